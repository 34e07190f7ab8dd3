"""Checking the names by which a scene's tables refer to storeys, places and each other."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from engine.base.errors import suggest
from engine.scene.schema import SceneSpec
from engine.scene.validation import Problem, written_names, written_tables
from engine.space.levels import GROUND

PLACED = ("choices", "agents", "crowds", "sources", "lines", "areas", "places", "doors", "zones")
MOST_GUESSES = 20  # a guess at a mistyped name is slow, and few are shown


def reference_problems(spec: SceneSpec, data: dict[str, Any]) -> Iterator[Problem]:
    """Names are looked up as written, so that one faulty table is one problem."""
    yield from _taken_names(data)
    if not spec.tables.agents:  # or else the table of agents could not be read
        yield from _tie_ends(data)
    yield from _level_names(spec, data)
    yield from _stair_ends(spec, data)
    yield from _place_names(spec, data)
    yield from _circles(spec)


def _taken_names(data: dict[str, Any]) -> Iterator[Problem]:
    taken = {("storeys", GROUND): " by [floor]"}
    for array in ("choices", "agents", "lines", "areas", "places", "doors", "storeys", "stairs"):
        kind = "storeys" if array == "stairs" else array  # the key `storey` names either
        for at, table in written_tables(data, array):
            if (name := str(table.get("name", ""))) and (kind, name) in taken:
                text = f"'{name}' is taken{taken[kind, name]}; use another name"
                yield Problem((array, at, "name"), text)
            taken.setdefault((kind, name), "")


def _tie_ends(data: dict[str, Any]) -> Iterator[Problem]:
    names = dict.fromkeys(filter(None, written_names(data, "agents")))
    some, guesses = list(names)[:2000], MOST_GUESSES
    for at, tie in written_tables(data, "ties"):
        for key in ("agent", "heeds"):
            if isinstance(name := tie.get(key), str) and name not in names:
                guesses -= 1
                mend = suggest(name, some) if some and guesses > 0 else "give an agent that name"
                yield Problem(("ties", at, key), f"no agent is named '{name}'; {mend}")
        if "agent" in tie and tie["agent"] == tie.get("heeds"):
            yield Problem(("ties", at), "an agent cannot heed itself; set its self_weight")


def _level_names(spec: SceneSpec, data: dict[str, Any]) -> Iterator[Problem]:
    written = written_names(data, "storeys") + written_names(data, "stairs")
    levels, guesses = dict.fromkeys([GROUND, *filter(None, written)]), MOST_GUESSES
    for array in PLACED:
        for item in getattr(spec, array):
            if item.storey not in levels:
                guesses -= 1
                mend = suggest(item.storey, levels) if guesses > 0 else "add it to [[storeys]]"
                text = f"there is no storey '{item.storey}'; {mend}"
                yield Problem((array, item.at, "storey"), text)
    floor = data.get("floor", {})
    if spec.storeys and isinstance(floor, dict) and "walkable" not in floor:
        text = "storeys need a ground floor; add walkable = [x0, y0, x1, y1] under [floor]"
        yield Problem(("storeys",), text)
    if spec.storeys and spec.floor.wrap:
        yield Problem(("floor", "wrap"), "a floor with storeys cannot wrap; remove this")


def _stair_ends(spec: SceneSpec, data: dict[str, Any]) -> Iterator[Problem]:
    storeys = [GROUND, *filter(None, written_names(data, "storeys"))]
    heights = {GROUND: 0.0} | {storey.name: storey.height for storey in spec.storeys}
    for stair in spec.stairs:
        path, about = ("stairs", stair.at), f"stair '{stair.name}'"
        for key in ("lower", "upper"):
            if (name := getattr(stair, key)) not in storeys:
                text = f"{about} leads to '{name}', which is no storey; {suggest(name, storeys)}"
                yield Problem((*path, key), text)
        if stair.lower == stair.upper and stair.lower in storeys:
            text = f"{about} has both ends on '{stair.lower}'; give its lower and its upper storey"
            yield Problem(path, text)
        elif heights.get(stair.lower, -1e9) > heights.get(stair.upper, 1e9):
            text = f"{about} has its lower storey '{stair.lower}' above '{stair.upper}'"
            yield Problem(path, f"{text}; swap lower with upper, and foot with head")


def _place_names(spec: SceneSpec, data: dict[str, Any]) -> Iterator[Problem]:
    places = list(filter(None, written_names(data, "places")))
    for choice in spec.choices:
        if choice.place is not None and choice.place not in places:
            mend = suggest(choice.place, places) if places else "add it to [[places]]"
            text = f"there is no place '{choice.place}'; {mend}"
            yield Problem(("choices", choice.at, "place"), text)
    agents = {agent.name for agent in spec.agents} if places else ()
    for place in spec.places:
        if place.name in agents:
            text = f"an agent is named '{place.name}' too, and a route could mean both; rename one"
            yield Problem(("places", place.at, "name"), text)


def _circles(spec: SceneSpec) -> Iterator[Problem]:
    """An agent who is to be fetched waits for that, so those in a circle would wait for ever."""
    named = {agent.name: agent for agent in spec.agents if agent.name}
    routes = {name: (spec.defaults | agent.keys).get("route") for name, agent in named.items()}
    meets = {
        name: [stop for stop in stops if isinstance(stop, str) and stop in named]
        for name, route in routes.items()
        if (stops := route if isinstance(route, list) else [route] if route else [])
    }
    try:
        TopologicalSorter(meets).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        text = "the route leads in a circle: " + " fetches ".join(f"'{n}'" for n in circle[:8])
        path = ("agents", named[circle[0]].at, "route")
        yield Problem(path, f"{text}{' ...' * (len(circle) > 8)}; let one of them wait")

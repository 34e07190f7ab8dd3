"""What does not stop a scene from loading, but will most likely spoil its run."""

import math
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import shapely

from engine.base.errors import plural, suggest
from engine.base.parameters import Metric, declared
from engine.core.advice import advice
from engine.core.card_checks import dead_controls
from engine.core.needs import unmet_needs
from engine.core.state import State
from engine.ecs.components import Body, Position
from engine.ecs.store import Store
from engine.scene.reading import BUNDLED_FOLDER
from engine.scene.schema import COLOURINGS, OPINIONS
from engine.scene.validation import Problem, written_names
from engine.space.fields import distances
from engine.space.fields.sizes import fitting

if TYPE_CHECKING:
    from engine.simulation import Simulation

BATCH = 20_000  # agents whose distances to every exit are held at once
ADDING = {
    "exits": '[[choices]] with name = "door" and exit = [x0, y0, x1, y1]',
    "agents": "[[crowds]] with count = 50",
}


def scene_warnings(state: State) -> list[Problem]:
    """A dt too large to be stable, exits out of reach, and names that lead to nothing."""
    names = [*view_problems(state.sim), *dead_controls(state)]
    names += unmet_needs(state.systems, switched_off=True)
    exits = [*_exits_out_of_reach(state), *_exits_too_shallow(state), *_bodies_too_broad(state)]
    return [*_unstable_dt(state), *exits, *names]


def view_problems(sim: "Simulation") -> list[Problem]:
    """The names under [view] that stand for nothing."""
    wanted = sim.scene.spec.view
    metrics = [name for system in sim.systems.values() for name in declared(system, Metric)]
    asked = [
        ("colour", wanted.colour, COLOURINGS),
        ("storey", wanted.storey, (*sim.levels, *written_names(sim.scene.data, "storeys"))),
        (
            "plot",
            wanted.plot and wanted.plot.partition(".")[0],
            (OPINIONS, *metrics, *sim.declared_metrics),
        ),
        *(("overlays", name, tuple(sim.layers)) for name in wanted.overlays),
    ]
    return [
        Problem(("view", key), f"'{name}' is not an option; {suggest(name, known)}")
        for key, name, known in asked
        if name and name not in known
    ]


def print_warnings(state: State) -> None:
    """Say on stderr what will most likely spoil the run, such as a dt that is too large."""
    lines = state.scene.describe(scene_warnings(state)) + advice(state)
    bundled = state.scene.path and state.scene.path.parent == BUNDLED_FOLDER
    if not (state.stage.choices or state.stage.places or bundled) and state.stage.floor.walkable:
        lines.append(f"there are no exits, so nobody will leave; add {ADDING['exits']}")
    for line in lines:
        print(f"groupforce: warning: {line}", file=sys.stderr)


def missing_parts(state: State) -> dict[str, str]:
    """Which of exits and agents a scene lacks, each with the TOML that adds it.

    A scene that somebody wrote may mean its agents to stay, so it needs no exit.
    """
    peopled = state.store.count or state.scene.spec.sources or state.expects_agents()
    lacks = {
        "exits": not state.stage.choices and (state.scene.counts is not None or not peopled),
        "agents": not peopled,
    }
    return {part: how for part, how in ADDING.items() if lacks[part]}


def _unstable_dt(state: State) -> Iterator[Problem]:
    limits = [
        (float(slot.ask(slot.system.longest_dt, state.sim)), slot.name)
        for slot in state.systems.slots
        if slot.system.enabled and hasattr(slot.system, "longest_dt")
    ]
    longest, name = min(limits, default=(math.inf, ""))
    if 0 < longest < state.dt:
        digit = 10.0 ** (math.floor(math.log10(longest)) - 1)
        safe = math.floor(longest / digit + 1e-9) * digit
        text = f"{state.dt:g} s is too large for {name} to be stable; use {safe:.2g} or less"
        yield Problem(("dt",), text)


def _exits_out_of_reach(state: State) -> Iterator[Problem]:
    floor, sources = state.stage.floor, state.scene.spec.sources
    sources = [source for source in sources if source.storey in floor.building.names]
    areas = [
        state.stage.area_on(source.storey, source.area) or shapely.Polygon() for source in sources
    ]
    if floor.walkable is not None:
        areas = [part for area in areas for part in shapely.get_parts(area & floor.walkable)]
    inside = shapely.get_coordinates(shapely.point_on_surface(areas))
    starts = np.vstack([state.points, inside])
    unreached = np.full(len(state.stage.choices), len(starts) > 0)
    for first in range(0, len(starts), BATCH):
        if unreached.any():
            unreached &= np.isinf(state.stage.distances(starts[first : first + BATCH])).all(axis=0)
    for place in np.flatnonzero(unreached):
        choice = state.stage.choices[place]
        key = "place" if choice.place else "exit"
        text = f"{key} '{choice.name}' is unreachable for everyone; open a door to it or move it"
        yield Problem(("choices", choice.at, key), text)


def _exits_too_shallow(state: State) -> Iterator[Problem]:
    """An agent leaves when its centre is in the exit, and walls hold the centre off."""
    floor = state.stage.floor
    if not state.store.count or floor.walkable is None:
        return
    radius = float(state.store[Body.radius].min())
    edges = shapely.STRtree(shapely.linestrings(floor.segments.reshape(-1, 2, 2)))
    for choice in state.stage.choices:
        if choice.exit is None:
            continue
        near = edges.geometries[edges.query(choice.exit, "dwithin", distance=radius)]
        if len(near) < 1000:
            held_off = shapely.union_all(shapely.buffer(near, 0.95 * radius, quad_segs=4))
            if not ((choice.exit & floor.walkable) - held_off).area:
                yield Problem(
                    ("choices", choice.at, "exit"),
                    f"exit '{choice.name}' is all within {radius:.2g} m of a wall, where the "
                    "centre of a body does not get; make it deeper or wider",
                )


def _bodies_too_broad(state: State) -> Iterator[Problem]:
    stage, radius = state.stage, state.store[Body.radius]
    for fields in stage.fields_by_size.for_bodies(radius):
        if fields.width == stage.fields.width:
            continue
        rows = np.flatnonzero(fitting(fields, radius))
        rows = rows[stage.has_way_out(state.points[rows])]
        rows = rows[np.isinf(distances(fields, stage.floor, state.points[rows])).all(axis=1)]
        if len(rows):
            name = state.population.names.get(int(state.store[Store.entity][rows[0]]))
            who = f"agent '{name}'" if name else "the agent"
            where = "at ({:.1f}, {:.1f})".format(*state.store[Position][rows[0]])
            others = f", nor do {plural(len(rows) - 1, 'other')}" * (len(rows) > 1)
            yield Problem(
                ("floor",),
                f"{who} {where} is {2 * radius[rows[0]]:.2f} m wide and fits no way out{others}; "
                "widen a door or lower the radius",
            )

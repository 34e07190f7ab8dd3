"""Edits to a scene's data. Each returns new data, and leaves the old as it was."""

import itertools
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.scene.rechoosing import with_choices
from engine.scene.shapes import parse_area
from engine.session.editing.agent_tables import Table

Data = dict[str, Any]


def with_floor(data: Data, **keys: Any) -> Data:
    floor = data.get("floor", {}) | keys
    return data | {"floor": {key: value for key, value in floor.items() if value != []}}


def add_wall(data: Data, wall: list[float]) -> Data:
    return with_floor(data, walls=[*data.get("floor", {}).get("walls", []), wall])


def add_block(data: Data, box: list[float]) -> Data:
    floor = data.get("floor", {})
    if "walkable" not in floor:  # an open plane has no area to cut it from
        x0, y0, x1, y1 = box
        sides = [[x0, y0, x1, y0], [x1, y0, x1, y1], [x1, y1, x0, y1], [x0, y1, x0, y0]]
        return with_floor(data, walls=floor.get("walls", []) + sides)
    return with_floor(data, obstacles=[*floor.get("obstacles", []), box])


def add_floor(data: Data, box: list[float]) -> Data:
    """Make a box walkable, whatever stood there."""
    floor, patch = data.get("floor", {}), parse_area(box)
    walls = [piece for wall in floor.get("walls", []) for piece in _outside(wall, patch)]
    if "walkable" not in floor:
        if walls == floor.get("walls", []):
            raise InputError("This scene is an open plane, so everywhere is floor already")
        return with_floor(data, walls=walls)
    obstacles = []
    for written in floor.get("obstacles", []):
        if not (area := parse_area(written)).intersection(patch).area:
            obstacles.append(written)
        elif not area.within(patch):
            obstacles.append(_wkt(area.difference(patch)))
    walkable = _wkt(parse_area(floor["walkable"]) | patch)
    return with_floor(data, walkable=walkable, obstacles=obstacles, walls=walls)


def _outside(wall: list[float], patch: BaseGeometry) -> list[list[float]]:
    """What is left of a thin wall. One that only runs along the patch's edge stays whole."""
    line = shapely.LineString([wall[:2], wall[2:]])
    if line.disjoint(patch) or line.touches(patch):
        return [wall]
    pieces = [piece for piece in shapely.get_parts(line - patch) if piece.length > 1e-6]
    return [shapely.get_coordinates(piece).round(6).ravel().tolist() for piece in pieces]


def add_exit(data: Data, box: list[float]) -> Data:
    choices = data.get("choices", [])
    taken = {choice["name"] for choice in choices}
    numbered = (f"exit {n}" for n in itertools.count(len(choices) + 1))
    name = next(name for name in numbered if name not in taken)
    return with_choices(data, [*choices, {"name": name, "exit": box}])


def remove_choice(data: Data, name: str) -> Data:
    return with_choices(data, [kept for kept in data.get("choices", []) if kept["name"] != name])


def set_open(data: Data, name: str, is_open: bool) -> Data:
    """The player's word takes the place of any timetable."""

    def changed(choice: Table) -> Table:
        kept = {key: value for key, value in choice.items() if key not in ("opens", "closes")}
        return kept | {"open": is_open}

    choices = data.get("choices", [])
    return data | {"choices": [changed(c) if c["name"] == name else c for c in choices]}


def remove_from_floor(data: Data, key: str, written: Any) -> Data:
    """Take out a thin wall or an obstacle."""
    kept = [shape for shape in data.get("floor", {}).get(key, []) if shape != written]
    return with_floor(data, **{key: kept})


def fill_hole(data: Data, hole: BaseGeometry) -> Data:
    return with_floor(data, walkable=_wkt(parse_area(data["floor"]["walkable"]) | hole))


def add_people(data: Data, agents: list[Table], ties: list[Table]) -> Data:
    pairs = {(tie["agent"], tie["heeds"]) for tie in ties}
    old = one_way(data) if ties else data.get("ties", [])
    kept = [tie for tie in old if (tie["agent"], tie["heeds"]) not in pairs]
    return data | {"agents": data.get("agents", []) + agents, "ties": kept + ties}


def remove_agent(data: Data, name: str) -> Data:
    return data | {
        "agents": [agent for agent in data.get("agents", []) if agent.get("name") != name],
        "ties": [tie for tie in data.get("ties", []) if name not in (tie["agent"], tie["heeds"])],
    }


def remove_tie(data: Data, names: set[str]) -> Data:
    return data | {"ties": [t for t in data.get("ties", []) if {t["agent"], t["heeds"]} != names]}


def one_way(data: Data) -> list[Table]:
    """The ties, with each mutual one as two."""
    ties = []
    for tie in data.get("ties", []):
        ties.append({key: value for key, value in tie.items() if key != "mutual"})
        if tie.get("mutual"):
            ties.append(ties[-1] | {"agent": tie["heeds"], "heeds": tie["agent"]})
    return ties


def _wkt(area: BaseGeometry) -> str:
    return shapely.to_wkt(shapely.simplify(area, 0), rounding_precision=6, trim=True)

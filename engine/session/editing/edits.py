"""Edits to a scene's floors and people. Each returns new data, and leaves the old as it was."""

import math
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Box
from engine.scene.shapes import area_value, parse_area
from engine.scene.validation import KeyPath
from engine.session.editing.agent_tables import Table
from engine.session.editing.tables import add_table, appended, replaced
from engine.session.editing.things import Data, Things, storeys_of, value_at

DOORWAY, NARROWEST_DOOR = 1.2, 0.5  # m


def add_walls(data: Data, storey: str, walls: list[list[float]]) -> Data:
    path = *storeys_of(data)[storey], "walls"
    return replaced(data, path, [*(value_at(data, path) or []), *walls])


def add_block(data: Data, storey: str, area: Any, plane: Box) -> Data:
    """An open plane has no area to cut it from, so it first gets a floor: `plane`, or more."""
    floor = storeys_of(data)[storey]
    if value_at(data, (*floor, "walkable")) is None:
        held = shapely.get_coordinates(parse_area(area))
        corners = np.vstack(
            [held - 1, held + 1, Things(data, storey).corners, np.reshape(plane, (2, 2))]
        )
        box = [*np.floor(corners.min(axis=0)).tolist(), *np.ceil(corners.max(axis=0)).tolist()]
        data = replaced(data, (*floor, "walkable"), box)
    return appended(data, (*floor, "obstacles"), area)


def add_floor(data: Data, storey: str, area: Any) -> Data:
    """Make an area walkable, whatever stood there.

    On an open plane it cuts a door if it crosses a wall, and else becomes the first room.
    """
    path, patch = storeys_of(data)[storey], parse_area(area)
    floor = value_at(data, path) or {}
    drawn = floor.get("walls", [])
    walls = [piece for wall in drawn for piece in _outside(wall, patch)]
    if "walkable" not in floor:
        crossed = shapely.crosses(shapely.linestrings(np.reshape(drawn, (-1, 2, 2))), patch).any()
        return replaced(
            data, (*path, "walls" if crossed else "walkable"), walls if crossed else area
        )
    obstacles = []
    for written in floor.get("obstacles", []):
        if not (block := parse_area(written)).intersection(patch).area:
            obstacles.append(written)
        elif not block.within(patch):
            obstacles.append(_wkt(block.difference(patch)))
    walkable = parse_area(floor["walkable"])
    if not walkable.covers(patch):
        data = replaced(data, (*path, "walkable"), _wkt(walkable | patch))
    return replaced(replaced(data, (*path, "obstacles"), obstacles), (*path, "walls"), walls)


def add_exit(data: Data, storey: str, area: Any) -> Data:
    """One on an outer wall becomes a doorway, so that it is entered from the front."""
    floor = value_at(data, storeys_of(data)[storey]) or {}
    if "walkable" in floor and not floor.get("wrap"):
        doorway = _doorway(parse_area(floor["walkable"]), parse_area(area))
        if doorway is not None:
            data, area = add_floor(data, storey, area_value(doorway[0])), area_value(doorway[1])
    return add_table(data, "choices", storey, {"exit": area})


def _doorway(walkable: BaseGeometry, drawn: BaseGeometry) -> tuple[BaseGeometry, ...] | None:
    """A recess in the one straight wall that the area meets, and the recess's far part."""
    met = shapely.line_merge(walkable.boundary & drawn.buffer(1e-6, join_style="mitre"))
    ends = shapely.get_coordinates(met.simplify(1e-4)).round(5)
    if len(ends) != 2 or (width := math.dist(*ends)) < NARROWEST_DOOR:
        return None
    outward = np.array([ends[1, 1] - ends[0, 1], ends[0, 0] - ends[1, 0]]) / width
    if walkable.contains(shapely.Point(ends.mean(axis=0) + 0.01 * outward)):
        outward = -outward

    def between(near: float, far: float) -> BaseGeometry:
        return shapely.Polygon([*(ends + near * outward), *(ends[::-1] + far * outward)])

    if walkable.intersects(between(0.01, DOORWAY + 0.1)):  # another room lies behind that wall
        return None
    return between(-0.001, DOORWAY), between(DOORWAY / 2, DOORWAY)


def _outside(wall: list[float], patch: BaseGeometry) -> list[list[float]]:
    """What is left of a thin wall. One that only runs along the patch's edge stays whole."""
    line = shapely.LineString([wall[:2], wall[2:]])
    if line.disjoint(patch) or line.touches(patch):
        return [wall]
    pieces = [piece for piece in shapely.get_parts(line - patch) if piece.length > 1e-6]
    return [shapely.get_coordinates(piece).round(6).ravel().tolist() for piece in pieces]


def set_open(data: Data, name: str, is_open: bool) -> Data:
    """The player's word takes the place of any timetable."""

    def changed(choice: Table) -> Table:
        kept = {key: value for key, value in choice.items() if key not in ("opens", "closes")}
        return kept | {"open": is_open}

    choices = data.get("choices", [])
    return data | {"choices": [changed(c) if c["name"] == name else c for c in choices]}


def fill_hole(data: Data, outline: KeyPath, hole: BaseGeometry) -> Data:
    return replaced(data, outline, _wkt(parse_area(value_at(data, outline)) | hole))


def with_agents(data: Data, agents: list[Table], ties: list[Table]) -> Data:
    """In place of all the people that it had."""
    kept = {key: value for key, value in data.items() if key not in ("crowds", "matrices")}
    return kept | {"agents": agents, "ties": ties}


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

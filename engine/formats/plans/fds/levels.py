"""The storeys that a file's meshes make, and the walls on each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.fds.boxes import Box
from engine.formats.plans.floor_plan import FloorPlan
from engine.scene.shapes import simple_parts

MOST_MESHES = 500  # for evacuation
BODY = (0.1, 1.8)  # m above the floor; what reaches in between is in the way
DOORWAY = (0.35, 1.4)  # m above the floor; a hole that spans less is a window or a hatch


@dataclass(eq=False)
class Level:
    name: str
    height: float  # of its floor, above that of the lowest storey
    low: float  # whatever reaches between these heights is in the way
    high: float
    meshes: list[Box] = field(default_factory=list)
    plan: FloorPlan = field(default_factory=FloorPlan)
    for_evacuation: bool = True
    datum: float = 0.0  # the lowest storey's height, as the file counts

    @property
    def keys(self) -> dict[str, str]:
        """Those that put a thing on it."""
        return {} if self.name == "ground" else {"storey": self.name}

    def reaches(self, box: Box) -> bool:
        is_flat = self.low == self.high and box.bottom < self.low < box.top
        return is_flat or (box.top > self.low and box.bottom < self.high)

    def lets_through(self, hole: Box) -> bool:
        if self.for_evacuation:
            middle = (self.low + self.high) / 2
            return hole.bottom < middle <= hole.top or bool(hole.record.switch("EVACUATION"))
        return hole.bottom <= self.datum + DOORWAY[0] and hole.top >= self.datum + DOORWAY[1]


def levels_of(
    meshes: Sequence[Box], path: Path, builder: SceneBuilder, height: float | None
) -> list[Level]:
    """From the lowest up. Evacuation meshes that lie side by side share a storey."""
    evacuation = [mesh for mesh in meshes if mesh.record.switch("EVACUATION")]
    main = [mesh for mesh in evacuation if mesh.record.switch("EVAC_HUMANS")]
    if len(evacuation) > MOST_MESHES:
        raise InputError(f"{path}: there are more than {MOST_MESHES} evacuation meshes; use fewer")
    if evacuation and height is not None:
        raise InputError(f"{path}: its evacuation meshes say where people walk; leave --height out")
    levels = [] if evacuation else [_fire_level(meshes, path, builder, height)]
    for mesh in sorted(main or evacuation, key=_floor_height):
        if not mesh.shape().area:
            raise InputError(f"{mesh.record.place}: this &MESH has no area; check its XB")
        for level in levels:
            is_apart = not any(mesh.shape().intersection(m.shape()).area for m in level.meshes)
            if (level.low, level.high) == (mesh.bottom, mesh.top) and (is_apart or not main):
                level.meshes.append(mesh)
                break
        else:
            name = (mesh.name or f"storey {len(levels) + 1}") if levels else "ground"
            name = builder.unique_name("storeys", name)
            datum = levels[0].datum if levels else _floor_height(mesh)
            above = round(_floor_height(mesh) - datum, 6)
            levels.append(Level(name, above, mesh.bottom, mesh.top, [mesh], datum=datum))
    levels[0].plan = builder.ground
    for level in levels:
        if areas := [area for mesh in level.meshes if (area := mesh.shape()).area]:
            level.plan.walkable = shapely.union_all([level.plan.walkable, *areas]).simplify(0)
        if main and len(areas) > 1:  # a mesh's edge is a wall, even against another mesh
            seams = shapely.union_all(shapely.boundary(areas)) - shapely.union_all(areas).boundary
            level.plan.walls += list(simple_parts(seams))
    return levels


def level_of(box: Box, levels: Sequence[Level]) -> Level | None:
    """That of the mesh which it names, or else the one that it lies in or just beside."""
    if (named := _named_mesh(box)) and levels[0].for_evacuation:
        for level in levels:
            if any(mesh.name == named for mesh in level.meshes):
                return level

    def remoteness(level: Level) -> tuple[float, bool, float]:
        apart = max(level.low - box.top, box.bottom - level.high, 0)
        outside = not any(mesh.shape().covers(box.shape()) for mesh in level.meshes)
        return apart, outside, abs(box.middle - (level.low + level.high) / 2)

    near = [
        level for level in levels if level.low - 1.5 <= box.top and box.bottom <= level.high + 1
    ]
    return min(near, key=remoteness, default=None)


def add_walls(
    boxes: dict[str, list[Box]], levels: Sequence[Level], builder: SceneBuilder
) -> Counter[str]:
    """Returns what was left out, by its reason."""
    left_out: Counter[str] = Counter()
    obstructions = _by_level(boxes["OBST"], levels, left_out)
    for level, holes in _by_level(boxes["HOLE"], levels, left_out).items():
        doors = [area for hole, area in holes if level.lets_through(hole)]
        windows = [(hole, area) for hole, area in holes if not level.lets_through(hole)]
        tree = shapely.STRtree([area for _, area in windows])
        for box, area in obstructions[level]:
            if box.record.switch("PERMIT_HOLE") is False:
                level.plan.fixtures.append(area)
                continue
            for hole, cut in (windows[k] for k in (tree.query(area) if windows else ())):
                if hole.bottom <= box.bottom and hole.top >= box.top:  # it takes all of a low one
                    area = area.difference(cut)
            level.plan.walls.append(area)
        level.plan.doors += doors
        builder.counts.update(walls=len(obstructions[level]), doors=len(doors))
        left_out["&HOLE too high or too low to walk through"] += len(windows)
    return left_out


def _by_level(
    boxes: Sequence[Box], levels: Sequence[Level], left_out: Counter[str]
) -> dict[Level, list[tuple[Box, BaseGeometry]]]:
    """A tall one stands on several storeys."""
    found: dict[Level, list[tuple[Box, BaseGeometry]]] = {level: [] for level in levels}
    meshes = {mesh.name: (level, mesh) for level in levels for mesh in level.meshes if mesh.name}
    total = 0
    for box in boxes:
        group, named = box.record.group, _named_mesh(box) if meshes else ""
        reached = [level for level in levels if level.reaches(box)]
        if box.record.switch("EVACUATION") is False:
            left_out[f"&{group} meant for the fire alone"] += 1
        elif not reached:
            left_out[f"&{group} above or below the walkers"] += 1
        elif named and (named not in meshes or meshes[named][0] not in reached):
            left_out[f"&{group} meant for another mesh"] += 1
        else:
            area = box.shape(1e-3 if group == "HOLE" else 0)
            if named and len(meshes[named][0].meshes) > 1:
                area &= meshes[named][1].shape()
            for level in [meshes[named][0]] if named else reached:
                found[level].append((box, area))
                total += 1
            if total > 2 * len(boxes) + 100_000:
                raise InputError(f"{box.record.place}: the storeys have too many walls; use fewer")
    return found


def _named_mesh(box: Box) -> str:
    return box.record.text("EVAC_MESH") or box.record.text("MESH_ID")


def _floor_height(mesh: Box) -> float:
    return round(mesh.middle - mesh.record.number("EVAC_Z_OFFSET", 1.0), 6)


def _fire_level(
    meshes: Sequence[Box], path: Path, builder: SceneBuilder, height: float | None
) -> Level:
    ground = min((mesh.bottom for mesh in meshes), default=0.0)
    if ground < 0 < max((mesh.top for mesh in meshes), default=0.0) - 1:
        ground = 0.0
    ground = ground if height is None else height
    low, high = (ground + above for above in BODY)
    own = [mesh for mesh in meshes if mesh.bottom <= high and mesh.top >= low]
    if height is not None and meshes and not own:
        raise InputError(f"{path}: no &MESH reaches z = {height:g} m; give another --height")
    builder.notes.append(
        f"{path}: assumed that people walk at z = {ground:g} m, and that whatever reaches between "
        f"z = {low:g} and {high:g} m is in their way (import --height changes this)"
    )
    return Level("ground", 0.0, low, high, own, for_evacuation=False, datum=ground)

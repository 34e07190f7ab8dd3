"""FDS and FDS+Evac input files: one storey's meshes, obstructions, holes and exits."""

import math
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path
from typing import NamedTuple

import shapely

from engine.base.errors import InputError, suggest
from engine.base.text import MOST_SCENE_BYTES, read_text
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder
from engine.formats.plans.fds.namelist import Record, records
from engine.formats.plans.fds.people import add_people
from engine.formats.plans.floor_plan import rectangle
from engine.scene.shapes import require_near

MOST_BOXES = 100_000
BODY_HEIGHTS = (0.1, 1.8)  # m above the floor; what reaches in between is in the way
_PLACED = ("MESH", "OBST", "HOLE", "EXIT", "DOOR", "EVAC", "EVHO", "ENTR")
_READ = (*_PLACED, "HEAD", "TIME", "MULT", "PERS")
_MISSED = {
    "GEOM": "&GEOM shapes",
    "CATF": "&CATF lists of further files",
    "EVSS": "&EVSS inclines",
    "STRS": "&STRS staircases",
    "CORR": "&CORR corridors",
}


class Box(NamedTuple):
    record: Record
    corners: tuple[float, float, float, float]  # x0, y0, x1, y1
    bottom: float
    top: float


def read_fds(
    path: Path, builder: SceneBuilder, with_people: bool, timed: bool, height: float | None
) -> None:
    """Unless `timed`, the exits are as CrowdEgress takes them: always open, and no &DOOR."""
    text = read_text(path, builder.notes, MOST_SCENE_BYTES)
    if text.count("&") > 2 * MOST_BOXES:
        raise InputError(f"{path}: there are more than {2 * MOST_BOXES:,} records; use fewer")
    groups: defaultdict[str, list[Record]] = defaultdict(list)
    for record in records(text, path, _READ):
        groups[record.group].append(record)
    if not any(groups[name] for name in ("MESH", "OBST", "EXIT")):
        raise InputError(
            f"{path}: there is no &MESH, &OBST or &EXIT in it; each must start a line of its own"
        )
    left_out = Counter({what: len(groups[name]) for name, what in _MISSED.items()})
    boxes = _boxes(groups)
    meshes, low, high = _storey(boxes["MESH"], path, builder, height)
    here: dict[str, list[Box]] = {name: [] for name in _PLACED} | {"MESH": meshes}
    for name in _PLACED[1:]:
        for box in boxes[name]:
            if reason := _reason_to_leave(box, meshes, low, high):
                left_out[f"&{name} {reason}"] += 1
            else:
                here[name].append(box)
    _add_floor(here, builder, path)
    begin = groups["TIME"][-1].number("T_BEGIN") if groups["TIME"] else 0.0
    if begin:
        builder.notes.append(f"{path}: times count from T_BEGIN, so {begin:g} s there is 0 s here")
    used = {id(box) for box in here["EXIT"] + here["DOOR"] * timed}
    for box in boxes["EXIT"] + boxes["DOOR"] * timed:
        _add_exit(box if id(box) in used else None, builder, timed, begin)
    if with_people:
        placed = {name: [(b.record, b.corners) for b in here[name]] for name in _PLACED}
        add_people(placed, groups["PERS"], builder, path, begin)
    else:
        heads = sum(box.record.number("NUMBER_INITIAL_PERSONS") for box in boxes["EVAC"])
        left_out["people of &EVAC, since the CSV has the agents"] = int(heads)
        left_out["&ENTR"] = len(here["ENTR"])
    left_out["&DOOR"] = 0 if timed else len(here["DOOR"])
    _add_settings(groups, builder, begin)
    others = sorted(set(groups) - {*_READ, *_MISSED, "END"})
    if count := sum(len(groups[name]) for name in others):
        left_out[f"records on fire and output ({', '.join(others[:12])})"] = count
    builder.leave_out(path, left_out)


def _boxes(groups: dict[str, list[Record]]) -> dict[str, list[Box]]:
    multipliers = {record.text("ID"): record for record in groups["MULT"]}
    boxes: dict[str, list[Box]] = {name: [] for name in _PLACED}
    room = MOST_BOXES
    for name in _PLACED:
        for record in groups[name]:
            if "XB" not in record:
                raise InputError(f"{record.place}: &{name} has no XB; add XB=x1,x2,y1,y2,z1,z2")
            bounds = record.numbers("XB", 6)
            for shift in _shifts(record, multipliers, room):
                x0, x1, y0, y1, *heights = moved = [
                    round(value + by, 9) for value, by in zip(bounds, shift, strict=True)
                ]
                require_near(moved, record.place)
                boxes[name].append(Box(record, (x0, y0, x1, y1), *sorted(heights)))
                room -= 1
    return boxes


def _shifts(record: Record, multipliers: dict[str, Record], room: int) -> list[list[float]]:
    """What to add to XB for each copy that a &MULT makes."""
    name = record.text("MULT_ID")
    if name and name not in multipliers:
        raise InputError(f"{record.place}: no &MULT is '{name}'; {suggest(name, multipliers)}")
    mult = multipliers[name] if name else Record("MULT", record.place)
    if not name and room > 0:
        return [[0.0] * 6]

    def span(index: str, suffix: str = "") -> range:
        far = 1e9 if suffix else 0
        first = mult.number(f"{index}_LOWER{suffix}", -far)
        return range(int(first), int(mult.number(f"{index}_UPPER{suffix}", far)) + 1)

    start = [mult.number(f"D{axis}0") for axis in "XXYYZZ"]
    step = mult.numbers("DXB", 6) if "DXB" in mult else [mult.number(f"D{a}") for a in "XXYYZZ"]
    indices = "N" if "N_LOWER" in mult or "N_UPPER" in mult else "IJK"
    spans = [span(index) for index in indices]
    if not all(spans):
        return []
    if math.prod(map(len, spans)) > room:
        raise InputError(f"{record.place}: there are more than {MOST_BOXES:,} boxes; use fewer")
    skips = [span(index, "_SKIP") for index in indices]
    skipping = any(key.endswith("_SKIP") for key in mult.values)
    return [
        [start[k] + step[k] * copy[k // 2 % len(copy)] for k in range(6)]
        for copy in product(*spans)
        if not (skipping and all(n in skip for n, skip in zip(copy, skips, strict=True)))
    ]


def _storey(
    meshes: list[Box], path: Path, builder: SceneBuilder, height: float | None
) -> tuple[list[Box], float, float]:
    """The meshes of the lowest storey, and the heights between which things are in the way."""
    evacuation = [mesh for mesh in meshes if mesh.record.switch("EVACUATION")]
    evacuation = [mesh for mesh in evacuation if mesh.record.switch("EVAC_HUMANS")] or evacuation
    if evacuation:
        lowest = min(evacuation, key=lambda mesh: mesh.bottom)
        low, high = lowest.bottom, lowest.top
    else:
        ground = min((mesh.bottom for mesh in meshes), default=0.0)
        if ground < 0 < max((mesh.top for mesh in meshes), default=0.0) - 1:
            ground = 0.0
        ground = ground if height is None else height
        low, high = (ground + above for above in BODY_HEIGHTS)
        builder.notes.append(
            f"{path}: assumed that people walk at z = {ground:g} m, and that whatever reaches "
            f"between z = {low:g} and {high:g} m is in their way"
        )
    level = [mesh for mesh in evacuation or meshes if mesh.bottom <= high and mesh.top >= low]
    if len(level) < len(evacuation):
        builder.notes.append(f"{path}: left out the storeys above z = {high:g} m; a scene has one")
    return level, low, high


def _reason_to_leave(box: Box, meshes: list[Box], low: float, high: float) -> str:
    solid = box.record.group in ("OBST", "HOLE")
    if solid and box.record.switch("EVACUATION") is False:
        return "meant for the fire alone"
    if solid and (box.top <= low or box.bottom >= high) and not box.bottom < low == high < box.top:
        return "above or below the walkers"
    if box.top < low - 1.5 or box.bottom > high + 1:
        return "on another storey"
    names = [mesh.record.text("ID") for mesh in meshes] if "MESH_ID" in box.record else []
    if solid and any(names) and box.record.text("MESH_ID") not in names:
        return "meant for another mesh"
    return ""


def _add_floor(here: dict[str, list[Box]], builder: SceneBuilder, path: Path) -> None:
    areas = [area for mesh in here["MESH"] if (area := rectangle(*mesh.corners)).area]
    if areas:
        builder.ground.walkable = shapely.simplify(
            shapely.union_all([builder.ground.walkable, *areas]), 0
        )
    for box in here["OBST"]:
        firm = box.record.switch("PERMIT_HOLE") is False
        (builder.ground.fixtures if firm else builder.ground.walls).append(rectangle(*box.corners))
    builder.ground.doors += [rectangle(*box.corners, least=1e-3) for box in here["HOLE"]]
    builder.counts.update(walls=len(here["OBST"]), doors=len(here["HOLE"]))
    parts = here["OBST"] + here["HOLE"]
    if moving := sum("DEVC_ID" in box.record or "CTRL_ID" in box.record for box in parts):
        builder.notes.append(
            f"{path}: assumed that {moving} &OBST and &HOLE under a device's control stay put"
        )


def _add_exit(box: Box | None, builder: SceneBuilder, timed: bool, begin: float) -> None:
    if box is None:
        builder.exit_columns.append(None)
        return
    record, name = box.record, box.record.text("ID")
    if record.switch("COUNT_ONLY"):
        name = builder.unique_name("lines", name or "counter")
        builder.add("lines", {"name": name, "line": list(box.corners)}, record.place)
        builder.exit_columns.append(None)
        builder.notes.append(f"{record.place}: '{name}' only counts, so it is a counting line")
        return
    keys = {"opens": "TIME_OPEN", "closes": "TIME_CLOSE"}
    times = {
        key: [time] for key, at in keys.items() if (time := record.number(at, begin) - begin) > 0
    }
    if times and not timed:
        builder.notes.append(f"{record.place}: left out the exit's timetable, as CrowdEgress does")
    if record.group == "DOOR":
        builder.notes.append(f"{record.place}: assumed that whoever takes this &DOOR has left")
    area = rectangle(*box.corners, least=EXIT_DEPTH)
    builder.ground.doors.append(area)
    if builder.ground.walkable and builder.ground.walkable.intersects(
        area
    ):  # or a mesh's edge holds wide bodies off
        builder.ground.walkable = shapely.simplify(builder.ground.walkable.union(area), 0)
    builder.add_exit(name, area, record.place, **(times if timed else {}))


def _add_settings(groups: dict[str, list[Record]], builder: SceneBuilder, begin: float) -> None:
    for record in groups["HEAD"]:
        if title := record.text("TITLE") or record.text("CHID"):
            builder.data["title"] = " ".join(title.split())
    for record in groups["TIME"] if groups["EVAC"] or groups["ENTR"] else []:
        if (duration := record.number("T_END", record.number("TWFIN", begin)) - begin) > 0:
            builder.data["duration"] = duration
            builder.origins["duration",] = record.place

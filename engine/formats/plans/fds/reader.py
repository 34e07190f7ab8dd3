"""FDS and FDS+Evac input files."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from engine.base.errors import InputError
from engine.base.text import MOST_SCENE_BYTES, read_text
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder
from engine.formats.plans.fds.boxes import MOST_BOXES, PLACED, Box, boxes_of
from engine.formats.plans.fds.building import Building, add_counter
from engine.formats.plans.fds.levels import Level, add_walls, level_of, levels_of
from engine.formats.plans.fds.namelist import Record, records
from engine.formats.plans.options import Options

_READ = (*PLACED, "HEAD", "TIME", "MULT", "PERS", "RAMP", "CORR", "STRS")
_MISSED = {"GEOM": "&GEOM shapes", "CATF": "&CATF lists of further files"}


def read_fds(
    path: Path, builder: SceneBuilder, options: Options, with_people: bool, as_crowdegress: bool
) -> None:
    groups = _groups(path, builder.notes)
    boxes = boxes_of(groups)
    levels = levels_of(boxes["MESH"], path, builder, options.height)
    left_out = Counter({what: len(groups[name]) for name, what in _MISSED.items()})
    for level in [] if as_crowdegress else levels[1:]:
        builder.add_storey(level.name, level.height, level.meshes[0].record.place, level.plan)
        builder.counts["storeys"] = len(levels)
    left_out += add_walls(boxes, levels[:1] if as_crowdegress else levels, builder)
    parts = boxes["OBST"] + boxes["HOLE"]
    if moving := sum("DEVC_ID" in box.record or "CTRL_ID" in box.record for box in parts):
        builder.notes.append(
            f"{path}: assumed that {moving} &OBST and &HOLE under a device's control stay put"
        )
    begin = _add_settings(groups, path, builder)
    if as_crowdegress:
        _add_plain_exits(boxes["EXIT"], levels, builder)
        left_out["&DOOR, as CrowdEgress does"] = len(boxes["DOOR"])
        left_out["storeys above the lowest"] = len(levels) - 1
        left_out["&EVSS and &STRS"] = len(boxes["EVSS"]) + len(groups.pop("STRS", []))
        boxes |= {"EXIT": [], "DOOR": [], "EVSS": []}
        levels = levels[:1]
    building = Building(groups, boxes, levels, builder, begin)
    building.add_all(with_people)
    if with_people and (builder.data.get("crowds") or builder.data.get("sources")):
        builder.notes += [
            f"{path}: assumed that each person takes the nearest open exit among those it knows, "
            "or among all if it knows none",
            f"{path}: left out force constants, agent types, MAX_HUMANS_INSIDE, the effect of "
            "queues on the choice of exit, and all effects of smoke",
        ]
    others = sorted(set(groups) - {*_READ, *_MISSED, "END"})
    if count := sum(len(groups[name]) for name in others):
        left_out[f"records on fire and output ({', '.join(others[:12])})"] = count
    builder.leave_out(path, building.left_out + left_out)


def _groups(path: Path, notes: list[str]) -> defaultdict[str, list[Record]]:
    text = read_text(path, notes, MOST_SCENE_BYTES)
    if text.count("&") > 2 * MOST_BOXES:
        raise InputError(f"{path}: there are more than {2 * MOST_BOXES:,} records; use fewer")
    groups: defaultdict[str, list[Record]] = defaultdict(list)
    for record in records(text, path, _READ):
        groups[record.group].append(record)
    if not any(groups[name] for name in ("MESH", "OBST", "EXIT")):
        raise InputError(
            f"{path}: there is no &MESH, &OBST or &EXIT in it; each must start a line of its own"
        )
    return groups


def _add_plain_exits(exits: Sequence[Box], levels: Sequence[Level], builder: SceneBuilder) -> None:
    """As CrowdEgress takes them: always open, from both sides, and cut out of the walls."""
    plan = builder.ground
    for box in exits:
        record, is_here = box.record, level_of(box, levels) is levels[0]
        counts = record.switch("COUNT_ONLY") or record.switch("COUNT_DENSITY")
        if counts or not is_here:
            builder.exit_columns.append(None)
            builder.lost["exits"] += not counts
            if is_here:
                add_counter(box, levels[0], builder)
            continue
        if "TIME_OPEN" in record or "TIME_CLOSE" in record:
            builder.notes.append(
                f"{record.place}: left out the exit's timetable, as CrowdEgress does"
            )
        plan.doors.append(area := box.shape(least=EXIT_DEPTH))
        if plan.walkable and plan.walkable.intersects(area):  # or the edge holds wide bodies off
            plan.walkable = plan.walkable.union(area).simplify(0)
        builder.add_exit(box.name, area, record.place)


def _add_settings(groups: Mapping[str, list[Record]], path: Path, builder: SceneBuilder) -> float:
    """Returns T_BEGIN."""
    begin = groups["TIME"][-1].number("T_BEGIN") if groups["TIME"] else 0.0
    if begin:
        builder.notes.append(f"{path}: times count from T_BEGIN, so {begin:g} s there is 0 s here")
    for record in groups["HEAD"]:
        if title := record.text("TITLE") or record.text("CHID"):
            builder.data["title"] = " ".join(title.split())
    for record in groups["TIME"] if groups["EVAC"] or groups["ENTR"] else []:
        if (duration := record.number("T_END", record.number("TWFIN", begin)) - begin) > 0:
            builder.data["duration"] = duration
            builder.origins["duration",] = record.place
    return begin

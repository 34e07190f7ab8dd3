"""What an FDS+Evac file puts on its storeys: exits, doors, counters and people."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, suggest
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder
from engine.formats.plans.fds.boxes import Box
from engine.formats.plans.fds.exits import build_exit, passed_backwards, timetable
from engine.formats.plans.fds.levels import Level, level_of
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.fds.openings import Opening, opening_of
from engine.formats.plans.fds.people import Doors, People, crowd_area
from engine.scene.shapes import simple_parts

ENTRY_DEPTH = 1.0  # m of floor inside an &ENTR on which people appear
MOST_OPENINGS = 2000


@dataclass
class Start:
    """Where an &EVAC or an &ENTR puts its people."""

    record: Record
    level: Level
    area: BaseGeometry
    barred: list[Opening] = field(default_factory=list)  # the exits that they meet from behind


class Building:
    def __init__(
        self,
        groups: Mapping[str, list[Record]],
        boxes: Mapping[str, list[Box]],
        levels: Sequence[Level],
        builder: SceneBuilder,
        begin: float,
    ) -> None:
        self.boxes, self.levels, self.builder, self.begin = boxes, levels, builder, begin
        self.left_out: Counter[str] = Counter()
        kinds = ("EXIT", "DOOR", "ENTR", "CORR", "STRS")
        nodes = [record for kind in kinds for record in groups[kind]]
        planes = [box for kind in kinds[:3] for box in boxes[kind]]
        if len(planes) > MOST_OPENINGS:
            raise InputError(
                f"{planes[-1].record.place}: there are more than {MOST_OPENINGS:,} exits, doors "
                "and entries; use fewer"
            )
        self.nodes = {record.text("ID"): record for record in nodes if record.text("ID")}
        self.doors = Doors(names=set(self.nodes))
        self.doors.known_to_all = [n for n, r in self.nodes.items() if r.switch("KNOWN_DOOR")]
        self.people = People(groups, builder, begin, self.doors)
        self.free = {level: _free_space(level) for level in levels if planes}

    def add_all(self, with_people: bool) -> None:
        ways = [(box, self._opening(box)) for box in self._ways_out()]
        starts = self._starts(with_people)
        for level in self.free:
            openings = [way for _, way in ways if way and way.level is level]
            here = [start for start in starts if start.level is level]
            if openings and here:
                passed = passed_backwards(openings, self.free[level], [s.area for s in here])
                for start, barred in zip(here, passed, strict=True):
                    start.barred = barred
        unwalled = {opening for start in starts for opening in start.barred}
        names = {way: self._add_exit(box, way, way in unwalled) for box, way in ways}
        for start in starts:
            add = self.people.add_crowd if start.record.group == "EVAC" else self.people.add_source
            own = {"area": start.area} | start.level.keys
            add(start.record, own, [names[opening] for opening in start.barred])

    def _level(self, box: Box) -> Level | None:
        level = level_of(box, self.levels)
        return level if level is self.levels[0] else None

    def _opening(self, box: Box) -> Opening | None:
        level = self._level(box)
        return opening_of(box, level, self.free[level], self.builder.notes) if level else None

    def _ways_out(self) -> list[Box]:
        """Counters are added on the way."""
        found = []
        for box in self.boxes["EXIT"] + self.boxes["DOOR"]:
            record, level = box.record, self._level(box)
            counts = record.switch("COUNT_ONLY") or record.switch("COUNT_DENSITY")
            if record.group == "DOOR" and self._leads_to(record) is None:
                continue
            if level is None:
                self.left_out[f"&{record.group} on no storey"] += 1
                self.builder.lost["exits"] += not counts
            elif counts and record.group == "EXIT":
                add_counter(box, level, self.builder)
            else:
                found.append(box)
        return found

    def _leads_to(self, record: Record) -> Record | None:
        """None for a door by which people only arrive."""
        name = record.text("TO_NODE")
        if name in ("", "null", record.text("ID")):
            return None
        if name not in self.nodes:
            raise InputError(
                f"{record.place}: there is no TO_NODE '{name}'; {suggest(name, self.nodes)}"
            )
        return self.nodes[name]

    def _add_exit(self, box: Box, opening: Opening | None, unwalled: bool) -> str:
        record, level = box.record, self._level(box)
        assert level is not None
        area = opening.strip(-0.05, 0) if opening else box.shape(least=EXIT_DEPTH)
        if (area & self.free[level]).area < 1e-9:
            self.builder.notes.append(f"{record.place}: left out this exit; no floor leads to it")
            self.builder.lost["exits"] += 1
            return ""
        if opening is None:
            self.builder.notes.append(
                f"{record.place}: assumed that this exit, which has no IOR, works from all sides"
            )
        else:
            area = (
                opening.strip(0, EXIT_DEPTH) if unwalled else build_exit(opening, self.free[level])
            )
        if record.group == "DOOR":
            self.builder.notes.append(
                f"{record.place}: assumed that whoever takes this &DOOR has left"
            )
        keys: dict[str, Any] = level.keys | timetable(record, self.begin)
        name = self.builder.add_exit(box.name, area, record.place, **keys)
        self.doors.exits.setdefault(box.name, []).append(name)
        return name

    def _starts(self, with_people: bool) -> list[Start]:
        holes = [(hole, self._level(hole)) for hole in self.boxes["EVHO"]]
        starts = []
        for box in self.boxes["EVAC"] + self.boxes["ENTR"]:
            record, level, kind = box.record, self._level(box), box.record.group
            if not (
                record.number("NUMBER_INITIAL_PERSONS")
                if kind == "EVAC"
                else self.people.flows(record)
            ):
                continue
            reason = "since the CSV has the agents" if not with_people else "who are on no storey"
            if level and with_people:
                own = [hole for hole, its_level in holes if its_level is level]
                area = crowd_area(box, own) if kind == "EVAC" else self._entry_area(box, level)
                if area.area:
                    starts.append(Start(record, level, area))
                    continue
                reason = "who have no floor to stand on"
            heads = self.people.heads(record, self.builder.data.get("duration", 300))
            self.left_out[f"people of &{kind}, {reason}"] += heads
            self.builder.lost["people"] += heads
        return starts

    def _entry_area(self, box: Box, level: Level) -> BaseGeometry:
        if (opening := self._opening(box)) is None:
            return box.shape(least=ENTRY_DEPTH)
        area = opening.strip(-ENTRY_DEPTH, 0)
        parts = [part for part in simple_parts(area & self.free[level]) if part.area]
        return min(parts, key=shapely.Point(opening.middle).distance) if len(parts) > 1 else area


def add_counter(box: Box, level: Level, builder: SceneBuilder) -> None:
    """An &EXIT that only counts: a line, or an area if it lies flat."""
    array, key = ("areas", "area") if box.shape().area else ("lines", "line")
    name = builder.unique_name(array, box.name or "counter")
    shape = box.shape() if key == "area" else list(box.corners)
    builder.add(array, {"name": name, key: shape} | level.keys, box.record.place)
    builder.notes.append(f"{box.record.place}: '{name}' only counts, so it is a measuring {key}")


def _free_space(level: Level) -> BaseGeometry:
    free = level.plan.free_space()
    shapely.prepare(free)
    return free

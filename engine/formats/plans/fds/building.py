"""What an FDS+Evac file puts on its storeys: exits, doors, inclines, counters and people."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder
from engine.formats.plans.fds.boxes import Box
from engine.formats.plans.fds.exits import build_exit, passed_backwards, timetable
from engine.formats.plans.fds.knowledge import Knowledge
from engine.formats.plans.fds.levels import Level, level_of
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.fds.nodes import Nodes
from engine.formats.plans.fds.openings import Opening, free_part, opening_of
from engine.formats.plans.fds.passages import Passage, Passages
from engine.formats.plans.fds.people import People, crowd_area
from engine.formats.plans.fds.slopes import add_incline, add_staircase, landing_behind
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
        self.boxes, self.builder, self.begin = boxes, builder, begin
        self.left_out: Counter[str] = Counter()
        planes = [box for kind in ("EXIT", "DOOR", "ENTR") for box in boxes[kind]]
        if len(planes) > MOST_OPENINGS:
            raise InputError(
                f"{planes[-1].record.place}: there are more than {MOST_OPENINGS:,} exits, doors "
                "and entries; use fewer"
            )
        self.planes = {box.name: box for box in planes}
        self.nodes = Nodes(groups)
        self.knowledge = Knowledge(self.nodes, builder)
        self.people = People(groups, builder, begin)
        self.staircases = {
            record.text("ID"): add_staircase(record, levels[0].datum, builder)
            for record in groups["STRS"]
        }
        self.levels = [*levels, *(level for all in self.staircases.values() for level in all)]
        self.free = {level: _free_space(level) for level in self.levels if planes or boxes["EVSS"]}
        self.passages = Passages(builder, self.free, begin)
        self._openings: dict[int, Opening | None] = {}

    def add_all(self, with_people: bool) -> None:
        links = [link for box in self.boxes["DOOR"] if (link := self._passage(box))]
        between = [link for link in links if link.arrival]
        exits = self._exits()
        starts = self._starts(with_people)
        ways = [way for box in exits if (way := self._opening(box))] + [it.door for it in links]
        for level in self.free:
            openings = [way for way in ways if way.level is level]
            here = [start for start in starts if start.level is level]
            if openings and here:
                passed = passed_backwards(openings, self.free[level], [s.area for s in here])
                for start, barred in zip(here, passed, strict=True):
                    start.barred = barred
        unwalled = {opening for start in starts for opening in start.barred}
        names = {self._opening(box): self._add_exit(box, unwalled) for box in exits}
        for link in links:
            if not link.arrival:
                self._add_way_out(link)
        self.passages.add_between_storeys(between)
        self.knowledge.add_passages(between, self.staircases.values())
        self._add_inclines(starts)
        for start in starts:
            add = self.people.add_crowd if start.record.group == "EVAC" else self.people.add_source
            own_ways = [way for way in ways if way.level is start.level]
            known = self.knowledge.keys(
                start.record, own_ways, [names[way] for way in start.barred]
            )
            add(start.record, {"area": start.area} | start.level.keys | known)

    def _opening(self, box: Box) -> Opening | None:
        if id(box) not in self._openings:
            level = level_of(box, self.levels)
            found = opening_of(box, level, self.free[level], self.builder.notes) if level else None
            is_exit = box.record.group == "EXIT"
            self._openings[id(box)] = found if is_exit else found and free_part(found, self.free)
        return self._openings[id(box)]

    def _passage(self, box: Box) -> Passage | None:
        """None for a door by which people only arrive, or that is an exit in itself."""
        end, length, time = self.nodes.follow(box.record, self.builder.notes)
        if end is None or (end.group == "EXIT" and not length):
            return None
        door, arrival = self._opening(box), None
        if door and end.group == "STRS":
            arrival = landing_behind(door, box, self.staircases[end.text("ID")])
        elif end.group in ("DOOR", "ENTR") and end.text("ID") in self.planes:
            arrival = self._opening(self.planes[end.text("ID")])
        if door and (arrival or end.group == "EXIT"):
            return Passage(door, arrival, length, time)
        self.builder.notes.append(
            f"{box.record.place}: left out this &DOOR, since it or '{end.text('ID')}' has no "
            "floor in front of it, or no IOR"
        )
        self.builder.lost["exits"] += end.group == "EXIT"
        return None

    def _exits(self) -> list[Box]:
        """Counters are added on the way."""
        found, ends = [], set()
        for box in self.boxes["DOOR"]:
            end, length, _ = self.nodes.follow(box.record, [])
            if end and end.group == "EXIT":
                ends.add(end.text("ID"))
                found += [box] * (not length)
        for box in self.boxes["EXIT"]:
            counts = box.record.switch("COUNT_ONLY") or box.record.switch("COUNT_DENSITY")
            if box.name in ends and (counts or not self._has_floor(box)):
                continue  # it is there for a door to lead to
            if not counts:
                found.append(box)
            elif level := level_of(box, self.levels):
                add_counter(box, level, self.builder)
        return sorted(found, key=lambda box: box.record.group == "DOOR")

    def _has_floor(self, box: Box) -> bool:
        level, opening = level_of(box, self.levels), self._opening(box)
        front = opening.strip(-0.05, 0) if opening else box.shape(least=EXIT_DEPTH)
        return level is not None and (front & self.free[level]).area > 1e-9

    def _add_exit(self, box: Box, unwalled: set[Opening]) -> str:
        record, level, opening = box.record, level_of(box, self.levels), self._opening(box)
        if level is None or not self._has_floor(box):
            self.builder.notes.append(f"{record.place}: left out this exit; no floor leads to it")
            self.builder.lost["exits"] += 1
            return ""
        if opening is None:
            area = box.shape(least=EXIT_DEPTH)
            self.builder.notes.append(
                f"{record.place}: assumed that this exit, which has no IOR, works from all sides"
            )
        elif opening in unwalled:
            area = opening.strip(0, EXIT_DEPTH)
        else:
            area = build_exit(opening, self.free[level])
        keys: dict[str, Any] = level.keys | timetable(record, self.begin)
        name = self.builder.add_exit(box.name, area, record.place, **keys)
        self.knowledge.add_exit(name, record, level)
        return name

    def _add_way_out(self, link: Passage) -> None:
        """A door that leads down a &CORR to an exit."""
        record = link.door.record
        end = self.nodes.follow(record, [])[0]
        assert end is not None
        level = level_of(self.planes[end.text("ID")], self.levels) or self.levels[0]
        landing, area = self.passages.add_way_out(link, level.height)
        name = self.builder.add_exit(end.text("ID"), area, end.place, **landing.keys)
        self.knowledge.add_exit(name, record, link.door.level)

    def _add_inclines(self, starts: Sequence[Start]) -> None:
        crowds = [(self.people.person(s.record), self._heads(s.record)) for s in starts]
        for box in self.boxes["EVSS"]:
            level = level_of(box, self.levels)
            if level and (box.shape() & self.free[level]).area > 1e-6:
                add_incline(box, level, crowds, self.builder)
            else:
                self.left_out["&EVSS on no floor"] += 1

    def _starts(self, with_people: bool) -> list[Start]:
        holes = [(hole, level_of(hole, self.levels)) for hole in self.boxes["EVHO"]]
        tree = shapely.STRtree([hole.shape() for hole, _ in holes])
        starts = []
        for box in self.boxes["EVAC"] + self.boxes["ENTR"]:
            record, level, kind = box.record, level_of(box, self.levels), box.record.group
            if not self.people.brings_any(record):
                continue
            reason = "since the CSV has the agents" if not with_people else "who are on no storey"
            if level and with_people:
                near = (holes[k] for k in tree.query(box.shape(least=0.3)))
                own = [hole for hole, its_level in near if its_level is level]
                area = crowd_area(box, own) if kind == "EVAC" else self._entry_area(box, level)
                if area.area:
                    starts.append(Start(record, level, area))
                    continue
                reason = "who have no floor to stand on"
            self.left_out[f"people of &{kind}, {reason}"] += self._heads(record)
            self.builder.lost["people"] += self._heads(record)
        return starts

    def _heads(self, record: Record) -> int:
        return self.people.heads(record, self.builder.data.get("duration", 300))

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

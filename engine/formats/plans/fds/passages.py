"""The stairs that stand for a &DOOR and what it leads to."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder, allowed_factor
from engine.formats.plans.fds.exits import timetable
from engine.formats.plans.fds.levels import Level
from engine.formats.plans.fds.openings import Opening, left_of
from engine.formats.plans.fds.stairways import SHORTEST, SPINE, gap_between, stairway
from engine.formats.plans.floor_plan import FloorPlan

SEAM = 0.6  # m; doors that face each other across less are one doorway


@dataclass
class Passage:
    door: Opening
    arrival: Opening | None  # None if it ends at an exit
    length: float = 0.0  # m, of the &CORR records on the way
    time: float = 0.0  # s that these take at 1 m/s


class Passages:
    def __init__(
        self, builder: SceneBuilder, free: Mapping[Level, BaseGeometry], begin: float
    ) -> None:
        self.builder, self.free, self.begin = builder, free, begin

    def add_between_storeys(self, passages: Sequence[Passage]) -> None:
        """Two doors that lead to each other are one passage."""
        once = {frozenset((it.door, it.arrival)): it for it in reversed(passages)}
        uses = Counter(opening for pair in once for opening in pair)
        fans = {opening: self._fanned(opening, n) for opening, n in uses.items() if opening}
        for passage in reversed(once.values()):
            assert passage.arrival is not None
            self._join(fans[passage.door].pop(), fans[passage.arrival].pop(), passage)

    def add_way_out(self, passage: Passage, height: float) -> tuple[Level, BaseGeometry]:
        """A straight flight. Returns the landing at its end, and the area of the exit there."""
        door, run = passage.door, max(passage.length, SHORTEST)
        landing = self._landing(door, height, door.strip(run, run + 2 * EXIT_DEPTH))
        name = self._flight(door, door.ends(), landing, door.ends(run), _factor(run, passage))
        self._add_timetable(door, name)
        return landing, door.strip(run, run + 2 * EXIT_DEPTH)

    def _join(self, a: Opening, b: Opening, passage: Passage) -> None:
        ahead, aside = gap_between(a, b) or (-np.inf, np.inf)
        is_seam = abs(ahead) < SEAM and aside < min(a.width, b.width) / 2 and passage.length < 1
        if is_seam and a.level is b.level:
            a.level.plan.doors.append(a.strip(min(ahead, 0) - 1e-3, max(ahead, 0) + 1e-3))
            self._add_timetable(a, None)
            return
        shortest_flight = max(0.7 * passage.length, 3 * aside, SHORTEST)
        is_straight = a.level is not b.level and ahead > shortest_flight
        if is_seam or is_straight:
            back = max(SHORTEST - ahead, 0)  # the floor gives up this much, to make a step
            needed = a.strip(-back - 0.1, -1e-3, 1e-3)
            has_room = a.level not in self.free or self.free[a.level].covers(needed)
            a, b = (_drawn_back(a, back), b) if has_room else (a, _drawn_back(b, back))
            walked = float(np.hypot(ahead + back, aside))
            name = self._flight(a, a.ends(), b.level, b.ends(), _factor(walked, passage))
            _wall_off(b)
        else:
            way = stairway(a, b, passage.length)
            walked, factor = way.length, _factor(way.length, passage)
            landing = self._landing(a, (a.level.height + b.level.height) / 2, way.landing)
            name = self._flight(a, a.ends(), landing, way.first, factor)
            self._flight(b, b.ends(), landing, way.second, factor, named=a.name)
            if factor != 1:
                self.builder.add_zone(way.landing, factor, a.record.place, **landing.keys)
        self._add_timetable(a, name)
        if not passage.time and walked > 1:
            self.builder.notes.append(
                f"{a.record.place}: this &DOOR moves people at once; here they walk {walked:.1f} m"
            )

    def _fanned(self, opening: Opening, count: int) -> list[Opening]:
        """Where several passages meet at one opening, a lobby beyond it has a doorway for each."""
        if count == 1:
            return [opening]
        pitch, depth = opening.width + SPINE, SHORTEST + opening.width
        floor = opening.strip(SHORTEST, depth, inset=(opening.width - count * pitch) / 2)
        lobby = self._landing(opening, opening.level.height, floor)
        self._flight(opening, opening.ends(), lobby, opening.ends(SHORTEST), 1.0)
        left, far = left_of(opening.out), opening.middle + depth * opening.out
        offsets = (np.arange(count) - (count - 1) / 2) * pitch
        return [replace(opening, level=lobby, middle=far + left * offset) for offset in offsets]

    def _landing(self, door: Opening, height: float, floor: BaseGeometry) -> Level:
        name = self.builder.unique_name("storeys", f"{door.name or 'door'} landing")
        self.builder.add_storey(name, height, door.record.place, plan := FloorPlan(floor))
        return Level(name, height, height, height, plan=plan)

    def _flight(
        self,
        door: Opening,
        start: Floats,
        level: Level,
        end: Floats,
        factor: float,
        named: str = "",
    ) -> str:
        _wall_off(door)
        ends = [(door.level, start), (level, end)]
        name = f"{named or door.name or 'door'} stairs"
        return add_flight(self.builder, name, ends, (factor, factor), door.record.place)

    def _add_timetable(self, door: Opening, stair: str | None) -> None:
        if keys := timetable(door.record, self.begin):
            line = door.ends(SHORTEST / 2 if stair else 0, inset=-0.1 * bool(stair))
            name = self.builder.unique_name("doors", door.name or "door")
            keys = ({"storey": stair} if stair else door.level.keys) | keys
            own = {"name": name, "line": line.ravel().tolist()}
            self.builder.add("doors", own | keys, door.record.place)


def add_flight(
    builder: SceneBuilder,
    name: str,
    ends: Sequence[tuple[Level, Floats]],
    factors: tuple[float, float],
    origin: str,
) -> str:
    """`factors` are those of the speed up and down. Returns the name that it got."""
    (lower, foot), (upper, head) = sorted(ends, key=lambda end: end[0].height)
    up, down = map(allowed_factor, factors)
    stair = {"name": builder.unique_name("storeys", name), "lower": lower.name, "upper": upper.name}
    edges = {"foot": foot.round(6).ravel().tolist(), "head": head.round(6).ravel().tolist()}
    speeds = {"speed_factor_up": up, "speed_factor_down": down}
    builder.add("stairs", stair | edges | speeds, origin)
    builder.counts["stairs"] += 1
    return stair["name"]


def _factor(walked: float, passage: Passage) -> float:
    """That at which the walk takes as long as in FDS+Evac."""
    return float(np.clip(walked / passage.time, 0.01, 10)) if passage.time else 1.0


def _drawn_back(opening: Opening, by: float) -> Opening:
    if by:
        opening.level.plan.fixtures.append(opening.strip(-by, 0))
    return replace(opening, middle=opening.middle - by * opening.out)


def _wall_off(opening: Opening) -> None:
    """A stair that ends on a wall leaves the floor behind that wall as it is."""
    floor = opening.level.plan.walkable
    if floor is None or (floor & opening.strip(0, 0.1)).area:
        opening.level.plan.fixtures.append(shapely.LineString(opening.ends()))

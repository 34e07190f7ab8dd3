"""Queues: who may enter a place, where they stand, and for how long. It is not in the paper."""

import math
from collections import Counter
from typing import Any

import numpy as np
import shapely

from engine import Body, Column, Drive, Floats, Goal, Group, Ints, Parameter, Simulation, System
from engine import Velocity, metric
from engine.toolkit import Because, Doing, columns_of, draw, has_errands
from systems.queues.line import SPACING, Line
from systems.queues.spots import pick_spots, spots_in

NEAR = 3.0  # m from a place, or from the end of its queue, at which one joins it
IN_LINE = 1.0  # m from its spot, at which an agent's turn is settled
TOUCHED = 0.08  # m from a place that is only passed through
LINGERING = 10.0  # s for which one who is done may keep the next out
STOPPED = 0.05  # m/s


class Queues(System):
    """Lets people into each place in the order of their coming, and a band together if it fits."""

    interval = Parameter(0.1, "time between updates", unit="s", low=0, usual=(0, 1))

    origin = Column(math.nan, "where it set out from for the place", width=2)
    joined = Column(math.nan, "when it began to queue", unit="s")
    turn = Column(math.inf, "the order of those who are in line")
    held = Column(-1, "the place whose room it takes up", dtype="i4")
    spot = Column(-1, "where in that place it stands", dtype="i4")
    left = Column(math.nan, "when it began to leave that place", unit="s")

    has_work = staticmethod(has_errands)

    def __init__(self) -> None:
        self.lines: dict[int, Line] = {}  # by place, from when somebody first had to wait
        self._spots: dict[int, Floats] = {}
        self._unchanged: dict[int, tuple[int, ...]] = {}  # what each queue last looked like
        self._turns = 0
        self._visits: Counter[str] = Counter()
        self._waited: Counter[str] = Counter()
        self._stage: object = None

    def process(self, sim: Simulation) -> None:
        if not sim.stage.places:
            return
        goal, own = columns_of(sim, Goal), columns_of(sim, self)
        if sim.stage.all_open is not self._stage:
            self._stage, self.lines, self._spots = sim.stage.all_open, {}, {}
            self._unchanged = {}
            own.spot[:] = 0
        points, doing = sim.points, np.bincount(goal.doing, minlength=len(Doing)).tolist()
        self._make_room(sim, points)
        if doing[Doing.GOING]:
            self._join(sim, points)
        for k in sorted(set(goal.place[goal.doing == Doing.QUEUEING].tolist())):
            self._serve(sim, k, points)
        self._enter(sim, points)
        if doing[Doing.STAYING] and sim.time % 1 < self.interval:
            self._settle(sim, points)
        if doing[Doing.WAITING]:
            waiting = goal.doing == Doing.WAITING
            for row in np.flatnonzero(waiting & np.isnan(goal.point[:, 0])):
                line = self._line(sim, goal.place[row], points[row])
                goal.point[row] = line.aside(sim, goal.point[waiting], points[row])

    @metric("agents who stay in each place")
    def place_count(self, sim: Simulation) -> dict[str, int]:
        return _by_place(sim, Doing.STAYING)

    @metric("agents in each place's queue")
    def queue_length(self, sim: Simulation) -> dict[str, int]:
        return _by_place(sim, Doing.QUEUEING)

    @metric("visits to each place so far")
    def place_visits(self, sim: Simulation) -> dict[str, int]:
        return {place.name: self._visits[place.name] for place in sim.stage.places}

    @metric("mean time from joining each place's queue to being called", unit="s")
    def queue_wait(self, sim: Simulation) -> dict[str, float]:
        visits = self.place_visits(sim).items()
        return {name: self._waited[name] / count if count else math.nan for name, count in visits}

    def _make_room(self, sim: Simulation, points: Floats) -> None:
        """One who is done frees its room once it is out of the next one's way."""
        goal, own = columns_of(sim, Goal), columns_of(sim, self)
        inside = (
            (goal.place == own.held) & (goal.doing >= Doing.CALLED) & (goal.doing < Doing.WAITING)
        )
        for row in np.flatnonzero((own.held >= 0) & ~inside):
            k, left = own.held[row], np.fmin(own.left[row], sim.time)
            known = k in self.lines and sim.time < left + LINGERING
            if known and self.lines[k].is_blocked_from(points[row]):
                own.left[row] = left
            else:
                own.held[row] = -1

    def _join(self, sim: Simulation, points: Floats) -> None:
        goal, own, places = columns_of(sim, Goal), columns_of(sim, self), sim.stage.places
        going = (goal.doing == Doing.GOING) & (goal.place >= 0) & (sim[Drive.delay] <= sim.time)
        starting = going & np.isnan(own.origin[:, 0])
        own.origin[starting] = points[starting]
        queues = np.bincount(goal.place[goal.doing == Doing.QUEUEING], minlength=len(places))
        near, head = going & (goal.distance < NEAR + SPACING * queues[goal.place]), sim[Group.head]
        for k in sorted(set(goal.place[near].tolist())):
            place, rows = places[k], np.flatnonzero(near & (goal.place == k))
            if not (place.stay or place.until or place.capacity):
                passing = np.isnan(goal.stay[rows]) & (goal.because[rows] != Because.CHOICE)
                self._pass(sim, place.name, rows[passing & (goal.distance[rows] < 1)], points)
                rows = rows[~passing]
            if len(rows):
                companions = (head >= 0) & np.isin(head, head[rows]) & (goal.distance < math.inf)
                rows = np.union1d(rows, np.flatnonzero(companions & going & (goal.place == k)))
                goal.doing[rows] = Doing.QUEUEING
                own.joined[rows], own.turn[rows] = sim.time, math.inf
                goal.until[rows] = min((at for at in place.until if at >= sim.time), default=-1)

    def _pass(self, sim: Simulation, name: str, rows: Ints, points: Floats) -> None:
        if len(rows):
            rows = rows[_touch(sim, rows, points[rows], sim[Goal.distance][rows], TOUCHED)]
            sim[Goal][rows], sim[Goal.until][rows] = Doing.STAYING, sim.time
            sim[self.origin][rows] = np.nan
            self._visits[name] += len(rows)

    def _serve(self, sim: Simulation, k: int, points: Floats) -> None:
        """Call those at the front for whom there is room, and line the others up."""
        goal, own, place = columns_of(sim, Goal), columns_of(sim, self), sim.stage.places[k]
        rows = np.flatnonzero((goal.doing == Doing.QUEUEING) & (goal.place == k))
        if place.until and not place.stay:  # what they were waiting for has come
            over = (goal.until[rows] >= 0) & (goal.until[rows] <= sim.time)
            goal.doing[rows[over]], rows = Doing.STAYING, rows[~over]
        if not len(rows):
            return
        if k not in self._spots:
            self._spots[k] = spots_in(sim, place, points[rows[0]])
        capacity = place.capacity or len(self._spots[k])
        free = capacity - np.count_nonzero(own.held == k)
        state = int(free), len(rows), int(sim.entities[rows].sum())
        if self._unchanged.get(k) == state and np.isfinite(own.turn[rows]).all():
            return
        self._unchanged[k] = state
        rows, bands = self._in_order(sim, k, rows, points)
        while len(rows) and free > 0:
            together = np.count_nonzero(np.cumprod(bands == bands[0]))
            if free < together <= capacity:
                break
            together = min(together, free)
            self._call(sim, k, rows[:together])
            rows, bands, free = rows[together:], bands[together:], free - together
        if len(rows):
            self._line_up(sim, k, rows, points)

    def _in_order(self, sim: Simulation, k: int, rows: Ints, points: Floats) -> tuple[Ints, Ints]:
        """Those in line by their turns, and then the others by how near they are to its end."""
        turns, head = sim[self.turn][rows], sim[Group.head][rows]
        lined_up = int(np.isfinite(turns).sum())
        end = self.lines[k].spot(lined_up) if k in self.lines else self._spots[k][0]
        away = np.hypot(*sim.floor.offset(end, points[rows]).T)
        away += NEAR * ~sim.floor.sees(end, points[rows])
        keys = np.where(np.isfinite(turns), turns, self._turns + 1 + away)
        _, bands = np.unique(np.where(head >= 0, head, sim.entities[rows]), return_inverse=True)
        first = np.full(len(rows), np.inf)
        np.minimum.at(first, bands, keys)
        order = np.lexsort((sim.entities[rows], keys, bands, first[bands]))
        return rows[order], bands[order]

    def _line_up(self, sim: Simulation, k: int, rows: Ints, points: Floats) -> None:
        goal, turn = columns_of(sim, Goal), sim[self.turn]
        origin = sim[self.origin][rows[0]]
        line = self._line(sim, k, points[rows[0]] if np.isnan(origin[0]) else origin)
        others = [other.spots for other in self.lines.values() if other is not line]
        spots = line.extended(sim, len(rows), others)
        spare = rows[len(spots) :]  # with no room left, they wait where they are
        spare = spare[
            np.isnan(goal.point[spare, 0]) | np.isin(goal.point[spare] @ (1, 1j), spots @ (1, 1j))
        ]
        goal.point[rows[: len(spots)]], goal.point[spare] = spots, points[spare]
        there = np.hypot(*sim.floor.offset(points[rows], goal.point[rows]).T) < IN_LINE
        there &= sim.floor.sees(points[rows], goal.point[rows])
        for row in rows[np.cumprod(there | np.isfinite(turn[rows])) > 0]:
            if np.isinf(turn[row]):
                turn[row] = self._turns = self._turns + 1

    def _line(self, sim: Simulation, k: int, origin: Floats) -> Line:
        if k not in self.lines:
            self.lines[k] = Line(sim, sim.stage.places[k], origin)
        return self.lines[k]

    def _call(self, sim: Simulation, k: int, rows: Ints) -> None:
        goal, own, place = columns_of(sim, Goal), columns_of(sim, self), sim.stage.places[k]
        random, spots = sim.random("queues"), self._spots[k]
        there = own.held == k
        friends = there & np.isin(sim.entities, sim.ties.heeds[slice(*sim.ties.spans[rows[0]])])
        own.spot[rows] = 0
        if place.capacity != 1:
            own.spot[rows] = pick_spots(
                spots, own.spot[there], own.spot[friends], len(rows), random
            )
        goal.doing[rows], goal.point[rows] = Doing.CALLED, spots[own.spot[rows]]
        own.held[rows], own.left[rows], own.origin[rows] = k, np.nan, np.nan
        stay: Any = place.stay
        if isinstance(stay, dict):
            stay = draw(stay, 1, random, 0, math.inf)[0]
        elif stay is None:
            stay = np.where((goal.because[rows] == Because.CHOICE) & (not place.until), np.inf, 0)
        goal.stay[rows] = np.where(np.isnan(goal.stay[rows]), stay, goal.stay[rows])
        self._visits[place.name] += len(rows)
        self._waited[place.name] += (sim.time - own.joined[rows]).sum()

    def _enter(self, sim: Simulation, points: Floats) -> None:
        goal = columns_of(sim, Goal)
        if len(rows := np.flatnonzero(goal.doing == Doing.CALLED)):
            areas = [sim.stage.places[k].area for k in goal.place[rows].tolist()]
            away = shapely.distance(areas, shapely.points(points[rows]))
            reached = np.hypot(*(goal.point[rows] - points[rows]).T) < 0.15
            rows = rows[reached | _touch(sim, rows, points[rows], away, 0.0)]
            goal.until[rows] = np.maximum(goal.until[rows], sim.time + goal.stay[rows])
            goal.doing[rows] = Doing.STAYING

    def _settle(self, sim: Simulation, points: Floats) -> None:
        """One who is inside, and cannot get through to its spot, stays where it is."""
        goal = columns_of(sim, Goal)
        short = (goal.doing == Doing.STAYING) & (goal.place >= 0) & (goal.distance > 0.5)
        if len(rows := np.flatnonzero(short & (np.hypot(*sim[Velocity].T) < STOPPED))):
            areas = [sim.stage.places[k].area for k in goal.place[rows].tolist()]
            rows = rows[shapely.contains_xy(areas, *points[rows].T)]
            goal.point[rows] = points[rows]


def _touch(sim: Simulation, rows: Ints, points: Floats, away: Floats, within: float) -> Any:
    """Who is that near to a place, or as near as a wall lets its body come."""
    radius = sim[Body.radius][rows]
    by_a_wall = sim.floor.wall_distance(points) < radius + 0.06
    return away <= np.where(by_a_wall & (np.hypot(*sim[Velocity][rows].T) < 0.2), radius, within)


def _by_place(sim: Simulation, doing: Doing) -> dict[str, int]:
    places = sim[Goal.place][sim[Goal] == doing]
    counts = np.bincount(places[places >= 0], minlength=len(sim.stage.places)).tolist()
    return {place.name: count for place, count in zip(sim.stage.places, counts, strict=False)}

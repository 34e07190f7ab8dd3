"""Approach: those on an errand walk to its goal, and stand there. It is not in the paper."""

import math
from typing import Any

import numpy as np

from engine import Column, Drive, Floats, Goal, Ints, Parameter, Simulation, System, helper, kernel
from engine.toolkit import ZERO, Agents, Doing, Vec, Walls, agents_of, at, columns_of, dot, end_of
from engine.toolkit import has_errands, in_sight, is_walkable, length, place, put, steered_of, unit
from engine.toolkit import walks_to, walls_of, way_to

THERE, DISPLACED = 0.1, 0.3  # m from its point, at which an agent stops, and sets off again
SLOWEST = 0.15  # m/s, on the last stretch
COMPANY = 0.4  # m between the bodies of one who follows and the one followed
# m; the way to a point out of sight is that to the middle of such a square, so fields are shared.
SQUARES = (2.0, 1.0, 0.5)


class Approach(System):
    """Takes over from `guidance`: straight to a point in reach, and otherwise down a field."""

    look = Parameter(0.1, "time between looks at the way", unit="s", low=0, usual=(0, 0.5))
    easing = Parameter(1.0, "time in which the last stretch is walked", unit="s", low=0.01)

    way = Column(0.0, "the direction that was found; zero for one who stands", width=2)
    fastest = Column(math.inf, "the speed from which it can stop in time", unit="m/s")
    bound_for = Column(
        -1, "its place at the last look, for which `routes` has led since", dtype="i4"
    )

    has_work, _busy = staticmethod(has_errands), False

    def process(self, sim: Simulation) -> None:
        if sim.tick % max(round(self.look / sim.dt), 1) == 0:
            self._busy = bool(np.count_nonzero(sim[Goal]))
            if self._busy:
                self._find_ways(sim)
        if self._busy:
            drive, goal = columns_of(sim, Drive), columns_of(sim, Goal)
            _lead(drive, goal, columns_of(sim, self), steered_of(sim))

    def _find_ways(self, sim: Simulation) -> None:
        goal, own = columns_of(sim, Goal), columns_of(sim, self)
        others, via = sim.rows(goal.agent), np.full((sim.count, 2), np.nan)
        _go_straight(via, others, agents_of(sim), walls_of(sim), goal, own, self.easing)
        rows = np.flatnonzero((goal.doing > 0) & (goal.place >= 0) & np.isnan(goal.point[:, 0]))
        for place_number, bound in _grouped(rows, goal.place[rows]):
            area = sim.stage.places[place_number].area
            ways, goal.distance[bound] = walks_to(sim, area, bound)
            round_the_crowd = sim[Drive.route][bound]
            routed = round_the_crowd.any(axis=1) & (own.bound_for[bound] == place_number)
            own.way[bound] = np.where(routed[:, None], round_the_crowd, ways)
        own.bound_for[:] = goal.place
        rows = np.flatnonzero(~np.isnan(via[:, 0]))
        for middle, bound in _grouped(rows, via[rows] @ (1, 1j)):
            own.way[bound], walk = walks_to(sim, (middle.real, middle.imag), bound)
            goal.distance[bound] = walk + np.hypot(*(goal.point[bound] - via[bound]).T)


def _grouped(rows: Ints, keys: Floats) -> list[tuple[Any, Ints]]:
    if not len(rows):
        return []
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(rows[order], firsts[1:]), strict=True))


@kernel
def _go_straight(
    via: Floats,
    others: Ints,
    agents: Agents,
    walls: Walls,
    goal: Goal,
    own: Any,
    easing: float,
) -> None:
    """Lead those who can walk straight to their point. The rest get a point to go `via`."""
    for i in range(len(via)):
        j, stood = others[i], length(at(own.way, i)) == 0.0
        put(own.way, i, ZERO)
        own.fastest[i] = math.inf
        if j >= 0:
            put(goal.point, i, place(agents, j))
        if goal.doing[i] == 0 or math.isnan(goal.point[i, 0]):
            continue
        here, point = place(agents, i), at(goal.point, i)
        step = way_to(agents, i, point)
        left = length(step) - (agents.radius[i] + agents.radius[j] + COMPANY if j >= 0 else 0.0)
        middle = _middle_near(walls, point, agents.radius[i])
        close = left < DISPLACED or length(middle - here) < DISPLACED
        if is_walkable(walls, here, step, agents.radius[i]) or (
            close and in_sight(walls, here, step)
        ):
            goal.distance[i] = max(left, 0.0)
            fleeing = max(dot(at(agents.velocity, j), unit(step)), 0.0) if j >= 0 else 0.0
            if left + fleeing * easing > (DISPLACED if stood else THERE):
                put(own.way, i, unit(step))
                own.fastest[i] = max(left / easing + fleeing, SLOWEST)
        else:
            put(via, i, point if length(middle - here) < DISPLACED else middle)


@helper
def _middle_near(walls: Walls, point: Vec, radius: float) -> Vec:
    """The middle of the largest square from which one can walk straight to the point; or that."""
    for side in SQUARES:
        middle = side * Vec(np.floor(point.x / side) + 0.5, np.floor(point.y / side) + 0.5)
        past = middle - point + radius * unit(middle - point)
        if is_walkable(walls, point, past, radius) and end_of(walls, point, past) == point + past:
            return middle
    return point


@kernel
def _lead(drive: Drive, goal: Goal, own: Any, steered: Ints) -> None:
    for i in range(len(goal.doing)):
        if goal.doing[i] == 0 or i in steered:
            continue
        put(drive.direction, i, at(own.way, i))
        if goal.doing[i] != Doing.GOING or goal.place[i] < 0:  # a band keeps step only on its way
            drive.pace[i] = math.inf
        speed = min(drive.speed[i], drive.limit[i], drive.pace[i]) * drive.speed_factor[i]
        if speed > own.fastest[i]:
            drive.speed_factor[i] *= own.fastest[i] / speed

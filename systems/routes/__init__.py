"""Routes: people take the way that the crowd leaves quickest. It is not in the paper."""

import math
import weakref
from collections.abc import Iterator

import numpy as np

from engine import Choice, Drive, Floats, Goal, Ints, Parameter, Simulation, kernel, prange
from engine.toolkit import Agents, Bools, Doing, Fields, Planned, RouteMesh, Solving, Step, Walls
from engine.toolkit import agents_of, direction_at, fields_of, fields_to, place, put, walls_of
from systems.routes.hindrance import STOPS, hindrances, stops_ahead

FEWEST = 5.0  # a crowd that weighs less than this bends no route
FEWEST_TO_A_PLACE = 4  # fewer who walk there keep to its guiding field
FAINT = 0.05  # a remembered cost below this is forgotten
NODES_A_TURN, NODES_AN_AGENT = 10_000, 2  # a turn may solve the larger of the two
MOST_NODES = 40_000  # or up to so many, where it takes that to keep to `refresh`
LEAST_NODES = 400  # or down to so few, by half the crowd's weight cubed: a few people cost little
NODES_AHEAD = 4000  # at a time, when the window has time to spare
LOOKING = 1 / 8  # what a look at the crowd costs, as a share of a solution
LATEST = 1.3  # times `refresh`; a later look counts no more, or single walkers would bend the way
WALL_COST, WALL_BAND = 0.3, 0.45  # added to a metre right at a wall, and the m over which it ends
WIDEST = 0.6 + 1e-6  # m; broader bodies keep to their own guiding fields


class Routes(Planned):
    """Solves each exit's and busy place's field again and again, with the crowd in the cost."""

    interval = Parameter(0.1, "time between readings of the route", unit="s", low=0, usual=(0, 1))
    refresh = Parameter(1.0, "least time between two solutions for an exit", unit="s", low=0)
    memory = Parameter(8.0, "time over which a crowd is remembered", unit="s", low=0.01)
    blur = Parameter(0.3, "distance over which a person is felt", unit="m", low=0, high=5)
    anyone = Parameter(0.2, "cost of a metre among one person per m²", low=0)
    slow = Parameter(0.8, "added if they stand", low=0)
    oncoming = Parameter(0.6, "added if they come the other way", low=0)
    coming = Parameter(0.45, "cost of where they are about to walk, 6.4 m ahead", low=0)

    def __init__(self) -> None:
        self._mesh: RouteMesh | None = None
        self._made_for: tuple[object, ...] = ()
        self._forget()

    def plan(self, sim: Simulation) -> Iterator[Step]:
        exits = [q for q, choice in enumerate(sim.stage.choices) if choice.direction is None]
        shortest, stage = sim.scene.spec.floor.field == "shortest", weakref.ref(sim.stage)
        route, agents, walls = sim[Drive.route], agents_of(sim), walls_of(sim)

        def guide() -> None:
            fields, (targets, places) = _ordinary(fields_of(sim)), _targets(sim)
            if fields is None or not (goals := exits + places) or not shortest:
                return self.on_disable(sim) if self._looked else None
            if self._made_for != (stage, fields.width):
                self._made_for, self._mesh = (stage, fields.width), None
                self._forget()
            for goal in {*self._looked, *self._solved}.difference(goals):
                for kept in (self._costs, self._looked, self._solved):
                    kept.pop(goal, None)
            self._solve_some(sim, targets, goals)
            route.fill(0.0)
            for goal, solved in self._solved.items():
                _read(route, agents, targets, goal, _number(sim, goal), solved.fields, walls)

        yield guide

    def work_ahead(self) -> bool:
        """Do a little of the solution under way, and say whether more is left."""
        return self._under_way is not None and self._under_way[1].work(NODES_AHEAD)

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.route] = 0.0
        self._forget()

    def _forget(self) -> None:
        self._costs: dict[int, Floats] = {}  # M, by goal
        self._looked: dict[int, float] = {}  # when M was last brought up to date
        self._weight = 0.0  # of the whole crowd, when it was last looked at
        self._solved: dict[int, Solving] = {}
        self._under_way: tuple[int, Solving, int] | None = None  # the exit, and the nodes left

    def _solve_some(self, sim: Simulation, targets: Ints, goals: list[int]) -> None:
        """The goals take turns, and a large floor takes several. The work itself can wait."""
        budget, period = self._budget(sim, len(goals)), max(self.refresh, self.interval, sim.dt)
        while budget > 0:
            if self._under_way:
                q, solving, left = self._under_way
                self._under_way = (q, solving, left - budget) if left > budget else None
                if left <= budget:
                    self._solved[q] = solving
                budget -= left
                continue
            looked, q = min((self._looked.setdefault(q, sim.time), q) for q in goals)
            if sim.time - looked < max(self.refresh, sim.dt) - 1e-9:
                return
            self._looked[q] = sim.time
            self._look(sim, targets == q, q, min(sim.time - looked, LATEST * period))
            budget -= int(LOOKING * self._mesh.size) if self._mesh else 0

    def _budget(self, sim: Simulation, goals: int) -> int:
        """The nodes that count as solved in a turn."""
        size, turn = self._mesh.size if self._mesh else 0, max(self.interval, sim.dt)
        needed = goals * size * (1 + LOOKING) * turn / max(self.refresh, turn)
        budget = max(NODES_A_TURN, NODES_AN_AGENT * sim.count, min(math.ceil(needed), MOST_NODES))
        return min(budget, max(int((self._weight / 2) ** 3), LEAST_NODES))

    def _look(self, sim: Simulation, bound: Bools, goal: int, elapsed: float) -> None:
        """Bring the crowd's cost for a goal up to date, and start to solve for it."""
        kept, q, place = math.exp(-elapsed / self.memory), _number(sim, goal), goal - len(sim.open)
        fields = _ordinary(
            fields_to(sim, sim.stage.places[place].area) if place >= 0 else fields_of(sim)
        )
        if fields is None or not fields.values.size:  # an open plane with no walls
            return
        cost = kept * self._costs.pop(goal, np.zeros(1, np.float32))
        weights = hindrances(sim, bound, q, fields, self.settings)
        self._weight = float(weights.sum())
        if bound.any() and self._weight >= FEWEST:
            self._mesh = self._mesh or RouteMesh(sim.floor, fields)
            ways = self._solved[goal].fields if goal in self._solved else fields
            stops = stops_ahead(sim, bound, q, ways)
            points = np.vstack([sim.points, stops])
            weights = np.append(weights, np.full(len(stops), self.coming / STOPS))
            cost = cost + (1 - kept) * self._mesh.per_area(points, weights, self.blur)
        if self._mesh is None or not bound.any() or cost.max() < FAINT:
            self._solved.pop(goal, None)
            return
        self._costs[goal] = cost
        by_walls = WALL_COST * np.maximum(1 - self._mesh.wall_distance / WALL_BAND, 0) ** 2
        solving = self._mesh.solve(q, 1 + by_walls + cost, fields, sim.points[bound])
        self._under_way = goal, solving, self._mesh.size


def _ordinary(by_width: list[Fields]) -> Fields | None:
    for fields in reversed(by_width):
        if fields.width <= WIDEST:
            return fields
    return None


def _targets(sim: Simulation) -> tuple[Ints, list[int]]:
    """Each agent's goal, and the places worth routing. They are numbered on from the choices."""
    if not (sim.stage.places or np.count_nonzero(sim[Goal])):
        return sim[Choice], []
    going = (sim[Goal] == Doing.GOING) & (sim[Goal.place] >= 0)
    targets = np.where(going, len(sim.open) + sim[Goal.place], np.where(sim[Goal], -1, sim[Choice]))
    busy = np.flatnonzero(np.bincount(targets[going]) >= FEWEST_TO_A_PLACE)
    return targets.astype(np.int32), busy.tolist()


def _number(sim: Simulation, goal: int) -> int:
    """Its number in its own fields."""
    return goal if goal < len(sim.open) else 0


@kernel
def _read(
    route: Floats, agents: Agents, targets: Ints, goal: int, q: int, fields: Fields, walls: Walls
) -> None:
    for i in prange(len(route)):
        if targets[i] == goal and 2 * agents.radius[i] < WIDEST:
            put(route, i, direction_at(fields, walls, q, place(agents, i)))

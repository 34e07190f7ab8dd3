"""Errands: what each agent has to do next, before it follows its choice. Not in the paper."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine import Choice, Column, Drive, Floats, Goal, Group, Ints, Opinion, Parameter, Simulation
from engine import System, metric
from engine.toolkit import Because, Bools, Doing, columns_of, distances_of, has_errands
from engine.toolkit import itineraries_of, set_goal, walks_to

REACHED = 0.35  # m from a point, or from the side of an agent
NEAR, PER_QUEUER = 4.0, 0.75  # m; from this far off a chosen place, the errand takes over
TURN = 2.0  # s that it takes to step up to a place and away again


class Errands(System):
    """Takes agents along their routes and into the places that they choose, each band together."""

    interval = Parameter(0.1, "time between updates", unit="s", low=0, usual=(0, 1))

    begun = Column(0, "the route whose first stop is the errand", dtype="i4")

    has_work = staticmethod(has_errands)

    def __init__(self) -> None:
        self._left_out: Counter[str] = Counter()

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        if sim[Goal.route].any():
            self._keep_company(sim)
            self._follow_routes(sim)

    def process(self, sim: Simulation) -> None:
        goal = columns_of(sim, Goal)
        if not (sim.stage.places or np.count_nonzero(goal.doing) or np.count_nonzero(goal.route)):
            return
        edited = (goal.because == Because.ROUTE) & (goal.route != sim[self.begun])
        set_goal(sim, np.flatnonzero(edited))
        _arrive(sim)
        self._finish(sim)
        self._follow_routes(sim)
        _follow_choices(sim)
        self._keep_company(sim)

    def advise(self, sim: Simulation) -> Iterator[tuple[str, str]]:
        for name, count in self._left_out.items():
            yield "", f"{count:,} could not reach {name}, and left it out; widen or open the way"

    def on_disable(self, sim: Simulation) -> None:
        set_goal(sim, np.arange(sim.count))

    @metric("agents who have an errand, or wait for somebody")
    def errand_count(self, sim: Simulation) -> float:
        return int(np.count_nonzero(sim[Goal]))

    def _finish(self, sim: Simulation) -> None:
        goal = columns_of(sim, Goal)
        done = (goal.until <= sim.time + 1e-9) & (goal.doing == Doing.STAYING)
        done |= goal.doing == Doing.WAITING
        gone, cut_off = (goal.agent >= 0) & (sim.rows(goal.agent) < 0), np.isinf(goal.distance)
        if not np.count_nonzero(done | gone | cut_off):
            return
        done = _with_companions(sim, done)
        for row in np.flatnonzero(cut_off & (goal.because != Because.COMPANY)):
            k, other = goal.place[row], int(goal.agent[row])
            name = sim.stage.places[k].name if k >= 0 else sim.names.get(other)
            self._left_out[f"'{name}'" if name else "their goal"] += 1
        met = np.flatnonzero(done & (sim.rows(goal.agent) >= 0))
        fetches = np.column_stack([met, sim.rows(goal.agent[met]), goal.because[met]]).tolist()
        rows = np.flatnonzero(done | gone | cut_off)
        for row in rows[goal.because[rows] == Because.ROUTE]:
            goal.route[row] = itineraries_of(sim).rest(goal.route[row])
        for row in rows[goal.because[rows] == Because.CHOICE]:
            goal.visited[row] |= _chosen_places(sim)[:-1] == goal.place[row]
        finished = sim.entities[done]
        set_goal(sim, rows)
        awaited = _awaited(sim) if fetches else np.empty(0, bool)
        for row, other, because in fetches:
            waits = because == Because.ROUTE or sim[Drive.delay][other] > sim.time
            if waits and not awaited[other]:
                _take_along(sim, row, other)
        if len(finished):
            sim.emit("errand_done", finished)

    def _follow_routes(self, sim: Simulation) -> None:
        goal, itineraries = columns_of(sim, Goal), itineraries_of(sim)
        idle = (goal.because == Because.COMPANY) | (goal.because == Because.CHOICE)
        rows = np.flatnonzero(idle & (goal.route > 0))
        if not len(rows):
            return
        places = {place.name: k for k, place in enumerate(sim.stage.places)}
        agents = {name: entity for entity, name in sim.names.items()}
        for route in np.unique(goal.route[rows]).tolist():
            starters, stop = rows[goal.route[rows] == route], itineraries.first(route)
            if options := [places[name] for name in stop if name in places]:
                chosen = _quickest(sim, starters, options) if options[1:] else options[0]
                set_goal(sim, starters, Doing.GOING, Because.ROUTE, place=chosen)
            else:  # one who is not there, or is oneself, counts as gone
                other = np.where(
                    sim.entities[starters] == agents.get(stop[0]), 0, agents.get(stop[0], 0)
                )
                set_goal(sim, starters, Doing.GOING, Because.ROUTE, agent=other, stay=0.0)
        sim[self.begun][rows] = goal.route[rows]

    def _keep_company(self, sim: Simulation) -> None:
        """With no errand of its own, an agent waits to be fetched or goes along with its band."""
        goal, heads = columns_of(sim, Goal), sim.rows(sim[Group.head])
        idle, awaited = goal.because == Because.COMPANY, _awaited(sim)
        leads = (goal.because == Because.ROUTE) | (~idle & (heads == np.arange(sim.count)))
        leaders = np.flatnonzero(leads & (heads >= 0))
        of_band = np.full(sim.count + 1, -1)  # by the head's row; the head itself if it can be
        for some in (leaders, leaders[heads[leaders] == leaders]):
            of_band[heads[some]] = sim.entities[some]
        followed = of_band[heads]
        free = idle & ~awaited & (followed < 0)
        set_goal(sim, np.flatnonzero(free & (goal.doing > 0)))
        rows = np.flatnonzero(idle & ~awaited & ~free & (goal.agent != followed))
        set_goal(sim, rows, Doing.FOLLOWING, agent=followed[rows])
        if len(rows := np.flatnonzero(idle & awaited & (goal.doing != Doing.AWAITING))):
            set_goal(sim, rows, Doing.AWAITING, point=sim.points[rows])


def _arrive(sim: Simulation) -> None:
    """At a point or an agent. `queues` sees to places."""
    goal = columns_of(sim, Goal)
    there = (goal.distance <= REACHED) & (goal.place < 0) & (goal.doing == Doing.GOING)
    if len(rows := np.flatnonzero(there & (sim[Drive.delay] <= sim.time))):
        goal.doing[rows], goal.until[rows] = Doing.STAYING, sim.time + goal.stay[rows]


def _bands(sim: Simulation) -> Ints:
    """A number that those share who are together on one errand."""
    head = np.where(sim[Group.head] >= 0, sim[Group.head], sim.entities)
    return head.astype(np.int64) << 32 | sim[Goal.route]


def _with_companions(sim: Simulation, done: Bools) -> Bools:
    """Of those done at a place, the ones whose band is. The rest stay, or make room and wait."""
    goal = columns_of(sim, Goal)
    if not (done & (sim[Group.head] >= 0)).any():
        return done
    bands, done = _bands(sim), done.copy()
    for k in np.unique(goal.place[done & (goal.place >= 0)]).tolist():
        place, there = sim.stage.places[k], goal.place == k
        if place.stay or place.until:
            to_come = bands[there & (goal.doing < Doing.CALLED)] if place.capacity else []
            in_the_way = there & done & (goal.doing == Doing.STAYING) & np.isin(bands, to_come)
            goal.doing[in_the_way], goal.point[in_the_way] = Doing.WAITING, np.nan
            done &= ~(there & np.isin(bands, bands[there & ~done]))
    return done


def _awaited(sim: Simulation) -> Bools:
    """Whom somebody's route has yet to fetch."""
    itineraries, awaited = itineraries_of(sim), np.zeros(sim.count + 1, bool)
    if itineraries.any_meetings:
        names = set().union(*map(itineraries.to_meet, np.unique(sim[Goal.route]).tolist()))
        awaited[sim.rows([entity for entity, name in sim.names.items() if name in names])] = True
    return awaited[:-1]


def _take_along(sim: Simulation, row: int, fetched: int) -> None:
    """The one who is fetched sets off, takes on the other's mind, and heeds it from now on."""
    sim[Drive.delay][fetched] = min(sim[Drive.delay][fetched], sim.time)
    for column in (Opinion.shares, Opinion.prejudice, Opinion.nearest, Choice.index, Choice.odds):
        sim[column][fetched] = sim[column][row]
    if sim.entities[row] not in sim.ties.heeds[slice(*sim.ties.spans[fetched])]:
        sim.tie(int(sim.entities[fetched]), int(sim.entities[row]))


def _quickest(sim: Simulation, rows: Ints, options: list[int]) -> Ints:
    """For each row, the place at which it would be done first. A party takes one."""
    goal, places = columns_of(sim, Goal), [sim.stage.places[k] for k in options]
    walks = np.column_stack([walks_to(sim, place.area, rows)[1] for place in places])
    walks /= np.maximum(sim[Drive.speed][rows], 0.1)[:, None]
    bound = np.array([np.count_nonzero(goal.place == k) for k in options])
    room: Floats = np.array([place.capacity or np.inf for place in places])
    each = np.array([place.mean_stay + TURN for place in places])
    parties, chosen = sim[Group.party][rows], dict[tuple[int, int], int]()
    taken = np.empty(len(rows), int)
    for k in np.argsort(walks.min(axis=1), kind="stable").tolist():
        best = int(np.argmin(walks[k] + (bound // room + 1) * each))
        taken[k] = chosen.setdefault((parties[k], sim[Group.head][rows[k]]), best)
        bound[taken[k]] += 1
    return np.array(options)[taken]


def _chosen_places(sim: Simulation) -> Ints:
    """The place that each choice is, or -1; and -1 for no choice."""
    numbers = {place.name: k for k, place in enumerate(sim.stage.places)}
    return np.array([*(numbers.get(choice.place or "", -1) for choice in sim.stage.choices), -1])


def _follow_choices(sim: Simulation) -> None:
    """Near a chosen place the errand begins, and a band goes in where its head does."""
    goal, heads = columns_of(sim, Goal), sim.rows(sim[Group.head])
    by_choice = goal.because == Because.CHOICE
    if not any(choice.place for choice in sim.stage.choices):
        return set_goal(sim, np.flatnonzero(by_choice))
    wanted, led = _chosen_places(sim)[sim[Choice]], (heads >= 0) & (heads != np.arange(sim.count))
    wanted[led] = np.where(by_choice, goal.place, -1)[heads[led]]
    set_goal(sim, np.flatnonzero(by_choice & (goal.place != wanted)))
    idle = (goal.because == Because.COMPANY) & (goal.doing != Doing.AWAITING)
    if not len(rows := np.flatnonzero(idle & (wanted >= 0))):
        return
    queues = np.bincount(goal.place[goal.doing == Doing.QUEUEING], minlength=len(sim.stage.places))
    walk = distances_of(sim, rows)[np.arange(len(rows)), sim[Choice][rows]]
    rows = rows[led[rows] | (walk < NEAR + PER_QUEUER * queues[wanted[rows]])]
    set_goal(sim, rows, Doing.GOING, Because.CHOICE, place=wanted[rows])

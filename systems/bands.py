"""Bands: who defers to whom, and who therefore walks together. It is not in the paper."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from engine import Choice, Column, Drive, Floats, Group, Ints, Opinion, Parameter, Senses
from engine import Simulation, helper, kernel
from engine.toolkit import Agents, Bools, Planned, Step, Ties, agents_of, bundle, columns_of
from engine.toolkit import entries, separation, steered_of, ties_of


@bundle
class Members(NamedTuple):
    """What decides who defers to whom, by row."""

    self_weight: Floats  # s_ii; infinite for one whom the player steers
    rank: Floats  # the higher of two equals leads
    walks: Bools  # by its choice, which one who is steered or has no speed does not
    head: Ints  # the entity that led its band last time
    opinion: Floats
    choice: Ints
    reach: Floats  # R; NaN for the usual one
    usual_reach: float
    sees: bool


class Bands(Planned):
    """Each agent follows the tie that it defers to most. Those who follow closely form a band."""

    interval = Parameter(0.2, "time between updates", unit="s", low=0, usual=(0, 2))
    closeness = Parameter(1.0, "s_ij / s_ii from which a tie is close", low=0, usual=(0, 5))
    circle = Parameter(
        6, "bands of equals who are tied merge up to this size", low=0, usual=(0, 12), whole=True
    )

    lot = Column(0.0, "settles who leads among equals")

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        sim[self.lot][sim.rows(entities)] = sim.random("bands").random(len(entities))

    def plan(self, sim: Simulation) -> Iterator[Step]:
        if not len(sim.ties.heeds):
            yield partial(self.on_disable, sim)
            return
        members, agents, ties, p = _members(sim), agents_of(sim), ties_of(sim), self.settings
        drive, group = columns_of(sim, Drive), columns_of(sim, Group)
        yield partial(_size_up, members, drive, sim[Opinion.self_weight], sim[self.lot])
        yield lambda: _put_first(members, steered_of(sim)) if sim.steering else None
        yield lambda: _record(*_find_bands(members, agents, ties, p), members, agents.entity, group)

    def on_disable(self, sim: Simulation) -> None:
        sim[Group.head], sim[Group.guide], sim[Group.agrees] = -1, -1, False


def _members(sim: Simulation) -> Members:
    """Its first three arrays have yet to be filled."""
    standing = np.empty(sim.count), np.empty(sim.count), np.empty(sim.count, bool)
    sees = sim.systems.is_on("perception")
    usual = getattr(sim.systems["perception"], "radius", 0.0) if sees else 0.0
    sight = sim[Senses.radius], float(usual), sees
    return Members(*standing, sim[Group.head], sim[Opinion], sim[Choice], *sight)


def _put_first(members: Members, steered: Ints) -> None:
    members.self_weight[steered], members.walks[steered] = np.inf, False


@kernel
def _size_up(members: Members, drive: Drive, self_weight: Floats, lot: Floats) -> None:
    for i in range(len(lot)):
        members.self_weight[i], members.walks[i] = self_weight[i], drive.speed[i] > 0
        # The first to be ready leads, and lots settle the rest.
        members.rank[i] = 0.001 * lot[i] - drive.delay[i] if members.walks[i] else -math.inf


@kernel
def _record(head: Ints, guide: Ints, members: Members, entity: Ints, group: Group) -> None:
    for i in range(len(head)):
        group.head[i] = entity[head[i]] if head[i] >= 0 else -1
        group.guide[i] = entity[guide[i]] if guide[i] >= 0 else -1
        j = head[i] if head[i] >= 0 else guide[i] if guide[i] >= 0 else i
        alike = members.choice[i] == members.choice[j] >= 0
        group.agrees[i] = alike and members.walks[i] and members.walks[j]


@kernel
def _find_bands(members: Members, agents: Agents, ties: Ties, p: Bands) -> tuple[Ints, Ints]:
    """The rows of each agent's head and of its guide in sight, or -1."""
    count = len(members.rank)
    above, size, guide = np.arange(count), np.ones(count, np.int64), np.full(count, -1)
    is_equal = np.ones(count, np.bool_)  # nobody in its band counts for more than it
    for i in range(count):
        k = _tie_to_guide(members, agents, ties, i, p.closeness)
        if k >= 0:
            j = ties.rows[k]
            guide[i] = j if ties.attended[k] else -1
            if _regard(members, ties, i, k) >= p.closeness:
                is_equal[i] = _regard(members, ties, i, k) == _regard_for(members, ties, j, i)
                _join(above, size, i, _top(above, j))
    for i in range(count):  # friends of friends, or a ring of five would have two heads
        for k in entries(ties, i):
            j = ties.rows[k]
            if j >= 0 and is_equal[i] and is_equal[j] and ties.attended[k]:
                a, b = _top(above, i), _top(above, j)
                junior, senior = (a, b) if members.rank[a] < members.rank[b] else (b, a)
                close = _regard(members, ties, i, k) >= p.closeness
                if close and size[a] + size[b] <= p.circle and _is_open_to(members, junior, senior):
                    _join(above, size, junior, senior)
    head = np.full(count, -1)
    for i in range(count):
        if size[_top(above, i)] > 1:
            head[i] = _top(above, i)
    return head, guide


@helper
def _tie_to_guide(members: Members, agents: Agents, ties: Ties, i: int, closeness: float) -> int:
    """The entry of the strongest tie to one whom i defers to, or -1."""
    best, most, highest = -1, 0.0, np.inf
    reach = members.usual_reach if math.isnan(members.reach[i]) else members.reach[i] * members.sees
    for k in entries(ties, i):
        j, regard = ties.rows[k], _regard(members, ties, i, k)
        if j < 0 or (regard, members.rank[j]) <= (most, highest):
            continue
        # A companion who has turned a corner is still followed. One behind a wall is not met.
        companion = regard >= closeness and members.head[i] == members.head[j] >= 0
        if ties.attended[k] or (companion and separation(agents, i, j)[0] < reach):
            returned = _regard_for(members, ties, j, i)
            yields = members.rank[j] > members.rank[i] and _is_open_to(members, i, j)
            if regard > returned or (regard == returned and yields):
                best, most, highest = k, regard, members.rank[j]
    return best


@helper
def _is_open_to(members: Members, i: int, j: int) -> bool:
    """Equals part if one has ruled out the other's way."""
    return members.choice[j] < 0 or members.opinion[i, members.choice[j]] > 0.0


@helper
def _regard(members: Members, ties: Ties, i: int, k: int) -> float:
    """r_ij = s_ij / s_ii, for entry k of row i."""
    return 0.0 if ties.remote[k] else ties.weight[k] / max(members.self_weight[i], 1e-12)


@helper
def _regard_for(members: Members, ties: Ties, i: int, j: int) -> float:
    for k in entries(ties, i):
        if ties.rows[k] == j:
            return _regard(members, ties, i, k)
    return 0.0


@helper
def _top(above: Ints, i: int) -> int:
    while above[i] != i:
        above[i] = above[above[i]]
        i = above[i]
    return i


@helper
def _join(above: Ints, size: Ints, junior: int, senior: int) -> None:
    """Put one head's band under another's. Where deference runs in a ring, they are one already."""
    if junior != senior:
        above[junior] = senior
        size[senior] += size[junior]

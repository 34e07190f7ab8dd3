"""OpinionUpdate: agents sway each other through C (Eq. 4 and 5)."""

import math
from collections.abc import Iterator

import numpy as np

from engine import Choice, Drive, Floats, Goal, Ints, Opinion, Parameter, Simulation, System
from engine import Velocity, helper, kernel, prange
from engine.toolkit import Agents, Bools, Links, Ties, Walls, agents_of, columns_of, distances_of
from engine.toolkit import entries, in_sight, length, offset, place, strangers_of, ties_of, walls_of

SETTING_OFF = 1.0  # s in which one is slow for no queue
MOST_COUNTED = 400  # of all who queue; in a larger crowd each stands for several
SAME_WAY = 0.3  # m


class OpinionUpdate(System):
    """OPIN ← G·C·OPIN + (I − G)·u (Eq. 5), which is Eq. 4 where susceptibility is 1."""

    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))
    prejudice = Parameter(
        "constant",
        "u: each agent's own prejudice, a fresh random one, a liking for near exits, or that "
        "less the queues in sight",
        options=("constant", "noise", "near_exits", "quick_exits"),
    )
    nearness = Parameter(
        5.0, "extra walk that cuts an exit's appeal by e", unit="m", low=0.01, usual=(0.5, 30)
    )
    queue_cost = Parameter(
        0.7, "walk that each person in a queue counts as", unit="m", low=0, usual=(0, 3)
    )
    queue_sight = Parameter(30.0, "how far a queue is seen", unit="m", low=0, usual=(0, 60))

    def process(self, sim: Simulation) -> None:
        if not sim.choices:
            return
        old, opinion = sim[Opinion].copy(), columns_of(sim, Opinion)
        _mix(old, opinion, self._input(sim), ties_of(sim), strangers_of(sim))

    def advise(self, sim: Simulation) -> Iterator[tuple[str, str]]:
        spec = sim.scene.spec
        keys = [
            spec.defaults,
            *(table.keys for table in (*spec.agents, *spec.crowds, *spec.sources)),
        ]
        keys += [table.leader for table in (*spec.crowds, *spec.sources)]
        # By the scene too, since those who have left or are still to come have no row.
        if any(own.get("susceptibility", 1) != 1 for own in keys):
            return
        if (sim[Opinion.susceptibility] < 1).any():
            return
        text = "has no effect while susceptibility is 1; set that lower, such as 0.8 in [defaults]"
        if self.prejudice != "constant":
            yield "systems.opinion_update.prejudice", f"'{self.prejudice}' {text}"
        elif any("prejudice" in own for own in keys):
            yield "", f"the agents' prejudice {text}"

    def _input(self, sim: Simulation) -> Floats:
        own = sim[Opinion.prejudice]
        if self.prejudice == "noise":
            return sim.random("opinion_update").dirichlet(np.ones(own.shape[1]), len(own))
        if self.prejudice == "constant":
            return own
        return self._liking_for_near_exits(sim, own)

    def _liking_for_near_exits(self, sim: Simulation, own: Floats) -> Floats:
        """What the agent's own prejudice gives to exits, shared out anew by distance."""
        distances = distances_of(sim, np.arange(sim.count))
        distances[distances < 0] = np.inf
        if self.prejudice == "quick_exits":
            distances += self.queue_cost * self._queues(sim, distances)
        is_direction = np.array([choice.direction is not None for choice in sim.stage.choices])
        liking = own.copy()
        _like_near_exits(liking, distances, is_direction, self.nearness)
        return liking

    def _queues(self, sim: Simulation, distances: Floats) -> Floats:
        """How many each agent sees queueing ahead of it, on its way to each exit."""
        drive, velocity = columns_of(sim, Drive), sim[Velocity]
        wanted = np.minimum(drive.speed, drive.pace) * (drive.delay + SETTING_OFF < sim.time)
        wanted *= drive.speed_factor * (sim[Goal] == 0)
        queueing = np.flatnonzero((np.hypot(*velocity.T) < wanted / 2) & (sim[Choice] >= 0))
        stride = len(queueing) // MOST_COUNTED + 1
        sample = queueing[np.argsort(sim.entities[queueing])][::stride].copy()
        counts, agents, walls = np.zeros_like(distances), agents_of(sim), walls_of(sim)
        _count_queues(counts, sample, distances, sim[Choice], agents, walls, self.queue_sight)
        return stride * counts


@kernel
def _like_near_exits(
    liking: Floats, distances: Floats, is_direction: Bools, nearness: float
) -> None:
    """One who can reach no exit keeps its own. The distances are overwritten."""
    for i in range(len(liking)):
        nearest, for_directions, total = math.inf, 0.0, 0.0
        for q in range(len(is_direction)):
            nearest = min(nearest, distances[i, q])
            for_directions += liking[i, q] * is_direction[q]
        if nearest < math.inf:
            appeal = distances[i]
            for q in range(len(is_direction)):
                appeal[q] = math.exp((nearest - distances[i, q]) / nearness)
                total += appeal[q]
            for q in range(len(is_direction)):
                if not is_direction[q]:
                    liking[i, q] = max(1 - for_directions, 0) * (appeal[q] / total)


@kernel
def _count_queues(
    counts: Floats,
    queueing: Ints,
    distances: Floats,
    choice: Ints,
    agents: Agents,
    walls: Walls,
    sight: float,
) -> None:
    for i in prange(len(counts)):
        for j in queueing:
            lead, step = distances[i, choice[j]] - distances[j, choice[j]], offset(agents, i, j)
            if lead > 0.0 and length(step) < sight and in_sight(walls, place(agents, i), step):
                # Where the ways to two exits share a door, j leads by as much on both.
                for q in range(counts.shape[1]):
                    counts[i, q] += abs(distances[i, q] - distances[j, q] - lead) < SAME_WAY


@kernel
def _mix(old: Floats, opinion: Opinion, u: Floats, ties: Ties, strangers: Links) -> None:
    new = opinion.shares
    for i in prange(len(old)):
        own, g = opinion.self_share[i], opinion.susceptibility[i]
        for q in range(old.shape[1]):
            new[i, q] = own * old[i, q]
        # This is 1, unless somebody heeded has left since the last look round.
        total = own + _hear(old, ties, i, new) + _hear(old, strangers, i, new)
        for q in range(old.shape[1]):
            new[i, q] = g * new[i, q] / total + (1.0 - g) * u[i, q]  # Eq. 5


@helper
def _hear(old: Floats, links: Links | Ties, i: int, new: Floats) -> float:
    """Add Σ c_ij p_j to row i of `new`, and return Σ c_ij."""
    heard = 0.0
    for k in entries(links, i):
        if links.rows[k] >= 0:
            heard += links.share[k]
            for q in range(old.shape[1]):
                new[i, q] += links.share[k] * old[links.rows[k], q]
    return heard

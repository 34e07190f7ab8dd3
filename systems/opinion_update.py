"""OpinionUpdate: agents sway each other through C (Eq. 4 and 5)."""

import numpy as np

from engine import Floats, Opinion, Parameter, Simulation, System, helper, kernel, prange
from engine.toolkit import Links, Ties, columns_of, entries, strangers_of, ties_of


class OpinionUpdate(System):
    """OPIN ← G·C·OPIN + (I − G)·u (Eq. 5), which is Eq. 4 where susceptibility is 1."""

    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))
    prejudice = Parameter(
        "constant",
        "u: each agent's own prejudice, a fresh random one, or a liking for near exits",
        options=("constant", "noise", "near_exits"),
    )
    nearness = Parameter(
        5.0, "extra walk that cuts an exit's appeal by e", unit="m", low=0.01, usual=(0.5, 30)
    )

    def process(self, sim: Simulation) -> None:
        if not sim.choices:
            return
        old, opinion = sim[Opinion].copy(), columns_of(sim, Opinion)
        _mix(old, opinion, self._input(sim), ties_of(sim), strangers_of(sim))

    def _input(self, sim: Simulation) -> Floats:
        own = sim[Opinion.prejudice]
        if self.prejudice == "noise":
            return sim.random("opinion_update").dirichlet(np.ones(own.shape[1]), len(own))
        if self.prejudice == "constant":
            return own
        return self._liking_for_near_exits(sim, own)

    def _liking_for_near_exits(self, sim: Simulation, own: Floats) -> Floats:
        """What the agent's own prejudice gives to exits, shared out anew by distance."""
        distances = sim.stage.distances(sim.points)
        for_directions = own * (distances < 0)
        distances[(distances < 0) | ~sim.open] = np.inf
        nearest = distances.min(axis=1, keepdims=True)
        found = np.isfinite(nearest)
        appeal = np.exp((np.where(found, nearest, 0) - distances) / self.nearness)
        appeal /= np.maximum(appeal.sum(axis=1, keepdims=True), 1)  # the nearest has 1
        for_exits = np.maximum(1 - for_directions.sum(axis=1, keepdims=True), 0)
        return np.where(found, for_directions + for_exits * appeal, own)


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

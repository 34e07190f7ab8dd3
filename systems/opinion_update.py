"""OpinionUpdate: agents sway each other through C (Eq. 4 and 5)."""

import numpy as np

from engine import Opinion, Parameter, Position, Simulation, System, helper, kernel, prange
from engine.base.arrays import Floats, Ints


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
        ties, strangers = sim.ties, sim.strangers
        _mix(
            sim[Opinion].copy(), sim[Opinion.susceptibility], self._input(sim),
            sim[Opinion.self_share], ties.spans, ties.rows, ties.share,
            strangers.spans, strangers.rows, strangers.share, sim[Opinion],
        )  # fmt: skip

    def _input(self, sim: Simulation) -> Floats:
        own = sim[Opinion.prejudice]
        if self.prejudice == "noise":
            return sim.random("opinion_update").dirichlet(np.ones(own.shape[1]), len(own))
        if self.prejudice == "constant":
            return own
        return self._liking_for_near_exits(sim, own)

    def _liking_for_near_exits(self, sim: Simulation, own: Floats) -> Floats:
        """What the agent's own prejudice gives to exits, shared out anew by distance."""
        distances = sim.stage.distances(sim[Position])
        for_directions = own * (distances < 0)
        distances[(distances < 0) | ~sim.open] = np.inf
        nearest = distances.min(axis=1, keepdims=True)
        found = np.isfinite(nearest)
        appeal = np.exp((np.where(found, nearest, 0) - distances) / self.nearness)
        appeal /= np.maximum(appeal.sum(axis=1, keepdims=True), 1)  # the nearest has 1
        for_exits = np.maximum(1 - for_directions.sum(axis=1, keepdims=True), 0)
        return np.where(found, for_directions + for_exits * appeal, own)


@helper
def _hear(old: Floats, spans: Ints, rows: Ints, share: Floats, i: int, new: Floats) -> float:
    heard = 0.0
    for k in range(spans[i, 0], spans[i, 1]):
        if rows[k] >= 0:
            heard += share[k]
            for q in range(old.shape[1]):
                new[i, q] += share[k] * old[rows[k], q]
    return heard


@kernel
def _mix(
    old: Floats, susceptibility: Floats, prejudice: Floats, self_share: Floats,
    tie_spans: Ints, tie_rows: Ints, tie_share: Floats,
    spans: Ints, rows: Ints, share: Floats, new: Floats,
) -> None:  # fmt: skip
    for i in prange(len(old)):
        for q in range(old.shape[1]):
            new[i, q] = self_share[i] * old[i, q]
        # This is 1, unless somebody heeded has left since the last look round.
        total = self_share[i] + _hear(old, tie_spans, tie_rows, tie_share, i, new)
        total = total + _hear(old, spans, rows, share, i, new)
        g = susceptibility[i]
        for q in range(old.shape[1]):
            new[i, q] = g * new[i, q] / total + (1.0 - g) * prejudice[i, q]

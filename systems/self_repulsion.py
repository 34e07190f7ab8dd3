"""SelfRepulsion: an agent immersed in a group loses its own will (Eq. 12 and 13)."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from engine import Column, Floats, Goal, Group, Ints, Opinion, Parameter, Simulation, helper, kernel
from engine import prange
from engine.toolkit import Planned, Step, Ties, add, at, columns_of, drive_of, entries, steered_of
from engine.toolkit import ties_of


class SelfRepulsion(Planned):
    """Cancels a share of the driving force: by immersion (Eq. 13), or by Eq. 12."""

    law = Parameter("immersion", "Eq. 13, or Eq. 12", options=("immersion", "exponential"))
    least_drive = Parameter(0.0, "share of the drive that is never cancelled", low=0, high=1)
    agreement = Parameter(True, "Eq. 13: one who goes its group's way counts its ties as itself")
    limited = Parameter(True, "Eq. 12 cancels no more than the drive")

    A_ii = Column(50.0, "strength in Eq. 12", key="A_ii", unit="N/m", low=0, high=1e9)
    B_ii = Column(1.0, "range in Eq. 12", key="B_ii", unit="m", low=1e-6)
    d0_ii = Column(1.0, "distance in Eq. 12", key="d0_ii", unit="m", low=0, high=1e9)

    immersed = Column(math.nan, "c_ii, and 1 − exp(−β) for it: it seldom changes", width=2)

    def plan(self, sim: Simulation) -> Iterator[Step]:
        force, drive = sim.force("self_repulsion"), drive_of(sim)
        if self.law == "immersion":
            arrays = force, sim[self.immersed], sim[Opinion.self_share], sim[Goal]
            company = columns_of(sim, Group), ties_of(sim)
            yield partial(_immerse, *arrays, *company, drive, self.settings)
        else:
            yield partial(self._cancel_exponentially, sim, drive)
        yield lambda: self._free_the_steered(sim) if sim.steering else None

    def on_disable(self, sim: Simulation) -> None:
        sim[Group.immersion] = 0.0

    def _free_the_steered(self, sim: Simulation) -> None:
        """A player's will is not up for negotiation."""
        rows = steered_of(sim)
        sim[Group.immersion][rows] = sim.force("self_repulsion")[rows] = 0.0

    def _cancel_exponentially(self, sim: Simulation, drive: Floats) -> None:
        d0, size = sim[self.d0_ii], np.hypot(drive[:, 0], drive[:, 1])
        strength = sim[self.A_ii] * d0 * np.exp(np.minimum(d0 / sim[self.B_ii], 200.0))
        share = strength / np.maximum(size, 1e-12)
        share = np.minimum(share, 1.0 - self.least_drive) if self.limited else share
        share *= sim[Goal] == 0
        sim.force("self_repulsion")[:] -= share[:, None] * drive
        sim[Group.immersion] = np.minimum(share, 1.0)


@kernel
def _immerse(
    force: Floats,
    last: Floats,
    self_share: Floats,
    errand: Ints,
    group: Group,
    ties: Ties,
    drive: Floats,
    p: SelfRepulsion,
) -> None:
    for i in prange(len(force)):
        c = _own_will(self_share[i], ties, i, p.agreement and group.agrees[i])
        c = 1.0 if errand[i] else c  # it is bound for a spot of its own
        if c != last[i, 0]:
            last[i, 0], last[i, 1] = c, 1.0 - math.exp(1.0 - 1.0 / c)
        group.immersion[i] = (1.0 - p.least_drive) * last[i, 1]
        add(force, i, -group.immersion[i] * at(drive, i))  # Eq. 13


@helper
def _own_will(c_ii: float, ties: Ties, i: int, agrees: bool) -> float:
    """The c_ii of Eq. 13. Remote ties are left out, since they could not carry the agent."""
    own, present = c_ii, 1.0
    for k in entries(ties, i):
        if ties.remote[k]:
            present -= ties.share[k]
        elif agrees:
            own += ties.share[k]
    return own / max(present, own)

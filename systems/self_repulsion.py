"""SelfRepulsion: an agent immersed in a group loses its own will (Eq. 12 and 13)."""

import math

import numpy as np

from engine import Column, Floats, Goal, Group, Ints, Opinion, Parameter, Simulation, System, helper
from engine import kernel, prange
from engine.toolkit import Ties, add, at, columns_of, drive_of, entries, ties_of


class SelfRepulsion(System):
    """Cancels a share of the driving force: by immersion (Eq. 13), or by Eq. 12."""

    law = Parameter("immersion", "Eq. 13, or Eq. 12", options=("immersion", "exponential"))
    least_drive = Parameter(0.0, "share of the drive that is never cancelled", low=0, high=1)
    agreement = Parameter(True, "Eq. 13: one who goes its group's way counts its ties as itself")
    limited = Parameter(True, "Eq. 12 cancels no more than the drive")

    A_ii = Column(50.0, "strength in Eq. 12", key="A_ii", unit="N/m", low=0, high=1e9)
    B_ii = Column(1.0, "range in Eq. 12", key="B_ii", unit="m", low=1e-6)
    d0_ii = Column(1.0, "distance in Eq. 12", key="d0_ii", unit="m", low=0, high=1e9)

    def process(self, sim: Simulation) -> None:
        drive, immersion = drive_of(sim), sim[Group.immersion]
        force = sim.force("self_repulsion")
        if self.law == "immersion":
            group, ties = columns_of(sim, Group), ties_of(sim)
            _immerse(force, drive, sim[Opinion.self_share], sim[Goal], group, ties, self.settings)
        else:
            share = self._exponential_share(sim, drive) * (sim[Goal] == 0)
            force -= share[:, None] * drive
            immersion[:] = np.minimum(share, 1.0)
        for entity in sim.steering:  # a player's will is not up for negotiation
            if (row := sim.rows(entity)) >= 0:
                immersion[row] = force[row] = 0.0

    def on_disable(self, sim: Simulation) -> None:
        sim[Group.immersion] = 0.0

    def _exponential_share(self, sim: Simulation, drive: Floats) -> Floats:
        d0, size = sim[self.d0_ii], np.hypot(drive[:, 0], drive[:, 1])
        strength = sim[self.A_ii] * d0 * np.exp(np.minimum(d0 / sim[self.B_ii], 200.0))
        share = strength / np.maximum(size, 1e-12)
        return np.minimum(share, 1.0 - self.least_drive) if self.limited else share


@kernel
def _immerse(
    force: Floats,
    drive: Floats,
    self_share: Floats,
    errand: Ints,
    group: Group,
    ties: Ties,
    p: SelfRepulsion,
) -> None:
    for i in prange(len(force)):
        c = _own_will(self_share[i], ties, i, p.agreement and group.agrees[i])
        c = 1.0 if errand[i] else c  # it is bound for a spot of its own
        group.immersion[i] = (1.0 - p.least_drive) * (1.0 - math.exp(1.0 - 1.0 / c))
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

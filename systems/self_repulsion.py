"""SelfRepulsion: an agent immersed in a group loses its own will (Eq. 12 and 13)."""

import math

import numpy as np

from engine import Column, Floats, Group, Opinion, Parameter, Simulation, System, kernel, prange
from engine.toolkit import add, at


class SelfRepulsion(System):
    """Cancels a share of the driving force: by immersion (Eq. 13), or by Eq. 12."""

    law = Parameter("immersion", "Eq. 13, or Eq. 12", options=("immersion", "exponential"))
    least_drive = Parameter(0.0, "share of the drive that is never cancelled", low=0, high=1)
    limited = Parameter(True, "Eq. 12 cancels no more than the drive")

    A_ii = Column(50.0, "strength in Eq. 12", key="A_ii", unit="N/m", low=0, high=1e9)
    B_ii = Column(1.0, "range in Eq. 12", key="B_ii", unit="m", low=1e-6)
    d0_ii = Column(1.0, "distance in Eq. 12", key="d0_ii", unit="m", low=0, high=1e9)

    def process(self, sim: Simulation) -> None:
        drive, immersion = sim.force("driving_force"), sim[Group.immersion]
        force = sim.force("self_repulsion")
        if self.law == "immersion":
            _immerse(sim[Opinion.self_share], drive, 1.0 - self.least_drive, immersion, force)
        else:
            share = self._exponential_share(sim, drive)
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
    self_share: Floats, drive: Floats, most: float, immersion: Floats, force: Floats
) -> None:
    for i in prange(len(self_share)):
        immersion[i] = most * (1.0 - math.exp(1.0 - 1.0 / self_share[i]))
        add(force, i, -immersion[i] * at(drive, i))  # Eq. 13

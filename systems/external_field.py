"""ExternalField: the force F0(t) of Eq. 1, which acts on an agent whatever it wants."""

import math
from collections.abc import Iterator
from functools import partial

from engine import Column, Parameter, Simulation
from engine.toolkit import Planned, Step


class ExternalField(Planned):
    """A uniform force. An agent with speed 0 is a passive particle in it, with γ = m/τ (Eq. 1)."""

    force_x = Parameter(0.0, "F0 along x", unit="N", low=-1e9, high=1e9, usual=(-300, 300))
    force_y = Parameter(0.0, "F0 along y", unit="N", low=-1e9, high=1e9, usual=(-300, 300))
    period = Parameter(0.0, "F0 swings as a cosine; 0 is steady", unit="s", low=0, usual=(0, 60))

    coupling = Column(1.0, "how much of F0 it feels", key="field_coupling", low=-1e6, high=1e6)

    def plan(self, sim: Simulation) -> Iterator[Step]:
        if self.force_x or self.force_y:
            yield partial(self._push, sim)

    def _push(self, sim: Simulation) -> None:
        turns = sim.time % self.period / self.period if self.period else 0.0
        felt = math.cos(math.tau * turns) * sim[self.coupling]
        sim.force("external_field")[:] += felt[:, None] * (self.force_x, self.force_y)

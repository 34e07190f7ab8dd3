"""Fluctuation: the random force ξ of Eq. 1 and 2."""

import math
from collections.abc import Iterator
from functools import partial

from engine import Parameter, Simulation
from engine.toolkit import Planned, Step


class Fluctuation(Planned):
    """White noise with ⟨ξ(t) ξ(t′)⟩ = 2D δ(t − t′). Velocity gets variance Dτ/m² per axis."""

    strength = Parameter(0.0, "D: strength of the noise", unit="N² s", low=0, usual=(0, 20_000))

    def plan(self, sim: Simulation) -> Iterator[Step]:
        if self.strength:
            yield partial(self._shake, sim)

    def _shake(self, sim: Simulation) -> None:
        noise = sim.random("fluctuation").standard_normal((sim.count, 2))
        sim.force("fluctuation")[:] += math.sqrt(2 * self.strength / sim.dt) * noise

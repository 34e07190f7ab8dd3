"""Deffuant's rule in place of Eq. 4: two people meet, and compromise if they nearly agree."""

import numpy as np

from engine import Floats, Ints, Opinion, Parameter, Simulation, System, kernel


class Deffuant(System):
    interval = Parameter(0.5, "time between rounds of meetings", unit="s", low=0, usual=(0, 5))
    radius = Parameter(4.0, "how near two must be to meet", unit="m", low=0, usual=(0, 12))
    confidence = Parameter(0.2, "d: widest gap in opinion that is bridged", low=0, high=1)
    convergence = Parameter(0.5, "μ: share of the gap that each gives up", low=0, high=0.5)

    def process(self, sim: Simulation) -> None:
        pairs = sim.neighbours(self.radius, in_sight=True)
        met = sim.random("deffuant").permutation(len(pairs.i))[: sim.count]
        meet(sim[Opinion], pairs.i[met], pairs.j[met], self.confidence, self.convergence)


@kernel
def meet(opinion: Floats, first: Ints, second: Ints, confidence: float, convergence: float) -> None:
    """One meeting after another, since each starts from what the last one left."""
    for k in range(len(first)):
        gap = opinion[second[k]] - opinion[first[k]]
        if np.all(np.abs(gap) < confidence):
            opinion[first[k]] += convergence * gap
            opinion[second[k]] -= convergence * gap


def setup(sim: Simulation) -> None:
    sim.add_system(Deffuant(), replace="opinion_update")

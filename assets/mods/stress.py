"""Crowding builds stress, and the stressed trust themselves less: their self weight falls."""

import numpy as np

from engine import Column, Component, Ints, Opinion, Parameter, Simulation, System, metric


class Strain(Component):
    level = Column(0.0, "from 0, calm, to 1", key="stress", low=0, high=1)
    calm_weight = Column(1.0, "the self weight without stress")


class Stress(System):
    interval = Parameter(0.2, "time between updates", unit="s", low=0.01, usual=(0.1, 1))
    crowd = Parameter(5.0, "people within a metre who bring full stress", low=0.1, usual=(1, 12))
    tau = Parameter(3.0, "time for stress to build or ebb", unit="s", low=0.01, usual=(0.1, 20))
    loss = Parameter(0.95, "share of the self weight lost under full stress", low=0, high=0.999)

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        rows = sim.rows(entities)
        sim[Strain.calm_weight][rows] = sim[Opinion.self_weight][rows]

    def process(self, sim: Simulation) -> None:
        close = np.bincount(sim.neighbours(1.0).i, minlength=sim.count)
        pressure = np.minimum(close / self.crowd, 1)
        sim[Strain] += (pressure - sim[Strain]) * (1 - np.exp(-self.interval / self.tau))
        sim[Opinion.self_weight] = sim[Strain.calm_weight] * (1 - self.loss * sim[Strain])

    def on_disable(self, sim: Simulation) -> None:
        sim[Opinion.self_weight] = sim[Strain.calm_weight]

    @metric("mean stress, from 0 to 1")
    def mean_stress(self, sim: Simulation) -> float:
        return float(sim[Strain].sum() / max(sim.count, 1))


def setup(sim: Simulation) -> None:
    sim.add_component(Strain)
    sim.add_system(Stress(), before="perception")

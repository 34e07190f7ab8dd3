"""Vicsek's flock: everybody heads where the neighbours head, give or take some noise."""

import numpy as np

from engine import Drive, Floats, Ints, Parameter, Simulation, System, metric


class Vicsek(System):
    interval = Parameter(0.5, "time between turns", unit="s", low=0, usual=(0, 2))
    radius = Parameter(2.0, "how far neighbours count", unit="m", low=0, usual=(0, 6))
    noise = Parameter(0.2, "width of the random turn, as a share of a circle", low=0, high=1)

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        sim[Drive.direction][sim.rows(entities)] = turned(sim, np.zeros(len(entities)), 1.0)

    def process(self, sim: Simulation) -> None:
        heading, pairs = sim[Drive.direction], sim.neighbours(self.radius, in_sight=True)
        total = heading.copy()
        np.add.at(total, pairs.i, heading[pairs.j])
        heading[:] = turned(sim, np.arctan2(total[:, 1], total[:, 0]), self.noise)

    @metric("length of the mean heading: 1 for one flock, near 0 for disorder")
    def order(self, sim: Simulation) -> float:
        return float(np.hypot(*sim[Drive.direction].sum(axis=0)) / max(sim.count, 1))


def turned(sim: Simulation, angles: Floats, noise: float) -> Floats:
    angles = angles + noise * sim.random("vicsek").uniform(-np.pi, np.pi, len(angles))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def setup(sim: Simulation) -> None:
    sim.add_system(Vicsek(), replace="guidance")

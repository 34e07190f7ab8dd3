"""A steady wind that pushes everybody."""

from engine import Parameter, Simulation, System


class Wind(System):
    push = Parameter(60.0, "force towards the east", unit="N", usual=(-200, 200))

    def process(self, sim: Simulation) -> None:
        sim.force("wind")[:, 0] += self.push


def setup(sim: Simulation) -> None:
    sim.add_system(Wind())

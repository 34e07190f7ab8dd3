"""An alarm has rung, and each would dawdle. People set off early when they see others go."""

import numpy as np

from engine import Drive, Parameter, Simulation, System, Velocity, metric


class Alarm(System):
    interval = Parameter(0.5, "time between looks round", unit="s", low=0.01, usual=(0.1, 2))
    sight = Parameter(6.0, "how far one notices others go", unit="m", low=0, high=20)
    contagion = Parameter(1.0, "rate of stirring if all in sight go", unit="1/s", low=0, high=100)
    reaction = Parameter(2.0, "time from stirring to setting off", unit="s", low=0, usual=(0, 10))

    def process(self, sim: Simulation) -> None:
        delay, soon = sim[Drive.delay], sim.time + self.reaction
        if not (delay > soon).any():
            return
        going = (delay <= sim.time) & (np.hypot(*sim[Velocity].T) > 0.3)
        pairs = sim.neighbours(self.sight, in_sight=True)
        seen = np.bincount(pairs.i, minlength=sim.count)
        share = np.bincount(pairs.i, going[pairs.j], sim.count) / np.maximum(seen, 1)
        chance = 1 - np.exp(-self.contagion * share * self.interval)
        stirs = sim.random("alarm").random(sim.count) < chance
        stirs = (sim.group_mean(stirs) > 0) & (delay > soon)  # one who stirs tells its band
        delay[stirs] = soon

    @metric("agents who have not set off yet")
    def dawdling(self, sim: Simulation) -> float:
        return int(((sim[Drive.delay] > sim.time) | (sim[Drive.pace] == 0)).sum())


def setup(sim: Simulation) -> None:
    sim.add_system(Alarm(), phase="think")

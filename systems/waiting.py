"""Waiting: a delay still holds when a mod has put a drive of its own in the place of ours."""

from engine import Body, Drive, Simulation, System, Velocity
from engine.toolkit import replaced_drives_of


class Waiting(System):
    """Holds still those who have not set off, whatever has replaced `driving_force`."""

    def has_work(self, sim: Simulation) -> bool:
        return "driving_force" in sim.systems.retired

    def process(self, sim: Simulation) -> None:
        if drives := replaced_drives_of(sim):
            waits = (sim[Drive.delay] > sim.time + sim.dt / 2) | (sim[Drive.pace] == 0)
            gain = sim[Body.mass][waits] / sim[Drive.tau][waits]
            for drive in drives:
                drive[waits] = -gain[:, None] * sim[Velocity][waits] / len(drives)

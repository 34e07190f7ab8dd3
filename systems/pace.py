"""Pace: a band sets off together, and walks abreast. It is not in the paper."""

import math

import numpy as np

from engine import Drive, Floats, Group, Ints, Parameter, Simulation, System, kernel
from engine.toolkit import Agents, add, agents_of, at, columns_of, cross, dot, offset

ROW = 4  # people who walk abreast; a larger band is no slower, and keeps level more loosely
LEAST_SHARE = 0.5  # of the band's speed; one who stopped for the others would block a door


class Pace(System):
    """A band waits for its last member and keeps to its slowest. Those in front hang back."""

    interval = Parameter(0.2, "time between updates", unit="s", low=0, usual=(0, 2))
    patience = Parameter(
        120.0, "a head waits this long, then fetches the late", unit="s", low=0, usual=(0, 300)
    )
    slowing = Parameter(0.06, "share of the speed lost to each companion", low=0, high=0.3)
    levelling = Parameter(0.15, "speed lost for each metre ahead", unit="1/s", low=0, usual=(0, 1))
    bend = Parameter(0.2, "how far ahead the flanks walk, for each metre aside", low=0, high=1)

    def process(self, sim: Simulation) -> None:
        sim[Drive.pace] = math.inf
        if not len(sim.ties.heeds) or not sim.systems.is_on("group_force"):
            return
        walks = np.logical_or(*sim[Drive.direction].T) & (sim[Drive.speed] > 0)
        walks &= ~np.isin(sim.entities, list(sim.steering))
        head, drive = sim.rows(sim[Group.head]), columns_of(sim, Drive)
        head[~(walks & walks[head])] = -1
        _keep_level(drive.pace, head, agents_of(sim), drive.speed, self.settings)
        _wait(drive.pace, head, drive.delay, sim.time + sim.dt / 2, self.patience)

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.pace] = math.inf


@kernel
def _keep_level(pace: Floats, head: Ints, agents: Agents, speed: Floats, p: Pace) -> None:
    size, total, least = np.zeros(len(head)), np.zeros(len(head)), speed.copy()
    offsets = np.zeros((len(head), 2))  # summed; like the others, in the head's row
    for i, h in enumerate(head):
        if h >= 0:
            size[h], total[h], least[h] = size[h] + 1, total[h] + speed[i], min(least[h], speed[i])
            add(offsets, h, offset(agents, h, i))
    for i, h in enumerate(head):
        if h >= 0 and size[h] > 1:
            row, e = min(size[h], ROW), at(agents.direction, i)
            u = min(least[h], total[h] / size[h] * (1.0 - p.slowing * (row - 1)))
            from_centre = offset(agents, h, i) - at(offsets, h) / size[h]
            ahead = dot(e, from_centre) - p.bend * abs(cross(e, from_centre))
            pace[i] = max(u - p.levelling * row / size[h] * ahead, LEAST_SHARE * u)


@kernel
def _wait(pace: Floats, head: Ints, delay: Floats, now: float, patience: float) -> None:
    waits = np.zeros(len(head), np.bool_)
    for i, h in enumerate(head):
        if h >= 0 and now < delay[i]:
            if now < delay[h] + patience:
                waits[h] = True
            else:
                delay[i] = now
    for i, h in enumerate(head):
        if h >= 0 and waits[h]:
            pace[i] = 0.0

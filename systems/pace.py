"""Pace: a band sets off together, and walks abreast. It is not in the paper."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from engine import Column, Drive, Floats, Group, Ints, Parameter, Simulation, helper, kernel
from engine.toolkit import Agents, Planned, Step, add, agents_of, at, columns_of, cross, dot, length
from engine.toolkit import offset, put, steered_of

ROW = 4  # people who walk abreast; a larger band is no slower, and keeps level more loosely
LEAST_SHARE = 0.5  # of the band's speed; one who stopped for the others would block a door
AS_ONE = 1.5  # m from the band's centre within which one is passed as a part of it
HELD_UP = 0.25  # of `Drive.held_up`; more than that in a dense crowd is a crush


class Pace(Planned):
    """A band waits for its last member and keeps to its slowest. Those in front hang back."""

    interval = Parameter(0.2, "time between updates", unit="s", low=0, usual=(0, 2))
    patience = Parameter(
        120.0, "a head waits this long, then fetches the late", unit="s", low=0, usual=(0, 300)
    )
    slowing = Parameter(0.05, "share of the speed lost to each companion", low=0, high=0.3)
    levelling = Parameter(0.4, "speed lost for each metre ahead", unit="1/s", low=0, usual=(0, 1))
    bend = Parameter(0.28, "how far ahead the flanks walk, for each metre aside", low=0, high=1)
    stagger = Parameter(0.27, "spread of how far ahead each likes to be", unit="m", low=0, high=2)
    clearing = Parameter(
        2.0, "time after a crush in which each keeps its own speed", unit="s", low=0, usual=(0, 10)
    )

    habit = Column(0.0, "how far ahead it likes to be, in units of the stagger")
    crushed_at = Column(-math.inf, "when it was last in a crush", unit="s")

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        sim[self.habit][sim.rows(entities)] = (
            sim.random("pace").uniform(-1, 1, len(entities)) * 3**0.5
        )

    def plan(self, sim: Simulation) -> Iterator[Step]:
        yield partial(self.on_disable, sim)
        if not len(sim.ties.heeds) or not sim.systems.is_on("group_force"):
            return
        drive, group, own = columns_of(sim, Drive), columns_of(sim, Group), columns_of(sim, self)
        agents, p = agents_of(sim), self.settings

        def keep_together() -> None:
            head, now = sim.rows(group.head), sim.time
            for row in steered_of(sim).tolist():
                head[row] = head[head == row] = -1
            _leave_out(head, drive, group, own.crushed_at, now, p.clearing)
            _keep_level(head, drive, group, agents, own.habit, p)
            _wait(drive.pace, head, drive.delay, now + agents.dt / 2, p.patience)

        yield keep_together

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.pace], sim[Group.to_centre], sim[Group.grip] = math.inf, 0.0, 1.0


@kernel
def _leave_out(
    head: Ints, drive: Drive, group: Group, crushed_at: Floats, now: float, clearing: float
) -> None:
    """Those who do not walk with their head lose it, and those in a crush lose their grip."""
    for i, h in enumerate(head):
        if h >= 0 and not (_walks(drive, i) and _walks(drive, h)):
            head[i] = -1
        if drive.flow[i] < drive.speed[i] / 2 and drive.held_up[i] > HELD_UP:
            crushed_at[i] = now
        # Or those who are stuck behind a door would hold up those who are in it.
        if group.agrees[i] and now - crushed_at[i] < clearing:
            group.grip[i] = 0.0


@helper
def _walks(drive: Drive, i: int) -> bool:
    e = at(drive.direction, i)
    return dot(e, e) > 0.0 and drive.speed[i] > 0.0


@kernel
def _keep_level(
    head: Ints, drive: Drive, group: Group, agents: Agents, habit: Floats, p: Pace
) -> None:
    # Sums over each band, in its head's row.
    count = len(head)
    size, speeds, aheads = np.zeros(count), np.zeros(count), np.zeros(count)
    offsets, least, ahead = np.zeros((count, 2)), drive.speed.copy(), np.zeros(count)
    for i, h in enumerate(head):
        if h >= 0:
            size[h], speeds[h] = size[h] + 1, speeds[h] + drive.speed[i]
            least[h] = min(least[h], drive.speed[i])
            add(offsets, h, offset(agents, h, i))
    for i, h in enumerate(head):
        if h >= 0:
            e, to_centre = at(drive.direction, i), at(offsets, h) / size[h] - offset(agents, h, i)
            lead = p.bend * min(abs(cross(e, to_centre)), AS_ONE) + p.stagger * habit[i]
            ahead[i] = _ahead_of_head(agents, i, h, group.agrees[i]) - lead
            aheads[h] += ahead[i]
            if length(to_centre) < AS_ONE and group.grip[i] > 0.0:
                put(group.to_centre, i, to_centre)
    for i, h in enumerate(head):
        if h >= 0 and size[h] > 1 and group.grip[i] > 0.0:
            n, m = size[h], min(size[h], ROW)
            group.grip[i] = m / n
            u = min(least[h], speeds[h] / n * (1.0 - p.slowing * (m - 1)))
            drive.pace[i] = max(
                u - p.levelling * m / n * (ahead[i] - aheads[h] / n), LEAST_SHARE * u
            )


@helper
def _ahead_of_head(agents: Agents, i: int, h: int, agrees: bool) -> float:
    """By both their ways, which differ round a bend. One who is carried has none of its own."""
    by_head = dot(at(agents.direction, h), offset(agents, h, i))
    by_own = -dot(at(agents.direction, i), offset(agents, i, h))
    return (by_head + by_own) / 2 if agrees else by_head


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

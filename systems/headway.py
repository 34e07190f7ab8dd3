"""Headway: people slow down in a crowd, and keep a gap to the one ahead. It is not in the paper."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine import Column, Drive, Group, Ints, Parameter, Simulation, helper, kernel, prange
from engine.toolkit import REACH, Agents, Grid, Planned, Retired, Step, Vec, Walls, agents_of, at
from engine.toolkit import batch_count, batch_rows, clearance, collect, columns_of, cross, dot
from engine.toolkit import from_nearest_wall, grid_of, in_sight, length, offset_to, place
from engine.toolkit import relative_velocity, walls_of

LENGTH, WIDTH = 1.6, 1.0  # m; half-axes of the ellipse in which an agent judges the density
FADING = 1.5  # s for which a push from behind is remembered, so that it carries through a passage
MOST_PRESSED = 1.2  # 1/m²; with more, the flow through a door would grow with the crowd
BOLDNESS = 0.55  # share of the speed that is left when all ahead are oncoming or standing
ANTICIPATION = 0.7  # s; a gap counts as it will be that much later
LANE, MERGING = 0.1, 0.5  # m aside within which one follows; and more, as two ways converge
PASSING = 15.0  # m/s gained for each metre beyond that lane
NUDGE = 0.6  # m/s with which one presses past an oncomer
HEAD_ON = -0.5  # the cosine from which two ways oppose, and neither is the one ahead
USUAL, ORDINARY = 0.36, 0.6  # m; the usual body, and the broadest that can turn a shoulder
USUAL_SPEED = 1.34  # m/s
STANDSTILL, PATIENCE = 0.1, 4.0  # below this share of its wish for so many s, one is impatient
RETREAT = 0.3  # m/s at which an impatient junior backs away from an oncomer


class Crowding(NamedTuple):
    """The density before an agent and behind it, and the part before it that is not following."""

    front: float
    back: float
    opposing: float


class Headway(Planned):
    """Limits the desired speed by the density ahead, and by the gap to the one in front."""

    interval = Parameter(0.1, "time between looks ahead", unit="s", low=0, usual=(0, 0.5))
    half_density = Parameter(
        2.13, "felt density that about halves the speed", unit="1/m²", low=0.01, usual=(0.5, 5)
    )
    wall_crowding = Parameter(0.62, "how much denser it feels at a wall", low=0, usual=(0, 2))
    oncomers = Parameter(1.3, "how much more one counts who comes or stands", low=0, usual=(0, 2))
    least_share = Parameter(0.03, "share of the speed that is left in any crowd", low=0, high=1)
    urge = Parameter(
        0.55, "how far a denser crowd behind offsets the one ahead", low=0, usual=(0, 2)
    )
    time_gap = Parameter(
        1.1, "T: time kept to the one ahead", unit="s", low=0.01, high=10, usual=(0.1, 3)
    )
    hurry = Parameter(
        2.0, "how far a denser crowd behind shortens T", unit="m²", low=0, usual=(0, 5)
    )
    creep = Parameter(
        0.01, "speed with which one presses on with no gap", unit="m/s", low=0, usual=(0, 1)
    )
    dodge = Retired(1.3, "sidestep.dodge")

    pressed = Column(0.0, "by how much it has lately been denser behind", unit="1/m²")
    stalled = Column(0.0, "for how long it has stood against its will", unit="s")

    def plan(self, sim: Simulation) -> Iterator[Step]:
        drive, own, agents = columns_of(sim, Drive), columns_of(sim, self), agents_of(sim)
        head, walls, dt, p = sim[Group.head], walls_of(sim), sim.dt, self.settings
        elapsed = max(self.interval, dt)
        yield lambda: _take_stock(drive, own, agents, sim.time + dt / 2, elapsed)
        yield lambda: _look_ahead(head, agents, drive, own, grid_of(sim, 1.0), walls, p)

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.limit] = sim[Drive.flow] = math.inf
        sim[Drive.sidestep], sim[Drive.held_up] = 0.0, 1.0


@kernel
def _take_stock(drive: Drive, own: Any, agents: Agents, now: float, elapsed: float) -> None:
    """What each agent wants, and how it has been getting on."""
    fading, settling = math.exp(-elapsed / FADING), min(2.0 * elapsed, 1.0)
    for i in range(len(drive.wish)):
        e = at(drive.direction, i)
        walks = now >= drive.delay[i] and dot(e, e) > 0.0
        drive.wish[i] = min(drive.speed[i], drive.pace[i]) if walks else 0.0
        speed = dot(at(agents.velocity, i), e) / max(drive.speed_factor[i], 0.05)
        held_up = min(max(1.0 - 2.0 * speed / max(drive.speed[i], 0.1), 0.0), 1.0)
        drive.held_up[i] += settling * (held_up - drive.held_up[i])
        stands = speed < STANDSTILL * drive.wish[i]
        own.stalled[i] = min(max(own.stalled[i] + elapsed * (1 if stands else -1), 0), 2 * PATIENCE)
        own.pressed[i] *= fading


@kernel
def _look_ahead(
    head: Ints, agents: Agents, drive: Drive, own: Any, grid: Grid, walls: Walls, p: Headway
) -> None:
    for batch in prange(batch_count(len(head))):
        slots = np.empty(len(head) + 1, np.uint32)
        for i in batch_rows(batch, len(head)):
            here = place(agents, i)
            reach = 2 * agents.radius[i] + p.time_gap * min(drive.flow[i], drive.wish[i]) + 0.2
            crowding, count = _look_round(agents, drive, i, reach, grid, walls, slots)
            front = crowding.front * (1.0 + p.wall_crowding * _nearness(walls, here))
            pressed = own.pressed[i] = max(own.pressed[i], min(crowding.back - front, MOST_PRESSED))
            least = p.least_share + BOLDNESS * crowding.opposing / (crowding.front + 1e-9)
            felt = front + p.oncomers * crowding.opposing - p.urge * pressed
            v0 = drive.speed[i]  # a crowd slows a slow walker only once it is slower still
            limit = drive.flow[i] = min(v0, max(v0, USUAL_SPEED) * _share(felt, least, p))
            T, impatient = p.time_gap / (1.0 + p.hurry * pressed), own.stalled[i] > PATIENCE
            for k in range(count):
                j, step = grid.rows[slots[k]], offset_to(grid, slots[k], here)
                if head[i] < 0 or head[i] != head[j]:  # companions keep no gap to each other
                    limit = min(limit, _behind(agents, drive, i, j, step, T, impatient, p))
            drive.limit[i] = limit


@helper
def _look_round(
    agents: Agents, drive: Drive, i: int, reach: float, grid: Grid, walls: Walls, slots: Ints
) -> tuple[Crowding, int]:
    """The crowding. Those in sight who may be in the way are left in `slots`, and counted."""
    here, e, shift = place(agents, i), at(drive.direction, i), max(reach - LENGTH, 0.0) / 2
    clear, count = clearance(walls, here), 0
    front = back = opposing = 0.0
    for k in range(collect(grid, i, here + shift * e, LENGTH + shift, slots)):
        j, step = grid.rows[slots[k]], offset_to(grid, slots[k], here)
        ahead, aside = dot(step, e), abs(cross(e, step))
        density = _density_from(ahead, aside)
        in_the_way = (ahead > 0.0) & (aside < agents.radius[i] + agents.radius[j] + 0.4)
        matters = (density > 0.0) | in_the_way
        if dot(step, step) < clear * clear or (matters and in_sight(walls, here, step)):
            # Switches multiply here: who is ahead is a coin toss, which a branch would mispredict.
            front += density * (ahead > 0.0)
            opposing += density * (ahead > 0.0) * max(-_aligned(drive, i, j), 0.0)
            back += density * (ahead < 0.0) * (drive.wish[j] > 0.0)
            slots[np.uint32(count)] = slots[k]
            count += in_the_way
    return Crowding(front, back, opposing), count


@helper
def _density_from(ahead: float, aside: float) -> float:
    """What one person adds to the density ahead or behind. An even crowd sums to its density."""
    along = abs(ahead) * (1.0 / LENGTH)
    far = math.sqrt(along * along + (aside / WIDTH) ** 2) + 1e-9
    return max(1.0 - far, 0.0) * along / far * (3.0 / (LENGTH * WIDTH))


@helper
def _nearness(walls: Walls, here: Vec) -> float:
    return 0.0 if clearance(walls, here) >= REACH else 1.0 - length(from_nearest_wall(walls, here))


@helper
def _share(density: float, least: float, p: Headway) -> float:
    """Of the desired speed, at a felt density."""
    return min(least + (1.0 - least) / (1.0 + (max(density, 0.0) / p.half_density) ** 5), 1.0)


@helper
def _aligned(drive: Drive, i: int, j: int) -> float:
    """The cosine between two ways. One does not queue behind a bystander, so that counts as -1."""
    return dot(at(drive.direction, i), at(drive.direction, j)) if drive.wish[j] > 0.0 else -1.0


@helper
def _behind(
    agents: Agents, drive: Drive, i: int, j: int, step: Vec, T: float, impatient: bool, p: Headway
) -> float:
    """The speed that one person ahead allows."""
    e, other, aligned = at(drive.direction, i), at(drive.direction, j), _aligned(drive, i, j)
    touching, left = agents.radius[i] + agents.radius[j], cross(e, step)
    lane = LANE + (touching - USUAL) / 2 + 2 * max(touching - ORDINARY, 0.0)
    creep, junior = p.creep + NUDGE * (1.0 - aligned) / 2, agents.entity[i] > agents.entity[j]
    if aligned > HEAD_ON:
        if dot(step, e + other) <= (-1e-6 if junior else 1e-6):  # of two, only one is ahead
            return math.inf
        lane += MERGING * max(-math.copysign(1.0, left) * cross(e, other), 0.0)
    elif impatient and junior and drive.wish[j] > 0.0:  # there is no squeezing past
        creep, lane = -RETREAT, max(lane, touching / 2)
    opening = max(aligned, 0.0) * dot(relative_velocity(agents, i, j), e)
    gap = max(length(step) - touching + ANTICIPATION * opening, 0.0)
    return gap / T + creep + PASSING * max(abs(left) - lane, 0.0)

"""Headway: people slow down in a crowd and step round each other. It is not in the paper."""

import math

import numpy as np

from engine import Drive, Floats, Ints, Parameter, Simulation, System, helper, kernel, prange
from engine.toolkit import BATCHES, Agents, Grid, Vec, Walls, agents_of, at, batch_rows, clearance
from engine.toolkit import collect, columns_of, cross, dot, from_nearest_wall, grid_of, in_sight
from engine.toolkit import length, offset_to, place, walls_of

LENGTH, WIDTH = 1.6, 1.0  # m; half-axes of the ellipse in which an agent judges the density
BERTH = 0.2  # m; the gap at which people like to pass
KEEP_RIGHT = 0.1  # m; someone who comes head-on seems this much further to the left
WIDEST_SIDESTEP = 0.3  # as a share of the desired speed


class Headway(System):
    """Limits the desired speed by the density ahead, and looks for a way past those in the way."""

    interval = Parameter(0.1, "time between looks ahead", unit="s", low=0, usual=(0, 0.5))
    half_density = Parameter(
        1.66, "felt density that about halves the speed", unit="1/m²", low=0.01, usual=(0.5, 5)
    )
    wall_crowding = Parameter(0.5, "how much denser it feels at a wall", low=0, usual=(0, 2))
    least_share = Parameter(0.13, "share of the speed that is left in any crowd", low=0, high=1)
    urge = Parameter(0.92, "how much a denser crowd behind hurries one", low=0, usual=(0, 3))
    dodge = Parameter(1.3, "how briskly one steps round others", low=0, usual=(0, 4))

    def process(self, sim: Simulation) -> None:
        drive, grid = columns_of(sim, Drive), grid_of(sim, 1.0)
        _look_ahead(drive.limit, agents_of(sim), drive, grid, walls_of(sim), self.settings)

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.limit], sim[Drive.sidestep] = math.inf, 0.0


@helper
def _density_from(ahead: float, left: float) -> float:
    """What one person adds to the density ahead or behind. An even crowd sums to its density."""
    along = abs(ahead) / LENGTH
    far = math.sqrt(along * along + (left / WIDTH) ** 2)
    return max(1.0 - far, 0.0) * along / far * (3.0 / (LENGTH * WIDTH))


@helper
def _urge_to_the_left(agents: Agents, drive: Drive, i: int, j: int, step: Vec) -> float:
    e, pace = at(drive.direction, i), min(drive.speed[i], drive.limit[i])
    # Switches multiply here: who is ahead is a coin toss, which a branch would mispredict.
    behind, aligned = dot(step, e) < 0.0, dot(at(drive.direction, j), e)
    oncoming = min(aligned, 0.0) * (not behind)  # its wish counts too, so stalemates dissolve
    gaining = pace - dot(at(agents.velocity, j), e) - oncoming * drive.speed[j]
    # One makes way only for those who are quicker by nature.
    overtaken = (aligned * drive.speed[j] - drive.speed[i]) * pace / max(drive.speed[i], 1e-9)
    closing = gaining * (not behind) + overtaken * behind
    left = cross(e, step) - oncoming * KEEP_RIGHT
    shortfall = agents.radius[i] + agents.radius[j] + BERTH - abs(left)
    return -math.copysign(max(shortfall, 0.0) * max(closing, 0.0) / length(step), left)


@helper
def _feel(
    agents: Agents, drive: Drive, i: int, grid: Grid, walls: Walls, slots: Ints
) -> tuple[float, float, float]:
    """The density before agent i and behind it, and its urge to step to the left."""
    here, e, count = place(agents, i), at(drive.direction, i), 0
    for k in range(collect(grid, i, here, LENGTH, slots)):
        step, slots[count] = offset_to(grid, slots[k], here), slots[k]
        count += (abs(cross(e, step)) < WIDTH) & (abs(dot(step, e)) >= 1e-9)
    front = back = aside = 0.0
    clear = clearance(walls, here)
    for k in range(count):
        step = offset_to(grid, slots[k], here)
        if dot(step, step) < clear * clear or in_sight(walls, here, step):
            ahead = dot(step, e)
            density = _density_from(ahead, cross(e, step))
            front, back = front + density * (ahead > 0.0), back + density * (ahead < 0.0)
            aside += _urge_to_the_left(agents, drive, i, grid.rows[slots[k]], step)
    return front, back, aside


@kernel
def _look_ahead(
    limit: Floats, agents: Agents, drive: Drive, grid: Grid, walls: Walls, p: Headway
) -> None:
    for batch in prange(BATCHES):
        slots = np.empty(len(limit) + 1, np.int32)
        for i in batch_rows(batch, len(limit)):
            front, back, aside = _feel(agents, drive, i, grid, walls, slots)
            limit[i] = math.inf
            if front > 0.0:
                room = length(from_nearest_wall(walls, place(agents, i)))
                front = front * (1.0 + p.wall_crowding * (1.0 - room))
                felt = max(front - p.urge * max(back - front, 0.0), 0.0) / p.half_density
                limit[i] = drive.speed[i] * (
                    p.least_share + (1.0 - p.least_share) / (1.0 + felt**4)
                )
            widest = WIDEST_SIDESTEP * drive.speed[i]
            drive.sidestep[i] = min(max(p.dodge * aside, -widest), widest)

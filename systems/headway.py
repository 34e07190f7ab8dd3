"""Headway: people slow down in a crowd and step round each other. It is not in the paper."""

import math

import numpy as np

from engine import (
    Body,
    Drive,
    Parameter,
    Position,
    Simulation,
    System,
    Velocity,
    helper,
    prange,
)
from engine.base.arrays import Floats, Ints
from engine.base.kernel import tick_kernel
from engine.space.neighbours import BATCHES, Grid, cells_near, offset_to, rows_of_batch, slots_in
from engine.space.walls import WallIndex, cell_at, in_sight, wall_distance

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
        _look_ahead(
            sim[Position], sim[Velocity], sim[Drive.direction], sim[Drive.speed], sim[Body.radius],
            sim.grid(1.0), sim.floor.walls, self.half_density, self.wall_crowding,
            self.least_share, self.urge, self.dodge, sim[Drive.limit], sim[Drive.sidestep],
        )  # fmt: skip

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.limit], sim[Drive.sidestep] = math.inf, 0.0


@helper
def _density_from(ahead: float, left: float) -> float:
    """What one person adds to the density ahead or behind. An even crowd sums to its density."""
    along = abs(ahead) / LENGTH
    far = math.sqrt(along * along + (left / WIDTH) ** 2)
    return max(1.0 - far, 0.0) * along / far * (3.0 / (LENGTH * WIDTH))


@helper
def _in_lane(grid: Grid, x: float, y: float, ex: float, ey: float, slots: Ints) -> int:
    """Put the slots of those within LENGTH, and WIDTH to either side, into `slots`; count them."""
    block, found = cells_near(grid, x, y, LENGTH), 0
    for strip in range(block[0]):
        first, last = slots_in(grid, block, strip)
        for slot in range(first, last):
            dx, dy = offset_to(grid, slot, x, y)
            near = (dx * dx + dy * dy < LENGTH**2) & (abs(dy * ex - dx * ey) < WIDTH)
            slots[found] = slot
            found += near & (abs(dx * ex + dy * ey) >= 1e-9)
    return found


@helper
def _feel(
    i: int, position: Floats, velocity: Floats, direction: Floats, speed: Floats, radius: Floats,
    limit: Floats, grid: Grid, walls: WallIndex, slots: Ints,
) -> tuple[float, float, float]:  # fmt: skip
    """The density before agent i and behind it, and its urge to step to the left."""
    x, y, ex, ey = position[i, 0], position[i, 1], direction[i, 0], direction[i, 1]
    clearance, pace = walls.clearance[cell_at(walls, x, y)], min(speed[i], limit[i])
    front = back = aside = 0.0
    for k in range(_in_lane(grid, x, y, ex, ey, slots)):
        j, (dx, dy) = grid.rows[slots[k]], offset_to(grid, slots[k], x, y)
        ahead, left, squared = dx * ex + dy * ey, dy * ex - dx * ey, dx * dx + dy * dy
        if squared >= clearance * clearance and not in_sight(walls, x, y, dx, dy):
            continue
        # Switches multiply here: who is ahead is a coin toss, which a branch would mispredict.
        behind, density = ahead < 0.0, _density_from(ahead, left)
        front, back = front + density * (not behind), back + density * behind
        aligned = direction[j, 0] * ex + direction[j, 1] * ey
        oncoming = min(aligned, 0.0) * (not behind)  # its wish counts too, so stalemates dissolve
        gaining = pace - velocity[j, 0] * ex - velocity[j, 1] * ey - oncoming * speed[j]
        # One makes way only for those who are quicker by nature.
        overtaken = (aligned * speed[j] - speed[i]) * pace / max(speed[i], 1e-9)
        closing, left = gaining * (not behind) + overtaken * behind, left - oncoming * KEEP_RIGHT
        shortfall = radius[i] + radius[j] + BERTH - abs(left)
        aside -= math.copysign(max(shortfall, 0.0) * max(closing, 0.0) / math.sqrt(squared), left)
    return front, back, aside


@tick_kernel
def _look_ahead(
    position: Floats, velocity: Floats, direction: Floats, speed: Floats, radius: Floats,
    grid: Grid, walls: WallIndex, half_density: float, wall_crowding: float, least_share: float,
    urge: float, dodge: float, limit: Floats, sidestep: Floats,
) -> None:  # fmt: skip
    for batch in prange(BATCHES):
        slots = np.empty(len(position) + 1, np.int32)
        first, last = rows_of_batch(batch, len(position))
        for i in range(first, last):
            front, back, aside = _feel(
                i, position, velocity, direction, speed, radius, limit, grid, walls, slots
            )
            limit[i] = math.inf
            if front > 0.0:
                room = wall_distance(walls, position[i, 0], position[i, 1])
                front = front * (1.0 + wall_crowding * (1.0 - room))
                felt = max(front - urge * max(back - front, 0.0), 0.0) / half_density
                limit[i] = speed[i] * (least_share + (1.0 - least_share) / (1.0 + felt**4))
            widest = WIDEST_SIDESTEP * speed[i]
            sidestep[i] = min(max(dodge * aside, -widest), widest)

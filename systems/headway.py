"""Headway: people slow down behind others. It is not in the paper."""

import math

from engine import Body, Drive, Parameter, Position, Simulation, System, kernel, prange
from engine.arrays import Floats
from engine.space.neighbours import Grid, cells_near, offset_to, slots_in
from engine.space.walls import WallIndex, in_sight


class Headway(System):
    """Limits the desired speed to the gap ahead divided by a time gap."""

    interval = Parameter(0.1, "time between judging the gap", unit="s", low=0, usual=(0, 0.5))
    time_gap = Parameter(0.7, "T: time kept to the one ahead", unit="s", low=0.01, usual=(0.1, 2))
    least_speed = Parameter(0.2, "speed that is always allowed", unit="m/s", low=0, usual=(0, 1))

    def process(self, sim: Simulation) -> None:
        radius = sim[Body.radius]
        _limit(
            sim[Position], sim[Drive.direction], sim[Drive.speed], radius, radius.max(initial=0),
            sim.grid(1.0), sim.floor.walls, self.time_gap, self.least_speed, sim[Drive.limit],
        )  # fmt: skip

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.limit] = math.inf


@kernel
def _limit(
    position: Floats, direction: Floats, speed: Floats, radius: Floats, widest: float,
    grid: Grid, walls: WallIndex, time_gap: float, least_speed: float, limit: Floats,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        x, y, ex, ey = position[i, 0], position[i, 1], direction[i, 0], direction[i, 1]
        gap = free = speed[i] * time_gap
        half = (free + radius[i] + widest) / 2
        block = cells_near(grid, x + half * ex, y + half * ey, math.hypot(half, radius[i] + widest))
        for strip in range(block[0]):
            first, last = slots_in(grid, block, strip)
            for slot in range(first, last):
                dx, dy = offset_to(grid, slot, x, y)
                touch = radius[i] + radius[grid.rows[slot]]
                if dx * ex + dy * ey > 0.0 and abs(dx * ey - dy * ex) < touch:
                    apart = math.sqrt(dx * dx + dy * dy) - touch
                    if apart < gap and in_sight(walls, x, y, dx, dy):
                        gap = apart
        limit[i] = max(gap / time_gap, least_speed) if gap < free else math.inf

"""Headway: people slow down in a crowd and step round each other. It is not in the paper."""

import math

from engine import (
    Body,
    Column,
    Drive,
    Parameter,
    Position,
    Simulation,
    System,
    Velocity,
    helper,
    kernel,
    prange,
)
from engine.arrays import Floats
from engine.space.neighbours import Grid, cells_near, offset_to, slots_in
from engine.space.walls import WallIndex, cell_at, in_sight, wall_distance

LENGTH, WIDTH = 1.6, 1.0  # m; half-axes of the ellipse in which an agent judges the density
WALL_CROWDING = 0.8  # how much denser a crowd feels right at a wall than 1 m or more from it
BERTH = 0.2  # m; the gap at which people like to pass
KEEP_RIGHT = 0.1  # m; someone who comes head-on seems this much further to the left
WIDEST_SIDESTEP = 0.3  # as a share of the desired speed


class Headway(System):
    """Limits the desired speed by the density ahead, and looks for a way past those in the way."""

    interval = Parameter(0.1, "time between looks ahead", unit="s", low=0, usual=(0, 0.5))
    half_density = Parameter(
        1.74, "felt density that about halves the speed", unit="1/m²", low=0.01, usual=(0.5, 5)
    )
    least_share = Parameter(0.15, "share of the speed that is left in any crowd", low=0, high=1)
    urge = Parameter(1.1, "how much a denser crowd behind hurries one", low=0, usual=(0, 3))
    dodge = Parameter(1.3, "how briskly one steps round others", low=0, usual=(0, 4))

    sidestep = Column(0.0, "desired speed to the left", unit="m/s")

    def process(self, sim: Simulation) -> None:
        _look_ahead(
            sim[Position], sim[Velocity], sim[Drive.direction], sim[Drive.speed], sim[Body.radius],
            sim.grid(1.0), sim.floor.walls, self.half_density, self.least_share, self.urge,
            self.dodge, sim[Drive.limit], sim[self.sidestep],
        )  # fmt: skip

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.limit], sim[self.sidestep] = math.inf, 0.0


class Sidestep(System):
    """Adds the sidestep that Headway has chosen to the desired velocity of the driving force."""

    def process(self, sim: Simulation) -> None:
        running = [slot.name for slot in sim.systems.slots if slot.system.enabled]
        if "headway" in running and "driving_force" in running:
            _step_aside(
                sim[Headway.sidestep], sim[Drive.direction], sim[Drive.tau], sim[Drive.delay],
                sim[Body.mass], sim.time + sim.dt / 2, sim.force("driving_force"),
            )  # fmt: skip


@helper
def _density_from(ahead: float, left: float) -> float:
    """What one person adds to the density ahead or behind. An even crowd sums to its density."""
    along = abs(ahead) / LENGTH
    far = math.sqrt(along * along + (left / WIDTH) ** 2)
    return max(1.0 - far, 0.0) * along / far * (3.0 / (LENGTH * WIDTH))


@kernel
def _look_ahead(
    position: Floats, velocity: Floats, direction: Floats, speed: Floats, radius: Floats,
    grid: Grid, walls: WallIndex, half_density: float, least_share: float, urge: float,
    dodge: float, limit: Floats, sidestep: Floats,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        x, y, ex, ey = position[i, 0], position[i, 1], direction[i, 0], direction[i, 1]
        clearance, pace = walls.clearance[cell_at(walls, x, y)], min(speed[i], limit[i])
        front = back = aside = 0.0
        block = cells_near(grid, x, y, LENGTH)
        for strip in range(block[0]):
            first, last = slots_in(grid, block, strip)
            for slot in range(first, last):
                dx, dy = offset_to(grid, slot, x, y)
                ahead, left, squared = dx * ex + dy * ey, dy * ex - dx * ey, dx * dx + dy * dy
                if (abs(left) >= WIDTH) | (squared >= LENGTH**2) | (abs(ahead) < 1e-9):
                    continue
                if squared >= clearance * clearance and not in_sight(walls, x, y, dx, dy):
                    continue
                j = grid.rows[slot]
                aligned = direction[j, 0] * ex + direction[j, 1] * ey
                if ahead < 0.0:  # one makes way only for those who are quicker by nature
                    back += _density_from(ahead, left)
                    closing = (aligned * speed[j] - speed[i]) * pace / max(speed[i], 1e-9)
                else:
                    front += _density_from(ahead, left)
                    closing = pace - velocity[j, 0] * ex - velocity[j, 1] * ey
                    if aligned < 0.0:  # an oncomer's wish counts too, so that stalemates dissolve
                        closing, left = closing - aligned * speed[j], left - aligned * KEEP_RIGHT
                shortfall = radius[i] + radius[j] + BERTH - abs(left)
                if closing > 0.0 and shortfall > 0.0:
                    aside -= math.copysign(shortfall * closing / math.sqrt(squared), left)
        limit[i] = math.inf
        if front > 0.0:
            front *= 1.0 + WALL_CROWDING * (1.0 - wall_distance(walls, x, y))
            felt = max(front - urge * max(back - front, 0.0), 0.0) / half_density
            limit[i] = speed[i] * (least_share + (1.0 - least_share) / (1.0 + felt**4))
        widest = WIDEST_SIDESTEP * speed[i]
        sidestep[i] = min(max(dodge * aside, -widest), widest)


@kernel
def _step_aside(
    sidestep: Floats, direction: Floats, tau: Floats, delay: Floats, mass: Floats, now: float,
    force: Floats,
) -> None:  # fmt: skip
    for i in prange(len(sidestep)):
        if now >= delay[i]:
            push = mass[i] / tau[i] * sidestep[i]
            force[i, 0] -= push * direction[i, 1]
            force[i, 1] += push * direction[i, 0]

"""Contact: bodies and walls repel at short range (after Helbing, Farkas and Vicsek 2000)."""

import math

from engine import (
    Body,
    Choice,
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
from engine.space.geometry import away_from, crosses, shortest
from engine.space.walls import REACH, WallIndex, cell_at, in_sight

RANGES = 3.0  # the repulsion ends at this many times its range
TAIL = math.exp(-RANGES)  # taken off, so that it ends without a jump
FASTEST_PARTING = 3.0  # m/s; however deep two bodies overlap, they spring apart no faster
MOST_DRAG = 0.2  # of a relative velocity, in one tick; six contacts with more would overshoot
Law = tuple[float, float, float, float, float]  # strength, range, stiffness, damping, friction


class Contact(System):
    """Keeps bodies out of each other and out of walls, and lets them rub."""

    strength = Parameter(140.0, "A: repulsion between bodies that touch", unit="N", low=0)
    wall_strength = Parameter(170.0, "A: repulsion of a wall that is touched", unit="N", low=0)
    range = Parameter(0.05, "B: its range", unit="m", low=0.001, high=1, usual=(0.01, 0.2))
    stiffness = Parameter(6e4, "k: force per overlap", unit="N/m", low=0)
    damping = Parameter(600.0, "force per speed of approach, in touch", unit="kg/s", low=0)
    friction = Parameter(1e3, "κ: sliding friction per overlap", unit="kg/(m s)", low=0)
    squeeze = Parameter(0.45, "how much narrower oncomers are to each other", low=0, high=0.9)

    def process(self, sim: Simulation) -> None:
        radius, floor = sim[Body.radius], sim.floor
        close = sim.close_list(2 * _largest(radius) + RANGES * self.range)
        _repel(
            sim[Position], sim[Velocity], radius, sim[Body.mass], sim.entities, sim[Choice],
            sim[Drive.direction], close.spans, close.rows, floor.walls, *floor.period,
            self.strength, self.wall_strength, self.range, self.stiffness, self.damping,
            self.friction, self.squeeze, sim.dt, sim.force("contact"),
        )  # fmt: skip

    def longest_dt(self, sim: Simulation) -> float:
        # A packed crowd rings at up to ω² = 6k/m, and its drag takes 3 MOST_DRAG off a velocity in
        # a tick. The integrator needs (ω dt)² + twice that drag < 4.
        spring = max(self.stiffness, max(self.strength, self.wall_strength) / self.range)
        lightest = sim[Body.mass].min(initial=math.inf)
        return math.sqrt((4 - 6 * MOST_DRAG) * lightest / (6 * spring)) if spring else math.inf


@tick_kernel
def _largest(values: Floats) -> float:
    largest = 0.0
    for value in values:
        largest = max(largest, value)
    return largest


@helper
def _touch(
    law: Law, overlap: float, nx: float, ny: float, dvx: float, dvy: float, halting: float
) -> tuple[float, float]:
    """The force from one body or wall, along the normal n, with their relative velocity dv.

    `halting` is the drag, in kg/s, that would end their relative motion in one tick.
    """
    strength, reach, stiffness, damping, friction = law
    if overlap <= 0.0:
        push = strength * max(math.exp(overlap / reach) - TAIL, 0.0) / (1.0 - TAIL)
        return push * nx, push * ny
    nearing, sliding = dvx * nx + dvy * ny, dvy * nx - dvx * ny
    push = strength + stiffness * overlap + min(damping, MOST_DRAG * halting) * nearing
    push = max(min(push, halting * (FASTEST_PARTING + nearing)), 0.0)
    rub = min(friction * overlap, MOST_DRAG * halting) * sliding
    return push * nx - rub * ny, push * ny + rub * nx


@helper
def _is_hidden(
    walls: WallIndex, cell: int, k: int, x: float, y: float, dx: float, dy: float
) -> bool:
    """Whether another wall stands before wall k's nearest point, or shares it as a corner."""
    for slot in range(walls.start[cell], walls.start[cell + 1]):
        other = walls.listed[slot]
        ox, oy = away_from(walls.segments, other, x, y)
        if abs(ox - dx) + abs(oy - dy) < 1e-7:
            if other < k:
                return True
        elif crosses(walls.segments, other, x, y, -1.000001 * dx, -1.000001 * dy):
            return True
    return False


@tick_kernel
def _repel(
    position: Floats, velocity: Floats, radius: Floats, mass: Floats, entities: Ints, choice: Ints,
    direction: Floats, spans: Ints, rows: Ints, walls: WallIndex, period_x: float, period_y: float,
    strength: float, wall_strength: float, reach: float, stiffness: float, damping: float,
    friction: float, squeeze: float, dt: float, force: Floats,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        x, y, vx, vy = position[i, 0], position[i, 1], velocity[i, 0], velocity[i, 1]
        cell = cell_at(walls, x, y)
        clearance, felt = walls.clearance[cell], radius[i] + RANGES * reach
        for k in range(spans[i, 0], spans[i, 1]):
            j = rows[k]
            if j < 0:
                continue
            dx, dy = shortest(x - position[j, 0], period_x), shortest(y - position[j, 1], period_y)
            squared = dx * dx + dy * dy
            if squared >= (felt + radius[j]) ** 2:
                continue
            distance, touching = math.sqrt(squared), radius[i] + radius[j]
            if choice[i] != choice[j]:  # oncomers turn a shoulder, or counterflow would lock solid
                aligned = direction[i, 0] * direction[j, 0] + direction[i, 1] * direction[j, 1]
                touching *= 1.0 + squeeze * min(aligned, 0.0)
            if distance >= clearance and not in_sight(walls, x, y, -dx, -dy):
                continue
            if distance > 1e-9:
                nx, ny = dx / distance, dy / distance
            else:  # on one point: part along a line that both agree on
                turn = entities[i] + entities[j] + math.pi * (entities[i] < entities[j])
                nx, ny = math.cos(turn), math.sin(turn)
            fx, fy = _touch(
                (strength, reach, stiffness, damping, friction), touching - distance,
                nx, ny, velocity[j, 0] - vx, velocity[j, 1] - vy,
                mass[i] * mass[j] / ((mass[i] + mass[j]) * dt),
            )  # fmt: skip
            force[i, 0] += fx
            force[i, 1] += fy
        if clearance >= felt:
            continue
        for slot in range(walls.start[cell], walls.start[cell + 1]):
            dx, dy = away_from(walls.segments, walls.listed[slot], x, y)
            squared = dx * dx + dy * dy
            if not 0.0 < squared < min(felt, REACH) ** 2:
                continue
            if not _is_hidden(walls, cell, walls.listed[slot], x, y, dx, dy):
                distance = math.sqrt(squared)
                fx, fy = _touch(
                    (wall_strength, reach, stiffness, damping, friction), radius[i] - distance,
                    dx / distance, dy / distance, -vx, -vy, mass[i] / (2 * dt),
                )  # fmt: skip
                force[i, 0] += fx
                force[i, 1] += fy

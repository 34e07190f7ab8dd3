"""Integrate: forces move the agents (Eq. 7), and no step crosses a wall."""

import math

from engine import Body, Parameter, Position, Simulation, System, Velocity, helper, prange
from engine.base.arrays import Floats
from engine.base.kernel import tick_kernel
from engine.space.geometry import away_from
from engine.space.walls import WallIndex, cell_at, wall_crossed

MARGIN = 0.001  # m; a centre comes no nearer to a wall, so rounding cannot put it across


class Integrate(System):
    """Semi-implicit Euler. A step that would meet a wall slides along it instead."""

    max_speed = Parameter(12.0, "nothing moves faster", unit="m/s", low=0, high=1e3, usual=(0, 15))

    def process(self, sim: Simulation) -> None:
        floor = sim.stage.floor
        _move(
            sim[Position], sim[Velocity], sim.forces.total(), sim[Body.mass], sim.dt,
            self.max_speed, floor.walls, *floor.origin, *floor.period,
        )  # fmt: skip


@helper
def _wall_in_the_way(walls: WallIndex, x: float, y: float, dx: float, dy: float) -> int:
    crossed = wall_crossed(walls, x, y, dx, dy)
    if crossed >= 0:
        return crossed
    cell = cell_at(walls, x + dx, y + dy)
    for slot in range(walls.start[cell], walls.start[cell + 1]):
        after_x, after_y = away_from(walls.segments, walls.listed[slot], x + dx, y + dy)
        after = after_x**2 + after_y**2
        if after < MARGIN**2:
            now_x, now_y = away_from(walls.segments, walls.listed[slot], x, y)
            if after < now_x**2 + now_y**2:
                return walls.listed[slot]
    return -1


@helper
def _allowed(
    walls: WallIndex, x: float, y: float, vx: float, vy: float, dt: float
) -> tuple[float, float]:
    """The velocity, less whatever would take it into a wall."""
    for _ in range(3):
        wall = _wall_in_the_way(walls, x, y, vx * dt, vy * dt)
        if wall < 0:
            return vx, vy
        nx, ny = away_from(walls.segments, wall, x, y)
        inward = 1.000001 * (vx * nx + vy * ny) / max(nx * nx + ny * ny, 1e-30)
        vx, vy = vx - inward * nx, vy - inward * ny
    return 0.0, 0.0


@helper
def _wrapped(value: float, origin: float, period: float) -> float:
    if period > 0.0 and not origin <= value < origin + period:
        return origin + (value - origin) % period
    return value


@tick_kernel
def _move(
    position: Floats, velocity: Floats, force: Floats, mass: Floats, dt: float, max_speed: float,
    walls: WallIndex, origin_x: float, origin_y: float, period_x: float, period_y: float,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        x, y, per_force = position[i, 0], position[i, 1], dt / mass[i]
        vx, vy = velocity[i, 0] + force[i, 0] * per_force, velocity[i, 1] + force[i, 1] * per_force
        squared = vx * vx + vy * vy
        if not squared <= max_speed**2:
            scale = max_speed / math.sqrt(squared)
            vx, vy = (vx * scale, vy * scale) if scale > 0.0 else (0.0, 0.0)
        if max_speed * dt + MARGIN >= walls.clearance[cell_at(walls, x, y)]:
            vx, vy = _allowed(walls, x, y, vx, vy, dt)
        velocity[i, 0], velocity[i, 1] = vx, vy
        position[i, 0] = _wrapped(x + vx * dt, origin_x, period_x)
        position[i, 1] = _wrapped(y + vy * dt, origin_y, period_y)

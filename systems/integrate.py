"""Integrate: forces move the agents (Eq. 7), and no step crosses a wall."""

import warnings
from collections.abc import Iterator

from engine import Floats, Parameter, Simulation, helper, kernel, prange
from engine.toolkit import ZERO, Agents, Planned, RunWarning, Step, Vec, Walls, agents_of, at
from engine.toolkit import clearance, dot, from_wall, length, may_be_within, move, place, put
from engine.toolkit import wall_crossed, walls_near, walls_of

MARGIN = 0.001  # m; a centre comes no nearer to a wall, so rounding cannot put it across


class Integrate(Planned):
    """Semi-implicit Euler. A step that would meet a wall slides along it instead."""

    max_speed = Parameter(12.0, "nothing moves faster", unit="m/s", low=0, high=1e3, usual=(0, 15))

    _capped_at: float | None = None

    def plan(self, sim: Simulation) -> Iterator[Step]:
        forces, agents, walls, max_speed = sim.forces, agents_of(sim), walls_of(sim), self.max_speed

        def integrate() -> None:
            if _move(forces.total(), agents, walls, max_speed):
                self._note_cap(sim)

        yield integrate

    def advise(self, sim: Simulation) -> Iterator[tuple[str, str]]:
        if self._capped_at is not None:
            what = f"from {self._capped_at:g} s on, max_speed hides a force that is too strong"
            yield "", f"{what}; weaken the force, or lower dt"

    def _note_cap(self, sim: Simulation) -> None:
        # Whoever has lowered the cap means it to act.
        if self._capped_at is None and self.max_speed >= Integrate.max_speed.default:
            self._capped_at = sim.time
            warnings.warn(next(self.advise(sim))[1], RunWarning, stacklevel=1)


@kernel
def _move(force: Floats, agents: Agents, walls: Walls, max_speed: float) -> int:
    """Returns how many were too fast."""
    dt, capped = agents.dt, 0
    for i in prange(len(force)):
        v = at(agents.velocity, i) + dt / agents.mass[i] * at(force, i)  # Eq. 7
        if not dot(v, v) <= max_speed**2:
            capped += 1
            scale = max_speed / length(v)
            v = scale * v if scale > 0.0 else ZERO
        if max_speed * dt + MARGIN >= clearance(walls, place(agents, i)):
            v = _along_walls(walls, place(agents, i), v, dt)
        put(agents.velocity, i, v)
        move(agents, i, dt * v)
    return capped


@helper
def _along_walls(walls: Walls, here: Vec, v: Vec, dt: float) -> Vec:
    """The velocity, less whatever would take it into a wall."""
    for _ in range(3):
        w = _wall_in_the_way(walls, here, dt * v)
        if w < 0:
            return v
        n = from_wall(walls, w, here)
        v -= 1.000001 * dot(v, n) / max(dot(n, n), 1e-30) * n
    return ZERO


@helper
def _wall_in_the_way(walls: Walls, here: Vec, step: Vec) -> int:
    crossed = wall_crossed(walls, here, step)
    if crossed >= 0:
        return crossed
    for w in walls_near(walls, here + step):
        if may_be_within(walls, w, here + step, MARGIN):
            after = from_wall(walls, w, here + step)
            if dot(after, after) < MARGIN**2 and length(after) < length(from_wall(walls, w, here)):
                return w
    return -1

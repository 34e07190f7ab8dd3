"""DrivingForce: each agent's own will (Eq. 2 and 3)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from engine import Body, Column, Drive, Floats, Parameter, Simulation, Velocity, kernel, prange
from engine.toolkit import ZERO, Planned, Step, add, at, columns_of, left_of


class DrivingForce(Planned):
    """m (v0 e − v) / τ (Eq. 2), and with k1 or k3 the PID controller of Eq. 3."""

    k1 = Parameter(0.0, "gain on the integral of v0 − v", unit="N/m", low=0, usual=(0, 400))
    k3 = Parameter(0.0, "gain on the rate of v0 − v", unit="kg", low=0, usual=(0, 200))
    integral_limit = Parameter(2.0, "bound on that integral", unit="m", low=0, usual=(0, 10))

    integral = Column(width=2)
    # The velocity that the last drive alone would have led to; NaN when there was none.
    expected = Column(np.nan, width=2)

    _remembers = False

    def plan(self, sim: Simulation) -> Iterator[Step]:
        force, velocity, mass = sim.force("driving_force"), sim[Velocity], sim[Body.mass]
        drive, dt = columns_of(sim, Drive), sim.dt
        yield lambda: _drive(force, velocity, mass, drive, (sim.tick + 0.5) * dt)
        if self.k1 or self.k3:
            yield partial(self._add_pid_terms, sim, force)
        elif self._remembers:
            self.on_disable(sim)

    def on_disable(self, sim: Simulation) -> None:
        sim[self.integral], sim[self.expected], self._remembers = 0.0, np.nan, False

    def longest_dt(self, sim: Simulation) -> float:
        return float(sim[Drive.tau].min(initial=np.inf))

    def _add_pid_terms(self, sim: Simulation, force: Floats) -> None:
        mass, velocity, integral = sim[Body.mass][:, None], sim[Velocity], sim[self.integral]
        integral += force * sim[Drive.tau][:, None] / mass * sim.dt
        size = np.hypot(integral[:, :1], integral[:, 1:])
        integral *= np.minimum(self.integral_limit / np.maximum(size, 1e-300), 1.0)
        force += self.k1 * integral
        # The rate is that of v alone, so a new choice gives no kick. It is solved for together
        # with the acceleration that it causes, which is stable for any k3.
        others = np.nan_to_num(velocity - sim[self.expected]) * mass / sim.dt
        force -= self.k3 * (force + others) / (mass + self.k3)
        sim[self.expected], self._remembers = velocity + force / mass * sim.dt, True


@kernel
def _drive(force: Floats, velocity: Floats, mass: Floats, drive: Drive, now: float) -> None:
    for i in prange(len(force)):
        e, desired = at(drive.direction, i), ZERO
        if now >= drive.delay[i] and drive.pace[i] > 0.0:
            speed = min(drive.speed[i], drive.pace[i], drive.limit[i])
            desired = drive.speed_factor[i] * (speed * e + drive.sidestep[i] * left_of(e))
        add(force, i, mass[i] / drive.tau[i] * (desired - at(velocity, i)))  # Eq. 2

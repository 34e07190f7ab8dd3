"""GroupForce: ties hold agents at a desired distance (Eq. 8 to 11)."""

import math
from typing import Any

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
    kernel,
    prange,
)
from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import tick_kernel
from engine.ecs.influence import sparse
from engine.space.geometry import facing, shortest

LARGEST_EXPONENT = 200.0  # Eq. 11 gives a weak tie so short a range that exp would overflow


class GroupForce(System):
    """Pulls and pushes each agent towards the distance d0 from those that it heeds (Eq. 8)."""

    law = Parameter(
        "exponential", "Eq. 8 with Eq. 10, or the PID of Eq. 9", options=("exponential", "pid")
    )
    anisotropy = Parameter(1.0, "λ: weight of someone behind; 1 is isotropic", low=0, high=1)
    damping = Parameter(160.0, "Eq. 10: gain on c_ij (v_j − v_i)", unit="kg/s", low=0)
    cap = Parameter(400.0, "most that one pair repels", unit="N", low=0)
    strangers = Parameter(False, "apply Eq. 11 to attended strangers too")
    k1 = Parameter(
        0.0, "Eq. 9: gain on the integral of d0 − d", unit="N/(m s)", low=0, usual=(0, 50)
    )
    k2 = Parameter(40.0, "Eq. 9: gain on d0 − d", unit="N/m", low=0)
    k3 = Parameter(100.0, "Eq. 9: gain on the rate of d0 − d", unit="kg/s", low=0)
    integral_limit = Parameter(20.0, "Eq. 9: bound on the integral", unit="m s", low=0)

    _remembers = False

    def process(self, sim: Simulation) -> None:
        ties, force = sim.ties, sim.force("group_force")
        integrating = self.law == "pid" and self.k1 > 0
        if self._remembers and not integrating:
            self.on_disable(sim)
        self._remembers = integrating
        bodies = sim[Position], sim[Velocity], sim[Drive.direction]
        settings: tuple[Any, ...] = (
            self.law == "pid", self.anisotropy, self.damping, self.cap,
            self.k1, self.k2, self.k3, self.integral_limit * integrating, sim.dt,
            *sim.floor.period, force,
        )  # fmt: skip
        tables: list[tuple[Any, ...]] = [
            (ties, ties.attended, ties.A, ties.B, ties.d0, ties.integral)
        ]
        if self.strangers:  # as ties with no values of their own, and no memory
            others, unset = sim.strangers, np.full(len(sim.strangers.share), np.nan)
            tables.append((others, others.share > 0, unset, unset, unset, np.zeros(len(unset))))
        for links, *own in tables:
            _pull(*bodies, links.spans, links.rows, links.share, *own, *settings)

    def on_disable(self, sim: Simulation) -> None:
        sim.ties.integral[:] = 0.0

    def longest_dt(self, sim: Simulation) -> float:
        gain = self.k3 if self.law == "pid" else self.damping
        if not gain or not (len(sim.ties.heeds) or self.strangers):
            return math.inf
        return float(sim[Body.mass].min(initial=math.inf)) / gain

    def matrices(self, sim: Simulation) -> dict[str, Any]:
        """A, B and D0 as they act now, as sparse arrays by row."""
        ties, others = sim.ties, sim.strangers
        entry, own, other = ties.live()
        acting = ties.attended[entry]
        entry, own, other = entry[acting], own[acting], other[acting]
        given = np.array([ties.share[entry], ties.A[entry], ties.B[entry], ties.d0[entry]])
        if self.strangers:
            entry, more_own, more_other = others.live()
            more = np.vstack([others.share[entry], np.full((3, len(entry)), np.nan)])
            given = np.hstack([given, more])
            own, other = np.concatenate([own, more_own]), np.concatenate([other, more_other])
        laws = _laws(np.ascontiguousarray(given))
        return {
            name: sparse(laws[k], own, other, sim.count) for k, name in enumerate(("A", "B", "D0"))
        }

    def curve(self, A: float, B: float, d0: float, distances: Floats) -> Floats:
        """Eq. 8 at those distances, as capped. Above 0 it repels."""
        return _curve(np.array(distances, dtype=float), float(A), float(B), float(d0), self.cap)


@helper
def _law(share: float, A: float, B: float, d0: float) -> tuple[float, float, float]:
    """A tie's own values, or else those of Eq. 11."""
    return (
        100.0 * share if math.isnan(A) else A,
        0.001 + 10.0 * share if math.isnan(B) else B,
        1.0 if math.isnan(d0) else d0,
    )


@helper
def _push(A: float, B: float, gap: float) -> float:
    """Eq. 8, for gap = d0 − d."""
    ranges = gap / B
    return A * ranges * math.exp(min(ranges, LARGEST_EXPONENT))


@kernel
def _laws(given: Floats) -> Floats:
    laws = np.empty((3, given.shape[1]))
    for k in range(given.shape[1]):
        laws[0, k], laws[1, k], laws[2, k] = _law(
            given[0, k], given[1, k], given[2, k], given[3, k]
        )
    return laws


@kernel
def _curve(distances: Floats, A: float, B: float, d0: float, cap: float) -> Floats:
    for k in range(len(distances)):
        distances[k] = min(_push(A, B, d0 - distances[k]), cap)
    return distances


@tick_kernel
def _pull(
    position: Floats, velocity: Floats, direction: Floats, spans: Ints, rows: Ints, share: Floats,
    attended: Bools, own_A: Floats, own_B: Floats, own_d0: Floats, integral: Floats,
    pid: bool, anisotropy: float, damping: float, cap: float,
    k1: float, k2: float, k3: float, integral_limit: float, dt: float,
    period_x: float, period_y: float, force: Floats,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        for k in range(spans[i, 0], spans[i, 1]):
            j = rows[k]
            if j < 0 or not attended[k]:
                continue
            dx = shortest(position[i, 0] - position[j, 0], period_x)
            dy = shortest(position[i, 1] - position[j, 1], period_y)
            distance = math.sqrt(dx * dx + dy * dy)
            per_metre = 1.0 / max(distance, 1e-12)
            nx, ny = dx * per_metre, dy * per_metre
            dvx, dvy = velocity[j, 0] - velocity[i, 0], velocity[j, 1] - velocity[i, 1]
            A, B, d0 = _law(share[k], own_A[k], own_B[k], own_d0[k])
            gap, drag = d0 - distance, 0.0
            if pid:
                integral[k] = min(max(integral[k] + gap * dt, -integral_limit), integral_limit)
                push = k1 * integral[k] + k2 * gap + k3 * (dvx * nx + dvy * ny)
            else:
                push, drag = _push(A, B, gap), damping * share[k]
            push = min(push, cap)
            if anisotropy < 1.0:
                ex, ey = facing(velocity, direction, i)
                push = push * (anisotropy + (1.0 - anisotropy) * (1.0 - ex * nx - ey * ny) / 2)
            force[i, 0] += push * nx + drag * dvx
            force[i, 1] += push * ny + drag * dvy

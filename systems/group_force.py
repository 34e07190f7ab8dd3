"""GroupForce: ties hold agents at a desired distance (Eq. 8 to 11)."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from engine import Body, Drive, Floats, Group, Ints, Parameter, Simulation, helper, kernel, prange
from engine.toolkit import ZERO, Agents, Links, Planned, Step, Ties, Vec, add, agents_of, at
from engine.toolkit import columns_of, dot, entries, facing, length, put, relative_velocity
from engine.toolkit import separation, sparse, strangers_of, ties_of, unit

LARGEST_EXPONENT = 200.0  # Eq. 11 gives a weak tie so short a range that exp would overflow
YIELDING = 0.1  # s in which the force may bring an agent up to its own speed


class GroupForce(Planned):
    """Pulls and pushes each agent towards the distance d0 from those that it heeds (Eq. 8)."""

    law = Parameter(
        "exponential", "Eq. 8 with Eq. 10, or the PID of Eq. 9", options=("exponential", "pid")
    )
    anisotropy = Parameter(1.0, "λ: weight of someone behind; 1 is isotropic", low=0, high=1)
    damping = Parameter(160.0, "Eq. 10: gain on c_ij (v_j − v_i)", unit="kg/s", low=0)
    cap = Parameter(400.0, "most that one pair repels", unit="N", low=0)
    strangers = Parameter(False, "apply Eq. 11 to attended strangers too")
    strength = Parameter(
        400.0, "Eq. 11: A over c_ij; the paper has 100", unit="N", low=0, usual=(0, 1000)
    )
    range = Parameter(4.0, "Eq. 11: B over c_ij; the paper has 10", unit="m", low=0, usual=(0, 20))
    d0 = Parameter(0.7, "Eq. 11: desired distance; the paper has 1", unit="m", low=0, usual=(0, 3))
    towing = Parameter(False, "let it move an agent faster than that can walk")
    k1 = Parameter(
        0.0, "Eq. 9: gain on the integral of d0 − d", unit="N/(m s)", low=0, usual=(0, 50)
    )
    k2 = Parameter(40.0, "Eq. 9: gain on d0 − d", unit="N/m", low=0)
    k3 = Parameter(100.0, "Eq. 9: gain on the rate of d0 − d", unit="kg/s", low=0)
    integral_limit = Parameter(20.0, "Eq. 9: bound on the integral", unit="m s", low=0)

    _remembers = False

    def plan(self, sim: Simulation) -> Iterator[Step]:
        integrating = self.law == "pid" and self.k1 > 0
        if self._remembers and not integrating:
            self.on_disable(sim)
        self._remembers = integrating
        force = sim.force("group_force")
        if self.strangers:  # who change with each look round
            yield lambda: self._add(sim, force, self._acting(sim), self.settings)
        elif len(sim.ties.heeds):
            yield from self._pulls(sim, force, self._acting(sim), self.settings)

    def on_disable(self, sim: Simulation) -> None:
        sim.ties.integral[:] = 0.0

    def longest_dt(self, sim: Simulation) -> float:
        gain = self.k3 if self.law == "pid" else self.damping
        if not gain or not (len(sim.ties.heeds) or self.strangers):
            return math.inf
        return float(sim[Body.mass].min(initial=math.inf)) / gain

    def matrices(self, sim: Simulation) -> dict[str, Any]:
        """A, B and D0 as they act now, as sparse arrays by row."""
        parts = []
        for links, ties in zip((sim.ties, sim.strangers), self._acting(sim), strict=False):
            entry, own, other = links.live()
            acting = ties.attended[entry]
            entry, own, other = entry[acting], own[acting], other[acting]
            parts.append((_laws(entry, ties, sim[Group.grip][own], self.settings), own, other))
        laws, own, other = (np.concatenate(part) for part in zip(*parts, strict=True))
        named = zip(("A", "B", "D0"), laws.T, strict=True)
        return {name: sparse(values, own, other, sim.count) for name, values in named}

    def curve(self, A: float, B: float, d0: float, distances: Floats) -> Floats:
        """Eq. 8 at those distances, as capped. Above 0 it repels."""
        return _curve(np.array(distances, dtype=float), float(A), float(B), float(d0), self.cap)

    def parts(self, sim: Simulation, row: int) -> tuple[Floats, list[tuple[int, str, Floats]]]:
        """The force on one agent as things stand, and each term of it: from whom, by which law."""

        def felt(tables: list[Ties], **changes: float | bool) -> Floats:
            force = np.zeros((row + 1, 2))
            self._add(sim, force, tables, self.settings._replace(**changes))
            return force[row]

        tables, terms = self._acting(sim), []
        for ties in tables:
            for k in range(*ties.spans[row]):
                if ties.rows[k] >= 0 and ties.attended[k]:
                    entity, alone = int(sim.entities[ties.rows[k]]), [_only(ties, row, k, k + 1)]
                    pull, whole = felt(alone, towing=True, damping=0.0), felt(alone, towing=True)
                    laws = (
                        {"Eq. 9": whole}
                        if self.law == "pid"
                        else {"Eq. 8": pull, "Eq. 10": whole - pull}
                    )
                    terms += [(entity, name, force) for name, force in laws.items()]
        return felt([_only(ties, row, *ties.spans[row]) for ties in tables]), terms

    def _acting(self, sim: Simulation) -> list[Ties]:
        return [ties_of(sim), _as_ties(strangers_of(sim))] if self.strangers else [ties_of(sim)]

    def _add(self, sim: Simulation, force: Floats, tables: list[Ties], p: Any) -> None:
        for pull in self._pulls(sim, force, tables, p):
            pull()

    def _pulls(self, sim: Simulation, force: Floats, tables: list[Ties], p: Any) -> Iterator[Step]:
        agents, grip, drive = agents_of(sim), sim[Group.grip], columns_of(sim, Drive)
        for ties in tables:
            sparing = ties is tables[-1] and not p.towing  # it acts on the whole force
            yield partial(_pull, force, agents, ties, grip, drive, self.law == "pid", sparing, p)


def _only(ties: Ties, row: int, first: int, last: int) -> Ties:
    """A copy of those entries of one row."""
    spans = np.zeros((row + 1, 2), ties.spans.dtype)
    spans[row, 1] = last - first
    return Ties(spans, *(values[first:last].copy() for values in ties[1:]))


def _as_ties(strangers: Links) -> Ties:
    """With no values of their own, and no memory."""
    share = strangers.share
    unset = np.full(len(share), np.nan)
    remote, integral = np.zeros(len(share), bool), np.zeros(len(share))
    return Ties(*strangers, share > 0, remote, unset, unset, unset, unset, integral)


@kernel
def _pull(
    force: Floats,
    agents: Agents,
    ties: Ties,
    grip: Floats,
    drive: Drive,
    by_pid: bool,
    sparing: bool,
    p: GroupForce,
) -> None:
    for i in prange(len(force)):
        for k in entries(ties, i):
            j = ties.rows[k]
            if j >= 0 and ties.attended[k] and grip[i] > 0.0:
                (d, n), dv = separation(agents, i, j), relative_velocity(agents, i, j)
                A, B, d0 = _law(ties, k, grip[i], p)  # Eq. 11
                if by_pid:
                    push, drag = _controlled(ties, k, d0 - d, dot(dv, n), agents.dt, p), ZERO
                else:  # Eq. 8 and 10
                    push, drag = _exponential(A, B, d0 - d), p.damping * ties.share[k] * dv
                add(force, i, _weight(p.anisotropy, agents, i, n) * min(push, p.cap) * n + drag)
        if sparing:
            put(force, i, _within_speed(at(force, i), agents, drive, i))


@helper
def _controlled(ties: Ties, k: int, gap: float, rate: float, dt: float, p: GroupForce) -> float:
    """Eq. 9, for gap = d0 − d. It takes the tie's integral one tick further."""
    limit = p.integral_limit if p.k1 > 0 else 0.0
    ties.integral[k] = min(max(ties.integral[k] + gap * dt, -limit), limit)
    return p.k1 * ties.integral[k] + p.k2 * gap + p.k3 * rate


@helper
def _within_speed(f: Vec, agents: Agents, drive: Drive, i: int) -> Vec:
    """The force, less what would take the agent past v0. One who does not walk is carried."""
    e, v0 = at(drive.direction, i), drive.speed[i] * drive.speed_factor[i]
    if v0 * dot(e, e) * dot(f, f) == 0.0:
        return f
    v = at(agents.velocity, i)
    forwards = unit(v + agents.dt / agents.mass[i] * f)
    most = agents.mass[i] * max(v0 - length(v), 0.0) / max(YIELDING, agents.dt)
    return f - max(dot(f, forwards) - most, 0.0) * forwards


@helper
def _law(ties: Ties, k: int, grip: float, p: GroupForce) -> tuple[float, float, float]:
    """A tie's own A, B and d0, or else those of Eq. 11."""
    c, A, B, d0 = ties.share[k], ties.A[k], ties.B[k], ties.d0[k]
    return (
        p.strength * grip * c if math.isnan(A) else A,
        0.001 + p.range * c if math.isnan(B) else B,
        p.d0 if math.isnan(d0) else d0,
    )


@helper
def _exponential(A: float, B: float, gap: float) -> float:
    """Eq. 8, for gap = d0 − d."""
    return A * (gap / B) * math.exp(min(gap / B, LARGEST_EXPONENT))


@helper
def _weight(anisotropy: float, agents: Agents, i: int, n: Vec) -> float:
    """λ + (1 − λ)(1 + cos θ)/2."""
    if anisotropy == 1.0:
        return 1.0
    return anisotropy + (1.0 - anisotropy) * (1.0 - dot(facing(agents, i), n)) / 2


@kernel
def _laws(wanted: Ints, ties: Ties, grip: Floats, p: GroupForce) -> Floats:
    laws = np.empty((len(wanted), 3))
    for k in range(len(wanted)):
        laws[k, 0], laws[k, 1], laws[k, 2] = _law(ties, wanted[k], grip[k], p)
    return laws


@kernel
def _curve(distances: Floats, A: float, B: float, d0: float, cap: float) -> Floats:
    for k in range(len(distances)):
        distances[k] = min(_exponential(A, B, d0 - distances[k]), cap)
    return distances

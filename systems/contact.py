"""Contact: bodies and walls repel at short range (after Helbing, Farkas and Vicsek 2000)."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from engine import Body, Drive, Floats, Ints, Parameter, Simulation, helper, kernel, prange
from engine.toolkit import REACH, ZERO, Agents, Planned, RunWarning, Step, Vec, Walls, add
from engine.toolkit import add_pairs, agents_of, at, batch_count, batch_rows, clearance
from engine.toolkit import close_pairs_of, cross, dot, from_wall, in_sight, is_exposed, left_of
from engine.toolkit import length, may_be_within, offset, place, put, relative_velocity, short_way
from engine.toolkit import unit, walls_near, walls_of

RANGES = 3.0  # the repulsion ends at this many times its range
TAIL = math.exp(-RANGES)  # taken off, so that it ends without a jump
FASTEST_PARTING = 3.0  # m/s; however deep two bodies overlap, they spring apart no faster
MOST_DRAG = 0.2  # of a relative velocity, in one tick; six contacts with more would overshoot


class Contact(Planned):
    """Keeps bodies out of each other and out of walls, and lets them rub."""

    strength = Parameter(140.0, "A: repulsion between bodies that touch", unit="N", low=0)
    wall_strength = Parameter(170.0, "A: repulsion of a wall that is touched", unit="N", low=0)
    range = Parameter(0.05, "B: its range", unit="m", low=0.001, high=1, usual=(0.01, 0.2))
    stiffness = Parameter(6e4, "k: force per overlap", unit="N/m", low=0)
    damping = Parameter(600.0, "force per speed of approach, in touch", unit="kg/s", low=0)
    friction = Parameter(1e3, "κ: sliding friction per overlap", unit="kg/(m s)", low=0)
    squeeze = Parameter(0.45, "how much narrower oncomers are to each other", low=0, high=0.9)

    def plan(self, sim: Simulation) -> Iterator[Step]:
        arrays = sim.force("contact"), agents_of(sim), sim[Drive.held_up], walls_of(sim)
        gap, settings = RANGES * self.range, self.settings
        yield lambda: _repel(*arrays, close_pairs_of(sim, gap), settings)

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        for key, text in self.advise(sim):
            warnings.warn(f"{key}: {text}", RunWarning, stacklevel=1)

    def advise(self, sim: Simulation) -> Iterator[tuple[str, str]]:
        most = (REACH - sim[Body.radius].max(initial=0)) / RANGES
        if self.range > most and len(sim.floor.segments):
            mend = f"use {math.floor(100 * most) / 100:g} m or less"
            yield "systems.contact.range", f"walls are felt only within {REACH:g} m; {mend}"

    def longest_dt(self, sim: Simulation) -> float:
        # A packed crowd rings at up to ω² = 6k/m, and its drag takes 3 MOST_DRAG off a velocity in
        # a tick. The integrator needs (ω dt)² + twice that drag < 4.
        spring = max(self.stiffness, max(self.strength, self.wall_strength) / self.range)
        lightest = sim[Body.mass].min(initial=math.inf)
        return math.sqrt((4 - 6 * MOST_DRAG) * lightest / (6 * spring)) if spring else math.inf


@kernel
def _repel(
    force: Floats, agents: Agents, held_up: Floats, walls: Walls, pairs: Ints, p: Contact
) -> None:
    near, pushes = np.empty_like(pairs), np.empty((len(pairs), 2))
    ends = np.empty(batch_count(len(pairs)), np.int64)
    for batch in prange(len(ends)):
        stretch = batch_rows(batch, len(pairs))
        ends[batch] = _sift(agents, pairs, stretch.start, stretch.stop, RANGES * p.range, near)
        for k in range(stretch.start, ends[batch]):
            i, j, push = near[k, 0], near[k, 1], ZERO
            here, step = place(agents, i), offset(agents, i, j)
            if length(step) < clearance(walls, here) or in_sight(walls, here, step):
                push = _from_body(agents, held_up, i, j, step, p)
            put(pushes, k, push)
    for batch in range(len(ends)):
        first = batch_rows(batch, len(pairs)).start
        add_pairs(force, near[first : ends[batch]], pushes[first : ends[batch]])
    for i in prange(len(force)):
        felt = agents.radius[i] + RANGES * p.range
        if clearance(walls, place(agents, i)) < felt:
            here = place(agents, i)
            for w in walls_near(walls, here):
                away = from_wall(walls, w, here) if may_be_within(walls, w, here, felt) else ZERO
                if 0.0 < dot(away, away) < min(felt, REACH) ** 2 and is_exposed(walls, w, here):
                    add(force, i, _from_wall(agents, i, away, p))


@helper
def _sift(agents: Agents, pairs: Ints, first: int, last: int, gap: float, near: Ints) -> int:
    """Copy those of some pairs who are within the gap to `near`, from `first`. Returns the end."""
    end = first
    for k in range(first, last):
        i, j = pairs[np.uint32(k), 0], pairs[np.uint32(k), 1]
        felt = agents.radius[i] + agents.radius[j] + gap
        in_plan = short_way(agents, at(agents.position, j) - at(agents.position, i))
        # Written always and kept sometimes: a branch here would be mispredicted.
        near[np.uint32(end), 0], near[np.uint32(end), 1] = i, j
        end += dot(in_plan, in_plan) < felt * felt  # no way between levels is shorter
    return end


@helper
def _from_body(agents: Agents, held_up: Floats, i: int, j: int, step: Vec, p: Contact) -> Vec:
    d, n = length(step), -unit(step)
    if d <= 1e-9:  # on one point: any line will do
        turn = agents.entity[i] + agents.entity[j] + math.pi
        n = Vec(math.cos(turn), math.sin(turn))
    touching = agents.radius[i] + agents.radius[j]
    aligned = dot(at(agents.direction, i), at(agents.direction, j))
    if aligned < 0.0:  # oncomers who hold each other up turn a shoulder, or they would lock solid
        touching *= 1.0 + p.squeeze * aligned * math.sqrt(held_up[i] * held_up[j])
    halting = agents.mass[i] * agents.mass[j] / ((agents.mass[i] + agents.mass[j]) * agents.dt)
    return _touch(p.strength, touching - d, n, relative_velocity(agents, i, j), halting, p)


@helper
def _from_wall(agents: Agents, i: int, away: Vec, p: Contact) -> Vec:
    d, halting = length(away), agents.mass[i] / (2 * agents.dt)
    overlap, dv = agents.radius[i] - d, -at(agents.velocity, i)
    return _touch(p.wall_strength, overlap, away / d, dv, halting, p)


@helper
def _touch(A: float, overlap: float, n: Vec, dv: Vec, halting: float, p: Contact) -> Vec:
    """The force from one body or wall, along the normal n, with their relative velocity dv.

    `halting` is the drag, in kg/s, that would end their relative motion in one tick.
    """
    if overlap <= 0.0:
        return A / (1.0 - TAIL) * max(math.exp(overlap * (1.0 / p.range)) - TAIL, 0.0) * n
    nearing, sliding = dot(dv, n), cross(n, dv)
    push = A + p.stiffness * overlap + min(p.damping, MOST_DRAG * halting) * nearing
    push = max(min(push, halting * (FASTEST_PARTING + nearing)), 0.0)
    rub = min(p.friction * overlap, MOST_DRAG * halting) * sliding
    return push * n + rub * left_of(n)

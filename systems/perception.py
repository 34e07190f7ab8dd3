"""Perception: whom each agent sees and attends to, and from that the matrix C (Eq. 6)."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from engine import Column, Drive, Floats, InputError, Ints, Opinion, Parameter, Senses, Simulation
from engine import helper, kernel, prange
from engine.toolkit import ZERO, Agents, Grid, Links, Planned, Step, Ties, Vec, Walls, agents_of, at
from engine.toolkit import attend, batch_count, batch_rows, bundle, clearance, collect, columns_of
from engine.toolkit import dot, entries, facing, grid_of, horizon, in_sight, length, offset
from engine.toolkit import offset_to, place, put, sparse, strangers_of, ties_of, walls_of

MOST_ATTENDED = 100_000_000  # agents times attention; each takes 16 bytes
WIDE = 5.0  # m; a search goes wider only where the walls let one see that far


@bundle
class Views(NamedTuple):
    """What each agent can see, walls aside."""

    reach: Floats
    gaze: Floats  # zero for one who sees all round
    least_cosine: Floats  # of the angle between the gaze and what is seen


class Perception(Planned):
    """Each agent attends to the ties that it sees and to the nearest strangers (Eq. 6)."""

    interval = Parameter(0.2, "time between looks round", unit="s", low=0, usual=(0, 2))
    radius = Parameter(5.0, "R: how far an agent sees", unit="m", low=0, usual=(0, 20))
    field_of_view = Parameter(360.0, "how widely an agent sees", unit="°", low=0, high=360)
    attention = Parameter(8, "strangers attended to", low=0, high=1000, usual=(0, 30), whole=True)
    stranger_weight = Parameter(0.02, "s_ij for a stranger", low=0, high=1e9, usual=(0, 1))
    confidence = Parameter(1.0, "widest gap in opinion that still sways; 1 is any", low=0, high=1)
    conviction = Parameter(True, "under way, the surer an agent is, the fewer strangers sway it")

    search_radius = Column(2.0)  # what was enough last time; it changes the cost, not the result

    def plan(self, sim: Simulation) -> Iterator[Step]:
        most = max(min(self.attention, sim.count - 1), 0) if self.stranger_weight else 0
        if sim.count * most > MOST_ATTENDED:
            raise InputError(
                f"systems.perception.attention: {most} for each of {sim.count:,} agents is "
                f"over the limit of {MOST_ATTENDED:,}; use {MOST_ATTENDED // sim.count} or less"
            )
        agents, walls, ties, p = agents_of(sim), walls_of(sim), ties_of(sim), self.settings
        opinion, drive = columns_of(sim, Opinion), columns_of(sim, Drive)
        views, enough = _blank_views(sim.count), sim[self.search_radius]
        seen = np.empty((sim.count, most), np.int32)

        def look_round() -> None:
            _see_strangers(seen, agents, views, ties, grid_of(sim, 1.0), walls, enough)
            attend(sim, seen)
            now = sim.time + agents.dt / 2
            _weigh(opinion.self_share, opinion, ties, strangers_of(sim), drive, now, p)

        yield partial(_describe_views, views, agents, columns_of(sim, Senses), p)
        yield partial(_see_ties, agents.position, agents, views, ties, walls)
        yield look_round

    def on_disable(self, sim: Simulation) -> None:
        sim.ties.attended[:] = sim.ties.share[:] = strangers_of(sim).spans[:] = False
        sim[Opinion.self_share] = 1.0

    def sight(self, sim: Simulation) -> Any:
        """SEE, as a sparse array of ones. No tick needs the whole of it."""
        views = _blank_views(sim.count)
        _describe_views(views, agents_of(sim), columns_of(sim, Senses), self.settings)
        i, j, steps, _ = sim.neighbours(views.reach.max(initial=0), in_sight=True)
        return sparse(_in_views(i, steps, views), i, j, sim.count)


def _blank_views(count: int) -> Views:
    return Views(np.empty(count), np.empty((count, 2)), np.empty(count))


@kernel
def _describe_views(views: Views, agents: Agents, own: Senses, p: Perception) -> None:
    for i in range(len(views.reach)):
        views.reach[i] = p.radius if math.isnan(own.radius[i]) else own.radius[i]
        angle = p.field_of_view if math.isnan(own.field_of_view[i]) else own.field_of_view[i]
        put(views.gaze, i, facing(agents, i) if angle < 360.0 else ZERO)
        views.least_cosine[i] = math.cos(math.radians(angle / 2)) if angle < 360.0 else 0.0


@helper
def _in_view(views: Views, i: int, step: Vec) -> bool:
    gaze = at(views.gaze, i)
    return dot(step, step) < views.reach[i] ** 2 and (
        dot(gaze, gaze) == 0.0 or dot(step, gaze) >= views.least_cosine[i] * length(step)
    )


@kernel
def _in_views(rows: Ints, steps: Floats, views: Views) -> Floats:
    seen = np.empty(len(rows))
    for k in range(len(rows)):
        seen[k] = _in_view(views, rows[k], at(steps, k))
    return seen


@kernel
def _see_ties(position: Floats, agents: Agents, views: Views, ties: Ties, walls: Walls) -> None:
    for i in prange(len(position)):
        for k in entries(ties, i):
            ties.attended[k] = False
            if ties.rows[k] >= 0 and not ties.remote[k]:
                step = offset(agents, i, ties.rows[k])
                seen = _in_view(views, i, step) and in_sight(walls, place(agents, i), step)
                ties.attended[k] = seen


@kernel
def _see_strangers(
    seen: Ints, agents: Agents, views: Views, ties: Ties, grid: Grid, walls: Walls, enough: Floats
) -> None:
    """The rows of the nearest strangers in sight, from a circle that widens until it has them."""
    most = seen.shape[1]
    for batch in prange(batch_count(len(seen))):
        slots, squares = np.empty(len(seen) + 1, np.uint32), np.empty(len(seen) + 1)
        for i in batch_rows(batch, len(seen)):
            here, reach, count = place(agents, i), views.reach[i], 0
            radius, clear = min(enough[i], reach), clearance(walls, here)
            while most:
                count, near = 0, collect(grid, i, here, radius, slots)
                for k in range(near):
                    slot, step = slots[k], offset_to(grid, slots[k], here)
                    if _in_view(views, i, step) and (radius < clear or in_sight(walls, here, step)):
                        slots[count], squares[count] = slot, dot(step, step)
                        count += not _is_tied(ties, i, grid.rows[slot])
                if count < most and WIDE < radius < reach:
                    reach = min(reach, horizon(walls, here, radius))
                if count >= most or not radius < reach or near == len(seen) - 1:
                    break
                radius = min(1.4 * radius, reach)
            farthest = math.sqrt(_keep_nearest(slots, squares, count, most))
            enough[i] = 0.1 + 1.05 * farthest if count >= most else 0.1 + min(radius, reach)
            for k in range(most):
                seen[i, k] = np.int64(grid.rows[slots[k]]) if k < count else -1


@helper
def _is_tied(ties: Ties, i: int, j: int) -> bool:
    tied = False
    for k in entries(ties, i):
        tied |= ties.rows[k] == j
    return tied


@helper
def _keep_nearest(slots: Ints, squares: Floats, count: int, most: int) -> float:
    """Move the `most` nearest to the front. Returns the square of the distance that holds them."""
    while True:
        farthest, largest = 0, 0.0
        for k in range(count):
            farthest = k if squares[k] > largest else farthest
            largest = max(largest, squares[k])
        if count <= most:
            return largest
        count -= 1
        slots[farthest], squares[farthest] = slots[count], squares[count]


@kernel
def _weigh(
    self_share: Floats,
    opinion: Opinion,
    ties: Ties,
    strangers: Links,
    drive: Drive,
    now: float,
    p: Perception,
) -> None:
    """c_ij = φ_ij s_ij / Σ_k φ_ik s_ik (Eq. 6)."""
    for i in prange(len(self_share)):
        total = own = max(opinion.self_weight[i], 1e-12)
        for k in entries(ties, i):
            reached = ties.attended[k] or (ties.remote[k] and ties.rows[k] >= 0)
            heard = reached and _sways(opinion.shares, i, ties.rows[k], p.confidence)
            ties.share[k] = ties.weight[k] if heard else 0.0
            total = total + ties.share[k]
        firm = p.conviction and opinion.shares.shape[1] > 1 and _is_under_way(drive, i, now)
        bound = min(p.confidence, _doubt(opinion.shares, i) if firm else 1.0)
        for k in entries(strangers, i):
            heard = _sways(opinion.shares, i, strangers.rows[k], bound)
            strangers.share[k] = p.stranger_weight if heard else 0.0
            total = total + strangers.share[k]
        self_share[i] = own / total
        for k in entries(ties, i):
            ties.share[k] /= total
        for k in entries(strangers, i):
            strangers.share[k] /= total


@helper
def _is_under_way(drive: Drive, i: int, now: float) -> bool:
    e, speed = at(drive.direction, i), min(drive.speed[i], drive.pace[i])
    return drive.delay[i] <= now and speed > 0.0 and dot(e, e) > 0.0


@helper
def _doubt(opinion: Floats, i: int) -> float:
    """2 (1 − max p): 1 for one who is torn between two choices, and 0 for one who is sure."""
    most = 0.0
    for q in range(opinion.shape[1]):
        most = max(most, opinion[i, q])
    return 2.0 * (1.0 - most) + 1e-9  # two who agree may differ by rounding


@helper
def _sways(opinion: Floats, i: int, j: int, confidence: float) -> bool:
    """Whether the two opinions are within that total-variation distance."""
    if confidence >= 1.0:
        return True
    gap = 0.0
    for q in range(opinion.shape[1]):
        gap += abs(opinion[i, q] - opinion[j, q])
    return gap / 2 <= confidence

"""Perception: whom each agent sees and attends to, and from that the matrix C (Eq. 6)."""

import math
from typing import Any

import numpy as np

from engine import (
    Column,
    Drive,
    InputError,
    Opinion,
    Parameter,
    Position,
    Senses,
    Simulation,
    System,
    Velocity,
    helper,
    kernel,
    prange,
)
from engine.base.arrays import Bools, Floats, Ints
from engine.ecs.influence import sparse
from engine.space.geometry import facing, shortest
from engine.space.neighbours import BATCHES, Grid, collect, offset_to, rows_of_batch
from engine.space.walls import WallIndex, cell_at, in_sight

MOST_ATTENDED = 100_000_000  # agents times attention; each takes 16 bytes


class Perception(System):
    """Each agent attends to the ties that it sees and to the nearest strangers (Eq. 6)."""

    interval = Parameter(0.2, "time between looks round", unit="s", low=0, usual=(0, 2))
    radius = Parameter(5.0, "R: how far an agent sees", unit="m", low=0, usual=(0, 20))
    field_of_view = Parameter(360.0, "how widely an agent sees", unit="°", low=0, high=360)
    attention = Parameter(8, "strangers attended to", low=0, high=1000, usual=(0, 30), whole=True)
    stranger_weight = Parameter(0.02, "s_ij for a stranger", low=0, high=1e9, usual=(0, 1))
    confidence = Parameter(1.0, "widest gap in opinion that still sways; 1 is any", low=0, high=1)

    search_radius = Column(2.0)  # what was enough last time; it changes the cost, not the result

    def process(self, sim: Simulation) -> None:
        ties, strangers, views = sim.ties, sim.strangers, self._views(sim)
        position, floor = sim[Position], sim.floor
        _see_ties(position, views, ties.spans, ties.rows, ties.attended, floor.walls, *floor.period)
        most = max(min(self.attention, sim.count - 1), 0) if self.stranger_weight else 0
        if len(strangers.heeds) != sim.count * most:
            if sim.count * most > MOST_ATTENDED:
                raise InputError(
                    f"systems.perception.attention: {most} for each of {sim.count:,} agents is "
                    f"over the limit of {MOST_ATTENDED:,}; use {MOST_ATTENDED // sim.count} or less"
                )
            strangers.heeds = np.zeros(sim.count * most, np.int32)
            strangers.share = np.zeros(sim.count * most)
        _see_strangers(
            position, views, sim.entities, ties.spans, ties.rows, sim.grid(1.0), floor.walls,
            sim[self.search_radius], strangers.spans, strangers.heeds,
        )  # fmt: skip
        strangers.relinked()
        _weigh(
            sim[Opinion], self.confidence, sim[Opinion.self_weight], sim[Opinion.self_share],
            ties.spans, ties.rows, ties.attended, ties.weight, ties.share,
            strangers.spans, strangers.rows, self.stranger_weight, strangers.share,
        )  # fmt: skip

    def on_disable(self, sim: Simulation) -> None:
        sim.ties.attended[:] = sim.ties.share[:] = sim.strangers.spans[:] = False
        sim[Opinion.self_share] = 1.0

    def sight(self, sim: Simulation) -> Any:
        """SEE, as a sparse array of ones. No tick needs the whole of it."""
        views = self._views(sim)
        i, j, offset, _ = sim.neighbours(views[:, 0].max(initial=0), in_sight=True)
        return sparse(_in_views(i, offset, views), i, j, sim.count)

    def _views(self, sim: Simulation) -> Floats:
        """For each agent: its radius, the cosine of half its field of view, and where it faces."""
        views = np.empty((sim.count, 4))
        own = sim[Senses.radius], sim[Senses.field_of_view]
        _describe_views(*own, self.radius, self.field_of_view, sim[Velocity], sim[Drive], views)
        return views


@kernel
def _describe_views(
    own_radius: Floats, own_angle: Floats, radius: float, angle: float,
    velocity: Floats, direction: Floats, views: Floats,
) -> None:  # fmt: skip
    for i in range(len(views)):
        views[i, 0] = radius if math.isnan(own_radius[i]) else own_radius[i]
        wide = angle if math.isnan(own_angle[i]) else own_angle[i]
        views[i, 1], views[i, 2], views[i, 3] = -2.0, 0.0, 0.0  # all round
        if wide < 360.0:
            x, y = facing(velocity, direction, i)
            if x or y:
                views[i, 1], views[i, 2], views[i, 3] = math.cos(math.radians(wide / 2)), x, y


@helper
def _in_view(views: Floats, i: int, dx: float, dy: float) -> bool:
    squared = dx * dx + dy * dy
    if squared >= views[i, 0] ** 2:
        return False
    ahead = dx * views[i, 2] + dy * views[i, 3]
    return views[i, 1] < -1.0 or ahead >= views[i, 1] * math.sqrt(squared)


@kernel
def _in_views(rows: Ints, offsets: Floats, views: Floats) -> Floats:
    seen = np.empty(len(rows))
    for k in range(len(rows)):
        seen[k] = _in_view(views, rows[k], offsets[k, 0], offsets[k, 1])
    return seen


@kernel
def _see_ties(
    position: Floats, views: Floats, spans: Ints, rows: Ints, attended: Bools,
    walls: WallIndex, period_x: float, period_y: float,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        x, y = position[i, 0], position[i, 1]
        for k in range(spans[i, 0], spans[i, 1]):
            j = rows[k]
            attended[k] = False
            if j >= 0:
                dx = shortest(position[j, 0] - x, period_x)
                dy = shortest(position[j, 1] - y, period_y)
                attended[k] = _in_view(views, i, dx, dy) and in_sight(walls, x, y, dx, dy)


@helper
def _is_tied(spans: Ints, rows: Ints, i: int, j: int) -> bool:
    tied = False
    for k in range(spans[i, 0], spans[i, 1]):
        tied |= rows[k] == j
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
def _see_strangers(
    position: Floats, views: Floats, entities: Ints, tie_spans: Ints, tie_rows: Ints,
    grid: Grid, walls: WallIndex, search_radius: Floats, spans: Ints, heeds: Ints,
) -> None:  # fmt: skip
    """The nearest strangers in sight, from a circle that widens until it holds enough."""
    most = len(heeds) // max(len(position), 1)
    for batch in prange(BATCHES):
        slots, squares = np.empty(len(position) + 1, np.int32), np.empty(len(position) + 1)
        first, last = rows_of_batch(batch, len(position))
        for i in range(first, last):
            x, y, seen = position[i, 0], position[i, 1], 0
            radius = min(search_radius[i], views[i, 0])
            clearance = walls.clearance[cell_at(walls, x, y)]
            while most:
                seen = 0
                for k in range(collect(grid, i, x, y, radius, slots)):
                    slot = slots[k]
                    dx, dy = offset_to(grid, slot, x, y)
                    if _in_view(views, i, dx, dy) and (
                        radius < clearance or in_sight(walls, x, y, dx, dy)
                    ):
                        slots[seen], squares[seen] = slot, dx * dx + dy * dy
                        seen += not _is_tied(tie_spans, tie_rows, i, grid.rows[slot])
                if seen >= most or not radius < views[i, 0]:
                    break
                radius = min(1.4 * radius, views[i, 0])
            farthest = math.sqrt(_keep_nearest(slots, squares, seen, most))
            search_radius[i] = 0.1 + 1.05 * (farthest if seen >= most else radius)
            spans[i, 0], spans[i, 1] = i * most, i * most + min(seen, most)
            for k in range(min(seen, most)):
                heeds[i * most + k] = entities[grid.rows[slots[k]]]


@helper
def _within_confidence(opinion: Floats, confidence: float, i: int, j: int) -> bool:
    if confidence >= 1.0:
        return True
    gap = 0.0
    for q in range(opinion.shape[1]):
        gap += abs(opinion[i, q] - opinion[j, q])
    return gap / 2 <= confidence


@kernel
def _weigh(
    opinion: Floats, confidence: float, self_weight: Floats, self_share: Floats,
    tie_spans: Ints, tie_rows: Ints, attended: Bools, tie_weight: Floats, tie_share: Floats,
    spans: Ints, rows: Ints, stranger_weight: float, share: Floats,
) -> None:  # fmt: skip
    """Eq. 6."""
    for i in prange(len(opinion)):
        total = own = max(self_weight[i], 1e-12)
        for k in range(tie_spans[i, 0], tie_spans[i, 1]):
            heard = attended[k] and _within_confidence(opinion, confidence, i, tie_rows[k])
            tie_share[k] = tie_weight[k] if heard else 0.0
            total = total + tie_share[k]
        for k in range(spans[i, 0], spans[i, 1]):
            share[k] = (
                stranger_weight if _within_confidence(opinion, confidence, i, rows[k]) else 0.0
            )
            total = total + share[k]
        self_share[i] = own / total
        for k in range(tie_spans[i, 0], tie_spans[i, 1]):
            tie_share[k] /= total
        for k in range(spans[i, 0], spans[i, 1]):
            share[k] /= total

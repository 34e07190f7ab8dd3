"""A neighbour list with a skin, for forces of short range that act on every tick."""

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.kernel import kernel, prange
from engine.base.vectors import Vec, at, dot
from engine.ecs.columns import Column
from engine.ecs.components import Body, Position
from engine.ecs.links import Links
from engine.ecs.store import Store
from engine.space.floor import Floor
from engine.space.geometry import shortest
from engine.space.neighbours import BATCHES, Grid, batch_rows, build_grid, collect

SKIN = 0.4  # m; the list holds until somebody has moved half of this


class CloseList(Links):
    """Every body within some gap of each agent's, and a few more.

    Each agent's entries are in the order of their entities. A sum over those within the gap
    therefore does not depend on when the list was made, and rewinding need not keep it.
    """

    span = Column(0, width=2, dtype="i4")
    anchor = Column(np.inf, width=2)  # where the agent was then; a newcomer forces a new list

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        store.add(self.anchor)
        self.cutoff = 0.0
        self._room = 0  # entries for each batch of rows

    def forget(self) -> None:
        self.cutoff = 0.0

    def refresh(self, floor: Floor, gap: float) -> None:
        store = self.store
        positions, anchors = store[Position], store[CloseList.anchor]
        strayed, widest = _survey(positions, anchors, store[Body.radius], *floor.period)
        cutoff = 2 * widest + gap
        if cutoff <= self.cutoff and not strayed:
            return
        self.cutoff, anchors[:] = cutoff, positions
        points = floor.building.points(positions, store[Position.level])
        grid = build_grid(points, floor, cutoff + SKIN, straight=False)  # they have yet to move
        entities, self._room = store[Store.entity], self._room or 4 * store.count // BATCHES
        while True:
            rows, needed = np.empty(BATCHES * self._room, np.int32), np.empty(BATCHES, np.int64)
            self.heeds = np.zeros_like(rows)
            _gather(points, entities, grid, cutoff + SKIN, self.spans, self.heeds, rows, needed)
            most = int(needed.max())
            fitted, self._room = most <= self._room, most + 8 + most // 8
            if fitted:
                break
        self._rows, self._layout = rows, self.store.layout


@kernel
def _survey(
    positions: Floats, anchors: Floats, radii: Floats, period_x: float, period_y: float
) -> tuple[bool, float]:
    """Whether somebody has moved by half the skin, and the largest radius."""
    strayed, widest = False, 0.0
    for i in range(len(positions)):
        step = at(positions, i) - at(anchors, i)
        step = Vec(shortest(step.x, period_x), shortest(step.y, period_y))
        strayed, widest = strayed | (dot(step, step) > (SKIN / 2) ** 2), max(widest, radii[i])
    return strayed, widest


@kernel
def _gather(
    positions: Floats,
    entities: Ints,
    grid: Grid,
    reach: float,
    spans: Ints,
    heeds: Ints,
    rows: Ints,
    needed: Ints,
) -> None:
    """Fill each batch's stretch of `heeds` and `rows`. It may have `needed` more than fitted."""
    room = len(rows) // BATCHES
    for batch in prange(BATCHES):
        slots, found = np.empty(len(positions) + 1, np.int32), np.empty(len(positions), np.int32)
        start, used = room * np.int64(batch), 0
        for i in batch_rows(batch, len(positions)):
            first, count = start + used, collect(grid, i, at(positions, i), reach, slots)
            spans[i, 0], spans[i, 1], used = first, first + count, used + count
            if used > room:
                continue
            for k in range(count):
                found[k] = entities[grid.rows[slots[k]]]
            for k in range(count):  # sorting by counting has no branches to mispredict
                place = first
                for other in range(count):
                    place += found[other] < found[k]
                heeds[place], rows[place] = found[k], grid.rows[slots[k]]
        needed[batch] = used

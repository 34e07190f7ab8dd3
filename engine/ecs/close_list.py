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
        self._width = 8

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
        while True:
            rows = np.empty(len(positions) * self._width, np.int32)
            self.heeds = np.zeros_like(rows)
            entities = self.store[Store.entity]
            _gather(points, entities, grid, cutoff + SKIN, self.spans, self.heeds, rows)
            most = int((self.spans[:, 1] - self.spans[:, 0]).max(initial=0))
            fitted, self._width = most <= self._width, most + 2 + most // 8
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
) -> None:
    """Fill each agent's stretch of `heeds` and `rows`. A span may tell of more than fitted."""
    width = len(rows) // max(len(positions), 1)
    for batch in prange(BATCHES):
        slots, found = np.empty(len(positions) + 1, np.int32), np.empty(width, np.int32)
        for i in batch_rows(batch, len(positions)):
            count = collect(grid, i, at(positions, i), reach, slots)
            spans[i, 0], spans[i, 1] = i * width, i * width + count
            if count > width:
                continue
            for k in range(count):
                found[k] = entities[grid.rows[slots[k]]]
            for k in range(count):  # sorting by counting has no branches to mispredict
                place = i * width
                for other in range(count):
                    place += found[other] < found[k]
                heeds[place], rows[place] = found[k], grid.rows[slots[k]]

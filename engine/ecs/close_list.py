"""A neighbour list with a skin, for forces of short range that act on every tick."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.kernel import THREADED_FROM, kernel, prange
from engine.base.vectors import Vec, at, dot
from engine.ecs.columns import Column
from engine.ecs.components import Body, Position
from engine.ecs.store import Store
from engine.space.floor import Floor
from engine.space.geometry import shortest
from engine.space.neighbours import BATCHES, Grid, batch_count, batch_rows, build_grid, collect

SKIN = 0.4  # m; the list holds until somebody has moved half of this


class CloseList:
    """Every two bodies within some gap, and a few more. The lower entity of a pair comes first.

    The order of the pairs depends on when the list was made, and rewinding does not keep it.
    """

    anchor = Column(np.inf, width=2)  # where the agent was then; a newcomer forces a new list

    def __init__(self, store: Store) -> None:
        self._store = store
        store.add(self.anchor)
        self._cutoff, self._layout = 0.0, -1
        self._entities = self._rows = np.empty((0, 2), np.uint32)
        self._room = 1  # pairs for each batch of rows

    def forget(self) -> None:
        self._cutoff = 0.0

    def within(self, floor: Floor, gap: float) -> Ints:
        """(k, 2) rows."""
        store = self._store
        strayed, widest = (store.views.get(CloseList) or self._bind_survey(floor))()
        if strayed or 2 * widest + gap > self._cutoff:
            self._cutoff, self._layout = 2 * widest + gap, -1
            store[CloseList.anchor][:] = store[Position]
            self._entities = self._search(floor, self._cutoff + SKIN)
        if self._layout != store.layout:
            rows, self._layout = np.empty_like(self._entities), store.layout
            self._rows = rows[: _look_up(self._entities, store.row_of, rows)]
        return self._rows

    def _bind_survey(self, floor: Floor) -> Callable[[], tuple[int, float]]:
        store = self._store
        arrays = store[Position], store[CloseList.anchor], store[Body.radius]
        survey = store.views[CloseList] = partial(_survey, *arrays, *floor.period)
        return survey

    def _search(self, floor: Floor, reach: float) -> Ints:
        store = self._store
        points = floor.building.points(store[Position], store[Position.level])
        grid = build_grid(points, floor, reach, straight=False)  # they have yet to move
        batches = BATCHES if len(points) >= THREADED_FROM else 1
        while True:
            needed = np.zeros(batches, np.int64)
            found = np.empty((batches, self._room, 2), np.uint32)
            _gather(points, store[Store.entity], grid, reach, found, needed)
            most = max(counts := needed.tolist())
            fitted, self._room = most < self._room, most + 8 + most // 8
            if fitted:
                return np.concatenate([found[k, :count] for k, count in enumerate(counts)])


@kernel
def _survey(
    positions: Floats, anchors: Floats, radii: Floats, period_x: float, period_y: float
) -> tuple[int, float]:
    """How many have moved by half the skin, and the largest radius."""
    strayed, widest = 0, 0.0
    for i in prange(len(positions)):
        step = at(positions, i) - at(anchors, i)
        step = Vec(shortest(step.x, period_x), shortest(step.y, period_y))
        strayed += dot(step, step) > (SKIN / 2) ** 2
        widest = max(widest, radii[i])
    return strayed, widest


@kernel
def _gather(
    points: Floats, entities: Ints, grid: Grid, reach: float, found: Ints, needed: Ints
) -> None:
    """List each batch's pairs of entities. It may have `needed` more room than there was."""
    for batch in prange(batch_count(len(points))):
        slots, used = np.empty(len(points) + 1, np.uint32), 0
        for i in batch_rows(batch, len(points)):
            for k in range(collect(grid, i, at(points, i), reach, slots)):
                other, place = entities[grid.rows[slots[k]]], min(used, found.shape[1] - 1)
                found[batch, place, 0], found[batch, place, 1] = entities[i], other
                used += entities[i] < other
        needed[batch] = used


@kernel
def _look_up(entities: Ints, row_of: Ints, rows: Ints) -> int:
    """The rows of the pairs of which neither has left. Returns how many there are."""
    count = 0
    for k in range(len(entities)):
        i, j = row_of[entities[k, 0]], row_of[entities[k, 1]]
        rows[count, 0], rows[count, 1] = i, j
        count += min(i, j) >= 0
    return count

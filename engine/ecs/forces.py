"""The named forces of a tick."""

from collections.abc import Callable, Container, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Floats
from engine.base.bundles import bundle_class
from engine.base.kernel import kernel, prange
from engine.ecs.columns import Column
from engine.ecs.components import Drive
from engine.ecs.store import Store
from engine.space.neighbours import batch_count, batch_rows

PREFIX = "force "  # of the name of a force's column
AT_ONCE = 6  # forces to a kernel's call, which costs about as much as NumPy's does for one
_Batch = bundle_class("Forces", {f"force_{k}": "flat" for k in range(AT_ONCE)})


class _Bound(NamedTuple):
    """The kernels' calls for the present rows, and the array that gets the sum."""

    clearing: list[Callable[[], None]]
    adding: list[Callable[[], None]]
    total: Floats


class Forces(Mapping[str, Floats]):
    """Each force's (n, 2) share of the last tick. A system that added none has zeros."""

    def __init__(self, store: Store, systems: Container[str]) -> None:
        self._store, self._systems = store, systems
        self.columns: dict[str, Column] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self.columns and name in self._systems:
            return np.zeros((self._store.count, 2))
        return self._store[self.columns[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    def open(self, name: str) -> Floats:
        """The array to add that force to."""
        try:
            return self._store.views[name]
        except KeyError:
            if name not in self.columns:
                self._add(name)
            return self._store.views.setdefault(name, self[name])

    def drop(self, name: str) -> None:
        """Forget a force, if there is one of that name."""
        if column := self.columns.pop(name, None):
            self._store.drop(column)

    def clear(self) -> None:
        """Begin a tick: no forces, and every speed factor 1."""
        for clear in (self._store.views.get(Forces) or self._bind()).clearing:
            clear()

    def total(self) -> Floats:
        """The sum, in an array that the next call may reuse."""
        _, adding, total = self._store.views.get(Forces) or self._bind()
        for add in adding:
            add()
        return total

    def _add(self, name: str) -> None:
        column = Column(width=2)
        column.name, column.label = PREFIX + name, f"the force '{name}'"
        self._store.add(column)
        self._store.forget_views()
        # Sorted, so that rounding in the sum does not depend on which came first.
        self.columns = dict(sorted({**self.columns, name: column}.items()))

    def _bind(self) -> _Bound:
        store = self._store
        flat = [store[column].reshape(-1) for column in self.columns.values()]
        flat += [np.empty(0)] * (-len(flat) % AT_ONCE if flat else AT_ONCE)  # a whole last batch
        bound = store.views[Forces] = _Bound([], [], np.empty((store.count, 2)))
        for k in range(0, len(flat), AT_ONCE):
            batch = _Batch._make(flat[k : k + AT_ONCE])
            bound.clearing.append(partial(_clear, store[Drive.speed_factor], batch))
            bound.adding.append(partial(_add_up, bound.total, batch, k == 0))
        return bound


# These are threaded like the forces' own kernels, so that a row stays in one core's cache.


@kernel
def _clear(factors: Floats, forces: Any) -> None:
    for part in prange(batch_count(len(factors))):
        rows = batch_rows(part, len(factors))
        for i in rows:
            factors[i] = 1.0
        for force in forces:
            for k in range(2 * rows.start, min(2 * rows.stop, len(force))):
                force[np.uint32(k)] = 0.0


@kernel
def _add_up(total: Floats, forces: Any, afresh: bool) -> None:
    for part in prange(batch_count(len(total))):
        rows, flat = batch_rows(part, len(total)), total.flat
        for k in range(2 * rows.start, 2 * rows.stop if afresh else 0):
            flat[np.uint32(k)] = 0.0
        for force in forces:
            for k in range(2 * rows.start, min(2 * rows.stop, len(force))):
                flat[np.uint32(k)] += force[np.uint32(k)]

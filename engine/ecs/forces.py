"""The named forces of a tick."""

from collections.abc import Container, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Floats
from engine.ecs.columns import Column
from engine.ecs.store import Store

PREFIX = "force "  # of the name of a force's column


class Forces(Mapping[str, Floats]):
    """Each force's (n, 2) share of the last tick. A system that added none has zeros."""

    def __init__(self, store: Store, systems: Container[str]) -> None:
        self._store, self._systems = store, systems
        self.columns: dict[str, Column] = {}
        self._total: Floats = np.empty((0, 2))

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
        for force in self._arrays():
            force.fill(0.0)

    def total(self) -> Floats:
        """The sum, in an array that the next call reuses."""
        forces, total = self._arrays(), self._total
        if len(total) != self._store.count:
            total = self._total = np.empty((self._store.count, 2))
        addends: list[ArrayLike] = [*forces, 0.0, 0.0]
        np.add(addends[0], addends[1], total)  # a pass less than starting from zeros
        for force in forces[2:]:
            total += force
        return total

    def _add(self, name: str) -> None:
        column = Column(width=2)
        column.name, column.label = PREFIX + name, f"the force '{name}'"
        self._store.add(column)
        self._store.views.clear()
        # Sorted, so that rounding in the sum does not depend on which came first.
        self.columns = dict(sorted({**self.columns, name: column}.items()))

    def _arrays(self) -> list[Floats]:
        if (arrays := self._store.views.get(Forces)) is None:
            arrays = self._store.views[Forces] = list(self.values())
        return arrays

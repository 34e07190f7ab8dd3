"""The arrays behind the columns: one row per agent, with no gaps."""

import contextlib
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine.base.arrays import Array, Ints
from engine.base.parameters import declared
from engine.ecs.columns import Column, Component
from engine.ecs.watch import NoViews, Watch


class Store:
    """Rows move when agents leave or are sorted, so whatever lasts refers to entities."""

    entity = Column(0, "the esper entity in this row", dtype="i4")

    def __init__(self, choices: int) -> None:
        self.count = 0
        self.choices = choices
        self.layout = 0  # goes up whenever rows move, come or go
        self.row_of: Ints = np.full(64, -1, np.int32)  # by entity; -1 if it is no agent
        self.columns: dict[str, Column] = {}
        self.arrays: dict[str, Array] = {}  # with spare rows at the end
        # Of the rows in use, and whatever is made of them, of the stage and of parameters.
        self.views: dict[object, Any] = {}
        self._dependent: list[weakref.ref[dict[Any, Any]]] = []
        self.watch: Watch | None = None
        self._cache, self._no_cache = self.views, NoViews()
        self._capacity = 64
        self.add(Store.entity)

    def __getitem__(self, key: Column | type[Component]) -> Array:
        if (view := self.views.get(key)) is None:
            column = key if isinstance(key, Column) else next(iter(declared(key, Column).values()))
            if column.name not in self.arrays:
                raise KeyError(f"{column.label} is not stored; call sim.add_component in setup")
            view = self.views[key] = self.array(column.name)
        return view

    def several(self, columns: Sequence[Column]) -> list[Array]:
        """Many at once, since each departure makes all the kernels' bundles anew."""
        arrays, in_use = self.arrays, slice(self.count)
        with contextlib.suppress(KeyError):
            if not self.watch:
                return [arrays[column.name][in_use] for column in columns]
        return [self[column] for column in columns]

    def array(self, name: str) -> Array:
        """The rows in use of the column with that name."""
        array = self.arrays[name][: self.count]
        if self.watch:
            self.watch.note(name, array)
        return array

    def forget_views(self) -> None:
        self._cache.clear()
        for reference in self._dependent:
            if cache := reference():
                cache.clear()

    def forget_too(self, cache: dict[Any, Any]) -> None:
        """For what leads to the simulation. esper holds the store, so no view may do that."""
        self._dependent.append(weakref.ref(cache))

    def watch_with(self, watch: Watch | None) -> Watch | None:
        """Tell it, or nobody, of every array that is handed out. Returns the previous watch."""
        previous, self.watch = self.watch, watch
        self.views = self._no_cache if watch else self._cache
        return previous

    @contextlib.contextmanager
    def unwatched(self) -> Iterator[None]:
        """For code of ours that only reads, so that nothing is copied to check it by."""
        watch = self.watch_with(None)
        try:
            yield
        finally:
            self.watch_with(watch)

    def add(self, column: Column) -> None:
        """Store a column. One of the same name and shape is kept."""
        known = self.columns.get(column.name)
        self.columns[column.name] = column
        if known and (known.width, known.dtype) == (column.width, column.dtype):
            return
        self.arrays[column.name] = self._blank(column)
        self.forget_views()

    def drop(self, column: Column) -> None:
        del self.columns[column.name], self.arrays[column.name]
        self.forget_views()
        if self.watch:
            self.watch.before.pop(column.name, None)

    def keep_only(self, columns: dict[str, Column]) -> None:
        """Declare exactly these. A `restore` must follow, to fill them."""
        self.columns = columns
        self.arrays = {name: self.arrays[name] for name in columns if name in self.arrays}
        self.forget_views()

    def row(self, entity: int) -> int:
        row = self.row_of.item(entity) if 0 <= entity < len(self.row_of) else -1
        if row < 0:
            raise KeyError(f"entity {entity} is not an agent, or has left")
        return row

    def rows(self, entities: Ints) -> Ints:
        """The rows of those entities, with -1 for any that is not an agent."""
        return self.row_of.take(entities, mode="clip")  # neither end is an agent's

    def append(self, entities: Ints) -> None:
        first, last = self.count, self.count + len(entities)
        self._reserve(last)
        for name, array in self.arrays.items():
            array[first:last] = self.columns[name].default
        self.arrays[Store.entity.name][first:last] = entities
        self.count = last
        self._index(np.arange(first, last))

    def remove(self, entities: list[int]) -> None:
        """Drop those of some distinct entities that are agents, and fill the gaps from the end."""
        row_of, in_row = self.row_of, self.arrays[Store.entity.name]
        rows = {row_of.item(entity) for entity in entities if entity < len(row_of)} - {-1}
        if not rows:
            return
        for row in rows:
            row_of[in_row[row]] = -1
        left = self.count - len(rows)
        gaps = sorted(row for row in rows if row < left)
        movers = [row for row in range(left, self.count) if row not in rows]
        # Plain indices are ten times as quick as arrays of them, and usually one has left.
        few = len(gaps) < 4
        for gap, mover in zip(gaps, movers, strict=True) if few else [np.array([gaps, movers])]:
            for array in self.arrays.values():
                array[gap] = array[mover]
            row_of[in_row[gap]] = gap
        self.count, self.layout = left, self.layout + 1
        self.forget_views()

    def reorder(self, order: Ints) -> None:
        for array in self.arrays.values():
            array[: self.count] = array.take(order, axis=0)
        self._index(np.arange(self.count))

    def rearrange_choices(self, old_places: Sequence[int]) -> None:
        """Make choice q the one that was at `old_places[q]`, or a new one where that is -1."""
        self.choices = len(old_places)
        for name, column in self.columns.items():
            if column.width == "choices":
                old, self.arrays[name] = self.arrays[name], self._blank(column)
                for place, old_place in enumerate(old_places):
                    if old_place >= 0:
                        self.arrays[name][:, place] = old[:, old_place]
        self.forget_views()

    def save(self) -> dict[str, Array]:
        return {name: array[: self.count].copy() for name, array in self.arrays.items()}

    def restore(self, saved: dict[str, Array], choices: int) -> None:
        """Go back to a `save`. A column added or reshaped since then gets its default."""
        self.count, self.choices = len(saved[Store.entity.name]), choices
        self._capacity = max(self._capacity, self.count)
        for name, column in self.columns.items():
            array = self.arrays[name] = self._blank(column)
            if name in saved and saved[name].shape[1:] == array.shape[1:]:
                array[: self.count] = saved[name]
        self.row_of[:] = -1
        self._index(np.arange(self.count))

    def _blank(self, column: Column) -> Array:
        width = self.choices if column.width == "choices" else column.width
        shape = (self._capacity,) if width is None else (self._capacity, width)
        return np.full(shape, column.default, column.dtype)

    def _reserve(self, rows: int) -> None:
        if rows > self._capacity:
            self._capacity = rows + rows // 4
            for name, old in self.arrays.items():
                self.arrays[name] = self._blank(self.columns[name])
                self.arrays[name][: self.count] = old[: self.count]

    def _index(self, rows: Ints) -> None:
        self.forget_views()
        self.layout += 1
        entities = self[Store.entity][rows]
        if (short := int(entities.max(initial=0)) + 2 - len(self.row_of)) > 0:
            extra = max(short, len(self.row_of) // 2)
            self.row_of = np.pad(self.row_of, (0, extra), constant_values=-1)
        self.row_of[entities] = rows

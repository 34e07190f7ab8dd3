"""Running a mod's code so that a failure can be mended and tried again.

A column is copied when the mod first asks for it, so a mod pays only for what it uses.
"""

import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.arrays import Array
from engine.ecs.columns import Column
from engine.ecs.store import Store
from engine.errors import ModError

if TYPE_CHECKING:
    from engine.simulation import Simulation


def run_guarded(sim: "Simulation", who: str, method: Callable[..., Any], *details: Any) -> None:
    """Call it. If it raises, or leaves a number that is not finite, take back what it did."""
    store, population = sim._store, sim._population
    own = getattr(getattr(method, "__self__", None), "__dict__", {})
    attributes, streams, mark = dict(own), sim._streams.save(), population.mark()
    arrays, views, layout = store.arrays, store.views, (store.layout, len(store.arrays))
    code = getattr(method, "__code__", None)
    watch = store.arrays = _Watch(store, code.co_filename if code else "")
    store.views = _Views(watch)
    try:
        method(*details)
        for name, before in watch.before.items():
            if (row := _first_spoilt(store.columns[name], watch.live(name), before)) is not None:
                what = name.replace("force ", "the force '", 1) + "'" * name.startswith("force ")
                raise ModError(
                    who,
                    watch.file,
                    watch.lines.get(name) or (code.co_firstlineno if code else None),
                    f"it made {what.removesuffix('.xy')} NaN or infinite for entity "
                    f"{sim.entities[row]}; look for a division by zero",
                )
    except BaseException:
        if store.layout == layout[0]:
            for name, before in watch.before.items():
                watch.live(name)[:] = before
            population.take_back(mark)
        sim._streams.restore(streams)
        own.clear()
        own.update(attributes)
        raise
    finally:
        arrays.update(watch)
        store.arrays, store.views = arrays, views
        if layout != (store.layout, len(arrays)):
            views.clear()


def _first_spoilt(column: Column, now: Array, before: Array) -> int | None:
    if now.dtype.kind != "f" or now.shape != before.shape or math.isfinite(now.sum()):
        return None
    spoilt = ~np.isfinite(now) & (now != before) & (now != column.default)
    if math.isnan(column.default):  # it stands for "not set"
        spoilt &= ~np.isnan(now)
    return int(np.nonzero(spoilt)[0][0]) if spoilt.any() else None


class _Watch(dict[str, Array]):
    """Stands in for the store's arrays, and notes on which line of a file each was last used."""

    def __init__(self, store: Store, file: str) -> None:
        super().__init__(store.arrays)
        self.store, self.file, self.latest = store, file, ""
        self.before: dict[str, Array] = {}
        self.lines: dict[str, int] = {}

    def __getitem__(self, name: str) -> Array:
        self.latest = name
        if name not in self.before:
            self.before[name] = self.live(name).copy()
        frame: Any = sys._getframe(2)
        while frame and frame.f_code.co_filename != self.file:
            frame = frame.f_back
        self.lines[name] = frame.f_lineno if frame else 0
        return super().__getitem__(name)

    def live(self, name: str) -> Array:
        return super().__getitem__(name)[: self.store.count]


class _Views(dict[object, Array]):
    """Stands in for the store's cache of views, so that every use passes the watch."""

    def __init__(self, watch: _Watch) -> None:
        self._watch, self._names = watch, dict[object, str]()

    def __setitem__(self, key: object, view: Array) -> None:
        self._names[key] = self._watch.latest

    def __getitem__(self, key: object) -> Array:
        return self._watch[self._names[key]][: self._watch.store.count]

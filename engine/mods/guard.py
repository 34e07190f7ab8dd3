"""Running a mod's code so that a failure can be mended and tried again.

A column is copied when the mod first asks for it, so a mod pays only for what it uses. The ties'
weights are no column, and are copied for every call.
"""

import functools
import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.base.arrays import Array, Floats
from engine.base.errors import ModError
from engine.base.parameters import declared
from engine.ecs.columns import Column
from engine.ecs.components import CORE_COMPONENTS, Choice, Position
from engine.ecs.store import Store
from engine.space.floor import Floor

if TYPE_CHECKING:
    from engine.simulation import Simulation

# Kernels index and divide by these, trusting their ranges.
_RANGED = {column for kind in CORE_COMPONENTS for column in declared(kind, Column).values()}


def run_guarded(
    sim: "Simulation", who: str, own: dict[str, Any], method: Callable[..., Any], *details: Any
) -> None:
    """Call it. If it raises or leaves a number that will not do, take back what it did.

    `own` holds its system's attributes.
    """
    store, population = sim._store, sim._population
    attributes, streams, mark = dict(own), sim._streams.save(), population.mark()
    arrays, views, layout = store.arrays, store.views, (store.layout, len(store.arrays))
    weights = sim.ties.weight.copy()
    code = getattr(method, "__code__", None)
    watch = store.arrays = _Watch(store, code.co_filename if code else "")
    store.views = _Views(watch)
    try:
        method(*details)
        for name, before in watch.before.items():
            if store.layout != layout[0]:  # a key's spawns take effect at once, and move the rows
                before = np.zeros_like(watch.live(name))
            if harm := _harm(sim, store.columns[name], watch.live(name), before):
                line = watch.lines[name] or (code.co_firstlineno if code else None)
                raise ModError(who, watch.file, line, harm)
        if not 0 <= sim.ties.weight.min(initial=0) <= sim.ties.weight.max(initial=0) < math.inf:
            harm = "it made a tie's weight negative, NaN or infinite; keep it from 0 up"
            raise ModError(who, watch.file, code.co_firstlineno if code else None, harm)
    except BaseException:
        if weights.shape == sim.ties.weight.shape:
            sim.ties.weight[:] = weights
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


def _harm(sim: "Simulation", column: Column, now: Array, before: Array) -> str | None:
    """What is wrong with the values that have changed, if the engine cannot go on with them."""
    if now.shape != before.shape or not (changed := now != before).any():
        return None
    name = column.name.removesuffix(".xy")

    def first(wrong: Array) -> int:
        return int(sim.entities[np.nonzero(wrong)[0][0]])

    if not math.isfinite(now.sum()):
        meant = np.isnan(now) if math.isnan(column.default) else now == column.default
        if (wrong := changed & ~np.isfinite(now) & ~meant).any():
            what = f"the force '{name[6:]}'" if name.startswith("force ") else name
            mend = "look for a division by zero"
            return f"it made {what} NaN or infinite for entity {first(wrong)}; {mend}"
    if column in _RANGED:
        low, high = (-1, len(sim.open) - 1) if column is Choice.index else (column.low, column.high)
        if (wrong := changed & ((now < low) | (now > high))).any():
            mend = f"keep it from {low:g} to {high:g}"
            return f"it set {name} to {now[wrong][0]:g} for entity {first(wrong)}; {mend}"
    if column is Position.xy:
        floor, wrong = sim.floor, changed.any(axis=1)
        wrong[wrong] = ~floor.contains(_wrapped(now[wrong], floor))
        if wrong.any():
            mend = "push with a force, or ask sim.floor.contains first"
            return f"it moved entity {first(wrong)} off the floor; {mend}"
    return None


def _wrapped(points: Floats, floor: Floor) -> Floats:
    for axis, (origin, period) in enumerate(zip(floor.origin, floor.period, strict=True)):
        if period:
            points[:, axis] = origin + (points[:, axis] - origin) % period
    return points


class _Watch(dict[str, Array]):
    """Stands in for the store's arrays, and notes on which line of a file each was last used."""

    def __init__(self, store: Store, file: str) -> None:
        super().__init__(store.arrays)
        self.store, self.file = store, file
        self.before: dict[str, Array] = {}
        self.lines: dict[str, int] = {}

    def __getitem__(self, name: str) -> Array:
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
        self._watch = watch

    def __setitem__(self, key: object, view: Array) -> None:
        pass

    def __getitem__(self, key: object) -> Array:
        name = key.name if isinstance(key, Column) else _first_column(key)
        return self._watch[name][: self._watch.store.count]


@functools.lru_cache(256)
def _first_column(kind: object) -> str:
    for column in declared(kind, Column).values():
        return column.name
    raise KeyError(kind)

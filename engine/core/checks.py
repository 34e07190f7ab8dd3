"""Checking what a mod has written into live arrays."""

import math

import numpy as np

from engine.base.arrays import Array, Floats
from engine.base.parameters import declared
from engine.core.state import State
from engine.ecs.columns import Column
from engine.ecs.components import CORE_COMPONENTS, Choice, Position
from engine.ecs.forces import PREFIX
from engine.ecs.links import TIES
from engine.ecs.watch import Watch
from engine.space.floor import Floor

# Kernels index and divide by these, trusting their ranges.
_RANGED = {column for kind in CORE_COMPONENTS for column in declared(kind, Column).values()}


def live_array(state: State, name: str) -> Array:
    """The array that a watch knows by that name. Asking does not count as a use."""
    if name.startswith(TIES):
        return vars(state.ties)[name.removeprefix(TIES)]
    return state.store.arrays[name][: state.store.count]


def first_fault(state: State, watch: Watch) -> tuple[str, str] | None:
    """The first watched array that has been given a value which will not do, and what is wrong."""
    for name, before in watch.before.items():
        now = live_array(state, name)
        changed = now != before if now.shape == before.shape else np.ones(now.shape, bool)
        if name == "ties.weight" and not 0 <= now.min(initial=0) <= now.max(initial=0) < math.inf:
            return name, "made a tie's weight negative, NaN or infinite; keep it from 0 up"
        column = state.store.columns.get(name)
        if column and changed.any() and (fault := _column_fault(state, column, now, changed)):
            return name, fault
    return None


def _column_fault(state: State, column: Column, now: Array, changed: Array) -> str | None:
    name = column.name.removesuffix(".xy")

    def first(wrong: Array) -> int:
        return int(live_array(state, state.store.entity.name)[np.nonzero(wrong)[0][0]])

    if not math.isfinite(now.sum()):
        meant = np.isnan(now) if math.isnan(column.default) else now == column.default
        if (wrong := changed & ~np.isfinite(now) & ~meant).any():
            what = f"the force '{name.removeprefix(PREFIX)}'" if name.startswith(PREFIX) else name
            mend = "look for a division by zero"
            return f"made {what} NaN or infinite for entity {first(wrong)}; {mend}"
    if column in _RANGED:
        last = len(state.open) - 1
        low, high = (-1, last) if column is Choice.index else (column.low, column.high)
        if (wrong := changed & ((now < low) | (now > high))).any():
            mend = f"keep it from {low:g} to {high:g}"
            return f"set {name} to {now[wrong][0]:g} for entity {first(wrong)}; {mend}"
    if column is Position.xy:
        floor, wrong = state.stage.floor, changed[:, 0] | changed[:, 1]
        wrong[wrong] = ~floor.contains(_wrapped(now[wrong], floor))
        if wrong.any():
            mend = "push with a force, or ask sim.floor.contains first"
            return f"moved entity {first(wrong)} off the floor; {mend}"
    return None


def _wrapped(points: Floats, floor: Floor) -> Floats:
    for axis, (origin, period) in enumerate(zip(floor.origin, floor.period, strict=True)):
        if period:
            points[:, axis] = origin + (points[:, axis] - origin) % period
    return points

"""Checking what a mod or a program has written into live arrays, as a scene's values are."""

import math

import numpy as np

from engine.base.arrays import Array, Bools
from engine.base.errors import InputError
from engine.base.parameters import declared
from engine.core.placement import wrapped
from engine.core.state import State
from engine.ecs.columns import Column
from engine.ecs.components import CORE_COMPONENTS, Choice, Drive, Opinion, Position
from engine.ecs.goals import Goal
from engine.ecs.links import TIES
from engine.ecs.store import Store
from engine.ecs.watch import ProgramWatch, Watch

# Kernels index and divide by these, trusting their ranges.
_RANGED = {column for kind in CORE_COMPONENTS for column in declared(kind, Column).values()}
_TIE_RANGES = {  # low, high, and whether NaN stands for "not set"
    "weight": (0, 1e9, False),
    "A": (0, 1e9, True),
    "B": (1e-6, 1e9, True),
    "d0": (0, 1e9, True),
    "remote": (0, 1, False),
    "attended": (0, 1, False),
    "share": (0, 1e9, False),
}
ROUNDING = 1e-6  # by which an opinion may miss its limits


def live_array(state: State, name: str) -> Array:
    """The array that a watch knows by that name. Asking does not count as a use."""
    if name.startswith(TIES):
        return vars(state.ties)[name.removeprefix(TIES)]
    return state.store.arrays[name][: state.store.count]


def first_fault(state: State, watch: Watch) -> tuple[str, str] | None:
    """The first watched array that has been given a value which will not do, and what is wrong."""
    for name, before in list(watch.before.items()):
        now = live_array(state, name)
        if now.shape != before.shape:  # agents or ties have come or gone, and the rows have moved
            fault = _fault(state, name, now, np.ones(now.shape, bool))
            fault = fault and _fault(state, name, now, ~np.isin(now, before))
        else:
            changed = now != before
            fault = _fault(state, name, now, changed) if np.count_nonzero(changed) else None
        if fault:
            return name, fault
    return None


def check_program(state: State) -> None:
    """Refuse to go on while what a program has written between ticks will not do."""
    if isinstance(watch := state.store.watch, ProgramWatch) and watch.before:
        if fault := first_fault(state, watch):
            raise InputError(f"the program has {fault[1]}")
        watch_afresh(state)


def watch_afresh(state: State) -> None:
    """Take the present values as sound, and go on watching the arrays that the program holds."""
    if isinstance(watch := state.store.watch, ProgramWatch) and watch.before:
        held = (
            name for name, _ in watch.held if name in state.store.arrays or name.startswith(TIES)
        )
        watch.before = {name: live_array(state, name).copy() for name in held}


def _fault(state: State, name: str, now: Array, changed: Array) -> str | None:
    if not name.startswith(TIES):
        return _column_fault(state, state.store.columns[name], now, changed)
    low, high, unset = _TIE_RANGES[name.removeprefix(TIES)]
    wrong = changed & ~((now >= low) & (now <= high)) & ~(unset & np.isnan(now))
    if not wrong.any():
        return None
    entry, own, other = state.ties.live()
    for k in np.flatnonzero(wrong[entry])[:1]:
        agent, heeds = live_array(state, Store.entity.name)[[own[k], other[k]]]
        return (
            f"set {name} to {now[entry[k]]:g} where entity {agent} heeds {heeds}; "
            f"keep a tie's {name.removeprefix(TIES)} from {low:g} to {high:g}"
        )
    return None


def _column_fault(state: State, column: Column, now: Array, changed: Array) -> str | None:
    name = column.label.removesuffix(".xy")

    def first(wrong: Array) -> int:
        return int(live_array(state, Store.entity.name)[np.nonzero(wrong)[0][0]])

    if not math.isfinite(now.sum()):
        meant = np.isnan(now) if math.isnan(column.default) else now == column.default
        meant |= (now == math.inf) & (column in (Drive.delay, Goal.stay, Goal.until))  # never
        if (wrong := changed & ~np.isfinite(now) & ~meant).any():
            mend = "look for a division by zero"
            return f"made {name} NaN or infinite for entity {first(wrong)}; {mend}"
    if column in _RANGED:
        low, high = column.low, column.high
        if counted := _counted(state).get(column):
            low, high = counted
        elif column.width == "choices":
            low = 0
        slack = ROUNDING * (column.width == "choices")
        if (wrong := changed & ((now < low - slack) | (now > high))).any():
            mend = f"keep it from {low:g} " + (f"to {high:g}" if high < math.inf else "up")
            return f"set {name} to {now[wrong][0]:g} for entity {first(wrong)}; {mend}"
    if column is Opinion.shares and now.size:
        sums = now @ np.ones(now.shape[1])
        if (sums <= 0).any():
            return f"set every share of entity {first(sums <= 0)}'s opinion to 0; raise one"
        uneven = abs(sums - 1) > ROUNDING
        now[uneven] /= sums[uneven, None]  # as in a scene, only the proportions count
    if column in (Position.xy, Position.level):
        moved = changed[:, 0] | changed[:, 1] if now.ndim > 1 else changed
        if (wrong := _off_floor(state, moved)).any():
            mend = "push with a force, or ask sim.floor.contains first"
            return f"moved entity {first(wrong)} off the floor; {mend}"
    return None


def _off_floor(state: State, moved: Bools) -> Bools:
    """Which of those who have moved. A level that there is not has a message of its own."""
    floor, wrong = state.stage.floor, moved.copy()
    positions, given = (live_array(state, it.name)[moved] for it in (Position.xy, Position.level))
    levels = given.clip(0, len(floor.building.levels) - 1)
    points = floor.building.points(wrapped(floor, positions), levels)
    off = ~floor.contains(points) | (floor.building.levels_at(points) != levels)
    wrong[moved] = off & (levels == given)
    return wrong


def _counted(state: State) -> dict[Column, tuple[int, int]]:
    """The ranges of the columns that number something."""
    return {
        Choice.index: (-1, len(state.open) - 1),
        Position.level: (0, len(state.stage.floor.building.levels) - 1),
        Goal.place: (-1, len(state.stage.places) - 1),
        Goal.route: (0, len(state.itineraries) - 1),
    }

"""Sending agents somewhere, and opening and shutting doors, on a call from Python."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.base.errors import InputError, suggest
from engine.base.parameters import parse_number
from engine.core.editing import entities_of, point_on, row_of
from engine.core.state import State
from engine.ecs.components import Body, Drive
from engine.ecs.goals import Because, Doing, Goal, set_goal
from engine.space.fields.destinations import Target


def send(state: State, agents: Any, goal: Any, storey: str | None, stay: float | None) -> None:
    store, places = state.store, [place.name for place in state.stage.places]
    entities = entities_of(state, agents)
    rows = np.array([row_of(state, entity) for entity in entities.tolist()], int)
    if goal is None:
        set_goal(store, rows[store[Goal.because][rows] == Because.SENT])
        return
    target: Target
    where: dict[str, Any]
    if isinstance(goal, str) and goal in places:
        where, usual = {"place": places.index(goal)}, math.nan
        target = state.stage.places[where["place"]].area
    elif isinstance(goal, str) and goal not in (names := state.population.names.values()):
        raise InputError(f"there is no place or agent '{goal}'; {suggest(goal, [*places, *names])}")
    elif isinstance(goal, str | int | np.integer):
        where, usual = {"agent": entities_of(state, goal).item()}, 0.0
        if where["agent"] in entities:
            raise InputError("an agent cannot be sent to itself; pick another goal")
        target = tuple(state.points[row_of(state, where["agent"])].tolist())
    else:
        where, usual = {"point": point_on(state, goal, storey)[0]}, math.inf
        target = tuple(where["point"].tolist())
    if stay is not None:
        usual = math.inf if stay == math.inf else _seconds(stay)
    if "agent" not in where:  # one who moves is sought afresh, and given up if out of reach
        _require_way(state, rows, target)
    state.has_errands = True
    set_goal(store, rows, Doing.GOING, Because.SENT, stay=usual, **where)
    store[Drive.delay][rows] = np.minimum(store[Drive.delay][rows], state.time)


def set_doors(state: State, opened: Mapping[str, Any]) -> None:
    """All at once, since each set of shut doors has its own fields."""
    stage = state.stage
    doors = {door.name: door for door in stage.doors}
    if not isinstance(opened, Mapping):
        raise InputError('give the doors by their names, as in {"gate": False}')
    for name, is_open in opened.items():
        if not isinstance(name, str) or name not in doors:
            raise InputError(f"there is no door {name!r}; {suggest(name, doors)}")
        if not isinstance(is_open, bool | np.bool_):
            raise InputError(f"door '{name}': {is_open!r} is not True or False; give one of them")
    shut = frozenset(name for name in doors if not opened.get(name, name not in stage.shut))
    now = state.time + 1.5 * state.dt
    locked = frozenset(name for name in shut if max(doors[name].opens, default=0.0) < now)
    if (shut, locked) != (stage.shut, stage.locked):
        state.stage = stage.with_shut(shut, locked)
        state.store.forget_views()


def _seconds(stay: Any) -> float:
    try:
        return parse_number(stay, 0)
    except InputError as error:
        raise InputError(f"stay: {error}") from None


def _require_way(state: State, rows: Any, target: Target) -> None:
    points, radii = state.points[rows], state.store[Body.radius][rows]
    for row in rows[np.isinf(state.stage.destinations.walks(target, points, radii)[1])]:
        entity = state.store[state.store.entity][row]
        raise InputError(f"no way leads there for entity {entity}; pick another goal")

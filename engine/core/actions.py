"""What a player can do to a running scene. Each action is plain data, so a run can be repeated."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from engine.base.errors import InputError, suggest
from engine.core.agent_keys import normalised
from engine.core.editing import Cursor, entities_of
from engine.core.placement import onto_floor
from engine.core.runner import Runner
from engine.core.sending import set_doors
from engine.core.stage import build_stage
from engine.core.state import State
from engine.core.timetables import open_at_first
from engine.ecs.components import Choice, Drive, Opinion, Position
from engine.ecs.goals import Goal
from engine.scene.rechoosing import with_choices
from engine.scene.shapes import parse_coordinates
from engine.space.building import Building


class Action(NamedTuple):
    """`sim.act(name, **details)`, done just before that tick."""

    tick: int
    name: str
    details: dict[str, Any]


def steer(state: State, entity: int, direction: list[float] | None) -> None:
    """Walk an agent in that direction, or stand at [0, 0]. None gives it its will back."""
    entity = entities_of(state, entity).item()
    if direction is None:
        state.steering.pop(entity, None)
    else:
        way = parse_coordinates(direction, 2)
        x, y = np.divide(way, np.linalg.norm(way) or 1.0).tolist()
        state.steering[entity] = (x, y)


def set_open(state: State, choice: str, open: bool) -> None:
    """Open or close a choice."""
    if choice not in state.stage.names:
        raise InputError(f"there is no choice '{choice}'; {suggest(choice, state.stage.names)}")
    if open not in (True, False):
        raise InputError(f"open: {open!r} is not True or False; give one of them")
    state.open[state.stage.names.index(choice)] = open


def press(state: State, key: str, cursor: list[float]) -> None:
    """Press a key that a mod has bound."""
    if key not in state.keys:
        raise InputError(f"no mod has bound the key '{key}'; {suggest(key, state.keys)}")
    state.keys[key].action(state.sim, Cursor(parse_coordinates(cursor, 2)))


def restage(state: State, floor: dict[str, Any], choices: list[dict[str, Any]]) -> None:
    """Swap in another [floor] and [[choices]]. A choice keeps its followers by its name."""
    data = with_choices(state.scene.data, choices) | {"floor": floor}
    scene = state.scene.changed({k: v for k, v in data.items() if v is not state.scene.data.get(k)})
    scene.refuse(scene.problems)
    stage, problems = build_stage(scene.spec)
    scene.refuse(problems)
    old, store = state.stage, state.store
    places = [old.names.index(name) if name in old.names else -1 for name in stage.names]
    was_open, state.open = state.open, np.array([*map(open_at_first, stage.choices)], bool)
    for q, place in enumerate(places):
        if place >= 0 and old.choices[place].open == stage.choices[q].open:
            state.open[q] = was_open[place]
    state.scene, state.stage, state.agent_keys.choices = scene, stage, stage.names
    state.store.forget_views()
    if stage.names != old.names:
        store.rearrange_choices(places)
        for column in (Opinion.shares, Opinion.prejudice):  # a new choice gets an even share
            store[column][:, np.equal(places, -1)] = 1 / max(len(old.choices), 1)
            store[column][:] = normalised(store[column])
        new_places = [places.index(q) if q in places else -1 for q in range(len(old.choices))]
        store[Choice][:] = np.array([*new_places, -1])[store[Choice]]
        store[Drive.direction][store[Choice] < 0] = 0
    set_doors(state, {door.name: door.name not in old.shut for door in stage.doors})
    _keep_on_floor(state, old.floor.building)
    state.close.forget()


def _keep_on_floor(state: State, old: Building) -> None:
    """The agents and the points that they are bound for. The atlas may have another width now."""
    floor, store = state.stage.floor, state.store
    store[Position][:], store[Position.level][:] = floor.building.locate(
        onto_floor(floor, state.points)
    )
    goals, bound = store[Goal.point], ~np.isnan(store[Goal.point][:, 0])
    goals[bound] = onto_floor(floor, floor.building.points(*old.locate(goals[bound])))


# Those of the Simulation.
_METHODS = ("spawn", "spawn_crowd", "remove", "edit", "tie", "untie", "set", "send", "set_doors")
_FUNCTIONS: dict[str, Callable[..., None]] = {
    action.__name__: action for action in (steer, set_open, press, restage)
}


def act(runner: Runner, name: str, details: dict[str, Any]) -> Any:
    """Do an action and note it, so that the run can be repeated."""
    state, known = runner.state, [*_METHODS, *_FUNCTIONS]
    if name not in known:
        raise InputError(f"there is no action '{name}'; {suggest(name, known)}")
    details = json.loads(json.dumps(details, default=lambda array: array.tolist()))
    action = getattr(state.sim, name) if name in _METHODS else partial(_FUNCTIONS[name], state)
    state.world.activate()
    streams = state.streams.save()
    with runner.events.deferring_failures():
        state.player_acts = True
        try:
            result = action(**details)
        except InputError:  # not noted, so it must leave no trace in the random numbers
            state.streams.restore(streams)
            raise
        finally:
            state.player_acts = False
        state.actions.append(Action(state.tick, name, details))
        runner.settle_soon()
    return result

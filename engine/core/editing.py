"""Agents and ties coming, going and changing on a call from Python.

All but `edit` only ask for the change, and the runner then settles it.
"""

import math
from typing import Any, TypeVar

import esper
import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import BaseModel, ValidationError

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError
from engine.core.events import Events
from engine.core.placement import onto_floor
from engine.core.population import Departure, Recipe
from engine.core.spawning import add_crowd, tie_values
from engine.core.state import State
from engine.ecs.components import Group, Position
from engine.scene.schema import CrowdSpec, TieValues
from engine.scene.shapes import parse_coordinates
from engine.scene.validation import describe
from engine.space.floor import as_points

Model = TypeVar("Model", bound=BaseModel)


def spawn(state: State, position: ArrayLike, name: str | None, keys: dict[str, Any]) -> int:
    spot, population = _spot(state, position), state.population
    state.agent_keys.require(keys)
    recipes: list[Recipe] = [(slice(None), state.scene.spec.defaults | keys)]
    entity = int(population.add(spot, population.radii(1, recipes), recipes, state.time)[0])
    if name:
        population.names[entity] = name
    return entity


def spawn_crowd(state: State, count: int, around: ArrayLike | None, keys: dict[str, Any]) -> Ints:
    crowd, area = _parsed(CrowdSpec, {"count": count} | keys), None
    state.agent_keys.require(crowd.keys | crowd.leader)
    if around is not None:
        area = shapely.Point(_spot(state, around)[0]).buffer(0.4 + 0.45 * math.sqrt(count), 4)
    return add_crowd(state, crowd, count, area, need_way_out=False)


def remove(state: State, entities: ArrayLike) -> None:
    state.world.activate()
    for entity in np.ravel(entities).tolist():
        esper.delete_entity(entity)


def leave(state: State, events: Events, entities: ArrayLike, choices: ArrayLike) -> None:
    store = state.store
    entities, choices = np.broadcast_arrays(np.ravel(entities), choices)
    firsts = np.sort(np.unique(entities, return_index=True)[1])
    firsts = firsts[store.rows(entities[firsts]) >= 0]
    entities, choices = entities[firsts], choices[firsts]
    events.emit("exit", entities, choices)
    names, now = state.stage.names, state.time + state.dt * state.busy
    parties = store[Group.party][store.rows(entities)]
    for entity, choice, party in np.column_stack([entities, choices, parties]).tolist():
        state.population.departures.append(Departure(entity, now, names[choice], party))
    remove(state, entities)


def edit(state: State, entity: int, position: ArrayLike | None, keys: dict[str, Any]) -> None:
    state.world.activate()
    if (row := state.store.rows(np.array(entity))) < 0:
        raise InputError(f"entity {entity} is not an agent, or has left; pick another")
    state.agent_keys.require(keys)
    if position is not None:
        state.store[Position][row] = _spot(state, position)[0]
    for key, value in keys.items():
        state.agent_keys.write(np.array([entity]), key, value, state.time)


def tie(state: State, agent: int, heeds: int, values: dict[str, Any]) -> None:
    given, own, other = tie_values(_parsed(TieValues, values)), np.array([agent]), np.array([heeds])
    state.population.waiting.append(lambda: state.ties.add(own, other, **given))


def untie(state: State, agent: int, heeds: int) -> None:
    state.population.waiting.append(lambda: state.ties.remove(agent, heeds))


def _spot(state: State, position: ArrayLike) -> Floats:
    point = as_points(parse_coordinates(position, 2))
    if not state.stage.floor.contains(point)[0]:
        raise InputError("({:g}, {:g}) is off the floor; pick a point on it".format(*point[0]))
    return onto_floor(state.stage.floor, point)


def _parsed(model: type[Model], keys: dict[str, Any]) -> Model:
    plain = {k: v.tolist() if isinstance(v, np.generic) else v for k, v in keys.items()}
    try:
        return model.model_validate(plain)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{error['loc'][-1]}: {describe(error, model)}") from None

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
from engine.base.errors import InputError, suggest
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


class Cursor(tuple[float, float]):
    """A point that the player has picked. Given as a position, it brings its storey with it."""


def spawn(state: State, position: ArrayLike, name: str | None, keys: dict[str, Any]) -> int:
    spot, population = _spot(state, position, _storey_among(state, keys)), state.population
    state.agent_keys.require(keys)
    if name and not isinstance(name, str):
        raise InputError(f"name: {name!r} is not text; put it in quotes")
    if name and name in population.names.values() and state.world.is_alive(population.entity(name)):
        raise InputError(f"there is already an agent named '{name}'; pick another name")
    recipes: list[Recipe] = [(slice(None), state.scene.spec.defaults | keys)]
    entity = int(population.add(spot, population.radii(1, recipes), recipes, state.time)[0])
    if name:
        population.names[entity] = name
    return entity


def spawn_crowd(state: State, count: int, around: ArrayLike | None, keys: dict[str, Any]) -> Ints:
    crowd, area = _parsed(CrowdSpec, {"count": count} | keys), None
    state.agent_keys.require(crowd.keys)
    state.agent_keys.require(crowd.leader)
    if around is not None:
        building = state.stage.floor.building
        middle, (level,) = building.locate(_spot(state, around, keys.get("storey")))
        crowd = crowd.model_copy(update={"storey": building.names[level]})
        area = shapely.Point(middle[0]).buffer(0.4 + 0.45 * math.sqrt(count), 4)
    return add_crowd(state, crowd, count, area, need_way_out=not state.player_acts)


def remove(state: State, agents: ArrayLike) -> None:
    for entity in entities_of(state, agents, range(-(2**31), 2**31)).tolist():  # gone is gone
        esper.delete_entity(entity)


def leave(state: State, events: Events, agents: ArrayLike, exits: ArrayLike) -> None:
    """Nobody leaves twice: those who have gone, or are going, are passed over."""
    population, names = state.population, state.stage.names
    entities, choices = entities_of(state, agents), _places(exits, names)
    if len(choices) not in (1, len(entities)) and len(entities) != 1:
        raise InputError("give one exit for all who leave, or one for each")
    going: dict[int, int] = {}
    for entity, choice in np.column_stack(np.broadcast_arrays(entities, choices)).tolist():
        if state.world.is_alive(entity) and entity not in population.leaving:
            row_of(state, entity)
            going.setdefault(entity, choice)
    if not going:
        return
    entities, choices = np.array([[*going], [*going.values()]], np.int32)
    population.leaving.update(going)
    try:
        events.emit("exit", entities, choices)
    finally:
        population.leaving.difference_update(going)
    now = state.time + state.dt * state.busy
    parties = state.store[Group.party][state.store.rows(entities)].tolist()
    for (entity, choice), party in zip(going.items(), parties, strict=True):
        population.departures.append(Departure(entity, now, names[choice], party))
        esper.delete_entity(entity)


def edit(state: State, agent: int | str, position: ArrayLike | None, keys: dict[str, Any]) -> None:
    entities = entities_of(state, [agent])
    row = row_of(state, entities.item())
    store, building, storey = state.store, state.stage.floor.building, _storey_among(state, keys)
    state.agent_keys.require(keys)
    if position is not None or storey is not None:
        position = store[Position][row] if position is None else position
        positions, levels = building.locate(
            _spot(state, position, storey, store[Position.level][row])
        )
        store[Position][row], store[Position.level][row] = positions[0], levels[0]
        if building.has_storeys:
            state.close.forget()
    for key, value in keys.items():
        state.agent_keys.write(entities, key, value, state.time)


def tie(state: State, pair: list[int | str], mutual: bool, values: dict[str, Any]) -> None:
    given, both = checked_tie(values), entities_of(state, pair)
    for entity in set(both.tolist()) - state.population.arriving:
        row_of(state, entity)
    if both[0] == both[1]:
        raise InputError("an agent cannot heed itself; set its self_weight")
    own, other = both[: 1 + bool(mutual)], both[::-1][: 1 + bool(mutual)]
    state.population.waiting.append(lambda: state.ties.add(own, other, **given))


def checked_tie(values: dict[str, Any]) -> dict[str, float]:
    return tie_values(_parsed(TieValues, values))


def untie(state: State, pair: list[int | str]) -> None:
    agent, heeds = entities_of(state, pair).tolist()
    state.population.waiting.append(lambda: state.ties.remove(agent, heeds))


def entities_of(state: State, agents: Any, among: range | None = None) -> Ints:
    """The entities that numbers or names stand for. They may have left."""
    state.world.activate()
    found = [state.population.entity(it) if isinstance(it, str) else it for it in _listed(agents)]
    among = among or state.world.made()
    for entity in found:
        if not _is_among(entity, among):
            raise InputError(f"there is no entity {entity!r}; use one of sim.entities, or a name")
    return np.array(found, np.int32)


def _places(choices: Any, names: list[str]) -> Ints:
    found = [names.index(it) if it in names else it for it in _listed(choices)]
    for place in found:
        if not _is_among(place, range(len(names))):
            raise InputError(f"there is no choice {place!r}; {suggest(place, names)}")
    return np.array(found, np.int32)


def _listed(values: Any) -> list[Any]:
    listed = np.array(values, object).ravel().tolist()  # so that names and numbers may mix
    return [it.item() if isinstance(it, np.generic) else it for it in listed]


def _is_among(number: Any, numbers: range) -> bool:
    return type(number) in (int, float) and number % 1 == 0 and int(number) in numbers


def row_of(state: State, entity: int) -> int:
    if entity in state.population.arriving:
        raise InputError(f"entity {entity} arrives only when this system returns; wait until then")
    try:
        return state.store.row(entity)
    except KeyError:
        raise InputError(f"entity {entity} is not an agent, or has left; pick another") from None


def point_on(state: State, position: ArrayLike, storey: str | None, usual: int = 0) -> Floats:
    """A position on a storey, or else on the `usual` level, as a (1, 2) point on the floor."""
    floor, given = state.stage.floor, as_points(parse_coordinates(position, 2))
    if isinstance(position, Cursor):
        given, (usual,) = floor.building.locate(given)
    level = usual if storey is None else floor.building.level(storey)
    point = floor.building.points(given, level)
    if not floor.contains(point)[0] or floor.building.levels_at(point)[0] != level:
        of = f" of '{floor.building.names[level]}'" * floor.building.has_storeys
        raise InputError(
            "({:g}, {:g}) is off the floor".format(*given[0]) + f"{of}; pick a point on it"
        )
    return onto_floor(floor, point)


def _storey_among(state: State, keys: dict[str, Any]) -> str | None:
    """Take it out of the keys, unless a mod has an agent key of that name."""
    return None if "storey" in state.agent_keys.targets else keys.pop("storey", None)


def _spot(state: State, position: ArrayLike, storey: str | None, usual: int = 0) -> Floats:
    point = point_on(state, position, storey, usual)
    if not state.player_acts and not state.stage.has_way_out(point)[0]:
        place = "({:g}, {:g})".format(*np.ravel(position))
        raise InputError(f"no exit can be reached from {place}; open a door or pick another point")
    return point


def _parsed(model: type[Model], keys: dict[str, Any]) -> Model:
    plain = {k: v.tolist() if isinstance(v, np.generic) else v for k, v in keys.items()}
    try:
        return model.model_validate(plain)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{error['loc'][-1]}: {describe(error, model)}") from None

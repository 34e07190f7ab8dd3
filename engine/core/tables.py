"""A simulation's agents and departures as tables."""

import numpy as np

from engine.base.errors import InputError, suggest
from engine.base.tables import Columns, crowds_of, departure_columns, texts
from engine.core.state import State
from engine.ecs.columns import Column
from engine.ecs.components import Choice, Group, Opinion, Position, Velocity
from engine.ecs.store import Store

_CLEARER = {"speed": "desired_speed"}  # beside vx and vy
_CODED = ("route",)  # their numbers mean nothing to a reader


def table_of(state: State, name: str) -> Columns:
    tables = {"agents": _agents, "departures": _departures}
    if name not in tables:
        raise InputError(f"a simulation has no table {name!r}; {suggest(name, tables)}")
    return tables[name](state)


def _agents(state: State) -> Columns:
    store, population, choices = state.store, state.population, state.stage.names
    entities = store[Store.entity]
    columns = {
        "id": entities,
        **dict(zip(("x", "y", "vx", "vy"), (*store[Position].T, *store[Velocity].T), strict=True)),
        "choice": texts([*choices, None])[store[Choice]],
        "crowd": crowds_of(population.origins, entities),
        **{f"opinion.{name}": store[Opinion][:, q] for q, name in enumerate(choices)},
        "name": texts(map(population.names.get, entities.tolist())),
        "group": store[Group.id],
        "party": store[Group.party],
    }
    if (building := state.stage.floor.building).has_storeys:
        columns["storey"] = texts(building.names)[store[Position.level]]
    for key, column in state.agent_keys.targets.items():
        if isinstance(column, Column) and not column.width and key not in _CODED:
            columns.setdefault(_CLEARER.get(key, key), store[column])
    order = np.argsort(entities)
    return {name: values[order] for name, values in columns.items()}


def _departures(state: State) -> Columns:
    return departure_columns(state.population.departures, state.population.origins)

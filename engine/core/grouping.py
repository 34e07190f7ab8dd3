"""Asking about an agent's group: its members, its head, and means over it."""

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError, suggest
from engine.core.editing import entities_of, row_of
from engine.core.placement import wrapped
from engine.core.state import State
from engine.ecs.columns import Column, Component
from engine.ecs.components import Group, Position
from engine.ecs.store import Store

KINDS = {"band": Group.head, "group": Group.id, "party": Group.party}


def members(state: State, agent: int | str, kind: str) -> Ints:
    labels, row = _labels(state, kind), row_of(state, entities_of(state, [agent]).item())
    return np.sort(state.store[Store.entity][labels == labels[row]])


def head(state: State, agent: int | str) -> int:
    store, row = state.store, row_of(state, entities_of(state, [agent]).item())
    leader = store[Group.head][row]
    return int(leader if store.rows(np.array(leader)) >= 0 else store[Store.entity][row])


def group_mean(state: State, values: Column | type[Component] | ArrayLike, kind: str) -> Floats:
    store = state.store
    given = np.asarray(state.sim[values] if isinstance(values, Column | type) else values, float)
    if given.shape[:1] != (store.count,):
        raise InputError(f"give a column, or an array with a row for each of {store.count} agents")
    _, first, group = np.unique(_labels(state, kind), return_index=True, return_inverse=True)
    floor = state.stage.floor
    if not (any(floor.period) and (values is Position or values is Position.xy)):
        return _mean(given, group)
    # Measured from one member, the short way round the floor.
    base = given[first][group]
    return wrapped(floor, base + _mean(floor.offset(base, given), group))


def _mean(values: Floats, group: Ints) -> Floats:
    sizes = np.bincount(group)
    sums = np.zeros((len(sizes), *values.shape[1:]))
    np.add.at(sums, group, values)
    return (sums.T / sizes).T[group]


def _labels(state: State, kind: str) -> Ints:
    """A number for each row, which the members of a group share."""
    if kind not in KINDS:
        raise InputError(f"there is no kind of group '{kind}'; {suggest(kind, KINDS)}")
    labels = state.store[KINDS[kind]]
    return np.where(labels >= 0, labels, -state.store[Store.entity] - 1)

"""The ties and the influence as NetworkX graphs, and back.

A node is an agent's name or, for one with none, its place in the order of arrival, from 0.
"""

import math
from numbers import Integral
from typing import Any

import numpy as np

from engine.base.errors import InputError, suggest
from engine.base.extras import from_extra
from engine.core.editing import checked_tie
from engine.core.state import State
from engine.ecs.influence import read_influence
from engine.ecs.store import Store
from engine.scene.schema import TieValues

_VALUES = tuple(name for name in TieValues.model_fields if name != "at")


def tie_graph(state: State, graph: Any, values: dict[str, Any]) -> None:
    """Nothing is tied unless all of the graph is sound."""
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a {type(graph).__name__} is no graph; give one of NetworkX")
    checked_tie(values)
    arrivals, named = _arrivals(state), {name: e for e, name in state.population.names.items()}
    entities = {node: _entity_of(node, arrivals, named) for node in graph}
    ties: dict[tuple[int, int], dict[str, Any]] = {}
    for own, other, data in graph.edges(data=True):
        try:
            tie = checked_tie({key: data[key] for key in _VALUES if key in data} | values)
        except InputError as error:
            raise InputError(f"the edge from {own!r} to {other!r}: {error}") from None
        pair = entities[own], entities[other]
        ties |= dict.fromkeys([pair] if graph.is_directed() else [pair, pair[::-1]], tie)
    if ties:
        agents, heeded = np.array(list(ties), np.int32).T
        columns = {key: [tie[key] for tie in ties.values()] for key in _VALUES}
        state.population.waiting.append(lambda: state.ties.add(agents, heeded, **columns))


def graph_of(state: State, of: str) -> Any:
    """An edge leads from an agent to one that it heeds."""
    if of not in (kinds := ("ties", "influence")):
        raise InputError(f"there is no graph of {of!r}; {suggest(of, kinds)}")
    graph, entities = from_extra("networkx", "notebook").DiGraph(), state.store[Store.entity]
    places = {entity: place for place, entity in enumerate(_arrivals(state))}
    nodes = [state.population.names.get(entity, places[entity]) for entity in entities.tolist()]
    graph.add_nodes_from((nodes[row], {"id": int(entities[row])}) for row in entities.argsort())
    if of == "influence":
        shares = read_influence(state.ties, state.strangers).tocoo()
        own, other, values = shares.row, shares.col, {"weight": shares.data.tolist()}
    else:
        entry, own, other = state.ties.live()
        values = {key: getattr(state.ties, key)[entry].tolist() for key in (*_VALUES, "attended")}
    for k, (i, j) in enumerate(zip(own, other, strict=True)):
        given = {key: column[k] for key, column in values.items() if not math.isnan(column[k])}
        graph.add_edge(nodes[i], nodes[j], **given)
    return graph


def _arrivals(state: State) -> list[int]:
    """Every agent that there has been. Those who have left keep their place."""
    came = [e for first, last, _ in state.population.origins for e in range(first, last + 1)]
    return sorted([*came, *state.population.arriving])


def _entity_of(node: Any, arrivals: list[int], named: dict[str, int]) -> int:
    if isinstance(node, str):
        if node not in named:
            raise InputError(f"the node {node!r} is no agent's name; {suggest(node, named)}")
        return named[node]
    if not isinstance(node, Integral) or not 0 <= int(node) < len(arrivals):
        raise InputError(
            f"the node {node!r} is no agent; use names, or places from 0 to {len(arrivals) - 1}, "
            "as networkx.convert_node_labels_to_integers gives"
        )
    return arrivals[int(node)]

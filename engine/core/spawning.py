"""Turning a scene's agents, ties and crowds into a population."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Ints
from engine.base.errors import InputError
from engine.core.agent_keys import PAST_CHOICES
from engine.core.placement import find_spots, onto_floor
from engine.core.population import Recipe
from engine.core.route_checks import route_problems
from engine.core.seniority import NEWER_KEYS
from engine.core.state import State
from engine.scene.schema import (
    MOST_AGENTS,
    MOST_WRITTEN_AGENTS,
    TIE_WEIGHT,
    AgentSpec,
    CrowdSpec,
    Matrices,
    Newcomers,
    SourceSpec,
    TieValues,
)
from engine.scene.validation import Problem, valid_keys, written_tables
from engine.space.floor import as_points

_LAW = ("A", "B", "d0")
_VALUES = ("weight", "remote", *_LAW)


def populate(state: State) -> Iterator[Problem]:
    """Spawn the scene's own agents in its order, and yield what stands in the way."""
    spec = state.scene.spec
    yield from _add_named_agents(state)
    for crowd in spec.crowds:
        try:
            placed = len(add_crowd(state, crowd, crowd.count))
            state.population.settle()
            if placed < crowd.count:
                raise InputError(
                    f"its area has room for about {placed} agents, not {crowd.count}; "
                    "lower the count or enlarge the area"
                )
        except InputError as error:
            yield Problem(("crowds", crowd.at), _about("crowd", crowd, error))
    for source in spec.sources:
        try:
            trial = np.random.default_rng(0)
            area = state.stage.area_on(source.storey, source.area) or source.area.boundary
            find_spots(state.stage, area, np.full(1, 0.1), 1, np.empty((0, 3)), trial)
        except InputError as error:
            yield Problem(("sources", source.at), _about("source", source, error))
    yield from route_problems(state)


def key_problems(state: State) -> Iterator[Problem]:
    """What is wrong with the agent keys anywhere in the scene. Ask once the mods are set up."""
    keys = state.agent_keys
    yield from keys.problems(state.scene.spec.defaults, ("defaults",))
    for array, model in (("agents", AgentSpec), ("crowds", CrowdSpec), ("sources", SourceSpec)):
        own = valid_keys(model)
        # As written, since the spec lacks any table that has some other problem.
        for at, table in written_tables(state.scene.data, array)[:MOST_WRITTEN_AGENTS]:
            given = {key: value for key, value in table.items() if key not in own}
            yield from keys.problems(given, (array, at), own)
            if "leader" in own and isinstance(table.get("leader"), dict):
                yield from keys.problems(table["leader"], (array, at, "leader"))


def add_crowd(
    state: State,
    crowd: Newcomers,
    groups: int | Ints,
    area: BaseGeometry | None = None,
    need_way_out: bool = True,
) -> Ints:
    """Spawn that many agents, or groups of those sizes, as far as whole groups have room."""
    population = state.population
    area = state.stage.area_on(crowd.storey, area or crowd.area)
    if area is None:
        raise InputError("an open plane has no bounds to fill; add area = [x0, y0, x1, y1]")
    count = min(int(np.sum(groups)), MOST_AGENTS - state.store.count)
    if not isinstance(groups, np.ndarray):
        groups = crowd.group_sizes(count, state.streams.use("group sizes"))
    size = np.repeat(groups, groups)[:count]  # of each agent's group; the last may be cut short
    leader = np.repeat(groups.cumsum() - groups, groups)[:count]
    defaults = state.scene.spec.defaults
    if PAST_CHOICES in crowd.keys:  # they give the opinion, so they outrank a default one
        defaults = {key: value for key, value in defaults.items() if key != "opinion"}
    recipes: list[Recipe] = [
        (slice(None), _sound(state, defaults | crowd.keys)),
        (np.unique(leader), _sound(state, crowd.leader)),
    ]
    radii = population.radii(count, recipes)
    random = state.streams.use("placement")
    spots = find_spots(state.stage, area, radii, size, population.bodies(), random, need_way_out)
    placed = count if len(spots) == count else int(leader[len(spots)])
    if not placed:
        return np.empty(0, np.int32)
    recipes[1], label = (np.unique(leader[:placed]), recipes[1][1]), _label(state, crowd)
    entities = population.add(spots[:placed], radii[:placed], recipes, state.time, label)
    if size.max() > 1:
        population.waiting.append(lambda: _tie_groups(state, entities, leader[:placed], crowd))
    return entities


def tie_values(tie: TieValues) -> dict[str, float]:
    law = {name: np.nan if getattr(tie, name) is None else getattr(tie, name) for name in _LAW}
    return {"weight": tie.weight, "remote": tie.remote} | law


def _label(state: State, crowd: Newcomers) -> str | None:
    """Its name or, if the scene has it, its place there."""
    kind = "sources" if isinstance(crowd, SourceSpec) else "crowds"
    is_written = any(crowd is known for known in getattr(state.scene.spec, kind))
    return crowd.name or (f"{kind}.{crowd.at}" if is_written else None)


def _about(kind: str, newcomers: Newcomers, error: InputError) -> str:
    return f"{kind} '{newcomers.name}': {error}" if newcomers.name else str(error)


def _sound(state: State, table: dict[str, Any]) -> dict[str, Any]:
    """Less the bad values, which `key_problems` reports, so that loading can go on to find more."""
    keys = state.agent_keys
    bad = {problem.path[0] for problem in keys.problems(table)} & keys.targets.keys()
    bad -= NEWER_KEYS  # they may turn out to be a mod's
    return {key: value for key, value in table.items() if key not in bad}


def _tie_groups(state: State, entities: Ints, leader: Ints, crowd: Newcomers) -> None:
    member, values = np.arange(len(entities)), tie_values(crowd.tie)
    follows = member != leader
    state.ties.add(entities[follows], entities[leader[follows]], **values)
    if crowd.peer_weight:
        followers = np.bincount(leader)[leader] - 1  # in each member's group
        own = np.repeat(member, followers)
        other = leader[own] + 1 + np.arange(len(own)) - (followers.cumsum() - followers)[own]
        state.ties.add(entities[own], entities[other], **values | {"weight": crowd.peer_weight})


def _add_named_agents(state: State) -> Iterator[Problem]:
    spec, population, floor = state.scene.spec, state.population, state.stage.floor
    numbers = {name: level for level, name in enumerate(floor.building.names)}
    levels = np.array([numbers.get(agent.storey, 0) for agent in spec.agents], int)
    written = floor.building.points(as_points([agent.position for agent in spec.agents]), levels)
    on_floor = floor.contains(written) | (floor.wall_distance(written) < 0.01)
    on_floor &= floor.building.levels_at(written) == levels
    spots = written.copy()
    spots[on_floor] = onto_floor(floor, written[on_floor])
    for k in np.flatnonzero(~(on_floor & state.stage.has_way_out(spots))).tolist():
        agent = spec.agents[k]
        who = f"agent '{agent.name}'" if agent.name else "the agent"
        text = (
            "can reach no exit; open a door or" if on_floor[k] else "is in a wall or off the floor;"
        )
        yield Problem(("agents", agent.at, "position"), f"{who} {text} move it")
    recipes: list[Recipe] = [(slice(None), _sound(state, spec.defaults))]
    matrices = {name: matrix for name, matrix in spec.matrices if matrix}
    for k, agent in enumerate(spec.agents):
        recipes.append((slice(k, k + 1), _sound(state, _diagonals(matrices, k) | agent.keys)))
    entities = population.add(spots, population.radii(len(spots), recipes), recipes, 0.0)
    population.settle()
    named = {
        a.name: entity for a, entity in zip(spec.agents, entities.tolist(), strict=True) if a.name
    }
    population.names |= {entity: name for name, entity in named.items()}
    _tie_by_matrices(state, entities, spec.matrices)
    ties = {
        (named[own], named[other]): tie_values(tie)
        for tie in spec.ties
        for own, other in [(tie.agent, tie.heeds), (tie.heeds, tie.agent)][: 1 + tie.mutual]
        if own in named and other in named
    }
    if ties:
        own, other = np.array(list(ties), np.int32).T
        state.ties.add(own, other, **{n: [t[n] for t in ties.values()] for n in _VALUES})


def _diagonals(matrices: dict[str, list[list[float]]], k: int) -> dict[str, float]:
    keys = {"S": "self_weight", "A": "A_ii", "B": "B_ii", "D0": "d0_ii"}
    rows = {keys[name]: matrix[k] for name, matrix in matrices.items() if k < len(matrix)}
    given = {key: row[k] for key, row in rows.items() if k < len(row)}
    # A self weight or a range cannot be 0, so there it means "not given".
    return {key: value for key, value in given.items() if value or key in ("A_ii", "d0_ii")}


def _tie_by_matrices(state: State, entities: Ints, matrices: Matrices) -> None:
    count = len(entities)
    given = {
        name: np.array(matrix)
        for name, matrix in matrices
        if matrix and {len(matrix), *map(len, matrix)} == {count}
    }
    if not given:
        return
    deciding = [given[name] for name in ("S", "A") if name in given] or list(given.values())
    own, other = np.nonzero(np.sum(deciding, axis=0))
    values = {name: matrix[own, other] for name, matrix in given.items()}
    unset = np.full(len(own), np.nan)
    ranges = values.get("B", unset)
    state.ties.add(
        entities[own],
        entities[other],
        weight=values.get("S", TIE_WEIGHT),
        A=values.get("A", unset),
        B=np.where(ranges > 0, ranges, np.nan),
        d0=values.get("D0", unset),
    )

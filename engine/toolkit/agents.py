"""The agents' numbers as kernels get them, and how two agents stand to each other."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.bundles import bundle_class
from engine.base.kernel import bundle, helper
from engine.base.parameters import declared
from engine.base.vectors import Vec, at, length, put
from engine.ecs.columns import Column
from engine.ecs.components import Body, Drive, Position, Velocity
from engine.ecs.store import Store
from engine.space.atlas import (
    has_levels,
    level_after,
    sheet_after,
    sheet_at,
    sheet_of,
    shift,
    way_between,
    way_between_points,
)
from engine.space.geometry import AT_REST, shortest

if TYPE_CHECKING:
    from engine.simulation import Simulation

Made = TypeVar("Made")
_MOTION = Position.xy, Velocity.xy, Drive.direction
_OF_AGENTS = *_MOTION, Body.radius, Body.mass, Store.entity, Position.level
_NOBODY = np.empty(0, np.int32)


@bundle
class Agents(NamedTuple):
    """Bodies in motion: live arrays by row, and the floor's seams and levels."""

    position: Floats
    velocity: Floats
    direction: Floats
    radius: Floats
    mass: Floats
    entity: Ints
    level: Ints
    atlas: Floats
    dt: float
    origin_x: float
    origin_y: float
    period_x: float
    period_y: float


def kept(make: Callable[["Simulation"], Made]) -> Callable[["Simulation"], Made]:
    """Remember what a function makes of live arrays, for as long as a system's plan lasts."""

    @functools.wraps(make)
    def remembered(sim: "Simulation") -> Made:
        views = sim.state.store.views
        if make in views:
            return views[make]
        made = views[make] = make(sim)
        return made

    return remembered


@kept
def agents_of(sim: "Simulation") -> Agents:
    arrays = [*sim.state.store.several(_OF_AGENTS), sim.floor.building.atlas]
    return Agents._make([*arrays, sim.dt, *sim.floor.origin, *sim.floor.period])


def columns_of(sim: "Simulation", owner: object) -> Any:
    """The live arrays of all the columns that a component or a system declares, by their names."""
    views, kind = sim.state.store.views, owner if isinstance(owner, type) else type(owner)
    try:
        return views[Column, kind]
    except KeyError:
        made, its_own = _columns_class(kind)
        columns = views[Column, kind] = tuple.__new__(made, sim.state.store.several(its_own))
        return columns


def steered_of(sim: "Simulation") -> Ints:
    """The rows of those whom a player steers."""
    if not sim.steering:
        return _NOBODY
    rows = sim.rows(list(sim.steering))
    return rows[rows >= 0]


@functools.lru_cache(maxsize=256)  # each departure makes the bundles anew
def _columns_class(kind: type) -> tuple[Any, list[Column]]:
    columns = declared(kind, Column)
    kinds = {name: f"{it.dtype}x{1 if it.width is None else 2}" for name, it in columns.items()}
    return bundle_class("Columns", kinds), list(columns.values())


@helper
def place(agents: Agents, i: int) -> Vec:
    """The point at which to ask walls, fields, areas and the grid about agent i."""
    if has_levels(agents.atlas):
        return at(agents.position, i) + shift(agents.atlas, sheet_of(agents.atlas, agents.level[i]))
    return at(agents.position, i)


@helper
def short_way(agents: Agents, step: Vec) -> Vec:
    """A difference of positions, taken the short way round a periodic floor."""
    return Vec(shortest(step.x, agents.period_x), shortest(step.y, agents.period_y))


@helper
def offset(agents: Agents, i: int, j: int) -> Vec:
    """The vector from i to j. If no straight line joins their levels, it is never in sight."""
    if has_levels(agents.atlas):
        own = sheet_of(agents.atlas, agents.level[i])
        other = sheet_of(agents.atlas, agents.level[j])
        return way_between(agents.atlas, own, at(agents.position, i), other, at(agents.position, j))
    return short_way(agents, at(agents.position, j) - at(agents.position, i))


@helper
def way_to(agents: Agents, i: int, point: Vec) -> Vec:
    """The same from i to a point."""
    if has_levels(agents.atlas):
        return way_between_points(agents.atlas, place(agents, i), point)
    return short_way(agents, point - at(agents.position, i))


@helper
def meets(agents: Agents, i: int, point: Vec) -> bool:
    """Whether a straight line leads from i's level to that of a point, walls aside."""
    if not has_levels(agents.atlas):
        return True
    position, sheet = at(agents.position, i), sheet_at(agents.atlas, point)
    step = point - shift(agents.atlas, sheet) - position
    own = sheet_of(agents.atlas, agents.level[i])
    return sheet_after(agents.atlas, own, position, step) == sheet


@helper
def separation(agents: Agents, i: int, j: int) -> tuple[float, Vec]:
    """d_ij, and the unit vector n_ij from j to i."""
    step = offset(agents, j, i)
    distance = length(step)
    return distance, (1.0 / max(distance, 1e-12)) * step


@helper
def relative_velocity(agents: Agents, i: int, j: int) -> Vec:
    """v_j − v_i."""
    return at(agents.velocity, j) - at(agents.velocity, i)


@helper
def facing(agents: Agents, i: int) -> Vec:
    """The unit vector of its motion or, at rest, its desired direction."""
    velocity = at(agents.velocity, i)
    return velocity / length(velocity) if length(velocity) > AT_REST else at(agents.direction, i)


@helper
def move(agents: Agents, i: int, step: Vec) -> None:
    """Take a step that meets no wall. It may cross a seam, or the end of a stair."""
    if has_levels(agents.atlas):
        agents.level[i] = level_after(agents.atlas, agents.level[i], at(agents.position, i), step)
    put(agents.position, i, wrapped(agents, at(agents.position, i) + step))


@helper
def wrapped(agents: Agents, position: Vec) -> Vec:
    """A position that has crossed a seam, brought back onto the floor."""
    return Vec(
        _wrapped(position.x, agents.origin_x, agents.period_x),
        _wrapped(position.y, agents.origin_y, agents.period_y),
    )


@helper
def _wrapped(value: float, origin: float, period: float) -> float:
    if period > 0.0 and not origin <= value < origin + period:
        return origin + (value - origin) % period
    return value

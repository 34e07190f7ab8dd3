"""The agents' numbers as kernels get them, and how two agents stand to each other."""

from typing import TYPE_CHECKING, Any, NamedTuple

from engine.base.arrays import Floats, Ints
from engine.base.bundles import bundle_class
from engine.base.kernel import bundle, helper
from engine.base.parameters import declared
from engine.base.vectors import Vec, at, length
from engine.ecs.columns import Column
from engine.ecs.components import Body, Drive, Position, Velocity
from engine.space.geometry import AT_REST, shortest

if TYPE_CHECKING:
    from engine.simulation import Simulation


@bundle
class Agents(NamedTuple):
    """Bodies in motion: live arrays by row, and the floor's seams."""

    position: Floats
    velocity: Floats
    direction: Floats
    radius: Floats
    mass: Floats
    entity: Ints
    dt: float
    origin_x: float
    origin_y: float
    period_x: float
    period_y: float


def agents_of(sim: "Simulation") -> Agents:
    views, floor = sim.state.store.views, sim.floor
    try:
        return views[Agents, floor]
    except KeyError:
        arrays = [sim[key] for key in (Position, Velocity, Drive, Body.radius, Body.mass)]
        agents = Agents._make([*arrays, sim.entities, sim.dt, *floor.origin, *floor.period])
        views[Agents, floor] = agents
        return agents


def columns_of(sim: "Simulation", owner: object) -> Any:
    """The live arrays of all the columns that a component or a system declares, by their names."""
    views, kind = sim.state.store.views, owner if isinstance(owner, type) else type(owner)
    try:
        return views[Column, kind]
    except KeyError:
        arrays = {name: sim[column] for name, column in declared(kind, Column).items()}
        kinds = {name: f"{array.dtype}x{array.ndim}" for name, array in arrays.items()}
        columns = views[Column, kind] = bundle_class("Columns", kinds)(*arrays.values())
        return columns


@helper
def place(agents: Agents, i: int) -> Vec:
    """The point at which to ask walls, fields, areas and the grid about agent i."""
    return at(agents.position, i)


@helper
def short_way(agents: Agents, step: Vec) -> Vec:
    """A difference of positions, taken the short way round a periodic floor."""
    return Vec(shortest(step.x, agents.period_x), shortest(step.y, agents.period_y))


@helper
def offset(agents: Agents, i: int, j: int) -> Vec:
    """The vector from i to j."""
    return short_way(agents, at(agents.position, j) - at(agents.position, i))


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

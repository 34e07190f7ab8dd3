"""Errands as systems get them: routes, goals and the fields that lead anywhere."""

from typing import TYPE_CHECKING, Any

from engine.base.arrays import Floats, Ints
from engine.core.itineraries import Itineraries
from engine.ecs import goals
from engine.ecs.components import Body, Position
from engine.ecs.goals import Because, Doing
from engine.space.fields import Fields
from engine.space.fields.destinations import Target

if TYPE_CHECKING:
    from engine.simulation import Simulation


def has_errands(sim: "Simulation") -> bool:
    """Whether the scene has a storey, door, zone or place, or anybody has had an errand."""
    return sim.state.has_errands


def itineraries_of(sim: "Simulation") -> Itineraries:
    return sim.state.itineraries


def set_goal(
    sim: "Simulation",
    rows: Ints,
    doing: Doing = Doing.NOTHING,
    because: Because = Because.COMPANY,
    **where: Any,
) -> None:
    """Begin an errand for those rows or, with nothing given, end it."""
    sim.state.has_errands |= bool(doing)
    goals.set_goal(sim.state.store, rows, doing, because, **where)


def fields_to(sim: "Simulation", target: Target) -> list[Fields]:
    """With an area or a point as their goal 0. Each agent's body `fits` one of these."""
    return sim.stage.destinations.toward(target, sim[Body.radius])


def walks_to(sim: "Simulation", target: Target, rows: Ints) -> tuple[Floats, Floats]:
    """The way and the walk from those rows to an area or a point, by fields that fit each body."""
    points = sim.floor.building.points(sim[Position][rows], sim[Position.level][rows])
    return sim.stage.destinations.walks(target, points, sim[Body.radius][rows])

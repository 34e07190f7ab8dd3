"""The floor as kernels get it."""

from typing import TYPE_CHECKING

from engine.ecs.components import Body, Position
from engine.space.fields import Fields
from engine.space.neighbours import Grid, build_grid
from engine.space.walls import Walls

if TYPE_CHECKING:
    from engine.simulation import Simulation


def walls_of(sim: "Simulation") -> Walls:
    return sim.floor.walls


def fields_of(sim: "Simulation") -> list[Fields]:
    """Each agent's body `fits` one of these. Most floors need only one for everybody."""
    return sim.stage.fields_by_size.for_bodies(sim[Body.radius])


def grid_of(sim: "Simulation", cell: float) -> Grid:
    """The agents, as they stand now, sorted into cells of about that size."""
    return build_grid(sim[Position], sim.floor, cell)

"""The floor as kernels get it."""

from typing import TYPE_CHECKING

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import kernel, prange
from engine.ecs.components import Body, Opinion
from engine.ecs.goals import Goal
from engine.space.fields import Fields, distance_at, fits
from engine.space.fields.doors import LOCKED, SHUT
from engine.space.neighbours import Grid, build_grid
from engine.space.walls import Walls
from engine.toolkit.agents import Agents, agents_of, place

if TYPE_CHECKING:
    from engine.simulation import Simulation

WORTH_TAKING = 0.1  # of an opinion


def walls_of(sim: "Simulation") -> Walls:
    return sim.state.stage.floor.walls


def fields_of(sim: "Simulation") -> list[Fields]:
    """Each agent's body `fits` one of these. Most floors need only one for everybody."""
    state = sim.state
    return state.stage.fields_by_size.for_bodies(state.store[Body.radius])


def distances_of(sim: "Simulation", rows: Ints) -> Floats:
    """The walk from those rows to each choice: inf if closed or out of reach, -1 to a direction."""
    distances, rows = np.empty((len(rows), len(sim.open))), rows.astype(np.int32, copy=False)
    for fields in fields_of(sim):
        _measure(distances, rows, agents_of(sim), sim.open, fields, walls_of(sim))
    if sim.stage.places:
        distances[sim[Goal.visited][rows]] = np.inf
    if sim.stage.shut:
        _avoid_shut_doors(distances, sim[Opinion][rows], sim[Opinion.nearest][rows])
    return distances


def _avoid_shut_doors(distances: Floats, opinion: Floats, indifferent: Bools) -> None:
    """Rule out what lies behind a shut door, for those who have another way.

    Before a door that is due to open, only a way that they would think of taking counts.
    """
    for barrier in (LOCKED, SHUT):
        free = distances < barrier
        known = (opinion * free).sum(axis=1) >= WORTH_TAKING
        others = free.any(axis=1) & (known | indifferent | (barrier == LOCKED))
        distances[others[:, None] & ~free] = np.inf
    np.fmod(distances, SHUT, out=distances, where=np.isfinite(distances))


@kernel
def _measure(
    distances: Floats, rows: Ints, agents: Agents, is_open: Bools, fields: Fields, walls: Walls
) -> None:
    for k in prange(len(rows)):
        if fits(fields, agents.radius[rows[k]]):
            for q in range(len(is_open)):
                here = place(agents, rows[k])
                distances[k, q] = distance_at(fields, walls, q, here) if is_open[q] else np.inf


def grid_of(sim: "Simulation", cell: float) -> Grid:
    """The agents, as they stand now, sorted into cells of about that size."""
    views, points = sim.state.store.views, sim.points
    placed, (placed_then, grid) = points.tobytes(), views.get((Grid, cell), (None, None))
    if placed != placed_then:  # several systems ask between two moves
        _, grid = views[Grid, cell] = placed, build_grid(points, sim.floor, cell)
    return grid

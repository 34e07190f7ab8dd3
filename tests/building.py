"""Short ways to write the scenes that tests need."""

import numpy as np
import shapely

from engine import Position, Simulation

EAST_WEST = [{"name": "east", "direction": [1, 0]}, {"name": "west", "direction": [-1, 0]}]


def two_door_room(**more):
    return {
        "floor": {"walkable": [0, 0, 20, 10]},
        "choices": [
            {"name": "west", "exit": [0, 4, 0.5, 6]},
            {"name": "east", "exit": [19.5, 4, 20, 6]},
        ],
    } | more


def busy_room(seed=1, **more):
    """Groups, singles, a source, a wall and noise: every kind of state is in use."""
    scene = two_door_room(
        floor={"walkable": [0, 0, 20, 10], "walls": [[10, 3, 10, 7]]},
        defaults={"opinion": "random"},
        crowds=[{"count": 24, "group_size": 4}, {"count": 16}],
        sources=[{"area": [12, 7, 15, 9], "rate": 2, "group_size": 2}],
        systems={"fluctuation": {"strength": 200}, "driving_force": {"k1": 10}},
    )
    return Simulation.load(scene | more, seed=seed)


def by_entity(sim, key=Position):
    return sim[key][np.argsort(sim.entities)].copy()


def wall_crossings(sim, ticks):
    """Step, and count the steps that meet a wall. Shapely is the judge."""
    walls = shapely.STRtree(shapely.linestrings(sim.floor.segments.reshape(-1, 2, 2)))
    crossings = 0
    for _ in range(ticks):
        entities, before = sim.entities.copy(), sim[Position].copy()
        sim.step()
        rows = sim.rows(entities)
        steps = np.stack([before[rows >= 0], sim[Position][rows[rows >= 0]]], axis=1)
        assert np.isfinite(steps).all()
        crossings += walls.query(shapely.linestrings(steps), "intersects").shape[1]
    return crossings

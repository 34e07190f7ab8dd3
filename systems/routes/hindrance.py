"""Where a crowd hinders those who are bound for one goal, and by how much."""

from typing import Any

import numpy as np

from engine import Drive, Floats, Ints, Simulation, kernel, prange
from engine.toolkit import Agents, Bools, Fields, Walls, agents_of, at, direction_at, dot, end_of
from engine.toolkit import place, put, walls_of

STRIDE, STRIDES, STOPS = 0.4, 4, 4  # the way ahead: so many strides of m to each of so many stops


def hindrances(sim: Simulation, bound: Bools, q: int, fields: Fields, p: Any) -> Floats:
    """How much each person hinders those who are `bound` for goal q of the fields."""
    weights = np.empty(sim.count)
    speed = np.minimum(sim[Drive.speed], sim[Drive.pace]) * sim[Drive.speed_factor]
    _weigh(weights, agents_of(sim), speed, bound, q, fields, walls_of(sim), p)
    return weights


def stops_ahead(sim: Simulation, bound: Bools, q: int, ways: Fields) -> Floats:
    """STOPS points on the way that lies before each of those who is walking."""
    walking = np.flatnonzero(bound & (sim[Drive.delay] <= sim.time) & (sim[Drive.speed] > 0))
    stops = np.empty((STOPS * len(walking), 2))
    _walk_ahead(walking, stops, agents_of(sim), q, ways, walls_of(sim))
    return stops


@kernel
def _weigh(
    weights: Floats,
    agents: Agents,
    speed: Floats,
    bound: Bools,
    q: int,
    fields: Fields,
    walls: Walls,
    p: Any,
) -> None:
    for i in prange(len(weights)):
        e = at(agents.direction, i)
        progress = dot(at(agents.velocity, i), e) / max(speed[i], 0.1)
        weights[i] = p.anyone + p.slow * min(max(1.0 - progress, 0.0), 1.0)
        if not bound[i]:
            way = direction_at(fields, walls, q, place(agents, i))
            weights[i] += p.oncoming * max(-dot(e, way), 0.0)


@kernel
def _walk_ahead(
    walking: Ints, stops: Floats, agents: Agents, q: int, ways: Fields, walls: Walls
) -> None:
    for k in prange(len(walking)):
        point = place(agents, walking[k])
        for stride in range(STOPS * STRIDES):
            point = end_of(walls, point, STRIDE * direction_at(ways, walls, q, point))
            put(stops, STOPS * k + stride // STRIDES, point)

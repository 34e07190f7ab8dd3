"""Guidance: a choice gives the desired direction, through its guiding field (Fig. 2)."""

import math
import weakref
from collections.abc import Iterator
from functools import partial
from typing import Any

from engine import Choice, Column, Drive, Floats, Ints, Parameter, Simulation, kernel, prange
from engine.toolkit import ZERO, Agents, Fields, Planned, Step, Walls, agents_of, at, columns_of
from engine.toolkit import direction_at, dot, fields_of, fits, place, put, walls_of


class Guidance(Planned):
    """Points each agent down the field of its choice, or where a player steers it."""

    stride = Parameter(
        0.05, "walk after which the field is read again", unit="m", low=0, usual=(0, 0.5)
    )

    read_at = Column(math.inf, "where the field was last read", width=2)
    read_for = Column(-1, "for which choice", dtype="i4")
    way = Column(0.0, "the direction that was found", width=2)

    _stage: "weakref.ref[object] | None" = None  # weak, so that a snapshot does not copy it

    def plan(self, sim: Simulation) -> Iterator[Step]:
        if self._stage is None or self._stage() is not sim.stage:
            self._stage, sim[self.read_at] = weakref.ref(sim.stage), math.inf
        arrays = sim[Drive.route], agents_of(sim), sim[Choice], walls_of(sim)
        follow = partial(_follow, *arrays, columns_of(sim, self), self.stride)
        by_size, count, steering = [*fields_of(sim)], sim.count, sim.steering

        def guide() -> None:
            if sum(map(follow, by_size)) < count:  # a body has changed its size
                by_size[:] = fields_of(sim)
                for fields in by_size:
                    follow(fields)
            for entity in steering:
                if (row := sim.rows(entity)) >= 0:
                    sim[Drive.direction][row] = steering[entity]

        yield guide

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        rows = sim.rows(entities)
        for q in set(sim[Choice][rows].tolist()) - {-1}:
            bound = rows[sim[Choice][rows] == q]
            sim[Drive.direction][bound] = sim.stage.directions(q, sim.points[bound])

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.direction] = 0.0


@kernel
def _follow(
    route: Floats,
    agents: Agents,
    choice: Ints,
    walls: Walls,
    last: Any,
    stride: float,
    fields: Fields,
) -> int:
    """Returns how many bodies these are the fields for."""
    served = 0
    for i in prange(len(route)):
        if not fits(fields, agents.radius[i]):
            continue
        served += 1
        if dot(at(route, i), at(route, i)) > 0.0:
            put(agents.direction, i, at(route, i))
            continue
        here, q = place(agents, i), choice[i]
        walked = here - at(last.read_at, i)
        if last.read_for[i] != q or dot(walked, walked) > stride * stride:
            put(last.way, i, direction_at(fields, walls, q, here) if q >= 0 else ZERO)
            put(last.read_at, i, here)
            last.read_for[i] = q
        put(agents.direction, i, at(last.way, i))
    return served

"""Guidance: a choice gives the desired direction, through its guiding field (Fig. 2)."""

import math
import weakref

from engine import Choice, Column, Drive, Parameter, Position, Simulation, System, prange
from engine.base.arrays import Floats, Ints
from engine.base.kernel import tick_kernel
from engine.core.stage import Stage
from engine.space.fields import Fields, direction_at
from engine.space.walls import WallIndex


class Guidance(System):
    """Points each agent down the field of its choice, or where a player steers it."""

    stride = Parameter(
        0.05, "walk after which the field is read again", unit="m", low=0, usual=(0, 0.5)
    )

    # The last reading: where it was taken, for which choice, and the direction found.
    reading = Column(math.nan, width=5)

    _stage: "weakref.ref[Stage] | None" = None  # weak, so that a snapshot does not copy it

    def process(self, sim: Simulation) -> None:
        stage, readings, direction = sim.stage, sim[Guidance.reading], sim[Drive.direction]
        if self._stage is None or self._stage() is not stage:
            self._stage, readings[:] = weakref.ref(stage), math.nan
        fields, walls = stage.fields, stage.floor.walls
        _follow(sim[Position], sim[Choice], fields, walls, self.stride, readings, direction)
        for entity, steered in sim.steering.items():
            if (row := sim.rows(entity)) >= 0:
                direction[row] = steered

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        rows = sim.rows(entities)
        position, choice, readings, direction = (
            sim[key][rows] for key in (Position, Choice, self.reading, Drive.direction)
        )
        _follow(position, choice, sim.stage.fields, sim.floor.walls, 0.0, readings, direction)
        sim[Drive.direction][rows] = direction

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.direction] = 0.0


@tick_kernel
def _follow(
    position: Floats, choice: Ints, fields: Fields, walls: WallIndex, stride: float,
    readings: Floats, direction: Floats,
) -> None:  # fmt: skip
    for i in prange(len(position)):
        x, y = position[i, 0], position[i, 1]
        walked = (x - readings[i, 0]) ** 2 + (y - readings[i, 1]) ** 2
        if readings[i, 2] != choice[i] or walked > stride * stride:
            ex = ey = 0.0
            if choice[i] >= 0:
                ex, ey = direction_at(fields, walls, choice[i], x, y)
            readings[i, 0], readings[i, 1], readings[i, 2] = x, y, choice[i]
            readings[i, 3], readings[i, 4] = ex, ey
        direction[i, 0], direction[i, 1] = readings[i, 3], readings[i, 4]

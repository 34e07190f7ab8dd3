"""Guidance: a choice gives the desired direction, through its guiding field (Fig. 2)."""

from engine import Choice, Drive, Position, Simulation, System, kernel, prange
from engine.arrays import Floats, Ints
from engine.space.fields import Fields, direction_at
from engine.space.walls import WallIndex


class Guidance(System):
    """Points each agent down the field of its choice, or where a player steers it."""

    def process(self, sim: Simulation) -> None:
        stage = sim.stage
        _follow(sim[Position], sim[Choice], stage.fields, stage.floor.walls, sim[Drive.direction])
        for entity, direction in sim.steering.items():
            if (row := sim.rows(entity)) >= 0:
                sim[Drive.direction][row] = direction

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        rows = sim.rows(entities)
        directions = sim[Drive.direction][rows]
        _follow(
            sim[Position][rows], sim[Choice][rows], sim.stage.fields, sim.floor.walls, directions
        )
        sim[Drive.direction][rows] = directions

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.direction] = 0.0


@kernel
def _follow(
    position: Floats, choice: Ints, fields: Fields, walls: WallIndex, direction: Floats
) -> None:
    for i in prange(len(position)):
        x = y = 0.0
        if choice[i] >= 0:
            x, y = direction_at(fields, walls, choice[i], position[i, 0], position[i, 1])
        direction[i, 0], direction[i, 1] = x, y

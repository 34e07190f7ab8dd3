"""Terrain: stairs and zones change the desired speed. It is not in the paper."""

import math
from typing import Any, NamedTuple

import numpy as np

from engine import Column, Drive, Floats, Ints, Position, Simulation, System, helper, kernel, metric
from engine import prange
from engine.toolkit import Agents, Areas, agents_of, at, bundle, columns_of, dot, has_errands
from engine.toolkit import inside, pack_areas, place


@bundle
class Slopes(NamedTuple):
    """Those of level k are `first[k]` to `first[k + 1]`, the slowest first."""

    first: Ints
    up: Floats
    down: Floats
    uphill: Floats
    run: Floats  # of a metre along a stair; 0 for what is none


class Terrain(System):
    """Scales the desired speed by a factor for the way up, one for the way down, or between."""

    stair_speed_up = Column(
        math.nan, "speed up the slope of any stair", key="stair_speed_up", unit="m/s", low=0.01
    )
    stair_speed_down = Column(
        math.nan, "speed down it", key="stair_speed_down", unit="m/s", low=0.01
    )

    has_work = staticmethod(has_errands)
    transient = ("_made_from", "_slopes", "_areas")
    _made_from: object = None

    def process(self, sim: Simulation) -> None:
        if not (slopes := sim.floor.slopes):
            return
        if slopes is not self._made_from:
            self._prepare(slopes, len(sim.levels))
        drive, own = columns_of(sim, Drive), columns_of(sim, self)
        _scale(drive.speed_factor, agents_of(sim), drive.speed, own, self._slopes, self._areas)

    @metric("agents on each storey, and on all stairs together")
    def storey_count(self, sim: Simulation) -> dict[str, int]:
        levels = sim.floor.building.levels
        counts = np.bincount(sim[Position.level], minlength=len(levels)).tolist()
        found: dict[str, int] = {}
        for level, count in zip(levels, counts, strict=True):
            name = "stairs" if level.stair else level.name
            found[name] = found.get(name, 0) + count
        return found if len(levels) > 1 else {}

    def _prepare(self, slopes: list[Any], levels: int) -> None:
        self._made_from, slopes = slopes, sorted(slopes, key=lambda slope: slope.level)
        self._areas = pack_areas([slope.area for slope in slopes])
        self._slopes = Slopes(
            np.searchsorted([slope.level for slope in slopes], range(levels + 1)),
            np.array([slope.up for slope in slopes], float),
            np.array([slope.down for slope in slopes], float),
            np.array([slope.uphill for slope in slopes], float),
            np.array([(slope.gradient > 0) / math.hypot(1, slope.gradient) for slope in slopes]),
        )


@kernel
def _scale(
    factor: Floats, agents: Agents, speed: Floats, own: Any, slopes: Slopes, areas: Areas
) -> None:
    for i in prange(len(factor)):
        for k in range(slopes.first[agents.level[i]], slopes.first[agents.level[i] + 1]):
            if inside(areas, k, place(agents, i)):
                up = _factor(slopes.up[k], own.stair_speed_up[i] * slopes.run[k], speed[i])
                down = _factor(slopes.down[k], own.stair_speed_down[i] * slopes.run[k], speed[i])
                climbing = (1.0 + dot(at(agents.direction, i), at(slopes.uphill, k))) / 2
                factor[i] /= climbing / up + (1.0 - climbing) / down
                break


@helper
def _factor(usual: float, own_speed: float, speed: float) -> float:
    return own_speed / speed if own_speed > 0.0 and speed > 0.0 else usual

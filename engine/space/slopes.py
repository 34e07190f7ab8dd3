"""Where walking is slower, or quicker: stairs and zones."""

import math
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats

# Weidmann's horizontal speeds on stairs, 0.610 m/s up and 0.694 down, over his 1.34 on the level.
UP, DOWN = 0.610 / 1.34, 0.694 / 1.34
GENTLE, STEEP = 1 / 20, 1 / 4  # gradients that count as level, and as a stair


class Slope(NamedTuple):
    """Part of a level, in the atlas, with its speed factors along and against `uphill`."""

    level: int
    area: BaseGeometry
    up: float
    down: float
    uphill: tuple[float, float] = (0.0, 0.0)  # a unit vector
    gradient: float = 0.0  # of a stair

    @property
    def slowness(self) -> float:
        """A metre along the unit vector e takes as long as slowness + tilt·e on the level."""
        return (1 / self.up + 1 / self.down) / 2

    @property
    def tilt(self) -> Floats:
        return (1 / self.up - 1 / self.down) / 2 * np.array(self.uphill)


def usual_factors(gradient: float) -> tuple[float, float]:
    """Up and down. A ramp lies between the level and a stair."""
    up, down = (float(np.interp(gradient, (GENTLE, STEEP), (1, full))) for full in (UP, DOWN))
    return up, down


def direction_of(x: float, y: float) -> tuple[float, float]:
    size = math.hypot(x, y) or 1.0
    return x / size, y / size

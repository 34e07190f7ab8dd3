"""Parts of scenes with stairs, and ways to read a run."""

from typing import Any

import numpy as np

from engine.base.arrays import Box, Floats
from engine.study.verify.common import Data, floor_of

SEEDS = range(1, 4)
BEYOND = 4.0  # m of passage after the stair


def room_and_stair(rooms: list[Box], width: float, run: float, rise: float, **more: Any) -> Data:
    """A stair that leaves the last room eastwards, from the middle, with lines at both its ends.

    With a `rise` below 0 it leads down.
    """
    _, y0, x, y1 = rooms[-1]
    low, high = (y0 + y1 - width) / 2, (y0 + y1 + width) / 2
    near, far, end = [x, low, x, high], [x + run, low, x + run, high], x + run + BEYOND
    stair = {"upper": "other", "foot": near, "head": far}
    if rise < 0:
        stair = {"lower": "other", "foot": far, "head": near}
    return {
        "duration": 600,
        "floor": floor_of(*rooms),
        "storeys": [{"name": "other", "height": rise, "walkable": [x + run, low, end, high]}],
        "stairs": [{"name": "stair"} | stair],
        "choices": [{"name": "out", "exit": [end - 1, low, end, high], "storey": "other"}],
        "lines": [
            {"name": "onto", "line": near, "storey": "stair"},
            {"name": "off", "line": far, "storey": "stair"},
        ],
    } | more


def peak_flow(times: Floats, people: int) -> float:
    """The highest over any run of so many people."""
    return float(people / np.min(times[people:] - times[:-people]))

"""Fields on a floor with shut doors: another way if there is one, or else up to the door."""

from collections.abc import Callable

import numpy as np

from engine.space.fields.layout import Fields
from engine.space.floor import Floor

# Metres that are added to a walk through a shut door, and through one that is not due to open.
SHUT, LOCKED = 1e5, 1e6


def through_shut_doors(fields: Fields, floor: Floor, solve: Callable[[Floor], Fields]) -> Fields:
    """Where the doors cut a goal off, fill in the field that `solve` gives with them open."""
    cut_off = np.isinf(fields.values[:, :, 2])
    if floor.opened is None or not cut_off.any():
        return fields
    opened = solve(floor.opened)
    both = (fields.lookup >= 0) & (opened.lookup >= 0)
    own, other = fields.lookup[both] >> 1, opened.lookup[both] >> 1
    for layer, values in enumerate(fields.values):
        wanted = cut_off[layer, own]
        values[own[wanted]] = opened.values[layer, other[wanted]] + (0, 0, floor.barrier)
    return fields

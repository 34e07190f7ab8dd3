"""How solved fields lie in memory."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from engine.base.arrays import Floats, Ints
from engine.base.kernel import bundle, helper
from engine.base.vectors import Vec

ORDINARY_WIDTH = 0.6  # m; a broader body keeps farther from walls and corners


@bundle
class Fields(NamedTuple):
    """One field per goal, on a shared mesh. The arrays are shared too: never write to them.

    Row q of `table` describes goal q. A fixed direction is (-1, dx, dy, 0). An exit is
    (layer, a, b, c): `values[layer]` is its field, `table[a:b]` its outline and `table[b:c]` the
    outline of its aim. The rows from `first_seal` on are the seals, in order of their x0.
    """

    table: Floats
    lookup: Ints  # per grid point: -1 off the floor, else 2 * node + (its quad is plain floor)
    values: Floats  # (exits, nodes, 3) float32: unit direction and distance; 0, 0, inf if cut off
    goal_count: int
    first_seal: int
    x0: float  # lookup[0, 0] lies at (x0, y0)
    y0: float
    cell_x: float
    cell_y: float
    period_x: float
    period_y: float
    open_plane: bool
    width: float  # narrower gaps are sealed
    sizes: int  # a bit for each size of body that these fields are for


@helper
def way_at_node(fields: Fields, layer: int, node: int) -> Vec:
    return Vec(np.float64(fields.values[layer, node, 0]), np.float64(fields.values[layer, node, 1]))


@register_jitable
def extra_radius(width: float) -> float:
    return max(width - ORDINARY_WIDTH, 0.0) / 2

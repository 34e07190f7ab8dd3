"""Walking distance by second-order fast marching."""

import math

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import helper, kernel
from engine.space.fields.grid import Grid
from engine.space.fields.targets import Seeds

WALL_BAND = 0.3  # m; any wider, and a 1 m door is walked in single file
WALL_SLOWNESS = 4.0  # the extra cost of a metre right at a wall


def walking_distance(grid: Grid, seeds: Seeds) -> Floats:
    """Metres from each node to the seeds' outline; inf where no way leads."""
    return _solve(grid, seeds, np.ones(len(grid.links), np.float32))


def walking_cost(grid: Grid, seeds: Seeds) -> Floats:
    """The same, but a metre close to a wall counts for more."""
    band = max(WALL_BAND, grid.frame.cell_x, grid.frame.cell_y)
    closeness = np.maximum(1 - grid.clearance / np.float32(band), 0)
    return _solve(grid, seeds, 1 + WALL_SLOWNESS * closeness**2)


def _solve(grid: Grid, seeds: Seeds, slowness: Floats) -> Floats:
    count = len(grid.links)
    cost, known = np.full(count, np.inf), np.zeros(count, bool)
    cost[seeds.nodes] = seeds.distance * slowness[seeds.nodes]
    known[seeds.nodes] = True
    _march(seeds.nodes, grid.links, slowness, grid.frame.cell_x, grid.frame.cell_y, cost, known)
    return cost


@helper
def _upwind(
    links: Ints, cost: Floats, known: Bools, node: int, side: int, cell: float
) -> tuple[float, float]:
    """(base, weight) such that the slope on the axis of `side` is (cost - base) * weight."""
    base, way = np.inf, side
    for k in range(side, side + 2):
        other = links[node, k]
        if other >= 0 and known[other] and cost[other] < base:
            base, way = cost[other], k
    if base < np.inf:
        beyond = links[links[node, way], way]
        if beyond >= 0 and known[beyond] and 0.0 < cost[beyond] <= base:
            return (4.0 * base - cost[beyond]) / 3.0, 1.5 / cell
    return base, 1.0 / cell


@kernel
def _march(
    seeds: Ints,
    links: Ints,
    slowness: Floats,
    cell_x: float,
    cell_y: float,
    cost: Floats,
    known: Bools,
) -> None:
    heap, keys = np.empty(len(cost), np.int32), np.empty(len(cost))
    slot_of = np.full(len(cost), -1, np.int32)
    size = seeded = 0
    while seeded < len(seeds) or size > 0:
        if seeded < len(seeds):
            settled = seeds[seeded]
            seeded += 1
        else:
            settled = heap[0]
            known[settled] = True
            size -= 1
            last, key, slot, child = heap[size], keys[size], 0, 1
            while child < size:
                child += keys[child + 1] < keys[child]  # keys[size] is `key`, so it is harmless
                if keys[child] >= key:
                    break
                heap[slot], keys[slot] = heap[child], keys[child]
                slot_of[heap[slot]] = slot
                slot, child = child, 2 * child + 1
            heap[slot], keys[slot], slot_of[last] = last, key, slot
        for side in range(4):
            node = links[settled, side]
            if node < 0 or known[node]:
                continue
            a, weight_a = _upwind(links, cost, known, node, 0, cell_x)
            b, weight_b = _upwind(links, cost, known, node, 2, cell_y)
            slow = slowness[node]
            key = min(a + slow / weight_a, b + slow / weight_b)
            if key > max(a, b):
                p, q = weight_a * weight_a, weight_b * weight_b
                root = math.sqrt(max((p + q) * slow * slow - p * q * (a - b) ** 2, 0.0))
                key = (p * a + q * b + root) / (p + q)
            if key < cost[node]:
                cost[node] = key
                slot = slot_of[node]
                if slot < 0:
                    slot = size
                    size += 1
                while slot > 0 and keys[(slot - 1) >> 1] > key:
                    parent = (slot - 1) >> 1
                    heap[slot], keys[slot] = heap[parent], keys[parent]
                    slot_of[heap[slot]] = slot
                    slot = parent
                heap[slot], keys[slot], slot_of[node] = node, key, slot

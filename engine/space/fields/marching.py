"""Walking distance by second-order fast marching."""

import math
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import bundle, helper, kernel
from engine.space.fields.mesh import Mesh
from engine.space.fields.targets import Seeds

WALL_BAND = 0.3  # m; any wider, and a 1 m door is walked in single file
WALL_SLOWNESS = 4.0  # the extra cost of a metre right at a wall


@bundle
class March(NamedTuple):
    """A front that spreads from the seeds. It can be stopped, and taken further later."""

    seeds: Ints
    links: Ints
    slowness: Floats
    tilt: Floats
    cell_x: float
    cell_y: float
    cost: Floats
    known: Bools
    heap: Ints  # the nodes of the front, with their `keys`, and by node their `slot_of`
    keys: Floats
    slot_of: Ints
    progress: Ints  # the size of the heap, and the seeds that are done


def walking_distance(mesh: Mesh, seeds: Seeds) -> Floats:
    """Metres on the level that take as long as the walk to the seeds; inf where no way leads."""
    return finish(start_march(mesh, seeds, np.ones(len(mesh.links), np.float32)))


def walking_cost(mesh: Mesh, seeds: Seeds, extra_radius: float = 0.0) -> Floats:
    """The same, but a metre close to a wall counts for more."""
    band = max(WALL_BAND + extra_radius, mesh.lattice.cell_x, mesh.lattice.cell_y)
    closeness = np.maximum(1 - mesh.clearance / np.float32(band), 0)
    slowness = WALL_SLOWNESS * (1 + extra_radius / WALL_BAND) ** 2  # a broad body stays farther off
    return finish(start_march(mesh, seeds, 1 + slowness * closeness**2))


def start_march(mesh: Mesh, seeds: Seeds, slowness: Floats) -> March:
    count, slowness = len(mesh.links), slowness.astype(np.float32, copy=False)
    if len(mesh.slowness):
        slowness = slowness * mesh.slowness
    cost, known = np.full(count, np.inf), np.zeros(count, bool)
    cost[seeds.nodes] = seeds.distance * slowness[seeds.nodes]
    known[seeds.nodes] = True
    cell = mesh.lattice.cell_x, mesh.lattice.cell_y
    front = np.empty(count, np.int32), np.empty(count), np.full(count, -1, np.int32)
    ground = mesh.links, slowness, mesh.tilt, *cell
    return March(seeds.nodes, *ground, cost, known, *front, np.zeros(2, int))


def finish(march: March) -> Floats:
    advance(march, len(march.cost))
    return march.cost


@kernel
def advance(march: March, nodes: int) -> None:
    """Settle that many more nodes, or all that are left."""
    size, seeded = march.progress
    for _ in range(nodes):
        if seeded < len(march.seeds):
            settled = march.seeds[seeded]
            seeded += 1
        elif size > 0:
            size -= 1
            settled = _take_cheapest(march, size)
            march.known[settled] = True
        else:
            break
        for side in range(4):
            node = march.links[settled, side]
            if node >= 0 and not march.known[node]:
                cost = _cost_from_known(march, node)
                if cost < march.cost[node]:
                    march.cost[node] = cost
                    size += _lower(march, node, cost, size)
    march.progress[0], march.progress[1] = size, seeded


@helper
def _cost_from_known(march: March, node: int) -> float:
    """The T at which |∇T + tilt| is the node's slowness."""
    a, weight_a = _upwind(march, node, 0, march.cell_x)
    b, weight_b = _upwind(march, node, 2, march.cell_y)
    slow = march.slowness[node]
    cost = min(a + slow / weight_a, b + slow / weight_b)
    if cost <= max(a, b):
        return cost
    p, q = weight_a * weight_a, weight_b * weight_b
    root = math.sqrt(max((p + q) * slow * slow - p * q * (a - b) ** 2, 0.0))
    return (p * a + q * b + root) / (p + q)


@helper
def _upwind(march: March, node: int, side: int, cell: float) -> tuple[float, float]:
    """(base, weight) such that the slope on the axis of `side` is (cost - base) * weight."""
    links, cost, known = march.links, march.cost, march.known
    base, way = np.inf, side
    for k in range(side, side + 2):
        other = links[node, k]
        if other >= 0 and known[other] and cost[other] < base:
            base, way = cost[other], k
    weight = 1.0 / cell
    if base < np.inf:
        beyond = links[links[node, way], way]
        if beyond >= 0 and known[beyond] and 0.0 < cost[beyond] <= base:
            base, weight = (4.0 * base - cost[beyond]) / 3.0, 1.5 / cell
    if len(march.tilt):
        base += march.tilt[node, side >> 1] * (1.0 if way & 1 else -1.0) / weight
    return base, weight


@helper
def _take_cheapest(march: March, size: int) -> int:
    """Take the top off the heap, which then has that size."""
    heap, keys, slot_of = march.heap, march.keys, march.slot_of
    cheapest, last, key, slot, child = heap[0], heap[size], keys[size], 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]  # keys[size] is `key`, so it is harmless
        if keys[child] >= key:
            break
        heap[slot], keys[slot] = heap[child], keys[child]
        slot_of[heap[slot]] = slot
        slot, child = child, 2 * child + 1
    heap[slot], keys[slot], slot_of[last] = last, key, slot
    return cheapest


@helper
def _lower(march: March, node: int, key: float, size: int) -> bool:
    """Give a node a lower key. Says whether it is new to the heap."""
    heap, keys, slot_of = march.heap, march.keys, march.slot_of
    new = slot_of[node] < 0
    slot = size if new else slot_of[node]
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        parent = (slot - 1) >> 1
        heap[slot], keys[slot] = heap[parent], keys[parent]
        slot_of[heap[slot]] = slot
        slot = parent
    heap[slot], keys[slot], slot_of[node] = node, key, slot
    return new

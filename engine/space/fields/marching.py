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
MARGIN = 15.0  # m of cost by which a front goes past the last node that is wanted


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
    wanted: Bools
    progress: Ints  # the size of the heap, the seeds done, the nodes still wanted, and the last


def walking_distance(mesh: Mesh, seeds: Seeds) -> Floats:
    """Metres on the level that take as long as the walk to the seeds; inf where no way leads."""
    return finish(start_march(mesh, seeds, np.ones(len(mesh.links), np.float32)))


def walking_cost(mesh: Mesh, seeds: Seeds, extra_radius: float = 0.0) -> Floats:
    """The same, but a metre close to a wall counts for more."""
    band = max(WALL_BAND + extra_radius, mesh.lattice.cell_x, mesh.lattice.cell_y)
    closeness = np.maximum(1 - mesh.clearance / np.float32(band), 0)
    slowness = WALL_SLOWNESS * (1 + extra_radius / WALL_BAND) ** 2  # a broad body stays farther off
    return finish(start_march(mesh, seeds, 1 + slowness * closeness**2))


def start_march(mesh: Mesh, seeds: Seeds, slowness: Floats, wanted: Bools | None = None) -> March:
    """Unless some nodes are `wanted`, it goes on to the last."""
    count, slowness = len(mesh.links), slowness.astype(np.float32, copy=False)
    if len(mesh.slowness):
        slowness = slowness * mesh.slowness
    cost, known = np.full(count, np.inf), np.zeros(count, bool)
    cost[seeds.nodes] = seeds.distance * slowness[seeds.nodes]
    known[seeds.nodes] = True
    cell = mesh.lattice.cell_x, mesh.lattice.cell_y
    front = np.empty(count, np.int32), np.empty(count), np.full(count, -1, np.int32)
    ground = mesh.links, slowness, mesh.tilt, *cell
    wanted = ~known if wanted is None or not wanted.any() else wanted & ~known
    progress = np.array([0, 0, np.count_nonzero(wanted), -1])
    return March(seeds.nodes, *ground, cost, known, *front, wanted, progress)


def finish(march: March) -> Floats:
    advance(march, len(march.cost))
    march.cost[march.heap[: march.progress[0]]] = np.inf
    return march.cost


@kernel
def advance(march: March, nodes: int) -> None:
    """Settle that many more nodes, or all that are left."""
    size, seeded, waiting, last = march.progress
    for _ in range(nodes):
        if seeded < len(march.seeds):
            settled = march.seeds[seeded]
            seeded += 1
        elif size > 0 and (waiting or last < 0 or march.keys[0] < march.cost[last] + MARGIN):
            size -= 1
            settled = _take_cheapest(march, size)
            march.known[settled] = True
            if march.wanted[settled]:
                waiting, last = waiting - 1, settled
        else:
            break
        for side in range(4):
            node = march.links[settled, side]
            if node >= 0 and not march.known[node]:
                cost = _cost_from_known(march, node)
                if cost < march.cost[node]:
                    march.cost[node] = cost
                    size += _lower(march, node, cost, size)
    for k, value in enumerate((size, seeded, waiting, last)):
        march.progress[k] = value


@helper
def _cost_from_known(march: March, node: int) -> float:
    """The T at which |∇T + tilt| is the node's slowness."""
    a, g = _upwind(march, node, 0, march.cell_x)
    b, h = _upwind(march, node, 2, march.cell_y)
    slow = march.slowness[node]
    cost = min(a + slow * g, b + slow * h)
    if cost <= max(a, b):
        return cost
    root = g * h * math.sqrt(max((g * g + h * h) * slow * slow - (a - b) ** 2, 0.0))
    return (h * h * a + g * g * b + root) / (g * g + h * h)


@helper
def _upwind(march: March, node: int, side: int, cell: float) -> tuple[float, float]:
    """(base, step) such that the slope on the axis of `side` is (cost - base) / step."""
    links, cost, known = march.links, march.cost, march.known
    base, way = np.inf, side
    for k in range(side, side + 2):
        other = links[node, k]
        if other >= 0 and known[other] and cost[other] < base:
            base, way = cost[other], k
    step = cell
    if base < np.inf:
        beyond = links[links[node, way], way]
        if beyond >= 0 and known[beyond] and 0.0 < cost[beyond] <= base:
            base, step = (4.0 * base - cost[beyond]) * (1 / 3), cell * (2 / 3)
    if len(march.tilt):
        base += march.tilt[node, side >> 1] * (1.0 if way & 1 else -1.0) * step
    return base, step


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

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
    cost: Floats  # inf until a node is settled, and in a spare last place, where -1 leads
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
    cost = np.full(count + 1, np.inf)
    cost[seeds.nodes] = seeds.distance * slowness[seeds.nodes]
    cell = mesh.lattice.cell_x, mesh.lattice.cell_y
    front = np.empty(count, np.int32), np.empty(count), np.full(count, -1, np.int32)
    ground = mesh.links, slowness, mesh.tilt, *cell
    wanted = np.ones(count, bool) if wanted is None or not wanted.any() else wanted.copy()
    wanted[seeds.nodes] = False
    progress = np.array([0, 0, np.count_nonzero(wanted), -1])
    return March(seeds.nodes, *ground, cost, *front, wanted, progress)


def finish(march: March) -> Floats:
    advance(march, len(march.cost))
    return march.cost[:-1]


@kernel
def advance(march: March, nodes: int) -> bool:
    """Settle that many more nodes, or all that are left. Returns whether it has come to its end."""
    (size, seeded, waiting, last), ended = march.progress, False
    for _ in range(nodes):
        if seeded < len(march.seeds):
            settled = march.seeds[seeded]
            seeded += 1
        elif size > 0 and (waiting or last < 0 or march.keys[0] < march.cost[last] + MARGIN):
            size -= 1
            settled = march.heap[0]
            march.cost[settled] = march.keys[0]
            _drop_cheapest(march, size)
            if march.wanted[settled]:
                waiting, last = waiting - 1, settled
        else:
            ended = True
            break
        for side in range(4):
            node = march.links[settled, side]
            if node >= 0 and march.cost[np.uint32(node)] == np.inf:
                cost, slot = _cost_from_settled(march, node), march.slot_of[np.uint32(node)]
                if cost < (march.keys[slot] if slot >= 0 else np.inf):
                    _lower(march, node, cost, slot if slot >= 0 else size)
                    size += slot < 0
    for k, value in enumerate((size, seeded, waiting, last)):
        march.progress[k] = value
    return ended


@helper
def _cost_from_settled(march: March, node: int) -> float:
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
    # No branches: which side is upwind is a coin toss.
    links, cost, here = march.links, march.cost, np.uint32(node)
    way = side + (cost[links[here, side + 1]] < cost[links[here, side]])
    base, beyond = cost[links[here, way]], cost[links[links[here, way], way]]
    second = (beyond > 0.0) & (beyond <= base) & (base < np.inf)
    base = (4.0 * base - beyond) * (1 / 3) if second else base
    step = cell * (2 / 3) if second else cell
    if len(march.tilt):
        base += march.tilt[node, side >> 1] * (1.0 if way & 1 else -1.0) * step
    return base, step


@helper
def _drop_cheapest(march: March, size: int) -> None:
    """Take the top off the heap, which then has that size."""
    keys, slot, child = march.keys, 0, 1
    while child < size:
        child += keys[np.uint32(child + 1)] < keys[np.uint32(child)]  # keys[size] is harmless
        if keys[np.uint32(child)] >= keys[size]:
            break
        _place(march, slot, march.heap[np.uint32(child)], keys[np.uint32(child)])
        slot, child = child, 2 * child + 1
    _place(march, slot, march.heap[size], keys[size])


@helper
def _lower(march: March, node: int, key: float, slot: int) -> None:
    """Give the node in that slot a lower key."""
    while slot > 0 and march.keys[np.uint32((slot - 1) >> 1)] > key:
        parent = (slot - 1) >> 1
        _place(march, slot, march.heap[np.uint32(parent)], march.keys[np.uint32(parent)])
        slot = parent
    _place(march, slot, node, key)


@helper
def _place(march: March, slot: int, node: int, key: float) -> None:
    march.heap[np.uint32(slot)], march.keys[np.uint32(slot)] = node, key
    march.slot_of[np.uint32(node)] = slot

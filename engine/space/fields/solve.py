"""From a floor and its goals to guiding fields."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Box, Floats, Ints
from engine.base.errors import InputError, suggest
from engine.base.kernel import kernel
from engine.space.fields.cache import cached
from engine.space.fields.gaps import SLIT, seals_of
from engine.space.fields.layout import Fields, extra_radius
from engine.space.fields.marching import walking_cost, walking_distance
from engine.space.fields.mesh import Lattice, Mesh, build_mesh, choose_cell, lattice_over
from engine.space.fields.poisson import MOST_POISSON_NODES, potential
from engine.space.fields.targets import Seeds, outlines_of, seeds_of
from engine.space.floor import Floor
from engine.space.walls import Walls, index_walls

Goal = BaseGeometry | tuple[float, float]

# The nodes that a small floor gets, and those that a huge one is held to if its doors allow.
NODE_BUDGETS = {"shortest": (150_000, 4_000_000), "poisson": (40_000, 250_000)}
METHODS = tuple(NODE_BUDGETS)
MARGIN = 4.0  # m of grid round everything on an open plane
NODES_IN_WORK = 20_000_000  # bounds the memory of exits that are solved side by side


def solve_fields(
    floor: Floor,
    goals: Sequence[Goal],
    method: str = "shortest",
    cell: float | None = None,
    around: Box | None = None,
    width: float = SLIT,
) -> Fields:
    """One field per goal, which is an exit's area or a fixed direction (dx, dy).

    `cell` is the largest grid spacing to use; a finer one is taken where it would close a door.
    On an open plane the grid covers the walls, the exits and the box `around`.
    No way leads through a gap that is narrower than `width`.
    """
    if method not in METHODS:
        raise InputError(f"unknown field method '{method}'; {suggest(method, METHODS)}")
    if cell is not None and not 0 < cell < math.inf:
        raise InputError(f"the field's cell is {cell} m; use a length above 0, such as 0.2")
    goals = [goal if isinstance(goal, BaseGeometry) else _unit(goal) for goal in goals]
    box = _box_to_cover(floor, [goal for goal in goals if isinstance(goal, BaseGeometry)], around)
    if box is None:
        return _solve(floor, goals, method, cell, box, width)
    inputs = [
        repr((method, cell, box, width, floor.period)).encode(),
        b"" if floor.walkable is None else floor.walkable.wkb,
        floor.segments.tobytes(),
        *(goal.wkb if isinstance(goal, BaseGeometry) else repr(goal).encode() for goal in goals),
    ]
    return cached(inputs, lambda: _solve(floor, goals, method, cell, box, width))


def _unit(direction: tuple[float, float]) -> tuple[float, float]:
    dx, dy = map(float, direction)
    length = math.hypot(dx, dy)
    if not 0 < length < math.inf:
        raise InputError(f"the direction [{dx:g}, {dy:g}] points nowhere; use one such as [1, 0]")
    return dx / length, dy / length


def _box_to_cover(floor: Floor, exits: list[BaseGeometry], around: Box | None) -> Box | None:
    """None if no grid is needed."""
    if not exits or (floor.walkable is None and not len(floor.segments)):
        return None
    if floor.bounds is not None:
        return floor.bounds
    corners = np.vstack(
        [floor.segments.reshape(-1, 2), shapely.get_coordinates(exits)]
        + ([] if around is None else [np.reshape(around, (2, 2))])
    )
    # Rounded outwards, so that a crowd placed by another seed finds the same fields cached.
    x0, y0 = ((np.floor(corners.min(axis=0) / MARGIN) - 1) * MARGIN).tolist()
    x1, y1 = ((np.ceil(corners.max(axis=0) / MARGIN) + 1) * MARGIN).tolist()
    return x0, y0, x1, y1


def _solve(
    floor: Floor,
    goals: Sequence[Goal],
    method: str,
    cell: float | None,
    box: Box | None,
    width: float,
) -> Fields:
    heads = np.zeros((len(goals), 4))
    outlines: list[tuple[Floats, Floats]] = []
    row, extra = len(goals), extra_radius(width)
    for q, goal in enumerate(goals):
        if isinstance(goal, BaseGeometry):
            outline, aim = outlines_of(floor, goal, extra)
            heads[q] = len(outlines), row, row + len(outline), row + len(outline) + len(aim)
            outlines.append((outline, aim))
            row += len(outline) + len(aim)
        else:
            heads[q] = -1, *goal, 0
    seals: Floats = np.empty((0, 4))
    lookup: Ints = np.empty((0, 0), np.int32)
    values: Floats = np.empty((0, 0, 3), np.float32)
    lattice = Lattice(0.0, 0.0, 1.0, 1.0, 0, 0)
    if box is not None:
        lattice = _choose_lattice(floor, box, method, cell, len(outlines))
        seals = seals_of(floor, width)
        walls = with_seals(floor, seals)
        mesh = build_mesh(floor, walls, lattice, extra)
        lookup, values = mesh.lookup, _solve_exits(mesh, walls, outlines, method, extra)
    table = np.vstack([heads, *(edges for pair in outlines for edges in pair), seals])
    x0, y0, cell_x, cell_y, period_x, period_y = map(float, (*lattice[:4], *floor.period))
    placement = x0, y0, cell_x, cell_y, period_x, period_y, floor.walkable is None
    return Fields(table, lookup, values, len(goals), row, *placement, width, -1)


def with_seals(floor: Floor, seals: Floats) -> Walls:
    return index_walls(np.vstack([floor.walls.segments, seals])) if len(seals) else floor.walls


def _choose_lattice(floor: Floor, box: Box, method: str, cell: float | None, exits: int) -> Lattice:
    area = (shapely.box(*box) if floor.walkable is None else floor.walkable).area
    cell = choose_cell(floor, area, cell, *NODE_BUDGETS[method])
    lattice = lattice_over(box, cell, area, exits)
    if method == "poisson" and area / cell**2 > MOST_POISSON_NODES:
        raise InputError(
            f"a 'poisson' field on {area:,.0f} m² with a cell of {cell:.3g} m needs "
            f"{area / cell**2:,.0f} nodes, and the limit is {MOST_POISSON_NODES:,}; "
            "use the method 'shortest', or a larger cell if the doors are wide enough"
        )
    return lattice


def _solve_exits(
    mesh: Mesh, walls: Walls, outlines: list[tuple[Floats, Floats]], method: str, extra: float
) -> Floats:
    values = np.zeros((len(outlines), len(mesh.links), 3), np.float32)

    def solve_exit(layer: int) -> None:
        outline, aim = (seeds_of(mesh, walls, edges) for edges in outlines[layer])
        height = walking_cost(mesh, aim, extra)
        if method == "poisson":
            height = potential(mesh, aim, np.isfinite(height))
        values[layer, :, 2] = np.where(np.isfinite(height), walking_distance(mesh, outline), np.inf)
        point_downhill(height, mesh, aim, values[layer])

    budget = NODES_IN_WORK if method == "shortest" else MOST_POISSON_NODES // 2
    workers = min(numba.config.NUMBA_NUM_THREADS, budget // (len(mesh.links) + 1))
    with ThreadPoolExecutor(max(workers, 1)) as pool:
        list(pool.map(solve_exit, range(len(outlines))))
    return values


def point_downhill(height: Floats, mesh: Mesh, aim: Seeds, values: Floats) -> None:
    """Write each node's direction into `values`."""
    _point_downhill(height, mesh.links, mesh.lattice.cell_x, mesh.lattice.cell_y, values)
    values[aim.nodes, :2] = aim.direction


@kernel
def _point_downhill(
    height: Floats, links: Ints, cell_x: float, cell_y: float, values: Floats
) -> None:
    """Slopes are taken towards the lower neighbour only, so a node on a ridge picks a side."""
    for node in range(len(height)):
        if height[node] == np.inf:
            continue
        ex = ey = 0.0
        for side in range(4):
            if links[node, side] >= 0:
                drop = height[node] - height[links[node, side]]
                sign = 1.0 if side & 1 else -1.0
                if side < 2 and drop > abs(ex):
                    ex = sign * drop
                elif side >= 2 and drop > abs(ey):
                    ey = sign * drop
        length = math.hypot(ex / cell_x, ey / cell_y)
        if length > 0.0:
            values[node, 0], values[node, 1] = ex / cell_x / length, ey / cell_y / length

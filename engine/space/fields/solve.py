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
from engine.space.fields.gaps import seals_of
from engine.space.fields.grid import Frame, Grid, build_grid, choose_cell, frame_over
from engine.space.fields.layout import Fields
from engine.space.fields.marching import walking_cost, walking_distance
from engine.space.fields.poisson import MOST_POISSON_NODES, potential
from engine.space.fields.targets import outlines_of, seeds_of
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
) -> Fields:
    """One field per goal, which is an exit's area or a fixed direction (dx, dy).

    `cell` is the largest grid spacing to use; a finer one is taken where it would close a door.
    On an open plane the grid covers the walls, the exits and the box `around`.
    """
    if method not in METHODS:
        raise InputError(f"unknown field method '{method}'; {suggest(method, METHODS)}")
    if cell is not None and not 0 < cell < math.inf:
        raise InputError(f"the field's cell is {cell} m; use a length above 0, such as 0.2")
    goals = [goal if isinstance(goal, BaseGeometry) else _unit(goal) for goal in goals]
    box = _box_to_cover(floor, [goal for goal in goals if isinstance(goal, BaseGeometry)], around)
    if box is None:
        return _solve(floor, goals, method, cell, box)
    inputs = [
        repr((method, cell, box, floor.period)).encode(),
        b"" if floor.walkable is None else floor.walkable.wkb,
        floor.segments.tobytes(),
        *(goal.wkb if isinstance(goal, BaseGeometry) else repr(goal).encode() for goal in goals),
    ]
    return cached(inputs, lambda: _solve(floor, goals, method, cell, box))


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
    floor: Floor, goals: Sequence[Goal], method: str, cell: float | None, box: Box | None
) -> Fields:
    heads = np.zeros((len(goals), 4))
    outlines: list[tuple[Floats, Floats]] = []
    row = len(goals)
    for q, goal in enumerate(goals):
        if isinstance(goal, BaseGeometry):
            outline, aim = outlines_of(floor, goal)
            heads[q] = len(outlines), row, row + len(outline), row + len(outline) + len(aim)
            outlines.append((outline, aim))
            row += len(outline) + len(aim)
        else:
            heads[q] = -1, *goal, 0
    seals: Floats = np.empty((0, 4))
    lookup: Ints = np.empty((0, 0), np.int32)
    values: Floats = np.empty((0, 0, 3), np.float32)
    frame = Frame(0.0, 0.0, 1.0, 1.0, 0, 0)
    if box is not None:
        frame = _choose_frame(floor, box, method, cell, len(outlines))
        seals = seals_of(floor)
        walls = index_walls(np.vstack([floor.walls.segments, seals])) if len(seals) else floor.walls
        grid = build_grid(floor, walls, frame)
        lookup, values = grid.lookup, _solve_exits(grid, walls, outlines, method)
    table = np.vstack([heads, *(edges for pair in outlines for edges in pair), seals])
    x0, y0, cell_x, cell_y, period_x, period_y = map(float, (*frame[:4], *floor.period))
    placement = x0, y0, cell_x, cell_y, period_x, period_y, floor.walkable is None
    return Fields(table, lookup, values, len(goals), row, *placement)


def _choose_frame(floor: Floor, box: Box, method: str, cell: float | None, exits: int) -> Frame:
    area = (shapely.box(*box) if floor.walkable is None else floor.walkable).area
    cell = choose_cell(floor, area, cell, *NODE_BUDGETS[method])
    frame = frame_over(box, cell, area, exits)
    if method == "poisson" and area / cell**2 > MOST_POISSON_NODES:
        raise InputError(
            f"a 'poisson' field on {area:,.0f} m² with a cell of {cell:.3g} m needs "
            f"{area / cell**2:,.0f} nodes, and the limit is {MOST_POISSON_NODES:,}; "
            "use the method 'shortest', or a larger cell if the doors are wide enough"
        )
    return frame


def _solve_exits(
    grid: Grid, walls: Walls, outlines: list[tuple[Floats, Floats]], method: str
) -> Floats:
    values = np.zeros((len(outlines), len(grid.links), 3), np.float32)

    def solve_exit(layer: int) -> None:
        outline, aim = (seeds_of(grid, walls, edges) for edges in outlines[layer])
        height = walking_cost(grid, aim)
        if method == "poisson":
            height = potential(grid, aim, np.isfinite(height))
        values[layer, :, 2] = np.where(np.isfinite(height), walking_distance(grid, outline), np.inf)
        _point_downhill(height, grid.links, grid.frame.cell_x, grid.frame.cell_y, values[layer])
        values[layer, aim.nodes, :2] = aim.direction

    budget = NODES_IN_WORK if method == "shortest" else MOST_POISSON_NODES // 2
    workers = min(numba.config.NUMBA_NUM_THREADS, budget // (len(grid.links) + 1))
    with ThreadPoolExecutor(max(workers, 1)) as pool:
        list(pool.map(solve_exit, range(len(outlines))))
    return values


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

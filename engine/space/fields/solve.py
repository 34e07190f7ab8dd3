"""From a floor and its goals to guiding fields."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Box, Floats, Ints
from engine.base.errors import InputError, suggest
from engine.base.kernel import kernel
from engine.space.fields.cache import cached
from engine.space.fields.doors import through_shut_doors
from engine.space.fields.gaps import SLIT, seals_of
from engine.space.fields.layout import Fields, extra_radius
from engine.space.fields.marching import walking_cost, walking_distance
from engine.space.fields.mesh import Lattice, Mesh, build_mesh, choose_cell, lattice_over
from engine.space.fields.poisson import MOST_POISSON_NODES, potential
from engine.space.fields.targets import Seeds, outlines_of, seeds_of
from engine.space.floor import Floor
from engine.space.walls import Walls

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
    box = box_to_cover(floor, [goal for goal in goals if isinstance(goal, BaseGeometry)], around)
    exits = sum(isinstance(goal, BaseGeometry) for goal in goals)

    def solve() -> Fields:
        fields = Solver(floor, box, method, cell, width, exits).solve(goals)
        return through_shut_doors(
            fields, floor, lambda opened: solve_fields(opened, goals, method, cell, around, width)
        )

    if box is None:
        return solve()
    shapes = [goal.wkb if isinstance(goal, BaseGeometry) else repr(goal).encode() for goal in goals]
    return cached([repr((method, cell, box, width)).encode(), *_essence(floor), *shapes], solve)


def _essence(floor: Floor) -> Iterator[bytes]:
    """All that a floor's fields depend on."""
    yield repr((floor.period, floor.barrier, len(floor.slopes))).encode()
    yield b"" if floor.walkable is None else floor.walkable.wkb
    yield from (floor.segments.tobytes(), floor.building.atlas.tobytes())
    for slope in floor.slopes:
        yield slope.area.wkb + repr((slope.up, slope.down, slope.uphill)).encode()
    if floor.opened:
        yield from _essence(floor.opened)


def _unit(direction: tuple[float, float]) -> tuple[float, float]:
    dx, dy = map(float, direction)
    length = math.hypot(dx, dy)
    if not 0 < length < math.inf:
        raise InputError(f"the direction [{dx:g}, {dy:g}] points nowhere; use one such as [1, 0]")
    return dx / length, dy / length


def box_to_cover(floor: Floor, exits: list[BaseGeometry], around: Box | None) -> Box | None:
    """None if no grid is needed."""
    if not exits or (floor.walkable is None and not (len(floor.segments) or floor.slopes)):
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


class Solver:
    """A mesh over a box of the floor, for one width of body. With no box, none is needed."""

    def __init__(
        self,
        floor: Floor,
        box: Box | None,
        method: str,
        cell: float | None,
        width: float,
        exits: int = 1,
    ) -> None:
        self._floor, self._method, self._width = floor, method, width
        self._seals: Floats = np.empty((0, 4))
        self._mesh: Mesh | None = None
        if box is not None:
            lattice = _choose_lattice(floor, box, method, cell, exits)
            self._seals = seals_of(floor, width)
            self._walls = floor.walls_with(self._seals)
            self._mesh = build_mesh(floor, self._walls, lattice, extra_radius(width))

    def solve(self, goals: Sequence[Goal]) -> Fields:
        floor, mesh, heads = self._floor, self._mesh, np.zeros((len(goals), 4))
        outlines: list[tuple[Floats, Floats]] = []
        row, extra = len(goals), extra_radius(self._width)
        for q, goal in enumerate(goals):
            if isinstance(goal, BaseGeometry):
                outline, aim = outlines_of(floor, goal, extra)
                heads[q] = len(outlines), row, row + len(outline), row + len(outline) + len(aim)
                outlines.append((outline, aim))
                row += len(outline) + len(aim)
            else:
                heads[q] = -1, *goal, 0
        lookup: Ints = np.empty((0, 0), np.int32)
        values: Floats = np.empty((0, 0, 3), np.float32)
        lattice = Lattice(0.0, 0.0, 1.0, 1.0, 0, 0)
        if mesh is not None:
            lattice, lookup = mesh.lattice, mesh.lookup
            values = _solve_exits(mesh, self._walls, outlines, self._method, extra)
        table = np.vstack([heads, *(edges for pair in outlines for edges in pair), self._seals])
        x0, y0, cell_x, cell_y, period_x, period_y = map(float, (*lattice[:4], *floor.period))
        placement = x0, y0, cell_x, cell_y, period_x, period_y, floor.walkable is None
        return Fields(table, lookup, values, len(goals), row, *placement, self._width, -1)


def _choose_lattice(floor: Floor, box: Box, method: str, cell: float | None, exits: int) -> Lattice:
    while floor.opened:  # the lattice is the same whichever doors are shut
        floor = floor.opened
    area = (shapely.box(*box) if floor.walkable is None else floor.walkable).area
    cell = choose_cell(floor, area, cell, *NODE_BUDGETS[method])
    lattice = lattice_over(box, cell, area, exits, floor.building.sheet_count)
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
        length = math.sqrt((ex / cell_x) ** 2 + (ey / cell_y) ** 2)
        if length > 0.0:
            values[node, 0], values[node, 1] = ex / cell_x / length, ey / cell_y / length

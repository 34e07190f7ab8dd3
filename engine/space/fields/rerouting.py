"""Solving an exit's field again on a coarser mesh, with an extra cost such as a crowd's."""

import functools
import math
from collections.abc import Callable

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.copying import Shareable
from engine.base.kernel import kernel, prange
from engine.base.vectors import at
from engine.space.fields.layout import Fields
from engine.space.fields.marching import March, advance, finish, start_march
from engine.space.fields.mesh import SAFE_CELL, build_mesh, choose_cell, lattice_over
from engine.space.fields.sample import node_at
from engine.space.fields.solve import point_downhill
from engine.space.fields.targets import Seeds, seeds_of
from engine.space.floor import Floor
from engine.space.walls import Walls

FEW_NODES, MANY_NODES = 8000, 1_000_000  # the cell grows to 0.5 m from the first, and on from there


def coarse_cell(area: float) -> float:
    """For a floor of that size, doors aside."""
    return max(SAFE_CELL, min(math.sqrt(area / FEW_NODES), 0.5), math.sqrt(area / MANY_NODES))


class Solving(Shareable):
    """A field on its way. Working ahead spreads its cost over ticks, and changes no result."""

    def __init__(self, march: March, complete: Callable[[], Fields]) -> None:
        self._work: tuple[March, Callable[[], Fields]] | None = march, complete

    def work(self, nodes: int) -> bool:
        """Settle so many nodes, and say whether more are left."""
        if self._work and advance(self._work[0], nodes):
            _ = self.fields
        return self._work is not None

    @functools.cached_property
    def fields(self) -> Fields:
        """For its one goal alone. Their distances are T."""
        assert self._work
        fields, self._work = self._work[1](), None  # in that order, as Ctrl-C may come between
        return fields


class RouteMesh(Shareable):
    """Nodes 0.25 to 0.5 m apart over the floor that some fields cover, with their doors open."""

    def __init__(self, floor: Floor, fields: Fields) -> None:
        ny, nx = fields.lookup.shape
        x0, y0 = fields.x0 + fields.cell_x / 2, fields.y0 + fields.cell_y / 2
        box = floor.bounds or (x0, y0, x0 + (nx - 2) * fields.cell_x, y0 + (ny - 2) * fields.cell_y)
        area = fields.values.shape[1] * fields.cell_x * fields.cell_y
        cell = choose_cell(floor, area, coarse_cell(area), 0, 0)
        lattice = lattice_over(box, cell, area, 1, floor.building.sheet_count)
        self._walls, self._floor = floor.walls_with(fields.table[fields.first_seal :]), floor
        self._mesh = build_mesh(floor, self._walls, lattice)
        self._fields = fields._replace(
            lookup=self._mesh.lookup,
            x0=lattice.x0,
            y0=lattice.y0,
            cell_x=lattice.cell_x,
            cell_y=lattice.cell_y,
        )
        self._seeds: dict[bytes, Seeds] = {}
        self.size = len(self._mesh.links)
        self.wall_distance = self._mesh.clearance

    def per_area(self, points: Floats, amounts: Floats, blur: float) -> Floats:
        """Amounts at points, as amounts per m² by node. They spread `blur` m, through no wall."""
        cell_area = self._fields.cell_x * self._fields.cell_y
        total = self._by_node(points, amounts / cell_area).astype(np.float32)
        return _diffuse(total, self._mesh.links, blur**2 / cell_area)

    def solve(
        self, q: int, slowness: Floats, fields: Fields | None = None, starts: Floats | None = None
    ) -> "Solving":
        """Begin to solve |∇T| = slowness for goal q of those fields, or else of its own.

        With `starts`, it ends a little way beyond the farthest of those points.
        """
        goals = fields or self._fields
        aim = goals.table[int(goals.table[q, 2]) : int(goals.table[q, 3])]
        if (seeds := self._seeds.get(aim.tobytes())) is None:
            seeds = self._seeds[aim.tobytes()] = seeds_of(self._mesh, self._walls, aim)
        wanted = None if starts is None else self._by_node(starts) > 0
        march = start_march(self._mesh, seeds, slowness, wanted)
        return Solving(march, lambda: self._fields_from(goals, seeds, finish(march)))

    def _by_node(self, points: Floats, amounts: Floats | None = None) -> Floats:
        """The sum of the amounts at each node or, with none, the number of points."""
        nodes = np.empty(len(points), np.intp)
        _find_nodes(points, self._fields, self._floor.walls, nodes)
        return np.bincount(nodes + 1, amounts, self.size + 1)[1:]  # -1 is no node

    def _fields_from(self, goals: Fields, seeds: Seeds, cost: Floats) -> Fields:
        values, table = np.zeros((1, self.size, 3), np.float32), goals.table.copy()
        values[0, :, 2] = cost
        point_downhill(cost, self._mesh, seeds, values[0])
        table[: goals.goal_count, 0] = 0
        return self._fields._replace(
            table=table, values=values, goal_count=goals.goal_count, first_seal=goals.first_seal
        )


@kernel
def _find_nodes(points: Floats, fields: Fields, walls: Walls, nodes: Ints) -> None:
    for i in prange(len(points)):
        nodes[i] = node_at(fields, walls, at(points, i))


@kernel
def _diffuse(values: Floats, links: Ints, variance: float) -> Floats:
    """Along the links, until each amount has spread by that variance in cells."""
    passes, spare = max(math.ceil(variance / 0.4), 1), np.empty_like(values)
    share = np.float32(variance / passes / 2)
    for _ in range(passes):
        for node in range(len(values)):
            flux = np.float32(0)
            for side in range(4):
                flux += values[links[node, side] if links[node, side] >= 0 else node] - values[node]
            spare[node] = values[node] + share * flux
        values, spare = spare, values
    return values

"""Fields to any area, such as a place or somebody's whereabouts, solved when first asked for."""

from collections.abc import Hashable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Box, Floats
from engine.base.copying import Shareable
from engine.base.kernel import kernel
from engine.base.vectors import at, put
from engine.space.fields.doors import through_shut_doors
from engine.space.fields.layout import Fields
from engine.space.fields.rerouting import coarse_cell
from engine.space.fields.sample import direction_at, distance_at
from engine.space.fields.sizes import Widths, fits, sizes_among
from engine.space.fields.solve import Solver, box_to_cover
from engine.space.floor import Floor, as_points
from engine.space.walls import Walls

MOST_BYTES = 200_000_000  # the least recently used fields go first
MOST_FIELDS = 2000
MOST_MESHES = 8
SPOT = 0.02  # m; half the side of the square that stands for a point

Target = BaseGeometry | tuple[float, ...]  # an area or a point


class Destinations(Shareable):
    """They share a coarse mesh. What it gives does not depend on what it has solved so far."""

    def __init__(self, floor: Floor, around: Box | None = None) -> None:
        self._floor, self._around, self._widths = floor, around, Widths(floor)
        self._solvers: dict[Hashable, Solver] = {}
        self._solved: dict[Hashable, Fields] = {}
        self._sharing: dict[int, dict[float, int]] = {}
        self.nbytes = 0

    def walks(
        self, target: Target, points: Floats, radii: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The way from each point and its length, which is inf if there is none.

        With radii, they are for bodies of those sizes.
        """
        points, radii = as_points(points), np.zeros(len(points)) if radii is None else radii
        ways, lengths = np.empty_like(points), np.empty(len(points))
        for fields in self.toward(target, radii):
            _read(points, radii, fields, self._floor.walls, ways, lengths)
        return ways, lengths

    def toward(self, target: Target, radii: Floats) -> list[Fields]:
        """Fields with the target as their goal 0. Each of those bodies `fits` one."""
        if (sizes := sizes_among(radii)) not in self._sharing:
            self._sharing[sizes] = self._widths.of(sizes)
        sharing = self._sharing[sizes].items()
        return [self._fields(target, width)._replace(sizes=bits) for width, bits in sharing]

    def _fields(self, goal: Target, width: float) -> Fields:
        if (fields := self._solved.pop((goal, width), None)) is None:
            area = goal
            if not isinstance(area, BaseGeometry):
                area = shapely.Point(area).buffer(SPOT, cap_style="square")
            fields = self._solve(self._floor, area, width)
            self.nbytes += fields.values.nbytes
            while self._solved and (self.nbytes > MOST_BYTES or len(self._solved) >= MOST_FIELDS):
                self.nbytes -= self._solved.pop(next(iter(self._solved))).values.nbytes
        self._solved[goal, width] = fields
        return fields

    def _solve(self, floor: Floor, area: BaseGeometry, width: float) -> Fields:
        box = box_to_cover(self._floor, [area], self._around)
        if (floor, box, width) not in self._solvers:
            if len(self._solvers) >= MOST_MESHES:
                del self._solvers[next(iter(self._solvers))]
            cell = coarse_cell((floor.walkable or shapely.box(*box or (0, 0, 0, 0))).area)
            self._solvers[floor, box, width] = Solver(floor, box, "shortest", cell, width)
        fields = self._solvers[floor, box, width].solve([area])
        return through_shut_doors(fields, floor, lambda opened: self._solve(opened, area, width))


@kernel
def _read(
    points: Floats, radii: Floats, fields: Fields, walls: Walls, ways: Floats, lengths: Floats
) -> None:
    for i in range(len(points)):
        if fits(fields, radii[i]):
            put(ways, i, direction_at(fields, walls, 0, at(points, i)))
            lengths[i] = distance_at(fields, walls, 0, at(points, i))

"""Fields that fit the body. Bodies that pass the same gaps share theirs."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from engine.base.arrays import Bools, Box, Floats
from engine.base.copying import Shareable
from engine.base.kernel import helper, kernel
from engine.space.fields.gaps import SLIT, gap_widths
from engine.space.fields.layout import ORDINARY_WIDTH, Fields
from engine.space.fields.solve import Goal, solve_fields
from engine.space.floor import Floor

LEEWAY = 0.01  # m by which a gap must be wider than the body
STEP = 0.025  # m from one size to the next
SIZES = 54  # the last holds the largest radius, 0.8 m


class FieldsBySize(Shareable):
    """The fields of some goals, with the arguments of `solve_fields`. Each is solved on demand."""

    def __init__(
        self,
        floor: Floor,
        goals: Sequence[Goal],
        method: str = "shortest",
        cell: float | None = None,
        around: Box | None = None,
    ) -> None:
        self._goals, self._options = goals, (method, cell, around)
        self._solve = functools.partial(solve_fields, floor, goals, *self._options)
        self._widths = Widths(floor, not all(isinstance(goal, tuple) for goal in goals))
        self.narrowest = self._solve()
        self._by_width = {SLIT: self.narrowest}
        self._by_sizes: dict[int, list[Fields]] = {}

    def on(self, floor: Floor) -> "FieldsBySize":
        """For the same goals on another floor."""
        return FieldsBySize(floor, self._goals, *self._options)

    def for_bodies(self, radii: Floats) -> list[Fields]:
        """Each of those bodies `fits` exactly one of these. They are in order of their width."""
        sizes = sizes_among(radii)
        if sizes not in self._by_sizes:
            sharing = self._widths.of(sizes)
            for width in sharing.keys() - self._by_width.keys():
                self._by_width[width] = self._solve(width)
            self._by_sizes[sizes] = [
                self._by_width[width]._replace(sizes=bits) for width, bits in sharing.items()
            ]
        return self._by_sizes[sizes]


class Widths:
    """Which width of fields each size of body needs on a floor."""

    def __init__(self, floor: Floor, has_exits: bool = True) -> None:
        self._floor, self._matter = floor, has_exits and len(floor.segments) > 0

    def of(self, sizes: int) -> dict[float, int]:
        """The widths for those sizes, in order, each with the sizes that share it."""
        sharing: dict[float, int] = {}
        for size in range(sizes.bit_length()):
            if sizes >> size & 1:
                width = self._width_for(size)
                sharing[width] = sharing.get(width, 0) | 1 << size
        return sharing

    def _width_for(self, size: int) -> float:
        """The least width that seals all the gaps that are too narrow for that size."""
        if not self._matter:
            return SLIT
        if SLIT + STEP * size <= ORDINARY_WIDTH:
            sealed = self._gaps[self._gaps < SLIT + STEP * size]
            size = math.floor((sealed.max() - SLIT) / STEP) + 1 if len(sealed) else 0
        return SLIT + STEP * size

    @functools.cached_property
    def _gaps(self) -> Floats:
        return gap_widths(self._floor, ORDINARY_WIDTH)


@helper
def fits(fields: Fields, radius: float) -> bool:
    """Whether these are the fields for a body of that radius."""
    return (fields.sizes >> _size_of(radius)) & 1 == 1


@kernel
def fitting(fields: Fields, radii: Floats) -> Bools:
    """`fits` for each."""
    found = np.empty(len(radii), np.bool_)
    for i, radius in enumerate(radii):
        found[i] = fits(fields, radius)
    return found


@helper
def _size_of(radius: float) -> int:
    return min(max(math.ceil((2 * radius + LEEWAY - 0.3 - 1e-9) * (1 / STEP)), 0), SIZES - 1)


@kernel
def sizes_among(radii: Floats) -> int:
    """A bit for each."""
    sizes, last = 0, np.nan
    for radius in radii:
        if radius != last:
            sizes, last = sizes | 1 << _size_of(radius), radius
    return sizes

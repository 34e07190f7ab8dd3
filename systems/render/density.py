"""How crowded it is, as a heat map."""

import functools
import math

import numpy as np

from engine import Floats, Layer
from engine.toolkit import HOT, Drawable
from systems.render.bodies import Canvas, places

Box = tuple[float, float, float, float]
SPREAD = 0.6  # m; the standard deviation over which each person is spread
DENSEST = 5.0  # persons per m² at the top of the ramp


class DensityLayer(Layer):
    key, shown, order = "9", False, 10

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        canvas.legend("Density", ["0", "1", "2", "3", "4", f"{DENSEST:g} per m²"], HOT)
        cell = 2.0 ** math.ceil(math.log2(max(4 * canvas.point, 0.125)))
        grid, box = density(places(sim, canvas), canvas.camera.box, cell)
        canvas.heat(grid, box, HOT, high=DENSEST, alpha=0.95)


def density(positions: Floats, box: Box, cell: float) -> tuple[Floats, Box]:
    """Persons per m² on a grid over those who show in the box, and the box that the grid fills."""
    x, y, reach = positions[:, 0], positions[:, 1], 4 * SPREAD
    near = (x > box[0] - reach) & (x < box[2] + reach) & (y > box[1] - reach) & (y < box[3] + reach)
    if not near.any():
        return np.empty((0, 0)), box
    cells, margin = [np.floor(axis[near] / cell) for axis in (x, y)], math.ceil(reach / cell) + 1
    left, bottom = (axis.min() - margin for axis in cells)
    x, y = (cells[0] - left).astype(int), (cells[1] - bottom).astype(int)
    columns, rows = x.max() + margin + 1, y.max() + margin + 1
    counts = np.bincount(y * columns + x, minlength=rows * columns).reshape(rows, columns)
    blur = _blur(2 ** math.ceil(math.log2(max(rows, columns))), cell)  # few sizes, so it is kept
    grid = blur[:rows, :rows] @ counts.astype("f4") @ blur[:columns, :columns]
    return grid, (left * cell, bottom * cell, (left + columns) * cell, (bottom + rows) * cell)


@functools.lru_cache(maxsize=8)
def _blur(cells: int, cell: float) -> Floats:
    """The matrix that spreads each cell over its neighbours along one axis, per metre."""
    weights = np.exp(-0.5 * np.minimum(np.arange(cells) * cell / SPREAD, 6) ** 2)
    apart = np.abs(np.subtract.outer(np.arange(cells), np.arange(cells)))
    return (weights[apart] / (2 * weights.sum() - 1) / cell).astype("f4")

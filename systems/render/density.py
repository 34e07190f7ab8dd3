"""How crowded it is, as a heat map."""

import functools
import math

import numpy as np

from engine import Layer
from engine import Floats
from engine.toolkit import HOT
from engine.toolkit import Drawable
from systems.render.bodies import Canvas, places

Box = tuple[float, float, float, float]
SPREAD = 0.6  # m; the standard deviation over which each person is spread
DENSEST = 5.0  # persons per m² at the top of the ramp


class DensityLayer(Layer):
    key, shown, order = "9", False, 10

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        canvas.legend("Density", ["0", "1", "2", "3", "4", f"{DENSEST:g} per m²"], HOT)
        cell = 2.0 ** math.ceil(math.log2(max(4 * canvas.point, 0.125)))
        canvas.heat(
            *density(places(sim, canvas), canvas.camera.box, cell), HOT, high=DENSEST, alpha=0.95
        )


def density(positions: Floats, box: Box, cell: float) -> tuple[Floats, Box]:
    """Persons per m² on a grid that covers the box, and the box that the grid fills."""
    low = (np.array(box[:2]) - 3 * SPREAD) // cell
    columns, rows = ((np.array(box[2:]) + 3 * SPREAD) // cell - low + 1).astype(int)
    x, y = (np.floor(positions / cell) - low).T
    inside = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
    counts = np.bincount((y * columns + x)[inside].astype(int), minlength=rows * columns)
    grid = _blur(rows, cell) @ (counts.reshape(rows, columns) / cell**2) @ _blur(columns, cell)
    (x0, y0), (x1, y1) = low * cell, np.add(low, (columns, rows)) * cell
    return grid, (x0, y0, x1, y1)


@functools.lru_cache(maxsize=8)
def _blur(cells: int, cell: float) -> Floats:
    """The matrix that spreads each cell over its neighbours along one axis."""
    weights = np.exp(-0.5 * np.minimum(np.arange(cells) * cell / SPREAD, 12) ** 2)
    apart = np.abs(np.subtract.outer(np.arange(cells), np.arange(cells)))
    return weights[apart] / (2 * weights.sum() - 1)

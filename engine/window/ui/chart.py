"""A small line chart with smooth lines."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Floats
from engine.base.colours import THEME, Colour
from engine.window.brush import Brush
from engine.window.camera import Camera
from engine.window.canvas import Canvas
from engine.window.legends import round_length
from engine.window.ui.form import short

Span = tuple[float, float]
LEFT, BOTTOM, TOP, RIGHT = 36, 17, 7, 12


class Chart:
    """Axes on a surface of its own, which can be kept until the data change."""

    def __init__(
        self, size: tuple[float, float], scale: float, across: Span, up: Span, unit: str
    ) -> None:
        camera = Camera((round(size[0] * scale), round(size[1] * scale)))
        camera.x, camera.y, camera.zoom = size[0] / 2, size[1] / 2, scale  # a metre is a point
        self.canvas, self.across, self.up = Canvas(camera, scale=scale), across, up
        self.surface, self._size = self.canvas.surface, size
        self.surface.fill(THEME.panel)
        self._draw_axes(Brush(self.surface, scale), unit)

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Points from the chart's bottom left corner."""
        width, height = self._size[0] - LEFT - RIGHT, self._size[1] - BOTTOM - TOP
        u, v = _share(x, self.across), np.clip(_share(y, self.up), 0, 1)
        return np.stack(np.broadcast_arrays(LEFT + u * width, BOTTOM + v * height), axis=-1)

    def x_at(self, points: float) -> float:
        """The value that lies so far from the chart's left edge, within its span."""
        share = min(max((points - LEFT) / (self._size[0] - LEFT - RIGHT), 0), 1)
        return self.across[0] + share * (self.across[1] - self.across[0])

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: Colour, alpha: float = 1.0, width: float = 1.8
    ) -> None:
        """One line, or one for each row of y. A NaN leaves a gap."""
        points = self.place(x, y)
        starts, ends = points[..., :-1, :], points[..., 1:, :]
        self.canvas.lines(starts, ends, colour, alpha=alpha, width=width)

    def _draw_axes(self, brush: Brush, unit: str) -> None:
        for value in _ticks(self.up, 4):
            y = self._size[1] - self.place(0, value)[1]
            ink = THEME.hover if value == 0 else THEME.control
            brush.fill((LEFT, y, self._size[0] - LEFT - RIGHT, 1), ink)
            brush.text((LEFT - 5, y), _tick(value), THEME.muted, 10, anchor="midright")
        for value in _ticks(self.across, 5):
            text = f"{_tick(value)} {unit}" if value else "0"
            x = min(self.place(value, 0)[0], self._size[0] - brush.measure(text, 10) / 2)
            brush.text((x, self._size[1] - 7), text, THEME.muted, 10, anchor="center")


def span_of(values: ArrayLike) -> Span:
    """Round limits that take in 0 and every finite value."""
    finite = np.asarray(values, float)[np.abs(values) < 1e300]
    low, high = finite.min(initial=0), finite.max(initial=0)
    if high - low < 1e-12:
        return 0.0, 1.0
    step = round_length((high - low) / 4)
    return math.floor(low / step) * step, math.ceil(high / step) * step


def _share(values: ArrayLike, span: Span) -> Floats:
    return (np.asarray(values, float) - span[0]) / (span[1] - span[0])


def _ticks(span: Span, most: int) -> Sequence[float]:
    step = round_length((span[1] - span[0]) / most)
    return [k * step for k in range(math.ceil(span[0] / step), int(span[1] / step + 1e-9) + 1)]


def _tick(value: float) -> str:
    return f"{short(value / 1000)}k" if 1e4 <= abs(value) < 1e6 else short(value)

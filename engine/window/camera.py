"""Where the floor appears on the screen."""

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Bools, Box, Floats

FARTHEST_ZOOM, NEAREST_ZOOM = 1e-3, 2000.0  # pixels per metre


class Camera:
    """Looks at the floor point (x, y) with `zoom` pixels to the metre. The floor's y points up."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.size, self.x, self.y, self.zoom = size, 0.0, 0.0, 30.0

    @property
    def box(self) -> Box:
        """The part of the floor in view: x0, y0, x1, y1."""
        across, up = self.size[0] / 2 / self.zoom, self.size[1] / 2 / self.zoom
        return self.x - across, self.y - up, self.x + across, self.y + up

    def to_screen(self, points: ArrayLike) -> Floats:
        """(n, 2) pixels for points on the floor."""
        pixels = np.multiply(points, self.zoom, dtype=float, order="C").reshape(-1, 2)
        pixels[:, 0] += self.size[0] / 2 - self.x * self.zoom
        np.subtract(self.size[1] / 2 + self.y * self.zoom, pixels[:, 1], out=pixels[:, 1])
        return pixels

    def to_floor(self, pixel: tuple[float, float]) -> tuple[float, float]:
        across, down = pixel[0] - self.size[0] / 2, pixel[1] - self.size[1] / 2
        return self.x + across / self.zoom, self.y - down / self.zoom

    def sees(self, points: Floats, margin: float = 0.0) -> Bools:
        """Whether each point is in view, or within `margin` metres of it."""
        x0, y0, x1, y1 = self.box
        x, y = points[:, 0], points[:, 1]
        return (x > x0 - margin) & (x < x1 + margin) & (y > y0 - margin) & (y < y1 + margin)

    def fit(self, box: Box, spare: tuple[float, float] = (0, 0)) -> None:
        """Show a box, and leave that many pixels of the width and the height to spare."""
        width, height = np.maximum(np.subtract(self.size, spare), np.multiply(self.size, 0.8))
        x0, y0, x1, y1 = box
        self.x, self.y = (x0 + x1) / 2, (y0 + y1) / 2
        across, up = max(abs(x1 - x0), 1.0), max(abs(y1 - y0), 1.0)
        self._zoom_to(float(min(width / across, height / up)))

    def pan(self, dx: float, dy: float) -> None:
        """Drag the floor by that many pixels."""
        self.x, self.y = self.x - dx / self.zoom, self.y + dy / self.zoom

    def zoom_at(self, pixel: tuple[float, float], factor: float) -> None:
        """Zoom, keeping the floor under that pixel where it is."""
        x, y = self.to_floor(pixel)
        self._zoom_to(self.zoom * factor)
        moved_x, moved_y = self.to_floor(pixel)
        self.x, self.y = self.x + x - moved_x, self.y + y - moved_y

    def _zoom_to(self, zoom: float) -> None:
        self.zoom = min(max(zoom, FARTHEST_ZOOM), NEAREST_ZOOM)

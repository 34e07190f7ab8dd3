"""What stands still: the floor and its walls, and the exits and other places on it."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine import Layer
from engine.toolkit import THEME
from engine.toolkit import choice_colour
from engine.toolkit import Drawable
from systems.render.bodies import Canvas

MOST_LABELS = 40


class FloorLayer(Layer):
    order = 0

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        canvas.backdrop((sim.scene, sim.floor, sim.open.tolist()), lambda: self._paint(sim, canvas))

    def _paint(self, sim: Drawable, canvas: Canvas) -> None:
        floor = sim.floor
        canvas.clear(THEME.floor if floor.walkable is None else THEME.void)
        if floor.walkable is not None:
            canvas.area(floor.walkable, THEME.floor)
        self._draw_grid(canvas)
        if floor.walkable is not None and floor.wrap:  # the seams are the edges with no wall
            canvas.area(floor.walkable, THEME.accent, alpha=0.35, width=1)
        width = min(max(0.1 / canvas.point, 1.2), 3.5)
        canvas.lines(floor.segments[:, :2], floor.segments[:, 2:], THEME.wall, width=width)
        self._draw_places(sim, canvas)

    def _draw_grid(self, canvas: Canvas) -> None:
        """In the colour of the void, so that it shows on the floor alone."""
        x0, y0, x1, y1 = canvas.camera.box
        step = 10.0 ** math.ceil(math.log10(max(12 * canvas.point, 1.0)))
        xs, ys = (step * np.arange(a // step, b // step + 1) for a, b in ((x0, x1), (y0, y1)))
        grid = np.array([(x, y0, x, y1) for x in xs] + [(x0, y, x1, y) for y in ys])
        canvas.lines(grid[:, :2], grid[:, 2:], THEME.void, alpha=0.4, width=1)

    def _draw_places(self, sim: Drawable, canvas: Canvas) -> None:
        spec = sim.scene.spec
        labels = _Labels(sim, canvas)
        for q, choice in enumerate(sim.stage.choices):
            if choice.exit is not None:
                colour = choice_colour(q) if sim.open[q] else THEME.faint
                canvas.area(choice.exit, colour, alpha=0.38)
                canvas.area(choice.exit, colour, width=1.5)
                if not sim.open[q]:
                    x0, y0, x1, y1 = choice.exit.bounds
                    canvas.lines([(x0, y0), (x0, y1)], [(x1, y1), (x1, y0)], THEME.danger)
                text = choice.name if sim.open[q] else f"{choice.name} (closed)"
                labels.add(choice.exit, text, colour if sim.open[q] else THEME.muted, is_exit=True)
        for source in spec.sources:
            canvas.area(source.area, THEME.accent, alpha=0.08)
            canvas.area(source.area, THEME.accent, alpha=0.5, width=1)
            labels.add(source.area, source.name or "source", THEME.accent)
        for area in spec.areas:
            canvas.area(area.area, THEME.muted, alpha=0.5, width=1)
            labels.add(area.area, area.name, THEME.muted)
        for line in spec.lines:
            canvas.lines(line.line[:2], line.line[2:], THEME.warning, alpha=0.7)
            labels.add(shapely.LineString([line.line[:2], line.line[2:]]), line.name, THEME.warning)


class _Labels:
    """Puts each name by its shape: never on another name, and if it can, across no wall."""

    def __init__(self, sim: Drawable, canvas: Canvas) -> None:
        self.floor, self.canvas = sim.floor, canvas
        self.taken: list[tuple[float, float, float]] = []

    def add(self, shape: BaseGeometry, text: str, colour: str, is_exit: bool = False) -> None:
        if len(self.taken) >= MOST_LABELS:
            return
        text, point, (x0, y0, x1, y1) = text[:32], self.canvas.point, shape.bounds
        half, high = self.canvas.text_width(text, bold=is_exit) / 2, 8 * point
        x, y, gap = (x0 + x1) / 2, (y0 + y1) / 2, 5 * point
        left, bottom, right, top = self.canvas.camera.box
        above, below = y1 + high + gap / 2, y0 - high - gap / 2
        spots = [(x, above), (x, below), (x1 + half + gap, y), (x0 - half - gap, y)]
        spots += [(x0 + half + gap, above), (x1 - half - gap, above), (x, y)]
        spots += [(x0 + half + gap, below), (x1 - half - gap, below)]
        if not is_exit and x1 - x0 > 2 * (half + gap) and y1 - y0 > 12 * high:
            spots = [(x0 + half + gap, y1 - high - gap / 2)]  # a large area has room inside
        spots = [
            (u, v)
            for u, v in spots
            if left + half < u < right - half
            and bottom + high < v < top - high
            and not self.canvas.is_covered((u - half, v - 1.2 * high, u + half, v + 1.2 * high))
            and all(abs(u - a) > half + w + gap or abs(v - b) > 2 * high for a, b, w in self.taken)
        ]
        if spots:
            at = np.array(spots)
            rising, falling = np.array([half, 0.7 * high]), np.array([half, -0.7 * high])
            clear = self.floor.sees(at - rising, at + rising)
            clear &= self.floor.sees(at - falling, at + falling)
            u, v = spots[(2 * clear + ~self.floor.contains(at)).argmax()]
            self.taken.append((u, v, half))
            self.canvas.text((u, v), text, colour, bold=is_exit)

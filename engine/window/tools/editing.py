"""What the editor's tools share: their options, the selection and snapping."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.colours import THEME
from engine.base.parameters import parse_number
from engine.scene.schema import TIE_WEIGHT
from engine.session.editing.editor import Editor
from engine.session.live import LiveSession
from engine.window.canvas import Canvas
from engine.window.legends import round_length
from engine.window.tools.hand import REACH, Tool
from engine.window.viewport import Point, Viewport


@dataclass
class Options:
    snap: bool = True
    brush: float = 1.5
    group_size: float = 1
    opinion: str = ""
    weight: float = TIE_WEIGHT
    mutual: bool = False

    def set(self, name: str, low: float, high: float, value: float) -> None:
        setattr(self, name, parse_number(value, low, high))


class EditTool(Tool):
    session: LiveSession
    hint = ""  # in the panel

    def __init__(self, viewport: Viewport, editor: Editor, options: Options) -> None:
        super().__init__(viewport)
        self.editor, self.options = editor, options

    def finish(self) -> bool:
        """Enter was pressed. Returns whether the tool had something to complete."""
        return False

    def take_back(self) -> bool:
        """Delete was pressed. Returns whether the tool had a corner to drop."""
        return False

    def on_grid(self, point: Point) -> Point:
        step = round_length(max(4 * self.point, 0.1)) if self.options.snap else 0.001
        return round(round(point[0] / step) * step, 3), round(round(point[1] / step) * step, 3)

    def snapped(self, point: Point, earlier: list[Point] | None = None) -> Point:
        """To a corner; or else to the grid, in line with the `earlier` points, and onto an edge."""
        (x, y), reach, earlier = self.on_grid(point), REACH * self.point, earlier or []
        if not self.options.snap:
            return x, y
        layers = [self.editor.things, *self.editor.things_beside]
        corners = np.vstack([np.reshape(earlier, (-1, 2)), *(each.corners for each in layers)])
        distances = np.hypot(*(corners - point).T)
        if distances.min(initial=math.inf) < reach:
            x, y = corners[distances.argmin()].tolist()
            return x, y
        for u, v in earlier[:1] + earlier[-1:]:
            x, y = u if abs(u - point[0]) < reach else x, v if abs(v - point[1]) < reach else y
        for things in layers:
            if edge := things.nearest_edge(point, 0.75 * reach):
                x, y = shapely.shortest_line(edge, shapely.Point(x, y)).coords[0]
                break
        return round(x, 6), round(y, 6)


def mark(
    canvas: Canvas, shape: BaseGeometry, colour: str, fill: float = 0.2, width: float = 2
) -> None:
    """Light up an area, lines or points."""
    if shapely.get_dimensions(shape) == 0:
        radius = max(0.3, 6 * canvas.point)
        canvas.discs(shapely.get_coordinates(shape), radius, colour, width=width)
    elif shapely.get_dimensions(shape) == 1:
        ends = shapely.get_coordinates(shape)
        canvas.lines(ends[:-1], ends[1:], colour, width=2 * width)
    else:
        if fill:
            canvas.area(shape, colour, alpha=fill)
        canvas.area(shape, colour, width=width)


def tag(canvas: Canvas, place: Point, text: str) -> None:
    canvas.text(np.add(place, 9 * canvas.point), text, THEME.accent, anchor="bottomleft", bold=True)

"""The tools that draw: walls, floors, blocks, and every table of the schema that has a shape."""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.scene.shapes import area_value, parse_area
from engine.session.editing import edits, tables
from engine.session.editing.editor import Editor
from engine.session.editing.things import label_of, shape_keys
from engine.window.canvas import Canvas
from engine.window.tools.editing import EditTool, Options, tag
from engine.window.viewport import Point, Viewport

CROWD_DENSITY = 0.5  # persons per m² in a new crowd
AREA = "Drag a box, or click its corners and end on the first."
PURPOSES = {
    "choices": "On an outer wall it makes a doorway. Click an exit to open or close it.",
    "crowds": "People who are there at the start, placed anew for each seed.",
    "sources": "Where people arrive at a steady rate.",
    "lines": "It counts those who cross it.",
    "areas": "It measures density and speed.",
    "places": "Somewhere to go and stay. Name it in a crowd's route.",
    "doors": "It opens, closes or limits the flow. Put it across a gap in a wall.",
    "zones": "It slows people down.",
}


class ShapeTool(EditTool):
    """A drag gives two corners. Clicks give as many as one likes."""

    is_area, takes_clicks = True, True

    def __init__(self, viewport: Viewport, editor: Editor, options: Options) -> None:
        super().__init__(viewport, editor, options)
        self.corners: list[Point] = []

    def make(self, corners: list[Point]) -> None:
        raise NotImplementedError

    def release(self, point: Point) -> None:
        corners, place = self.corners, self.snapped(point, self.corners)
        if self.start and not corners and self.has_moved(point):
            start = self.snapped(self.start)
            end = self.snapped(point, [] if self.is_area else [start])
            if all(np.not_equal(start, end)) or (start != end and not self.is_area):
                self.make([start, end])
        elif corners and place in (corners[0], corners[-1]):
            corners += [place] * (not self.is_area and place != corners[-1])
            self.finish()
        else:
            corners.append(place)
            if corners[1:] and not self.takes_clicks:
                self.finish()

    def finish(self) -> bool:
        corners, self.corners = self.corners, []
        if corners[1:]:
            self.make(corners)
        return bool(corners)

    def take_back(self) -> bool:
        return bool(self.corners and self.corners.pop())

    def cancel(self) -> bool:
        corners, self.corners = self.corners, []
        return bool(corners)

    def draw(self, canvas: Canvas, point: Point) -> None:
        dragging = self.start is not None and not self.corners
        corners = [self.snapped(self.start)] if self.start and dragging else self.corners
        boxed = self.is_area and (dragging or not self.takes_clicks)
        end = self.snapped(point, [] if boxed else corners)
        path = np.array([*corners, end])
        if corners and boxed:
            (x0, y0), (x1, y1) = corners[0], end
            path = np.array([(x0, y0), (x1, y0), end, (x0, y1), (x0, y0)])
            tag(canvas, end, f"{abs(x1 - x0):.1f} × {abs(y1 - y0):.1f} m")
        elif corners:
            tag(canvas, end, f"{math.dist(corners[-1], end):.1f} m")
        if self.is_area and len(path) > 2:
            canvas.polygons(path, THEME.accent, alpha=0.2)
        canvas.lines(path[:-1], path[1:], THEME.accent, width=2)
        canvas.discs([*corners, end], 4 * canvas.point, THEME.accent)


def _area(corners: list[Point]) -> Any:
    """As a scene writes it. Two corners are a box's."""
    if len(corners) == 2:
        return area_value(parse_area([*corners[0], *corners[1]]))
    if not (polygon := shapely.Polygon(corners)).is_valid:
        raise InputError("That outline crosses itself; click its corners in order round it")
    return area_value(polygon)


class WallTool(ShapeTool):
    is_area = False
    hint = "Drag a thin wall, or click along several and press Enter. The right button pans."

    def make(self, corners: list[Point]) -> None:
        walls = [[*start, *end] for start, end in pairwise(corners)]
        self.editor.edit(partial(edits.add_walls, storey=self.editor.storey, walls=walls))


class BlockTool(ShapeTool):
    hint = f"A solid obstacle. {AREA}"

    def make(self, corners: list[Point]) -> None:
        plane, storey = self.viewport.camera.box, self.editor.storey
        self.editor.edit(partial(edits.add_block, storey=storey, area=_area(corners), plane=plane))


class FloorTool(ShapeTool):
    hint = f"Makes it walkable: a room, or a door through a wall. {AREA}"

    def make(self, corners: list[Point]) -> None:
        self.editor.edit(partial(edits.add_floor, storey=self.editor.storey, area=_area(corners)))


class StairTool(ShapeTool):
    takes_clicks = False
    hint = "Drag a box from the stair's foot to its head. Leave some floor beyond each end."

    def make(self, corners: list[Point]) -> None:
        start, end = corners
        change = partial(tables.add_stair, storey=self.editor.storey, start=start, end=end)
        self.editor.add(change, "stairs")


class TableTool(ShapeTool):
    """Adds a table to one of the scene's arrays."""

    def __init__(self, viewport: Viewport, editor: Editor, options: Options, array: str) -> None:
        super().__init__(viewport, editor, options)
        [(self.key, kind)], self.array = shape_keys(array).items(), array
        self.is_area = self.takes_clicks = kind == "area"
        how = AREA if self.is_area else f"Drag the {label_of(array)} from end to end."
        self.hint = f"{PURPOSES.get(array, '')} {how}".strip()

    def release(self, point: Point) -> None:
        sim, things = self.session.sim, self.editor.things
        thing = things.around(point) or things.on_edge(point, 8 * self.point)
        clicked = not self.corners and not self.has_moved(point)
        if self.array == "choices" and clicked and thing and thing.path[0] == "choices":
            place = int(thing.path[1])
            self.editor.set_open(sim.choices[place], not sim.open[place])
        else:
            super().release(point)

    def make(self, corners: list[Point]) -> None:
        shape = _area(corners) if self.is_area else [*corners[0], *corners[1]]
        keys, size = {self.key: shape}, round(self.options.group_size)
        if self.array == "crowds":
            keys["count"] = max(round(parse_area(shape).area * CROWD_DENSITY / size), 1) * size
        if self.array in ("crowds", "sources"):
            keys |= {"group_size": size} if size > 1 else {}
            if "opinion" not in self.session.sim.scene.spec.defaults:
                keys["opinion"] = "nearest"
        change = partial(tables.add_table, array=self.array, storey=self.editor.storey, keys=keys)
        if self.array == "choices":
            change = partial(edits.add_exit, storey=self.editor.storey, area=shape)
        self.editor.add(change, self.array)

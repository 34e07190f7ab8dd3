"""The tool that picks a thing, to move it, reshape it or change its keys."""

from functools import partial

import numpy as np
from shapely.geometry.base import BaseGeometry

from engine.base.colours import THEME
from engine.scene.validation import KeyPath
from engine.session.editing import tables
from engine.session.editing.editor import Editor
from engine.session.editing.things import Thing
from engine.window.canvas import Canvas
from engine.window.tools.editing import EditTool, Options, mark
from engine.window.tools.hand import REACH, Hand
from engine.window.viewport import Point, Viewport


class SelectTool(EditTool):
    hint = "Click a thing to change it. Drag it, or one of its corners. Delete erases it."

    def __init__(self, viewport: Viewport, editor: Editor, options: Options) -> None:
        super().__init__(viewport, editor, options)
        self.hand = Hand(viewport)  # for the floor, and for agents who are on their way
        self._held: Thing | None = None
        self._corner: Point | None = None

    def press(self, point: Point) -> None:
        self.start, self._corner = point, self._corner_at(point)
        self._held = self.editor.selected if self._corner else self._thing_at(point)
        self.editor.selection = self._held.path if self._held else None
        if self._held is None or (self._held.is_outline and not self._corner):
            self._held = None
            self.hand.press(point)

    def drag(self, point: Point) -> None:
        if self._held is None:
            self.hand.drag(point)

    def hold(self, point: Point) -> None:
        if self._held is None:
            self.hand.hold(point)

    def release(self, point: Point) -> None:
        if self._held is None:
            self.hand.release(point)
        elif self.has_moved(point):
            shapes = self._dragged(self._held, point)
            self.editor.edit(partial(tables.reshaped, shapes=shapes))
        self.hand.start = None

    def cancel(self) -> bool:
        self.hand.cancel()
        self.hand.start = None
        return False

    def draw(self, canvas: Canvas, point: Point) -> None:
        if self.start and self._held and self.has_moved(point):
            shapes = self._dragged(self._held, point)
            mark(canvas, self._held._replace(shapes=shapes).shape, THEME.accent)
        elif corner := self._corner_at(point):
            canvas.discs(corner, 7 * canvas.point, THEME.accent, alpha=0.5)
        elif self.start is None and (thing := self._thing_at(point)):
            mark(canvas, thing.shape, THEME.text, 0 if thing.is_outline else 0.06, 1)
        else:
            self.hand.draw(canvas, point)

    def _thing_at(self, point: Point) -> Thing | None:
        things = self.editor.things
        walking = self.session.sim.tick and self.agent_at(point) is not None
        return things.on_edge(point, REACH * self.point) or (
            None if walking else things.around(point)
        )

    def _corner_at(self, point: Point) -> Point | None:
        """One of the selected thing's."""
        if (thing := self.editor.selected) is None or len(corners := thing.corners) < 2:
            return None
        distances = np.hypot(*(corners - point).T)
        x, y = corners[distances.argmin()].tolist()
        return (x, y) if distances.min() < REACH * self.point else None

    def _dragged(self, thing: Thing, point: Point) -> dict[KeyPath, BaseGeometry]:
        if self._corner:
            return tables.with_corner(thing, self._corner, self.snapped(point, [self._corner]))
        x, y = self.start or point
        return tables.moved(thing, self.on_grid((point[0] - x, point[1] - y)))

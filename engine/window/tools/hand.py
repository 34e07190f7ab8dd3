"""What a tool is, and the one that selects and drags."""

import numpy as np

from engine.ecs.components import Body, Position
from engine.window.canvas import Canvas
from engine.window.viewport import Point, Viewport

REACH = 8  # points beyond a body's edge within which a click picks it
SLACK = 4  # points that the pointer may move before a click is a drag


class Tool:
    """The left button's press, drag and release, in floor coordinates."""

    def __init__(self, viewport: Viewport) -> None:
        self.viewport, self.session = viewport, viewport.session
        self.start: Point | None = None  # where the button went down, while it is down

    @property
    def point(self) -> float:
        """The metres that one point covers now."""
        return self.viewport.painter.canvas.point

    def press(self, point: Point) -> None:
        self.start = point

    def drag(self, point: Point) -> None:
        """Called as the pointer moves with the button down."""

    def hold(self, point: Point) -> None:
        """Called once a frame while the button is down."""

    def release(self, point: Point) -> None:
        """`start` is forgotten after this."""

    def right_click(self, point: Point) -> None:
        """The right button went down and up again, with no drag."""

    def cancel(self) -> bool:
        """Esc was pressed. Returns whether the tool had something to give up."""
        return False

    def draw(self, canvas: Canvas, point: Point) -> None:
        """Show what a click or the drag would do."""

    def agent_at(self, point: Point) -> int | None:
        sim = self.session.sim
        if not sim.count:
            return None
        x, y = self.session.view.spots(sim).T
        squares = np.nan_to_num((x - point[0]) ** 2 + (y - point[1]) ** 2, nan=np.inf)
        row = squares.argmin()
        reach = sim[Body.radius][row] + REACH * self.point
        return int(sim.entities[row]) if squares[row] <= reach**2 else None

    def has_moved(self, point: Point) -> bool:
        distance = np.hypot(*np.subtract(point, self.start or point))
        return bool(distance > SLACK * self.point)


class Hand(Tool):
    """Selects an agent, drags one where the screen allows it, and otherwise drags the floor.

    A click works a door, and a right click sends the selected agent.
    """

    held: int | None = None
    dragging = False

    def press(self, point: Point) -> None:
        self.start, self.held, self.dragging = point, self.agent_at(point), False
        if self.held is not None:
            sim, panels = self.session.sim, self.session.view.panels(self.session.sim)
            x, y = panels.spots(sim[Position], sim[Position.level])[sim.rows(self.held)].tolist()
            self._from = x, y
            self.session.select(self.held)

    def drag(self, point: Point) -> None:
        self.dragging |= self.has_moved(point)
        if self.dragging and self.start:
            self.session.following = False
            if self.held is None:
                dx, dy = np.subtract(point, self.start) * self.viewport.camera.zoom
                self.viewport.pan(dx, -dy)

    def hold(self, point: Point) -> None:
        if self.dragging and self.held is not None:
            self.session.put(self.held, point)

    def release(self, point: Point) -> None:
        self.hold(point)
        clicked = not self.dragging and self.held is None
        if clicked and not self.session.click(point, REACH * self.point):
            self.session.select(None)

    def right_click(self, point: Point) -> None:
        self.session.send(point, self.agent_at(point))

    def cancel(self) -> bool:
        if self.start and self.dragging and self.held is not None:
            self.session.put(self.held, self._from)
        return False

    def draw(self, canvas: Canvas, point: Point) -> None:
        sim = self.session.sim
        if self.start is None and (entity := self.agent_at(point)) is not None:
            row = sim.rows(entity)
            radius = max(float(sim[Body.radius][row]), 4 * canvas.point) + 5 * canvas.point
            canvas.discs(canvas.view.spots(sim)[row], radius, "#ffffff", alpha=0.5, width=1.2)

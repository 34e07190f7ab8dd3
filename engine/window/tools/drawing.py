"""The editor's tools. Each one's docstring is its hint in the panel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from engine.base.colours import THEME
from engine.base.parameters import parse_number
from engine.core.placement import find_spots
from engine.ecs.components import Body, Position
from engine.scene.schema import TIE_WEIGHT
from engine.session.editing import edits
from engine.session.editing.editor import Editor
from engine.session.editing.edits import Data
from engine.session.live import LiveSession
from engine.window.canvas import Canvas
from engine.window.legends import round_length
from engine.window.tools.hand import REACH, Hand, Tool
from engine.window.viewport import Point, Viewport

PAINT_DENSITY = 1.0  # persons per m² that the brush fills up to
MOST_IN_A_DAB = 60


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

    def __init__(self, viewport: Viewport, editor: Editor, options: Options) -> None:
        super().__init__(viewport)
        self.editor, self.options = editor, options

    def snapped(self, point: Point) -> list[float]:
        if not self.options.snap:
            return [round(point[0], 3), round(point[1], 3)]
        unit, corners = (self.point, self.session.sim.floor.segments.reshape(-1, 2))
        distances = np.hypot(*(corners - point).T)
        if distances.min(initial=math.inf) < REACH * unit:
            return corners[distances.argmin()].tolist()
        step = round_length(max(4 * unit, 0.1))
        return [round(round(part / step) * step, 3) for part in point]


class WallTool(EditTool):
    """Drag to draw a thin wall. The right button pans."""

    def release(self, point: Point) -> None:
        if self.start and self.has_moved(point):
            start, end = self.snapped(self.start), self.snapped(point)
            if start != end:
                self.editor.edit(partial(edits.add_wall, wall=start + end))

    def draw(self, canvas: Canvas, point: Point) -> None:
        start, end = self.snapped(self.start or point), self.snapped(point)
        canvas.lines(start, end, THEME.accent, width=2.5)
        canvas.discs([start, end], 4 * canvas.point, THEME.accent)
        if self.start:
            _tag(canvas, end, f"{math.dist(start, end):.1f} m")


class BoxTool(EditTool):
    change: Callable[..., Data]

    def release(self, point: Point) -> None:
        x0, y0, x1, y1 = box = self._box(point)
        if self.has_moved(point) and x0 < x1 and y0 < y1:
            self.editor.edit(partial(self.change, box=box))
        else:
            self.click(point)

    def click(self, point: Point) -> None:
        self.session.news.append("Hold the button down and drag out a box")

    def draw(self, canvas: Canvas, point: Point) -> None:
        x0, y0, x1, y1 = self._box(point)
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        canvas.polygons(corners, THEME.accent, alpha=0.2)
        canvas.polygons(corners, THEME.accent, width=1.5)
        canvas.discs(self.snapped(point), 4 * canvas.point, THEME.accent)
        if self.start:
            _tag(canvas, self.snapped(point), f"{x1 - x0:.1f} × {y1 - y0:.1f} m")

    def _box(self, point: Point) -> list[float]:
        ends = np.array([self.snapped(self.start or point), self.snapped(point)])
        return [*ends.min(axis=0).tolist(), *ends.max(axis=0).tolist()]


class BlockTool(BoxTool):
    """Drag a box to put a solid obstacle there."""

    change = staticmethod(edits.add_block)


class FloorTool(BoxTool):
    """Drag a box to make it walkable: a new room, or a door through a thick wall."""

    change = staticmethod(edits.add_floor)


class ExitTool(BoxTool):
    """Drag a box on the floor to place an exit. Click an exit to open or close it."""

    change = staticmethod(edits.add_exit)

    def click(self, point: Point) -> None:
        sim, reach = self.session.sim, REACH * self.point
        for choice, is_open in zip(sim.stage.choices, sim.open.tolist(), strict=True):
            if choice.exit and choice.exit.distance(shapely.Point(point)) < reach:
                self.editor.set_open(choice.name, not is_open)
                return
        super().click(point)


class CrowdTool(EditTool):
    """Click or drag to paint people. A group is a leader and its followers."""

    def press(self, point: Point) -> None:
        self.start, self._last, self._painted = point, point, False
        self._dab(point)

    def drag(self, point: Point) -> None:
        if math.dist(point, self._last) > self.options.brush / 2:
            self._dab(point)

    def draw(self, canvas: Canvas, point: Point) -> None:
        canvas.discs(point, self.options.brush, THEME.accent, alpha=0.1)
        canvas.discs(point, self.options.brush, THEME.accent, width=1.2)

    def _dab(self, point: Point) -> None:
        self._last = point
        self.editor.edit(partial(self._with_dab, point), same_step=self._painted)

    def _with_dab(self, point: Point, data: Data) -> Data:
        sim, options, size = self.session.sim, self.options, round(self.options.group_size)
        area = shapely.Point(point).buffer(options.brush, 4)
        room = area.intersection(sim.floor.walkable).area if sim.floor.walkable else area.area
        wanted = min(room * PAINT_DENSITY - len(sim.near(point, options.brush)), MOST_IN_A_DAB)
        if room < 0.1 or (wanted < size and self._painted):
            return data
        radii = np.full(max(int(wanted // size), 1) * size, Body.radius.default)
        bodies = np.column_stack([sim[Position], sim[Body.radius]])
        random = np.random.default_rng(len(sim.actions))
        spots = find_spots(sim.stage, area, radii, size, bodies, random, False)
        if not (count := len(spots) - len(spots) % size):
            return data
        if data.get("matrices"):  # they have a row for each agent
            data = self.editor.people.spelled_out(data)
        keys = {"opinion": options.opinion} if options.opinion in sim.choices else {}
        names = self.editor.people.new_names(data)
        agents = [
            {"name": next(names), "position": at} | keys for at in spots[:count].round(3).tolist()
        ]
        ties = [
            {"agent": agent["name"], "heeds": agents[k - k % size]["name"]}
            for k, agent in enumerate(agents)
            if k % size
        ]
        self._painted = True
        return edits.add_people(data, agents, ties)


class TieTool(EditTool):
    """Drag from an agent to the one that it should heed."""

    first: int | None = None

    def press(self, point: Point) -> None:
        self.start, self.first = point, self.agent_at(point)

    def release(self, point: Point) -> None:
        other = self.agent_at(point)
        if self.first is None or other is None or other == self.first:
            self.session.news.append("Press on one agent, and let go on another")
        else:
            self.editor.edit(partial(self._with_tie, [self.first, other]))

    def draw(self, canvas: Canvas, point: Point) -> None:
        sim = self.session.sim
        Hand(self.viewport).draw(canvas, point)
        if self.start and self.first is not None and (row := sim.rows(self.first)) >= 0:
            canvas.arrows(sim[Position][row], point - sim[Position][row], THEME.accent, width=2)

    def _with_tie(self, entities: list[int], data: Data) -> Data:
        data, names = self.editor.people.named(data, entities)
        self.editor.restate(data)
        pairs = [names, names[::-1]][: 1 + self.options.mutual] if names else []
        ties = [
            {"agent": own, "heeds": other, "weight": self.options.weight} for own, other in pairs
        ]
        return edits.add_people(data, [], ties)


TOOLS: dict[str, type[EditTool]] = {"Wall": WallTool, "Block": BlockTool, "Floor": FloorTool}
TOOLS |= {"Exit": ExitTool, "Crowd": CrowdTool, "Tie": TieTool}


def _tag(canvas: Canvas, place: list[float], text: str) -> None:
    canvas.text(np.add(place, 9 * canvas.point), text, THEME.accent, anchor="bottomleft", bold=True)

"""The tool that takes things away."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.ecs.components import Body, Position
from engine.session.editing import edits
from engine.session.editing.edits import Data
from engine.window.canvas import Canvas
from engine.window.tools.drawing import EditTool
from engine.window.tools.hand import REACH
from engine.window.viewport import Point


class Target(NamedTuple):
    shape: BaseGeometry
    change: Callable[[Data], Data]


class EraseTool(EditTool):
    """Click an agent, a tie, a wall, an obstacle or an exit to take it away."""

    def press(self, point: Point) -> None:
        self.start = point
        if target := self._target(point):
            self.editor.edit(target.change)
        else:
            raise InputError("Nothing here can be erased. The Floor tool opens an outer wall.")

    def draw(self, canvas: Canvas, point: Point) -> None:
        target = self._target(point)
        if target is None:
            canvas.discs(point, REACH * canvas.point, THEME.danger, width=1.2)
        elif target.shape.area:
            canvas.area(target.shape, THEME.danger, alpha=0.35)
            canvas.area(target.shape, THEME.danger, width=2)
        else:
            start, end = shapely.get_coordinates(target.shape)
            canvas.lines(start, end, THEME.danger, width=4)

    def _target(self, point: Point) -> Target | None:
        sim, reach = self.session.sim, REACH * self.point
        here, floor, positions = shapely.Point(point), sim.scene.spec.floor, sim[Position]
        if (entity := self.agent_at(point)) is not None:
            row = int(sim.rows(entity))
            body = shapely.Point(positions[row]).buffer(sim[Body.radius][row] + reach / 3)
            if body.contains(here):
                return Target(body, partial(self._without, [entity]))
        written = sim.scene.data.get("floor", {})
        walls: Any = shapely.linestrings(np.reshape(floor.walls, (-1, 2, 2)))
        for key, shapes in (("walls", walls), ("obstacles", floor.obstacles)):
            if (k := _nearest(shapes, here, reach)) is not None:
                change = partial(edits.remove_from_floor, key=key, written=written[key][k])
                return Target(shapes[k], change)
        _, own, other = sim.ties.live()
        near = np.argsort(np.hypot(*(positions[own] - point).T))[:200]
        ties: Any = shapely.linestrings(positions[np.column_stack([own, other])[near]])
        if (k := _nearest(ties, here, reach / 2)) is not None:
            pair = sim.entities[[own[near[k]], other[near[k]]]].tolist()
            return Target(ties[k], partial(self._without, pair))
        for choice in sim.stage.choices:
            if choice.exit and choice.exit.distance(here) < reach:
                return Target(choice.exit, partial(edits.remove_choice, name=choice.name))
        parts: Any = shapely.get_parts(floor.walkable) if floor.walkable else []
        holes = [shapely.Polygon(ring) for part in parts for ring in part.interiors]
        if (k := _nearest(holes, here, reach)) is not None:
            return Target(holes[k], partial(edits.fill_hole, hole=holes[k]))
        return None

    def _without(self, entities: list[int], data: Data) -> Data:
        """Less one agent, or less the ties between two."""
        known, names = self.editor.people.named(data, entities)
        if not names:
            return data
        if known.get("matrices"):
            known = self.editor.people.spelled_out(known)
        self.editor.restate(known)
        if names[1:]:
            return edits.remove_tie(known, set(names))
        return edits.remove_agent(known, names[0])


def _nearest(shapes: object, here: shapely.Point, reach: float) -> int | None:
    distances = shapely.distance(np.asarray(shapes, object), here)
    return int(distances.argmin()) if len(distances) and distances.min() < reach else None

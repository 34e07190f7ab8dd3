"""The tool that takes things away."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.ecs.components import Body
from engine.session.editing import edits, tables
from engine.session.editing.things import Data
from engine.window.canvas import Canvas
from engine.window.tools.editing import EditTool, mark
from engine.window.tools.hand import REACH
from engine.window.viewport import Point


class Target(NamedTuple):
    shape: BaseGeometry
    change: Callable[[Data], Data]


class EraseTool(EditTool):
    hint = "Click whatever you want gone: an agent, a tie, a wall, an exit and so on."

    def press(self, point: Point) -> None:
        self.start = point
        self.erase_at(point)

    def erase_at(self, point: Point) -> None:
        if not (target := self._target(point)):
            raise InputError("Nothing here can be erased. The Floor tool opens an outer wall.")
        self.editor.edit(target.change)

    def draw(self, canvas: Canvas, point: Point) -> None:
        if target := self._target(point):
            mark(canvas, target.shape, THEME.danger, 0.35)
        else:
            canvas.discs(point, REACH * canvas.point, THEME.danger, width=1.2)

    def _target(self, point: Point) -> Target | None:
        sim, reach, things = self.session.sim, REACH * self.point, self.editor.things
        here, positions = shapely.Point(point), self.session.view.spots(sim)
        if (entity := self.agent_at(point)) is not None:
            row = int(sim.rows(entity))
            body = shapely.Point(positions[row]).buffer(sim[Body.radius][row] + reach / 3)
            if body.contains(here):
                return Target(body, partial(self._without, [entity]))
        edge = things.on_edge(point, reach)
        if edge and not edge.is_outline:
            return Target(edge.shape, partial(tables.erase, path=edge.path))
        _, own, other = sim.ties.live()
        shown = ~np.isnan(positions[own, 0] + positions[other, 0])
        own, other = own[shown], other[shown]
        near = np.argsort(np.hypot(*(positions[own] - point).T))[:200]
        ties: Any = shapely.linestrings(positions[np.column_stack([own, other])[near]])
        if (k := _nearest(ties, here, reach / 2)) is not None:
            pair = sim.entities[[own[near[k]], other[near[k]]]].tolist()
            return Target(ties[k], partial(self._without, pair))
        if thing := things.around(point):
            return Target(thing.shape, partial(tables.erase, path=thing.path))
        for outline in (thing for thing in things.all.values() if thing.is_outline):
            parts: Any = shapely.get_parts(outline.shape)
            holes = [shapely.Polygon(ring) for part in parts for ring in part.interiors]
            if (k := _nearest(holes, here, reach)) is not None:
                change = partial(edits.fill_hole, outline=outline.path, hole=holes[k])
                return Target(holes[k], change)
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

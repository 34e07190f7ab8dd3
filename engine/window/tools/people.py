"""The tools that paint people and tie them."""

import math
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.core.placement import find_spots
from engine.ecs.components import Body
from engine.scene.schema import GROUND
from engine.session.editing import edits
from engine.session.editing.things import Data
from engine.window.canvas import Canvas
from engine.window.tools.editing import EditTool
from engine.window.tools.hand import Hand
from engine.window.viewport import Point

PAINT_DENSITY = 1.0  # persons per m² that the brush fills up to
MOST_IN_A_DAB = 60


class PeopleTool(EditTool):
    hint = "Click or drag to paint people one by one. A group is a leader and its followers."
    _painted = False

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
        area = self._round(point, options.brush)
        room = area.intersection(sim.floor.walkable).area if sim.floor.walkable else area.area
        wanted = min(
            room * PAINT_DENSITY - shapely.contains_xy(area, *sim.points.T).sum(), MOST_IN_A_DAB
        )
        if room < 0.1 or (wanted < size and self._painted):
            return data
        return self._with_people(area, max(int(wanted // size), 1) * size, size, data)

    def add(self, point: Point, count: int) -> None:
        """One person at that point, or one group round it; failing that, nearby."""
        before, least = self.editor.data, 0.01 + 0.9 * math.sqrt(count - 1)
        for reach in (least, least + 1):
            self.editor.edit(partial(self._with_people, self._round(point, reach), count, count))
            if self.editor.busy or self.editor.data is not before:
                return
        raise InputError("There is no room here")

    def _round(self, point: Point, radius: float) -> BaseGeometry:
        """A disc on the storey that is being edited, as the floor knows it."""
        building = self.session.sim.floor.building
        return building.lay(
            shapely.Point(point).buffer(radius, 4), building.level(self.editor.storey), 0
        )

    def _with_people(self, area: BaseGeometry, wanted: int, size: int, data: Data) -> Data:
        sim, options, radii = self.session.sim, self.options, np.full(wanted, Body.radius.default)
        bodies = np.column_stack([sim.points, sim[Body.radius]])
        random = np.random.default_rng(len(sim.actions))
        spots = find_spots(sim.stage, area, radii, size, bodies, random, False)
        if not (count := len(spots) - len(spots) % size):
            return data
        if data.get("matrices"):  # they have a row for each agent
            data = self.editor.people.spelled_out(data)
        keys = {"opinion": options.opinion} if options.opinion in (*sim.choices, "nearest") else {}
        names = self.editor.people.new_names(data)
        keys |= {"storey": self.editor.storey} if self.editor.storey != GROUND else {}
        places = sim.floor.building.positions(spots[:count]).round(3).tolist()
        agents = [{"name": next(names), "position": place} | keys for place in places]
        ties = [
            {"agent": agent["name"], "heeds": agents[k - k % size]["name"]}
            for k, agent in enumerate(agents)
            if k % size
        ]
        self._painted = True
        return edits.add_people(data, agents, ties)


class TieTool(EditTool):
    hint = "Drag from an agent to the one that it should heed."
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
            start = canvas.view.spots(sim)[row]
            canvas.arrows(start, point - start, THEME.accent, width=2)

    def _with_tie(self, entities: list[int], data: Data) -> Data:
        data, names = self.editor.people.named(data, entities)
        self.editor.restate(data)
        pairs = [names, names[::-1]][: 1 + self.options.mutual] if names else []
        ties = [
            {"agent": own, "heeds": other, "weight": self.options.weight} for own, other in pairs
        ]
        return edits.add_people(data, [], ties)

"""What stands still: the floor and its walls, and the exits and other places on it."""

from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from engine import Layer
from engine.toolkit import THEME, Drawable, choice_colour
from systems.render.bodies import PLACE, Canvas
from systems.render.storeys import ZONE, draw_ground, draw_titles

MOST_LABELS = 40


class FloorLayer(Layer):
    order = 0

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        canvas.backdrop(
            (sim.scene, sim.floor, sim.stage.shut, sim.open.tolist(), canvas.view.storey),
            lambda: self._paint(sim, canvas),
        )

    def _paint(self, sim: Drawable, canvas: Canvas) -> None:
        draw_ground(sim, canvas)
        labels = _Labels(sim, canvas)
        labels.taken += draw_titles(sim, canvas)
        for draw in (self._draw_exits, self._draw_doors, self._draw_places, self._draw_others):
            draw(sim, canvas, labels)

    def _draw_exits(self, sim: Drawable, canvas: Canvas, labels: "_Labels") -> None:
        for q, choice in enumerate(sim.stage.choices):
            if area := _shown(sim, canvas, choice.exit, choice.storey):
                colour = choice_colour(q) if sim.open[q] else THEME.faint
                canvas.area(area, colour, alpha=0.38)
                canvas.area(area, colour, width=1.5)
                if not sim.open[q]:
                    x0, y0, x1, y1 = area.bounds
                    canvas.lines([(x0, y0), (x0, y1)], [(x1, y1), (x1, y0)], THEME.danger)
                text = choice.name if sim.open[q] else f"{choice.name} (closed)"
                labels.add(area, text, colour if sim.open[q] else THEME.muted, is_exit=True)

    def _draw_doors(self, sim: Drawable, canvas: Canvas, labels: "_Labels") -> None:
        """In a row of gates, no name would be known to belong to which."""
        middles = np.reshape([door.line for door in sim.stage.doors], (-1, 2, 2)).mean(axis=1)
        for door, middle in zip(sim.stage.doors, middles, strict=True):
            if line := _shown(sim, canvas, _line(door.line), door.storey):
                ends, is_shut = shapely.get_coordinates(line), door.name in sim.stage.shut
                colour = THEME.danger if is_shut else THEME.accent
                width = min(max(0.12 / canvas.point, 2.0), 4.5) if is_shut else 1.2
                canvas.lines(ends[0], ends[1], colour, alpha=1.0 if is_shut else 0.55, width=width)
                canvas.discs(ends, 2.5 * canvas.point, colour)
                if (np.hypot(*(middles - middle).T) < 60 * canvas.point).sum() == 1:
                    labels.add(line, door.name, colour)

    def _draw_places(self, sim: Drawable, canvas: Canvas, labels: "_Labels") -> None:
        chosen = {choice.place: q for q, choice in enumerate(sim.stage.choices)}
        for place in sim.stage.places:
            if area := _shown(sim, canvas, place.area, place.storey):
                q = chosen.get(place.name)
                closed = q is not None and not sim.open[q]
                colour = PLACE if q is None else THEME.faint if closed else choice_colour(q)
                canvas.area(area, colour, alpha=0.13)
                canvas.area(area, colour, alpha=0.8, width=1.2)
                text = place.name + " (closed)" * closed
                labels.add(area, text, THEME.muted if closed else colour, is_exit=q is not None)

    def _draw_others(self, sim: Drawable, canvas: Canvas, labels: "_Labels") -> None:
        spec, building = sim.scene.spec, sim.floor.building

        def shown(shape: BaseGeometry, storey: str) -> BaseGeometry | None:
            if storey not in building.names:
                return None
            in_atlas = translate(shape, building.shifts[building.level(storey)])
            return _shown(sim, canvas, in_atlas, storey)

        for source in {(it.area, it.storey): it for it in spec.sources}.values():
            if area := shown(source.area, source.storey):
                canvas.area(area, THEME.accent, alpha=0.08)
                canvas.area(area, THEME.accent, alpha=0.5, width=1)
                labels.add(area, source.name or "source", THEME.accent)
        for measured in spec.areas:
            if area := shown(measured.area, measured.storey):
                canvas.area(area, THEME.muted, alpha=0.5, width=1)
                labels.add(area, measured.name, THEME.muted)
        for counted in spec.lines:
            if line := shown(_line(counted.line), counted.storey):
                canvas.lines(line.coords[0], line.coords[1], THEME.warning, alpha=0.7)
                labels.add(line, counted.name, THEME.warning)
        for zone in spec.zones:
            if zone.name and (area := shown(zone.area, zone.storey)):
                labels.add(area, zone.name, ZONE)


def _shown(sim: Drawable, canvas: Canvas, shape: Any, storey: str) -> BaseGeometry | None:
    """A shape of the atlas as it appears, if it does."""
    return shape and canvas.view.panels(sim).shown(shape, sim.floor.building.level(storey))


def _line(segment: tuple[float, ...]) -> BaseGeometry:
    return shapely.LineString([segment[:2], segment[2:]])


class _Labels:
    """Puts each name by its shape: never on another name, and if it can, across no wall."""

    def __init__(self, sim: Drawable, canvas: Canvas) -> None:
        self.sim, self.floor, self.canvas = sim, sim.floor, canvas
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
            at = self.canvas.view.points(self.sim, spots)
            rising, falling = np.array([half, 0.7 * high]), np.array([half, -0.7 * high])
            clear = self.floor.is_clear(at - rising, 2 * rising)
            clear &= self.floor.is_clear(at - falling, 2 * falling)
            u, v = spots[(2 * clear + ~self.floor.contains(at)).argmax()]
            self.taken.append((u, v, half))
            self.canvas.text((u, v), text, colour, bold=is_exit)

"""Where a place's queue stands."""

from typing import Any

import numpy as np
import shapely

from engine import Floats, Simulation
from engine.toolkit import Bools

SPACING = 0.7  # m from one person to the next
FRONT = 0.65  # m from the place to the first
LANE = 0.95  # m from one line to another, or to its own earlier part
# m from one who queues, and from walls: where others walk past, and where a doorway would show.
RINGS = ((0.65, 0.25), (0.85, 0.15))
HALL = 8.0  # m; with less before it, a line does not run on past the way out
LONGEST_GAP = 4.0  # m that a line leaves free, through a doorway
AHEAD = np.arange(1, 5) * SPACING  # with this much room, a line goes straight on
_TURNS = np.radians([0, *(way * angle for angle in range(15, 106, 15) for way in (1, -1))])
_ROUND = np.exp(1j * np.linspace(0, 2 * np.pi, 16, endpoint=False))


class Line:
    """It grows straight out of the place, and near an obstacle turns to where people come from.

    A line that the scene draws is followed first.
    """

    def __init__(self, sim: Simulation, place: Any, origin: Floats) -> None:
        self._area, self._origin, self._ended = place.area, tuple(origin.tolist()), False
        self._keep_off = _to_keep_clear(sim, place)
        if place.queue:
            path = shapely.LineString([*place.queue, place.queue[-1]])
            marks = shapely.line_interpolate_point(path, np.arange(0, path.length + 1e-6, SPACING))
            self.spots = shapely.get_coordinates(marks)
            before = np.array(shapely.shortest_line(place.area, marks[0]).coords[0])
            mouth = self.spots[0]
        else:
            before, mouth, front = self._front(sim)
            self.spots = front[None]
        self._heading = _angle(
            _floor(sim).offset(np.vstack([before, self.spots])[-2], self.spots[-1])[0]
        )
        self._way_out = place.area.distance(shapely.Point(mouth)) - FRONT

    def spot(self, rank: int) -> Floats:
        return self.spots[min(rank, len(self.spots) - 1)]

    def is_blocked_from(self, point: Floats) -> bool:
        """Whether one who leaves is still in the place, or in the narrow way from it."""
        return bool(self._area.distance(shapely.Point(point)) <= max(self._way_out, 0.0))

    def extended(self, sim: Simulation, count: int, others: list[Floats]) -> Floats:
        """The first `count` spots, or all that there is room for."""
        while len(self.spots) < count and not self._ended:
            spot = self._next(sim, np.vstack([self.spots[:-2], *others]))
            if spot is None:
                self._ended = True
            else:
                self._heading = _angle(_floor(sim).offset(self.spots[-1], spot)[0])
                self.spots = np.vstack([self.spots, spot])
        return self.spots[:count]

    def aside(self, sim: Simulation, taken: Floats, otherwise: Floats) -> Floats:
        """A spot near the front, out of everybody's way."""
        spots = self.spots[0] + _xy(np.outer((1.3, 1.9, 2.5, 3.2), _ROUND).ravel())
        onward = self.spots[0] + _xy(np.arange(6) * SPACING * np.exp(1j * self._heading))
        free = self._is_free(sim, spots, np.vstack([self.spots, onward])) & _is_roomy(sim, spots)
        free &= _floor(sim).sees(self.spots[0], spots) & _apart(spots, taken, SPACING)
        free &= ~shapely.dwithin(self._area, shapely.points(spots), self._way_out + FRONT)
        away = np.hypot(*(spots - otherwise).T)
        return spots[free][away[free].argmin()] if free.any() else otherwise

    def _front(self, sim: Simulation) -> tuple[Floats, Floats, Floats]:
        """A point that the line leads away from, where the way in begins, and the first spot.

        That is before the side with the most room or, if all are walled in, beside the doorway.
        """
        floor = _floor(sim)
        ground = self._area if floor.walkable is None else self._area & floor.walkable
        middle = np.array(ground.point_on_surface().coords[0])
        corners = shapely.get_coordinates(shapely.orient_polygons(ground.minimum_rotated_rectangle))
        outward = np.exp(1j * (_angle(np.diff(corners, axis=0)) - np.pi / 2))
        sides = (corners[1:] + corners[:-1]) / 2
        spots = sides + FRONT * _xy(outward)
        fit = self._is_free(sim, spots) & _is_roomy(sim, spots)
        fit &= floor.is_clear(spots, -(FRONT + 0.2) * _xy(outward))
        fit &= shapely.dwithin(self._area, shapely.points(sides), 0.3)
        if fit.any():
            facing = _xy(outward) @ self._way_back(sim, middle)
            room = self._room(sim, spots, outward, np.empty((0, 2)))
            best = np.where(fit, 2 * room + facing, -np.inf).argmax()
            return sides[best], spots[best], spots[best]
        return self._beside_doorway(sim, middle)

    def _beside_doorway(self, sim: Simulation, middle: Floats) -> tuple[Floats, Floats, Floats]:
        floor, point = _floor(sim), middle
        for _ in range(400):  # out of the place the way that people come in, until clear of it
            way = self._way_back(sim, point)
            point = floor.ends_of(point, 0.1 * way)[0]
            if self._area.distance(shapely.Point(point)) > FRONT and _is_roomy(sim, point[None])[0]:
                break
            if self._area.distance(shapely.Point(point)) > 6 or not way.any():
                break
        before = np.array(shapely.shortest_line(self._area, shapely.Point(point)).coords[0])
        mouth, outward = point, _angle(point - before)
        ways = np.exp(1j * (outward + np.radians([50, -50, 80, -80])))
        beside = floor.ends_of(mouth, LANE * _xy(ways))
        fit = self._is_free(sim, beside) & _is_roomy(sim, beside) & floor.sees(mouth, beside)
        room = self._room(sim, beside, ways, np.empty((0, 2)))
        best = np.where(fit, 2 * room + _xy(ways) @ self._way_back(sim, mouth), -np.inf).argmax()
        return (mouth, mouth, beside[best]) if fit.any() else (before, mouth, mouth)

    def _next(self, sim: Simulation, others: Floats) -> Floats | None:
        """Straight on if there is room; else out the way that people come in; else wherever."""
        floor, end, ways = _floor(sim), self.spots[-1], np.exp(1j * (self._heading + _TURNS))
        spots = floor.ends_of(end, SPACING * _xy(ways))
        fit = self._is_free(sim, spots, others) & floor.is_clear(end, SPACING * _xy(ways))
        roomy, room = fit & _is_roomy(sim, spots), self._room(sim, spots, ways, others)
        back = _xy(ways) @ self._way_back(sim, end)
        leads_out = back.any() and not floor.sees(end, self._origin)[0]
        strays = leads_out and back[0] < 0.5 and not floor.is_clear(end, HALL * _xy(ways[:1]))[0]
        if roomy[0] and room[0] == 1 and not strays:
            return spots[0]
        if leads_out:
            onward = roomy & (back > 0.5)
            if onward.any():
                roomy = onward
            elif (spot := self._past_the_narrows(sim, others)) is not None:
                return spot
        fit = roomy if roomy.any() else fit & (floor.wall_distance(spots) > 0.25)
        score = np.cos(_TURNS) + 1.5 * room + 1.2 * back
        return spots[np.where(fit, score, -np.inf).argmax()] if fit.any() else None

    def _past_the_narrows(self, sim: Simulation, others: Floats) -> Floats | None:
        """The first spot on or beside the way back at which one stands in no doorway."""
        floor, point = _floor(sim), self.spots[-1]
        for _ in range(round(LONGEST_GAP / 0.2)):
            way = self._way_back(sim, point)
            point = floor.ends_of(point, 0.2 * way)[0]
            steps = np.outer((0, 0.25, -0.25, 0.5, -0.5), (-way[1], way[0]))
            spots = floor.ends_of(point, steps)
            fit = self._is_free(sim, spots, others) & floor.is_clear(point, steps)
            fit &= _is_roomy(sim, spots) & _apart(spots, self.spots[-2:], 0.95 * SPACING)
            if fit.any():
                return spots[fit.argmax()]
        return None

    def _room(self, sim: Simulation, spots: Floats, ways: Floats, others: Floats) -> Floats:
        """The share of the stretch AHEAD of each spot that is free."""
        steps, starts = _xy(np.outer(ways, AHEAD).ravel()), spots.repeat(len(AHEAD), axis=0)
        free = self._is_free(sim, _floor(sim).ends_of(starts, steps), others)
        free &= _floor(sim).is_clear(starts, steps)
        return free.reshape(len(spots), -1).cumprod(axis=1).mean(axis=1)

    def _is_free(self, sim: Simulation, spots: Floats, others: Floats | None = None) -> Bools:
        free = _floor(sim).contains(spots) & ~shapely.intersects_xy(self._keep_off, *spots.T)
        return free if others is None else free & _apart(spots, others, LANE)

    def _way_back(self, sim: Simulation, point: Floats) -> Floats:
        """To where the first who had to wait came from; nowhere once that is near."""
        way, walk = sim.stage.all_open.destinations.walks(self._origin, point[None])
        return way[0] * (walk[0] > 0.3)


def _floor(sim: Simulation) -> Any:
    return sim.stage.all_open.floor


def _to_keep_clear(sim: Simulation, place: Any) -> Any:
    """Exits, doors and places, but for those that are only passed or that lie round this one."""
    stage = sim.stage
    shapes = [it.area for it in stage.places if it.stay or it.until or it.capacity]
    shapes += [choice.exit for choice in stage.choices if choice.exit]
    shapes = [shape for shape in shapes if not shape.covers(place.area)]
    doors = [shapely.LineString(np.reshape(door.line, (2, 2))).buffer(0.5) for door in stage.doors]
    near = np.array([place.area, *shapes, *doors])
    near = near[shapely.dwithin(near, place.area, 100)]
    return shapely.union_all(shapely.buffer(near, 0.4, quad_segs=2))


def _is_roomy(sim: Simulation, spots: Floats) -> Bools:
    """Whether others could get round one who stands there: walls cut the way round once at most."""
    floor, starts = _floor(sim), spots.repeat(len(_ROUND), axis=0)
    roomy = floor.wall_distance(spots) >= 0.35
    for radius, clearance in RINGS:
        steps = np.tile(radius * _xy(_ROUND), (len(spots), 1))
        free = floor.wall_distance(floor.ends_of(starts, steps)) > clearance
        free = (free & floor.is_clear(starts, steps)).reshape(len(spots), -1)
        roomy &= free.any(axis=1) & ((free & ~np.roll(free, 1, axis=1)).sum(axis=1) <= 1)
    return roomy


def _apart(spots: Floats, others: Floats, gap: float) -> Bools:
    return ~(np.linalg.norm(spots[:, None] - others, axis=2) < gap).any(axis=1)


def _angle(vectors: Floats) -> Any:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def _xy(numbers: Floats) -> Floats:
    """Complex numbers as (n, 2) vectors."""
    return np.column_stack([numbers.real, numbers.imag])

"""Stairs and landings of a given length between two openings, wherever those lie.

FDS+Evac takes a person off one mesh and, after a time, puts it on another. Here it must walk.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.formats.plans.fds.openings import Opening, left_of

SHORTEST = 0.3  # m, of a flight
CLEARANCE = 0.25  # m that a walker keeps from a corner
SPINE = 0.2  # m between two flights that run side by side


class Stairway(NamedTuple):
    """A flight from each opening to a landing, whose floor has their far ends on its edge."""

    first: Floats  # the two corners of the first flight's far end
    second: Floats
    landing: BaseGeometry
    length: float  # of the shortest walk from one opening to the other


def gap_between(a: Opening, b: Opening) -> tuple[float, float] | None:
    """How far ahead of `a` and to its side `b` lies, if the two face each other."""
    if a.out @ b.out > -0.5:
        return None
    apart = b.middle - a.middle
    return float(apart @ a.out), float(abs(apart @ left_of(a.out)))


def stairway(a: Opening, b: Opening, length: float) -> Stairway:
    """Of the layouts that do not get in their own way, that which is nearest to the length."""
    width = max(a.width, b.width)
    layouts = [
        (_rough_length([a.middle, first, *path, second, b.middle], width), first, second, path)
        for first, second in _far_ends(a, b, length)
        for path in _paths(first + a.out * width / 2, second + b.out * width / 2, a.out, width)
    ]
    for _, first, second, path in sorted(layouts, key=lambda layout: abs(layout[0] - length)):
        landing = _corridor(path, width)
        ends = [replace(a, middle=first), replace(b, middle=second)]
        behind = shapely.union_all([end.strip(-SHORTEST / 2, -0.01, -0.05) for end in ends])
        apart = shapely.distance(*(shapely.LineString(end.ends()) for end in ends))
        if apart > SPINE / 2 and not landing.intersects(behind):
            return Stairway(ends[0].ends(), ends[1].ends(), landing, _walk(a, b, ends, landing))
    raise AssertionError("long flights and a wide detour always fit")


def _far_ends(a: Opening, b: Opening, length: float) -> Iterator[tuple[Floats, Floats]]:
    """The middles of the two flights' far ends. Flights that run the same way end abreast."""
    apart, left, width = b.middle - a.middle, left_of(a.out), max(a.width, b.width)
    lead, skew = 0.0, np.zeros(2)
    if a.out @ b.out > 0.5:
        lead, aside = apart @ a.out, apart @ left
        skew = left * np.copysign(max(width + SPINE - abs(aside), 0) / 2, aside)
    least = max(SHORTEST, 2 * float(np.hypot(*skew)))  # or the skew would narrow them
    runs = [*np.linspace(least, max(length / 2, least), 15), least + 2 * width + abs(apart).sum()]
    for run in dict.fromkeys(np.round(runs, 2).tolist()):
        first = a.middle + a.out * (run + max(lead, 0)) - skew
        yield first, b.middle + b.out * (run + max(-lead, 0)) + skew


def _paths(start: Floats, end: Floats, out: Floats, width: float) -> Iterator[list[Floats]]:
    """Lines with square corners: the two with one corner, and detours to each side."""
    for along in (out, left_of(out)):
        yield [start, start + along * ((end - start) @ along), end]
        reach = sorted((0.0, (end - start) @ along))
        for aside in (reach[0] - width - SPINE, reach[1] + width + SPINE):
            yield [start, start + along * aside, end + along * (aside - (end - start) @ along), end]


def _corridor(path: list[Floats], width: float) -> BaseGeometry:
    legs = (
        np.sort(leg, axis=0) + np.array([[-width], [width]]) / 2 for leg in itertools.pairwise(path)
    )
    return shapely.union_all([shapely.box(*leg.round(6).ravel()) for leg in legs]).simplify(0)


def _rough_length(path: list[Floats], width: float) -> float:
    """That of the middle line, less what is cut off at each corner."""
    legs = np.diff(path, axis=0)
    lengths = np.hypot(*legs.T)
    ways = (legs / lengths.clip(1e-9)[:, None])[lengths > 1e-6]
    corners = ((ways[:-1] * ways[1:]).sum(axis=1) < 0.5).sum()
    return float(lengths.sum() - corners * max(width - 2 * CLEARANCE, 0))


def _walk(a: Opening, b: Opening, ends: list[Opening], landing: BaseGeometry) -> float:
    """The shortest way goes from corner to corner."""
    from scipy.sparse.csgraph import dijkstra

    clear = min(CLEARANCE, a.width / 3, b.width / 3)
    inner = landing.buffer(-clear, join_style="mitre")
    gates = [np.array([[1, 0], [0.5, 0.5], [0, 1]]) @ end.ends(clear, clear) for end in ends]
    points = np.vstack([*gates, shapely.get_coordinates(inner)])
    pairs = np.stack(np.broadcast_arrays(points[:, None], points[None]), axis=2)
    lines = shapely.linestrings(pairs)
    steps = np.where(inner.buffer(1e-3).covers(lines), shapely.length(lines) + 1e-9, np.inf)
    across = dijkstra(steps, indices=range(3))[:, 3:6]
    down, up = (np.hypot(*(gate - it.middle).T) for gate, it in zip(gates, (a, b), strict=True))
    return float((down[:, None] + across + up).min())

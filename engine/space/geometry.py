"""Plane geometry for use inside kernels. A segment is a row (x0, y0, x1, y1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats, Ints
from engine.base.hints import rarely
from engine.base.kernel import bundle, helper
from engine.base.vectors import Vec, cross, dot
from engine.space.levels import segments_of

AT_REST = 1e-3  # m/s; anyone slower has no heading of their own
LEAP = 15.0  # m/s; anyone faster was put there, or came round a periodic floor


@bundle
class Areas(NamedTuple):
    """Area q lies within `boxes[q]`, and has the edges from `starts[q]` to `starts[q + 1]`."""

    boxes: Floats
    starts: Ints
    edges: Floats


def pack_areas(shapes: Sequence[BaseGeometry | None]) -> Areas:
    """Shapely areas for a kernel. Nothing is inside one that is None."""
    edges = [edges_of(shape) if shape else np.empty((0, 4)) for shape in shapes]
    boxes = np.array([shape.bounds if shape else (1.0, 1.0, 0.0, 0.0) for shape in shapes])
    starts = np.cumsum([0, *map(len, edges)])
    return Areas(boxes.reshape(-1, 4), starts, np.vstack([np.empty((0, 4)), *edges]))


def edges_of(area: BaseGeometry) -> Floats:
    """The (k, 4) segments of an area's outlines and holes."""
    return segments_of(shapely.get_rings(shapely.get_parts(area)))


@helper
def shortest(gap: float, period: float) -> float:
    """A difference of coordinates, taken the short way round if the axis has a period."""
    if rarely(period > 0.0):
        if gap > 0.5 * period:
            return gap - period
        if gap < -0.5 * period:
            return gap + period
    return gap


@helper
def ends(segments: Floats, k: int) -> tuple[Vec, Vec]:
    return Vec(segments[k, 0], segments[k, 1]), Vec(segments[k, 2], segments[k, 3])


@helper
def away_from(segments: Floats, k: int, point: Vec) -> Vec:
    """The vector from the nearest point of segment k to the point."""
    start, end = ends(segments, k)
    along, away = end - start, point - start
    return away - min(max(dot(away, along) / dot(along, along), 0.0), 1.0) * along


@helper
def crosses(segments: Floats, k: int, point: Vec, step: Vec) -> bool:
    """Whether a step from the point meets segment k. Touching counts."""
    start, end = ends(segments, k)
    along, to_start = end - start, start - point
    turn, on_step, on_segment = cross(step, along), cross(to_start, along), cross(to_start, step)
    if turn < 0.0:
        turn, on_step, on_segment = -turn, -on_step, -on_segment
    # The slack keeps rounding from opening a slit where two segments join.
    slack = 1e-9 * turn
    return turn > 0.0 and -slack <= on_step <= turn + slack and -slack <= on_segment <= turn + slack


@helper
def encloses(edges: Floats, first: int, last: int, point: Vec) -> bool:
    """Whether the outline edges[first:last] holds the point, by the even-odd rule."""
    odd = False
    for k in range(first, last):
        a, b = ends(edges, k)
        if (a.y > point.y) != (b.y > point.y):
            odd ^= point.x < a.x + (point.y - a.y) * (b.x - a.x) / (b.y - a.y)
    return odd


@helper
def inside(areas: Areas, q: int, point: Vec) -> bool:
    """Whether area q holds the point."""
    low, high = ends(areas.boxes, q)
    # Bitwise, because each comparison alone is a branch that cannot be predicted.
    boxed = (point.x >= low.x) & (point.y >= low.y) & (point.x <= high.x) & (point.y <= high.y)
    return boxed and encloses(areas.edges, areas.starts[q], areas.starts[q + 1], point)

"""Plane geometry for use inside kernels. A segment is a row (x0, y0, x1, y1)."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.base.kernel import helper

AT_REST = 1e-3  # m/s; anyone slower has no heading of their own
LEAP = 15.0  # m/s; anyone faster was put there, or came round a periodic floor


def edges_of(area: BaseGeometry) -> Floats:
    """The (k, 4) segments of an area's outlines and holes."""
    rings = shapely.get_rings(shapely.get_parts(area))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return np.hstack([points[:-1], points[1:]])[ring[:-1] == ring[1:]].reshape(-1, 4)


@helper
def shortest(gap: float, period: float) -> float:
    """A difference of coordinates, taken the short way round if the axis has a period."""
    if period > 0.0:
        if gap > 0.5 * period:
            return gap - period
        if gap < -0.5 * period:
            return gap + period
    return gap


@helper
def away_from(segments: Floats, k: int, x: float, y: float) -> tuple[float, float]:
    """The vector from the nearest point of segment k to (x, y)."""
    along_x, along_y = segments[k, 2] - segments[k, 0], segments[k, 3] - segments[k, 1]
    dx, dy = x - segments[k, 0], y - segments[k, 1]
    share = (dx * along_x + dy * along_y) / (along_x * along_x + along_y * along_y)
    share = min(max(share, 0.0), 1.0)
    return dx - share * along_x, dy - share * along_y


@helper
def crosses(segments: Floats, k: int, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether the step (dx, dy) from (x, y) meets segment k. Touching counts."""
    along_x, along_y = segments[k, 2] - segments[k, 0], segments[k, 3] - segments[k, 1]
    to_x, to_y = segments[k, 0] - x, segments[k, 1] - y
    turn = dx * along_y - dy * along_x
    on_step = to_x * along_y - to_y * along_x
    on_segment = to_x * dy - to_y * dx
    if turn < 0.0:
        turn, on_step, on_segment = -turn, -on_step, -on_segment
    # The slack keeps rounding from opening a slit where two segments join.
    slack = 1e-9 * turn
    return turn > 0.0 and -slack <= on_step <= turn + slack and -slack <= on_segment <= turn + slack


@helper
def encloses(edges: Floats, first: int, last: int, x: float, y: float) -> bool:
    """Whether the outline edges[first:last] holds (x, y), by the even-odd rule."""
    inside = False
    for k in range(first, last):
        x0, y0, x1, y1 = edges[k, 0], edges[k, 1], edges[k, 2], edges[k, 3]
        if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
            inside = not inside
    return inside


@helper
def facing(velocity: Floats, direction: Floats, i: int) -> tuple[float, float]:
    """The unit vector of agent i's motion or, at rest, its desired direction."""
    speed = np.sqrt(velocity[i, 0] ** 2 + velocity[i, 1] ** 2)
    if speed > AT_REST:
        return velocity[i, 0] / speed, velocity[i, 1] / speed
    return direction[i, 0], direction[i, 1]

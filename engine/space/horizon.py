"""How far one can see at most, between walls."""

import math

from engine.base.kernel import helper, seldom
from engine.base.vectors import Vec, cross, dot, length
from engine.space.atlas import joint_in_reach
from engine.space.geometry import ends
from engine.space.walls import Walls, wall_crossed

MOST_WALLS = 500  # followed round one point, before the view is taken to be open
PAST_THE_END = 1e-7  # radians; a narrower slit counts as shut


@seldom
def horizon(walls: Walls, point: Vec, radius: float) -> float:
    """Nothing farther than this is in sight. It is inf if one may see past the radius.

    A ray turns once round the point, from the end of each wall that it meets to the next wall.
    """
    if len(walls.atlas) and joint_in_reach(walls.atlas, point, radius):
        return math.inf
    angle = farthest = 0.0
    for _ in range(MOST_WALLS):
        ray = radius * Vec(math.cos(angle), math.sin(angle))
        w = wall_crossed(walls, point, ray)
        if w < 0:
            break
        a, b = ends(walls.segments, walls.listed[w])
        a, b = (a - point, b - point) if cross(ray, b - a) > 0.0 else (b - point, a - point)
        hit = cross(a, b - a) / cross(ray, b - a) * ray
        end = _within(hit, b, radius)
        farthest = max(farthest, length(hit), length(end))
        angle += max(math.atan2(cross(ray, end), dot(ray, end)), 0.0) + PAST_THE_END
        if angle >= 2 * math.pi:
            return farthest
    return math.inf


@helper
def _within(start: Vec, end: Vec, radius: float) -> Vec:
    """The end of a line from inside a circle round the origin, or where it leaves that."""
    if length(end) <= radius:
        return end
    along = (end - start) / max(length(end - start), 1e-300)
    passed = dot(start, along)
    return start + (math.sqrt(max(passed**2 + radius**2 - dot(start, start), 0.0)) - passed) * along

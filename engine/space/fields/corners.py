"""Steering past corners, which a field may graze but a body cannot."""

import math

from engine.base.kernel import helper
from engine.base.vectors import ZERO, Vec, cross, dot, left_of, length, unit
from engine.space.fields.layout import Fields, extra_radius, way_at_node
from engine.space.geometry import ends
from engine.space.walls import Walls, from_wall, walls_near

CORNER_REACH = 0.32  # m; just beyond the radius of a large body
LEAST_SWERVE = 0.5  # the sine of the smallest angle at which a walker may meet a corner
PROBE = 0.15  # m off a corner, where the field shows which way it goes round


@helper
def past_corner(fields: Fields, walls: Walls, layer: int, point: Vec, way: Vec) -> Vec:
    """Turn the way aside if it leads head-on into a near corner, where a body would stall."""
    reach = CORNER_REACH + extra_radius(fields.width)
    nearest, out = -1, Vec(reach, 0.0)
    for w in walls_near(walls, point):
        away = from_wall(walls, w, point)
        if 0.0 < dot(away, away) < dot(out, out):
            nearest, out = walls.listed[w], away
    n = out / length(out)
    if nearest < 0 or dot(way, n) >= 0.0 or abs(cross(n, way)) >= LEAST_SWERVE:
        return way
    first, last = ends(walls.segments, nearest)
    corner = first if length(point - first) < length(point - last) else last
    if length(point - corner) > reach:
        return way
    # The side depends on the corner alone, so that neighbouring points never disagree.
    turn = _circulation(fields, walls, layer, corner)
    if turn == 0.0:
        return way
    return math.copysign(LEAST_SWERVE, turn) * left_of(n) - math.sqrt(1.0 - LEAST_SWERVE**2) * n


@helper
def _circulation(fields: Fields, walls: Walls, layer: int, corner: Vec) -> float:
    """Positive if the field runs anticlockwise just off the tip of the corner."""
    tip = ZERO
    for w in walls_near(walls, corner):
        first, last = ends(walls.segments, walls.listed[w])
        if length(first - corner) == 0.0 or length(last - corner) == 0.0:
            tip += unit(corner - first) + unit(corner - last)
    if length(tip) < 1e-6:  # a straight joint
        return 0.0
    probe = corner + PROBE * unit(tip)
    u, v = (probe.x - fields.x0) / fields.cell_x, (probe.y - fields.y0) / fields.cell_y
    total = 0.0
    for row in range(max(int(v), 0), min(int(v) + 2, fields.lookup.shape[0])):
        for column in range(max(int(u), 0), min(int(u) + 2, fields.lookup.shape[1])):
            node = fields.lookup[row, column] >> 1
            if node >= 0:
                weight = (1.0 - abs(column - u)) * (1.0 - abs(row - v))
                total += weight * cross(tip, way_at_node(fields, layer, node))
    return total

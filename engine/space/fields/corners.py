"""Steering past corners, which a field may graze but a body cannot."""

import math

from engine.base.kernel import for_storeys, helper
from engine.base.vectors import ZERO, Vec, cross, dot, left_of, length, unit
from engine.space.atlas import has_levels, joints_of, leap, sheet_at, sheet_beyond, shift
from engine.space.fields.layout import Fields, extra_radius, way_at_node
from engine.space.geometry import ends
from engine.space.walls import Walls, end_of, from_wall, walls_near

CORNER_REACH = 0.32  # m; just beyond the radius of a large body
LEAST_SWERVE = 0.5  # the sine of the smallest angle at which a walker may meet a corner
PROBE = 0.15  # m off a corner, where the field shows which way it goes round
SAME = 1e-5  # m; ends this close together make one corner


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
    tip, start = _tip(walls, corner), corner
    if has_levels(walls.atlas):
        tip, start = _with_joints(walls, corner, tip)
    if length(tip) < 1e-6:  # a straight wall
        return 0.0
    probe = end_of(walls, start, PROBE * unit(tip))
    u, v = (probe.x - fields.x0) / fields.cell_x, (probe.y - fields.y0) / fields.cell_y
    total = 0.0
    for row in range(max(int(v), 0), min(int(v) + 2, fields.lookup.shape[0])):
        for column in range(max(int(u), 0), min(int(u) + 2, fields.lookup.shape[1])):
            step = Vec((column - u) * fields.cell_x, (row - v) * fields.cell_y)
            node = node_reached(fields, walls, probe, step, row, column)
            if node >= 0:
                weight = (1.0 - abs(column - u)) * (1.0 - abs(row - v))
                total += weight * cross(tip, way_at_node(fields, layer, node))
    return total


@helper
def _tip(walls: Walls, corner: Vec) -> Vec:
    """The sum of the directions in which walls run into the corner."""
    tip = ZERO
    for w in walls_near(walls, corner):
        first, last = ends(walls.segments, walls.listed[w])
        if length(first - corner) < SAME:
            tip += unit(corner - last)
        elif length(last - corner) < SAME:
            tip += unit(corner - first)
    return tip


@for_storeys(returns=(ZERO, ZERO))
def _with_joints(walls: Walls, corner: Vec, tip: Vec) -> tuple[Vec, Vec]:
    """The tip with the walls beyond a joint that ends there, and a point just before that joint."""
    atlas, start = walls.atlas, corner
    sheet = sheet_at(atlas, corner)
    for k in joints_of(atlas, sheet):
        first, last = ends(atlas, k)
        position, along = corner - shift(atlas, sheet), unit(last - first)
        if min(length(first - position), length(last - position)) < SAME:
            tip += _tip(walls, position + shift(atlas, sheet_beyond(atlas, k)))
            start = corner + SAME * (left_of(along) + 10.0 * unit(first + last - 2.0 * position))
    return tip, start


@helper
def node_reached(fields: Fields, walls: Walls, point: Vec, step: Vec, row: int, column: int) -> int:
    """The node, or -1, at the end of a step to that lattice point. It may be beyond a joint."""
    if has_levels(walls.atlas):
        column += round(leap(walls.atlas, point, step) / fields.cell_x)
    return fields.lookup[row, column] >> 1 if 0 <= column < fields.lookup.shape[1] else -1

"""Steering past corners, which a field may graze but a body cannot."""

import math

from engine.base.kernel import helper
from engine.space.fields.layout import Fields
from engine.space.geometry import away_from
from engine.space.walls import WallIndex, cell_at

CORNER_REACH = 0.32  # m; just beyond the radius of a large body
LEAST_SWERVE = 0.5  # the sine of the smallest angle at which a walker may meet a corner
PROBE = 0.15  # m off a corner, where the field shows which way it goes round


@helper
def past_corner(
    fields: Fields, walls: WallIndex, layer: int, x: float, y: float, ex: float, ey: float
) -> tuple[float, float]:
    """Turn (ex, ey) aside if it leads head-on into a near corner, where a body would stall."""
    cell = cell_at(walls, x, y)
    least, nearest, out_x, out_y = CORNER_REACH**2, -1, 0.0, 0.0
    for slot in range(walls.start[cell], walls.start[cell + 1]):
        dx, dy = away_from(walls.segments, walls.listed[slot], x, y)
        if 0.0 < dx * dx + dy * dy < least:
            least, nearest, out_x, out_y = dx * dx + dy * dy, walls.listed[slot], dx, dy
    if nearest < 0:
        return ex, ey
    nx, ny = out_x / math.sqrt(least), out_y / math.sqrt(least)
    if ex * nx + ey * ny >= 0.0 or abs(nx * ey - ny * ex) >= LEAST_SWERVE:
        return ex, ey
    wall = walls.segments[nearest]
    to_first, to_last = math.hypot(x - wall[0], y - wall[1]), math.hypot(x - wall[2], y - wall[3])
    if min(to_first, to_last) > CORNER_REACH:
        return ex, ey
    end = 0 if to_first < to_last else 2
    # The side depends on the corner alone, so that neighbouring points never disagree.
    turn = _circulation(fields, walls, layer, wall[end], wall[end + 1])
    if turn == 0.0:
        return ex, ey
    swerve, ahead = math.copysign(LEAST_SWERVE, turn), math.sqrt(1.0 - LEAST_SWERVE**2)
    return -ahead * nx - swerve * ny, -ahead * ny + swerve * nx


@helper
def _circulation(fields: Fields, walls: WallIndex, layer: int, x: float, y: float) -> float:
    """Positive if the field runs anticlockwise just off the tip of the corner at (x, y)."""
    tip_x = tip_y = 0.0
    cell = cell_at(walls, x, y)
    for slot in range(walls.start[cell], walls.start[cell + 1]):
        wall = walls.segments[walls.listed[slot]]
        for end in range(0, 4, 2):
            if wall[end] == x and wall[end + 1] == y:
                dx, dy = x - wall[2 - end], y - wall[3 - end]
                tip_x, tip_y = tip_x + dx / math.hypot(dx, dy), tip_y + dy / math.hypot(dx, dy)
    length = math.hypot(tip_x, tip_y)
    if length < 1e-6:  # a straight joint
        return 0.0
    u = (x + PROBE * tip_x / length - fields.x0) / fields.cell_x
    v = (y + PROBE * tip_y / length - fields.y0) / fields.cell_y
    total = 0.0
    for row in range(max(int(v), 0), min(int(v) + 2, fields.lookup.shape[0])):
        for column in range(max(int(u), 0), min(int(u) + 2, fields.lookup.shape[1])):
            node = fields.lookup[row, column] >> 1
            if node >= 0:
                ex, ey = fields.values[layer, node, 0], fields.values[layer, node, 1]
                total += (1.0 - abs(column - u)) * (1.0 - abs(row - v)) * (tip_x * ey - tip_y * ex)
    return total

"""How kernels find their way between levels.

Storeys and stairs overlap in plan, so they are sorted onto sheets, which lie side by side along x
in one plane: the atlas. Walls, fields and areas are in the atlas. A *point* is in it too, and is a
*position* moved along x to its sheet. A *joint* is where a stair meets a storey: a straight line
that leaves a level through one goes on in the other.

One table holds it all, since each array in a bundle slows every call. With one level it is empty.
"""

import numpy as np

from engine.base.arrays import Floats
from engine.base.hints import rarely
from engine.base.kernel import for_storeys, helper
from engine.base.vectors import ZERO, Vec, cross, dot, length, unit
from engine.space.geometry import away_from, ends

# Its columns. The first four of row k are joint k, as positions, with its own level on the left.
LEADS_TO = 4  # by joint: a level
SHEET = 5  # by level
FIRST_JOINT = 6  # by sheet, and one more
LAYOUT = 7  # the width of a sheet, the x at which the first begins, and the number of sheets
APART = 8  # by sheet, a column for each: the least walk from leaving one to entering the other

FLAT: Floats = np.empty((0, APART))
FAR = 1e6  # m; the walk between sheets that no stair joins
MOST_CROSSINGS = 64  # of one straight line


@helper
def has_levels(atlas: Floats) -> bool:
    return rarely(len(atlas) > 0)


@helper
def sheet_of(atlas: Floats, level: int) -> int:
    return int(atlas[level, SHEET])


@helper
def sheet_count(atlas: Floats) -> int:
    return int(atlas[2, LAYOUT])


@helper
def sheet_at(atlas: Floats, point: Vec) -> int:
    """The sheet that holds a point, or the nearest one."""
    sheet = (point.x - atlas[1, LAYOUT]) / atlas[0, LAYOUT]
    return int(min(sheet, atlas[2, LAYOUT] - 1.0)) if sheet > 0.0 else 0


@helper
def extent_of(atlas: Floats, sheet: int) -> tuple[float, float]:
    """From which x to which `sheet_at` gives that sheet."""
    left = atlas[1, LAYOUT] + sheet * atlas[0, LAYOUT]
    is_last = sheet == sheet_count(atlas) - 1
    return left if sheet else -np.inf, np.inf if is_last else left + atlas[0, LAYOUT]


@helper
def shift(atlas: Floats, sheets: int) -> Vec:
    """What moves a position onto that sheet, or a point on by that many."""
    return Vec(sheets * atlas[0, LAYOUT], 0.0)


@helper
def sheet_beyond(atlas: Floats, joint: int) -> int:
    return sheet_of(atlas, int(atlas[joint, LEADS_TO]))


@helper
def joints_of(atlas: Floats, sheet: int) -> range:
    return range(int(atlas[sheet, FIRST_JOINT]), int(atlas[sheet + 1, FIRST_JOINT]))


@helper
def joint_distance(atlas: Floats, sheet: int, position: Vec) -> float:
    """To the nearest joint of that sheet."""
    least = FAR * FAR
    for k in joints_of(atlas, sheet):
        away = away_from(atlas, k, position)
        least = min(least, dot(away, away))
    return least**0.5


@helper
def joint_in_reach(atlas: Floats, point: Vec, radius: float) -> bool:
    sheet = sheet_at(atlas, point)
    return joint_distance(atlas, sheet, point - shift(atlas, sheet)) < radius


@helper
def next_joint(atlas: Floats, sheet: int, position: Vec, step: Vec) -> tuple[int, float]:
    """The first joint through which a step leaves its sheet, or -1; and the share of it before."""
    first, least = -1, 1.0
    for k in joints_of(atlas, sheet):
        start, end = ends(atlas, k)
        along = end - start
        before, outward = cross(along, position - start), -cross(along, step)
        # The slack is for one who has just come in, and is a rounding error short of it.
        if -1e-7 < before < outward and outward > 0.0:
            share = max(before, 0.0) / outward
            on_joint = dot(position + share * step - start, along) / dot(along, along)
            if share < least and 0.0 <= on_joint <= 1.0:
                first, least = k, share
    return first, least


@helper
def last_joint(atlas: Floats, sheet: int, position: Vec, step: Vec) -> int:
    """The last joint that a step passes through, walls aside, or -1."""
    last = -1
    for _ in range(MOST_CROSSINGS):
        joint, share = next_joint(atlas, sheet, position, step)
        if joint < 0:
            break
        last, sheet = joint, sheet_beyond(atlas, joint)
        position, step = position + share * step, (1.0 - share) * step
    return last


@for_storeys(returns=0)
def sheet_after(atlas: Floats, sheet: int, position: Vec, step: Vec) -> int:
    """The sheet on which a step ends, walls aside."""
    joint = last_joint(atlas, sheet, position, step)
    return sheet if joint < 0 else sheet_beyond(atlas, joint)


@for_storeys(returns=0)
def level_after(atlas: Floats, level: int, position: Vec, step: Vec) -> int:
    """The level on which a step ends that meets no wall."""
    joint = last_joint(atlas, sheet_of(atlas, level), position, step)
    return level if joint < 0 else int(atlas[joint, LEADS_TO])


@helper
def leap(atlas: Floats, point: Vec, step: Vec) -> float:
    """How much farther along x than `point + step` a step from a point ends in the atlas."""
    if not has_levels(atlas):
        return 0.0
    sheet = sheet_at(atlas, point)
    return shift(atlas, sheet_after(atlas, sheet, point - shift(atlas, sheet), step) - sheet).x


@for_storeys(returns=ZERO)
def way_between(atlas: Floats, sheet: int, position: Vec, other_sheet: int, other: Vec) -> Vec:
    """The vector between two positions, if a straight line leads from one to the other.

    If not, it is about as long as the way round, and aims at the end of the joint that this way
    takes. There is a wall at each end of a joint, so that such a vector is never in sight.
    """
    if sheet_after(atlas, sheet, position, other - position) == other_sheet:
        return other - position
    heading, least = Vec(1.0, 0.0), FAR
    for k in joints_of(atlas, sheet):
        onward = atlas[sheet_beyond(atlas, k), APART + other_sheet]
        for end in ends(atlas, k):
            rest = max(length(other - end) + onward, atlas[sheet, APART + other_sheet])
            if length(end - position) + rest < least:
                heading, least = unit(end - position), length(end - position) + rest
    return least * heading


@helper
def way_between_points(atlas: Floats, point: Vec, other: Vec) -> Vec:
    sheet, other_sheet = sheet_at(atlas, point), sheet_at(atlas, other)
    start, end = point - shift(atlas, sheet), other - shift(atlas, other_sheet)
    return way_between(atlas, sheet, start, other_sheet, end)

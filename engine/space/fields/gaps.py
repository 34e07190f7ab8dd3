"""The narrow places between walls: slits to seal, and doors that the grid must resolve."""

import numpy as np
import shapely

from engine.base.arrays import Array, Floats
from engine.space.floor import Floor

SLIT = 0.3 - 1e-6  # m; no body passes a narrower gap
TOUCHING = 1e-10


def wall_lines(floor: Floor) -> Array:
    """Each wall as a shapely line, with the copies beyond periodic seams."""
    return np.asarray(shapely.linestrings(floor.walls.segments.reshape(-1, 2, 2)))


def gaps_under(floor: Floor, width: float) -> Floats:
    """The (k, 4) segments shorter than `width` that span floor from a wall's end to a wall."""
    walls = floor.walls.segments
    corners = np.unique(walls.reshape(-1, 2), axis=0)
    tree = shapely.STRtree(wall_lines(floor))
    corner, wall = tree.query(shapely.points(corners), "dwithin", width)
    start, along = corners[corner], walls[wall, 2:] - walls[wall, :2]
    share = ((start - walls[wall, :2]) * along).sum(axis=1) / (along**2).sum(axis=1)
    step = (walls[wall, :2] - start) + share.clip(0, 1)[:, None] * along
    length = np.hypot(*step.T)
    apart = length > max(TOUCHING, 2 * np.spacing(abs(walls).max(initial=0)))
    start, step, length = start[apart], step[apart], length[apart]
    middle = start + step / 2
    for axis, period in enumerate(floor.period):
        if period:
            middle[:, axis] = (middle[:, axis] - floor.origin[axis]) % period + floor.origin[axis]
    # A chord that runs along a wall, as on a finely drawn curve, spans no gap. The narrowest
    # place of a real one has half its width clear on either side of its middle.
    clear = floor.wall_distance(middle) >= np.minimum(0.45 * length, 0.9) - 1e-8
    return np.hstack([start, start + step])[floor.contains(middle) & clear]


def seals_of(floor: Floor, width: float = SLIT) -> Floats:
    """Extra walls, for the fields only, across every narrower gap; in order of their x0."""
    seals = gaps_under(floor, width)
    step = seals[:, 2:] - seals[:, :2]
    overlap = 1e-6 * step / np.hypot(*step.T).clip(TOUCHING)[:, None]
    seals += np.hstack([-overlap, overlap])
    return seals[np.argsort(seals[:, 0], kind="stable")]


def gap_widths(floor: Floor, up_to: float) -> Floats:
    """The widths of the gaps that are no slits, but narrower than that."""
    gaps = gaps_under(floor, up_to)
    widths = np.hypot(*(gaps[:, 2:] - gaps[:, :2]).T)
    return widths[widths >= SLIT]

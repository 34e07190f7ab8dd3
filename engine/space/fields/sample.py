"""Reading a field at a point."""

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.ecs.kernel import helper, kernel
from engine.space.fields.gaps import SLIT
from engine.space.fields.layout import Fields
from engine.space.fields.targets import EXACT_CELLS, approach
from engine.space.floor import Floor, as_points
from engine.space.geometry import crosses
from engine.space.walls import WallIndex, in_sight, wall_distance

SEARCH = 2.0  # m; how far a point in a nook looks for a node
AGREEMENT = 0.9  # a blend of unit vectors that is shorter than this may lie on a ridge


@helper
def direction_at(
    fields: Fields, walls: WallIndex, q: int, x: float, y: float
) -> tuple[float, float]:
    """The unit vector that leads to goal q, or (0, 0) if no way does."""
    if fields.table[q, 0] < 0.0:
        return fields.table[q, 1], fields.table[q, 2]
    ex, ey, _ = _sample(fields, walls, q, x, y, True)
    return ex, ey


@helper
def distance_at(fields: Fields, walls: WallIndex, q: int, x: float, y: float) -> float:
    """Metres to walk to exit q: 0 inside it, inf if no way leads there, -1 for a direction."""
    if fields.table[q, 0] < 0.0:
        return -1.0
    return _sample(fields, walls, q, x, y, False)[2]


def directions(fields: Fields, floor: Floor, q: int, points: ArrayLike) -> Floats:
    """`direction_at` for each point, as (n, 2)."""
    xy = as_points(points)
    found = np.empty_like(xy)
    _directions(xy, fields, floor.walls, range(fields.goal_count)[q], found)
    return found


def distances(fields: Fields, floor: Floor, points: ArrayLike) -> Floats:
    """`distance_at` for each point and goal, as (n, Q)."""
    xy = as_points(points)
    found = np.empty((len(xy), fields.goal_count))
    _distances(xy, fields, floor.walls, found)
    return found


@helper
def _sample(
    fields: Fields, walls: WallIndex, q: int, x: float, y: float, steering: bool
) -> tuple[float, float, float]:
    """Direction and distance. Only the first is right if `steering`, else only the second."""
    if fields.period_x > 0.0:
        x -= fields.period_x * np.floor((x - fields.x0 - 0.5 * fields.cell_x) / fields.period_x)
    if fields.period_y > 0.0:
        y -= fields.period_y * np.floor((y - fields.y0 - 0.5 * fields.cell_y) / fields.period_y)
    index, values, layer = fields.index, fields.values, int(fields.table[q, 0])
    u, v = (x - fields.x0) / fields.cell_x, (y - fields.y0) / fields.cell_y
    if 0.0 <= u < index.shape[1] - 1 and 0.0 <= v < index.shape[0] - 1:
        column, row = int(u), int(v)
        if index[row, column] >= 0 and index[row, column] & 1:
            a, b = index[row, column] >> 1, index[row, column + 1] >> 1
            c, d = index[row + 1, column] >> 1, index[row + 1, column + 1] >> 1
            if values[layer, a, 2] == np.inf and fields.first_seal == len(fields.table):
                return 0.0, 0.0, np.inf
            if EXACT_CELLS * (fields.cell_x + fields.cell_y) < values[layer, a, 2] < np.inf:
                s, t = u - column, v - row
                if not steering:
                    return 0.0, 0.0, _bilinear(values, layer, 2, a, b, c, d, s, t)
                ex = _bilinear(values, layer, 0, a, b, c, d, s, t)
                ey = _bilinear(values, layer, 1, a, b, c, d, s, t)
                length = math.sqrt(ex * ex + ey * ey)
                if length > AGREEMENT:
                    return ex / length, ey / length, 0.0
    return _sample_with_care(fields, walls, q, x, y, steering)


@helper
def _bilinear(
    values: Floats, layer: int, k: int, a: int, b: int, c: int, d: int, s: float, t: float
) -> float:
    low = (1.0 - s) * values[layer, a, k] + s * values[layer, b, k]
    return (1.0 - t) * low + t * ((1.0 - s) * values[layer, c, k] + s * values[layer, d, k])


@helper
def _sample_with_care(
    fields: Fields, walls: WallIndex, q: int, x: float, y: float, steering: bool
) -> tuple[float, float, float]:
    """Beside an exit, a wall or a ridge, or off the grid."""
    if not (math.isfinite(x) and math.isfinite(y)):
        return 0.0, 0.0, np.inf
    ny, nx = fields.index.shape
    cell = max(fields.cell_x, fields.cell_y)
    on_x = min(max(x, fields.x0 + fields.cell_x), fields.x0 + (nx - 2) * fields.cell_x)
    on_y = min(max(y, fields.y0 + fields.cell_y), fields.y0 + (ny - 2) * fields.cell_y)
    beyond = fields.open_plane and (nx == 0 or on_x != x or on_y != y)
    if not beyond:
        on_x, on_y = x, y
    ex, ey, distance = _from_nodes(fields, walls, int(fields.table[q, 0]), on_x, on_y)
    if not beyond and 2.0 * EXACT_CELLS * cell < distance < np.inf:
        return ex, ey, distance
    if beyond and nx > 0 and distance == np.inf:
        return 0.0, 0.0, np.inf
    first, last = int(fields.table[q, 1 + steering]), int(fields.table[q, 2 + steering])
    reach = np.inf if beyond else EXACT_CELLS * cell
    to_x, to_y, gap = approach(fields.table, first, last, walls, x, y, reach)
    if beyond:  # whatever detour the edge of the grid needs lies ahead too
        detour = distance - math.hypot(x + gap * to_x - on_x, y + gap * to_y - on_y)
        return to_x, to_y, gap + (max(detour, 0.0) if nx > 0 else 0.0)
    if gap == 0.0 or (gap < np.inf and not _sealed(fields, x, y, gap * to_x, gap * to_y)):
        return to_x, to_y, gap
    return ex, ey, distance


@helper
def _from_nodes(
    fields: Fields, walls: WallIndex, layer: int, x: float, y: float
) -> tuple[float, float, float]:
    """Blend the corners of the quad that are in sight; with none, head for a node farther off."""
    index, values = fields.index, fields.values
    ny, nx = index.shape
    u, v = (x - fields.x0) / fields.cell_x, (y - fields.y0) / fields.cell_y
    if not (0.0 <= u < nx - 1 and 0.0 <= v < ny - 1):
        return 0.0, 0.0, np.inf
    column, row = int(u), int(v)
    uncut = index[row, column] >= 0 and index[row, column] & 1 == 1
    clearance = wall_distance(walls, x, y)
    # A point squeezed in behind a seal may leave through it.
    squeezed = clearance < 0.5 * SLIT
    rings = int(SEARCH / max(fields.cell_x, fields.cell_y)) + 1
    if uncut and not squeezed:
        rings = 1
    for ring in range(rings):
        total = sum_x = sum_y = sum_distance = best_x = best_y = 0.0
        spread = moment_x = moment_y = heaviest = 0.0
        least = np.inf
        for r in range(max(row - ring, 0), min(row + ring + 2, ny)):
            whole_row = r == row - ring or r == row + ring + 1
            for c in range(column - ring, column + ring + 2, 1 if whole_row else 2 * ring + 1):
                node = index[r, c] >> 1 if 0 <= c < nx else -1
                if node < 0 or values[layer, node, 2] == np.inf:
                    continue
                dx, dy = (c - u) * fields.cell_x, (r - v) * fields.cell_y
                gap = math.sqrt(dx * dx + dy * dy)
                if ring > 0 or not uncut:
                    if gap >= clearance and not _leaves_clear(walls, x, y, dx, dy, clearance):
                        continue
                    if not (ring > 0 and squeezed) and _sealed(fields, x, y, dx, dy):
                        continue
                ex, ey = values[layer, node, 0], values[layer, node, 1]
                if ring > 0:
                    if gap + values[layer, node, 2] < least:
                        least, best_x, best_y = gap + values[layer, node, 2], dx / gap, dy / gap
                    continue
                weight = (1.0 - abs(c - u)) * (1.0 - abs(r - v)) + 1e-9
                total += weight
                sum_x, sum_y = sum_x + weight * ex, sum_y + weight * ey
                sum_distance += weight * values[layer, node, 2]
                moment_x, moment_y = moment_x + weight * dx, moment_y + weight * dy
                spread += weight * (ex * dx + ey * dy)
                if weight > heaviest:
                    heaviest, best_x, best_y = weight, ex, ey
        if total > 0.0:
            ex, ey = sum_x / total, sum_y / total
            lead = ex * moment_x + ey * moment_y  # how far the nodes in sight lie ahead
            length = math.sqrt(ex * ex + ey * ey)
            distance = max((sum_distance + lead) / total, 1e-3)
            # Where the ways part, their mean leads into the obstacle between them.
            if length < 1e-3 or (length <= AGREEMENT and spread > lead):
                return best_x, best_y, distance
            return ex / length, ey / length, distance
        if least < np.inf:
            return best_x, best_y, least
    return 0.0, 0.0, np.inf


@helper
def _leaves_clear(
    walls: WallIndex, x: float, y: float, dx: float, dy: float, clearance: float
) -> bool:
    """`in_sight`, except that a point right on a wall is not blinded by it."""
    if clearance < 1e-8:
        x, y, dx, dy = x + 1e-5 * dx, y + 1e-5 * dy, (1.0 - 1e-5) * dx, (1.0 - 1e-5) * dy
    return in_sight(walls, x, y, dx, dy)


@helper
def _sealed(fields: Fields, x: float, y: float, dx: float, dy: float) -> bool:
    """Whether the step meets a seal."""
    table, margin = fields.table, 1.01 * SLIT
    low, high = fields.first_seal, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle, 0] < min(x, x + dx) - margin:
            low = middle + 1
        else:
            high = middle
    while low < len(table) and table[low, 0] <= max(x, x + dx) + margin:
        if crosses(table, low, x, y, dx, dy):
            return True
        low += 1
    return False


@kernel
def _directions(points: Floats, fields: Fields, walls: WallIndex, q: int, found: Floats) -> None:
    for i in range(len(points)):
        found[i, 0], found[i, 1] = direction_at(fields, walls, q, points[i, 0], points[i, 1])


@kernel
def _distances(points: Floats, fields: Fields, walls: WallIndex, found: Floats) -> None:
    for q in range(fields.goal_count):
        for i in range(len(points)):
            found[i, q] = distance_at(fields, walls, q, points[i, 0], points[i, 1])

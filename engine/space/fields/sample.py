"""Reading a field at a point."""

import math

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Floats
from engine.base.kernel import helper, kernel, seldom
from engine.base.vectors import ZERO, Vec, at, dot, length, put, unit
from engine.space.fields.corners import node_reached, past_corner
from engine.space.fields.layout import Fields, way_at_node
from engine.space.fields.targets import EXACT_CELLS, approach
from engine.space.floor import Floor, as_points
from engine.space.geometry import crosses
from engine.space.walls import Walls, in_sight, wall_distance

SEARCH = 2.0  # m; how far a point in a nook looks for a node
AGREEMENT = 0.9  # a blend of unit vectors that is shorter than this may lie on a ridge
OUTLINE, AIM = 1, 2  # columns of Fields.table


@helper
def direction_at(fields: Fields, walls: Walls, q: int, point: Vec) -> Vec:
    """The unit vector that leads to goal q, or (0, 0) if no way does."""
    if fields.table[q, 0] < 0.0:
        return Vec(fields.table[q, 1], fields.table[q, 2])
    point = _wrapped(fields, point)
    way, distance = _on_open_floor(fields, q, point)
    if distance > 0.0 and length(way) > AGREEMENT:
        return unit(way)
    return _direction_with_care(fields, walls, q, point)


@seldom
def _direction_with_care(fields: Fields, walls: Walls, q: int, point: Vec) -> Vec:
    way, distance = _with_care(fields, walls, q, point, AIM)
    if not 0.0 < distance < np.inf:
        return way
    return past_corner(fields, walls, int(fields.table[q, 0]), point, way)


@helper
def distance_at(fields: Fields, walls: Walls, q: int, point: Vec) -> float:
    """Metres to walk to exit q: 0 inside it, inf if no way leads there, -1 for a direction."""
    if fields.table[q, 0] < 0.0:
        return -1.0
    point = _wrapped(fields, point)
    distance = _on_open_floor(fields, q, point)[1]
    return distance if distance > 0.0 else _with_care(fields, walls, q, point, OUTLINE)[1]


@helper
def node_at(fields: Fields, walls: Walls, point: Vec) -> int:
    """The nearest corner of the point's quad that is in sight, or -1."""
    point, (ny, nx) = _wrapped(fields, point), fields.lookup.shape
    u, v = (point.x - fields.x0) / fields.cell_x, (point.y - fields.y0) / fields.cell_y
    if not (0.0 <= u < nx - 1 and 0.0 <= v < ny - 1):
        return -1
    row, column = math.ceil(v - 0.5), math.ceil(u - 0.5)
    step = Vec((column - u) * fields.cell_x, (row - v) * fields.cell_y)
    node = node_reached(fields, walls, point, step, row, column)
    if node >= 0 and in_sight(walls, point, step):
        return node
    return _nearest_in_sight(fields, walls, point, u, v)


@seldom
def _nearest_in_sight(fields: Fields, walls: Walls, point: Vec, u: float, v: float) -> int:
    nearest, least = -1, np.inf
    for row in range(int(v), int(v) + 2):
        for column in range(int(u), int(u) + 2):
            step = Vec((column - u) * fields.cell_x, (row - v) * fields.cell_y)
            node = node_reached(fields, walls, point, step, row, column)
            if node >= 0 and dot(step, step) < least and in_sight(walls, point, step):
                nearest, least = node, dot(step, step)
    return nearest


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
def _wrapped(fields: Fields, point: Vec) -> Vec:
    x, y = point
    if fields.period_x > 0.0:
        x -= fields.period_x * np.floor((x - fields.x0 - 0.5 * fields.cell_x) / fields.period_x)
    if fields.period_y > 0.0:
        y -= fields.period_y * np.floor((y - fields.y0 - 0.5 * fields.cell_y) / fields.period_y)
    return Vec(x, y)


@helper
def _on_open_floor(fields: Fields, q: int, point: Vec) -> tuple[Vec, float]:
    """The bilinear blend of direction and distance, or zeros where that will not do."""
    lookup = fields.lookup
    u = (point.x - fields.x0) * (1.0 / fields.cell_x)
    v = (point.y - fields.y0) * (1.0 / fields.cell_y)
    if not (0.0 <= u < lookup.shape[1] - 1 and 0.0 <= v < lookup.shape[0] - 1):
        return ZERO, 0.0
    # Unsigned indices spare numba's test for negative ones.
    column, row, layer = np.uint32(u), np.uint32(v), np.uint32(fields.table[q, 0])
    if lookup[row, column] < 0 or not lookup[row, column] & 1:
        return ZERO, 0.0
    s, t = u - column, v - row
    way, distance = ZERO, 0.0
    for corner in range(4):
        east, north = corner & 1, corner >> 1
        node = np.uint32(lookup[row + north, column + east] >> 1)
        weight = (s if east else 1.0 - s) * (t if north else 1.0 - t)
        way += weight * way_at_node(fields, layer, node)  # type: ignore[arg-type]
        distance += weight * fields.values[layer, node, 2]
    if EXACT_CELLS * (fields.cell_x + fields.cell_y) < distance < np.inf:
        return way, distance
    return ZERO, 0.0


@seldom
def _with_care(fields: Fields, walls: Walls, q: int, point: Vec, shape: int) -> tuple[Vec, float]:
    """Beside an exit, a wall or a ridge, or off the mesh."""
    if not math.isfinite(point.x + point.y):
        return ZERO, np.inf
    ny, nx = fields.lookup.shape
    cell = max(fields.cell_x, fields.cell_y)
    on_grid = Vec(
        min(max(point.x, fields.x0 + fields.cell_x), fields.x0 + (nx - 2) * fields.cell_x),
        min(max(point.y, fields.y0 + fields.cell_y), fields.y0 + (ny - 2) * fields.cell_y),
    )
    beyond = fields.open_plane and (nx == 0 or length(on_grid - point) > 0.0)
    way, distance = _from_nodes(
        fields, walls, int(fields.table[q, 0]), on_grid if beyond else point
    )
    if not beyond and 2.0 * EXACT_CELLS * cell < distance < np.inf:
        return way, distance
    if beyond and nx > 0 and distance == np.inf:
        return ZERO, np.inf
    first, last = int(fields.table[q, shape]), int(fields.table[q, shape + 1])
    reach = np.inf if beyond else EXACT_CELLS * cell
    straight, gap = approach(fields.table, first, last, walls, point, reach)
    if beyond:  # whatever detour the edge of the grid needs lies ahead too
        detour = distance - length(point + gap * straight - on_grid)
        return straight, gap + (max(detour, 0.0) if nx > 0 else 0.0)
    if gap == 0.0 or (gap < np.inf and not _sealed(fields, point, gap * straight)):
        return straight, gap
    return way, distance


@helper
def _from_nodes(fields: Fields, walls: Walls, layer: int, point: Vec) -> tuple[Vec, float]:
    """Blend the corners of the quad that are in sight; with none, head for a node farther off."""
    lookup, values = fields.lookup, fields.values
    ny, nx = lookup.shape
    u, v = (point.x - fields.x0) / fields.cell_x, (point.y - fields.y0) / fields.cell_y
    if not (0.0 <= u < nx - 1 and 0.0 <= v < ny - 1):
        return ZERO, np.inf
    column, row = int(u), int(v)
    plain = lookup[row, column] >= 0 and lookup[row, column] & 1 == 1
    room = wall_distance(walls, point)
    squeezed = room < 0.5 * fields.width  # a point behind a seal may leave through it
    rings = 1 if plain and not squeezed else int(SEARCH / max(fields.cell_x, fields.cell_y)) + 1
    for ring in range(rings):
        total = distance = spread = heaviest = 0.0
        blend = moment = best = ZERO
        least = np.inf
        for r in range(max(row - ring, 0), min(row + ring + 2, ny)):
            whole_row = r == row - ring or r == row + ring + 1
            for c in range(column - ring, column + ring + 2, 1 if whole_row else 2 * ring + 1):
                step = Vec((c - u) * fields.cell_x, (r - v) * fields.cell_y)
                node = node_reached(fields, walls, point, step, r, c)
                if node < 0 or values[layer, node, 2] == np.inf:
                    continue
                gap = length(step)
                if ring > 0 or not plain:
                    if gap >= room and not _leaves_clear(walls, point, step, room):
                        continue
                    if not (ring > 0 and squeezed) and _sealed(fields, point, step):
                        continue
                if ring > 0:
                    if gap + values[layer, node, 2] < least:
                        least, best = gap + values[layer, node, 2], step / gap
                    continue
                way = way_at_node(fields, layer, node)
                weight = (1.0 - abs(c - u)) * (1.0 - abs(r - v)) + 1e-9
                total, distance = total + weight, distance + weight * values[layer, node, 2]
                blend, moment = blend + weight * way, moment + weight * step
                spread += weight * dot(way, step)
                if weight > heaviest:
                    heaviest, best = weight, way
        if total > 0.0:
            mean = blend / total
            lead = dot(mean, moment)  # how far the nodes in sight lie ahead
            # Where the ways part, their mean leads into the obstacle between them.
            parting = length(mean) < 1e-3 or (length(mean) <= AGREEMENT and spread > lead)
            return best if parting else mean / length(mean), max(distance / total, 1e-3)
        if least < np.inf:
            return best, least
    return ZERO, np.inf


@helper
def _leaves_clear(walls: Walls, point: Vec, step: Vec, room: float) -> bool:
    """`in_sight`, except that a point right on a wall is not blinded by it."""
    skipped = (1e-5 if room < 1e-8 else 0.0) * step
    return in_sight(walls, point + skipped, step - skipped)


@helper
def _sealed(fields: Fields, point: Vec, step: Vec) -> bool:
    """Whether the step meets a seal."""
    table, margin = fields.table, 1.01 * fields.width
    low, high = fields.first_seal, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle, 0] < point.x + min(step.x, 0.0) - margin:
            low = middle + 1
        else:
            high = middle
    while low < len(table) and table[low, 0] <= point.x + max(step.x, 0.0) + margin:
        if crosses(table, low, point, step):
            return True
        low += 1
    return False


@kernel
def _directions(points: Floats, fields: Fields, walls: Walls, q: int, found: Floats) -> None:
    for i in range(len(points)):
        put(found, i, direction_at(fields, walls, q, at(points, i)))


@kernel
def _distances(points: Floats, fields: Fields, walls: Walls, found: Floats) -> None:
    for q in range(fields.goal_count):
        for i in range(len(points)):
            found[i, q] = distance_at(fields, walls, q, at(points, i))

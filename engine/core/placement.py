"""Finding free spots for newcomers: apart from each other and the walls, groups together."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError
from engine.base.kernel import helper, kernel
from engine.base.vectors import Vec, at, dot
from engine.core.stage import Stage
from engine.space.floor import Floor, as_points
from engine.space.geometry import edges_of, encloses
from engine.space.walls import Walls, in_sight, wall_distance

OFF_WALL = 0.002  # m; nobody starts nearer to a wall than this, so each has a side
FOLLOWER_TRIES = 40
MOST_CORNERS_TO_TRIANGULATE = 5000  # beyond that, darts at the bounding box are quicker


def find_spots(
    stage: Stage,
    area: BaseGeometry,
    radii: Floats,
    group_size: int | Ints,
    taken: Floats,
    random: np.random.Generator,
    need_way_out: bool = True,
) -> Floats:
    """A spot in `area` for each radius, or for as many as fit. `taken` has rows (x, y, radius).

    `group_size` is that of all groups, or of each body's.
    """
    sizes = np.full(len(radii), group_size, np.int64)
    floor = stage.floor
    ground = area
    if floor.walkable is not None and not floor.walkable.contains(area):
        ground = area.intersection(floor.walkable)
    if ground.area <= 0:
        raise InputError("the area lies in a wall or off the floor; move it")
    if not len(radii):
        return np.empty((0, 2))
    x0, y0, x1, y1 = ground.bounds
    if not any(floor.period):
        taken = taken[
            np.all((taken[:, :2] > (x0 - 2, y0 - 2)) & (taken[:, :2] < (x1 + 2, y1 + 2)), 1)
        ]
    # No packing beats the hexagonal one, so there is no use in trying more than this.
    radii = radii[: int(ground.buffer(radii.max(), 1).area / (3.4 * radii.min() ** 2)) + 1]

    def settle(candidates: Floats, together: Ints) -> Floats:
        if need_way_out and len(candidates):
            candidates = candidates[stage.has_way_out(candidates)]
            if not len(candidates):
                raise InputError("no exit can be reached from its area; open a door or move it")
        bodies = np.vstack([taken, np.column_stack([np.zeros((len(radii), 2)), radii])])
        darts = random.random((4096, 2))
        outline = edges_of(area)
        period = Vec(*floor.period)
        end = _settle(bodies, len(taken), candidates, together, darts, outline, floor.walls, period)
        return bodies[len(taken) : end, :2]

    for tries in (2, 12) if len(radii) > 20_000 else (3, 60):
        spots = settle(scattered(ground, tries * len(radii) + 30, random), sizes)
        if len(spots) == len(radii):
            return spots
    if len(radii) > sizes[0]:  # random packing jams at about half of what rows can hold
        return max(spots, settle(_in_rows(floor, ground, radii), np.ones_like(sizes)), key=len)
    return spots


def onto_floor(floor: Floor, points: Floats) -> Floats:
    """Move each point that is off the floor, or on a wall's very line, to just beside it."""
    points = as_points(points)
    bad = ~floor.contains(points) | (floor.wall_distance(points) < OFF_WALL)
    turns = np.linspace(0.1, 0.1 + 2 * math.pi, 32, endpoint=False)
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    around = np.vstack([ring * OFF_WALL * scale for scale in (2, 10, 50, 250)])
    for i in np.flatnonzero(bad):
        if floor.walkable is not None:
            points[i] = shapely.shortest_line(floor.walkable, shapely.Point(points[i])).coords[0]
        tried = points[i] + around
        good = floor.contains(tried) & (floor.wall_distance(tried) >= OFF_WALL)
        points[i] = tried[good.argmax()]
    return points


def wrapped(floor: Floor, points: Floats) -> Floats:
    """The same points within the bounds of a periodic floor."""
    if not (period := np.array(floor.period)).any():
        return points
    return points - period * ((points - floor.origin) // np.where(period > 0, period, 1))


def scattered(ground: BaseGeometry, count: int, random: np.random.Generator) -> Floats:
    """About that many points, evenly at random."""
    share = ground.area / ground.envelope.area
    if share > 0.2 and shapely.get_num_coordinates(ground) > MOST_CORNERS_TO_TRIANGULATE:
        shapely.prepare(ground)
        darts = random.uniform(ground.bounds[:2], ground.bounds[2:], (int(count / share) + 100, 2))
        return darts[shapely.contains_xy(ground, *darts.T)]
    pieces = shapely.get_parts(ground)
    pieces = pieces[shapely.area(pieces) > 0]
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(pieces))
    areas = shapely.area(triangles)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    pick = np.searchsorted(areas.cumsum(), random.random(count) * areas.cumsum()[-1])
    u, v = np.sort(random.random((2, count, 1)), axis=0)
    return u * corners[pick, 0] + (v - u) * corners[pick, 1] + (1 - v) * corners[pick, 2]


def _in_rows(floor: Floor, ground: BaseGeometry, radii: Floats) -> Floats:
    """A hexagonal lattice, as wide as still has room for everyone, in a snaking order."""
    x0, y0, x1, y1 = ground.bounds
    tightest = 2.001 * radii.max()
    spacing = max(math.sqrt(ground.area / (0.866 * len(radii))), tightest)
    if (x1 - x0) * (y1 - y0) > 2e7 * tightest**2:
        return np.empty((0, 2))
    while True:
        x, y = np.meshgrid(
            np.arange(x0 + radii.max(), x1, spacing),
            np.arange(y0 + radii.max(), y1, 0.8661 * spacing),
        )
        x[1::2] = x[1::2, ::-1] + spacing / 2
        spots = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(ground, x, y).ravel()]
        spots = spots[floor.wall_distance(spots) >= 0.999 * radii.max()]
        if len(spots) >= 1.1 * len(radii) or spacing == tightest:
            return spots
        spacing = max(0.95 * spacing, tightest)


@helper
def _bucket(column: int, row: int, buckets: int) -> int:
    return (column * 73856093 + row * 19349663) & (buckets - 1)


@helper
def _centre(bodies: Floats, i: int) -> Vec:
    return Vec(bodies[i, 0], bodies[i, 1])


@helper
def _is_free(bodies: Floats, i: int, spot: Vec, cell: float, newest: Ints, older: Ints) -> bool:
    for column in range(math.floor(spot.x / cell) - 1, math.floor(spot.x / cell) + 2):
        for row in range(math.floor(spot.y / cell) - 1, math.floor(spot.y / cell) + 2):
            j = newest[_bucket(column, row, len(newest))]
            while j >= 0:
                apart = _centre(bodies, j) - spot
                if dot(apart, apart) < (bodies[i, 2] + bodies[j, 2]) ** 2:
                    return False
                j = older[j]
    return True


@kernel
def _settle(
    bodies: Floats,
    first: int,
    candidates: Floats,
    sizes: Ints,
    darts: Floats,
    outline: Floats,
    walls: Walls,
    period: Vec,
) -> int:
    """Place bodies[first:], and return the end of those that found room."""
    cell, buckets = 0.0, 64
    for i in range(len(bodies)):
        cell = max(cell, 2 * bodies[i, 2])
    while buckets < 2 * len(bodies):
        buckets *= 2
    newest, older = np.full(buckets, -1, np.int32), np.empty(len(bodies), np.int32)
    candidate = dart = leader = size = 0
    for i in range(len(bodies)):
        if i >= max(first, leader + size):
            leader, size = i, sizes[i - first]
        tries, placed = 0, i < first
        while not placed:
            tries += 1
            if i > leader and tries <= FOLLOWER_TRIES:
                dart = (dart + 1) % len(darts)
                reach = (0.6 + 0.03 * tries) * math.sqrt(size * darts[dart, 0]) * 0.6
                turn = 2 * math.pi * darts[dart, 1]
                step = (cell + reach) * Vec(math.cos(turn), math.sin(turn))
                spot = _centre(bodies, leader) + step
                if not encloses(outline, 0, len(outline), spot):
                    continue
                if not in_sight(walls, _centre(bodies, leader), step):
                    continue
            elif candidate < len(candidates):
                spot = at(candidates, candidate)
                candidate += 1
            else:
                return i
            placed = wall_distance(walls, spot) >= 0.998 * bodies[i, 2]
            for shift_x in range(-1, 2) if period.x else range(1):
                for shift_y in range(-1, 2) if period.y else range(1):
                    image = spot + Vec(shift_x * period.x, shift_y * period.y)
                    placed = placed and _is_free(bodies, i, image, cell, newest, older)
            bodies[i, 0], bodies[i, 1] = spot
        column, row = math.floor(bodies[i, 0] / cell), math.floor(bodies[i, 1] / cell)
        bucket = _bucket(column, row, buckets)
        older[i], newest[bucket] = newest[bucket], i
    return len(bodies)

"""Where people stand inside a place."""

import math
from typing import Any

import numpy as np
import shapely

from engine import Floats, Ints, Simulation

SPACING = 0.65  # m; about 2.7 people on each m²
TIGHTEST = 0.45  # m, to make room for a capacity that is given
INSET, OFF_WALLS = 0.15, 0.28  # m
MOST_SPOTS = 50_000
TRIES, APART = (
    6,
    1.5,
)  # newcomers take the best of so many spots: up to this many metres from others


def spots_in(sim: Simulation, place: Any, origin: Floats) -> Floats:
    """A lattice over as much of the place as can be reached from the origin, its middle first."""
    floor = sim.stage.all_open.floor
    ground = place.area if floor.walkable is None else place.area.intersection(floor.walkable)
    middle = ground.centroid if ground.contains(ground.centroid) else ground.point_on_surface()
    spacing = max(SPACING, math.sqrt(ground.envelope.area / MOST_SPOTS))
    spacing = max(min(spacing, math.sqrt(ground.area / (place.capacity or 1) / 1.2)), TIGHTEST)
    x0, y0, x1, y1 = np.subtract(ground.bounds, 2 * middle.coords[0]) / spacing
    column, row = np.meshgrid(np.arange(x0 // 1, x1 + 1), np.arange(y0 // 0.87, y1 / 0.87 + 1))
    steps = spacing * np.column_stack([(column + row % 2 / 2).ravel(), 0.87 * row.ravel()])
    spots = middle.coords[0] + steps[np.argsort(np.hypot(*steps.T), kind="stable")]
    spots = spots[shapely.intersects_xy(ground, *spots.T)]
    for fits in (
        np.isfinite(sim.stage.all_open.destinations.walks(tuple(origin), spots)[1]),
        floor.wall_distance(spots) >= OFF_WALLS,
        shapely.contains_xy(place.area.buffer(-INSET), *spots.T),
    ):
        spots = (
            np.where(fits[:, None], spots, np.nan) if fits[~np.isnan(spots[:, 0])].any() else spots
        )
    return spots[~np.isnan(spots[:, 0])]


def pick_spots(spots: Floats, taken: Ints, count: int, random: np.random.Generator) -> Ints:
    """Free spots for so many companions: side by side, and if there is room, apart from others."""
    users = np.bincount(taken, minlength=len(spots))
    tried = random.choice(np.flatnonzero(users == users.min()), TRIES)
    gaps = np.linalg.norm(spots[tried, None] - spots[taken], axis=2).min(axis=1, initial=APART)
    away = np.hypot(*(spots - spots[tried[gaps.argmax()]]).T)
    return np.resize(np.lexsort((away, users)), count)

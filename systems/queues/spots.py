"""Where people stand inside a place."""

import math
from typing import Any

import numpy as np
import shapely

from engine import Floats, Ints, Simulation

# m between people, and from the edge. The first gives 2.7 on each m², and the others make room in a
# small place, or for a capacity that is given.
SPACINGS, INSETS = (0.65, 0.55, 0.45), (0.15, 0.08, 0.05)
OFF_WALLS = 0.25  # m
MOST_SPOTS = 50_000
# Newcomers take the best of so many spots: up to this many metres from others.
TRIES, APART = 6, 1.5


def spots_in(sim: Simulation, place: Any, origin: Floats) -> Floats:
    """A lattice over as much of the place as can be reached from the origin, its middle first."""
    floor = sim.stage.all_open.floor
    ground = place.area if floor.walkable is None else place.area.intersection(floor.walkable)
    widest = max(SPACINGS[0], math.sqrt(ground.envelope.area / MOST_SPOTS))
    spots = _lattice(sim, ground, origin, widest, INSETS[0])
    for spacing, inset in zip(SPACINGS[1:], INSETS[1:], strict=True):
        if widest == SPACINGS[0] and len(spots) < (place.capacity or round(2 * ground.area)):
            spots = max(spots, _lattice(sim, ground, origin, spacing, inset), key=len)
    return spots


def _lattice(sim: Simulation, ground: Any, origin: Floats, spacing: float, inset: float) -> Floats:
    """Each rule is waived if it would leave no spot."""
    stage = sim.stage.all_open
    middle = ground.centroid if ground.contains(ground.centroid) else ground.point_on_surface()
    x0, y0, x1, y1 = np.subtract(ground.bounds, 2 * middle.coords[0]) / spacing
    column, row = np.meshgrid(np.arange(x0 // 1, x1 + 1), np.arange(y0 // 0.87, y1 / 0.87 + 1))
    steps = spacing * np.column_stack([(column + row % 2 / 2).ravel(), 0.87 * row.ravel()])
    spots = middle.coords[0] + steps[np.argsort(np.hypot(*steps.T), kind="stable")]
    spots = spots[shapely.intersects_xy(ground, *spots.T)]
    kept = np.ones(len(spots), bool)
    for fits in (
        np.isfinite(stage.destinations.walks(tuple(origin.tolist()), spots)[1]),
        stage.floor.wall_distance(spots) >= OFF_WALLS,
        shapely.contains_xy(ground.buffer(-inset), *spots.T),
    ):
        kept = kept & fits if (kept & fits).any() else kept
    return spots[kept]


def pick_spots(
    spots: Floats, taken: Ints, of_friends: Ints, count: int, random: np.random.Generator
) -> Ints:
    """Free spots side by side: by friends who are there or, if there is room, apart from others."""
    users = np.bincount(taken, minlength=len(spots))
    tried = random.choice(np.flatnonzero(users == users.min()), TRIES)
    gaps = np.linalg.norm(spots[tried, None] - spots[taken], axis=2).min(axis=1, initial=APART)
    middle = spots[of_friends].mean(axis=0) if len(of_friends) else spots[tried[gaps.argmax()]]
    picked: list[int] = []
    for _ in range(count):  # each next to the middle of those before, so that they form a huddle
        picked.append(int(np.argmin(np.hypot(*(spots - middle).T) + 1e6 * users)))
        users[picked[-1]] += 1
        middle = spots[[*of_friends, *picked]].mean(axis=0)
    return np.array(picked)

"""The search and its certainty, for any noisy function of a point in the unit cube.

A crowd is chaotic, so even with common seeds the error is rough at small scales. Slopes are
therefore taken over wide steps, and the search starts from the best of a spread of points.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from engine.base.arrays import Floats

# For each point, seed and target: the miss, in tolerances. NaN where a run gave no value.
Misses = Callable[[Floats], Floats]

STEP = 0.05  # to each side, in the search
WIDE_STEPS = (0.1, 0.25)  # for the certainty; the second where noise drowns a slope
STARTS_PER_KEY = 6  # at least
MISSING = 1e4  # the miss that stands for no value at all
SURE = 2.0  # standard errors


def best_point(misses: Misses, keys: int, steps: int) -> Floats:
    """By SciPy's trust-region least squares. Each batch of points goes to `misses` at once."""
    spread = qmc.Sobol(keys, scramble=False).random_base2(
        math.ceil(math.log2(STARTS_PER_KEY * keys))
    )
    starts = spread + 0.5 / len(spread)
    errors = (np.nan_to_num(misses(starts).mean(axis=1), nan=MISSING) ** 2).sum(axis=1)
    # Shifted by 1, since SciPy sizes its first step and its last by the distance from 0.
    found = least_squares(
        lambda x: np.nan_to_num(misses(x[None] - 1)[0].mean(axis=0), nan=MISSING),
        starts[errors.argmin()] + 1,
        lambda x: slopes(misses, x - 1, STEP).mean(axis=0),
        bounds=(1, 2),
        x_scale=0.2,
        xtol=1e-3,
        ftol=1e-3,
        max_nfev=steps,
    )
    return found.x - 1


def slopes(misses: Misses, point: Floats, step: float) -> Floats:
    """For each seed, target and key. Where one side gives no value, the other stands alone."""
    moves = step * np.eye(len(point))
    above, below = np.clip(point + moves, 0, 1), np.clip(point - moves, 0, 1)
    here, *sides = misses(np.vstack([point, above, below]))
    ups, downs = np.split(np.array(sides), 2)
    rise, fall = (np.diagonal(moved - point)[:, None, None] for moved in (above, below))
    width = rise * np.isfinite(ups) - fall * np.isfinite(downs)
    change = np.nan_to_num(ups - here) - np.nan_to_num(downs - here)
    return np.moveaxis(change / np.where(width > 0, width, np.inf), 0, -1)


def leeway(misses: Misses, point: Floats) -> Floats:
    """How far each key could move, with the others making up for it, before the targets tell."""
    here = misses(point[None])[0]
    scale, spare = np.hypot(1, standard_error(here)), here.shape[1] - len(point)
    if spare > 0:  # a model that cannot meet its targets settles less
        scale *= max(1, math.sqrt(((here.mean(axis=0) / scale) ** 2).sum() / spare))
    for step in WIDE_STEPS:
        by_seed = slopes(misses, point, step) / scale[:, None]
        _, strengths, directions = np.linalg.svd(by_seed.mean(axis=0))
        noise = np.sqrt((standard_error(by_seed) ** 2).sum(axis=0) @ directions.T**2)
        if not (drowned := strengths < SURE * noise[: len(strengths)]).any():
            break
    strengths = np.pad(np.where(drowned, 0, strengths), (0, max(-spare, 0)))
    # Along a direction that the targets do not feel, the leeway is the whole range.
    return np.sqrt(directions.T**2 @ (1 / ((strengths / SURE) ** 2 + 1)))


def standard_error(by_seed: Floats) -> Floats:
    if len(by_seed) < 2:
        return np.zeros(by_seed.shape[1:])
    return by_seed.std(axis=0, ddof=1) / math.sqrt(len(by_seed))

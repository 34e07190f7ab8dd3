"""Estimates with their 95 % confidence intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def mean_of(samples: Sequence[float]) -> Estimate:
    """By Student's t. One sample has no interval, so its ends are NaN."""
    from scipy.special import stdtrit

    count = len(samples)
    mean = float(np.mean(samples)) if count else math.nan
    if count < 2:
        return Estimate(mean, math.nan, math.nan)
    half = float(stdtrit(count - 1, 0.975) * np.std(samples, ddof=1) / math.sqrt(count))
    return Estimate(mean, mean - half, mean + half)


def share_of(hits: int, trials: int) -> Estimate:
    """By Wilson's score, which also holds at 0 and 100 %."""
    z, share = 1.959964, hits / trials
    centre = (hits + z * z / 2) / (trials + z * z)
    half = z * math.sqrt(hits * (1 - share) + z * z / 4) / (trials + z * z)
    return Estimate(share, max(centre - half, 0.0), min(centre + half, 1.0))

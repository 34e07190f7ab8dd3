"""The ranges that a fit searches. The optimiser sees each as a share, from 0 to 1."""

import math
from numbers import Real
from typing import Any, NamedTuple

from engine.base.errors import InputError

WIDE = 20  # a range whose ends differ by this factor is searched by ratios


class Range(NamedTuple):
    low: float
    high: float
    whole: bool = False

    def at(self, share: float) -> float:
        share = min(max(float(share), 0.0), 1.0)
        if self.low > 0 and self.high >= WIDE * self.low:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + (self.high - self.low) * share
        if self.whole:
            return round(value)
        return min(max(float(f"{value:.7g}"), self.low), self.high)


def range_of(key: str, ends: Any) -> Range:
    try:
        low, high = ends
        if is_number(low) and is_number(high) and low < high:
            return Range(float(low), float(high))
    except (TypeError, ValueError):
        pass
    raise InputError(f"{key}: {ends!r} is not a range; give its low and its high end")


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)

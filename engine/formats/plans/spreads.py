"""Other programs' random numbers, as a scene writes them."""

import math
from typing import Any

from engine.base.errors import InputError

Spread = float | dict[str, Any]  # a number, or a distribution


def from_logarithms(mean: float, deviation: float, place: str) -> dict[str, Any]:
    """A lognormal law that is given by the moments of its logarithm."""
    if not (abs(mean) < 15 and 0 <= deviation < 3):
        raise InputError(
            f"{place}: a lognormal law takes the mean and deviation of the logarithms, and "
            f"{mean:g} and {deviation:g} are too large for that; give those of ln(x)"
        )
    true_mean = math.exp(mean + deviation**2 / 2)
    spread = true_mean * math.sqrt(math.expm1(deviation**2))
    return {"lognormal": [rounded(true_mean), rounded(spread)]}


def added(*spreads: Spread) -> Spread:
    """The sum of independent draws, as briefly as it can be written."""
    terms = [t for s in spreads for t in (s.get("sum", [s]) if isinstance(s, dict) else [s])]
    drawn = [term for term in terms if isinstance(term, dict)]
    fixed = rounded(sum(term for term in terms if not isinstance(term, dict)))
    if len(drawn) == 1 and list(drawn[0]) == ["uniform"]:
        return {"uniform": [rounded(end + fixed) for end in drawn[0]["uniform"]]}
    terms = [fixed] * bool(fixed or not drawn) + drawn
    return terms[0] if len(terms) == 1 else {"sum": terms}


def rounded(value: float) -> float:
    return float(f"{value:.9g}")

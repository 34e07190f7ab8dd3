"""Drawing numbers from the distributions that a scene can give in place of a value."""

import math
from typing import Any

import numpy as np

from engine.base.arrays import Floats
from engine.base.errors import InputError, suggest
from engine.base.parameters import Parameter, parse_number

FORMS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "deviation"),
    "lognormal": ("mean", "deviation"),
    "triangular": ("low", "peak", "high"),
    "exponential": ("mean",),
    "gamma": ("shape", "scale"),
    "weibull": ("shape", "scale"),
    "beta": ("alpha", "beta"),
    "gumbel": ("mode", "scale"),
    "chance": ("probability",),
    "one_of": (),
    "sum": (),
}
MOST_TERMS = 10
_OPTIONS = ("min", "max", "clip")
_POSITIVE = (1e-6, 1e9)
# The numbers that are not values of the key itself, and their limits.
_LIMITS = {"deviation": (0, 1e9), "probability": (0, 1), "scale": _POSITIVE, "shape": (0.01, 1e9)}
_LIMITS |= {"alpha": _POSITIVE, "beta": _POSITIVE}


def draw(
    table: dict[str, Any], count: int, random: np.random.Generator, low: float, high: float
) -> Floats:
    """Draw from a table such as {normal = [1.34, 0.26], min = 0.5}, within low and high."""
    for key in table:
        if key not in FORMS and key not in _OPTIONS:
            raise InputError(f"'{key}' is no distribution; {suggest(key, [*FORMS, *_OPTIONS])}")
    kinds = [key for key in table if key in FORMS]
    if len(kinds) != 1:
        raise InputError("name one distribution, such as {normal = [1.34, 0.26], min = 0.5}")
    kind = kinds[0]
    numbers = _numbers(kind, table[kind], low, high)
    low = parse_number(table["min"], low, high) if "min" in table else low
    high = parse_number(table["max"], low, high) if "max" in table else high
    values = _sample(kind, numbers, count, random)
    if Parameter(False).parse(table.get("clip", False)):
        return values.clip(low, high)
    for _ in range(100):  # draw again, so that the limits do not collect the tails
        outside = (values < low) | (values > high)
        if not outside.any():
            return values
        values[outside] = _sample(kind, numbers, int(outside.sum()), random)
    if (outside := (values < low) | (values > high)).any():
        values[outside] = _sample_within(kind, numbers, random.random(outside.sum()), low, high)
    return values


def _numbers(kind: str, given: Any, low: float, high: float) -> list[Any]:
    names = FORMS[kind]
    listed = given if isinstance(given, list | tuple) else [given]
    if not listed or (names and len(listed) != len(names)):
        raise InputError(f"write {kind} = [{', '.join(names) or 'a, b, ...'}]")
    if kind == "sum":
        if len(listed) > MOST_TERMS or any(isinstance(t, dict) and "sum" in t for t in listed):
            raise InputError(f"a sum has at most {MOST_TERMS} terms and no sum among them")
        return [t if isinstance(t, dict) else parse_number(t, -1e9, 1e9) for t in listed]
    limits = max(low, -1e9), min(high, 1e9)
    numbers = [
        parse_number(value, *_LIMITS.get(names[k] if names else "", limits))
        for k, value in enumerate(listed)
    ]
    if "low" in names and numbers != sorted(numbers):
        raise InputError(f"the numbers are out of order; write {kind} = [{', '.join(names)}]")
    if kind in ("lognormal", "exponential") and numbers[0] < 1e-9:
        raise InputError(f"the mean of {kind} must be above 0; raise it")
    return numbers


def _sample(kind: str, numbers: list[Any], count: int, random: np.random.Generator) -> Floats:
    if kind == "sum":
        terms = (draw(t, count, random, -1e9, 1e9) if isinstance(t, dict) else t for t in numbers)
        return sum(terms, np.zeros(count))
    if kind == "chance":
        return (random.random(count) < numbers[0]).astype(float)
    if kind == "weibull":
        return numbers[1] * random.weibull(numbers[0], count)
    if kind == "one_of" or ("low" in FORMS[kind] and numbers[0] == numbers[-1]):
        return random.choice(numbers, count)
    return getattr(random, kind)(*_logs(*numbers) if kind == "lognormal" else numbers, size=count)


def _logs(mean: float, deviation: float) -> tuple[float, float]:
    """The mean and deviation of the logarithms of lognormal values."""
    variance = math.log1p((deviation / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def _sample_within(
    kind: str, numbers: list[float], lots: Floats, low: float, high: float
) -> Floats:
    """The quantiles `lots` of the part from low to high, however small a share that is."""
    if kind in ("sum", "chance"):
        raise InputError(f"too few values lie from {low:g} to {high:g}; change its min or max")
    fixed = numbers[-1] == (0 if "deviation" in FORMS[kind] else numbers[0])
    if kind == "one_of" or (fixed and {"deviation", "low"} & set(FORMS[kind])):
        listed = numbers if kind == "one_of" else numbers[:1]
        if within := [number for number in listed if low <= number <= high]:
            return np.take(within, (lots * len(within)).astype(int))
    else:
        law = _law(kind, numbers)
        # Each tail is measured from its own end, where a tiny share keeps its digits.
        share, quantile = (law.sf, law.isf) if low > law.median() else (law.cdf, law.ppf)
        if share(low) != share(high) or (low == high and law.pdf(low) > 0):
            return quantile(share(low) + lots * (share(high) - share(low))).clip(low, high)
    span = f"from {low:g} " + (f"to {high:g}" if high < math.inf else "up")
    raise InputError(f"this distribution gives no value {span}; change its min or max")


def _law(kind: str, numbers: list[float]) -> Any:
    from scipy import stats  # slow to import, and redrawing nearly always does

    first, last = numbers[0], numbers[-1]
    if kind == "lognormal":
        mean, deviation = _logs(first, last)
        return stats.lognorm(deviation, scale=math.exp(mean))
    if kind == "triangular":
        return stats.triang((numbers[1] - first) / (last - first), first, last - first)
    if kind == "uniform":
        return stats.uniform(first, last - first)
    if kind in ("gamma", "weibull"):
        return (stats.gamma if kind == "gamma" else stats.weibull_min)(first, scale=last)
    if kind == "exponential":
        return stats.expon(scale=first)
    return {"normal": stats.norm, "beta": stats.beta, "gumbel": stats.gumbel_r}[kind](first, last)

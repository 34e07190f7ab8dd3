"""Drawing numbers from the distributions that a scene can give in place of a value."""

import math
from typing import Any

import numpy as np

from engine.base.arrays import Floats
from engine.base.errors import InputError, suggest
from engine.base.parameters import parse_number

FORMS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "deviation"),
    "lognormal": ("mean", "deviation"),
    "triangular": ("low", "peak", "high"),
    "exponential": ("mean",),
    "one_of": (),
}


def draw(
    table: dict[str, Any], count: int, random: np.random.Generator, low: float, high: float
) -> Floats:
    """Draw from a table such as {normal = [1.34, 0.26], min = 0.5}, within low and high."""
    for key in table:
        if key not in FORMS and key not in ("min", "max"):
            raise InputError(f"'{key}' is no distribution; {suggest(key, [*FORMS, 'min', 'max'])}")
    kinds = [key for key in table if key in FORMS]
    if len(kinds) != 1:
        raise InputError("name one distribution, such as {normal = [1.34, 0.26], min = 0.5}")
    kind = kinds[0]
    numbers = _numbers(kind, table[kind], low, high)
    low = parse_number(table["min"], low, high) if "min" in table else low
    high = parse_number(table["max"], low, high) if "max" in table else high
    values = _sample(kind, numbers, count, random)
    for _ in range(100):  # draw again, so that the limits do not collect the tails
        outside = (values < low) | (values > high)
        if not outside.any():
            break
        values[outside] = _sample(kind, numbers, int(outside.sum()), random)
    return values.clip(low, high)


def _numbers(kind: str, given: Any, low: float, high: float) -> list[float]:
    names = FORMS[kind]
    listed = given if isinstance(given, list | tuple) else [given]
    if not listed or (names and len(listed) != len(names)):
        raise InputError(f"write {kind} = [{', '.join(names) or 'a, b, ...'}]")
    numbers = [
        parse_number(value, 0, 1e9) if names[k : k + 1] == ("deviation",) else
        parse_number(value, max(low, -1e9), min(high, 1e9))
        for k, value in enumerate(listed)
    ]  # fmt: skip
    if "low" in names and numbers != sorted(numbers):
        raise InputError(f"the numbers are out of order; write {kind} = [{', '.join(names)}]")
    if kind in ("lognormal", "exponential") and numbers[0] < 1e-9:
        raise InputError(f"the mean of {kind} must be above 0; raise it")
    return numbers


def _sample(kind: str, numbers: list[float], count: int, random: np.random.Generator) -> Floats:
    if kind == "one_of" or ("low" in FORMS[kind] and numbers[0] == numbers[-1]):
        return random.choice(numbers, count)
    if kind == "lognormal":  # given by the mean and deviation of the values, not their logarithms
        variance = math.log1p((numbers[1] / numbers[0]) ** 2)
        numbers = [math.log(numbers[0]) - variance / 2, math.sqrt(variance)]
    return getattr(random, kind)(*numbers, size=count)

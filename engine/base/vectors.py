"""Plane vectors for kernels. A Vec lives in two registers, so nothing is allocated."""

import functools
import math
import operator
from typing import Any, NamedTuple

from numba import types
from numba.extending import overload

from engine.base.arrays import Floats
from engine.base.compiling import for_linking_only
from engine.base.kernel import HELPER_OPTIONS, bundle, helper


@bundle
class Vec(NamedTuple):
    """Add and subtract them, negate them, and multiply or divide them by a number."""

    x: float
    y: float

    def __add__(self, other: "Vec") -> "Vec":  # type: ignore[override]
        return Vec(self.x + other.x, self.y + other.y)

    def __sub__(self, other: "Vec") -> "Vec":
        return Vec(self.x - other.x, self.y - other.y)

    def __neg__(self) -> "Vec":
        return Vec(-self.x, -self.y)

    def __mul__(self, factor: float) -> "Vec":  # type: ignore[override]
        return Vec(self.x * factor, self.y * factor)

    def __rmul__(self, factor: float) -> "Vec":  # type: ignore[override]
        return Vec(factor * self.x, factor * self.y)

    def __truediv__(self, divisor: float) -> "Vec":
        return Vec(self.x / divisor, self.y / divisor)


ZERO = Vec(0.0, 0.0)


def _kind_of(given: Any) -> Any:
    return float if isinstance(given, types.Number) else getattr(given, "instance_class", None)


def _teach_numba(method: Any, kinds: tuple[type, ...], *operations: Any) -> None:
    """Compile a method of Vec wherever one of the operations meets arguments of those kinds."""

    @functools.wraps(method)
    def choose(*given: Any) -> Any:
        return method if tuple(map(_kind_of, given)) == kinds else None

    for operation in operations:
        overload(operation, jit_options=HELPER_OPTIONS | for_linking_only())(choose)


_teach_numba(Vec.__add__, (Vec, Vec), operator.add, operator.iadd)
_teach_numba(Vec.__sub__, (Vec, Vec), operator.sub, operator.isub)
_teach_numba(Vec.__neg__, (Vec,), operator.neg)
_teach_numba(Vec.__mul__, (Vec, float), operator.mul, operator.imul)
_teach_numba(lambda factor, v: Vec(factor * v.x, factor * v.y), (float, Vec), operator.mul)
_teach_numba(Vec.__truediv__, (Vec, float), operator.truediv, operator.itruediv)


@helper
def at(vectors: Floats, i: int) -> Vec:
    """Row i of an (n, 2) array."""
    return Vec(vectors[i, 0], vectors[i, 1])


@helper
def put(vectors: Floats, i: int, value: Vec) -> None:
    vectors[i, 0], vectors[i, 1] = value.x, value.y


@helper
def add(vectors: Floats, i: int, value: Vec) -> None:
    vectors[i, 0] += value.x
    vectors[i, 1] += value.y


@helper
def dot(a: Vec, b: Vec) -> float:
    return a.x * b.x + a.y * b.y


@helper
def cross(a: Vec, b: Vec) -> float:
    """Above 0 if b points to the left of a."""
    return a.x * b.y - a.y * b.x


@helper
def length(a: Vec) -> float:
    return math.sqrt(a.x * a.x + a.y * a.y)


@helper
def unit(a: Vec) -> Vec:
    """Scaled to a length of 1. Zero stays zero."""
    return (1.0 / max(length(a), 1e-300)) * a


@helper
def left_of(a: Vec) -> Vec:
    """Turned by a right angle, anticlockwise."""
    return Vec(-a.y, a.x)

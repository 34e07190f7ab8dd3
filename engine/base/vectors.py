"""Plane vectors for kernels. A Vec lives in two registers, so nothing is allocated."""

import math
import operator
from typing import Any, NamedTuple

from numba import types
from numba.core.cgutils import unpack_tuple
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from engine.base.arrays import Floats
from engine.base.kernel import bundle, helper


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


_VEC = types.NamedUniTuple(types.float64, 2, Vec)


def _kind_of(given: Any) -> Any:
    is_number = isinstance(given, types.Integer | types.Float)
    return float if is_number else getattr(given, "instance_class", None)


def _teach_numba(instruction: str, kinds: tuple[type, ...], *operations: Any) -> None:
    """Where an operation meets arguments of those kinds, do that instruction on x and on y."""

    class Operation(AbstractTemplate):
        def generic(self, given: Any, named: Any) -> Any:
            return _VEC(*given) if tuple(map(_kind_of, given)) == kinds else None

        def get_impl_key(self, signature: Any) -> Any:
            return Operation

    @lower_builtin(Operation, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def floats(value: Any, kind: Any) -> list[Any]:
            if _kind_of(kind) is float:
                return [context.cast(builder, value, kind, types.float64)] * 2
            parts = zip(unpack_tuple(builder, value), kind, strict=True)
            return [context.cast(builder, *part, types.float64) for part in parts]

        operands = map(floats, values, signature.args)
        return context.make_tuple(builder, _VEC, [*map(getattr(builder, instruction), *operands)])

    for operation in operations:
        infer_global(operation)(type("Vector", (Operation,), {}))


_teach_numba("fadd", (Vec, Vec), operator.add, operator.iadd)
_teach_numba("fsub", (Vec, Vec), operator.sub, operator.isub)
_teach_numba("fneg", (Vec,), operator.neg)
_teach_numba("fmul", (Vec, float), operator.mul, operator.imul)
_teach_numba("fmul", (float, Vec), operator.mul)
_teach_numba("fdiv", (Vec, float), operator.truediv, operator.itruediv)


@helper
def at(vectors: Floats, i: int) -> Vec:
    """Row i, from 0 up, of an (n, 2) array. Taking both for granted makes every kernel quicker."""
    return Vec(vectors.flat[2 * i], vectors.flat[2 * i + 1])


@helper
def put(vectors: Floats, i: int, value: Vec) -> None:
    row = i + len(vectors) if i < 0 else i  # a mod's slip with -1 must not write outside the array
    vectors.flat[2 * row], vectors.flat[2 * row + 1] = value.x, value.y


@helper
def add(vectors: Floats, i: int, value: Vec) -> None:
    row = i + len(vectors) if i < 0 else i
    put(vectors, row, at(vectors, row) + value)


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

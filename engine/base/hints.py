"""Telling the compiler which way a kernel's branch usually goes."""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic, overload


def rarely(condition: bool) -> bool:
    """The condition. What it guards is kept out of the hot path's way."""
    return condition


@intrinsic
def _expect_false(context: Any, condition: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = args[0].type
        kind = ir.FunctionType(bit, [bit, bit])
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], kind)
        return builder.call(expect, [args[0], bit(0)])

    return condition(condition), generate


@overload(rarely, inline="always")
def _in_kernels(condition: Any) -> Any:
    def hinted(condition: Any) -> Any:
        return _expect_false(condition)

    return hinted

"""A quick test that a call's arguments are of the kinds that some machine code was made for.

numba takes longer to work out their types than a small crowd's loop takes to run, and so does any
test in Python. This one is compiled, and is called as a function of C is.
"""

import ctypes
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba import intp, types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.base.compiling.cache import cached_build, compiled
from engine.base.compiling.unboxing import (
    DATA,
    DTYPE,
    FLAGS,
    HEADER,
    ITEMS,
    LENGTH,
    NDIM,
    SHAPE,
    TYPE,
    WORD,
)

LAYOUT = 0x503  # NumPy's flags for C order, Fortran order, aligned and writeable
ANY_ROWS = range(2**62)
_WITH_KEYWORDS = 3  # CPython's METH_VARARGS | METH_KEYWORDS
_call = types.ExternalFunction("PyObject_Call", intp(intp, intp, intp))


def kind_of(arg: Any) -> tuple[type, int]:
    """Its class and, for an array, a code for its element, axes and layout."""
    if type(arg) is not np.ndarray:
        return type(arg), 0
    letters = (arg.dtype.kind + arg.dtype.char + arg.dtype.byteorder).encode()
    return np.ndarray, int.from_bytes(letters, "little") | arg.ndim << 24 | (
        arg.flags.num & LAYOUT
    ) << 32


def gated(entry: Any, kinds: Sequence[tuple[type, int]], rows: range, otherwise: Any) -> Any:
    """`entry` for arguments of those kinds, of which the first has so many rows; or `otherwise`."""
    expected = [number for kind, code in kinds for number in (id(kind), code)]
    table = np.array([len(kinds), rows.start, rows.stop, *expected], np.intp)
    return _new_function()((table, entry, otherwise, kinds))


@intrinsic
def _word(context: Any, address: Any) -> Any:
    def load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.inttoptr(args[0], cgutils.intp_t.as_pointer()))

    return intp(intp), load


def _gate(own: int, args: int, named: int) -> int:
    """All are addresses. The first is that of the tuple which `gated` made."""
    table = _word(_word(own + ITEMS) + DATA)
    count, least, most = _word(table), _word(table + WORD), _word(table + 2 * WORD)
    fits = named == 0 and _word(args + LENGTH) == count
    for k in range(count if fits else 0):
        arg, expected = _word(args + ITEMS + k * WORD), table + (3 + 2 * k) * WORD
        fits = fits and _word(arg + TYPE) == _word(expected)
        if fits and _word(expected + WORD):
            letters = _word(_word(arg + DTYPE) + HEADER + WORD) & 0xFFFFFF
            axes, flags = _word(arg + NDIM) & 0xFF, _word(arg + FLAGS) & LAYOUT
            fits = letters | axes << 24 | flags << 32 == _word(expected + WORD)
            if fits and axes and k == 0:
                fits = least <= _word(_word(arg + SHAPE)) < most
    return _call(_word(own + ITEMS + (1 if fits else 2) * WORD), args, named)


class _Method(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


@functools.cache
def _new_function() -> Callable[[object], Any]:
    """What makes a Python function of `_gate`, given the object that it gets as `own`."""
    build, signature = cached_build(_gate, threaded=False, _nrt=False), (intp,) * 3
    compiled(build, signature)
    result = build.overloads[signature]
    address = result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name)
    method = ctypes.pointer(_Method(b"kernel", address, _WITH_KEYWORDS))
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((method, build)))  # they must outlive every gate
    kinds = ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    new = ctypes.PYFUNCTYPE(*kinds)(("PyCFunction_NewEx", ctypes.pythonapi))
    return lambda own: new(method, own, None)

"""Handing arrays and bundles to our own kernels, by reading their C structures in place.

numba calls a function for each array, and allocates a record with which to count references to it.
The caller holds the arguments for as long as a kernel runs, so nothing needs counting. In return,
a built-in kernel may return an argument, but no view of one.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.core.pythonapi import NativeValue, PythonAPI
from numba.np.numpy_support import as_dtype

# Places in bytes. CPython's and NumPy's headers fix them for every compiled extension.
WORD, HEADER = np.dtype(np.intp).itemsize, object.__basicsize__
TYPE, LENGTH, ITEMS = HEADER - WORD, HEADER, tuple.__basicsize__
DATA, NDIM, SHAPE, STRIDES, _, DTYPE, FLAGS = range(HEADER, HEADER + 7 * WORD, WORD)

_NDARRAY = "groupforce_ndarray"  # a symbol, since cached code can hold no address
binding.add_symbol(_NDARRAY, id(np.ndarray))


def read(builder: Any, address: Any, offset: int, kind: Any) -> Any:
    """The value of that LLVM type, so many bytes on from an address."""
    return builder.load(cgutils.pointer_add(builder, address, offset, kind.as_pointer()))


class QuickApi(PythonAPI):
    def to_native_value(self, kind: Any, given: Any) -> Any:
        if type(kind) is types.Array:  # its type has been checked already
            return NativeValue(self._array(kind, given))
        if hasattr(getattr(kind, "instance_class", None), "is_bundle"):
            return self._bundle(kind, given)
        return super().to_native_value(kind, given)

    def _array(self, kind: Any, given: Any) -> Any:
        builder, word = self.builder, cgutils.intp_t
        whole = self.context.get_value_type(kind)
        *_, data, by_axis, _ = whole.elements
        shape, strides = (
            builder.load(read(builder, given, at, by_axis.as_pointer())) for at in (SHAPE, STRIDES)
        )
        size = word(1)
        for length in cgutils.unpack_tuple(builder, shape):
            size = builder.mul(size, length)
        itemsize = word(as_dtype(kind.dtype).itemsize)
        parts = [cgutils.voidptr_t(None), given, size, itemsize, read(builder, given, DATA, data)]
        return cgutils.make_anonymous_struct(builder, [*parts, shape, strides], whole)

    def _bundle(self, kind: Any, given: Any) -> Any:
        builder, values = self.builder, []
        ndarray = self.get_c_object(_NDARRAY)
        for k, part in enumerate(kind):
            item = read(builder, given, ITEMS + k * WORD, self.pyobj)
            if isinstance(part, types.Array):
                is_other = builder.icmp_unsigned(
                    "!=", read(builder, item, TYPE, self.pyobj), ndarray
                )
                with builder.if_then(is_other, likely=False):
                    self.err_set_string("PyExc_TypeError", "a bundle's array is not an array")
                    builder.ret(self.get_null_object())
                values.append(self._array(part, item))
            elif part == types.float64:
                values.append(self.float_as_double(item))
            elif part == types.int64:
                values.append(self.long_as_longlong(item))
            else:
                values.append(super().to_native_value(part, item).value)
        return NativeValue(self.context.make_tuple(builder, kind, values), self.c_api_error())

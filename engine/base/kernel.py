"""Decorators for hot loops: compiled by numba, cached on disk, threaded where that pays."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl

from engine.base.compiling import cached_build, is_cached

if TYPE_CHECKING:
    prange = range
else:
    prange = numba.prange

Function = TypeVar("Function", bound=Callable[..., Any])
Bundle = TypeVar("Bundle", bound=type)

# Below this many rows, waking a second thread costs more than it saves.
THREADED_FROM = 2000
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Without the runtime, passing an array costs no atomic reference count.
HELPER_OPTIONS = {"forceinline": True, "_nrt": False, **_OPTIONS}
_KIND_PARTS = ("type({})", "{}.dtype", "{}.ndim", "{}.flags.num")
_hurried = ContextVar("hurried", default=False)


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. It cannot allocate arrays."""
    return cast(Function, numba.njit(**HELPER_OPTIONS)(function))


def seldom(function: Function) -> Function:
    """A helper that stays a call, so that a branch which few scenes take swells no hot loop."""
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls.

    A `prange` loop runs on all threads once the first argument has THREADED_FROM rows. Each pass
    must write to its own row only; the result then does not depend on the number of threads.
    """
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function))


def bundle(kind: Bundle) -> Bundle:
    """Mark a named tuple whose fields always have the same types, so that no call checks them.

    Keep it flat: numba's threaded build refuses a tuple within a tuple.
    """
    kind.is_bundle = True  # type: ignore[attr-defined]
    return kind


@contextlib.contextmanager
def without_waiting() -> Iterator[None]:
    """A crowd that crosses THREADED_FROM in here keeps its build, if the other needs compiling."""
    token = _hurried.set(True)
    try:
        yield
    finally:
        _hurried.reset(token)


class Kernel:
    """Goes straight to the machine code while its arguments stay of the kinds that they were.

    numba takes longer to work out their types than a small crowd's loop takes to run.
    """

    __call__ = property(attrgetter("_call"))

    def __init__(self, function: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._threads = (
            "prange" in function.__code__.co_names and numba.config.NUMBA_NUM_THREADS > 1
        )
        self._builds: dict[bool, Any] = {}
        self._call: Callable[..., Any] = self._dispatch
        self._ready: dict[tuple[Any, ...], Callable[..., Any]] = {}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.build(threaded=False), name)  # such as numba's `inspect_types`

    def build(self, threaded: bool) -> Any:
        """numba's dispatcher. It is made late, when all that the function names is defined."""
        if threaded not in self._builds:
            self._builds[threaded] = cached_build(self.py_func, threaded, **_OPTIONS)
        return self._builds[threaded]

    def _dispatch(self, /, *args: Any, **named: Any) -> Any:
        if named or len(args) != self.py_func.__code__.co_argcount:
            bound = inspect.signature(self.py_func).bind(*args, **named)
            bound.apply_defaults()
            args = bound.args
        splits = self._threads and bool(args) and type(args[0]) is np.ndarray and args[0].ndim > 0
        many = splits and len(args[0]) >= THREADED_FROM
        kinds = tuple(map(_kind_of, args))
        if (many, kinds) not in self._ready:
            build, other = self.build(many), self._ready.get((not many, kinds))
            if other and _hurried.get() and not is_cached(build):
                return self.build(not many)(*args)
            entry = build.compile(tuple(build.typeof_pyval(_as_declared(arg)) for arg in args))
            if not all(map(_is_told_by_kind, args)):
                entry = build
            rows = f"(len(args[0]) >= {THREADED_FROM}) is {many}" if splits else "True"
            self._ready[many, kinds] = _guarded(entry, kinds, rows, self._dispatch)
        self._call = self._ready[many, kinds]
        return self._call(*args)


def _kind_of(arg: Any) -> tuple[Any, ...]:
    return (
        (np.ndarray, arg.dtype, arg.ndim, arg.flags.num)
        if type(arg) is np.ndarray
        else (type(arg),)
    )


def _guarded(entry: Any, kinds: tuple[Any, ...], rows: str, otherwise: Any) -> Any:
    """`entry` for arguments of those kinds. The test is written out, since a loop is slower."""
    names, tests = {"entry": entry, "otherwise": otherwise}, [f"len(args) == {len(kinds)}"]
    for k, kind in enumerate(kinds):
        for part, (what, value) in enumerate(zip(_KIND_PARTS, kind, strict=False)):
            names[f"kind_{k}_{part}"] = value
            tests.append(f"{what.format(f'args[{k}]')} == kind_{k}_{part}")
    test = " and ".join(["not named", *tests, rows])
    return eval(
        f"lambda *args, **named: entry(*args) if {test} else otherwise(*args, **named)", names
    )


@typeof_impl.register(Kernel)
def _as_numba_sees_it(called: Kernel, context: Any) -> Any:
    """So that one kernel can call another."""
    return numba.typeof(called.build(threaded=False))


def _is_told_by_kind(arg: Any) -> bool:
    return type(arg) in (np.ndarray, float, int, bool) or hasattr(arg, "is_bundle")


def _as_declared(arg: Any) -> Any:
    """A whole number in a bundle's float must not fix that field's type for good."""
    if not hasattr(arg, "is_bundle"):
        return arg
    declared = inspect.get_annotations(type(arg))
    floats = [name for name in arg._fields if declared.get(name) is float]
    return arg._replace(**{name: float(getattr(arg, name)) for name in floats})

"""Decorators for hot loops: compiled by numba, cached on disk, threaded where that pays."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import typeof_impl

from engine.base.compiling.cache import cached_build, compiled, is_cached
from engine.base.compiling.gate import ANY_ROWS, gated, kind_of
from engine.base.compiling.helpers import Inlined, Shared
from engine.base.compiling.pipeline import is_built_in
from engine.base.copying import Shareable

if TYPE_CHECKING:
    prange = range
else:
    prange = numba.prange

Function = TypeVar("Function", bound=Callable[..., Any])
Bundle = TypeVar("Bundle", bound=type)

# Below this many rows, waking a second thread costs more than it saves.
THREADED_FROM = 2000
_FEW_ROWS, _MANY_ROWS = ANY_ROWS[:THREADED_FROM], ANY_ROWS[THREADED_FROM:]
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Without the runtime, passing an array costs no atomic reference count.
_LEAN = {"_nrt": False, **_OPTIONS}
_ALLOCATING = frozenset({"np", "copy"})  # a built-in kernel that makes an array names one of these
_mood = ContextVar("mood", default="patient")


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. It cannot allocate arrays."""
    options = {"forceinline": True, **_LEAN}
    prints = "print" in function.__code__.co_names
    if numba.config.DISABLE_JIT or prints or not is_built_in(function.__module__):
        return cast(Function, numba.njit(**options)(function))
    return cast(Function, Inlined(function, options))


def seldom(function: Function, returns: object = None) -> Function:
    """A helper of ours that stays a call: it swells no hot loop, and is compiled only once."""
    shared = function if numba.config.DISABLE_JIT else Shared(function, _LEAN, returns)
    return cast(Function, shared)


def for_storeys(returns: object) -> Callable[[Function], Function]:
    """The same, but compiled only once a Building has storeys. Guard each call by `has_levels`.

    `returns` is any value of the type that it gives.
    """
    return functools.partial(seldom, returns=returns)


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


def without_waiting() -> AbstractContextManager[None]:
    """A crowd that crosses THREADED_FROM in here keeps its build, if the other needs compiling."""
    return _in_mood("hurried")


def interpreted() -> AbstractContextManager[None]:
    """A kernel that has yet to be loaded runs as Python in here, which suits a tiny input."""
    return _in_mood("interpreting")


@contextmanager
def _in_mood(mood: str) -> Iterator[None]:
    token = _mood.set(mood)
    try:
        yield
    finally:
        _mood.reset(token)


class Kernel(functools.partial[Any], Shareable):
    """Goes straight to the machine code while its arguments stay of the kinds that they were.

    It is a partial, with no arguments bound, since that passes a call on without running Python.
    """

    def __init__(self, function: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._threads = (
            "prange" in function.__code__.co_names and numba.config.NUMBA_NUM_THREADS > 1
        )
        self._builds: dict[bool, Any] = {}
        self._ready: dict[object, tuple[Any, Any]] = {}  # a gate, and the entry behind it
        self._pass_calls_to(self._dispatch)

    def __get__(self, instance: object, owner: object = None) -> "Kernel":
        return self  # from Python 3.14 on, a partial in a class would become a method

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.build(threaded=False), name)  # such as numba's `inspect_types`

    def build(self, threaded: bool) -> Any:
        """numba's dispatcher. It is made late, when all that the function names is defined."""
        if threaded not in self._builds:
            names = self.py_func.__code__.co_names
            lean = is_built_in(self.__module__) and not threaded and _ALLOCATING.isdisjoint(names)
            options = {"_nrt": not lean, **_OPTIONS}
            self._builds[threaded] = cached_build(self.py_func, threaded, **options)
        return self._builds[threaded]

    def _pass_calls_to(self, function: Callable[..., Any]) -> None:
        cast(Any, self).__setstate__((function, (), None, vars(self)))

    def _dispatch(self, /, *args: Any, **named: Any) -> Any:
        if named or len(args) != self.py_func.__code__.co_argcount:
            try:
                bound = inspect.signature(self.py_func).bind(*args, **named)
            except TypeError as error:
                raise TypeError(f"{self.py_func.__name__}(): {error}") from None
            bound.apply_defaults()
            args = bound.args
        splits = self._threads and bool(args) and type(args[0]) is np.ndarray and args[0].ndim > 0
        many = splits and len(args[0]) >= THREADED_FROM
        kinds = tuple(map(kind_of, args))
        if (many, kinds) not in self._ready:
            if _mood.get() == "interpreting":
                return self.py_func(*args)
            build, other = self.build(many), self._ready.get((not many, kinds))
            if other and _mood.get() == "hurried" and not is_cached(build):
                return self.build(not many)(*args)
            entry = compiled(build, tuple(build.typeof_pyval(_as_declared(arg)) for arg in args))
            if not all(map(_is_told_by_kind, args)):
                entry = build
            rows = (_MANY_ROWS if many else _FEW_ROWS) if splits else ANY_ROWS
            self._ready[many, kinds] = gated(entry, kinds, rows, self._dispatch), entry
        gate, entry = self._ready[many, kinds]
        self._pass_calls_to(gate)
        return entry(*args)


@typeof_impl.register(Kernel)
def _as_numba_sees_it(called: Kernel, context: Any) -> Any:
    """So that one kernel can call another."""
    return numba.typeof(called.build(threaded=False))


def _is_told_by_kind(arg: Any) -> bool:
    if type(arg) is np.ndarray:
        return arg.dtype.kind in "biufc"
    return type(arg) in (float, int, bool) or hasattr(arg, "is_bundle")


def _as_declared(arg: Any) -> Any:
    """A whole number in a bundle's float must not fix that field's type for good."""
    if not hasattr(arg, "is_bundle"):
        return arg
    declared = inspect.get_annotations(type(arg))
    floats = [name for name in arg._fields if declared.get(name) is float]
    return arg._replace(**{name: float(getattr(arg, name)) for name in floats})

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

from engine.base.compiling import cached_build, compiled, for_linking_only, is_built_in, is_cached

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
_KIND_TESTS = ("_type_({}) is", "{}.dtype ==", "{}.ndim ==", "{}.flags.num ==")
_ALLOCATING = frozenset({"np", "copy"})  # a built-in kernel that makes an array names one of these
_hurried = ContextVar("hurried", default=False)


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. It cannot allocate arrays."""
    return _helper(function, HELPER_OPTIONS)


def seldom(function: Function) -> Function:
    """A helper that stays a call, so that a branch which few scenes take swells no hot loop."""
    return _helper(function, {"_nrt": False, **_OPTIONS})


def _helper(function: Function, options: dict[str, Any]) -> Function:
    prints = "print" in function.__code__.co_names
    if numba.config.DISABLE_JIT or prints or not is_built_in(function):
        return cast(Function, numba.njit(**options)(function))
    return cast(Function, Helper(function, options))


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


class Helper:
    """It gets machine code of its own only if Python calls it."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._options = function, options

    def __call__(self, /, *args: Any, **named: Any) -> Any:
        return self._for_python(*args, **named)

    @functools.cached_property
    def _for_python(self) -> Any:
        return numba.njit(**self._options)(self.py_func)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        self._for_kernels = numba.njit(**self._options, **for_linking_only())(self.py_func)
        return numba.typeof(self._for_kernels)  # which holds it only weakly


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
            # Without the runtime, taking over an array from Python allocates nothing.
            names = self.py_func.__code__.co_names
            lean = is_built_in(self.py_func) and not threaded and _ALLOCATING.isdisjoint(names)
            options = {"_nrt": not lean, **_OPTIONS}
            self._builds[threaded] = cached_build(self.py_func, threaded, **options)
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
            entry = compiled(build, tuple(build.typeof_pyval(_as_declared(arg)) for arg in args))
            if not all(map(_is_told_by_kind, args)):
                entry = build
            size = many if splits else None
            self._ready[many, kinds] = _guarded(self.py_func, entry, kinds, size, self._dispatch)
        self._call = self._ready[many, kinds]
        return self._call(*args)


def _kind_of(arg: Any) -> tuple[Any, ...]:
    return (
        (np.ndarray, arg.dtype, arg.ndim, arg.flags.num)
        if type(arg) is np.ndarray
        else (type(arg),)
    )


def _guarded(
    function: Any, entry: Any, kinds: tuple[Any, ...], many: bool | None, otherwise: Any
) -> Any:
    """`entry` for arguments of those kinds. The test is written out, since a loop is slower."""
    given = [*inspect.signature(function).parameters]
    names = {"_entry_": entry, "_otherwise_": otherwise, "_type_": type, "_len_": len}
    tests = ["True"]
    for name, kind in zip(given, kinds, strict=True):
        for test, value in zip(_KIND_TESTS, kind, strict=False):
            names[f"_kind_{len(tests)}_"] = value
            tests.append(f"{test.format(name)} _kind_{len(tests)}_")
    if many is not None:
        tests.append(f"_len_({given[0]}) {'>=' if many else '<'} {THREADED_FROM}")
    args, test = ", ".join(given), " and ".join(tests)
    guard = eval(f"lambda {args}: _entry_({args}) if {test} else _otherwise_({args})", names)
    guard.__defaults__, guard.__qualname__ = function.__defaults__, function.__qualname__
    return guard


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

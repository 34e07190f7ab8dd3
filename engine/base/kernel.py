"""Decorators for hot loops: compiled by numba, cached on disk, threaded where that pays."""

import contextlib
import functools
import inspect
import types
import zlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

if TYPE_CHECKING:
    prange = range
else:
    prange = numba.prange

Function = TypeVar("Function", bound=Callable[..., Any])

# Below this many rows, waking a second thread costs more than it saves.
THREADED_FROM = 2000
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_hurried = ContextVar("hurried", default=False)


def helper(function: Function) -> Function:
    """Compile a small function into the kernels that call it. It cannot allocate arrays."""
    # Without the runtime, passing an array costs no atomic reference count.
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls.

    A `prange` loop runs on all threads once the first argument has THREADED_FROM rows. Each pass
    must write to its own row only; the result then does not depend on the number of threads.
    """
    builds = _builds(function)
    if builds[0] is builds[1]:
        return cast(Function, builds[0])
    by_size = _by_size(function, builds, same_types=False)

    @functools.wraps(function)
    def call(*args: Any, **named: Any) -> Any:
        if named:
            bound = inspect.signature(function).bind(*args, **named)
            bound.apply_defaults()
            args = bound.args
        has_rows = args and isinstance(args[0], np.ndarray) and args[0].ndim
        return (by_size if has_rows else builds[0])(*args)

    return cast(Function, call)


def tick_kernel(function: Function) -> Function:
    """A `kernel` whose arguments have the same types and memory layouts in every call.

    Only its first call has them worked out, which takes longer than a small crowd's loop does.
    Pass it nothing but numbers, whole columns, links and the engine's indexes.
    """
    return _by_size(function, _builds(function), same_types=True)


@contextlib.contextmanager
def without_waiting() -> Iterator[None]:
    """A crowd that crosses THREADED_FROM in here keeps its build, if the other needs compiling."""
    token = _hurried.set(True)
    try:
        yield
    finally:
        _hurried.reset(token)


def _builds(function: Any) -> list[Any]:
    """The build for few rows, and the build for many."""
    serial = _compile(function, parallel=False)
    if "prange" not in function.__code__.co_names or numba.config.NUMBA_NUM_THREADS == 1:
        return [serial, serial]
    return [serial, _compile(function, parallel=True)]


def _by_size(function: Function, builds: list[Any], *, same_types: bool) -> Function:
    ready: list[Any] = [None, None]
    is_cached = functools.cache(_is_cached)

    def first_call(*args: Any) -> Any:
        many = len(args[0]) >= THREADED_FROM
        build, other = builds[many], ready[not many]
        if other and _hurried.get() and not is_cached(build):
            return other(*args)
        if same_types:  # a whole number given for a float must not fix its type for good
            kinds = inspect.get_annotations(function).values()
            args = tuple(float(a) if k is float else a for a, k in zip(args, kinds, strict=False))
        result = build(*args)
        fixed = same_types and is_jitted(build) and len(build.signatures) == 1
        ready[many] = build.get_overload(build.signatures[0]) if fixed else build
        return result

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        return (ready[len(args[0]) >= THREADED_FROM] or first_call)(*args)

    return cast(Function, call)


def _is_cached(build: Any) -> bool:
    try:
        return bool(build._cache._cache_file._load_index())
    except AttributeError:  # it has no cache
        return False


def _compile(function: Any, *, parallel: bool) -> Any:
    # numba files its cache by name, and notices neither options nor edits to helpers elsewhere.
    twin = types.FunctionType(
        function.__code__,
        function.__globals__,
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )
    twin.__doc__ = function.__doc__
    twin.__qualname__ = f"{function.__qualname__}_{int(parallel)}_{_helper_stamp(function):x}"
    compiled = numba.njit(parallel=parallel, nogil=True, **_OPTIONS)(twin)
    with contextlib.suppress(RuntimeError):  # no folder can hold the cache
        if is_jitted(compiled):
            compiled.enable_caching()
            if function.__module__.startswith(("engine.", "systems.")):
                _load_lightly(compiled._cache)
    return compiled


def _load_lightly(cache: Any) -> None:
    """Before it reads its cache, numba imports the whole of its compiler, and scipy.linalg.

    That is a quarter of the time to the first frame, and our own kernels need only its runtime.
    """
    if not hasattr(cache, "_load_overload"):
        return
    load_fully = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (found := cache._load_overload(signature, context)) is not None:
                return found
        return load_fully(signature, context)

    cache.load_overload = load


def _helper_stamp(function: Any) -> int:
    stamp = 0
    for name in function.__code__.co_names:
        called = function.__globals__.get(name)
        if called is not None and is_jitted(called) and called.py_func is not function:
            own = _file_stamp(called.py_func.__code__.co_filename)
            stamp = zlib.crc32(f"{own} {_helper_stamp(called.py_func)}".encode(), stamp)
    return stamp


@functools.cache
def _file_stamp(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes()) if Path(file).is_file() else 0

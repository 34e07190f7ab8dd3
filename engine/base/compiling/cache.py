"""Having numba compile a function, with a cache that notices every edit and survives damage."""

import contextlib
import functools
import inspect
import types
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

from engine.base.collecting import no_collection
from engine.base.compiling.pipeline import KernelCompiler, is_built_in


def cached_build(function: Any, threaded: bool, **options: Any) -> Any:
    """A dispatcher that is filed under all that its machine code depends on.

    numba files by name, and notices edits to the function's own file only.
    """
    twin = types.FunctionType(
        function.__code__,
        function.__globals__,
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )
    parts = "".join(
        [function.__module__, repr((threaded, options)), *_ingredients(function, set())]
    )
    twin.__qualname__ = f"{function.__qualname__}_{zlib.crc32(parts.encode(), _unnamed()):x}"
    if ours := is_built_in(function.__module__):
        options["pipeline_class"] = KernelCompiler
    build = numba.njit(nogil=True, parallel=threaded, **options)(twin)
    with contextlib.suppress(RuntimeError):  # no folder can hold the cache
        build.enable_caching()
        _load_with_care(build, lightly=ours)
    return build


def compiled(build: Any, signature: tuple[Any, ...]) -> Any:
    """The entry point for those types, from the cache or else from the compiler."""
    with no_collection():  # it would search the compiler's objects over and over
        return build.compile(signature)


@functools.cache
def is_cached(build: Any) -> bool:
    try:
        return bool(build._cache._cache_file._load_index())
    except Exception:
        return False


def _load_with_care(build: Any, lightly: bool) -> None:
    """Before it reads its cache, numba imports the whole of its compiler, and scipy.linalg.

    That is a quarter of the time to the first frame, and our own kernels need only its runtime.
    """
    cache = getattr(build, "_cache", None)
    if cache is None or not hasattr(cache, "load_overload"):
        return
    load_fully = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if lightly and (found := cache._load_overload(signature, context)) is not None:
                return _with_its_links(found)
        try:
            return _with_its_links(load_fully(signature, context))
        except Exception:  # a file that was cut short fails in many ways
            with contextlib.suppress(OSError):
                cache.flush()
            return None

    cache.load_overload = load


def _with_its_links(result: Any) -> Any:
    """A kernel that calls this one needs its shared helpers too, and numba forgets to say so."""
    if result is not None:
        result.library._reload_init.update(result.reload_init)
    return result


def _ingredients(function: Any, met: set[int]) -> Iterator[str]:
    """A function's code, and the constants, helpers and bundles that it names, as text."""
    codes = list(_codes(function.__code__))
    names = dict.fromkeys(name for code in codes for name in code.co_names)
    for code in codes:
        constants = [c for c in code.co_consts if not isinstance(c, types.CodeType | frozenset)]
        yield repr((code.co_code, code.co_names, constants))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    values += [*(function.__defaults__ or ()), *inspect.get_annotations(function).values()]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    modules = [np, numba]
    for value in values:  # it grows by what is read from modules
        if isinstance(value, int | float | complex | str | tuple | np.generic):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape} {zlib.crc32(value.tobytes())}"
        elif isinstance(value, type):
            yield repr(getattr(value, "_fields", ""))
        elif isinstance(value, types.ModuleType):
            if value not in modules:
                modules.append(value)
                values += [vars(value)[name] for name in names if name in vars(value)]
        elif hasattr(value, "py_func") and id(value) not in met:
            met.add(id(value))
            yield from _ingredients(value.py_func, met)


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


@functools.cache
def _unnamed() -> int:
    """What shapes machine code without being named in it: this folder, and a Vec's operators."""
    here = Path(__file__).parent
    files = [*sorted(here.glob("*.py")), here.with_name("vectors.py")]
    return zlib.crc32(b"".join(file.read_bytes() for file in files))

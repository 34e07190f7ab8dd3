"""Having numba compile a function, with a cache that notices every edit and survives damage.

All use of numba's private names is in this file, and each has a fallback.
"""

import contextlib
import functools
import gc
import inspect
import types
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np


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
        [function.__module__, repr((threaded, options, _WHOLE)), *_ingredients(function, set())]
    )
    twin.__qualname__ = f"{function.__qualname__}_{zlib.crc32(parts.encode(), _vectors()):x}"
    build = numba.njit(nogil=True, parallel=threaded and _keep_all_writes(), **options)(twin)
    with contextlib.suppress(RuntimeError):  # no folder can hold the cache
        build.enable_caching()
        _load_with_care(build, lightly=is_built_in(function))
    return build


def compiled(build: Any, signature: tuple[Any, ...]) -> Any:
    """The entry point for those types, from the cache or else from the compiler."""
    collecting = gc.isenabled()
    gc.disable()  # it would search the compiler's objects over and over, for a tenth of the time
    try:
        return build.compile(signature)
    finally:
        if collecting:
            gc.enable()


def is_built_in(function: Any) -> bool:
    """Whether it is ours. The short cuts here are not taken with code that we have not seen."""
    return function.__module__.startswith(("engine.", "systems."))


@functools.cache
def for_linking_only() -> dict[str, Any]:
    """Options for a function that only compiled code calls, and that does not print.

    numba optimises each function together with all that it calls, and makes machine code of that.
    A helper five calls deep would go through this five times, and only the kernel's copy is run.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class Unfinished(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class Linker(Compiler):
        def compile_extra(self, function: Any) -> Any:
            state = self.state
            state.library = Unfinished(state.targetctx.codegen(), function.__qualname__)
            state.flags.no_compile = state.flags.no_cpython_wrapper = True
            result = super().compile_extra(function)
            key = [function].copy  # numba files it under its entry point, which must be a built-in
            result.target_context.insert_user_function(key, result.fndesc, [result.library])
            return result._replace(entry_point=key)

    known = all(hasattr(JITCodeLibrary, name) for name in vars(Unfinished) if name[1] != "_")
    return {"pipeline_class": Linker} if known else {}


def _pass_bundles_whole() -> bool:
    """numba takes a tuple apart for each call, and a bundle of arrays has up to 100 parts."""
    try:
        from numba.core.datamodel import default_manager
        from numba.core.datamodel.models import TupleModel
    except ImportError:
        return False

    class Whole(TupleModel):
        def get_argument_type(self) -> Any:
            return self.get_value_type()

        def as_argument(self, builder: Any, value: Any) -> Any:
            return value

        from_argument = as_argument

    def model(manager: Any, kind: Any) -> Any:
        return (Whole if hasattr(kind.instance_class, "is_bundle") else TupleModel)(manager, kind)

    default_manager.register(numba.types.NamedTuple, model)
    return True


_WHOLE = _pass_bundles_whole()


@functools.cache
def is_cached(build: Any) -> bool:
    try:
        return bool(build._cache._cache_file._load_index())
    except Exception:
        return False


@functools.cache
def _keep_all_writes() -> bool:
    """numba's threaded build takes a write to an array in a tuple for dead code, and drops it."""

    def keep(write: Any, lives: set[str], needed: set[str], *more: Any) -> Any:
        needed.add(write.target.name)
        return write

    try:
        from numba.core import ir, ir_utils

        ir_utils.remove_dead_extensions[ir.SetItem] = keep
    except (ImportError, AttributeError):
        return False
    return True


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
                return found
        try:
            return load_fully(signature, context)
        except Exception:  # a file that was cut short fails in many ways
            with contextlib.suppress(OSError):
                cache.flush()
            return None

    cache.load_overload = load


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
def _vectors() -> int:
    """Their operators are compiled in without being named."""
    return zlib.crc32(Path(__file__).with_name("vectors.py").read_bytes())

"""The two ways in which our kernels call a function: compiled into them, or shared among them."""

import ctypes
import functools
import inspect
import threading
import zlib
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import lower_builtin, type_callable

from engine.base.compiling.cache import cached_build, compiled
from engine.base.compiling.pipeline import HelperCompiler

Kinds = tuple[Any, ...]  # numba's types of the arguments
_awake, _dormant = threading.Event(), set[Any]()


class _Helper:
    """Python can call it too. It is then compiled once more, on its own."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._options = function, options

    def __call__(self, /, *args: Any, **named: Any) -> Any:
        return self._for_python(*args, **named)

    @functools.cached_property
    def _for_python(self) -> Any:
        return numba.njit(**self._options)(self.py_func)


class Inlined(_Helper):
    @functools.cached_property
    def _numba_type_(self) -> Any:
        self._build = numba.njit(**self._options, pipeline_class=HelperCompiler)(self.py_func)
        template = self._build.get_call_template
        self._build.get_call_template = lambda given, named: template(_widened(given), named)
        return numba.typeof(self._build)  # which holds it only weakly


class Shared(_Helper):
    """Its machine code is made and cached once. Kernels call it through a pointer, by a symbol.

    One that is told what it `returns` is dormant: the pointer is null until `wake` is called.
    """

    def __init__(self, function: Any, options: dict[str, Any], returns: Any = None) -> None:
        super().__init__(function, options)
        self._returns = None if returns is None else numba.typeof(returns)
        self._pointers: dict[Kinds, ctypes.c_void_p] = {}
        self._linker = functools.cache(lambda kinds: functools.partial(Shared.link, self, kinds))
        declared = inspect.signature(function)

        @functools.wraps(function)
        def signature(*given: Any, **named: Any) -> Any:
            return self.link(_widened(declared.bind(*given, **named).args))

        type_callable(self)(lambda context: signature)
        lower_builtin(self, numba.types.VarArg(numba.types.Any))(self._lower)

    def link(self, kinds: Kinds) -> Any:
        """Have the code for those types ready under its symbol. Returns its signature."""
        pointer = self._pointers.setdefault(kinds, ctypes.c_void_p())
        binding.add_symbol(self._symbol(kinds), ctypes.addressof(pointer))
        if self._returns and not _awake.is_set():
            _dormant.add(self._linker(kinds))
            return self._returns(*kinds)
        compiled(self._build, self._returns(*kinds) if self._returns else kinds)
        result = self._build.overloads[kinds]
        pointer.value = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        return result.signature

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @functools.cached_property
    def _build(self) -> Any:
        return cached_build(self.py_func, False, **self._options)

    def _symbol(self, kinds: Kinds) -> str:
        return f"{self.__module__}.{self.py_func.__name__}.{zlib.crc32(repr(kinds).encode()):x}"

    def _lower(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        returned, kinds, module = signature.return_type, signature.args, builder.module
        # numba calls these before it loads a kernel from its cache.
        context.active_code_library._reload_init.add(self._linker(kinds))
        kind = context.call_conv.get_function_type(returned, kinds).as_pointer()
        symbol = self._symbol(kinds)
        pointer = module.globals.get(symbol) or ir.GlobalVariable(module, kind, symbol)
        function = builder.load(pointer)
        return context.call_conv.call_function(builder, function, returned, kinds, values)[1]


def wake() -> None:
    """Compile or load the dormant helpers that kernels have named, and from now on any other."""
    with global_compiler_lock:
        _awake.set()
        for link in list(_dormant):
            link()
            _dormant.remove(link)


def _widened(kinds: Any) -> Kinds:
    """Or a function would be compiled again for each width of whole number, and each literal."""
    plain = map(numba.types.unliteral, kinds)
    return tuple(numba.intp if isinstance(kind, numba.types.Integer) else kind for kind in plain)

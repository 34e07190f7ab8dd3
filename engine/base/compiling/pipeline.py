"""Short cuts through numba's compiler for our own code, and mends for all code."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import numba
from llvmlite import binding
from numba.core import ir, ir_utils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.datamodel import default_manager
from numba.core.datamodel.models import TupleModel
from numba.core.typing import templates

from engine.base.compiling.unboxing import QuickApi

# Our code has no closures, comprehensions, `with` blocks or expressions of whole arrays.
_IDLE_PASSES = {"with_lifting", "inline_closure_likes", "nopython_rewrites"}


def is_built_in(module: str) -> bool:
    """Whether it is ours. The short cuts are not taken with code that we have not seen."""
    return module.startswith(("engine.", "systems."))


class _Library(JITCodeLibrary):
    """numba runs the optimiser three times over. Once gives code that is as fast."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)


class _Unfinished(_Library):
    """Tidied once for all the kernels that will take it in, and with no machine code."""

    def _optimize_final_module(self) -> None:
        passes = binding.create_new_module_pass_manager()
        for name in ("always_inliner", "sroa", "instruction_combine", "simplify_cfg"):
            getattr(passes, f"add_{name}_pass")()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder(opt=0))

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        if is_built_in(self.state.func_id.modname) and not self.state.flags.auto_parallel.enabled:
            pipeline.passes = [it for it in pipeline.passes if it[0].name() not in _IDLE_PASSES]
            pipeline.finalize()
        return [pipeline]


class KernelCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _Library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        api = partial(QuickApi, state.targetctx)
        state.targetctx = state.targetctx.subtarget(get_python_api=api)
        with nullcontext() if state.flags.auto_parallel.enabled else _overloads_as_helpers():
            return super().compile_extra(function)


class HelperCompiler(_Compiler):
    """For a function that only compiled code calls, and that does not print.

    numba optimises each function together with all that it calls, and makes machine code of that.
    A helper five calls deep would go through this five times, and only the kernel's copy is run.
    """

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _Unfinished(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_cpython_wrapper = state.flags.no_cfunc_wrapper = True
        state.flags.no_compile = True
        result = super().compile_extra(function)
        key = [function].copy  # numba files it under its entry point, which must be a built-in
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


@contextmanager
def _overloads_as_helpers() -> Iterator[None]:
    """What numba has written in Python, such as `min` and `np.zeros`, is only linked too."""
    overload = templates._OverloadFunctionTemplate
    usual = overload._get_jit_decorator
    overload._get_jit_decorator = lambda it: partial(usual(it), pipeline_class=HelperCompiler)
    try:
        yield
    finally:
        overload._get_jit_decorator = usual


class _WholeBundle(TupleModel):
    """numba takes a tuple apart for each call, and a bundle of arrays has up to 100 parts."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _model_of(manager: Any, kind: Any) -> Any:
    model = _WholeBundle if hasattr(kind.instance_class, "is_bundle") else TupleModel
    return model(manager, kind)


def _keep_write(write: Any, lives: set[str], needed: set[str], *more: Any) -> Any:
    """numba's threaded build takes a write to an array in a tuple for dead code, and drops it."""
    needed.add(write.target.name)
    return write


default_manager.register(numba.types.NamedTuple, _model_of)
ir_utils.remove_dead_extensions[ir.SetItem] = _keep_write
_USUAL_FLAGS = Flags().values()  # numba asks for them one by one, at each call that it types
Flags.values = lambda flags: _USUAL_FLAGS | flags._values

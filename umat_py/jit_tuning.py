"""Work that numba would do for each kernel, and that ours do not need.

All of it rests on numba's private names. Where they have moved, numba's own slower way is taken.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler
from numba.core.runtime import rtsys

from umat_py.garbage import no_collection

_LIBRARY: Any = getattr(codegen, "JITCodeLibrary", object)
_STEPS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
_KNOWS_LIBRARY = all(hasattr(_LIBRARY, name) for name in (*_STEPS, "_finalize_dynamic_globals"))
# In the names of the three libraries, one inside the next, that numba makes for each parallel loop.
_PARALLEL_LOOP_NAMES = ("__numba_parfor_gufunc", "_GufuncWrapper", "parallelgufuncwrapper")


class _LinkedLibrary(_LIBRARY):
    """Code that only kernels call.

    Each caller takes a copy, which the outermost one optimises and turns into machine code. Doing so at
    every level of calls, as numba does, takes a third of the time to compile.
    """

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        """Left to the outermost caller."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()  # They forbid caching, and the callers must know.
        # numba writes to each function's environment variable at once, so these alone are made.
        code = self._final_module
        variables = [str(one) for one in code.global_variables if one.linkage == llvm.Linkage.common]
        self._final_module = llvm.parse_assembly("\n".join(variables))
        self._final_module.triple, self._final_module.data_layout = code.triple, code.data_layout
        super()._finalize_final_module()
        self._final_module = code


class LeanCompiler(compiler.Compiler):
    """numba's compiler, with no machine code for inner kernels and no garbage collection."""

    def compile_extra(self, func: Any) -> Any:
        state: Any = self.state
        generator = state.targetctx.codegen()
        is_inner = state.flags.no_cpython_wrapper and state.flags.no_cfunc_wrapper
        if is_inner and _KNOWS_LIBRARY and state.library is None:
            state.library = _LinkedLibrary(generator, func.__qualname__)
        with no_collection(), _linking_parallel_loops(generator):
            return super().compile_extra(func)


@contextmanager
def _linking_parallel_loops(generator: Any) -> Iterator[None]:
    """No other thread sees the change, as numba compiles under one lock."""
    usual = generator.create_library

    def create_library(name: str) -> Any:
        is_loop = _KNOWS_LIBRARY and any(part in name for part in _PARALLEL_LOOP_NAMES)
        return _LinkedLibrary(generator, name) if is_loop else usual(name)

    generator.create_library = create_library
    try:
        yield
    finally:
        generator.create_library = usual


def load_cached(cache: Any, signature: Any, context: Any) -> Any:
    """A kernel from its cache, or None. numba would first import all that it needs to compile."""
    if hasattr(cache, "_load_overload"):
        try:
            rtsys.initialize(context)
            return cache._load_overload(signature, context)
        except Exception:
            pass
    return type(cache).load_overload(cache, signature, context)

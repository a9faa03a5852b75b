"""Work that numba would do for each kernel, and that ours do not need.

All of it rests on numba's private names. Where they have moved, numba's own slower way is taken.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler
from numba.core.runtime import rtsys

from umat_py.garbage import no_collection

_LIBRARY: Any = getattr(codegen, "JITCodeLibrary", object)
_STEPS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
_LINKING_STEPS = {"_linking_libraries", "_get_module_for_linking"}
_KNOWS_LIBRARY = all(hasattr(_LIBRARY, name) for name in (*_STEPS, "_finalize_dynamic_globals"))
_KNOWS_LIBRARY = _KNOWS_LIBRARY and _LINKING_STEPS.issubset(_LIBRARY.finalize.__code__.co_names)
_LOADING_STEPS = {"enable_object_caching", "_set_compiled_object", "_shared_module", "_load_defined_symbols"}
_UNSERIALISE = getattr(getattr(_LIBRARY, "_unserialize", None), "__code__", None)
_KNOWS_LOADING = _KNOWS_LIBRARY and _LOADING_STEPS.issubset(getattr(_UNSERIALISE, "co_names", ()))
# In the names of the three libraries, one inside the next, that numba makes for each parallel loop.
_PARALLEL_LOOP_NAMES = ("__numba_parfor_gufunc", "_GufuncWrapper", "parallelgufuncwrapper")


class _LinkedLibrary(_LIBRARY):
    """Code that only kernels call.

    Each caller takes a copy, which the outermost one optimises and turns into machine code. Doing so at
    every level of calls, as numba does, takes a third of the time to compile.
    """

    _final_module: Any
    _linking_libraries: list[Any]
    _with_callees: Any = None

    def finalize(self) -> None:
        """The callees are left to the outermost caller too, or each level would copy all those below it."""
        self.callees, self._linking_libraries = self._linking_libraries, []
        for callee in self.callees:
            # What a cached kernel must do as it loads, such as to start threads. Older versions have none.
            getattr(self, "_reload_init", set()).update(getattr(callee, "_reload_init", ()))
        super().finalize()

    def own_code(self) -> Any:
        return super()._get_module_for_linking()

    def _get_module_for_linking(self) -> Any:
        if self._with_callees is None:
            self._with_callees = self.own_code().clone()
            for callee in _callers_first(self.callees):
                is_lean = isinstance(callee, _LinkedLibrary)
                code = callee.own_code() if is_lean else callee._get_module_for_linking()
                self._with_callees.link_in(code, preserve=True)
        return self._with_callees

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


def _callers_first(libraries: list[Any]) -> list[Any]:
    """These and all below them, once each. LLVM links in only the functions that are called already."""
    callees_first: dict[Any, None] = {}

    def visit(library: Any) -> None:
        if library not in callees_first:
            for callee in getattr(library, "callees", ()):
                visit(callee)
            callees_first[library] = None

    for library in libraries:
        visit(library)
    return list(callees_first)[::-1]


class _CachedLibrary(_LIBRARY):
    """Machine code from the cache.

    Its LLVM code takes most of the time to load, so it is read only if a caller has to be compiled.
    """

    _shared_module: Any

    def __init__(self, generator: Any, stored: tuple[str, str, tuple[bytes, bytes]]):
        name, _, (machine_code, self._bitcode) = stored
        super().__init__(generator, name)
        self.enable_object_caching()
        self._set_compiled_object(machine_code)
        self._finalize_final_module()

    def _get_module_for_linking(self) -> Any:
        if self._shared_module is None:
            self._shared_module = llvm.parse_bitcode(self._bitcode)
            self._codegen._engine._load_defined_symbols(self._shared_module)
        return self._shared_module

    def get_pointer_to_function(self, name: str) -> int:
        """0 if there is none. numba would first look the name up in the LLVM code."""
        return int(self._codegen._engine.get_function_address(name))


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


@contextmanager
def _loading_machine_code(generator: Any) -> Iterator[None]:
    """numba loads under the same lock as it compiles."""
    usual = generator.unserialize_library
    if _KNOWS_LOADING:
        generator.unserialize_library = partial(_CachedLibrary, generator)
    try:
        yield
    finally:
        generator.unserialize_library = usual


def without_idle_environments(code: Any) -> Any:
    """What numba stores of a kernel, less the empty environments of the array functions inside it.

    Machine code reads nothing from these, yet loading one would import a slow module. The others stay, as
    their modules may define symbols that the code needs.
    """

    def is_idle(one: Any) -> bool:
        module = getattr(one, "globals", {}).get("__name__")
        return module == "numba.np.arrayobj" and getattr(one, "consts", None) == []

    if not (isinstance(code, tuple) and isinstance(code[-1], tuple)):
        return code
    return (*code[:-1], tuple(one for one in code[-1] if not is_idle(one)))


def load_cached(cache: Any, signature: Any, context: Any) -> Any:
    """A kernel from its cache, or None. numba would first import all that it needs to compile."""
    if hasattr(cache, "_load_overload"):
        try:
            rtsys.initialize(context)
            with _loading_machine_code(context.codegen()):
                return cache._load_overload(signature, context)
        except Exception:
            pass
    return type(cache).load_overload(cache, signature, context)

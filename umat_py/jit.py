"""Compile with numba, cached on disk."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

from umat_py.caches import redirect_matplotlib_cache, spare_cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Lets sums vectorise, yet keeps NaN and infinity, which carry failures and infinite lives.
REORDER_SUMS = {"reassoc", "contract", "nsz", "arcp"}

# An index cast to unsigned skips the check for a negative one, which keeps loops from vectorising.
unsigned: Any = np.uint64
signed: Any = np.int64


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with a cache that also goes stale when a kernel imported by name changes."""

    def compile_lazily(function: Function) -> Function:
        dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options, "cache": False})(
            function
        )
        if options.get("cache", True) and isinstance(dispatcher, Dispatcher):
            _enable_caching(dispatcher)
        index = getattr(getattr(dispatcher, "_cache", None), "_cache_file", None)
        if index is not None:
            index._source_stamp = tuple(_digest(name) for name in sorted(_source_files(function, set())))
        return cast(Function, dispatcher)

    return compile_lazily


def _enable_caching(dispatcher: Dispatcher) -> None:
    """In numba's usual places, or else in the spare folder. With neither, each process compiles anew."""
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        return
    if spare := spare_cache_folder():
        redirect_matplotlib_cache()
        settings: Any = numba.config
        usual, settings.CACHE_DIR = settings.CACHE_DIR, str(spare / "numba")
        with suppress(RuntimeError):
            dispatcher.enable_caching()
        settings.CACHE_DIR = usual


def is_cached(compiled: Any) -> bool:
    """Whether a kernel can be called without compiling it first."""
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    return index is None or bool(compiled.signatures or index._load_index())


def _source_files(function: Callable[..., Any], found: set[str]) -> set[str]:
    name = inspect.getfile(function)
    if name not in found:
        found.add(name)
        for value in list(function.__globals__.values()):
            if isinstance(value, Dispatcher):
                _source_files(value.py_func, found)
    return found


@cache
def _digest(name: str) -> str:
    return hashlib.sha256(Path(name).read_bytes()).hexdigest()

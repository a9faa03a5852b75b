"""Partial Cholesky factorisation of one dense front, by the BLAS and LAPACK that SciPy ships."""

from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from fe_models.specimens.model import Indices
from umat_py.jit import kernel
from umat_py.tensors import Array


def _routine(library: str, name: str, n_arguments: int) -> Any:
    """Bound by symbol name, as a kernel that holds an address could not be cached."""
    add_symbol(f"umat_py_{name}", get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(f"umat_py_{name}", types.void(*[types.uintp] * n_arguments))


_dpotrf = _routine("lapack", "dpotrf", 5)
_dtrsm = _routine("blas", "dtrsm", 11)
_dsyrk = _routine("blas", "dsyrk", 10)

# Fortran takes every argument by address, so each thread keeps its arguments in these 8-byte slots.
_SIZE, _PIVOTS, _BORDER, _INFO, _LOWER, _RIGHT, _TRANSPOSED, _PLAIN, _ONE, _MINUS_ONE = range(10)


def argument_slots(n_threads: int) -> Indices:
    slots = np.zeros((n_threads, 16), dtype=np.int64)
    slots[:, [_LOWER, _RIGHT, _TRANSPOSED, _PLAIN]] = list(b"LRTN")
    slots.view(np.float64)[:, [_ONE, _MINUS_ONE]] = 1.0, -1.0
    return slots


@kernel(inline="always")
def _at(array: Array | Indices, index: int) -> np.uintp:
    return np.uintp(array.ctypes.data) + np.uintp(8 * index)


@kernel()
def eliminate(panel: Array, update: Array, size: int, pivots: int, slots: Indices) -> bool:
    """L11 L11ᵀ = A11, L21 = A21 L11⁻ᵀ and A22 −= L21 L21ᵀ, on the lower triangles, stored by column.

    `panel` is (size, pivots) and `update` is A22. False if the matrix is not positive definite.
    """
    if pivots == 0:
        return True
    slots[_SIZE], slots[_PIVOTS], slots[_BORDER], slots[_INFO] = size, pivots, size - pivots, 0
    m, k, b = _at(slots, _SIZE), _at(slots, _PIVOTS), _at(slots, _BORDER)
    lower, plain, one = _at(slots, _LOWER), _at(slots, _PLAIN), _at(slots, _ONE)
    l11, l21 = _at(panel, 0), _at(panel, pivots)
    _dpotrf(lower, k, l11, m, _at(slots, _INFO))
    if slots[_INFO] != 0:
        return False
    if size > pivots:
        _dtrsm(_at(slots, _RIGHT), lower, _at(slots, _TRANSPOSED), plain, b, k, one, l11, m, l21, m)
        _dsyrk(lower, plain, b, k, _at(slots, _MINUS_ONE), l21, m, one, _at(update, 0), b)
    return True

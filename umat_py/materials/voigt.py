"""Symmetric tensors in compiled code, and the kinds of kernel that work on them.

A `Tensor` holds tensor components (11, 22, 33, 12, 13, 23). Only `strain_at` and `store_strain`
meet engineering shear.
"""

import math
from typing import cast

import numpy as np

from umat_py.jit import kernel
from umat_py.materials.packed import Tensor, add, dot, each_times, store_stress, stress_at
from umat_py.tensors import Array

Rows = tuple[Tensor, ...]  # The six of a tangent.

# Code that runs once per point allocates nothing, so it need not count references to its arrays.
point_kernel = kernel(
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    forceinline=True,
    fastmath={"contract"},
    cache=False,
)
# For a function with one caller: numba pastes it in, which spares optimising it alone and then again.
pasted_kernel = kernel(_nrt=False, inline="always", fastmath={"contract"}, cache=False)
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, cache=False)
batch_kernel = kernel(_nrt=False)


def variable_index(value: int) -> int:
    """numba compiles a callee anew for each plain integer constant it is given, but not for these."""
    return cast(int, np.int64(value))


FIRST = variable_index(0)
# An unsigned index spares each access the test for counting from the end.
unsigned = np.uint64


@point_kernel
def strain_at(rows: Array, i: int, k: int) -> Tensor:
    return each_times(stress_at(rows, i, k), (1.0, 1.0, 1.0, 0.5, 0.5, 0.5))


@point_kernel
def store_strain(rows: Array, i: int, k: int, a: Tensor) -> None:
    store_stress(rows, i, k, each_times(a, (1.0, 1.0, 1.0, 2.0, 2.0, 2.0)))


@point_kernel
def trace(a: Tensor) -> float:
    return a[0] + a[1] + a[2]


@point_kernel
def add_pressure(a: Tensor, mean: float) -> Tensor:
    """a + mean I."""
    return add(a, mean, (1.0, 1.0, 1.0, 0.0, 0.0, 0.0))


@point_kernel
def deviator(a: Tensor) -> Tensor:
    return add_pressure(a, -trace(a) * (1 / 3))


@point_kernel
def mises_stress(s: Tensor) -> float:
    """√(3/2 s:s) of a deviator."""
    return math.sqrt(1.5 * dot(s, s))


@point_kernel
def mises_strain(e: Tensor) -> float:
    """√(2/3 e:e) of a deviator."""
    return math.sqrt(dot(e, e) * (2 / 3))


@point_kernel
def isotropic_rows(bulk: float, shear: float) -> Rows:
    side = bulk - shear * (2 / 3)
    direct = side + 2 * shear
    return (
        (direct, side, side, 0.0, 0.0, 0.0),
        (side, direct, side, 0.0, 0.0, 0.0),
        (side, side, direct, 0.0, 0.0, 0.0),
        (0.0, 0.0, 0.0, shear, 0.0, 0.0),
        (0.0, 0.0, 0.0, 0.0, shear, 0.0),
        (0.0, 0.0, 0.0, 0.0, 0.0, shear),
    )


@point_kernel
def with_dyad(rows: Rows, a: Tensor, b: Tensor) -> Rows:
    """rows + a ⊗ b."""
    return (
        add(rows[0], a[0], b), add(rows[1], a[1], b), add(rows[2], a[2], b),
        add(rows[3], a[3], b), add(rows[4], a[4], b), add(rows[5], a[5], b),
    )  # fmt: skip


@point_kernel
def store_tangent(tangent: Array, i: int, rows: Rows) -> None:
    matrix = tangent[unsigned(i)]
    store_stress(matrix, FIRST, 0, rows[0])
    store_stress(matrix, FIRST + 1, 0, rows[1])
    store_stress(matrix, FIRST + 2, 0, rows[2])
    store_stress(matrix, FIRST + 3, 0, rows[3])
    store_stress(matrix, FIRST + 4, 0, rows[4])
    store_stress(matrix, FIRST + 5, 0, rows[5])


@point_kernel
def set_tangent(tangent: Array, i: int, bulk: float, shear: float, a: Tensor, b: Tensor) -> None:
    """Isotropic stiffness + a ⊗ b."""
    store_tangent(tangent, i, with_dyad(isotropic_rows(bulk, shear), a, b))

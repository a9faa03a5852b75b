"""Newton's method at a point under mixed control: some strains are given, and the other stresses.

The unknowns are the strains along the free directions, and the residual is the stress still missing along
them. `is_converged` and `next_correction` are one iteration. The compiled point driver calls them for its
one point, and `solve_mixed` for a batch, which it updates with one call of the material an iteration.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from umat_py.materials.voigt import batch_kernel, point_kernel
from umat_py.tensors import Array

MAX_ITERATIONS = 60
# A user's material may solve its own equations no better than this share of the stress,
LOOSE_TOLERANCE, LOOSE_AFTER = 1e-6, 20
# or return an inexact tangent, which Broyden's secant then replaces.
SECANT_AFTER = 8
# A correction that raises the residual is halved, down to this share of itself.
LEAST_SHARE = 0.01

# The stresses and tangents at the present strains, or None if the material refuses them.
Update = Callable[[], tuple[Array, Array] | None]


class Newton(NamedTuple):
    """What the iteration keeps for each point, and the linear system of the point in hand."""

    system: Array  # (free, free + 1): the tangent along the free directions, and then the residual.
    jacobian: Array  # (points, free, free): the matrix that gave the last correction.
    correction: Array  # (points, free): as much of the last correction as still stands,
    share: Array  # (points,): and what share of it that is.
    last_residual: Array  # (points,): the residual's length before that correction.


def start_newton(points: int, free: int) -> Newton:
    return Newton(
        np.empty((free, free + 1)),
        np.zeros((points, free, free)),
        np.zeros((points, free)),
        np.empty(points),
        np.empty(points),
    )


@point_kernel
def largest(rows: Array, i: int) -> float:
    """The largest absolute value in a row of six, or NaN if it holds one."""
    found = 0.0
    for k in range(6):
        if not abs(rows[i, k]) <= found and not math.isnan(found):
            found = abs(rows[i, k])
    return found


@point_kernel
def residual_length(newton: Newton) -> float:
    count, squares = len(newton.system), 0.0
    for a in range(count):
        squares += newton.system[a, count] ** 2
    return math.sqrt(squares)


@point_kernel
def is_converged(residual: float, iteration: int, tolerance: float, stress: float) -> bool:
    """`residual`, `tolerance` and the size of the `stress` are in MPa."""
    return residual <= tolerance or (iteration >= LOOSE_AFTER and residual <= LOOSE_TOLERANCE * stress)


@point_kernel
def solve_system(newton: Newton, i: int) -> None:
    """Point i's correction, from `newton.system`, by Gaussian elimination with row pivoting."""
    system, count = newton.system, len(newton.system)
    for k in range(count):
        pivot = k
        for row in range(k + 1, count):
            if abs(system[row, k]) > abs(system[pivot, k]):
                pivot = row
        if pivot != k:
            for column in range(k, count + 1):
                system[k, column], system[pivot, column] = system[pivot, column], system[k, column]
        for row in range(k + 1, count):
            if system[row, k] != 0:
                factor = system[row, k] / system[k, k]
                for column in range(k + 1, count + 1):
                    system[row, column] -= factor * system[k, column]
    for k in range(count - 1, -1, -1):
        total = system[k, count]
        for column in range(k + 1, count):
            total -= system[k, column] * newton.correction[i, column]
        newton.correction[i, k] = total / system[k, k]


@point_kernel
def replace_tangent_by_secant(newton: Newton, i: int) -> None:
    """Broyden's update of the last Jacobian, by the change in stress that it failed to predict."""
    count, squares = len(newton.system), 0.0
    for a in range(count):
        squares += newton.correction[i, a] ** 2
    for a in range(count):
        unpredicted = -newton.system[a, count]
        for b in range(count):
            unpredicted += (1 / newton.share[i] - 1) * newton.jacobian[i, a, b] * newton.correction[i, b]
        for b in range(count):
            newton.system[a, b] = newton.jacobian[i, a, b] + unpredicted * newton.correction[i, b] / squares


@point_kernel
def next_correction(newton: Newton, i: int, iteration: int, residual: float, trusts_tangent: bool) -> float:
    """Set point i's correction, from `newton.system`. Returns the sign with which to apply it."""
    count = len(newton.system)
    if iteration > 0 and not residual < newton.last_residual[i] and newton.share[i] > LEAST_SHARE:
        newton.share[i] *= 0.5
        for a in range(count):
            newton.correction[i, a] *= 0.5
        return -1.0
    if iteration > SECANT_AFTER and not trusts_tangent:
        replace_tangent_by_secant(newton, i)
    for a in range(count):
        for b in range(count):
            newton.jacobian[i, a, b] = newton.system[a, b]
    solve_system(newton, i)
    newton.last_residual[i], newton.share[i] = residual, 1.0
    return 1.0


@point_kernel
def project_residual(newton: Newton, i: int, free: Array, target: Array, stress: Array) -> None:
    count = len(newton.system)
    for a in range(count):
        missing = target[i, a]
        for k in range(6):
            missing -= free[i, a, k] * stress[i, k]
        newton.system[a, count] = missing


@point_kernel
def project_tangent(newton: Newton, i: int, free: Array, tangent: Array, least_stiffness: float) -> None:
    """`least_stiffness` keeps a direction at rest in which the material has no stiffness and no residual."""
    count = len(newton.system)
    for b in range(count):
        for a in range(count):
            newton.system[a, b] = least_stiffness if a == b else 0.0
        for row in range(6):
            change = 0.0
            for column in range(6):
                change += tangent[i, row, column] * free[i, b, column]
            for a in range(count):
                newton.system[a, b] += free[i, a, row] * change


@batch_kernel
def correct_points(
    newton: Newton, iteration: int, free: Array, target: Array, tolerance: Array,
    stress: Array, tangent: Array, strain: Array,
) -> int:  # fmt: skip
    """Correct `strain` at each point that has not converged, and count them."""
    corrected = 0
    for i in range(len(strain)):
        project_residual(newton, i, free, target, stress)
        residual = residual_length(newton)
        if is_converged(residual, iteration, tolerance[i], largest(stress, i)):
            continue
        corrected += 1
        project_tangent(newton, i, free, tangent, tolerance[i])
        sign = next_correction(newton, i, iteration, residual, False)
        for a in range(len(newton.system)):
            for k in range(6):
                strain[i, k] += sign * newton.correction[i, a] * free[i, a, k]
    return corrected


def solve_mixed(update: Update, strain: Array, free: Array, target: Array, tolerance: float | Array) -> bool:
    """Add to `strain` along `free` until free · σ = `target`, and say whether every point got there.

    `strain` (points, 6) starts as a guess. It is corrected in place, where `update` reads it, and the last
    call of `update` is at the solution. `free` is (points, directions, 6), `target` (points, directions),
    and `tolerance` is in MPa, for all points or for each.
    """
    newton, tolerances = start_newton(*target.shape), np.empty(len(strain))
    tolerances[:] = tolerance
    free = np.ascontiguousarray(free)
    for iteration in range(MAX_ITERATIONS):
        response = update()
        if response is None:
            return False
        if not correct_points(newton, iteration, free, target, tolerances, *response, strain):
            return True
    return False

"""One increment at a point: Newton's method on the strains whose stresses are prescribed."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from umat_py.driver.callback import call_back
from umat_py.materials.base import STEP_CUT
from umat_py.materials.kernel import Kernel, advance_point
from umat_py.materials.voigt import FIRST, point_kernel
from umat_py.tensors import Array

TOLERANCE = 1e-9
# A user's material may solve its own equations no better than this, or return an inexact tangent.
LOOSE_TOLERANCE, LOOSE_AFTER = 1e-6, 20
SECANT_AFTER = 8
MAX_ITERATIONS = 60
MAX_STRAIN_INCREMENT = 0.5


class Point(NamedTuple):
    """Several states of one point, a row each, and room to work. `callback` is 0 for a built-in kernel."""

    kernel: Kernel
    callback: int
    stiffness: Array
    free: NDArray[np.int64]  # The components under stress control.
    stress: Array
    strain: Array
    statev: Array
    target: Array
    increment: Array
    tangent: Array
    jacobian: Array
    system: Array
    correction: Array
    relaxation: Array  # The last increment's elastic trial stress, less its stress.


@point_kernel
def respond(p: Point, old: int, new: int, time: float, time_step: float) -> float:
    """Take state `old` to state `new` by `p.increment`, and answer as `Material.integrate` does."""
    if p.callback:
        return call_back(p.callback, old, new, time, time_step)  # type: ignore[call-arg]
    before = (p.stress[old : old + 1], p.strain[old : old + 1], p.statev[old : old + 1])
    after = (p.stress[new : new + 1], p.strain[new : new + 1], p.statev[new : new + 1])
    return advance_point(p.kernel, before, p.increment, after, p.tangent)


@point_kernel
def eliminate(system: Array, count: int, solution: Array) -> None:
    """Gaussian elimination with row pivoting. Column `count` is the right side."""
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
            total -= system[k, column] * solution[column]
        solution[k] = total / system[k, k]


@point_kernel
def correct(p: Point, matrix: Array) -> None:
    """Add the free strains that, by `matrix`, supply the stresses on the right side of `p.system`."""
    count = len(p.free)
    for a in range(count):
        for b in range(count):
            p.system[a, b] = matrix[p.free[a], p.free[b]]
    eliminate(p.system, count, p.correction)
    for a in range(count):
        p.increment[0, p.free[a]] += p.correction[a]


@point_kernel
def predict(p: Point, old: int, matrix: Array) -> None:
    """The increment that reaches `p.target` if the stiffness is `matrix`."""
    for k in range(6):
        p.increment[0, k] = p.target[k] - p.strain[old, k]
    for k in p.free:
        p.increment[0, k] = 0.0
    for a, k in enumerate(p.free):
        missing = p.target[k] - p.stress[old, k]
        for column in range(6):
            missing -= matrix[k, column] * p.increment[0, column]
        p.system[a, len(p.free)] = missing
    correct(p, matrix)


@point_kernel
def largest(rows: Array, i: int) -> float:
    """The largest size in a row, or NaN if it holds one."""
    found = 0.0
    for k in range(6):
        if not abs(rows[i, k]) <= found and not math.isnan(found):
            found = abs(rows[i, k])
    return found


@point_kernel
def stress_scale(p: Point, i: int) -> float:
    return max(largest(p.stress, i), 3e-5 * p.stiffness[5, 5])


@point_kernel
def update_secant(p: Point, new: int, share: float) -> None:
    """Broyden's update, after the last correction, cut to `share` of itself, led to state `new`."""
    length = 0.0
    for a in range(len(p.free)):
        length += p.correction[a] ** 2
    for row in p.free:
        surprise = p.stress[new, row] - p.target[row]
        for b, column in enumerate(p.free):
            surprise += (1 / share - 1) * p.jacobian[row, column] * p.correction[b]
        for b, column in enumerate(p.free):
            p.jacobian[row, column] += surprise * p.correction[b] / length


@point_kernel
def equilibrate(p: Point, old: int, new: int, time: float, time_step: float) -> float:
    """Reach `p.target` from a guess in `p.increment`. Returns 1, or the factor by which to cut the step."""
    count, last_residual, share = len(p.free), math.inf, 1.0
    for iteration in range(MAX_ITERATIONS):
        if not largest(p.increment, FIRST) < MAX_STRAIN_INCREMENT:
            break
        cut = respond(p, old, new, time, time_step)
        if cut < 1:
            return cut
        squares = 0.0
        for a, k in enumerate(p.free):
            p.system[a, count] = p.target[k] - p.stress[new, k]
            squares += p.system[a, count] ** 2
        residual = math.sqrt(squares)
        if residual <= (TOLERANCE if iteration < LOOSE_AFTER else LOOSE_TOLERANCE) * stress_scale(p, new):
            return 1.0
        if not residual < last_residual and share > 0.01:  # An overshoot: take back half.
            share *= 0.5
            for a, k in enumerate(p.free):
                p.correction[a] *= 0.5
                p.increment[0, k] -= p.correction[a]
            continue
        if p.callback and iteration > SECANT_AFTER:
            update_secant(p, new, share)
        else:
            for row in range(6):
                for column in range(6):
                    p.jacobian[row, column] = p.tangent[0, row, column]
        correct(p, p.jacobian)
        last_residual, share = residual, 1.0
    return STEP_CUT

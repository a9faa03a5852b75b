"""Compiled functions that several hardening laws share. Their Fortran twins are in `umat/exported/laws.f`."""

import math

from umat_py.materials.voigt import point_kernel

# Places in STATEV that every Chaboche material has.
PLASTIC_STRAIN, ACCUMULATED = 0, 6


@point_kernel
def decay(u: float) -> tuple[float, float]:
    """exp(−u) and (1 − exp(−u))/u. Below 1, Padé's [6/6] form is good to 2e-13, and faster."""
    if u == 0:
        return 1.0, 1.0
    if u > 1:
        a = math.exp(-u)
        return a, (1 - a) / u
    v = u * u
    even = (1 + v * (5 / 44)) + v * v * (1 / 792 + v * (1 / 665280))
    odd = (1 / 2 + v * (1 / 66)) + v * v * (1 / 15840)
    inverse = 1 / (even + u * odd)
    return (even - u * odd) * inverse, 2 * odd * inverse


@point_kernel
def relax(value: float, target: float, b: float, dp: float) -> tuple[float, float]:
    """The solution of dR = b (target − R) dp, and its slope."""
    gap = (target - value) * decay(b * dp)[0]
    return target - gap, b * gap

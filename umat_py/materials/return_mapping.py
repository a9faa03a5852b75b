"""The Mises return for every hardening law: one scalar equation in Δp, and its consistent tangent.

With Xk ← ak Xk + (2/3) hk N and η = s_trial − Σ ak Xk, the flow direction is N = (3/2) η/q(η), and

    f(Δp) = q(η) − 3G Δp − Σ hk − R = 0.
"""

import math
from typing import NamedTuple

import numba

from umat_py.jit import kernel
from umat_py.materials.hardening import (
    Constants,
    advance_part,
    part_factors,
    part_turning,
    state_start,
    yield_radius,
)
from umat_py.materials.parts.shared import ACCUMULATED, PLASTIC_STRAIN
from umat_py.materials.threads import CHUNK
from umat_py.materials.voigt import (
    ZERO,
    Tensor,
    add,
    add_pressure,
    add_to_tangent,
    deviator,
    dot,
    mises_stress,
    pasted_kernel,
    point_kernel,
    scale,
    set_tangent,
    store_strain,
    store_stress,
    strain_at,
    stress_at,
    trace,
)
from umat_py.tensors import Array

# The last step squares this error in the stress, and leaves it in the tangent. So the exported Fortran
# takes the very same iterations: change both together.
RETURN_TOLERANCE = 3e-7
# So that a point just returned to the surface is elastic at zero increment.
YIELD_TOLERANCE = 1e-10
MAX_ITERATIONS = 100

Points = tuple[Array, Array, Array]  # stress, strain, statev
Radius = tuple[float, float]  # R and dR/dΔp


class Return(NamedTuple):
    """The return at one Δp: f, −df/dΔp, roughly d²f/dΔp², 1/q(η), η and dη/dΔp."""

    residual: float
    modulus: float
    curvature: float
    inverse_size: float
    eta: Tensor
    drift: Tensor


@point_kernel
def evaluate(
    c: Constants, statev: Array, i: int, trial: Tensor, trial_flow: Tensor, dp: float, isotropic: Radius
) -> Return:
    radius, hardening = isotropic
    eta, drift, bend, curvature = trial, ZERO, ZERO, 0.0
    for k in range(c.backstresses):
        at = state_start(c, k)
        X = stress_at(statev, i, at)
        a, h, a_slope, h_slope, rate = part_factors(c.parts, k, statev, i, at, trial_flow, dp)
        eta, drift = add(eta, -a, X), add(drift, -a_slope, X)
        radius, hardening = radius + h, hardening + h_slope
        bend, curvature = add(bend, rate * a_slope, X), curvature + rate * h_slope
    # Written so that the root and the division, which are slow, need not wait for one another.
    squared = 1.5 * dot(eta, eta)
    size = math.sqrt(squared)
    inverse = size * (1 / squared)
    along = 1.5 * dot(eta, drift) * inverse
    curvature += (1.5 * (dot(eta, bend) + dot(drift, drift)) - along * along) * inverse
    return Return(
        size - 3 * c.shear * dp - radius, 3 * c.shear + hardening - along, curvature, inverse, eta, drift
    )


@point_kernel
def finish(dp: float, found: Return) -> tuple[float, Tensor]:
    """Δp and N after one more Newton step, so short that the hardening laws are straight over it."""
    step, flow = max(found.residual / found.modulus, -dp), scale(1.5 * found.inverse_size, found.eta)
    return dp + step, add(flow, 1.5 * step * found.inverse_size, across(found.drift, flow))


@point_kernel
def solve_return(
    c: Constants, statev: Array, i: int, trial: Tensor, trial_flow: Tensor, isotropic: Radius
) -> tuple[float, Return]:
    """Halley's method, kept inside the bracket that it builds. Δp is NaN if it fails."""
    dp, low, high = 0.0, 0.0, math.inf
    for _ in range(MAX_ITERATIONS):
        found = evaluate(c, statev, i, trial, trial_flow, dp, isotropic)
        if abs(found.residual) * found.inverse_size <= RETURN_TOLERANCE:
            return dp, found
        if found.residual > 0:
            low = dp
        else:
            high = dp
        squared = found.modulus * found.modulus
        bent = min(max(squared - 0.5 * found.residual * found.curvature, 0.5 * squared), 2 * squared)
        dp += found.residual * found.modulus / bent
        if not low < dp < high:
            dp = 0.5 * (low + high) if high < math.inf else 2 * low + found.residual / (3 * c.shear)
        isotropic = yield_radius(c, statev, i, dp)
    return math.nan, found


@point_kernel
def advance_state(
    c: Constants, old: Array, new: Array, i: int, trial_flow: Tensor, flow: Tensor, dp: float
) -> None:
    store_strain(new, i, PLASTIC_STRAIN, add(strain_at(old, i, PLASTIC_STRAIN), dp, flow))
    new[i, ACCUMULATED] = old[i, ACCUMULATED] + dp
    for k in range(c.backstresses):
        at = state_start(c, k)
        a, h, _, _, _ = part_factors(c.parts, k, old, i, at, trial_flow, dp)
        store_stress(new, i, at, add(scale(a, stress_at(old, i, at)), h * (2 / 3), flow))
    for k in range(len(c.parts)):
        advance_part(c.parts, k, old, new, i, state_start(c, k), flow, dp)


@point_kernel
def across(a: Tensor, flow: Tensor) -> Tensor:
    """The part of a that is normal to the flow direction."""
    return add(a, -dot(flow, a) * (2 / 3), flow)


@point_kernel
def plastic_tangent(
    c: Constants, statev: Array, i: int, trial_flow: Tensor, trial_size: float,
    dp: float, flow: Tensor, found: Return, tangent: Array,
) -> None:  # fmt: skip
    """K I⊗I + 2G [(1 − β) I_dev + ((2/3) β N − U) ⊗ N], β = 3G Δp/q(η), U = (2G N + β dη/dΔp⊥)/(−df/dΔp).

    A backstress whose factors also move with the trial direction, as Ohno-Wang's do, adds one dyad.
    """
    G = c.shear
    beta = 3 * G * dp * found.inverse_size
    relief = scale(1 / found.modulus, add(scale(2 * G, flow), beta, across(found.drift, flow)))
    set_tangent(
        tangent, i, c.bulk, G * (1 - beta), add(scale(beta * G * (4 / 3), flow), -2 * G, relief), flow
    )
    for k in range(c.backstresses):
        at = state_start(c, k)
        a_slope, h_slope = part_turning(c.parts, k, statev, i, at, trial_flow, dp)
        if a_slope != 0 or h_slope != 0:
            X = stress_at(statev, i, at)
            effect = add(scale(beta * a_slope, across(X, flow)), a_slope * dot(flow, X) + h_slope, relief)
            add_to_tangent(tangent, i, effect, scale(3 * G / trial_size, across(X, trial_flow)))


@pasted_kernel
def update_point(c: Constants, old: Points, increment: Array, new: Points, tangent: Array, i: int) -> bool:
    old_stress, old_strain, old_statev = old
    new_stress, new_strain, new_statev = new
    store_stress(new_strain, i, 0, add(stress_at(old_strain, i, 0), 1.0, stress_at(increment, i, 0)))
    step = strain_at(increment, i, 0)
    stress = add_pressure(add(stress_at(old_stress, i, 0), 2 * c.shear, deviator(step)), c.bulk * trace(step))
    relative = trial = deviator(stress)
    for k in range(c.backstresses):
        relative = add(relative, -1.0, stress_at(old_statev, i, state_start(c, k)))
    trial_size = mises_stress(relative)
    radius, slope = yield_radius(c, old_statev, i, 0.0)
    if not (trial_size < math.inf and radius > 0):
        return False
    if trial_size <= radius * (1 + YIELD_TOLERANCE):
        store_stress(new_stress, i, 0, stress)
        for k in range(old_statev.shape[1]):
            new_statev[i, k] = old_statev[i, k]
        if len(tangent):
            set_tangent(tangent, i, c.bulk, c.shear, ZERO, ZERO)
        return True
    trial_flow = scale(1.5 / trial_size, relative)
    dp, found = solve_return(c, old_statev, i, trial, trial_flow, (radius, slope))
    dp, flow = finish(dp, found)
    store_stress(new_stress, i, 0, add(stress, -2 * c.shear * dp, flow))
    advance_state(c, old_statev, new_statev, i, trial_flow, flow, dp)
    if len(tangent):
        plastic_tangent(c, old_statev, i, trial_flow, trial_size, dp, flow, found, tangent)
    return dp >= 0


@kernel(_nrt=False, fastmath={"contract"})
def update_points(
    c: Constants, old: Points, increment: Array, new: Points, tangent: Array, start: int, stop: int
) -> int:
    """Update rows `start` to `stop`, and count those that failed."""
    failures = 0
    for i in range(start, stop):
        failures += not update_point(c, old, increment, new, tangent, i)
    return failures


@kernel(parallel=True)
def update_in_parallel(
    bulk: float, shear: float, yield_stress: float, backstresses: int, parts: Array,
    stress: Array, strain: Array, statev: Array, increment: Array,
    new_stress: Array, new_strain: Array, new_statev: Array, tangent: Array,
) -> int:  # fmt: skip
    """The arguments come singly because numba cannot hand tuples of arrays to its threads."""
    failures, count = 0, len(increment)
    for chunk in numba.prange((count + CHUNK - 1) // CHUNK):
        constants = Constants(bulk, shear, yield_stress, backstresses, parts)
        old, new = (stress, strain, statev), (new_stress, new_strain, new_statev)
        start = int(chunk) * CHUNK
        failures += update_points(constants, old, increment, new, tangent, start, min(start + CHUNK, count))
    return failures

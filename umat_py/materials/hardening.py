"""The hardening laws over one increment Δp of accumulated plastic strain, compiled.

The flow direction is N = (3/2)(s − X)/q, so that Δεp = Δp N and N:N = 3/2.
"""

import math
from typing import NamedTuple

from umat_py.materials.voigt import (
    ZERO,
    Tensor,
    add,
    dot,
    mises_strain,
    point_kernel,
    store_strain,
    store_stress,
    strain_at,
    stress_at,
)
from umat_py.tensors import Array

# Columns of `Constants.backstresses` and of `Constants.voce`.
MODULUS, RECOVERY, EXPONENT = 0, 1, 2
SATURATION, RATE, SATURATION_MAX = 0, 1, 2
ARMSTRONG_FREDERICK = -1.0

# Places in STATEV: from its start, from `memory_at`, and from `nonproportional_at`.
PLASTIC_STRAIN, ACCUMULATED, BACKSTRESSES = 0, 6, 7
MEMORY_CENTRE, MEMORY_RADIUS, MEMORY_HARDENING = 0, 6, 7
EXTRA_HARDENING, NONPROPORTIONALITY, STRUCTURE = 0, 1, 2
ABSENT = -1


class Constants(NamedTuple):
    bulk: float
    shear: float
    yield_stress: float
    linear_modulus: float
    backstresses: Array
    voce: Array
    memory_at: int
    memory_mu: float
    memory_eta: float
    nonproportional_at: int
    nonproportional_Q: float
    nonproportional_b: float
    nonproportional_c: float


@point_kernel
def backstress(statev: Array, i: int, k: int) -> Tensor:
    return stress_at(statev, i, BACKSTRESSES + 6 * k)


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
def armstrong_frederick(C: float, gamma: float, dp: float) -> tuple[float, float, float, float]:
    """a, h and their slopes in Δp, for X ← a X + (2/3) h N: a = exp(−γ Δp), h = (C/γ)(1 − a)."""
    a, mean_decay = decay(gamma * dp)
    return a, C * dp * mean_decay, -gamma * a, C * a


@point_kernel
def ohno_wang(
    C: float, gamma: float, m: float, X: Tensor, trial_flow: Tensor, dp: float
) -> tuple[float, float, float]:
    """θ and its slopes in Δp and in N_trial:X, for X ← θ (X + (2/3) C Δp N).

    With sizes y in units of r = C/γ and k = m + 1, θ = (1 + y_end^k − y_least^k)^(−1/k). Here y_end
    ends, and y_least is the least along, the straight path that X would take without recovery in the
    trial direction. This is the Ohno-Wang rule as Δp → 0, keeps y below 1 at any Δp, and becomes the
    exact return to the critical surface as m → ∞.
    """
    r, k, u = C / gamma, m + 1, gamma * dp
    along = dot(trial_flow, X) / r
    if along + u <= 0:
        return 1.0, 0.0, 0.0
    inward = min(along, 0.0)
    least_squared = max(1.5 * dot(X, X) / (r * r) - inward * inward, 1e-200)
    end_squared = least_squared + (along + u) ** 2 - (along - inward) ** 2
    # Powers are slow, and with a high m they are nearly always lost in rounding.
    negligible = 1 - 80 / k
    if end_squared < negligible:
        return 1.0, 0.0, 0.0
    if max(least_squared, 1.0) < negligible * end_squared:
        theta = 1 / math.sqrt(end_squared)
        slope = -theta / end_squared
        return theta, slope * (along + u) * gamma, slope * u / r
    unit_squared = max(end_squared, 1.0)  # Scaling by it keeps high powers from overflowing.
    end = (end_squared / unit_squared) ** (k / 2)
    least = (least_squared / unit_squared) ** (k / 2)
    total = max(unit_squared ** (-k / 2) + (end - least), 1e-200)
    theta = min(total ** (-1 / k) / math.sqrt(unit_squared), 1.0)
    by_dp = -theta / total * end / end_squared * (along + u) * gamma
    by_along = -theta / total * (end / end_squared * u + least / least_squared * inward)
    return theta, by_dp, by_along / r


@point_kernel
def backstress_factors(
    c: Constants, k: int, X: Tensor, trial_flow: Tensor, dp: float
) -> tuple[float, float, float, float]:
    """a, h and their slopes in Δp, for X ← a X + (2/3) h N."""
    C, gamma, m = c.backstresses[k, MODULUS], c.backstresses[k, RECOVERY], c.backstresses[k, EXPONENT]
    if m == ARMSTRONG_FREDERICK:
        return armstrong_frederick(C, gamma, dp)
    theta, slope, _ = ohno_wang(C, gamma, m, X, trial_flow, dp)
    return theta, theta * C * dp, slope, C * (theta + slope * dp)


@point_kernel
def relax(value: float, target: float, b: float, dp: float) -> tuple[float, float]:
    """The solution of dR = b (target − R) dp, and its slope."""
    gap = (target - value) * decay(b * dp)[0]
    return target - gap, b * gap


@point_kernel
def voce_term(c: Constants, statev: Array, i: int, k: int, dp: float) -> tuple[float, float]:
    """One Voce term and its slope. With memory, its target is Q_max + (Q − Q_max) exp(−2 μ q)."""
    start, target, span = 0.0, c.voce[k, SATURATION], max(statev[i, ACCUMULATED], 0.0) + dp
    if c.memory_at != ABSENT:
        radius = max(statev[i, c.memory_at + MEMORY_RADIUS], 0.0)
        target, _ = relax(target, c.voce[k, SATURATION_MAX], 2 * c.memory_mu, radius)
        start, span = statev[i, c.memory_at + MEMORY_HARDENING + k], dp
    return relax(start, target, c.voce[k, RATE], span)


@point_kernel
def nonproportional_term(c: Constants, statev: Array, i: int, dp: float) -> tuple[float, float]:
    """The extra hardening and its slope. Its target is Q A."""
    target = c.nonproportional_Q * max(statev[i, c.nonproportional_at + NONPROPORTIONALITY], 0.0)
    return relax(statev[i, c.nonproportional_at + EXTRA_HARDENING], target, c.nonproportional_b, dp)


@point_kernel
def yield_radius(c: Constants, statev: Array, i: int, dp: float) -> tuple[float, float]:
    """R and its slope in Δp. The targets are those at the start of the increment."""
    radius, slope = c.yield_stress + c.linear_modulus * (statev[i, ACCUMULATED] + dp), c.linear_modulus
    for k in range(len(c.voce)):
        term, term_slope = voce_term(c, statev, i, k, dp)
        radius, slope = radius + term, slope + term_slope
    if c.nonproportional_at != ABSENT:
        term, term_slope = nonproportional_term(c, statev, i, dp)
        radius, slope = radius + term, slope + term_slope
    return radius, slope


@point_kernel
def advance_memory(c: Constants, old: Array, new: Array, i: int, dp: float) -> None:
    """Grow and drag the sphere of radius q about ζ so that it still holds the plastic strain."""
    for k in range(len(c.voce)):
        new[i, c.memory_at + MEMORY_HARDENING + k] = voce_term(c, old, i, k, dp)[0]
    centre = strain_at(old, i, c.memory_at + MEMORY_CENTRE)
    radius = max(old[i, c.memory_at + MEMORY_RADIUS], 0.0)
    offset = add(strain_at(new, i, PLASTIC_STRAIN), -1.0, centre)
    distance = mises_strain(offset)
    if distance > radius:
        centre = add(centre, (1 - c.memory_eta) * (distance - radius) / distance, offset)
        radius += c.memory_eta * (distance - radius)
    store_strain(new, i, c.memory_at + MEMORY_CENTRE, centre)
    new[i, c.memory_at + MEMORY_RADIUS] = radius


@point_kernel
def advance_structure(c: Constants, old: Array, new: Array, i: int, flow: Tensor, dp: float) -> None:
    """Tanaka's tensor, dT = c (n ⊗ n − T) dp with n:n = 1, and A = √(2 (1 − |T:n|²/|T|²))."""
    new[i, c.nonproportional_at + EXTRA_HARDENING] = nonproportional_term(c, old, i, dp)[0]
    gain = -math.expm1(-c.nonproportional_c * dp)
    total, along = 0.0, 0.0
    for k in range(6):
        at, weight = c.nonproportional_at + STRUCTURE + 6 * k, 1.0 if k < 3 else 2.0
        row = add(add(ZERO, 1 - gain, stress_at(old, i, at)), gain * flow[k] * (2 / 3), flow)
        store_stress(new, i, at, row)
        total += weight * dot(row, row)
        along += weight * dot(row, flow) ** 2 * (2 / 3)
    # The root would magnify round-off into hardening on a proportional path.
    across = total - along
    measure = math.sqrt(2 * across / total) if across > 1e-12 * total else 0.0
    new[i, c.nonproportional_at + NONPROPORTIONALITY] = measure

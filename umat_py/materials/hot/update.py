"""The stress update of a material that depends on time or temperature.

Viscous flow and creep each take a share θ of the increment at their rate at its start, and the rest at their
rate at its end. θ is a half in a short increment, which makes the update second-order. In one that is long
against the time of relaxation it goes to zero, as in backward Euler, which makes the update stable. Static
recovery is exact over each half of the increment, before and after the flow. What is done at the start does
not depend on the strain increment, so the consistent tangent is that of the rest.

The elastic strain and each X/C are kept as the temperature changes. The exported Fortran takes the same
steps: change both together.
"""

import math

import numba

from umat_py.groups import group_like
from umat_py.jit import kernel
from umat_py.materials.hardening import STATE, Constants, Rates, part_factors, state_start, yield_radius
from umat_py.materials.hot.creep import LEAST_STRESS, creep_alone, creep_relaxation, creep_with_flow
from umat_py.materials.hot.rate_terms import MODULUS_COLUMN, part_recovery, power
from umat_py.materials.hot.tables import (
    NO_CREEP,
    HotKernel,
    Scalars,
    new_work,
    part_at,
    place_of,
    scalars_at,
    set_parts,
)
from umat_py.materials.packed import ZERO, Tensor, add, dot, scale, store_stress, stress_at
from umat_py.materials.parts.shared import first_weight
from umat_py.materials.return_equation import Yielding
from umat_py.materials.return_mapping import (
    YIELD_TOLERANCE,
    Points,
    advance_state,
    flow_plastically,
)
from umat_py.materials.threads import CHUNK, SHARES
from umat_py.materials.voigt import (
    FIRST,
    add_pressure,
    deviator,
    mises_strain,
    mises_stress,
    pasted_kernel,
    point_kernel,
    set_tangent,
    store_strain,
    strain_at,
    trace,
)
from umat_py.tensors import Array

FAILED, ELASTIC, PLASTIC = range(3)
# Creep and plastic flow are iterated together until the stress moves by less than this share of itself.
COUPLING_TOLERANCE, MAX_COUPLINGS = 1e-10, 50
# Viscous flow that relaxes less than this share of the stress is none.
LEAST_FLOW = 1e-14
# Flow that relaxes less than this share of the stress has no say in the direction of the rest.
SLIGHT_FLOW = 1e-3
LEAST_RADIUS = 1e-6


@point_kernel
def recover(c: Constants, old: Array, new: Array, time: float) -> None:
    for k in range(c.backstresses):
        X = stress_at(old, FIRST, state_start(c, k))
        left = part_recovery(c.parts, k, 1.5 * dot(X, X), time)[0]
        store_stress(new, FIRST, state_start(c, k), scale(left, X))


@point_kernel
def copy_state(old: Array, new: Array) -> None:
    for k in range(old.shape[1]):
        new[0, k] = old[0, k]


@point_kernel
def first_flow(
    c: Constants, at: Scalars, s: Tensor, statev: Array, time: float
) -> tuple[float, float, Tensor, float]:
    """θ, the viscous Δp at the starting rate over θ Δt, and its normal.

    The last is what is left of the weight w of `return_mapping`, as this flow is along N0 already.
    """
    relative = s
    for k in range(c.backstresses):
        relative = add(relative, -1.0, stress_at(statev, FIRST, state_start(c, k)))
    size = mises_stress(relative)
    overstress = min(size - yield_radius(c, statev, FIRST, 0.0)[0], math.inf if size > LEAST_STRESS else 0.0)
    if at.K == 0 or not overstress > 0:
        return 0.0 if at.K == 0 else 0.5, 0.0, ZERO, 1.0
    normal, modulus = scale(1.5 / size, relative), 3 * c.shear
    for k in range(c.backstresses):
        start = state_start(c, k)
        _, _, a_slope, h_slope, _ = part_factors(c.parts, k, statev, FIRST, start, normal, 0.0)
        modulus += max(h_slope + a_slope * dot(normal, stress_at(statev, FIRST, start)), 0.0)
    flow = time * power(overstress / at.K, at.n)
    # A long increment then flows as much at its start as the material does when its strain rate is reversed.
    theta = first_weight(modulus * (at.n + 1) * flow / (min(overstress, size) * math.log(2)))[0]
    return theta, theta * flow, normal, 1 - theta * flow / ((1 - theta) * flow + SLIGHT_FLOW * size / modulus)


@point_kernel
def first_creep(at: Scalars, s: Tensor, time: float) -> tuple[float, float]:
    """θ, and the share of the deviator that creep relaxes at its starting rate over θ Δt."""
    size = max(mises_stress(s), LEAST_STRESS)
    kappa = creep_relaxation(at, size, time) / size
    theta = first_weight(at.creep_n * kappa)[0]
    return theta, theta * kappa


@point_kernel
def change_temperature(m: HotKernel, start: float, end: float) -> None:
    """Take the working parts and backstresses to the end. A backstress's C is the end's, and its other
    constants, which are rates, are those of the middle."""
    rows, statev = m.work.parts, m.work.statev
    before, after = place_of(m.scalars, start), place_of(m.scalars, end)
    set_parts(rows, m.parts, after, m.backstresses, len(rows))
    middle = place_of(m.scalars, 0.5 * (start + end))
    for k in range(m.backstresses):
        column = int(rows[k, MODULUS_COLUMN])
        for rate in range(MODULUS_COLUMN):
            rows[k, rate] = part_at(m.parts, middle, k, rate)
        for rate in range(MODULUS_COLUMN, rows.shape[1]):
            rows[k, rate] = part_at(m.parts, after, k, rate)
        if column:
            old, rows[k, column] = part_at(m.parts, before, k, column), part_at(m.parts, after, k, column)
            at, ratio = int(rows[k, STATE]), rows[k, column] / old if old else 0.0
            store_stress(statev, FIRST, at, scale(ratio, stress_at(statev, FIRST, at)))


@point_kernel
def turning_radius(c: Constants, rates: Rates, radius: float, start: float) -> float:
    """The distance of the stress from the backstress within which the normal turns, for the weight w.

    It is that at the `start`, unless the increment is long enough for the overstress to fall.
    """
    if radius <= 0 or rates.flow_time == 0 or start <= radius:
        return max(radius, LEAST_RADIUS)
    return min(start, radius + rates.K * power(start / (3 * c.shear * rates.flow_time), 1 / rates.n))


@pasted_kernel
def return_stress(
    c: Constants, old: Array, stress: Tensor, step: Tensor, first_share: float,
    new_stress: Array, new: Array, tangent: Array,
) -> int:  # fmt: skip
    """From the trial `stress`, whose deviator has moved by `step`. If ELASTIC, `tangent` is left alone."""
    rates: Rates = c.rates  # type: ignore[assignment]
    recover(c, old, new, rates.recovery_time)
    relative = deviator(stress)
    for k in range(c.backstresses):
        relative = add(relative, -1.0, stress_at(new, FIRST, state_start(c, k)))
    size, isotropic = mises_stress(relative), yield_radius(c, old, FIRST, 0.0)
    radius, dp = isotropic[0], 0.0
    if not (size < math.inf and (radius > 0 or rates.K > 0)):
        return FAILED
    flows = size > radius * (1 + YIELD_TOLERANCE)
    if flows and rates.K > 0:
        # Each of the two would be the answer if the other term of the equation were not there.
        dp = min(
            rates.flow_time * power((size - radius) / rates.K, rates.n),
            (size - max(radius, 0.0)) / (3 * c.shear),
        )
        flows = 3 * c.shear * dp > LEAST_FLOW * size
        radius = turning_radius(c, rates, radius, mises_stress(add(relative, -1.0, step)))
    if not flows:
        store_stress(new_stress, FIRST, 0, stress)
        return ELASTIC
    point = Yielding(FIRST, stress, relative, step, size * size, isotropic, radius, first_share, dp)
    alone = group_like(point)
    alone[0] = point
    return FAILED if flow_plastically(c, old, new_stress, new, tangent, alone, FIRST + 1) else PLASTIC


@point_kernel
def update_point(
    m: HotKernel, old_stress: Tensor, old: Array, strain_step: Tensor, time: float, start: float, end: float,
    new_stress: Array, new: Array, tangent: Array,
) -> bool:  # fmt: skip
    """The arrays have one row each, and `start` and `end` are temperatures."""
    rows, statev, place = m.work.parts, m.work.statev, place_of(m.scalars, start)
    before = after = scalars_at(m.scalars, place, start)
    set_parts(rows, m.parts, place, FIRST, len(rows))
    c = Constants(
        before.bulk, before.shear, before.yield_stress, m.backstresses, rows, Rates(0.0, 1.0, 0.0, 0.0)
    )
    s, creeps = deviator(old_stress), m.creep_at != NO_CREEP and time > 0
    creep_theta, creep_share = first_creep(before, s, time) if creeps else (0.0, 0.0)
    first_creep_strain = scale(0.5 * creep_share / before.shear, s)
    theta, dp, normal, first_share = first_flow(c, before, s, old, time)
    copy_state(old, statev)
    recover(c, old, statev, 0.5 * time)
    if dp > 0:
        copy_state(statev, new)
        advance_state(c, new, statev, FIRST, normal, normal, dp, 0.0)
    s = add(scale(1 - creep_share, s), -2 * before.shear * dp, normal)
    if end != start:
        after = scalars_at(m.scalars, place_of(m.scalars, end), end)
        change_temperature(m, start, end)

    rates = Rates(after.K, after.n, (1 - theta) * time, 0.5 * time)
    c = Constants(after.bulk, after.shear, after.yield_stress, m.backstresses, rows, rates)
    step = scale(2 * after.shear, deviator(strain_step))
    s = add(step, after.shear / before.shear, s)
    swelling = trace(strain_step) - 3 * (after.thermal_strain - before.thermal_strain)
    mean = trace(old_stress) * (1 / 3) * (after.bulk / before.bulk) + after.bulk * swelling
    creep_time, relaxation = (1 - creep_theta) * time, ZERO
    if creeps:
        relaxation = creep_alone(after, s, creep_time, tangent)
        if not len(tangent):
            tangent = m.work.matrices[:1]
    for coupling in range(MAX_COUPLINGS):
        copy_state(statev, new)
        stress, moved = add_pressure(add(s, -1.0, relaxation), mean), add(step, -1.0, relaxation)
        outcome = return_stress(c, statev, stress, moved, first_share, new_stress, new, tangent)
        is_creep_alone = creeps and outcome == ELASTIC and coupling == 0
        if outcome == ELASTIC and len(tangent) and not is_creep_alone:
            set_tangent(tangent, FIRST, after.bulk, after.shear, ZERO, ZERO)
        if outcome == FAILED or is_creep_alone or not creeps:
            break
        found = deviator(stress_at(new_stress, FIRST, 0))
        correction = creep_with_flow(after, found, relaxation, creep_time, tangent[0], m.work.matrices[1])
        if mises_stress(correction) <= COUPLING_TOLERANCE * mises_stress(s):
            break
        relaxation, outcome = add(relaxation, 1.0, correction), FAILED
    if m.creep_at != NO_CREEP:
        creep_step = add(first_creep_strain, 0.5 / after.shear, relaxation)
        store_strain(new, FIRST, m.creep_at, add(strain_at(old, FIRST, m.creep_at), 1.0, creep_step))
        new[0, m.creep_at + 6] = old[0, m.creep_at + 6] + mises_strain(creep_step)
    return outcome != FAILED and math.isfinite(mean)


@kernel(_nrt=False, fastmath={"contract"})
def update_hot_points(
    m: HotKernel, old: Points, increment: Array, new: Points, tangent: Array,
    time: float, temperature: Array, temperature_step: Array, first: int, stop: int,
) -> int:  # fmt: skip
    """Update rows `first` to `stop`, and count those that failed. `temperature` may be empty."""
    old_stress, old_strain, old_statev = old
    new_stress, new_strain, new_statev = new
    failures = 0
    for i in range(first, stop):
        start = temperature[i] if len(temperature) else m.reference
        end = start + temperature_step[i] if len(temperature) else start
        store_stress(new_strain, i, 0, add(stress_at(old_strain, i, 0), 1.0, stress_at(increment, i, 0)))
        failures += not update_point(
            m, stress_at(old_stress, i, 0), old_statev[i : i + 1], strain_at(increment, i, 0), time,
            start, end, new_stress[i : i + 1], new_statev[i : i + 1], tangent[i : i + 1],
        )  # fmt: skip
    return failures


@kernel(parallel=True)
def update_hot_in_parallel(
    scalars: Array, parts: Array, backstresses: int, creep_at: int, reference: float,
    stress: Array, strain: Array, statev: Array, increment: Array,
    new_stress: Array, new_strain: Array, new_statev: Array, tangent: Array,
    time: float, temperature: Array, temperature_step: Array,
) -> int:  # fmt: skip
    """The arguments come singly because numba cannot hand tuples of arrays to its threads."""
    failures, count = 0, len(increment)
    for share in numba.prange(SHARES):
        m = HotKernel(scalars, parts, backstresses, creep_at, reference, new_work(parts, statev.shape[1]))
        old, new = (stress, strain, statev), (new_stress, new_strain, new_statev)
        for first in range(int(share) * CHUNK, count, SHARES * CHUNK):
            stop = min(first + CHUNK, count)
            failures += update_hot_points(
                m, old, increment, new, tangent, time, temperature, temperature_step, first, stop
            )
    return failures

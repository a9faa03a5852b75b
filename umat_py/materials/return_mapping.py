"""The Mises return for every hardening law: one scalar equation in Δp, and its consistent tangent.

The flow is along M = w N0 + (1 − w) N, a blend of the normals where the trial path leaves the yield surface
and at the end. That makes the update second-order. With Xk ← ak Xk + (2/3) hk M, L = 3G Δp + Σ hk and
η = s_trial − Σ ak Xk − (2/3) L w N0, the last normal is N = (3/2) η/q(η), and

    f(Δp) = q(η) − (1 − w) L − R = 0.

Some laws depend on the direction of flow itself. They are given the trial direction in a first return, and
the plastic strain that it predicts in a second.

Viscosity adds an overstress to R, and static recovery scales ak and hk: see `hot/rate_terms.py`.

A return is a chain of roots and divisions, each of which waits for the last. So the points that yield are
returned in groups, one short stage at a time, which lets the processor overlap their chains.
"""

import math

import numba

from umat_py.groups import GROUP_SIZE, Group, group_like
from umat_py.jit import kernel
from umat_py.materials.consistent_tangent import Relaxed, Return, Trial, across, plastic_tangent
from umat_py.materials.hardening import (
    CORRECTS,
    TURNS,
    Constants,
    advance_part,
    has_state,
    part_correction,
    part_factors,
    state_start,
    yield_radius,
)
from umat_py.materials.hot.rate_terms import recovered_factors
from umat_py.materials.packed import ZERO, Tensor, add, dot, keep_loops_rolled, scale, store_stress, stress_at
from umat_py.materials.parts.shared import ACCUMULATED, PLASTIC_STRAIN, first_weight, share_inside
from umat_py.materials.return_equation import Guess, Prediction, Returns, Yielding, finish, solve_returns
from umat_py.materials.threads import CHUNK, SHARES
from umat_py.materials.voigt import (
    add_pressure,
    deviator,
    mises_strain,
    point_kernel,
    set_tangent,
    store_strain,
    strain_at,
    trace,
    unsigned,
)
from umat_py.tensors import Array

# So that a point just returned to the surface is elastic at zero increment.
YIELD_TOLERANCE = 1e-10

Points = tuple[Array, Array, Array]  # stress, strain, statev


@point_kernel
def elastic_trial(point: Yielding) -> Trial:
    _, stress, relative, step, squared_size, _, radius, first_share, _ = point
    start, size = add(relative, -1.0, step), math.sqrt(squared_size)
    share = min(share_inside(start, step, radius * radius * (2 / 3)), 1.0)
    contact = add(start, share, step)
    squared, outward = dot(contact, contact), dot(contact, step)
    # Written so that the roots and the divisions, which are slow, need not wait for one another.
    reach, inverse_size = math.sqrt(squared * (2 / 3)), size * (1 / squared_size)
    inverse = 1.5 * reach * (1 / squared)
    first = scale(inverse, contact)
    slide = scale(reach * (1 / outward), step) if share < 1 and outward > 0 else scale(2 / 3, first)
    per_radius = 1 / radius
    weight, slope = first_weight(size * per_radius - 1)
    return Trial(
        deviator(stress), scale(1.5 * inverse_size, relative), inverse_size, first,
        first_share * weight, first_share * slope * per_radius, share * inverse, slide,
    )  # fmt: skip


@point_kernel
def correct_radius(
    c: Constants, old: Array, new: Array, i: int, direction: Tensor, length: float
) -> tuple[float, Tensor]:
    """The sum of the parts' corrections, and its gradient in the predicted plastic strain.

    Each waits in the part's first place in `new`, for `advance_state`.
    """
    total, gradient = 0.0, ZERO
    for k in range(c.backstresses, len(c.parts)):
        at = state_start(c, k)
        rate, by_length, by_direction = part_correction(c.parts, k, old, i, at, direction, length)
        if has_state(c, k, new):
            new[i, at] = rate
        if rate != 0:
            total += rate
            gradient = add(
                add(gradient, by_length * (2 / 3), direction), 1 / length, across(by_direction, direction)
            )
    return total, gradient


@point_kernel
def advance_state(
    c: Constants,
    old: Array,
    new: Array,
    i: int,
    direction: Tensor,
    flow: Tensor,
    dp: float,
    correction: float,
) -> None:
    store_strain(new, i, PLASTIC_STRAIN, add(strain_at(old, i, PLASTIC_STRAIN), dp, flow))
    new[i, ACCUMULATED] = old[i, ACCUMULATED] + dp
    for k in range(c.backstresses):
        at = state_start(c, k)
        X, factors = stress_at(old, i, at), part_factors(c.parts, k, old, i, at, direction, dp)
        a, h, _, _, _ = recovered_factors(c.rates, c.parts, k, X, direction, factors)
        store_stress(new, i, at, add(scale(a, X), h * (2 / 3), flow))
    has_more_state = old.shape[1] > ACCUMULATED + 1 + 6 * c.backstresses
    for k in range(len(c.parts) if has_more_state else 0):
        at = state_start(c, k)
        is_corrected = correction != 0 and k >= c.backstresses and has_state(c, k, new)
        rate = new[i, at] if is_corrected else 0.0
        advance_part(c.parts, k, old, new, i, at, direction, dp)
        if is_corrected:
            new[i, at] += rate * dp


@point_kernel
def flow_plastically(
    c: Constants, old_statev: Array, new_stress: Array, new_statev: Array, tangent: Array,
    points: Group, count: int,
) -> int:  # fmt: skip
    """Return so many `Yielding` points to the yield surface, and count those that failed."""
    trials = group_like(Trial(ZERO, ZERO, 0.0, ZERO, 0.0, 0.0, 0.0, ZERO))
    predictions, guesses = group_like(Prediction(ZERO, 0.0, 0.0, ZERO)), group_like(Guess(0.0, 0.0, 0.0))
    relaxed = group_like(Relaxed(ZERO, ZERO, ZERO, 0.0, 0.0, 0.0))
    found, ends = group_like(Return(0.0, 0.0, 0.0, 0.0)), group_like((0.0, ZERO, ZERO))
    returns = Returns(points, trials, predictions, guesses, relaxed, found)
    members, flow_sizes, failures = group_like(count), group_like(0.0), 0
    turns = is_corrected = False
    for k in range(len(c.parts)):
        turns |= c.parts[k, TURNS] != 0
        is_corrected |= c.parts[k, CORRECTS] != 0
    for j in range(count):
        point = points[j]
        trials[j], dp = elastic_trial(point), point.starting_dp
        if turns and dp == 0:
            # Such backstresses have a corner just after Δp = 0, so the iteration starts beyond it.
            dp = (math.sqrt(point.squared_size) - point.isotropic[0]) / (3 * c.shear)
        members[j], guesses[j] = j, Guess(dp, 0.0, math.inf)
        predictions[j] = Prediction(trials[j].normal, 0.0, 0.0, ZERO)
    while count:  # The first return, and then the second for the members that need one.
        solve_returns(c, old_statev, returns, members, count)
        for place in range(count):
            j = members[place]
            (dp, normal), trial = finish(guesses[j].dp, relaxed[j], found[j]), trials[j]
            ends[j] = dp, normal, add(scale(trial.weight, trial.first_normal), 1 - trial.weight, normal)
        for place in range(count if len(tangent) else 0):
            j = members[place]
            (direction, length, _, gradient), (dp, normal, flow) = predictions[j], ends[j]
            plastic_tangent(
                c, old_statev, points[j].row, trials[j], direction, length, gradient, dp, normal, flow,
                relaxed[j], found[j], turns, tangent,
            )  # fmt: skip
        for place in range(count):
            flow_sizes[place] = mises_strain(ends[members[place]][2])
        again = 0
        for place in range(count):
            j = members[place]
            direction, length, correction, gradient = predictions[j]
            (dp, _, flow), i = ends[j], points[j].row
            if not length and dp > 0:
                direction, length = scale(1 / flow_sizes[place], flow), flow_sizes[place] * dp
                if is_corrected:
                    correction, gradient = correct_radius(c, old_statev, new_statev, i, direction, length)
                if turns or correction:
                    predictions[j] = Prediction(direction, length, correction, gradient)
                    members[again], guesses[j] = j, Guess(dp, 0.0, math.inf)
                    again += 1
                    continue
            store_stress(new_stress, i, 0, add(points[j].stress, -2 * c.shear * dp, flow))
            advance_state(c, old_statev, new_statev, i, direction, flow, dp, correction)
            failures += not dp >= 0
        count = again
    return failures


@kernel(_nrt=False, fastmath={"contract"})
def update_points(
    c: Constants, old: Points, increment: Array, new: Points, tangent: Array, start: int, stop: int
) -> int:
    """Update rows `start` to `stop`, and count those that failed."""
    keep_loops_rolled()
    old_stress, old_strain, old_statev = old
    new_stress, new_strain, new_statev = new
    points = group_like(Yielding(start, ZERO, ZERO, ZERO, 0.0, (0.0, 0.0), 0.0, 0.0, 0.0))
    count = failures = 0
    for i in range(start, stop):
        store_stress(new_strain, i, 0, add(stress_at(old_strain, i, 0), 1.0, stress_at(increment, i, 0)))
        strain_step = strain_at(increment, i, 0)
        step = scale(2 * c.shear, deviator(strain_step))
        before = stress_at(old_stress, i, 0)
        stress = add_pressure(add(before, 1.0, step), c.bulk * trace(strain_step))
        relative = deviator(before)
        for k in range(c.backstresses):
            relative = add(relative, -1.0, stress_at(old_statev, i, state_start(c, k)))
        relative = add(relative, 1.0, step)
        squared, isotropic = 1.5 * dot(relative, relative), yield_radius(c, old_statev, i, 0.0)
        if not (squared < math.inf and isotropic[0] > 0):
            failures += 1
        elif squared <= (isotropic[0] * (1 + YIELD_TOLERANCE)) ** 2:
            store_stress(new_stress, i, 0, stress)
            for k in range(old_statev.shape[1]):
                new_statev[unsigned(i), k] = old_statev[unsigned(i), k]
            if len(tangent):
                set_tangent(tangent, i, c.bulk, c.shear, ZERO, ZERO)
        else:
            points[count] = Yielding(i, stress, relative, step, squared, isotropic, isotropic[0], 1.0, 0.0)
            count += 1
        if count == GROUP_SIZE or (count and i == stop - 1):
            failures += flow_plastically(c, old_statev, new_stress, new_statev, tangent, points, count)
            count = 0
    return failures


@kernel(parallel=True)
def update_in_parallel(
    bulk: float, shear: float, yield_stress: float, backstresses: int, parts: Array, rates: None,
    stress: Array, strain: Array, statev: Array, increment: Array,
    new_stress: Array, new_strain: Array, new_statev: Array, tangent: Array,
) -> int:  # fmt: skip
    """The arguments come singly because numba cannot hand tuples of arrays to its threads."""
    failures, count = 0, len(increment)
    for share in numba.prange(SHARES):
        constants = Constants(bulk, shear, yield_stress, backstresses, parts, None)
        old, new = (stress, strain, statev), (new_stress, new_strain, new_statev)
        for start in range(int(share) * CHUNK, count, SHARES * CHUNK):
            stop = min(start + CHUNK, count)
            failures += update_points(constants, old, increment, new, tangent, start, stop)
    return failures

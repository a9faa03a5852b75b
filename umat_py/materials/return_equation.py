"""The scalar equation f(Δp) = 0 of `return_mapping`, whose symbols it uses, solved for a group of points."""

import math
from typing import NamedTuple

from umat_py.groups import Group, group_like
from umat_py.materials.consistent_tangent import Relaxed, Return, Trial, across
from umat_py.materials.hardening import Constants, part_factors, state_start, yield_radius
from umat_py.materials.hot.rate_terms import recovered_factors, viscous_radius
from umat_py.materials.packed import ZERO, Tensor, add, dot, scale, stress_at
from umat_py.materials.voigt import point_kernel
from umat_py.tensors import Array

# The last step squares this error in the stress, and leaves it in the tangent. So the exported Fortran
# takes the very same iterations: change both together.
RETURN_TOLERANCE = 3e-7
MAX_ITERATIONS = 100
# A viscous return can circle the corner at which a negative R and the overstress add up to zero.
BISECT_AFTER = 10

Radius = tuple[float, float]  # R and dR/dΔp


class Yielding(NamedTuple):
    """A point whose trial `stress` is outside the yield surface, and its `row` in the arrays.

    `relative` is s − X at the end of the elastic `step`, and `squared_size` is q(s − X)². `isotropic` is R at
    Δp = 0. The normal turns within `turning_radius`, and `first_share` of the weight w is used.
    """

    row: int
    stress: Tensor
    relative: Tensor
    step: Tensor
    squared_size: float
    isotropic: Radius
    turning_radius: float
    first_share: float
    starting_dp: float


class Prediction(NamedTuple):
    """The direction of flow that the laws are given.

    In a second return, the predicted plastic strain also has a `length`, and gives R a `correction` per unit
    of Δp, with a `gradient`.
    """

    direction: Tensor
    length: float
    correction: float
    gradient: Tensor


class Guess(NamedTuple):
    """Δp, and the bracket of the root."""

    dp: float
    low: float
    high: float


class Returns(NamedTuple):
    """For each point of a group: its `Yielding`, `Trial`, `Prediction`, `Guess`, `Relaxed` and `Return`."""

    points: Group
    trials: Group
    predictions: Group
    guesses: Group
    relaxed: Group
    found: Group


@point_kernel
def relax_trial(c: Constants, statev: Array, i: int, trial: Trial, direction: Tensor, dp: float) -> Relaxed:
    eta, drift, bend, curvature = trial.deviator, ZERO, ZERO, 0.0
    relaxation, stiffness = 3 * c.shear * dp, 3 * c.shear
    for k in range(c.backstresses):
        at = state_start(c, k)
        X = stress_at(statev, i, at)
        factors = part_factors(c.parts, k, statev, i, at, direction, dp)
        a, h, a_slope, h_slope, rate = recovered_factors(c.rates, c.parts, k, X, direction, factors)
        eta, drift = add(eta, -a, X), add(drift, -a_slope, X)
        relaxation, stiffness = relaxation + h, stiffness + h_slope
        bend, curvature = add(bend, rate * a_slope, X), curvature + rate * h_slope
    lead = trial.weight * (2 / 3)
    eta = add(eta, -lead * relaxation, trial.first_normal)
    drift = add(drift, -lead * stiffness, trial.first_normal)
    return Relaxed(eta, drift, bend, relaxation, stiffness, curvature)


@point_kernel
def evaluate(relaxed: Relaxed, weight: float, radius: float, hardening: float) -> Return:
    eta, drift, _, relaxation, stiffness, _ = relaxed
    rest = 1 - weight
    # Written so that the root and the division, which are slow, need not wait for one another.
    squared = 1.5 * dot(eta, eta)
    size = math.sqrt(squared)
    inverse = size * (1 / squared)
    along = 1.5 * dot(eta, drift) * inverse
    residual, modulus = size - rest * relaxation - radius, rest * stiffness + hardening - along
    return Return(residual, modulus, along, inverse)


@point_kernel
def next_guess(
    c: Constants, guess: Guess, relaxed: Relaxed, found: Return, viscous: float, iteration: int
) -> Guess:
    """Halley's method, inside a bracket.

    An overstress has an infinite slope at Δp = 0. With one, it is Newton's method on the logarithms of Δp and
    of the stress that the flow and the overstress take up together, which are nearly in proportion.
    """
    dp, low, high = guess
    if found.residual > 0:
        low = dp
    else:
        high = dp
    if viscous > 0 and iteration >= BISECT_AFTER and high < math.inf:
        dp = 0.5 * (low + high)
    elif viscous > 0:
        taken = found.modulus * dp + viscous
        dp *= math.exp(math.log1p(found.residual / taken) * taken / (found.modulus * dp))
    else:
        turn = 1.5 * (dot(relaxed.eta, relaxed.bend) + dot(relaxed.drift, relaxed.drift)) - found.along**2
        curvature, squared = relaxed.curvature + turn * found.inverse_size, found.modulus * found.modulus
        bent = min(max(squared - 0.5 * found.residual * curvature, 0.5 * squared), 2 * squared)
        dp += found.residual * found.modulus / bent
    if not low < dp < high:
        dp = 0.5 * (low + high) if high < math.inf else 2 * low + found.residual / (3 * c.shear)
    return Guess(dp, low, high)


@point_kernel
def solve_returns(c: Constants, statev: Array, returns: Returns, members: Group, count: int) -> None:
    """Take the guesses of so many `members` to their roots, or Δp to NaN."""
    points, trials, predictions, guesses, relaxed, found = returns
    unsolved, radii = group_like(count), group_like((0.0, 0.0, 0.0))
    for place in range(count):
        unsolved[place] = members[place]
    for iteration in range(MAX_ITERATIONS):
        for place in range(count):
            j = unsolved[place]
            point, correction, dp = points[j], predictions[j].correction, guesses[j].dp
            radius, slope = yield_radius(c, statev, point.row, dp) if dp > 0 else point.isotropic
            radii[j] = viscous_radius(c.rates, radius + correction * dp, slope + correction, dp)
        for place in range(count):
            j = unsolved[place]
            direction = predictions[j].direction
            relaxed[j] = relax_trial(c, statev, points[j].row, trials[j], direction, guesses[j].dp)
        for place in range(count):
            j = unsolved[place]
            found[j] = evaluate(relaxed[j], trials[j].weight, radii[j][0], radii[j][1])
        left = 0
        for place in range(count):
            j = unsolved[place]
            if not abs(found[j].residual) * found[j].inverse_size <= RETURN_TOLERANCE:
                guesses[j] = next_guess(c, guesses[j], relaxed[j], found[j], radii[j][2], iteration)
                unsolved[left] = j
                left += 1
        count = left
        if not count:
            return
    for place in range(count):
        guesses[unsolved[place]] = Guess(math.nan, 0.0, math.inf)


@point_kernel
def finish(dp: float, relaxed: Relaxed, found: Return) -> tuple[float, Tensor]:
    """Δp and N after one more Newton step, so short that the hardening laws are straight over it."""
    step, normal = max(found.residual / found.modulus, -dp), scale(1.5 * found.inverse_size, relaxed.eta)
    return dp + step, add(normal, 1.5 * step * found.inverse_size, across(relaxed.drift, normal))

"""The exact derivative of the return in `return_mapping`, whose symbols it uses."""

from typing import NamedTuple

from umat_py.materials.hardening import Constants, state_start
from umat_py.materials.hot.rate_terms import recovered_turning
from umat_py.materials.packed import Tensor, add, dot, scale, stress_at
from umat_py.materials.voigt import isotropic_rows, point_kernel, store_tangent, with_dyad
from umat_py.tensors import Array


class Trial(NamedTuple):
    """The elastic trial: its deviator, its normal, 1/q(s − X), N0 and w, and how those two move with it.

    dw = `weight_slope` `normal`:ds, and dN0 = `swing` (ds − `slide` N0:ds).
    """

    deviator: Tensor
    normal: Tensor
    inverse_size: float
    first_normal: Tensor
    weight: float
    weight_slope: float
    swing: float
    slide: Tensor


class Relaxed(NamedTuple):
    """η and L at one Δp, each with its slope in Δp and roughly its second derivative."""

    eta: Tensor
    drift: Tensor
    bend: Tensor
    relaxation: float
    stiffness: float
    curvature: float


class Return(NamedTuple):
    """The return at one Δp: f, −df/dΔp, dq(η)/dΔp and 1/q(η)."""

    residual: float
    modulus: float
    along: float
    inverse_size: float


@point_kernel
def across(a: Tensor, flow: Tensor) -> Tensor:
    """The part of a that is normal to the flow direction."""
    return add(a, -dot(flow, a) * (2 / 3), flow)


@point_kernel
def response(shift: Tensor, excess: float, normal: Tensor, beta: float, relief: Tensor) -> Tensor:
    """How the plastic strain moves if `shift` is added to η, and `excess` to f."""
    along = dot(normal, shift)
    return add(add(scale(beta, shift), -beta * along * (2 / 3), normal), along + excess, relief)


@point_kernel
def through_prediction(gradient: Tensor, first_tangent: Array, shear: float) -> Tensor:
    """A gradient in the predicted plastic strain, as one in the strain."""
    total = gradient
    for row in range(6):
        total = add(
            total, gradient[row] * (-0.5 if row < 3 else -1.0) / shear, stress_at(first_tangent, row, 0)
        )
    return total


@point_kernel
def plastic_tangent(
    c: Constants, statev: Array, i: int, trial: Trial, direction: Tensor, length: float, gradient: Tensor,
    dp: float, normal: Tensor, flow: Tensor, relaxed: Relaxed, found: Return, turns: bool, tangent: Array,
) -> None:  # fmt: skip
    """The elastic stiffness less 2G dΔεp/dε: an isotropic part, and a dyad each for N, N0 and w.

    A law that depends on the direction of flow adds a dyad. In a second return, `length` is that of the
    predicted plastic strain, and `tangent` holds the first return's on entry. In a first, `length` is 0.
    """
    G, w, first, L = c.shear, trial.weight, trial.first_normal, relaxed.relaxation * (2 / 3)
    beta, swing, factor = 1.5 * dp * (1 - w) * found.inverse_size, w * trial.swing, -4 * G * G
    relief = scale(1 / found.modulus, add(flow, beta, across(relaxed.drift, normal)))
    direct = 1 - L * swing
    by_normal = scale(factor * direct, add(relief, -beta * (2 / 3), normal))
    by_first = add(scale(L, response(trial.slide, 0.0, normal, beta, relief)), -dp, trial.slide)
    by_weight = add(response(scale(-L, first), 1.5 * L, normal, beta, relief), dp, add(first, -1.0, normal))
    rows = isotropic_rows(c.bulk, G + 0.5 * factor * (direct * beta + dp * swing))
    total = with_dyad(with_dyad(rows, by_normal, normal), by_first, scale(factor * swing, first))
    total = with_dyad(total, by_weight, scale(factor * trial.weight_slope, trial.normal))
    if length:
        total = with_dyad(total, scale(2 * G * dp, relief), through_prediction(gradient, tangent[i], G))
    # Static recovery makes any backstress depend on the direction.
    for k in range(c.backstresses if turns or c.rates is not None else 0):
        at = state_start(c, k)
        a_slope, h_slope = recovered_turning(c.rates, c.parts, k, statev, i, at, direction, dp)
        if a_slope != 0 or h_slope != 0:
            X = stress_at(statev, i, at)
            shift = add(scale(a_slope, X), h_slope * w * (2 / 3), first)
            cause = scale(2 * G / length if length else 6 * G * G * trial.inverse_size, across(X, direction))
            if length:
                cause = through_prediction(cause, tangent[i], G)
            total = with_dyad(total, response(shift, (1 - w) * h_slope, normal, beta, relief), cause)
    store_tangent(tangent, i, total)

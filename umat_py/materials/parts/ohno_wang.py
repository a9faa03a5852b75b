"""The backstress of Ohno and Wang, which recovers only as it nears its saturation."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from umat_py.materials.parts.armstrong_frederick import ArmstrongFrederick
from umat_py.materials.parts.base import Bounds, FitScales, KinematicLaw, Props
from umat_py.materials.voigt import Tensor, dot, point_kernel, stress_at
from umat_py.schema import Number, Positive
from umat_py.tensors import Array

# An exponent so high that the backstress is linear up to its limit, and its loops close.
MULTILINEAR = 1e6
Exponent = Annotated[Number, Field(ge=0, le=MULTILINEAR)]


@point_kernel
def recovery(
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
def factors(
    C: float, gamma: float, m: float, statev: Array, i: int, at: int, trial_flow: Tensor, dp: float
) -> tuple[float, float, float, float, float]:
    theta, slope, _ = recovery(C, gamma, m, stress_at(statev, i, at), trial_flow, dp)
    return theta, theta * C * dp, slope, C * (theta + slope * dp), gamma


@point_kernel
def turning(
    C: float, gamma: float, m: float, statev: Array, i: int, at: int, trial_flow: Tensor, dp: float
) -> tuple[float, float]:
    _, _, slope = recovery(C, gamma, m, stress_at(statev, i, at), trial_flow, dp)
    return slope, slope * C * dp


class OhnoWang(KinematicLaw):
    """dX = (2/3) C dεp − γ (γ X̄/C)^m <dεp : X/X̄> X, where X̄ = √(3/2 X:X)."""

    law = "ohno-wang"
    number = 2
    factors = factors
    turning = turning

    C: Positive
    gamma: Positive
    m: Exponent

    @property
    def props(self) -> Props:
        return {"backstresses": self.constants}

    def stabilised_amplitude(self, plastic_amplitude: Array) -> Array:
        """(C/γ) y, where 2γ εpa = y + ∫ dy/(1 − y^(m+1))."""
        # In w = −ln(1 − y) the integrand is smooth and bounded.
        w = 25 * np.linspace(0, 1, 8001) ** 2
        gap = np.exp(-0.5 * (w[1:] + w[:-1]))
        integral = np.append(0.0, np.cumsum(np.diff(w) * gap / -np.expm1((self.m + 1) * np.log1p(-gap))))
        y = -np.expm1(-w)
        return self.saturation * np.interp(2 * self.gamma * plastic_amplitude, y + integral, y)

    @property
    def saturation(self) -> float:
        return self.C / self.gamma

    @classmethod
    def fit_bounds(cls, scales: FitScales) -> dict[str, Bounds]:
        return ArmstrongFrederick.fit_bounds(scales) | {"m": Bounds(0.01, 200, may_be_held_at_zero=True)}

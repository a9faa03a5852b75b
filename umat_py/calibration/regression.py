"""A straight line through fatigue tests on logarithmic axes, with run-outs as censored lives."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from umat_py.calibration.columns import Mask
from umat_py.errors import InputError, warn
from umat_py.tensors import Array

Dependent = Literal["life", "load"]


@dataclass(frozen=True, eq=False)
class LifeLine:
    """log10 R = intercept + slope log10 load, with R in reversals; that is, load = coefficient R^exponent.

    `deviation` is that of log10 R, on n − 2 degrees of freedom. `log_loads` are those of the n failures.
    """

    intercept: float
    slope: float
    deviation: float
    log_loads: Array

    @property
    def tests(self) -> int:
        return len(self.log_loads)

    @property
    def exponent(self) -> float:
        return 1 / self.slope

    @property
    def coefficient(self) -> float:
        return 10 ** (-self.intercept / self.slope)

    def reversals(self, load: Any) -> Array:
        # A nearly flat line gives a life beyond any number, which is rightly infinite.
        with np.errstate(over="ignore"):
            return 10 ** (self.intercept + self.slope * np.log10(load))

    def prediction_band(self, load: Any, failure_probability: float) -> tuple[Array, Array]:
        """The reversals that one more test falls short of, and exceeds, each with this probability.

        log10 R ∓ t(1 − α; n − 2) s √(1 + 1/n + (x − x̄)² / Σ(xi − x̄)²), with x = log10 load.
        """
        from scipy.special import stdtrit

        centre = self.log_loads.mean()
        leverage = 1 / self.tests + (np.log10(load) - centre) ** 2 / np.sum((self.log_loads - centre) ** 2)
        decades = stdtrit(self.tests - 2, 1 - failure_probability) * self.deviation * np.sqrt(1 + leverage)
        spread = 10 ** np.minimum(decades, 100)
        return self.reversals(load) / spread, self.reversals(load) * spread


def fit_line(load: Array, reversals: Array, ran_out: Mask, what: str, dependent: str = "life") -> LifeLine:
    """Regress life on load, as ASTM E739 does, or load on life. `what` starts the messages."""
    if dependent not in ("life", "load"):
        raise InputError(f"dependent: choose 'life' or 'load', not {dependent!r}.")
    failed = ~ran_out
    x, y = np.log10(load), np.log10(reversals)
    if failed.sum() < 3 or np.ptp(x[failed]) < 0.01:
        raise InputError(
            f"{what}: a line needs at least 3 failures on 2 load levels, and there are {failed.sum()} "
            f"on {len(np.unique(x[failed].round(2)))}. Add tests."
        )
    slope, intercept = np.polyfit(x[failed], y[failed], 1)
    if slope < -0.1 and dependent == "load":
        if ran_out.any():
            warn(
                "fit.run-outs-left-out",
                f"{what}: run-outs are left out when load is regressed on life. "
                "Use --dependent life to count them.",
            )
        exponent, log_coefficient = np.polyfit(y[failed], x[failed], 1)
        slope, intercept = 1 / exponent, -log_coefficient / exponent
    deviation = np.sqrt(np.mean((y - intercept - slope * x)[failed] ** 2))
    if ran_out.any() and dependent == "life":
        intercept, slope, deviation = _most_likely(x, y, ran_out, intercept, slope, deviation)
    if not (slope < -0.1 and abs(intercept / slope) < 25):
        raise InputError(f"{what}: life does not fall as the load rises. Check the columns and the rows.")
    unbiased = deviation * np.sqrt(failed.sum() / (failed.sum() - 2))
    return LifeLine(float(intercept), float(slope), float(unbiased), x[failed])


def _most_likely(
    x: Array, y: Array, ran_out: Mask, intercept: float, slope: float, deviation: float
) -> tuple[float, float, float]:
    """Maximise Σ failures ln(φ(z) / s) + Σ run-outs ln(1 − Φ(z)), with z = (y − line) / s.

    In Olsen's variables, the line's constants over s and 1 / s, the likelihood has a single maximum.
    """
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    failures, start_deviation = int((~ran_out).sum()), max(deviation, 0.01)
    centred = x - x.mean()
    design = np.column_stack([-np.ones(len(x)), -centred, (y - intercept - slope * x) / start_deviation])

    def cost(olsen: Array) -> tuple[float, Array]:
        z = design @ olsen
        survival = log_ndtr(-z)
        hazard = np.exp(-(z**2) / 2 - survival) / np.sqrt(2 * np.pi)
        gradient = np.where(ran_out, hazard, z) @ design - [0, 0, failures / olsen[2]]
        return np.where(ran_out, -survival, z**2 / 2).sum() - failures * np.log(olsen[2]), gradient

    bounds = [(None, None), (None, None), (1e-6, 1e6)]
    options = {"ftol": 1e-14, "gtol": 1e-10}
    shift, tilt, sharpness = minimize(cost, [0, 0, 1], jac=True, bounds=bounds, options=options).x
    deviation = start_deviation / sharpness
    return intercept + (shift - tilt * x.mean()) * deviation, slope + tilt * deviation, deviation

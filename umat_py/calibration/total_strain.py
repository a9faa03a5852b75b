"""The strain-life curve from total strains and lives alone."""

from typing import NamedTuple

import numpy as np

from umat_py.calibration.columns import Mask
from umat_py.calibration.regression import LifeLine
from umat_py.errors import InputError, warn
from umat_py.tensors import Array

# The exponents b and c that are usual for metals, how widely they spread, and the bounds of the search.
USUAL_EXPONENTS = (-0.09, -0.6)
_SPREAD = np.array([0.03, 0.12])
_LOWER, _UPPER = [-5, -4, -0.25, -1.2], [0, 3, -0.02, -0.26]
# Four constants and their scatter need this many failures, on four levels of strain.
_LEAST_FOR_EXPONENTS = 5


class TotalStrainFit(NamedTuple):
    """The curve's two lines, which share one scatter, and each test's strain as the curve splits it."""

    lines: tuple[LifeLine, LifeLine]
    elastic: Array
    plastic: Array
    degrees_of_freedom: int


def fit_total_strain(
    strain: Array,
    reversals: Array,
    ran_out: Mask,
    what: str,
    exponents: tuple[float, float] = USUAL_EXPONENTS,
) -> TotalStrainFit:
    """The most likely log10 R on strain = A R^b + B R^c, with run-outs as censored lives.

    Total strains fix the sum far better than its parts, so b and c are drawn towards `exponents`, the
    more so the wider the tests scatter. With too few failures they are held there.
    """
    from scipy.optimize import least_squares
    from scipy.special import log_ndtr

    if np.any(strain <= 0):
        raise InputError(f"{what}: a test has no strain. Mend its amplitude, or delete the row.")
    failed, lives = ~ran_out, np.log10(reversals)
    failures, levels = int(failed.sum()), len(np.unique(np.log10(strain[failed]).round(2)))
    if failures < 3 or levels < 2:
        raise InputError(
            f"{what}: a curve needs at least 3 failures on 2 load levels, and there are {failures} "
            f"on {levels}. Add tests."
        )
    if np.polyfit(np.log10(strain[failed]), lives[failed], 1)[0] > -0.1:
        raise InputError(f"{what}: life does not fall as the load rises. Check the columns and the rows.")
    free = 4 if failures >= _LEAST_FOR_EXPONENTS and levels >= 4 else 2
    if free == 2:
        warn(
            "fit.exponents-assumed",
            f"{what}: {failures} failures on {levels} levels cannot fix the exponents, so b = "
            f"{exponents[0]:.3g} and c = {exponents[1]:.3g} are assumed.",
        )

    def constants(x: Array) -> Array:
        return np.append(x, exponents)[:4]

    def residuals(x: Array, deviation: float) -> Array:
        z = (lives - _log_reversals(strain, constants(x))) / deviation
        misfit = np.where(ran_out, np.sqrt(-2 * log_ndtr(-z)), z)
        return np.append(misfit, (constants(x)[2:] - exponents) / _SPREAD)

    # Start with each part carrying half the strain, at the longest and at the shortest life.
    ends = np.argmax(np.where(failed, lives, -np.inf)), np.argmin(np.where(failed, lives, np.inf))
    start = [
        np.log10(strain[end] / 2) - power * lives[end] for end, power in zip(ends, exponents, strict=True)
    ]
    x, deviation = np.clip([*start, *exponents], _LOWER, _UPPER)[:free], 0.3
    for _ in range(30):
        x = least_squares(residuals, x, bounds=(_LOWER[:free], _UPPER[:free]), args=(deviation,)).x
        errors = lives - _log_reversals(strain, constants(x))
        # A run-out that outlasts the curve shows scatter too.
        squares = np.sum(errors[failed | (errors > 0)] ** 2)
        before, deviation = deviation, max(float(np.sqrt(squares / (failures - free))), 1e-6)
        if abs(deviation / before - 1) < 1e-3:
            break
    log_a, log_b, b, c = constants(x)
    elastic = 10 ** (log_a + b * _log_reversals(strain, constants(x)))
    plastic = 10 ** (log_b + c * _log_reversals(strain, constants(x)))
    lines = (
        LifeLine(-log_a / b, 1 / b, deviation, np.log10(elastic[failed])),
        LifeLine(-log_b / c, 1 / c, deviation, np.log10(plastic[failed])),
    )
    return TotalStrainFit(lines, elastic, plastic, failures - free)


def _log_reversals(strain: Array, constants: Array) -> Array:
    """Newton's method from the left, where it cannot overshoot: log strain is convex in log life."""
    log_a, log_b, b, c = constants
    target = np.log10(strain)
    life = np.maximum((target - log_a) / b, (target - log_b) / c)
    for _ in range(12):
        elastic, plastic = 10 ** (log_a + b * life), 10 ** (log_b + c * life)
        total = elastic + plastic
        life = life - (np.log10(total) - target) * total / (b * elastic + c * plastic)
    return life

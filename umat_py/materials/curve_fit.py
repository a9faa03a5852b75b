"""The Chaboche material whose stabilised loops have their tips on a given cyclic curve."""

from typing import NamedTuple

import numpy as np

from umat_py.errors import InputError
from umat_py.limits import MAX_HARDENING_TERMS
from umat_py.materials.base import Material
from umat_py.materials.chaboche import Chaboche
from umat_py.materials.parts import Backstress
from umat_py.tensors import Array

# Yield is put where the plastic strain is this share of the total, and so is the misfit there.
PLASTIC_SHARE_AT_YIELD = 0.005


class CurveFit(NamedTuple):
    """`misfit` is the largest relative error in stress amplitude at a given strain amplitude."""

    material: Chaboche
    misfit: float


def chaboche_on_curve(
    source: Material, max_strain_amplitude: float = 0.02, backstresses: int = 8, m: float | None = None
) -> CurveFit:
    """Fit `source.cyclic_stress` up to a strain amplitude, and carry the life curves over.

    The rates γ are spaced evenly on a log scale, and the yield stress and moduli follow by non-negative
    least squares; the two ends of the scale are then tuned. The last backstress is linear, so that the
    curve goes on rising beyond the range. With `m`, the others are Ohno-Wang ones.
    """
    from scipy.optimize import minimize, nnls

    check_reach(max_strain_amplitude)
    if not 1 <= backstresses <= MAX_HARDENING_TERMS:
        raise InputError(f"Ask for 1 to {MAX_HARDENING_TERMS} backstresses, not {backstresses}.")
    strain = _plastic_range(source, max_strain_amplitude)
    stress = source.cyclic_stress(strain)
    plastic = np.maximum(strain - stress / source.E, 1e-12)
    # An error at a given plastic strain shrinks by 1 − Et/E when read at a given total strain.
    weight = np.clip(1 - np.gradient(stress, strain) / source.E, 0.02, 1) / stress

    def solve(log_ends: Array) -> tuple[Array, Array, float]:
        ends = np.exp(np.clip(log_ends, -5, 20))
        rates = (
            np.append(np.geomspace(ends[0], ends[1], backstresses - 1), 0.0) if backstresses > 1 else ends[1:]
        )
        shapes = [
            np.ones_like(plastic),
            *(Backstress(C=1.0, gamma=rate, m=m).part().stabilised_amplitude(plastic) for rate in rates),
        ]
        matrix = np.column_stack(shapes) * weight[:, None]
        sizes = np.linalg.norm(matrix, axis=0)
        least = 0.5 * stress[0]
        moduli, error = nnls(matrix / sizes, (stress - least) * weight, maxiter=100 * len(sizes))
        moduli = moduli / sizes
        moduli[0] += least
        return rates, moduli, error

    start = np.log([0.1 / plastic[0], 2 / plastic[-1]])
    best = minimize(lambda ends: solve(ends)[2], start, method="Nelder-Mead", options={"xatol": 0.02})
    rates, moduli, _ = solve(best.x)
    parts = [
        Backstress(C=C, gamma=g, m=m if g else None) for C, g in zip(moduli[1:], rates, strict=True) if C > 0
    ]
    material = Chaboche(**source._common_keys(), yield_stress=moduli[0], backstresses=tuple(parts))
    checked = np.geomspace(min(strain[0], max_strain_amplitude) / 4, max_strain_amplitude, 1000)
    misfit = np.abs(material.cyclic_stress(checked) / source.cyclic_stress(checked) - 1).max()
    return CurveFit(material, float(misfit))


def check_reach(max_strain_amplitude: float) -> None:
    if not 0 < max_strain_amplitude <= 1:
        raise InputError(
            f"The largest strain amplitude must be above 0 and at most 1, not {max_strain_amplitude}."
        )


def _plastic_range(source: Material, max_strain_amplitude: float) -> Array:
    """Strain amplitudes from the onset of yield to the largest, or a little beyond if that is elastic."""
    strain = np.geomspace(1e-6, 1.0, 1000)
    yielded = 1 - source.cyclic_stress(strain) / (source.E * strain) > PLASTIC_SHARE_AT_YIELD
    if not yielded.any():
        raise InputError(
            "The cyclic curve is a straight line: there is no plasticity to fit. Check its units."
        )
    onset = strain[np.argmax(yielded)]
    return np.geomspace(onset, max(max_strain_amplitude, 2 * onset), 120)

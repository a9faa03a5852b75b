"""The cyclic curve of a Chaboche material: the tips of its stabilised, fully reversed uniaxial loops."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from umat_py.materials.parts import Part
from umat_py.tensors import Array


class CyclicCurve(NamedTuple):
    """Amplitudes, tabulated so densely that straight lines between them are good to about 1e-8."""

    strains: Array
    stresses: Array

    def stress(self, strain_amplitude: Any) -> Array:
        return np.sign(strain_amplitude) * np.interp(np.abs(strain_amplitude), self.strains, self.stresses)

    def strain(self, stress_amplitude: Any) -> Array:
        strain = np.interp(np.abs(stress_amplitude), self.stresses, self.strains, right=np.inf)
        return np.sign(stress_amplitude) * strain


def stabilised_curve(E: float, yield_stress: float, parts: Iterable[Part]) -> CyclicCurve:
    """σa = σy + the sum of the parts' stabilised amplitudes."""
    plastic = np.append(0.0, np.geomspace(1e-9, 1e4, 60_000))
    stress = np.full_like(plastic, yield_stress)
    for part in parts:
        stress += part.stabilised_amplitude(plastic)
    stress = np.maximum.accumulate(stress)
    rising = slice(int(np.argmax(stress)) + 1)
    return CyclicCurve(np.append(0.0, (plastic + stress / E)[rising]), np.append(0.0, stress[rising]))

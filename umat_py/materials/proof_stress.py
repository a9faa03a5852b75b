"""The 0.2 % proof stress of a material's cyclic curve."""

import math

import numpy as np

from umat_py.limits import SMALL_STRAIN_LIMIT
from umat_py.materials.base import Material
from umat_py.roots import solve_increasing
from umat_py.tensors import Array

PROOF_STRAIN = 0.002


def cyclic_proof_stress(material: Material) -> float:
    """The stress amplitude at 0.2 % plastic strain amplitude; infinite if small strains do not reach it."""

    def residual(strain: Array, _: np.ndarray) -> Array:
        return (strain - material.cyclic_stress(strain) / material.E) / PROOF_STRAIN - 1

    strain = solve_increasing(residual, np.array([PROOF_STRAIN]), np.array([SMALL_STRAIN_LIMIT]))
    return float(material.cyclic_stress(strain)[0]) if strain[0] < SMALL_STRAIN_LIMIT else math.inf

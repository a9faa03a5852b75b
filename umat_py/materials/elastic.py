"""Isotropic linear elasticity."""

from typing import Any, Literal

import numpy as np

from umat_py.materials.base import Increment, Material, State
from umat_py.materials.hardening import Constants
from umat_py.materials.kernel import elastic_kernel
from umat_py.materials.return_mapping import update_in_parallel, update_points
from umat_py.materials.threads import run_batch
from umat_py.tensors import Array


class Elastic(Material):
    """Hooke's law. PROPS is E, nu, and there is no state."""

    model: Literal["elastic"] = "elastic"

    @property
    def constants(self) -> Constants:
        return elastic_kernel(self.bulk_modulus, self.shear_modulus)

    def _kernel(self) -> Constants:
        return self.constants

    def _advance(self, old: State, increment: Increment, new: State, tangent: Array) -> float:
        return run_batch(
            update_points, update_in_parallel, self.constants, old, increment.strain, new, tangent
        )

    def cyclic_stress(self, strain_amplitude: Any) -> Array:
        return self.E * np.asarray(strain_amplitude, dtype=float)

    def cyclic_strain(self, stress_amplitude: Any) -> Array:
        return np.asarray(stress_amplitude, dtype=float) / self.E

"""How compiled callers, such as the point driver, update a material without knowing its model."""

import math

from umat_py.materials.base import STEP_CUT
from umat_py.materials.hardening import Constants, part_table
from umat_py.materials.return_mapping import Points, update_points
from umat_py.materials.voigt import FIRST, point_kernel
from umat_py.tensors import Array

__all__ = ["NO_KERNEL", "Kernel", "Points", "advance_point", "elastic_kernel", "kernel_of_bar"]

# What `Material.kernel` gives. Callers only pass it on. It is isotropic, and its state can be extrapolated.
Kernel = Constants
_NO_PARTS = part_table((), ())


def elastic_kernel(bulk: float, shear: float) -> Kernel:
    """Plasticity that never yields, so that no second kernel has to be compiled."""
    return Constants(bulk, shear, math.inf, 0, _NO_PARTS)


# Takes the kernel's place in a compiled signature when the material is called back instead.
NO_KERNEL = elastic_kernel(math.nan, math.nan)


def kernel_of_bar(kernel: Kernel, E: float) -> Kernel:
    """A bar answers as an incompressible solid with 3G = E does, so no lateral strain need be sought."""
    return kernel._replace(shear=E / 3)


@point_kernel
def advance_point(kernel: Kernel, old: Points, strain_increment: Array, new: Points, tangent: Array) -> float:
    """`Material.advance` for the first row of the arrays."""
    return STEP_CUT if update_points(kernel, old, strain_increment, new, tangent, FIRST, FIRST + 1) else 1.0

"""Gradients, internal force and stiffness of the cells at finite strain, integrated on the undeformed mesh.

`operator` (cells, points, gradients, nodes) gives each gradient of `materials/logarithmic.py` from the nodal
values of one field, `FIELD_OF[gradient]`.
"""

import numpy as np

from fe_models.solver.kinematics.cell_kernels import (
    D_DR,
    D_DZ,
    NODES,
    OVER_R,
    POINTS,
    TWIST,
    U_R,
    U_Z,
    Operators,
)
from fe_models.specimens.model import Indices
from umat_py.materials.logarithmic import TWISTED, UNTWISTED, Deformation, nominal_moduli, nominal_stress
from umat_py.materials.voigt import batch_kernel
from umat_py.simd import element, gather, load, scatter_add, store, total, zeros
from umat_py.tensors import Array

FIELD_OF = np.array([U_R, U_R, U_Z, U_Z, U_R, TWIST, TWIST])
_SLOPE_OF = [D_DR, D_DZ, D_DR, D_DZ, OVER_R, D_DR, D_DZ]


def gradient_operator(operators: Operators, is_twisted: bool) -> Array:
    operator = np.ascontiguousarray(operators.slopes[:, :, _SLOPE_OF[: TWISTED if is_twisted else UNTWISTED]])
    operator[:, :, UNTWISTED:] *= operators.radius[..., None, None]
    return operator


@batch_kernel
def gradients(operator: Array, unknowns: Indices, displacement: Array, gradient: Array) -> None:
    for cell in range(len(unknowns)):
        for a in range(operator.shape[2]):
            nodal = gather(unknowns, (cell, FIELD_OF[a], 0), displacement)
            for point in range(POINTS):
                gradient[cell * POINTS + point, a] = total(load(operator, (cell, point, a, 0)) * nodal)


@batch_kernel
def add_internal_forces(
    operator: Array, volume: Array, unknowns: Indices, slopes: Array, stress: Array, force: Array
) -> None:
    """f = ∫ Gᵀ P dV, with P the nominal stresses."""
    for cell in range(len(unknowns)):
        for a in range(operator.shape[2]):
            nodal = zeros()
            for point in range(POINTS):
                row = cell * POINTS + point
                nodal += load(operator, (cell, point, a, 0)) * (
                    nominal_stress(slopes, stress, row, a) * volume[row]
                )
            scatter_add(unknowns, (cell, FIELD_OF[a], 0), force, nodal)


def stiffness_work() -> tuple[Array, Array, Array]:
    """Room for a point's tangent and nominal moduli, and for the nominal stresses of a cell's unknowns."""
    return np.empty((6, 6)), np.empty((TWISTED, TWISTED)), np.empty((POINTS, TWISTED, TWIST + 1, NODES))


@batch_kernel
def stiffnesses(
    operator: Array, volume: Array, deformation: Deformation, stress: Array, tangent: Array,
    stiffening: Array, work: tuple[Array, Array, Array], matrices: Array,
) -> None:  # fmt: skip
    """K = ∫ Gᵀ A G dV of every cell. A is from the symmetric part of the tangent plus `stiffening`."""
    count, n_fields = operator.shape[2], matrices.shape[1] // NODES
    symmetric, moduli, unit = work
    for cell in range(len(matrices)):
        for point in range(POINTS):
            row = cell * POINTS + point
            for i in range(6):
                for j in range(6):
                    mean = 0.5 * (element(tangent, (row, i, j)) + element(tangent, (row, j, i)))
                    symmetric[i, j] = mean + element(stiffening, (i, j))
            nominal_moduli(deformation, stress, row, symmetric, moduli)
            for a in range(count):
                for field in range(n_fields):
                    caused = zeros()
                    for b in range(count):
                        if FIELD_OF[b] == field:
                            caused += load(operator, (cell, point, b, 0)) * element(moduli, (a, b))
                    store(unit, (point, a, field, 0), caused * volume[row])
        for own in range(n_fields):
            for node in range(NODES):
                for field in range(n_fields):
                    entries = zeros()
                    for a in range(count):
                        if FIELD_OF[a] == own:
                            for point in range(POINTS):
                                weight = element(operator, (cell, point, a, node))
                                entries += load(unit, (point, a, field, 0)) * weight
                    store(matrices, (cell, own * NODES + node, field * NODES), entries)

"""Strain, internal force and stiffness of the cells.

The nodal fields are u_r, u_z and, under torsion, the angle of twist φ, with u_θ = r φ:

    e11 = ∂u_r/∂r    e22 = ∂u_z/∂z    e33 = u_r/r    g12 = ∂u_r/∂z + ∂u_z/∂r
    g13 = r ∂φ/∂r    g23 = r ∂φ/∂z
"""

from typing import NamedTuple

import numpy as np
from numba import prange

from fe_models.specimens.model import Indices
from umat_py.jit import kernel, signed, unsigned
from umat_py.materials.voigt import batch_kernel, inner_kernel, point_kernel
from umat_py.simd import Octet, element, gather, load, scatter_add, store, total, zeros
from umat_py.tensors import Array

# An `Octet` holds one value for each node of a cell.
NODES, POINTS = 8, 4
U_R, U_Z, TWIST = 0, 1, 2
D_DR, D_DZ, OVER_R = 0, 1, 2
RR, ZZ, TT, RZ, RT, ZT = range(6)


class Operators(NamedTuple):
    """∂N/∂r, ∂N/∂z and N/r as (cells, points, 3, nodes); radius and volume as (cells, points)."""

    slopes: Array
    radius: Array
    volume: Array


@point_kernel
def _slopes_at(slopes: Array, cell: int, point: int) -> tuple[Octet, Octet, Octet]:
    return (
        load(slopes, (cell, point, D_DR, 0)),
        load(slopes, (cell, point, D_DZ, 0)),
        load(slopes, (cell, point, OVER_R, 0)),
    )


@point_kernel
def _cells_of(share: int, n_shares: int, n_cells: int) -> range:
    return range(share * n_cells // n_shares, (share + 1) * n_cells // n_shares)


@batch_kernel
def strains(
    slopes: Array,
    radius: Array,
    unknowns: Indices,
    displacement: Array,
    share: int,
    n_shares: int,
    strain: Array,
) -> None:
    """ε = B u at the Gauss points of one share of the cells."""
    twisted = unknowns.shape[1] > TWIST
    for cell in _cells_of(share, n_shares, len(unknowns)):
        u_r, u_z = (
            gather(unknowns, (cell, U_R, 0), displacement),
            gather(unknowns, (cell, U_Z, 0), displacement),
        )
        twist = gather(unknowns, (cell, TWIST, 0), displacement) if twisted else zeros()
        for point in range(POINTS):
            d_dr, d_dz, over_r = _slopes_at(slopes, cell, point)
            row, r = unsigned(cell * POINTS + point), element(radius, (cell, point))
            strain[row, RR], strain[row, ZZ] = total(d_dr * u_r), total(d_dz * u_z)
            strain[row, TT], strain[row, RZ] = total(over_r * u_r), total(d_dz * u_r + d_dr * u_z)
            strain[row, RT] = r * total(d_dr * twist) if twisted else 0.0
            strain[row, ZT] = r * total(d_dz * twist) if twisted else 0.0


@kernel(parallel=True)
def strains_in_parallel(
    slopes: Array, radius: Array, unknowns: Indices, displacement: Array, n_shares: int, strain: Array
) -> None:
    for share in prange(n_shares):
        strains(slopes, radius, unknowns, displacement, signed(share), n_shares, strain)


@batch_kernel
def internal_forces(
    slopes: Array, radius: Array, volume: Array, unknowns: Indices, stress: Array, share: int, shares: Array
) -> None:
    """f = ∫ Bᵀ σ dV over one share of the cells, into that row of `shares`."""
    twisted, force = unknowns.shape[1] > TWIST, shares[share]
    for unknown in range(len(force)):
        force[unknown] = 0.0
    for cell in _cells_of(share, len(shares), len(unknowns)):
        radial = axial = torque = zeros()
        for point in range(POINTS):
            d_dr, d_dz, over_r = _slopes_at(slopes, cell, point)
            row, dv = unsigned(cell * POINTS + point), element(volume, (cell, point))
            radial += (d_dr * stress[row, RR] + over_r * stress[row, TT] + d_dz * stress[row, RZ]) * dv
            axial += (d_dz * stress[row, ZZ] + d_dr * stress[row, RZ]) * dv
            if twisted:
                torque += (d_dr * stress[row, RT] + d_dz * stress[row, ZT]) * (
                    dv * element(radius, (cell, point))
                )
        scatter_add(unknowns, (cell, U_R, 0), force, radial)
        scatter_add(unknowns, (cell, U_Z, 0), force, axial)
        if twisted:
            scatter_add(unknowns, (cell, TWIST, 0), force, torque)


@kernel(parallel=True)
def internal_forces_in_parallel(
    slopes: Array, radius: Array, volume: Array, unknowns: Indices, stress: Array, shares: Array
) -> None:
    for share in prange(len(shares)):
        internal_forces(slopes, radius, volume, unknowns, stress, signed(share), shares)


@inner_kernel
def _stiffnesses(
    slopes: Array, radius: Array, volume: Array, tangent: Array, stiffening: Array,
    share: int, work: Array, matrices: Array,
) -> None:  # fmt: skip
    n_fields = matrices.shape[1] // NODES
    twisted = n_fields > TWIST
    n_components = 6 if twisted else 4
    # `unit` is the stress, times the volume, that a unit of each unknown causes at each point: D B dV.
    unit, moduli = work[share], work[share, POINTS, 0, 0]
    for cell in _cells_of(share, len(work), len(matrices)):
        for point in range(POINTS):
            d_dr, d_dz, over_r = _slopes_at(slopes, cell, point)
            row, dv = cell * POINTS + point, element(volume, (cell, point))
            for i in range(n_components):
                for j in range(n_components):
                    symmetric = 0.5 * (element(tangent, (row, i, j)) + element(tangent, (row, j, i)))
                    moduli[j] = dv * (symmetric + element(stiffening, (i, j)))
                store(unit, (point, i, U_R, 0), d_dr * moduli[RR] + over_r * moduli[TT] + d_dz * moduli[RZ])
                store(unit, (point, i, U_Z, 0), d_dz * moduli[ZZ] + d_dr * moduli[RZ])
                if twisted:
                    shear = d_dr * moduli[RT] + d_dz * moduli[ZT]
                    store(unit, (point, i, TWIST, 0), shear * element(radius, (cell, point)))
        for field in range(n_fields):
            for node in range(NODES):
                radial = axial = torque = zeros()
                for point in range(POINTS):
                    dr, dz = (
                        element(slopes, (cell, point, D_DR, node)),
                        element(slopes, (cell, point, D_DZ, node)),
                    )
                    rz, hoop = load(unit, (point, RZ, field, 0)), element(slopes, (cell, point, OVER_R, node))
                    radial += (
                        load(unit, (point, RR, field, 0)) * dr
                        + load(unit, (point, TT, field, 0)) * hoop
                        + rz * dz
                    )
                    axial += load(unit, (point, ZZ, field, 0)) * dz + rz * dr
                    if twisted:
                        shear = (
                            load(unit, (point, RT, field, 0)) * dr + load(unit, (point, ZT, field, 0)) * dz
                        )
                        torque += shear * element(radius, (cell, point))
                store(matrices, (cell, U_R * NODES + node, field * NODES), radial)
                store(matrices, (cell, U_Z * NODES + node, field * NODES), axial)
                if twisted:
                    store(matrices, (cell, TWIST * NODES + node, field * NODES), torque)


def stiffness_work(n_shares: int) -> Array:
    """Each thread's space for the unit stresses at a cell's points, and after them for a row of moduli."""
    return np.empty((n_shares, POINTS + 1, 6, TWIST + 1, NODES))


@kernel(parallel=True)
def stiffnesses(
    slopes: Array,
    radius: Array,
    volume: Array,
    tangent: Array,
    stiffening: Array,
    work: Array,
    matrices: Array,
) -> None:
    """K = ∫ Bᵀ D B dV of every cell, with D the symmetric part of the tangent plus `stiffening`."""
    for share in prange(len(work)):
        _stiffnesses(slopes, radius, volume, tangent, stiffening, signed(share), work, matrices)

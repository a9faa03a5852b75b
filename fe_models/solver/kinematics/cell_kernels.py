"""Strain, internal force and stiffness of the cells.

The nodal fields are u_r, u_z and, under torsion, the angle of twist φ, with u_θ = r φ:

    e11 = ∂u_r/∂r    e22 = ∂u_z/∂z    e33 = u_r/r    g12 = ∂u_r/∂z + ∂u_z/∂r
    g13 = r ∂φ/∂r    g23 = r ∂φ/∂z
"""

from typing import NamedTuple

import numpy as np
from numba import prange

from fe_models.specimens.model import Indices
from umat_py.jit import REORDER_SUMS, kernel, signed, unsigned
from umat_py.tensors import Array

NODES, POINTS = 8, 4
U_R, U_Z, TWIST = 0, 1, 2
D_DR, D_DZ, OVER_R = 0, 1, 2
RR, ZZ, TT, RZ, RT, ZT = range(6)


class Operators(NamedTuple):
    """∂N/∂r, ∂N/∂z and N/r as (cells, points, 3, nodes); radius and volume as (cells, points)."""

    slopes: Array
    radius: Array
    volume: Array


@kernel(parallel=True, fastmath=REORDER_SUMS)
def strains(operators: Operators, cell_unknowns: Indices, displacement: Array, strain: Array) -> None:
    """ε = B u at every Gauss point."""
    slopes, twisted = operators.slopes, cell_unknowns.shape[1] > TWIST
    for cell in prange(len(cell_unknowns)):
        for point in range(POINTS):
            rr = zz = tt = rz = rt = zt = 0.0
            for node in range(NODES):
                u_r = displacement[unsigned(cell_unknowns[cell, U_R, node])]
                u_z = displacement[unsigned(cell_unknowns[cell, U_Z, node])]
                rr += slopes[cell, point, D_DR, node] * u_r
                zz += slopes[cell, point, D_DZ, node] * u_z
                tt += slopes[cell, point, OVER_R, node] * u_r
                rz += slopes[cell, point, D_DZ, node] * u_r + slopes[cell, point, D_DR, node] * u_z
            if twisted:
                for node in range(NODES):
                    twist = displacement[unsigned(cell_unknowns[cell, TWIST, node])]
                    rt += slopes[cell, point, D_DR, node] * twist
                    zt += slopes[cell, point, D_DZ, node] * twist
            row, radius = unsigned(cell * POINTS + point), operators.radius[cell, point]
            strain[row, RR], strain[row, ZZ], strain[row, TT] = rr, zz, tt
            strain[row, RZ], strain[row, RT], strain[row, ZT] = rz, radius * rt, radius * zt


@kernel(parallel=True, fastmath=REORDER_SUMS)
def internal_forces(operators: Operators, cell_unknowns: Indices, stress: Array, shares: Array) -> None:
    """f = ∫ Bᵀ σ dV, as the sum of the rows of `shares`: each thread adds its cells to a row of its own."""
    slopes, twisted = operators.slopes, cell_unknowns.shape[1] > TWIST
    n_cells, n_shares = len(cell_unknowns), len(shares)
    for share in prange(n_shares):
        for unknown in range(shares.shape[1]):
            shares[share, unknown] = 0.0
        for cell in range(signed(share) * n_cells // n_shares, (signed(share) + 1) * n_cells // n_shares):
            for node in range(NODES):
                radial = axial = torque = 0.0
                for point in range(POINTS):
                    c, row = unsigned(cell), unsigned(cell * POINTS + point)
                    volume = operators.volume[c, point]
                    d_dr, d_dz = volume * slopes[c, point, D_DR, node], volume * slopes[c, point, D_DZ, node]
                    over_r = volume * slopes[c, point, OVER_R, node]
                    radial += d_dr * stress[row, RR] + over_r * stress[row, TT] + d_dz * stress[row, RZ]
                    axial += d_dz * stress[row, ZZ] + d_dr * stress[row, RZ]
                    if twisted:
                        torque += operators.radius[c, point] * (
                            d_dr * stress[row, RT] + d_dz * stress[row, ZT]
                        )
                shares[share, unsigned(cell_unknowns[cell, U_R, node])] += radial
                shares[share, unsigned(cell_unknowns[cell, U_Z, node])] += axial
                if twisted:
                    shares[share, unsigned(cell_unknowns[cell, TWIST, node])] += torque


@kernel(fastmath=REORDER_SUMS)
def _stiffness_of_cells(
    operators: Operators, tangent: Array, elastic_share: Array, first: int, last: int, matrices: Array
) -> None:
    slopes, size = operators.slopes, matrices.shape[1]
    twisted = size > TWIST * NODES
    n_components = 6 if twisted else 4
    moduli = np.zeros((6, 6))
    # The stress, times the volume, that a unit of each unknown causes at each point: D B dV.
    unit = np.zeros((POINTS, 6, size))
    for index in range(first, last):
        cell = unsigned(index)
        for point in range(POINTS):
            row, volume = unsigned(index * POINTS + point), operators.volume[cell, point]
            for i in range(n_components):
                for j in range(n_components):
                    symmetric = 0.5 * (tangent[row, i, j] + tangent[row, j, i])
                    moduli[i, j] = volume * (symmetric + elastic_share[i, j])
            for i in range(n_components):
                rr, zz, tt, rz = moduli[i, RR], moduli[i, ZZ], moduli[i, TT], moduli[i, RZ]
                for node in range(NODES):
                    d_dr, d_dz = slopes[cell, point, D_DR, node], slopes[cell, point, D_DZ, node]
                    over_r = slopes[cell, point, OVER_R, node]
                    unit[point, i, U_R * NODES + node] = rr * d_dr + tt * over_r + rz * d_dz
                    unit[point, i, U_Z * NODES + node] = zz * d_dz + rz * d_dr
                    if twisted:
                        shear = moduli[i, RT] * d_dr + moduli[i, ZT] * d_dz
                        unit[point, i, TWIST * NODES + node] = operators.radius[cell, point] * shear
        for node in range(NODES):
            for b in range(size):
                radial = axial = 0.0
                for point in range(POINTS):
                    d_dr, d_dz = slopes[cell, point, D_DR, node], slopes[cell, point, D_DZ, node]
                    radial += d_dr * unit[point, RR, b] + d_dz * unit[point, RZ, b]
                    radial += slopes[cell, point, OVER_R, node] * unit[point, TT, b]
                    axial += d_dz * unit[point, ZZ, b] + d_dr * unit[point, RZ, b]
                matrices[cell, U_R * NODES + node, b] = radial
                matrices[cell, U_Z * NODES + node, b] = axial
            for b in range(size if twisted else 0):
                torque = 0.0
                for point in range(POINTS):
                    d_dr, d_dz = slopes[cell, point, D_DR, node], slopes[cell, point, D_DZ, node]
                    shear = d_dr * unit[point, RT, b] + d_dz * unit[point, ZT, b]
                    torque += operators.radius[cell, point] * shear
                matrices[cell, TWIST * NODES + node, b] = torque


@kernel(parallel=True)
def stiffnesses(
    operators: Operators, tangent: Array, elastic_share: Array, n_shares: int, matrices: Array
) -> None:
    """K = ∫ Bᵀ D B dV of every cell, with D the symmetric part of the tangent plus `elastic_share`."""
    n_cells = len(matrices)
    for share in prange(n_shares):
        first, last = signed(share) * n_cells // n_shares, (signed(share) + 1) * n_cells // n_shares
        _stiffness_of_cells(operators, tangent, elastic_share, first, last, matrices)

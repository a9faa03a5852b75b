"""Strain and internal force of a sum of harmonics, at a ring of stations behind each Gauss point.

With the amplitudes a, b and c of a mode of order n, and its waves f and g round the axis:

    e11 = a,r f    e22 = b,z f    e33 = (a + n c)/r f    g12 = (a,z + b,r) f
    g13 = (c,r − c/r − n a/r) g    g23 = (c,z − n b/r) g

An `Octet` holds eight modes or eight stations, so arrays are padded with zeros along both.
"""

from typing import NamedTuple

import numpy as np

from fe_models.solver.harmonics.unknowns import A, B, C
from fe_models.solver.kinematics.cell_kernels import D_DR, D_DZ, NODES, OVER_R, POINTS, RR, RT, RZ, TT, ZT, ZZ
from fe_models.specimens.model import Indices
from umat_py.jit import unsigned
from umat_py.materials.voigt import batch_kernel, inner_kernel
from umat_py.simd import WIDTH, element, load, store, zeros
from umat_py.tensors import Array

F, G = range(2)


class Tables(NamedTuple):
    """The mesh's operators, and the waves: f and g by mode and station, and weighted by station and mode.

    `of_modes` (6, modes) and `of_stations` (6, stations) are space for one Gauss point's tensors.
    """

    cells: Indices
    slopes: Array
    volume: Array
    orders: Array
    sides: Array
    waves: Array
    weighted_waves: Array
    of_modes: Array
    of_stations: Array


def padded(values: Array, *axes: int) -> Array:
    """With zeros up to whole octets along these axes."""
    widths = [(0, -length % WIDTH if axis in axes else 0) for axis, length in enumerate(values.shape)]
    return np.ascontiguousarray(np.pad(values, widths), dtype=float)


@inner_kernel
def _strain_round_ring(tables: Tables, amplitudes: Array, gauss: int) -> None:
    """Into `of_stations`."""
    cells, slopes, _, orders, sides, waves, _, of_modes, of_stations = tables
    cell, point = gauss // POINTS, gauss % POINTS
    for first in range(0, len(orders), WIDTH):
        rr = zz = tt = rz = rt = zt = zeros()
        n = load(orders, first)
        for corner in range(NODES):
            node = element(cells, (cell, corner))
            d_dr, d_dz = (
                element(slopes, (cell, point, D_DR, corner)),
                element(slopes, (cell, point, D_DZ, corner)),
            )
            over_r = element(slopes, (cell, point, OVER_R, corner))
            a, b = load(amplitudes, (node, A, first)), load(amplitudes, (node, B, first))
            c = load(amplitudes, (node, C, first))
            rr, zz, tt = rr + a * d_dr, zz + b * d_dz, tt + (a + n * c) * over_r
            rz, rt, zt = (
                rz + a * d_dz + b * d_dr,
                rt + c * d_dr - (c + n * a) * over_r,
                zt + c * d_dz - n * b * over_r,
            )
        for component, octet in enumerate((rr, zz, tt, rz, rt, zt)):
            store(of_modes, (component, first), octet)
    for first in range(0, len(sides), WIDTH):
        rr = zz = tt = rz = rt = zt = zeros()
        for mode in range(waves.shape[1]):
            f, g = load(waves, (F, mode, first)), load(waves, (G, mode, first))
            rr, zz = rr + f * element(of_modes, (RR, mode)), zz + f * element(of_modes, (ZZ, mode))
            tt, rz = tt + f * element(of_modes, (TT, mode)), rz + f * element(of_modes, (RZ, mode))
            rt, zt = rt + g * element(of_modes, (RT, mode)), zt + g * element(of_modes, (ZT, mode))
        side = load(sides, first)
        for component, octet in enumerate((rr, zz, tt, rz * side, rt, zt * side)):
            store(of_stations, (component, first), octet)


@inner_kernel
def _add_forces_of_ring(tables: Tables, gauss: int, forces: Array) -> None:
    """Of the stress in `of_stations`."""
    cells, slopes, volume, orders, sides, _, waves, _, stress = tables
    cell, point = gauss // POINTS, gauss % POINTS
    dv = element(volume, gauss)
    for first in range(0, len(orders), WIDTH):
        rr = zz = tt = rz = rt = zt = zeros()
        for station in range(waves.shape[1]):
            f, g, side = (
                load(waves, (F, station, first)),
                load(waves, (G, station, first)),
                element(sides, station),
            )
            rr, zz = rr + f * element(stress, (RR, station)), zz + f * element(stress, (ZZ, station))
            tt, rz = tt + f * element(stress, (TT, station)), rz + f * (side * element(stress, (RZ, station)))
            rt, zt = rt + g * element(stress, (RT, station)), zt + g * (side * element(stress, (ZT, station)))
        n = load(orders, first)
        for corner in range(NODES):
            node = element(cells, (cell, corner))
            d_dr = dv * element(slopes, (cell, point, D_DR, corner))
            d_dz = dv * element(slopes, (cell, point, D_DZ, corner))
            over_r = dv * element(slopes, (cell, point, OVER_R, corner))
            on_a = rr * d_dr + rz * d_dz + (tt - n * rt) * over_r
            on_b = zz * d_dz + rz * d_dr - n * zt * over_r
            on_c = rt * d_dr + zt * d_dz + (n * tt - rt) * over_r
            store(forces, (node, A, first), load(forces, (node, A, first)) + on_a)
            store(forces, (node, B, first), load(forces, (node, B, first)) + on_b)
            store(forces, (node, C, first), load(forces, (node, C, first)) + on_c)


@batch_kernel
def strains(tables: Tables, amplitudes: Array, strain: Array) -> None:
    """ε = Σ B_n u_n, with a row for each station of each Gauss point."""
    stations = tables.weighted_waves.shape[1]
    for gauss in range(len(tables.volume)):
        _strain_round_ring(tables, amplitudes, gauss)
        for station in range(stations):
            row = unsigned(gauss * stations + station)
            for component in range(6):
                strain[row, unsigned(component)] = element(tables.of_stations, (component, station))


@batch_kernel
def add_internal_forces(tables: Tables, stress: Array, forces: Array) -> None:
    """f_n = ∫ B_nᵀ σ dV, on each node's amplitudes."""
    stations = tables.weighted_waves.shape[1]
    for gauss in range(len(tables.volume)):
        for station in range(stations):
            for component in range(6):
                value = element(stress, (gauss * stations + station, component))
                tables.of_stations[unsigned(component), unsigned(station)] = value
        _add_forces_of_ring(tables, gauss, forces)


@batch_kernel
def find_softening(tangent: Array, elastic: Array, stations: int, points: Indices, softening: Array) -> int:
    """List the Gauss points whose ring yields anywhere, with `elastic` less the symmetric tangent there."""
    count, negligible = 0, 1e-6 * elastic[0, 0]
    for gauss in range(len(points)):
        largest = 0.0
        for station in range(stations):
            row = gauss * stations + station
            for i in range(6):
                for j in range(i + 1):
                    symmetric = 0.5 * (element(tangent, (row, i, j)) + element(tangent, (row, j, i)))
                    lost = element(elastic, (i, j)) - symmetric
                    softening[unsigned(count), unsigned(i * (i + 1) // 2 + j), unsigned(station)] = lost
                    largest = max(largest, abs(lost))
        if largest > negligible:
            points[count] = gauss
            count += 1
    return count


@batch_kernel
def add_softening_forces(
    tables: Tables, points: Indices, softening: Array, amplitudes: Array, forces: Array
) -> None:
    """The elastic stiffness less the tangent one, times the amplitudes."""
    ring = tables.of_stations
    for index in range(len(points)):
        _strain_round_ring(tables, amplitudes, points[index])
        for first in range(0, ring.shape[1], WIDTH):
            strain = (
                load(ring, (RR, first)), load(ring, (ZZ, first)), load(ring, (TT, first)),
                load(ring, (RZ, first)), load(ring, (RT, first)), load(ring, (ZT, first)),
            )  # fmt: skip
            for i in range(6):
                stress = zeros()
                for j in range(6):
                    high, low = max(i, j), min(i, j)
                    stress += load(softening, (index, high * (high + 1) // 2 + low, first)) * strain[j]
                store(ring, (i, first), stress)
        _add_forces_of_ring(tables, points[index], forces)

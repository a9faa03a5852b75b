"""scikit-fem's basis on the specimen's mesh, turned once into the operators that the kernels use.

Elements are 8-node serendipity quadrilaterals with 2×2 Gauss points, which do not lock in plastic flow.
Values at other places come from `specimens/shapes.py`, so that a mesh can be read without scikit-fem.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from skfem import Basis, ElementQuadS2, MeshQuad2

from fe_models.solver.kinematics.cell_kernels import Operators
from fe_models.solver.linear.dissection import Tree, dissect
from fe_models.specimens.model import Indices, Mesh
from fe_models.specimens.shapes import edge_functions, edge_slopes
from umat_py.errors import InputError
from umat_py.materials.packed import ZERO, add, keep_loops_rolled, store_stress, stress_at
from umat_py.materials.voigt import batch_kernel
from umat_py.simd import element
from umat_py.tensors import Array

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
# 2π ∫ N_a N_b dN_c along an edge. With radii r_b, it turns positions x_c into node a's share of 2π r dx.
EDGE_PRESSURE = np.einsum(
    "q,qa,qb,qc->abc", 2 * np.pi * _WEIGHTS, *[edge_functions(_POINTS)] * 2, edge_slopes(_POINTS)
)
_TO_INWARD = np.array([-1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Discretisation:
    mesh: Mesh

    @cached_property
    def basis(self) -> Basis:
        nodes, cells = self.mesh.nodes, self.mesh.cells
        # scikit-fem maps with nine nodes; this centre makes that the eight-node mapping.
        centres = nodes[cells[:, 4:]].sum(axis=1) / 2 - nodes[cells[:, :4]].sum(axis=1) / 4
        nine = np.column_stack([cells, len(nodes) + np.arange(len(cells))])
        mesh = MeshQuad2(np.ascontiguousarray(np.vstack([nodes, centres]).T), np.ascontiguousarray(nine.T))
        return Basis(mesh, ElementQuadS2(), intorder=3)

    @cached_property
    def operators(self) -> Operators:
        shapes = [function[0] for function in self.basis.basis]
        radius = np.asarray(self.basis.global_coordinates())[0]
        if radius.min() <= 0:
            raise InputError("specimen: a curved cell bulges across the axis. Refine the mesh there.")
        gradients = np.stack([shape.grad for shape in shapes], axis=-1)
        hoop = np.stack([np.asarray(shape) for shape in shapes], axis=-1) / radius[..., None]
        slopes = np.ascontiguousarray(np.stack([gradients[0], gradients[1], hoop], axis=2))
        return Operators(slopes, np.ascontiguousarray(radius), 2 * np.pi * radius * self.basis.dx)

    @cached_property
    def tree(self) -> Tree:
        return dissect(self.mesh)

    @property
    def n_points(self) -> int:
        return self.operators.volume.size

    @cached_property
    def to_nodes(self) -> sparse.csr_array:
        """Gauss point values to nodes: bilinear extrapolation in each cell, averaged over the cells."""

        def bilinear(x: Array, y: Array) -> Array:
            return np.column_stack([np.ones_like(x), x, y, x * y])

        weights = bilinear(*self.basis.elem.doflocs.T) @ np.linalg.inv(bilinear(*self.basis.X))
        cells = self.mesh.cells
        values = weights / np.bincount(cells.ravel())[cells][..., None]
        rows, columns = np.broadcast_arrays(cells[..., None], np.arange(self.n_points).reshape(-1, 1, 4))
        shape = (len(self.mesh.nodes), self.n_points)
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape)

    def at_nodes(self, gauss: Array) -> Array:
        """`to_nodes @ gauss`, which a history needs at every increment. Tensors take a quicker way."""
        matrix = self.to_nodes
        if gauss.shape[1:] != (6,):
            return matrix @ gauss
        values = np.empty((matrix.shape[0], 6))
        _sum_tensors(matrix.indptr, matrix.indices, matrix.data, np.ascontiguousarray(gauss), values)
        return values

    def pressure_forces(self, edges: Indices) -> Array:
        """The nodal forces (nodes, 2) of a unit pressure on edges of the outline."""
        forces = np.zeros_like(self.mesh.nodes)
        np.add.at(forces, edges, edge_pressure_forces(self.mesh.nodes[edges]))
        return forces


@batch_kernel
def _sum_tensors(row_start: Indices, columns: Indices, weights: Array, tensors: Array, sums: Array) -> None:
    """The product of a sparse matrix, stored by rows, and `tensors`."""
    keep_loops_rolled()
    for row in range(len(sums)):
        total = ZERO
        for entry in range(element(row_start, row), element(row_start, row + 1)):
            total = add(total, element(weights, entry), stress_at(tensors, element(columns, entry), 0))
        store_stress(sums, row, 0, total)


def edge_pressure_forces(positions: Array) -> Array:
    """The forces (edges, 3, 2) of a unit pressure on edges whose nodes are at `positions` (edges, 3, 2)."""
    along = np.tensordot(positions[..., 0], EDGE_PRESSURE, (1, 1)) @ positions
    return along[..., ::-1] * _TO_INWARD

"""The unknowns of a supported specimen, and the assembly and solution of its equations."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from fe_models.solver.cell_kernels import TWIST, U_R, U_Z, internal_forces, stiffnesses, strains
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.linear.cholesky import Cholesky
from fe_models.solver.threads import Threads
from fe_models.specimens.model import Indices, Mesh
from umat_py.errors import EquilibriumError
from umat_py.tensors import Array

_SECTION_LENIENCE = 5


class System:
    """Unknowns are numbered free first, then the grip's prescribed ones, then one that all held ones share.

    The grip stays plane and turns as one, so all of its nodes share one axial and one twist unknown.
    """

    def __init__(self, discretisation: Discretisation, twisted: bool, prescribed: Collection[int] = ()):
        self.discretisation = discretisation
        mesh = discretisation.mesh
        self.node_unknowns, self.grip, self.n_free = _number(mesh, 3 if twisted else 2, prescribed)
        self.size = int(self.node_unknowns.max()) + 1
        self.cell_unknowns = np.ascontiguousarray(self.node_unknowns[mesh.cells].transpose(0, 2, 1))
        self.threads = Threads(len(mesh.cells))
        self.cholesky = Cholesky(discretisation.tree, self.cell_unknowns, self.n_free, self.threads.most)
        self._shares = np.empty((self.threads.most, self.size))
        cell_size = self.cell_unknowns[0].size
        self._matrices = np.empty((len(mesh.cells), cell_size, cell_size))
        self._force_per_stress = self._nodal_areas()

    def strain(self, displacement: Array, strain: Array | None = None) -> Array:
        if strain is None:
            strain = np.empty((self.discretisation.n_points, 6))
        strains(self.discretisation.operators, self.cell_unknowns, displacement, strain)
        return strain

    def internal_force(self, stress: Array) -> Array:
        internal_forces(self.discretisation.operators, self.cell_unknowns, stress, self._shares)
        return self._shares.sum(axis=0)

    def gather(self, nodal: Array) -> Array:
        """Nodal forces (nodes, fields) as a vector over the unknowns."""
        unknowns = self.node_unknowns[:, : nodal.shape[1]]
        return np.bincount(unknowns.ravel(), nodal.ravel(), self.size).astype(float)

    def factorise(self, tangent: Array, elastic: Array, factor: Array | None = None) -> Array:
        """Factorise the stiffness, stiffened by as little of `elastic` as makes it positive definite."""
        if factor is None:
            factor = self.cholesky.empty_factor()
        for share in (1e-8, 1e-5, 1e-3, 1e-1, 1.0):
            stiffnesses(
                self.discretisation.operators, tangent, share * elastic, self.threads.most, self._matrices
            )
            if self.cholesky.factorise(self._matrices, factor):
                return factor
        raise EquilibriumError("The stiffness is not positive: a part is loose, or the material is unstable.")

    def factorise_elastic(self, elastic: Array) -> Array:
        return self.factorise(np.tile(elastic, (self.discretisation.n_points, 1, 1)), 0 * elastic)

    def imbalance(self, residual: Array) -> tuple[float, float]:
        """The out-of-balance stress in MPa: at the worst node, and overall.

        On long or thin cells, nodes nearly in balance can add up to a section that is not. So the overall
        value also covers the work that the residual does on a few smooth displacements.
        """
        nodal = np.abs(residual / self._force_per_stress)
        sections = np.abs(self._smooth_modes @ residual).max() / _SECTION_LENIENCE
        return float(nodal.max()), float(max(nodal.sum() / len(nodal), sections))

    @cached_property
    def _smooth_modes(self) -> Array:
        """Swelling, stretching and twisting, each scaled so that a stress of 1 MPa does about unit work."""
        r, z = self.discretisation.mesh.nodes.T
        height, modes = (z - z.min()) / np.ptp(z), []
        for field, unknowns in enumerate(self.node_unknowns.T):
            for power in (0, 1, 2) if field == U_R else (1, 2):
                mode = np.zeros(self.size)
                mode[unknowns] = height**power * (r if field == U_R else 1)
                mode[self.n_free :] = 0
                work = np.abs(self.strain(mode)).max(axis=1) @ self.discretisation.operators.volume.ravel()
                modes.append(mode[: self.n_free] / (work or 1.0))
        return np.array(modes)

    def _nodal_areas(self) -> Array:
        """The force on each free unknown that a stress of 1 MPa can cause: the yardstick of its residual."""
        slopes, radius, volume = self.discretisation.operators
        area = np.abs(slopes).sum(axis=2) * volume[..., None]
        by_field = np.stack([area, area, area * radius[..., None]], axis=1).sum(axis=2)
        weights = by_field[:, : self.cell_unknowns.shape[1]]
        return np.bincount(self.cell_unknowns.ravel(), weights.ravel())[: self.n_free].astype(float)


def _number(mesh: Mesh, n_fields: int, prescribed: Collection[int]) -> tuple[Indices, dict[int, int], int]:
    """The unknown of each node and field, the grip's unknown of each field, and how many are free."""
    labels = np.arange(len(mesh.nodes) * n_fields).reshape(-1, n_fields)
    driven, held = labels.size, labels.size + TWIST + 1
    grip = mesh.boundaries.get("grip")
    if grip is not None:
        for field in range(U_Z, n_fields):
            labels[grip, field] = driven + field if field in prescribed else labels[grip[0, 0], field]
    labels[mesh.nodes_of("symmetry"), U_Z:] = held
    labels[mesh.nodes_of("support"), U_Z] = held
    labels[mesh.nodes_of("fixed")] = held
    if not mesh.is_held_in_twist:
        # A case with a torque is refused then. Kt in torsion is found as if the supports did not slip.
        labels[mesh.nodes_of("support"), TWIST:] = held
    if not mesh.is_held_axially:
        # The loads are then in balance by themselves, and one node is held against drifting along the axis.
        labels[labels == labels[mesh.nodes[:, 1].argmin(), U_Z]] = held
    labels[mesh.axis_nodes(), U_R] = held
    distinct, unknowns = np.unique(labels, return_inverse=True)
    unknowns = unknowns.reshape(labels.shape)
    at_grip = (
        {} if grip is None else {field: int(unknowns[grip[0, 0], field]) for field in range(U_Z, n_fields)}
    )
    return unknowns, at_grip, int(np.count_nonzero(distinct < driven))

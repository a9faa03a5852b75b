"""The directions along and normal to a mesh's free surface."""

from typing import NamedTuple

import numpy as np

from fe_models.specimens.model import PLANES, Indices, Mesh
from fe_models.specimens.shapes import edge_slopes
from umat_py.tensors import Array

# The outline has a corner where it turns by more than this.
CORNER_ANGLE = np.radians(20)
_START, _END = range(2)


class FreeSurface(NamedTuple):
    """The free edges, with unit tangents (edges, 3, 2) at their start, end and midside nodes.

    `before` and `after` are the edges that continue each edge smoothly: itself at a mirror plane, and -1
    at a corner. Edges that continue one another have the same tangent where they meet.
    """

    edges: Indices
    tangents: Array
    before: Indices
    after: Indices

    @property
    def normals(self) -> Array:
        """Unit normals out of the part, in the same order as the tangents."""
        return self.tangents[..., ::-1] * [1.0, -1.0]

    def normals_at(self, node: int) -> Array:
        """A row for each edge that has the node. The rows differ only at a corner."""
        return self.normals[self.edges == node]


def free_surface(mesh: Mesh) -> FreeSurface:
    edges = mesh.free_edges()
    tangents = _unit(edge_slopes([-1.0, 1.0, 0.0]) @ mesh.nodes[edges])
    before, after = _neighbours(edges, tangents, mesh.nodes_of(*PLANES))
    own = np.arange(len(edges))
    joined = (after >= 0) & (after != own)
    shared = tangents[joined, _END] + tangents[after[joined], _START]
    tangents[joined, _END] = tangents[after[joined], _START] = shared
    tangents[before == own, _START, 0] = tangents[after == own, _END, 0] = 0.0
    return FreeSurface(edges, _unit(tangents), before, after)


def inward_normal(mesh: Mesh, node: int) -> Array:
    """The unit vector into the part at a surface node. It bisects a corner, also one on the mirror plane."""
    normal = -free_surface(mesh).normals_at(node).sum(axis=0)
    if node in mesh.nodes_of("symmetry"):
        normal[1] = 0.0
    return _unit(normal)


def _neighbours(edges: Indices, tangents: Array, mirrors: Indices) -> tuple[Indices, Indices]:
    own = np.arange(len(edges))
    starting = np.full(edges.max() + 1, -1)
    starting[edges[:, _START]] = own
    after = starting[edges[:, _END]]
    after[np.sum(tangents[:, _END] * tangents[after, _START], axis=1) < np.cos(CORNER_ANGLE)] = -1
    before = np.full(len(edges), -1)
    before[after[after >= 0]] = own[after >= 0]
    for end, neighbour in ((_START, before), (_END, after)):
        square = np.isin(edges[:, end], mirrors) & (np.abs(tangents[:, end, 0]) < np.sin(CORNER_ANGLE / 2))
        neighbour[square] = own[square]
    return before, after


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

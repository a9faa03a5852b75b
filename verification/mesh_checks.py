"""What every mesh must satisfy before the solver sees it, and its measures by quadrature."""

import numpy as np

from fe_models.specimens import shape_functions
from fe_models.specimens.shapes import GAUSS_POINTS, jacobians


def assert_sound(mesh):
    """Positive cells, no unused node, conforming sides, and boundaries that lie on the outline."""
    assert np.isfinite(mesh.nodes).all()
    assert mesh.nodes[:, 0].min() >= 0
    assert jacobians(mesh.nodes[mesh.cells], GAUSS_POINTS).min() > 0
    assert np.array_equal(np.unique(mesh.cells), np.arange(len(mesh.nodes)))
    assert not set(mesh.cells[:, :4].ravel()) & set(mesh.cells[:, 4:].ravel())
    assert np.bincount(mesh.cells[:, 4:].ravel()).max() <= 2
    outline = set(map(tuple, mesh.outline()))
    assert sorted(edge[0] for edge in outline) == sorted({edge[1] for edge in outline})
    for role, edges in mesh.boundaries.items():
        assert len(edges) > 0
        assert role in ("support", "fixed") or set(map(tuple, edges)) <= outline
    for role in mesh.boundaries.keys() & {"symmetry", "grip"}:
        assert np.ptp(mesh.nodes[mesh.boundaries[role], 1]) == 0


def area(mesh):
    return jacobians(mesh.nodes[mesh.cells], GAUSS_POINTS).sum()


def positions(mesh, cells, local):
    return np.einsum("pn,pnx->px", shape_functions(local), mesh.nodes[mesh.cells[cells]])

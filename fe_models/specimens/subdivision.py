"""From a patch of mixed cells to 8-node quadrilaterals, split as finely as asked along the cells' curves."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fe_models.specimens.formats.raw import ABSENT
from fe_models.specimens.model import Indices, Mesh
from fe_models.specimens.shapes import GAUSS_POINTS, LOCAL_NODES, SIDES, jacobians, shape_functions
from fe_models.specimens.topology import Patch
from umat_py.errors import warn
from umat_py.limits import MAX_ELEMENTS
from umat_py.tensors import Array

_TRIANGLE_CORNERS = np.eye(3)


class _Quads(NamedTuple):
    """Numbered corners, positions (quads, 8, 2), and the patch's cell and sides that each lies on."""

    corners: Indices
    positions: Array
    parent: Indices
    parent_sides: Indices


def quadrilateral_mesh(patch: Patch, boundaries: Mapping[str, Indices], factor: int) -> Mesh:
    """`boundaries` lists sides of the patch; each quadrilateral is cut into `factor`² more."""
    has_triangles = patch.corner_counts.min() == 3
    count = (len(patch.cell) if has_triangles else len(patch.labels)) * factor**2
    if count > MAX_ELEMENTS:
        raise patch.error(
            f"once split and refined, the mesh has more than the limit of {MAX_ELEMENTS:,} elements. "
            "Use a coarser mesh or less refinement."
        )
    quads = _quads_of(patch)
    _check_shapes(patch, quads)
    if factor > 1:
        quads = _refined(quads, factor)
    nodes = np.hstack([quads.corners, quads.corners.max() + 1 + _side_numbers(quads.corners)])
    _, first, inverse = np.unique(nodes, return_index=True, return_inverse=True)
    cells = inverse.reshape(-1, 8).astype(np.int64)
    edges = {role: cells[:, SIDES][np.isin(quads.parent_sides, sides)] for role, sides in boundaries.items()}
    points = quads.positions.reshape(-1, 2)[first]
    # Interpolation leaves round-off where the solver looks for r = 0 exactly.
    points[points[:, 0] < 1e-12 * points[:, 0].max(), 0] = 0
    return Mesh(points, cells, edges)


def _quads_of(patch: Patch) -> _Quads:
    return _split_at_centres(patch) if patch.corner_counts.min() == 3 else _whole_quads(patch)


def _cell_positions(patch: Patch, sides: Indices) -> Array:
    return np.concatenate([patch.points[patch.start[sides]], patch.middle[sides]], axis=1)


def _whole_quads(patch: Patch) -> _Quads:
    sides = np.arange(len(patch.cell)).reshape(-1, 4)
    return _Quads(patch.start[sides], _cell_positions(patch, sides), np.arange(len(sides)), sides)


def _split_at_centres(patch: Patch) -> _Quads:
    """A quadrilateral at each corner of each cell, reaching to the middles of two sides and the centre."""
    side = np.arange(len(patch.cell))
    first, count = patch.first_side[patch.cell], patch.corner_counts[patch.cell]
    previous = np.where(side == first, side + count, side) - 1
    middle = len(patch.points) + np.where(patch.twin == ABSENT, side, np.minimum(side, patch.twin))
    centre = len(patch.points) + len(side) + patch.cell
    positions = np.empty((len(side), 8, 2))
    for corners in (_TRIANGLE_CORNERS, LOCAL_NODES[:4]):
        sides = np.flatnonzero(count == len(corners)).reshape(-1, len(corners))
        local = _corner_quads(corners)
        weights = _triangle_functions(local) if len(corners) == 3 else shape_functions(local)
        children = np.einsum("kpn,cnx->ckpx", weights, _cell_positions(patch, sides))
        positions[count == len(corners)] = children.reshape(-1, 8, 2)
    inner = np.full_like(side, ABSENT)
    return _Quads(
        np.stack([patch.start, middle, centre, middle[previous]], axis=1),
        positions,
        patch.cell,
        np.stack([side, inner, inner, previous], axis=1),
    )


def _corner_quads(corners: Array) -> Array:
    """Local coordinates, in the parent, of the eight nodes of the quadrilateral at each of its corners."""
    ahead = (corners + np.roll(corners, -1, axis=0)) / 2
    centre = np.broadcast_to(corners.mean(axis=0), corners.shape)
    vertices = np.stack([corners, ahead, centre, np.roll(ahead, 1, axis=0)], axis=1)
    return np.concatenate([vertices, (vertices + np.roll(vertices, -1, axis=1)) / 2], axis=1)


def _triangle_functions(areas: Array) -> Array:
    """Shape functions of the 6-node triangle at area coordinates."""
    return np.concatenate([areas * (2 * areas - 1), 4 * areas * np.roll(areas, -1, axis=-1)], axis=-1)


def _side_numbers(corners: Indices) -> Indices:
    """A number for each side, which the two cells that share it agree on."""
    ends = np.roll(corners, -1, axis=1)
    keys = np.minimum(corners, ends) * (corners.max() + 1) + np.maximum(corners, ends)
    return np.unique(keys, return_inverse=True)[1].reshape(-1, 4)


def _refined(quads: _Quads, factor: int) -> _Quads:
    count, steps = len(quads.corners), np.arange(1, factor)
    first_on_side = quads.corners.max() + 1 + factor * _side_numbers(quads.corners)
    # Number a grid of vertices in each cell, and then overwrite its rim with numbers that neighbours share.
    grid = first_on_side.max() + factor + np.arange(count * (factor + 1) ** 2).reshape(count, factor + 1, -1)
    grid_sides = np.full((count, factor, factor, 4), ABSENT)
    for side in range(4):
        start, end = quads.corners[:, side, None], quads.corners[:, (side + 1) % 4, None]
        rim = np.rot90(grid, side, axes=(1, 2))[:, 0]
        rim[:, :1] = start
        rim[:, 1:-1] = first_on_side[:, side, None] + np.where(start < end, steps, factor - steps)
        np.rot90(grid_sides, side, axes=(1, 2))[:, 0, :, side] = quads.parent_sides[:, side, None]
    corners = np.stack([grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:], grid[:, 1:, :-1]], axis=-1)
    centres = np.stack(np.meshgrid(*[2 * np.arange(factor) + 1 - factor] * 2), axis=-1).reshape(-1, 1, 2)
    positions = np.einsum("kpn,cnx->ckpx", shape_functions((centres + LOCAL_NODES) / factor), quads.positions)
    return _Quads(
        corners.reshape(-1, 4),
        positions.reshape(-1, 8, 2),
        np.repeat(quads.parent, factor**2),
        grid_sides.reshape(-1, 4),
    )


def bad_cells(patch: Patch) -> NDArray[np.bool_]:
    """Which cells would be refused as inverted (row 0), and which at least warned of (row 1)."""
    quads = _quads_of(patch)
    is_inverted, is_poor = _faults(patch, quads)
    return np.stack([np.bincount(quads.parent, fault) > 0 for fault in (is_inverted, is_inverted | is_poor)])


def _faults(patch: Patch, quads: _Quads) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    inside, at_nodes = jacobians(quads.positions, GAUSS_POINTS), jacobians(quads.positions, LOCAL_NODES)
    mean, size = inside.mean(axis=1), np.ptp(quads.positions, axis=1).max(axis=1)
    is_inverted = (inside.min(axis=1) <= 1e-10 * size**2) | (at_nodes.min(axis=1) < -0.01 * mean)
    is_inverted |= quads.positions[..., 0].min(axis=1) < -1e-12 * patch.points[:, 0].max()
    return is_inverted, at_nodes.min(axis=1) < 0.02 * mean


def _check_shapes(patch: Patch, quads: _Quads) -> None:
    is_inverted, is_poor = _faults(patch, quads)
    if len(bad := np.unique(quads.parent[is_inverted])):
        others = f" So are {len(bad) - 1} more." if len(bad) > 1 else ""
        raise patch.error(
            f"{patch.describe(bad[0])} is inverted or flat.{others} "
            "Check the order of its nodes, or mesh more finely there."
        )
    if len(poor := np.unique(quads.parent[is_poor])):
        warn(
            "mesh.distorted",
            f"{patch.origin}: {patch.describe(poor[0])} is badly distorted ({len(poor)} in all). "
            "Stresses near it are unreliable.",
        )

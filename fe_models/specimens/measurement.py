"""What a mesh's outline tells of the specimen: its sections, its notch radius and any sharp corner."""

import numpy as np
from numpy.typing import NDArray

from fe_models.specimens.model import PLANES, Indices, Mesh, Section
from fe_models.specimens.shapes import edge_functions
from fe_models.specimens.topology import turn
from umat_py.tensors import Array

_CHORDS_PER_EDGE = 8
_SHARP = np.radians(12)


def face_section(mesh: Mesh, edges: Indices) -> Section:
    """The ring that a flat face covers, or one of the same area and outside if the face has gaps."""
    start, end = mesh.nodes[edges[:, :2], 0].T
    inner, outer = min(start.min(), end.min()), max(start.max(), end.max())
    return _ring(inner, outer, np.abs(end**2 - start**2).sum())


def cross_sections(mesh: Mesh, low: float, high: float) -> list[Section]:
    """The smallest and the largest cut at constant z, from `low` to `high`."""
    curves = edge_functions(np.linspace(-1, 1, _CHORDS_PER_EDGE + 1)) @ mesh.nodes[mesh.outline()]
    start, end = curves[:, :-1].reshape(-1, 2), curves[:, 1:].reshape(-1, 2)
    levels = np.unique(np.clip(start[:, 1], low, high))
    # Each slab between levels is cut at both its ends by the same chords, so a step counts from both sides.
    is_thick = np.diff(levels) > 1e-13 * np.abs(levels).max()
    slabs = np.stack([levels[:-1], levels[1:]], axis=1)[is_thick]
    first, last = np.sort(np.searchsorted(slabs.mean(axis=1), [start[:, 1], end[:, 1]]), axis=0)
    chord = np.repeat(np.arange(len(start)), last - first)
    slab = np.arange(len(chord)) - np.repeat(np.cumsum(last - first) - last, last - first)
    run, rise = (end - start)[chord].T[..., None]
    radii = start[chord, :1] + (slabs[slab] - start[chord, 1:]) / rise * run
    squares = np.zeros(slabs.shape)
    np.add.at(squares, slab, np.sign(rise) * radii**2)
    cuts = (np.unravel_index(pick(squares), squares.shape) for pick in (np.argmin, np.argmax))
    crossings = [(radii[slab == index, side], squares[index, side]) for index, side in cuts]
    return [_ring(found.min(), found.max(), square) for found, square in crossings]


def root_radius(mesh: Mesh, net: Section) -> float | None:
    """The least radius of the hollow arcs that reach the net section's bore or outside."""
    edges = mesh.nodes[mesh.outline()]
    start, end, middle = edges.transpose(1, 0, 2)
    chord = np.linalg.norm(end - start, axis=1)
    angle = turn(middle - start, end - middle)
    gaps = np.abs(edges[..., :1] - [net.inner_radius, net.outer_radius]).min(axis=(1, 2))
    at_root = (angle < -1e-3) & (gaps <= chord * np.abs(angle) / 4)
    return float(np.min(chord[at_root] / (2 * np.sin(-angle[at_root])))) if at_root.any() else None


def sharp_corners(mesh: Mesh) -> Array:
    """Every point where elastic stress is unbounded: inside corners, and those that supports make."""
    return np.concatenate([inside_corners(mesh), mesh.nodes[support_corners(mesh)]])


def support_corners(mesh: Mesh) -> Indices:
    """The nodes of the free edges that touch a support, where its reaction is concentrated.

    A flat seat acts as a plane of symmetry, so a surface that rises squarely from it is not counted.
    """
    free, seat = mesh.free_edges(), mesh.edges_of("support")

    def is_along(edges: Indices, axis: int) -> NDArray[np.bool_]:
        extent = np.ptp(mesh.nodes[edges], axis=1)
        return extent[:, 1 - axis] < np.tan(_SHARP / 2) * extent[:, axis]

    square = np.intersect1d(seat[is_along(seat, 0)], free[is_along(free, 1)])
    held = np.union1d(np.setdiff1d(mesh.nodes_of("support"), square), mesh.nodes_of("fixed"))
    return np.unique(free[np.isin(free, held).any(axis=1)])


def inside_corners(mesh: Mesh) -> Array:
    """The sharp inside corners of the outline. The held planes count as mirrors."""
    edges = mesh.outline()
    start, end, middle = mesh.nodes[edges].transpose(1, 0, 2)
    leaving = np.zeros(len(mesh.nodes), dtype=np.int64)
    leaving[edges[:, 0]] = np.arange(len(edges))
    following = leaving[edges[:, 1]]
    angle = turn(start + 3 * end - 4 * middle, (4 * middle - 3 * start - end)[following])
    is_plane = np.isin(edges[:, 2], mesh.nodes_of(*PLANES))
    angle = np.where(is_plane != is_plane[following], 2 * angle - np.pi, angle)
    return end[(angle < -_SHARP) & (end[:, 0] > 0)]


def _ring(inner: float, outer: float, square_difference: float) -> Section:
    if abs(outer**2 - inner**2 - square_difference) > 1e-9 * outer**2:
        inner = np.sqrt(max(outer**2 - square_difference, 0))
    return Section(float(inner), float(outer))

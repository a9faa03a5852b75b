"""Turns the triangles and quadrilaterals of a file into a checked patch of quadratic cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fe_models.specimens.formats.raw import ABSENT, RawMesh, check_counts
from fe_models.specimens.model import Indices
from fe_models.specimens.shapes import LOCAL_NODES, jacobians
from umat_py.errors import InputError, warn
from umat_py.tensors import Array

# Coordinates that went through single precision are this uncertain, relative to the mesh's size.
ROUND_OFF = 1e-6
_FOLDED_BACK = np.radians(177)
# A corner is flat, and not re-entrant, while it folds over less than this share of its cell's area.
_FLAT_CORNER = 2e-3


@dataclass(frozen=True, eq=False)
class Patch:
    """Anticlockwise triangles and quadrilaterals, held as a list of their sides, cell after cell.

    `start` and `end` are rows of `points`. `midside` is the file's own midside node, or `ABSENT`, and
    `middle` the position of the side's middle in either case.
    """

    origin: str
    points: Array
    labels: Indices
    cell: Indices
    start: Indices
    end: Indices
    midside: Indices
    middle: Array

    @cached_property
    def corner_counts(self) -> Indices:
        return np.bincount(self.cell)

    @cached_property
    def first_side(self) -> Indices:
        return np.cumsum(self.corner_counts) - self.corner_counts

    @cached_property
    def twin(self) -> Indices:
        """The neighbour's side that lies against each side, or `ABSENT` on the outline."""
        own, reverse = self.start * len(self.points) + self.end, self.end * len(self.points) + self.start
        order = np.argsort(own)
        found = order[np.minimum(np.searchsorted(own[order], reverse), len(own) - 1)]
        return np.where(own[found] == reverse, found, ABSENT)

    @cached_property
    def outline(self) -> Indices:
        return np.flatnonzero(self.twin == ABSENT)

    @cached_property
    def following(self) -> Indices:
        """For each side of `outline`, the place in `outline` of the next."""
        leaving = np.zeros(len(self.points), dtype=np.int64)
        leaving[self.start[self.outline]] = np.arange(len(self.outline))
        return leaving[self.end[self.outline]]

    def outline_edges(self) -> Array:
        """Positions (edges, 3, 2) of the start, end and middle of each side of `outline`."""
        sides = self.outline
        return np.stack([self.points[self.start[sides]], self.points[self.end[sides]], self.middle[sides]], 1)

    def describe(self, cell: int) -> str:
        return f"element {self.labels[cell]}, near {place(self.middle[self.cell == cell].mean(axis=0))},"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.origin}: {message}")


def place(point: Array) -> str:
    return f"r = {point[0]:.6g}, z = {point[1]:.6g}"


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def turn(first: Array, second: Array) -> Array:
    """The anticlockwise angle from one direction to another."""
    return np.arctan2(cross(first, second), np.sum(first * second, axis=-1))


def build_patch(raw: RawMesh, origin: str, scale: float) -> Patch:
    """Orient the cells, and refuse a mesh that is not one conforming piece of the half-plane r ≥ 0."""
    # Gmsh lists a cell once for each group that it is in.
    unique = np.sort(np.unique(np.sort(raw.cells, axis=1), axis=0, return_index=True)[1])
    cells, labels = raw.cells[unique], raw.cell_labels[unique]
    check_counts(origin, cells=len(cells))
    if not len(cells):
        raise InputError(f"{origin}: holds no elements. Mesh the (r, z) section.")
    points = _section_points(raw.points, cells, labels, origin, scale)
    cells, labels = _split_concave(points, cells, labels, origin)

    starts = cells[:, :4]
    ends = np.where(np.roll(starts, -1, axis=1) == ABSENT, starts[:, :1], np.roll(starts, -1, axis=1))
    # A quadrilateral with a collapsed side is a triangle.
    cell, slot = np.nonzero((starts != ABSENT) & (starts != ends))
    distinct = np.sum(np.diff(np.sort(starts, axis=1), axis=1, prepend=ABSENT) > 0, axis=1)
    for bad in np.flatnonzero((distinct < 3) | (distinct != np.bincount(cell, minlength=len(cells))))[:1]:
        raise InputError(f"{origin}: element {labels[bad]} repeats a node and has no area. Correct it.")
    start, end, midside = starts[cell, slot], ends[cell, slot], cells[cell, 4 + slot]

    corner = points[starts[cell, 0]]
    clockwise = (np.bincount(cell, cross(points[start] - corner, points[end] - corner)) < 0)[cell]
    order = np.lexsort((np.where(clockwise, -slot, slot), cell))
    start, end = np.where(clockwise, end, start)[order], np.where(clockwise, start, end)[order]
    midside = midside[order]
    middle = np.where((midside == ABSENT)[:, None], (points[start] + points[end]) / 2, points[midside])
    patch = Patch(origin, points, labels, cell, start, end, midside, middle)
    for bad in cell[np.all(points[start] == points[end], axis=1)][:1]:
        raise patch.error(f"{patch.describe(bad)} has two corners in one place. Merge those nodes.")
    _check_no_overlap(patch)
    _check_connected(patch)
    _share_midsides(patch)
    _check_no_seam(patch)
    return patch


def _section_points(points: Array, cells: Indices, labels: Indices, origin: str, scale: float) -> Array:
    is_used = np.zeros(len(points), dtype=bool)
    is_used[cells[cells != ABSENT]] = True

    def element_with(is_bad: Array) -> str:
        return f"element {labels[np.argmax(np.any(is_bad[cells] & (cells != ABSENT), axis=1))]}"

    is_wild = is_used & ~np.all(np.abs(points) < 1e12 / scale, axis=1)
    if is_wild.any():
        raise InputError(f"{origin}: {element_with(is_wild)} has a coordinate that is huge or not a number.")
    points = scale * np.where(is_used[:, None], points, points[is_used][0])
    extent = np.ptp(points, axis=0)
    is_flat = extent <= ROUND_OFF * extent.max()
    if extent.max() < 1e-9:
        raise InputError(f"{origin}: the whole mesh is less than 1e-9 mm across. Check specimen.scale.")
    if not is_flat[2]:
        if not is_flat[1]:
            raise InputError(f"{origin}: the mesh is not in the x-y plane. Draw it with x = r and y = z.")
        warn(
            "mesh.x-z-plane",
            f"{origin}: the mesh is in the x-z plane, so x is taken as the radius and z as the axis.",
        )
    points = points[:, [0, 1 if is_flat[2] else 2]]
    radii = points[:, 0]
    radii[np.abs(radii) <= ROUND_OFF * np.abs(radii).max()] = 0
    if radii.min() < 0:
        raise InputError(
            f"{origin}: {element_with(radii == radii.min())} has a negative radius, at "
            f"{place(points[np.argmin(radii)])}. Mesh only the half with x ≥ 0: x is the radius, y the axis."
        )
    return np.ascontiguousarray(points)


def _split_concave(points: Array, cells: Indices, labels: Indices, origin: str) -> tuple[Indices, Indices]:
    """Cut each quadrilateral that has one re-entrant corner into two triangles, from that corner."""
    quads = np.flatnonzero(cells[:, 3] != ABSENT)
    corners, midsides = points[cells[quads, :4]], cells[quads, 4:]
    chords = np.roll(corners, -1, axis=1) - corners
    middles = np.where((midsides == ABSENT)[..., None], corners + chords / 2, points[midsides])
    area = cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])[:, None] / 2
    turns = cross(np.roll(chords, 1, axis=1), chords) * np.sign(area)
    # Curved sides can make up for a re-entrant corner, so the mapping itself must fold there too.
    mapped = 4 * jacobians(np.concatenate([corners, middles], axis=1), LOCAL_NODES[:4]) * np.sign(area)
    is_reentrant = np.maximum(turns, mapped) < -_FLAT_CORNER * np.abs(area)
    row, corner = np.nonzero(is_reentrant & (np.sum(turns > 0, axis=1) == 3)[:, None])
    if not len(row):
        return cells, labels
    concave, halves = quads[row], np.full((2, len(row), 8), ABSENT)
    for half, first in zip(halves, (corner, corner + 2), strict=True):
        slots = (first[:, None] + np.arange(3)) % 4
        half[:, :3], half[:, 4:6] = cells[concave[:, None], slots], cells[concave[:, None], 4 + slots[:, :2]]
    warn(
        "mesh.concave-element",
        f"{origin}: element {labels[concave[0]]} is concave at {place(corners[row[0], corner[0]])} "
        f"({len(row)} in all), and was cut into two triangles. Remesh there if it is near the hot spot.",
    )
    cells = cells.copy()
    cells[concave] = halves[0]
    return np.concatenate([cells, halves[1]]), np.concatenate([labels, labels[concave]])


def _check_no_overlap(patch: Patch) -> None:
    """Two anticlockwise cells that run along a side in the same direction lie on top of each other."""
    key = patch.start * len(patch.points) + patch.end
    _, inverse, uses = np.unique(key, return_inverse=True, return_counts=True)
    clashes = np.bincount(patch.cell, uses[inverse] > 1)
    if clashes.any():
        culprit = patch.describe(int(np.argmax(clashes)))
        raise patch.error(f"{culprit} is inverted, or overlaps its neighbours. Mend the mesh there.")


def _check_connected(patch: Patch) -> None:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    inner = np.flatnonzero(patch.twin != ABSENT)
    links = (np.ones(len(inner)), (patch.cell[inner], patch.cell[patch.twin[inner]]))
    count, piece = connected_components(coo_array(links, shape=(len(patch.labels),) * 2), directed=False)
    if count > 1:
        stray = patch.describe(int(np.argmax(piece == np.argmin(np.bincount(piece)))))
        raise patch.error(
            f"the mesh is in {count} disconnected parts: {stray} is not joined to the rest. "
            "Merge coincident nodes, or remove the other parts; ties and contact are not read."
        )


def _share_midsides(patch: Patch) -> None:
    """Give a linear cell the midside of its quadratic neighbour."""
    sides = np.flatnonzero((patch.twin != ABSENT) & (patch.midside != ABSENT))
    twins = patch.twin[sides]
    gap = np.linalg.norm(patch.middle[sides] - patch.middle[twins], axis=1)
    length = np.linalg.norm(patch.points[patch.end[sides]] - patch.points[patch.start[sides]], axis=1)
    for side in sides[(patch.midside[twins] != ABSENT) & (gap > 1e-3 * length)][:1]:
        raise patch.error(
            f"{patch.describe(patch.cell[side])} and its neighbour have different midside nodes. "
            "List the corners first and then the midsides, in the same order."
        )
    patch.middle[twins] = patch.middle[sides]


def _check_no_seam(patch: Patch) -> None:
    """At a hanging node, or where two rows of nodes were never merged, the outline doubles back."""
    sides = patch.outline
    chords = patch.points[patch.end[sides]] - patch.points[patch.start[sides]]
    is_pinched = np.bincount(patch.end[sides])[patch.end[sides]] > 1
    leaves_cell = patch.cell[sides] != patch.cell[sides[patch.following]]
    is_slit = leaves_cell & (np.abs(turn(chords, chords[patch.following])) > _FOLDED_BACK)
    for side in sides[is_pinched | is_slit][:1]:
        raise patch.error(
            f"there is a slit, a hanging node or an open seam at {place(patch.points[patch.end[side]])}, "
            f"by element {patch.labels[patch.cell[side]]}. Make neighbours share whole sides and their nodes."
        )

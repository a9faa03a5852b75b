"""Restores the curves that a mesh of straight-sided cells has cut into facets.

Quadratic elements would resolve each facet's corner as a small notch, and find false peaks of stress there.
"""

import numpy as np
from numpy.typing import NDArray

from fe_models.specimens.formats.raw import ABSENT
from fe_models.specimens.subdivision import bad_cells
from fe_models.specimens.topology import Patch, cross, place, turn
from umat_py.errors import warn
from umat_py.tensors import Array

# The outline is straight at a vertex where it turns less than the first, and has a corner above the second.
_STRAIGHT, _CORNER = 5e-4, np.radians(35)
# Neighbouring vertices of one curve differ in curvature by less than this fraction.
_STEADY = 0.35
# The part of a cell's thickness by which one side may bow more than the opposite one.
_TOLERATED_BOW = 0.05
# What is tried in turn while a bow spoils a cell: the share of the bow, and how far the sides that meet
# the facet turn with it.
_ATTEMPTS = np.array([[1, 0], [1, 0.5], [1, 1], [0.5, 0], [0.25, 0], [0, 0]])


def smooth_outline(patch: Patch, is_plane: NDArray[np.bool_]) -> None:
    """Move the middles of faceted outline sides onto arcs. Sides marked `is_plane` stay straight."""
    start, end, middle = patch.outline_edges().transpose(1, 0, 2)
    chords = end - start
    lengths = np.linalg.norm(chords, axis=1)
    # A mesher that curved any side knew the geometry, and its straight sides are meant.
    if np.any(np.abs(cross(chords, middle - start)) > _STRAIGHT / 2 * lengths**2):
        return
    half_angles = np.arcsin(np.clip(_side_curvatures(chords, patch.following) * lengths / 2, -0.5, 0.5))
    half_angles[is_plane | ((start[:, 0] == 0) & (end[:, 0] == 0))] = 0
    bows = np.tan(half_angles / 2)[:, None] / 2 * np.stack([chords[:, 1], -chords[:, 0]], axis=1)
    curved = np.flatnonzero(half_angles)
    shares = _bow_all(patch, patch.outline[curved], bows[curved])
    for index in curved[shares < 1][:1]:
        warn(
            "mesh.facets-kept",
            f"{patch.origin}: near {place(middle[index])}, the elements are too skewed to follow the curve "
            "of the outline, so its facets stay. Stresses there are unreliable: use a second-order mesh.",
        )
    curved = curved[shares > 0]
    if len(curved):
        sharpest = middle[curved[np.argmax(np.abs(half_angles[curved]))]]
        warn(
            "mesh.facets-bent",
            f"{patch.origin}: {len(curved)} straight sides of the outline, as near {place(sharpest)}, are "
            "facets of a smooth curve, and were bent onto it. A second-order mesh gives the curve exactly.",
        )


def _side_curvatures(chords: Array, following: NDArray[np.int64]) -> Array:
    """The curvature of each side, from the pair of nearby vertices that agree best.

    Choosing a pair, and not averaging, keeps an arc exact up to its ends and the line beyond it straight.
    """
    preceding = np.argsort(following)
    angle = turn(chords, chords[following])
    span = np.maximum(np.linalg.norm(chords + chords[following], axis=1), 1e-300)
    is_straight, is_corner = np.abs(angle) < _STRAIGHT, np.abs(angle) > _CORNER
    at_end = np.where(is_corner, np.nan, np.where(is_straight, 0, 2 * np.sin(angle) / span))
    at_start = at_end[preceding]

    larger = np.maximum(np.maximum(np.abs(at_start), np.abs(at_end)), 1e-300)
    mismatch = np.nan_to_num(np.abs(at_end - at_start) / larger, nan=np.inf)
    # Two like kinks, with a straight line beyond one and no gentle turn beyond the other, are a chamfer.
    beyond = np.stack([preceding[preceding], following])
    is_chamfer = is_straight[beyond].any(axis=0) & (is_straight | is_corner)[beyond].all(axis=0)
    mismatch[is_chamfer & ~is_straight] = np.inf

    # The side's own pair of vertices is the more accurate, so it wins unless it is much worse.
    mismatches = np.stack([mismatch, 3 * mismatch[preceding], 3 * mismatch[following]])
    estimates = np.stack([(at_start + at_end) / 2, at_start, at_end])
    mismatches[np.stack([mismatch, mismatch[preceding], mismatch[following]]) > _STEADY] = np.inf
    best = estimates[np.argmin(mismatches, axis=0), np.arange(len(chords))]
    return np.where(np.isfinite(mismatches.min(axis=0)), best, 0)


def _bow_all(patch: Patch, sides: NDArray[np.int64], bows: Array) -> Array:
    """Bow the sides as far as leaves no cell worse than the file gave it. Gives each one's share."""
    attempt = np.zeros(len(sides), dtype=np.int64)
    if not len(sides):
        return np.zeros(0)
    straight, was_bad = patch.middle.copy(), bad_cells(patch)
    while True:
        patch.middle[:] = straight
        moved = [
            [*_bow(patch, side, share * bow), *_turn_neighbours(patch, side, follow * bow)] if share else []
            for side, bow, (share, follow) in zip(sides, bows, _ATTEMPTS[attempt], strict=True)
        ]
        is_spoilt = (bad_cells(patch) & ~was_bad)[:, patch.cell]
        is_to_blame = np.array([is_spoilt[:, own].any() for own in moved])
        if not is_to_blame.any():
            return _ATTEMPTS[attempt, 0]
        attempt += is_to_blame


def _bow(patch: Patch, side: int, bow: Array) -> list[int]:
    """Move a side's middle, and carry the move through any thin layers behind, which it would crush."""
    patch.middle[side] += bow
    size, moved = float(np.linalg.norm(bow)), [side]
    direction = bow / size
    while patch.corner_counts[patch.cell[side]] == 4:
        opposite = _side_after(patch, side, 2)
        across = patch.points[patch.start[opposite]] - patch.points[patch.end[side]]
        size -= _TOLERATED_BOW * max(abs(across @ direction), 0.01 * size)
        side = patch.twin[opposite]
        if size <= 1e-3 * np.linalg.norm(bow) or side == ABSENT:
            break
        patch.middle[[opposite, side]] += size * direction
        moved += [opposite, side]
    return moved


def _turn_neighbours(patch: Patch, side: int, bow: Array) -> list[int]:
    """Bend the inner sides that meet a bowed side at a sharp angle, so that the angle stays open."""
    chord = patch.points[patch.end[side]] - patch.points[patch.start[side]]
    inwards, moved = cross(chord, bow) / (chord @ chord), []
    for neighbour in (_side_after(patch, side, 1), _side_after(patch, side, -1)):
        along, twin = (
            patch.points[patch.end[neighbour]] - patch.points[patch.start[neighbour]],
            patch.twin[neighbour],
        )
        if inwards > 0 and along @ chord < 0 and twin != ABSENT:
            patch.middle[[neighbour, twin]] += inwards * np.array([along[1], -along[0]])
            moved += [neighbour, twin]
    return moved


def _side_after(patch: Patch, side: int, steps: int) -> int:
    first, count = patch.first_side[patch.cell[side]], patch.corner_counts[patch.cell[side]]
    return int(first + (side - first + steps) % count)

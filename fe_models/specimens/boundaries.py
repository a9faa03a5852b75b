"""Finds the sides of a user's mesh that a name stands for: a set in its file, or a position."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fe_models.specimens.formats.raw import RawMesh
from fe_models.specimens.topology import ROUND_OFF, Patch
from umat_py.errors import InputError, suggest, warn

Mask = NDArray[np.bool_]

POSITIONS = ("bottom", "top", "bore", "outside")
_MOST_NAMES_LISTED = 30


def named_sides(raw: RawMesh, patch: Patch, role: str, name: str) -> Mask:
    """Which sides of `patch.outline` have this name. The file's own names come before positions."""
    key = f"specimen.boundaries.{role}"
    found = find_name(name, [*raw.edge_sets, *raw.node_sets])
    if found in raw.edge_sets:
        chosen = _of_edges(patch, raw.edge_sets[found], found)
    elif found in raw.node_sets:
        chosen = _of_nodes(patch, raw.node_sets[found])
    elif name.strip().lower() in POSITIONS:
        chosen = sides_at(patch, name.strip().lower())
    else:
        raise _unknown(raw, patch, key, name)
    if not chosen.any():
        other = ", or use `support` for a ring" if role == "symmetry" else ""
        raise patch.error(
            f"{key}: {name!r} holds no side of the mesh's outline. Name a boundary that does{other}."
        )
    chosen &= patch.outline_edges()[..., 0].any(axis=1)
    if not chosen.any():
        raise patch.error(
            f"{key}: {name!r} lies on the axis, which is held without being named. Name another."
        )
    return chosen


def find_name(name: str, known: list[str]) -> str | None:
    """The name as spelt, or else in another letter case, or else after the name of just one instance."""
    wanted = name.strip().upper()
    if name in known:
        return name
    if alike := [other for other in known if other.upper() == wanted]:
        return alike[0]
    in_instances = {other.upper(): other for other in reversed(known) if other.upper().endswith("." + wanted)}
    return in_instances.popitem()[1] if len(in_instances) == 1 else None


def sides_at(patch: Patch, position: str) -> Mask:
    """The flat face at either end, or the stretch of outline that joins the ends inside or outside."""
    edges = patch.outline_edges()
    r, z = edges[..., 0], edges[..., 1]
    tolerance = ROUND_OFF * np.abs(edges).max()
    is_low, is_high = z <= z.min() + tolerance, z >= z.max() - tolerance
    if position in ("bottom", "top"):
        is_level = np.abs(z[:, 1] - z[:, 0]) < 0.01 * np.abs(r[:, 1] - r[:, 0])
        return is_level & (is_low if position == "bottom" else is_high).all(axis=1)
    # With the material on its left, the outline climbs the outside and comes down the bore.
    sign, ends = (1, (is_low, is_high)) if position == "outside" else (-1, (is_high, is_low))
    side, last = (np.argmax(np.where(at_end[:, :1], sign * r[:, :1], -np.inf)) for at_end in ends)
    chosen = np.zeros(len(edges), dtype=bool)
    while side != last and not chosen[side]:
        chosen[side] = True
        side = patch.following[side]
    return chosen


def sides_between(patch: Patch, pairs: NDArray[np.int64]) -> Mask:
    """Which of all the patch's sides join one of these pairs of nodes."""

    def keys(first: NDArray[np.int64], second: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.minimum(first, second) * len(patch.points) + np.maximum(first, second)

    return np.isin(keys(patch.start, patch.end), keys(*pairs.T))


def _of_edges(patch: Patch, pairs: NDArray[np.int64], name: str) -> Mask:
    wanted = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)
    chosen = sides_between(patch, wanted)[patch.outline]
    if 0 < chosen.sum() < len(wanted):
        warn(
            "mesh.inner-edges",
            f"{patch.origin}: {len(wanted) - chosen.sum()} edges of {name!r} are inside, and left out.",
        )
    return chosen


def _of_nodes(patch: Patch, nodes: NDArray[np.int64]) -> Mask:
    sides = patch.outline
    chosen = np.isin(patch.start[sides], nodes) & np.isin(patch.end[sides], nodes)
    has_midside = np.isin(patch.midside[sides], nodes)
    # Where a set lists midside nodes, they tell its sides from one that only joins two of its ends.
    return chosen & (has_midside | (patch.midside[sides] < 0)) if has_midside.any() else chosen


def _unknown(raw: RawMesh, patch: Patch, key: str, name: str) -> InputError:
    names = list(dict.fromkeys([*raw.edge_sets, *raw.node_sets]))
    offer = f"The file has {_listed(names)}" if names else "The file names no boundary"
    offer += f"; by position there are {_listed(POSITIONS)}."
    if find_name(name, raw.regions):
        return patch.error(f"{key}: {name!r} is a set of elements, not of nodes or edges. {offer}")
    nearest = suggest(name, [*(known[:80] for known in names[:1000]), *POSITIONS])
    guess = f"{nearest} " if nearest.endswith("?") else ""
    return patch.error(f"{key}: no boundary is named {name[:80]!r}. {guess}{offer}")


def _listed(names: Iterable[str]) -> str:
    quoted = [repr(name[:80]) for name in names]
    return ", ".join(quoted[:_MOST_NAMES_LISTED]) + (" and more" if len(quoted) > _MOST_NAMES_LISTED else "")

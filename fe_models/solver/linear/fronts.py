"""The symbolic half of the multifrontal factorisation: which front eliminates which unknowns."""

from typing import NamedTuple

import numpy as np

from fe_models.solver.linear.dense import GROUP
from fe_models.solver.linear.dissection import Tree
from fe_models.specimens.model import Indices
from umat_py.materials.voigt import point_kernel
from umat_py.simd import element


class Fronts(NamedTuple):
    """One dense front per patch, children first. Unknowns are numbered in order of elimination.

    A front eliminates the unknowns from `first_pivot[f]` to `first_pivot[f + 1]`. All but `true_pivots` of
    them are dummies that fill its last group, and that `order` numbers on from the free unknowns. Its other
    rows are `border[border_start[f]:border_start[f + 1]]`. `row_in_parent` runs alongside `border`, and
    `row_of_cell` places each cell's unknowns in its leaf.
    """

    order: Indices
    first_pivot: Indices
    true_pivots: Indices
    border: Indices
    border_start: Indices
    row_in_parent: Indices
    row_of_cell: Indices

    @property
    def pivots(self) -> Indices:
        return np.diff(self.first_pivot)

    @property
    def sizes(self) -> Indices:
        return self.pivots + np.diff(self.border_start)


def analyse(tree: Tree, cell_unknowns: Indices, n_free: int) -> Fronts:
    """Unknowns from `n_free` on are left out."""
    unknowns = np.minimum(cell_unknowns.reshape(len(tree.cells), -1)[tree.cells], n_free)
    owner = _owners(tree, unknowns, n_free)
    true_pivots = np.bincount(owner, minlength=len(tree.first))
    dummies = -true_pivots % GROUP
    order = np.argsort(np.append(owner, np.repeat(np.arange(len(dummies)), dummies)), kind="stable")
    first_pivot, held = starts(true_pivots + dummies), len(order)
    unknowns = np.append(np.argsort(order)[:n_free], held)[unknowns]

    # A row is known by one key, front × stride + unknown, so that all fronts are sorted at once.
    stride, fronts = held + 1, np.arange(len(tree.first))
    is_leaf = tree.children[:, 0] < 0
    parent = np.full(len(fronts), fronts[-1])
    parent[tree.children[~is_leaf]] = fronts[~is_leaf, None]
    leaf = np.repeat(fronts[is_leaf], (tree.last - tree.first)[is_leaf])[:, None]
    border_keys = _border_keys((leaf * stride + unknowns)[unknowns < held], parent, first_pivot, stride)
    front, border = np.divmod(border_keys, stride)
    border_start = starts(np.bincount(front, minlength=len(fronts)))

    def row_in(front: Indices, unknown: Indices) -> Indices:
        first, last = first_pivot[front], first_pivot[front + 1]
        in_border = border_keys.searchsorted(front * stride + unknown) - border_start[front]
        return np.where(unknown < last, unknown - first, last - first + in_border)

    return Fronts(
        order=order,
        first_pivot=first_pivot,
        true_pivots=true_pivots,
        border=border,
        border_start=border_start,
        row_in_parent=row_in(parent[front], border),
        row_of_cell=np.where(unknowns < held, row_in(leaf, unknowns), -1),
    )


def _border_keys(keys: Indices, parent: Indices, first_pivot: Indices, stride: int) -> Indices:
    """In order. From the leaves' `keys`, each unknown is handed up until a front eliminates it."""
    found = [keys[:0]]
    while len(keys):
        front, unknown = np.divmod(_distinct(keys), stride)
        is_left = unknown >= first_pivot[front + 1]
        front, unknown = front[is_left], unknown[is_left]
        found.append(front * stride + unknown)
        keys = parent[front] * stride + unknown
    return _distinct(np.concatenate(found))


def starts(lengths: Indices) -> Indices:
    """Where each of these pieces starts if they are laid end to end, and where the last one ends."""
    return np.concatenate([[0], lengths.cumsum()])


@point_kernel
def piece(start: Indices, index: int) -> tuple[int, int]:
    """Where one of such pieces starts, and its length."""
    return element(start, index), element(start, index + 1) - element(start, index)


def _distinct(values: Indices) -> Indices:
    ordered = np.sort(values)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _owners(tree: Tree, unknowns: Indices, n_free: int) -> Indices:
    """For each unknown, the smallest patch that holds all of its cells."""
    position = np.repeat(np.arange(len(unknowns)), unknowns.shape[1])
    lowest, highest = np.full(n_free + 1, len(unknowns)), np.zeros(n_free + 1, dtype=np.int64)
    np.minimum.at(lowest, unknowns.ravel(), position)
    np.maximum.at(highest, unknowns.ravel(), position)
    owner, moving = np.full(n_free, len(tree.first) - 1), np.arange(n_free)
    while len(moving):
        left, right = tree.children[owner[moving]].T
        split = tree.last[left]
        child = np.where(highest[moving] < split, left, np.where(lowest[moving] >= split, right, -1))
        moving = moving[child >= 0]
        owner[moving] = child[child >= 0]
    return owner

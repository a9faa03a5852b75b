"""The symbolic half of the multifrontal factorisation: which front eliminates which unknowns."""

from typing import NamedTuple

import numpy as np

from fe_models.solver.linear.dense import GROUP
from fe_models.solver.linear.dissection import Tree
from fe_models.solver.simd import element
from fe_models.specimens.model import Indices
from umat_py.materials.voigt import point_kernel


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

    borders: list[Indices] = []
    in_parent: list[Indices] = []
    row_of_cell = np.empty_like(unknowns)
    for front, (left, right) in enumerate(tree.children.tolist()):
        pivots = np.arange(first_pivot[front], first_pivot[front + 1])
        if left < 0:
            span = slice(tree.first[front], tree.last[front])
            rows = _distinct(np.concatenate([pivots, unknowns[span].ravel()]))
            row_of_cell[span] = rows.searchsorted(unknowns[span])
            rows = rows[: rows.searchsorted(held)]
        else:
            rows = _distinct(np.concatenate([pivots, borders[left], borders[right]]))
            for child in (left, right):
                in_parent[child] = rows.searchsorted(borders[child])
        borders.append(rows[len(pivots) :])
        in_parent.append(borders[-1])
    row_of_cell[unknowns == held] = -1
    return Fronts(
        order=order,
        first_pivot=first_pivot,
        true_pivots=true_pivots,
        border=np.concatenate(borders),
        border_start=starts(np.array([len(border) for border in borders])),
        row_in_parent=np.concatenate(in_parent),
        row_of_cell=row_of_cell,
    )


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

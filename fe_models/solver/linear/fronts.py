"""The symbolic half of the multifrontal factorisation: who eliminates what, where, and on which core."""

from typing import NamedTuple

import numpy as np

from fe_models.solver.linear.dissection import Tree
from fe_models.specimens.model import Indices


class Fronts(NamedTuple):
    """One dense front per patch, children first. Unknowns are numbered in order of elimination.

    A front's unknowns are `rows[row_start[f]:row_start[f + 1]]`: its `pivots`, then its border.
    `row_in_parent` runs alongside `rows`, and `row_of_cell` places each cell's unknowns in its leaf.
    Each thread has a list of fronts. The lists run side by side, but for the last, which needs the others.
    """

    order: Indices
    cells: Indices
    first_cell: Indices
    last_cell: Indices
    children: Indices
    pivots: Indices
    rows: Indices
    row_start: Indices
    row_in_parent: Indices
    row_of_cell: Indices
    panel_start: Indices
    update_start: Indices
    thread_fronts: Indices
    thread_start: Indices


def analyse(tree: Tree, cell_unknowns: Indices, n_free: int, n_threads: int) -> tuple[Fronts, int]:
    """The fronts, and the size of their work space. Unknowns from `n_free` on are left out."""
    unknowns = np.minimum(cell_unknowns.reshape(len(tree.cells), -1)[tree.cells], n_free)
    owner = _owners(tree, unknowns, n_free)
    order = np.argsort(owner, kind="stable")
    unknowns = np.append(np.argsort(order), n_free)[unknowns]
    pivots = np.bincount(owner, minlength=len(tree.first))

    rows: list[Indices] = []
    in_parent: list[Indices] = []
    row_of_cell = np.empty_like(unknowns)
    for front, (left, right) in enumerate(tree.children.tolist()):
        if left < 0:
            span = slice(tree.first[front], tree.last[front])
            own = _distinct(unknowns[span].ravel())
            row_of_cell[span] = own.searchsorted(unknowns[span])
            own = own[: own.searchsorted(n_free)]
        else:
            own = _distinct(np.concatenate([rows[left][pivots[left] :], rows[right][pivots[right] :]]))
            in_parent[left], in_parent[right] = own.searchsorted(rows[left]), own.searchsorted(rows[right])
        rows.append(own)
        in_parent.append(own)
    row_of_cell[unknowns == n_free] = -1

    size = np.array([len(own) for own in rows])
    thread = _assign_threads(tree, size**2 * (pivots + 10), n_threads)
    update_start, work_size = _update_slots(tree, thread, (size - pivots) ** 2)
    fronts = Fronts(
        order=order,
        cells=tree.cells,
        first_cell=tree.first,
        last_cell=tree.last,
        children=tree.children,
        pivots=pivots,
        rows=np.concatenate(rows),
        row_start=_starts(size),
        row_in_parent=np.concatenate(in_parent),
        row_of_cell=row_of_cell,
        panel_start=_starts(size * pivots),
        update_start=update_start,
        thread_fronts=np.argsort(thread, kind="stable"),
        thread_start=_starts(np.bincount(thread, minlength=n_threads + 1)),
    )
    return fronts, work_size


def _starts(sizes: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(sizes)])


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


def _assign_threads(tree: Tree, cost: Indices, n_threads: int) -> Indices:
    """Deal whole subtrees to threads, splitting the heaviest for as long as that may save time."""
    total, first = cost.tolist(), list(range(len(cost)))
    for front, (left, right) in enumerate(tree.children.tolist()):
        if left >= 0:
            total[front] += total[left] + total[right]
            first[front] = first[left]
    subtrees, best_time, best = [len(cost) - 1], np.inf, {}
    for _ in range(4 * n_threads):
        subtrees.sort(key=total.__getitem__, reverse=True)
        load, dealt = [0] * n_threads, {}
        for root in subtrees:
            dealt[root] = load.index(min(load))
            load[dealt[root]] += total[root]
        time = max(load) + total[-1] - sum(load)
        if time < best_time:
            best_time, best = time, dealt
        if tree.children[subtrees[0], 0] < 0:
            break
        subtrees += tree.children[subtrees.pop(0)].tolist()
    thread = np.full(len(cost), n_threads)
    for root, number in best.items():
        thread[first[root] : root + 1] = number
    return thread


def _update_slots(tree: Tree, thread: Indices, size: Indices) -> tuple[Indices, int]:
    """Fronts of one thread, depth and side never live together, so they share memory and stay in cache."""
    threads = thread.tolist()
    slots: dict[tuple[int, int, int], int] = {}
    keys = [(-1, 0, len(size) - 1)] * len(size)
    for front in range(len(size) - 1, -1, -1):
        for side, child in enumerate(tree.children[front].tolist()):
            if child >= 0:
                inside = threads[child] == threads[front]
                keys[child] = (threads[child], keys[front][1] + 1, side) if inside else (-1, 0, child)
    slot = np.array([slots.setdefault(key, len(slots)) for key in keys])
    slot_size = np.zeros(len(slots), dtype=np.int64)
    np.maximum.at(slot_size, slot, size)
    return _starts(slot_size)[slot], int(slot_size.sum())

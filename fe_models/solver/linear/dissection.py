"""A fill-reducing elimination tree, grown by merging patches of cells.

Neighbours merge in order of the merged patch's inner perimeter, so patches grow compact and alike in
size, as in nested dissection. A long shared border counts in a pair's favour, as the merge eliminates it.
Many cells count against it, or on a graded mesh one patch would swallow the others in turn, and leave a
second thread nothing to do.
Cells are ranked by position first: the user's numbering has no effect.
"""

import heapq
from typing import NamedTuple

import numpy as np

from fe_models.specimens.model import Indices, Mesh

# Smaller dense blocks than this cost more in assembly than they save in arithmetic.
LEAF_CELLS = 6
# A shared edge shortens the two perimeters by two. Counting it for more saves a sixth of the arithmetic.
_SHARED_WEIGHT = 5


class Tree(NamedTuple):
    """Patches, children first. A patch holds `cells[first:last]`; a leaf's children are -1."""

    cells: Indices
    first: Indices
    last: Indices
    children: Indices


def dissect(mesh: Mesh) -> Tree:
    centres = mesh.nodes[mesh.cells[:, :4]].mean(axis=1)
    ranked = np.lexsort(np.round(centres / np.ptp(mesh.nodes), 9).T)
    merges = _merge_patches(_shared_edges(mesh.cells[ranked]), len(ranked))
    cells, first, last, children = _postorder(merges, len(ranked))
    return Tree(ranked[cells], np.array(first), np.array(last), np.array(children))


def _shared_edges(cells: Indices) -> Indices:
    midsides = cells[:, 4:].ravel()
    order = np.argsort(midsides, kind="stable")
    twice = np.flatnonzero(np.diff(midsides[order]) == 0)
    return np.column_stack([order[twice], order[twice + 1]]) // 4


def _merge_patches(edges: Indices, n_cells: int) -> list[tuple[int, int]]:
    """The pair that each new patch is made of. Patches are numbered on from the cells."""
    borders: dict[int, dict[int, int]] = {cell: {} for cell in range(n_cells)}
    for a, b in edges.tolist():
        borders[a][b] = borders[b][a] = borders[a].get(b, 0) + 1
    perimeter = [sum(border.values()) for border in borders.values()]
    cells, for_size = [1] * n_cells, np.sqrt(2 * np.arange(n_cells + 1)).astype(int).tolist()
    # A pair and its score are queued as the digits of one integer, which compares much faster than a tuple.
    base = 2 * n_cells
    queue = [
        ((perimeter[a] + perimeter[b] - _SHARED_WEIGHT * borders[a][b] + for_size[2]) * base + a) * base + b
        for a, b in edges.tolist()
    ]
    heapq.heapify(queue)
    merges: list[tuple[int, int]] = []
    while len(borders) > 1:
        # Patches that touch only at corners are left over when the queue is empty.
        a, b = divmod(heapq.heappop(queue) % (base * base), base) if queue else list(borders)[:2]
        if a not in borders or b not in borders:
            continue
        patch, border = len(perimeter), borders.pop(a)
        merged_perimeter = perimeter[a] + perimeter[b] - 2 * border.get(b, 0)
        merged_cells = cells[a] + cells[b]
        for neighbour, length in borders.pop(b).items():
            border[neighbour] = border.get(neighbour, 0) + length
        border.pop(a, None)
        border.pop(b, None)
        for neighbour, length in border.items():
            theirs = borders[neighbour]
            theirs.pop(a, None)
            theirs.pop(b, None)
            theirs[patch] = length
            score = merged_perimeter + perimeter[neighbour] - _SHARED_WEIGHT * length
            score += for_size[merged_cells + cells[neighbour]]
            heapq.heappush(queue, (score * base + neighbour) * base + patch)
        borders[patch] = border
        perimeter.append(merged_perimeter)
        cells.append(merged_cells)
        merges.append((a, b))
    return merges


def _postorder(
    merges: list[tuple[int, int]], n_cells: int
) -> tuple[list[int], list[int], list[int], list[tuple[int, int]]]:
    size = [1] * n_cells
    for a, b in merges:
        size.append(size[a] + size[b])
    start = [0] * len(size)
    kept = [len(size) - 1]
    for patch in range(len(size) - 1, n_cells - 1, -1):
        a, b = merges[patch - n_cells]
        start[a], start[b] = start[patch], start[patch] + size[a]
        if size[patch] > LEAF_CELLS:
            kept += [a, b]
    kept.sort(key=lambda patch: (start[patch] + size[patch], size[patch]))
    index = {patch: position for position, patch in enumerate(kept)}
    pairs = (merges[patch - n_cells] if size[patch] > LEAF_CELLS else None for patch in kept)
    return (
        sorted(range(n_cells), key=start.__getitem__),
        [start[patch] for patch in kept],
        [start[patch] + size[patch] for patch in kept],
        [(index[pair[0]], index[pair[1]]) if pair else (-1, -1) for pair in pairs],
    )

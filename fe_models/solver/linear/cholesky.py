"""Multifrontal Cholesky factorisation, straight from the cells' stiffness matrices.

SuperLU is several times slower on these matrices, a band grows too fast with the mesh, and the
supernodal part of CHOLMOD is under the GPL.

The factor is computed in double precision and stored in single, which halves the memory that each solve
reads. A solve is then good to about five digits, and the iteration around it supplies the rest.
"""

from typing import cast

import numpy as np
from numba import prange
from numpy.typing import NDArray

from fe_models.solver.linear.dense import argument_slots, eliminate
from fe_models.solver.linear.dissection import Tree
from fe_models.solver.linear.fronts import Fronts, analyse
from fe_models.specimens.model import Indices
from umat_py.jit import REORDER_SUMS, kernel, signed, unsigned
from umat_py.tensors import Array


class Cholesky:
    """A `LinearSolver` for one mesh and one numbering. It is given the cells' stiffness matrices."""

    def __init__(self, tree: Tree, cell_unknowns: Indices, n_free: int, n_threads: int):
        self._fronts, work_size = analyse(tree, cell_unknowns, n_free, n_threads)
        self._updates = np.empty(work_size + 1)
        self._slots = argument_slots(n_threads + 1)
        self._vectors = np.empty((n_threads + 1, n_free))
        self._gathered = np.empty((n_threads + 1, np.diff(self._fronts.row_start).max() + 16))
        self._panels = np.empty((n_threads + 1, np.diff(self._fronts.panel_start).max() + 16))

    def factorise(self, stiffness: Array) -> NDArray[np.float32] | None:
        factor = np.empty(self._fronts.panel_start[-1], dtype=np.float32)
        is_positive = _factorise(
            self._fronts, stiffness, cast(Array, factor), self._panels, self._updates, self._slots
        )
        return factor if is_positive else None

    def solve(self, factor: Array, right_side: Array) -> Array:
        solution = np.empty(len(right_side))
        _solve(self._fronts, factor, right_side, solution, self._vectors, self._gathered)
        return solution


@kernel(inline="always")
def _front_size(fronts: Fronts, front: int) -> int:
    return fronts.row_start[front + 1] - fronts.row_start[front]


@kernel(inline="always")
def _column(panel: Array, update: Array, size: int, pivots: int, column: int) -> tuple[Array, int]:
    """The array that holds a column of the front, and where the column's row 0 would be in it."""
    if column < pivots:
        return panel, column * size
    return update, (column - pivots) * (size - pivots) - pivots


@kernel()
def _add_cells(fronts: Fronts, front: int, cell_matrices: Array, panel: Array, update: Array) -> None:
    size, pivots = _front_size(fronts, front), fronts.pivots[front]
    for position in range(fronts.first_cell[front], fronts.last_cell[front]):
        matrix, rows = cell_matrices[fronts.cells[position]], fronts.row_of_cell[position]
        for b in range(len(rows)):
            column = rows[b]
            if column >= 0:
                target, start = _column(panel, update, size, pivots, column)
                for a in range(len(rows)):
                    if rows[a] >= column:
                        target[unsigned(start + rows[a])] += matrix[b, a]


@kernel()
def _add_child(fronts: Fronts, front: int, child: int, updates: Array, panel: Array, update: Array) -> None:
    size, pivots = _front_size(fronts, front), fronts.pivots[front]
    rows = fronts.row_in_parent[fronts.row_start[child] + fronts.pivots[child] : fronts.row_start[child + 1]]
    for b in range(len(rows)):
        target, start = _column(panel, update, size, pivots, rows[b])
        source = fronts.update_start[child] + b * len(rows)
        for a in range(b, len(rows)):
            target[unsigned(start + rows[unsigned(a)])] += updates[unsigned(source + a)]


@kernel()
def _factorise_fronts(
    fronts: Fronts,
    thread: int,
    cell_matrices: Array,
    factor: Array,
    panels: Array,
    updates: Array,
    slots: Indices,
) -> bool:
    for front in fronts.thread_fronts[fronts.thread_start[thread] : fronts.thread_start[thread + 1]]:
        size, pivots = _front_size(fronts, front), fronts.pivots[front]
        panel = panels[thread, : size * pivots]
        update = updates[fronts.update_start[front] : fronts.update_start[front] + (size - pivots) ** 2]
        panel.fill(0.0)
        update.fill(0.0)
        if fronts.children[front, 0] < 0:
            _add_cells(fronts, front, cell_matrices, panel, update)
        else:
            for side in range(2):
                _add_child(fronts, front, fronts.children[front, side], updates, panel, update)
        if not eliminate(panel, update, size, pivots, slots[thread]):
            return False
        stored = factor[fronts.panel_start[front] : fronts.panel_start[front + 1]]
        for i in range(len(stored)):
            stored[i] = panel[i]
    return True


@kernel(parallel=True)
def _factorise(
    fronts: Fronts, cell_matrices: Array, factor: Array, panels: Array, updates: Array, slots: Indices
) -> bool:
    top, failures = len(slots) - 1, 0
    for thread in prange(top):
        failures += not _factorise_fronts(
            fronts, signed(thread), cell_matrices, factor, panels, updates, slots
        )
    return failures == 0 and _factorise_fronts(fronts, top, cell_matrices, factor, panels, updates, slots)


@kernel(fastmath=REORDER_SUMS)
def _forward(fronts: Fronts, thread: int, factor: Array, vector: Array, local: Array) -> None:
    """L y = b, in place."""
    for front in fronts.thread_fronts[fronts.thread_start[thread] : fronts.thread_start[thread + 1]]:
        size, first_row = unsigned(_front_size(fronts, front)), unsigned(fronts.row_start[front])
        for i in range(size):
            local[i] = vector[unsigned(fronts.rows[first_row + i])]
        for j in range(unsigned(fronts.pivots[front])):
            column = unsigned(fronts.panel_start[front]) + j * size
            value = local[j] = local[j] / factor[column + j]
            for i in range(j + unsigned(1), size):
                local[i] -= factor[column + i] * value
        for i in range(size):
            vector[unsigned(fronts.rows[first_row + i])] = local[i]


@kernel(fastmath=REORDER_SUMS)
def _backward(fronts: Fronts, thread: int, factor: Array, vector: Array, local: Array) -> None:
    """Lᵀ x = y, in place."""
    for position in range(fronts.thread_start[thread + 1] - 1, fronts.thread_start[thread] - 1, -1):
        front = fronts.thread_fronts[position]
        size, first_row = unsigned(_front_size(fronts, front)), unsigned(fronts.row_start[front])
        for i in range(size):
            local[i] = vector[unsigned(fronts.rows[first_row + i])]
        for pivot in range(fronts.pivots[front] - 1, -1, -1):
            j = unsigned(pivot)
            column = unsigned(fronts.panel_start[front]) + j * size
            known = 0.0
            for i in range(j + unsigned(1), size):
                known += factor[column + i] * local[i]
            local[j] = (local[j] - known) / factor[column + j]
            vector[unsigned(fronts.rows[first_row + j])] = local[j]


@kernel(parallel=True)
def _solve(
    fronts: Fronts, factor: Array, right_side: Array, solution: Array, vectors: Array, gathered: Array
) -> None:
    top, n = len(vectors) - 1, len(right_side)
    # Each thread works on a copy, since all of them subtract from the unknowns at the top of the tree.
    for thread in prange(top):
        for i in range(n):
            vectors[thread, i] = right_side[unsigned(fronts.order[i])]
        _forward(fronts, signed(thread), factor, vectors[thread], gathered[thread])
    for i in range(n):
        total = (1 - top) * right_side[unsigned(fronts.order[i])]
        for copy in range(top):
            total += vectors[copy, i]
        vectors[top, i] = total
    _forward(fronts, top, factor, vectors[top], gathered[top])
    _backward(fronts, top, factor, vectors[top], gathered[top])
    for thread in prange(top):
        _backward(fronts, signed(thread), factor, vectors[top], gathered[thread])
    for i in range(n):
        solution[unsigned(fronts.order[i])] = vectors[top, i]

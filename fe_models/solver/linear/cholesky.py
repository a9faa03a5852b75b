"""Multifrontal Cholesky factorisation, straight from the cells' stiffness matrices.

SuperLU is several times slower on these matrices, a band grows too fast with the mesh, and the
supernodal part of CHOLMOD is under the GPL.

The factor is computed in double precision and stored in single, which halves the memory that each solve
reads. A solve is then good to about five digits, and the iteration around it supplies the rest.
"""

from typing import NamedTuple

import numpy as np
from numba import prange

from fe_models.solver.linear.dense import (
    eliminate,
    panel_length,
    row_start,
    store_panel,
)
from fe_models.solver.linear.dissection import Tree
from fe_models.solver.linear.fronts import Fronts, analyse, piece, starts
from fe_models.solver.linear.scheduling import Mask, Scheduler, Tasks
from fe_models.solver.linear.substitution import solve_alone, solve_in_parallel
from fe_models.specimens.model import Indices
from umat_py.jit import kernel, signed, unsigned
from umat_py.materials.packed import keep_loops_rolled
from umat_py.materials.voigt import batch_kernel, inner_kernel
from umat_py.simd import WIDTH, element, load, store, total, zeros
from umat_py.tensors import Array

# A cell that differs by less than this share is unchanged. It is above the least stiffening of a tangent.
_SAME = 1e-7
# A solve with fewer entries than this gains less from threads than it takes to wake them.
_LEAST_PARALLEL_ENTRIES = 300_000
_CACHE_LINE = 64


class Panels(NamedTuple):
    """A factor. Panel f is `values[start[f]:start[f + 1]]`, or the first factor's if that is empty."""

    values: Array
    start: Indices

    @property
    def nbytes(self) -> int:
        return self.values.nbytes


class Cholesky:
    """A `LinearSolver` for one mesh and one numbering. It is given the cells' stiffness matrices.

    Later factors share the first one's panels wherever the cells are unchanged, so give it the elastic
    stiffness first.
    """

    def __init__(self, tree: Tree, cell_unknowns: Indices, n_free: int, n_threads: int):
        self._tree = tree
        self._fronts = fronts = analyse(tree, cell_unknowns, n_free)
        self._scheduler = Scheduler(tree, fronts, n_threads)
        self._panel_lengths = panel_length(fronts.sizes, fronts.pivots)
        self._solve_tasks = self._scheduler.for_solving(self._panel_lengths)
        is_shared = n_threads > 1 and self._panel_lengths.sum() >= _LEAST_PARALLEL_ENTRIES
        self._substitution = solve_in_parallel if is_shared else solve_alone
        self._work = _aligned(self._scheduler.work_length)
        self._vectors = np.zeros((n_threads + 1, len(fronts.order) + WIDTH))
        self._scratch = _aligned((n_threads + 1) * WIDTH * (fronts.sizes.max() // WIDTH + 3))
        self._scratch = self._scratch.reshape(n_threads + 1, -1)
        self._first: tuple[Array, Panels] | None = None

    def factorise(self, stiffness: Array) -> Panels | None:
        changed_cells = np.ones(len(stiffness), dtype=bool)
        first_stiffness = stiffness if self._first is None else self._first[0]
        if self._first is not None:
            _find_changed(stiffness, first_stiffness, changed_cells)
        is_changed = self._scheduler.changed_fronts(changed_cells[self._tree.cells])
        start = starts(self._panel_lengths * is_changed)
        factor = Panels(_aligned(start[-1], np.float32), start)
        tasks, front_start = self._scheduler.plan(is_changed)
        matrices = _Matrices(stiffness, first_stiffness, changed_cells)
        if not _factorise(
            self._tree, self._fronts, tasks, matrices, front_start, self._work, self._scratch, factor
        ):
            # Patches that were to be condensed may not have been reached.
            self._scheduler.forget()
            return None
        if self._first is None:
            self._first = stiffness.copy(), factor
        return factor

    def solve(self, factor: Panels, right_side: Array) -> Array:
        assert self._first is not None
        solution, fronts = np.empty(len(right_side)), self._fronts
        self._substitution(
            fronts.order, fronts.first_pivot, fronts.border, fronts.border_start, *self._solve_tasks,
            *factor, *self._first[1], right_side, solution, self._vectors, self._scratch,
        )  # fmt: skip
        return solution


def _aligned(length: int, dtype: type = np.float64) -> Array:
    """An empty array that starts on a cache line, so that no octet straddles two."""
    spare: Array = np.empty(length + _CACHE_LINE, dtype)
    skipped = -spare.ctypes.data % _CACHE_LINE // spare.itemsize
    return spare[skipped : skipped + length]


class _Matrices(NamedTuple):
    """The cells' matrices, now and in the first factorisation."""

    present: Array
    first: Array
    is_changed: Mask


@batch_kernel
def _find_changed(matrices: Array, first: Array, is_changed: Mask) -> None:
    """Each block of eight columns is compared by itself, as the fields' units differ."""
    for cell in range(len(matrices)):
        is_changed[cell] = False
        for block in range(0, matrices.shape[2], WIDTH):
            change = size = zeros()
            for row in range(block, matrices.shape[1]):
                before = load(first, (cell, row, block))
                difference = load(matrices, (cell, row, block)) - before
                change += difference * difference
                size += before * before
            if not total(change) <= _SAME**2 * total(size):
                is_changed[cell] = True
                break


@inner_kernel
def _add_cell(matrix: Array, rows: Indices, front: Array) -> None:
    keep_loops_rolled()
    for a in range(len(rows)):
        row_a = element(rows, a)
        for b in range(a + 1):
            row, column = max(row_a, element(rows, b)), min(row_a, element(rows, b))
            if column >= 0:
                # Nodes of the grip share an unknown, and both of their mixed terms fall on its diagonal.
                count = 2.0 if row == column and a != b else 1.0
                front[unsigned(row_start(row) + WIDTH * column)] += count * element(matrix, (a, b))


@inner_kernel
def _add_child(child: Array, pivots: int, rows: Indices, front: Array) -> None:
    """Add what is left of a child after its `pivots`. Its rows come in pairs, which share the look-ups."""
    keep_loops_rolled()
    for a in range(0, len(rows) - 1, 2):
        source = row_start(pivots + a) + WIDTH * pivots
        upper, lower = row_start(element(rows, a)), row_start(element(rows, a + 1))
        for b in range(a + 1):
            column = WIDTH * element(rows, b)
            front[unsigned(upper + column)] += element(child, source + WIDTH * b)
            front[unsigned(lower + column)] += element(child, source + WIDTH * b + 1)
        front[unsigned(lower + WIDTH * element(rows, a + 1))] += element(child, source + WIDTH * (a + 1) + 1)
    if len(rows) % 2:
        source, last = row_start(pivots + len(rows) - 1) + WIDTH * pivots, row_start(rows[-1])
        for b in range(len(rows)):
            front[unsigned(last + WIDTH * element(rows, b))] += element(child, source + WIDTH * b)


@inner_kernel
def _factorise_fronts(
    tree: Tree, fronts: Fronts, tasks: Tasks, thread: int, matrices: _Matrices,
    front_start: Indices, work: Array, scratch: Array, factor: Panels,
) -> bool:  # fmt: skip
    keep_loops_rolled()
    for task in range(tasks.thread_start[thread], tasks.thread_start[thread + 1]):
        f = element(tasks.fronts, task)
        front, pivots = work[front_start[f] :], piece(fronts.first_pivot, f)[1]
        size = pivots + piece(fronts.border_start, f)[1]
        for at in range(0, row_start((size + WIDTH - 1) & -WIDTH), WIDTH):
            store(front, at, zeros())
        for dummy in range(fronts.true_pivots[f], pivots):
            front[row_start(dummy) + WIDTH * dummy] = 1.0
        if tree.children[f, 0] < 0:
            for position in range(tree.first[f], tree.last[f]):
                cell = element(tree.cells, position)
                source = matrices.present if matrices.is_changed[cell] else matrices.first
                _add_cell(source[cell], fronts.row_of_cell[position], front)
        else:
            for side in range(2):
                child = tree.children[f, side]
                rows = fronts.row_in_parent[fronts.border_start[child] : fronts.border_start[child + 1]]
                _add_child(work[front_start[child] :], piece(fronts.first_pivot, child)[1], rows, front)
        if not eliminate(front, size, pivots, scratch[thread]):
            return False
        start, length = piece(factor.start, f)
        if length:
            store_panel(front, size, pivots, factor.values, start)
    return True


@kernel(parallel=True)
def _factorise(
    tree: Tree, fronts: Fronts, tasks: Tasks, matrices: _Matrices,
    front_start: Indices, work: Array, scratch: Array, factor: Panels,
) -> bool:  # fmt: skip
    top, failures = len(scratch) - 1, 0
    for thread in prange(top):
        failures += not _factorise_fronts(
            tree, fronts, tasks, signed(thread), matrices, front_start, work, scratch, factor
        )
    return failures == 0 and _factorise_fronts(
        tree, fronts, tasks, top, matrices, front_start, work, scratch, factor
    )

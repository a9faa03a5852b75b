"""Forward and back substitution through all fronts, on one thread or on several.

The arguments are the arrays of `Fronts`, `Tasks` and two `Panels`, one by one, as that makes a call cheaper.
"""

from numba import prange

from fe_models.solver.linear.dense import substitute_backward, substitute_forward
from fe_models.solver.linear.fronts import piece
from fe_models.specimens.model import Indices
from umat_py.jit import kernel, signed, unsigned
from umat_py.materials.voigt import batch_kernel, inner_kernel
from umat_py.simd import WIDTH, element, load, store, zeros
from umat_py.tensors import Array


@inner_kernel
def _substitute(
    first_pivot: Indices, border: Indices, border_start: Indices, tasks: Indices,
    values: Array, start: Indices, first_values: Array, first_start: Indices,
    vector: Array, local: Array, is_forward: bool,
) -> None:  # fmt: skip
    """L y = b or Lᵀ x = y, in place, over the fronts in `tasks`."""
    for task in range(len(tasks)):
        f = element(tasks, task if is_forward else len(tasks) - 1 - task)
        (pivot, pivots), (row, rows) = piece(first_pivot, f), piece(border_start, f)
        panels, (tile, length) = values, piece(start, f)
        if not length:
            panels, (tile, length) = first_values, piece(first_start, f)
        size = pivots + rows
        for i in range(0, pivots, WIDTH):
            store(local, i, load(vector, pivot + i) if is_forward else zeros())
        for i in range(rows):
            local[unsigned(pivots + i)] = element(vector, element(border, row + i))
        store(local, size, zeros())
        if is_forward:
            substitute_forward(panels, tile, size, pivots, local, vector[pivot:])
            for i in range(rows):
                vector[unsigned(element(border, row + i))] = element(local, pivots + i)
        else:
            substitute_backward(panels, tile + length, size, pivots, local, vector[pivot:])


@inner_kernel
def _reorder(order: Indices, right_side: Array, vector: Array) -> None:
    for i in range(len(order)):
        unknown = element(order, i)
        vector[i] = element(right_side, unknown) if unknown < len(right_side) else 0.0


@inner_kernel
def _join(vectors: Array) -> None:
    """Add to the last row what each of the others, which began as its copies, has changed."""
    top = len(vectors) - 1
    for i in range(vectors.shape[1]):
        joined = (1 - top) * vectors[top, i]
        for copy in range(top):
            joined += vectors[copy, i]
        vectors[top, i] = joined


@inner_kernel
def _restore_order(order: Indices, vector: Array, solution: Array) -> None:
    for i in range(len(order)):
        if order[i] < len(solution):
            solution[unsigned(order[i])] = vector[i]


@batch_kernel
def solve_alone(
    order: Indices, first_pivot: Indices, border: Indices, border_start: Indices,
    tasks: Indices, thread_start: Indices, values: Array, start: Indices, first_values: Array,
    first_start: Indices, right_side: Array, solution: Array, vectors: Array, scratch: Array,
) -> None:  # fmt: skip
    _reorder(order, right_side, vectors[0])
    for turn in range(2):
        _substitute(
            first_pivot, border, border_start, tasks,
            values, start, first_values, first_start, vectors[0], scratch[0], turn == 0,
        )  # fmt: skip
    _restore_order(order, vectors[0], solution)


@kernel(parallel=True)
def solve_in_parallel(
    order: Indices, first_pivot: Indices, border: Indices, border_start: Indices,
    tasks: Indices, thread_start: Indices, values: Array, start: Indices, first_values: Array,
    first_start: Indices, right_side: Array, solution: Array, vectors: Array, scratch: Array,
) -> None:  # fmt: skip
    top = len(vectors) - 1
    _reorder(order, right_side, vectors[top])
    for direction in range(2):
        is_forward = direction == 0
        # Going forward, each thread works on a copy, as all subtract from the unknowns at the tree's top.
        for thread in prange(top):
            if is_forward:
                _reorder(order, right_side, vectors[thread])
            _substitute(
                first_pivot, border, border_start, tasks[thread_start[thread] : thread_start[thread + 1]],
                values, start, first_values, first_start,
                vectors[signed(thread) if is_forward else top], scratch[thread], is_forward,
            )  # fmt: skip
        if is_forward:
            _join(vectors)
            for turn in range(2):
                _substitute(
                    first_pivot, border, border_start, tasks[thread_start[top] :],
                    values, start, first_values, first_start, vectors[top], scratch[top], turn == 0,
                )  # fmt: skip
    _restore_order(order, vectors[top], solution)

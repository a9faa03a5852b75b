"""Masing's memory: the reversals at which the open branches of a load history start.

A branch starts where the load turns back. Once it is as long as the branch before it, their loop closes
and both are forgotten. The first branch rejoins the first loading at the mirror image of its start.
The depth is the number of open branches: 0 on the first loading.
"""

import numpy as np
from numpy.typing import NDArray

from umat_py.jit import kernel
from umat_py.materials.voigt import FIRST, point_kernel
from umat_py.tensors import Array

# A load factor, or the components of a strain.
Load = tuple[float, ...]
# The origin of a step that is on no branch, and the depth when there is no room for another reversal.
FIRST_LOADING, NO_ROOM = -1, -1
ROUNDING = 1e-12


@point_kernel
def track_reversals(
    rows: Array, i: int, first: int, depth: int, before: Load, after: Load, weights: Load
) -> int:
    """The new depth, once the load has moved from `before` to `after`.

    The open reversals fill row `i` of `rows` from column `first` on, oldest first. The squared length of
    a change in load is the sum of its squared components, each times its weight.
    """
    size = len(weights)
    onward = travelled = 0.0
    for k in range(size):
        chord = before[k] - (rows[i, first + size * (depth - 1) + k] if depth else 0.0)
        onward += weights[k] * chord * (after[k] - before[k])
        travelled += weights[k] * chord * chord
    if onward < -ROUNDING * travelled:
        if first + size * (depth + 1) > rows.shape[1]:
            return NO_ROOM
        for k in range(size):
            rows[i, first + size * depth + k] = before[k]
        depth += 1
    while depth:
        travelled = to_close = 0.0
        for k in range(size):
            start = rows[i, first + size * (depth - 1) + k]
            end = rows[i, first + size * (depth - 2) + k] if depth > 1 else -start
            travelled += weights[k] * (after[k] - start) ** 2
            to_close += weights[k] * (end - start) ** 2
        if travelled < (1 - 2 * ROUNDING) * to_close:
            break
        depth = max(depth - 2, 0)
    return depth


@kernel()
def branch_origins(load: Array) -> NDArray[np.int64]:
    """For each step of a history from rest, the step at which its branch starts, or FIRST_LOADING."""
    origins, open_steps = np.empty(len(load), np.int64), np.empty(len(load), np.int64)
    reversals = np.empty((1, len(load)))
    depth, before = FIRST, 0.0
    for step in range(len(load)):
        open_steps[depth] = step - 1  # In case the load turns back there.
        depth = track_reversals(reversals, FIRST, FIRST, depth, (before,), (load[step],), (1.0,))
        origins[step] = open_steps[depth - 1] if depth else FIRST_LOADING
        before = load[step]
    return origins


def remember(memory: list[float], load: float) -> list[float]:
    """The memory after a move to `load`. It lists the open reversals, and ends with the present load."""
    history = np.array([*memory, load], dtype=float)
    origins, kept = branch_origins(history), [len(memory)]
    while origins[kept[-1]] != FIRST_LOADING:
        kept.append(origins[kept[-1]])
    return history[kept[::-1]].tolist()

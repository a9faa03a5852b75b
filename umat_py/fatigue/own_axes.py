"""Axes that turn with a history. A search made in them visits the same planes in any user's axes."""

import numpy as np

from umat_py.fatigue import workspace as rows
from umat_py.fatigue.compiled import inner
from umat_py.fatigue.resolve import blend, dot, project
from umat_py.fatigue.widest import Tensor, principal_axes, principal_values, tensor_times
from umat_py.fatigue.workspace import Vector, Workspace
from umat_py.jit import unsigned
from umat_py.materials.packed import keep_loops_rolled
from umat_py.tensors import Array

_AXES_OF_COMPONENT = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


def blending_weights(steps: int, E: float) -> Array:
    """Two arbitrary blends of a history, as (blends, strain or stress, steps)."""
    frequencies = np.array([[1.0, 3.3], [2.1, 4.7]])
    return np.sin(frequencies[..., None] * np.arange(1.0, steps + 1) ** 2) / np.array([[1.0], [E]])


@inner
def _blended(path: Array, weights: Array, sums: Array) -> Tensor:
    for component in range(len(sums)):
        strain, stress, total = path[rows.STRAIN + component], path[rows.STRESS + component], 0.0
        for t in range(weights.shape[1]):
            total += weights[0, t] * strain[t] + weights[1, t] * stress[t]
        sums[component, 0] = total
    return sums[0, 0], sums[1, 0], sums[2, 0], sums[3, 0], sums[4, 0], sums[5, 0]


@inner
def turn_to_own_axes(work: Workspace, weights: Array) -> tuple[Vector, Vector, Vector]:
    """Turn the path into the principal axes of one blend, with signs taken from the other, and give them."""
    keep_loops_rolled()
    path, signals = work.path, work.signals[:6]
    first, second = _blended(path, weights[0], signals), _blended(path, weights[1], signals)
    z, y, x = principal_axes(first, principal_values(first))
    along_x, along_y = tensor_times(second, x), tensor_times(second, y)
    xy, xz, yz = dot(along_x, y), 0.7 * dot(along_x, z), 0.4 * dot(along_y, z)
    # The signs are those that make this weighted sum of the shears largest.
    y_sign = 1.0 if xy + abs(xz + yz) >= abs(xz - yz) - xy else -1.0
    z_sign = 1.0 if xz + y_sign * yz >= 0 else -1.0
    axes = x, blend(y_sign, y, 0.0, y), blend(z_sign, z, 0.0, z)
    for start in (rows.STRESS, rows.STRAIN):
        for component in range(6):
            a, b = _AXES_OF_COMPONENT[component]
            project(path, start, axes[a], axes[b], 1.0, signals[component])
        for component in range(6):
            for t in range(path.shape[1]):
                path[unsigned(start + component), t] = signals[component, t]
    return axes

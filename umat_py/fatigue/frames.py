"""Axes that belong to a history, and the angles of a plane."""

import numpy as np

from umat_py.tensors import Array, engineering_shear, stress_matrix, stress_vector, tensor_shear

_SIGNS = np.array([[1.0, 1.0, 1.0], [1.0, 1.0, -1.0], [1.0, -1.0, 1.0], [1.0, -1.0, -1.0]])
_PATH_OFF_LINE, _MEAN_OFF_LINE = 0.1, 0.25
_UNIT_TENSORS = stress_matrix(np.eye(6))


def in_own_axes(stress: Array, strain: Array, E: float) -> tuple[Array, Array, Array]:
    """Each point's history in axes that turn with it, and those axes as rows (points, 3, 3).

    A search made in them visits the same planes however the user's axes were chosen. They are the
    principal axes of one arbitrary blend of the steps, with signs taken from another.
    """
    steps = np.arange(1.0, stress.shape[1] + 1)
    weights = np.sin(np.outer([1.0, 2.1, 3.3, 4.7], steps**2))
    blends = stress_matrix(tensor_shear(weights[:2] @ strain) + weights[2:] @ stress / E)
    axes = np.swapaxes(np.linalg.eigh(blends[:, 0])[1], 1, 2)
    shears = stress_vector(axes @ blends[:, 1] @ np.swapaxes(axes, 1, 2))[:, 3:]
    shear_signs = _SIGNS[:, [0, 0, 1]] * _SIGNS[:, [1, 2, 2]]
    axes = axes * _SIGNS[np.argmax(shears * (1.0, 0.7, 0.4) @ shear_signs.T, axis=1), :, None]
    turned = stress_vector(axes[:, None] @ _UNIT_TENSORS @ np.swapaxes(axes, 1, 2)[:, None])
    turned_strain = np.swapaxes(tensor_shear(np.swapaxes(engineering_shear(turned), 1, 2)), 1, 2)
    return np.ascontiguousarray(stress @ turned), np.ascontiguousarray(strain @ turned_strain), axes


def is_proportional(stress: Array) -> bool:
    """Whether a history (steps, 6) is one stress state times a varying factor.

    The tolerances let in a notch root, whose stress ratio shifts as it yields and leaves a residual stress.
    """
    tensors = stress_matrix(np.asarray(stress, dtype=float))
    moves = tensors - tensors[np.linalg.norm(tensors - tensors[0], axis=(1, 2)).argmax()]
    chord = moves[np.linalg.norm(moves, axis=(1, 2)).argmax()]
    if (length := np.linalg.norm(chord)) == 0:
        return True
    line, mean = chord / length, tensors[0] - moves[0] + chord / 2
    off_line = np.linalg.norm(moves - np.tensordot(moves, line)[:, None, None] * line, axis=(1, 2)).max()
    mean_off_line = np.linalg.norm(mean - np.tensordot(mean, line) * line)
    scale = max(length, np.linalg.norm(mean))
    return bool(off_line <= _PATH_OFF_LINE * length and mean_off_line <= _MEAN_OFF_LINE * scale)


def plane_angles(normal: Array) -> Array:
    """β from the z axis, and α from r towards theta: the normal is (sin β cos α, cos β, sin β sin α)."""
    r, z, theta = np.moveaxis(normal, -1, 0)
    across = np.hypot(r, theta)
    return np.degrees(np.stack([np.arctan2(across, z), np.arctan2(theta, r) * (across > 0)], axis=-1)) + 0.0


def upward(normal: Array) -> Array:
    """Of n and −n, which are one plane, the one with z above zero; failing that, theta; then r."""
    normal = np.where(np.abs(normal) < 1e-5, 0.0, normal)
    deciding = np.sign(normal) @ (1.0, 4.0, 2.0)
    return normal * np.sign(deciding)[..., None] + 0.0

"""Whether a history keeps its axes, and the angles of a plane."""

import numpy as np

from umat_py.tensors import Array, stress_matrix

_PATH_OFF_LINE, _MEAN_OFF_LINE = 0.1, 0.25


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

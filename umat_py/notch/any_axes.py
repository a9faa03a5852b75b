"""The incremental rule for a linear-elastic history whose surface normals are not known."""

from dataclasses import replace

import numpy as np

from umat_py.errors import InputError, warn
from umat_py.fatigue.assessment import as_fields
from umat_py.fatigue.elastic_warnings import has_yielded
from umat_py.fatigue.history_conditions import at_steady_temperature
from umat_py.fatigue.settings import FatigueSettings
from umat_py.history import History
from umat_py.materials.base import Material
from umat_py.notch.corrected import CorrectedHistory, rule_for
from umat_py.tensors import Array, mises_stress, rotate_strain, rotate_stress, stress_matrix

_CHUNK_STEPS = 200_000
# Points above this share of the highest stress could govern. Shear on their surface above the second matters.
_NEAR_PEAK, _MUCH_SHEAR = 0.9, 0.1
# As shares of a point's highest stress: what a free surface may seem to carry, and a pressure that matters.
_NOISE, _MUCH_PRESSURE = 0.05, 0.25


def corrected_in_any_axes(
    history: History, material: Material, settings: FatigueSettings, repeats: bool
) -> History:
    """The elastic-plastic history, in the axes of the elastic one, by the rule of `settings.notch`.

    Each point's normal is taken to be the direction that carries the least stress over its history.
    """
    material = at_steady_temperature(material, history, "a notch rule")
    elastic, given_strain = as_fields(history)
    peaks = mises_stress(elastic).max(axis=1)
    if has_yielded(History(history.time, elastic[peaks.argmax()], given_strain[peaks.argmax()]), material):
        raise InputError(
            "notch: the strains of this history show that it has yielded already, so a notch rule would "
            "correct it twice. Leave out --elastic and `notch`, or check the material's E."
        )
    rule, (stress, strain) = rule_for(material, settings, peaks.max()), np.empty((2, *elastic.shape))
    size, shear = max(_CHUNK_STEPS // max(elastic.shape[1], 100), 1), np.empty(len(elastic))
    may_be_pressed = np.empty(len(elastic), dtype=bool)
    for part in (slice(start, start + size) for start in range(0, len(elastic), size)):
        axes = _surface_axes(elastic[part])[:, None]
        turned, back = elastic[part] @ rotate_stress(np.eye(6), axes), axes.swapaxes(2, 3)
        shear[part] = np.hypot(turned[..., 3], turned[..., 4]).max(axis=1)
        may_be_pressed[part] = _may_be_pressed(turned, peaks[part])
        found = CorrectedHistory(History(history.time, turned, 0 * turned), rule, repeats).point(slice(None))
        stress[part] = found.stress @ rotate_stress(np.eye(6), back)
        strain[part] = found.strain @ rotate_strain(np.eye(6), back)
    has_flowed = material.cyclic_stress(peaks.max() / material.E) < 0.98 * peaks.max()
    could_govern = has_flowed & (peaks > _NEAR_PEAK * peaks.max())
    if may_be_pressed[could_govern].any():
        warn(
            "notch.pressed-surface",
            "Where the elastic stress is highest, no direction is free of stress, and one is always pressed. "
            "If that one is the surface normal, as in a bore, the notch rule has taken the wrong normal and "
            "the life may be far off. Use a life map, or an elastic-plastic solution.",
        )
    if (shear > _MUCH_SHEAR * peaks)[could_govern].any():
        warn(
            "notch.no-free-surface",
            "Where the elastic stress is highest, no plane stays free of shear, as a free surface does. The "
            "notch rule leaves that shear elastic, so the life may be too long. Use an elastic-plastic "
            "solution there.",
        )
    shape = np.shape(history.stress)
    return replace(history, stress=stress.reshape(shape), strain=strain.reshape(shape))


def _may_be_pressed(stress: Array, peaks: Array) -> Array:
    """Of (points, steps, 6) in surface axes: the first axis is loaded, and another is only ever pressed."""
    low, high = (end(stress[..., :3], axis=1) / np.maximum(peaks, 1e-30)[:, None] for end in (np.min, np.max))
    is_pressed = (high < _NOISE) & (low < -_MUCH_PRESSURE)
    return np.logical_and(np.maximum(high, -low)[:, 0] > _NOISE, is_pressed[:, 1:].any(axis=1))


def _surface_axes(stress: Array) -> Array:
    """Rows (points, 3, 3). The first is the direction n of the least Σ |σ n|²."""
    tensors = stress_matrix(stress).reshape(len(stress), -1, 3)
    return np.linalg.eigh(tensors.swapaxes(1, 2) @ tensors)[1].swapaxes(1, 2)

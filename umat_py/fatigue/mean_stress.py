"""Warnings about mean stress: one that a criterion ignores, and one too large for Morrow's correction."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from umat_py.errors import warn
from umat_py.fatigue.assessment import CriticalPlane, assess
from umat_py.fatigue.counting import rainflow
from umat_py.fatigue.criteria import traits_of
from umat_py.fatigue.curves import warn_of_mean_beyond_strength
from umat_py.fatigue.plane_damage import GATE
from umat_py.fatigue.settings import FatigueSettings
from umat_py.history import HistorySource, history_at
from umat_py.materials.base import Material
from umat_py.tensors import Array, stress_matrix

# A life beyond this is infinite for any purpose, and no reason for a warning.
BEYOND_SERVICE = 1e9

# A mean matters if it takes the life outside these shares. Ignoring a compressive one is at least safe.
_HARMLESS = (0.8, 2.0)
# Without a strain-life curve to tell, a mean matters above this share of the amplitude.
_SMALL_MEAN = 0.25


def is_far_shorter(life: float, other: float) -> bool:
    """Whether a life is under half of another, and short enough to deserve a warning."""
    return life < min(other / 2, BEYOND_SERVICE)


def warn_of_mean_stress(
    found: Mapping[str, CriticalPlane],
    history: HistorySource,
    material: Material,
    settings: FatigueSettings,
    strain_life: Callable[[str], float] | None = None,
) -> None:
    """The first of `found` is the headline. The others count as chosen only if `settings` names them.

    `strain_life(correction)` is the life with a mean-stress correction, if not that of `history` itself.
    """
    chosen = list(found)[:1] + [name for name in list(found)[1:] if name in (settings.criteria or ())]
    ignoring = ("ignored", "optional") if settings.strain_life_correction == "none" else ("ignored",)
    if blind := [name for name in chosen if traits_of(name).mean_stress in ignoring]:
        life_with = strain_life or partial(_strain_life, history, material, settings)
        _warn_of_ignored_mean(blind, found[blind[0]], history, material, life_with)
    means = {name: _morrow_mean(one, history, settings) for name, one in found.items()}
    warn_of_mean_beyond_strength(material, means)


def _warn_of_ignored_mean(
    names: list[str],
    found: CriticalPlane,
    history: HistorySource,
    material: Material,
    strain_life: Callable[[str], float],
) -> None:
    if material.strain_life is None:
        means = _normal_stress_means(found, history)
        amplitude = np.ptp(_governing_stress(found, history), axis=0).max() / 2
        if means.max() <= _SMALL_MEAN * amplitude:
            return
        effect = f"A tensile mean of {means.max():.0f} MPa makes the true life shorter"
    else:
        without, corrected = (min(strain_life(one), BEYOND_SERVICE) for one in ("none", "morrow"))
        if _HARMLESS[0] * without <= corrected <= _HARMLESS[1] * without:
            return
        effect = "Morrow's correction would " + (
            f"{'shorten' if corrected < without else 'lengthen'} a life by a factor of "
            f"{max(without, corrected) / min(without, corrected):.3g}"
            if corrected > 0 and without > 0 and max(without, corrected) < BEYOND_SERVICE
            else f"make the life far {'shorter' if corrected < without else 'longer'}"
        )
    is_optional = any(traits_of(name).mean_stress == "optional" for name in names)
    hint = ', or set mean_stress = "morrow"' if is_optional else ""
    warn(
        "life.mean-ignored",
        f"The mean stress is ignored by {', '.join(names)}. {effect}. Use brown-miller or swt{hint}.",
    )


def _strain_life(
    history: HistorySource, material: Material, settings: FatigueSettings, correction: str
) -> float:
    """The shortest life anywhere, as a mean can move the hot spot."""
    changed = settings.model_copy(update={"mean_stress": correction, "plane": "published"})
    cycles = assess(history, material, changed, ["strain-life"])["strain-life"].cycles
    return float(np.min(cycles))


def _morrow_mean(found: CriticalPlane, history: HistorySource, settings: FatigueSettings) -> float:
    """The largest mean that a criterion takes from σf' at its governing point; 0 if it takes none."""
    treatment = traits_of(found.criterion).mean_stress
    if treatment == "on-path":
        return float(np.ravel(found.constants["stress_mean"])[found.governing_point])
    if treatment == "shear-plane":
        # On a shear plane, twice the mean stands for an axial test's.
        return 2 * float(_normal_stress_means(found, history).max())
    if treatment == "optional" and settings.mean_stress == "morrow":
        return float(_normal_stress_means(found, history).max())
    return 0.0


def _governing_stress(found: CriticalPlane, history: HistorySource) -> Array:
    return np.asarray(history_at(history, found.governing_point).stress, dtype=float)


def _normal_stress_means(found: CriticalPlane, history: HistorySource) -> Array:
    """Each cycle's mean normal stress, on the governing point's critical plane."""
    normal = found.normal.reshape(-1, 3)[found.governing_point]
    signal = stress_matrix(_governing_stress(found, history)) @ normal @ normal
    counted = rainflow(signal)
    means = counted.mean[counted.range > GATE * np.ptp(signal)]
    # In torsion the normal stress stands still, and is all mean.
    return means if len(means) else signal[:1]

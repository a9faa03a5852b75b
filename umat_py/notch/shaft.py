"""A notched shaft in tension and torsion: the incremental rule, then the critical-plane criteria."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from umat_py.errors import warn
from umat_py.fatigue import FatigueSettings, assess, life_summary
from umat_py.fatigue.criteria import traits_of
from umat_py.history import History
from umat_py.notch.equations import stress_ratio
from umat_py.notch.incremental import IncrementalRule
from umat_py.notch.root_path import largest_loads
from umat_py.notch.rules import Notch, checked
from umat_py.notch.summary import RootLife, RootLoop
from umat_py.notch.warnings import warn_of_section_yield
from umat_py.tensors import AXIAL, HOOP, TORSION, Array, mises_stress

# As a share of the peak stress. So much of a tensile mean changes a long life by about a quarter.
_MUCH_RELAXED = 0.05


def elastic_history(notch: Notch, kt_torsion: float | None, axial: Array, shear: Array | None) -> History:
    """The root's linear-elastic stress and strain in one pass, over times from 0 to 1."""
    elastic = np.zeros((len(axial), 6))
    elastic[:, AXIAL] = axial * notch.factors["kt"]
    if shear is not None:
        elastic[:, TORSION] = shear * checked("kt_torsion", kt_torsion, above=0)
    if "strain_ratio" in notch.factors:
        elastic[:, HOOP] = stress_ratio(notch.factors["strain_ratio"], notch.material.nu) * elastic[:, AXIAL]
    return History(np.linspace(0, 1, len(axial)), elastic, elastic @ np.linalg.inv(notch.material.stiffness))


def root_history(notch: Notch, kt_torsion: float, axial: Array, shear: Array, passes: int) -> History:
    """The last of several passes through the nominal stresses, over times from 0 to 1."""
    elastic, kp = elastic_history(notch, kt_torsion, axial, shear), notch.factors.get("kp")
    if kp is None:
        warn_of_section_yield(notch, np.sqrt(axial**2 + 3 * shear**2).max())
    path = elastic.stress[None]
    rule = IncrementalRule(notch.material, largest_loads(path), kp=kp, is_stabilised=True)
    stress, strain = rule.correct(path, np.tile(np.arange(len(axial)), passes))
    if passes > 1:
        _warn_of_relaxed_mean(rule.correct(path, np.arange(len(axial)))[0][0], stress[0], passes)
    return History(elastic.time, stress[0], strain[0])


def _warn_of_relaxed_mean(first: Array, last: Array, passes: int) -> None:
    """From the root's stresses (steps, 6) in the first pass and in the last."""
    before, after = ((one[:, AXIAL].max() + one[:, AXIAL].min()) / 2 for one in (first, last))
    if before > 0 and before - max(after, 0) > _MUCH_RELAXED * mises_stress(last).max():
        warn(
            "notch.mean-relaxes",
            f"The material's model relaxes the root's mean stress from {before:z.0f} to {after:z.0f} MPa in "
            f"{passes} passes. A real metal may keep more of it, and then the life is too long.",
        )


def root_loop(history: History) -> RootLoop:
    stress, strain = np.ptp(history.stress, axis=0) / 2, np.ptp(history.strain, axis=0) / 2
    return RootLoop(
        stress_amplitude=float(stress[AXIAL]),
        stress_mean=float(history.stress[:, AXIAL].max() - stress[AXIAL]),
        strain_amplitude=float(strain[AXIAL]),
        shear_stress_amplitude=float(stress[TORSION]),
        shear_strain_amplitude=float(strain[TORSION]),
    )


def root_lives(
    notch: Notch, criteria: Sequence[str], elastic: History, local: History, settings: FatigueSettings
) -> dict[str, RootLife]:
    """Each criterion takes the `elastic` history or the `local` one, which a notch rule has corrected."""
    entries: dict[str, dict[str, Any]] = {}
    for history, is_elastic in ((elastic, True), (local, False)):
        if names := [name for name in criteria if traits_of(name).takes_elastic_stress == is_elastic]:
            entries |= life_summary(
                assess(history, notch.material, settings, names), history, notch.material, settings
            )
    return {name: RootLife.from_dict(entries[name]) for name in criteria}

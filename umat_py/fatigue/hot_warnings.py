"""The reasons to doubt a life at temperature."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from umat_py.errors import warn
from umat_py.fatigue.creep import SECONDS_PER_HOUR, creep_damage, duration, step_counts
from umat_py.fatigue.creep_settings import KNEE_OF_316, Creep
from umat_py.fatigue.findings import CriticalPlane
from umat_py.fatigue.settings import FatigueSettings
from umat_py.history import History, HistorySource, is_one_point
from umat_py.materials.base import Material
from umat_py.tensors import mises_stress
from umat_py.wording import shown_life

# In °C: about where ferritic steels begin to creep. Austenitic ones begin some 50 K higher.
CREEP_TEMPERATURE = 370.0
# Rupture tests seldom last longer than a third of this, in hours.
LONGEST_RUPTURE = 3e5
# So many seconds of a pass spent hot and stressed count as a hold. Less than this stress, in MPa, is none.
_SLOW_CYCLE, _LEAST_STRESS = 600.0, 10.0
_SHORTER, _NO_DAMAGE = 0.9, 1e-4
# The method by which a warning estimates the creep damage that was left out.
PROBABLE_CREEP = Creep(knee=KNEE_OF_316)
_MEND = 'Add creep = { method = "time-fraction" } or { method = "ductility" } to [fatigue].'


def warn_of_creep(
    life: Mapping[str, Mapping[str, Any]],
    found: Mapping[str, CriticalPlane],
    history: HistorySource,
    material: Material,
    settings: FatigueSettings,
) -> None:
    """`life` has the entries of what was `found`. The first criterion speaks for all."""
    if not (
        found and isinstance(history, History) and history.seconds is not None and np.ptp(history.seconds)
    ):
        return
    if settings.creep is None:
        points = history.point(None) if is_one_point(history) else history
        _warn_if_left_out(next(iter(found.values())), points, material)
        return
    first = next(iter(life.values()))
    is_long = first["hours"] > LONGEST_RUPTURE and first["creep_damage"] > first["fatigue_damage"] / 10
    if is_long and settings.creep.method == "time-fraction":
        warn(
            "life.creep-extrapolated",
            f"The life is {shown_life(first['hours'])} hours. Rupture curves seldom rest on tests of more "
            "than 100,000 hours, so its creep damage is an extrapolation.",
        )
    if settings.creep.method == "ductility" and first["creep_damage"] < _NO_DAMAGE < first["fatigue_damage"]:
        warn(
            "life.no-creep-strain",
            "Ductility exhaustion finds no creep strain, so the life is that of fatigue alone. It needs a "
            "material with `creep`, or one with `viscosity` and a hold. If the part is hot, the life is too "
            "long.",
        )
    if settings.design is not None:
        warn(
            "life.creep-design",
            "The design life lowers the fatigue curve alone. The scatter of creep rupture is not in it, so "
            "more parts than `failure_probability` may fail sooner. Give a lower-bound rupture or ductility.",
        )


def _warn_if_left_out(found: CriticalPlane, points: History, material: Material) -> None:
    if material.rupture is not None and points.temperature is not None:
        method, fatigue = PROBABLE_CREEP, 1 / np.maximum(np.ravel(found.cycles), 1e-30)
        damage = float(method.combined(fatigue, creep_damage(points, material, method)).max())
        if damage > 0:
            warn_of_shorter_life(1 / damage, found.cycles.min(), duration(points) / SECONDS_PER_HOUR / damage)
    elif seconds := _seconds_of_creep(points, material):
        warn(
            "life.creep-left-out",
            f"The load stays hot and stressed for {seconds:,.4g} s, but the life counts fatigue alone. The "
            f"creep damage of a hold can shorten it several times. {_MEND}",
        )


def warn_of_shorter_life(with_creep: float, without: float, hours: float) -> None:
    """Unless creep changes little, or cracks the part only after more `hours` than any service lasts."""
    if with_creep >= _SHORTER * without or hours >= 10 * LONGEST_RUPTURE:
        return
    warn(
        "life.creep-left-out",
        "The life counts fatigue alone, and leaves out the creep damage. By time fraction, with the knee of "
        f"316 steel, it would be {shown_life(with_creep)} in place of {shown_life(without)}. {_MEND}",
    )


def _seconds_of_creep(points: History, material: Material) -> float:
    """The time of a pass that is spent hot and stressed: in holds, or in a slow cycle."""
    assert points.seconds is not None
    stress = mises_stress(points.stress)
    is_hot = material.depends_on_time or (
        points.temperature is not None and points.temperature[:, 1:] >= CREEP_TEMPERATURE
    )
    counts = step_counts(points) * ((stress[:, 1:] > _LEAST_STRESS) & is_hot)
    held = 0.0 if points.held is None else float((counts @ np.diff(points.held)).max())
    whole = float((counts @ np.diff(points.seconds)).max())
    return held or whole * (whole > _SLOW_CYCLE * counts.max())

"""The warnings of a life that is summed over several blocks, of which the assessed cycle shows only one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fe_models.assessment.life_blocks import Life
from umat_py.errors import CodedWarning, collect_warnings, warn_again
from umat_py.fatigue import FatigueSettings, assess, life_summary
from umat_py.fatigue.criteria import traits_of
from umat_py.fatigue.frames import is_proportional
from umat_py.fatigue.hot_warnings import PROBABLE_CREEP, warn_of_shorter_life
from umat_py.fatigue.miner import MinerSum
from umat_py.fatigue.mission import Mission
from umat_py.fatigue.summary import warn_of_other_planes
from umat_py.materials import Material

_LEFT_OUT, _CLOSED_PLANE, _OTHER_PLANE = "life.creep-left-out", "life.closed-plane", "life.other-plane"
# These judge a life by its hours and its share of creep, which no one cycle of such a run stands for.
_OF_CREEP = (_LEFT_OUT, "life.creep-extrapolated", "life.no-creep-strain")
# Damage that is done early can shorten a life far more than in proportion, so a little more is followed up.
_MORE_DAMAGE = 1.1


def warn_of_whole_run(
    of_cycle: Sequence[CodedWarning],
    whole: Mission,
    lives: Mapping[str, Life],
    material: Material,
    settings: FatigueSettings,
    is_solved: bool,
) -> None:
    """Warn of everything up to the crack, and add what only the warnings `of_cycle` tell of."""
    summed = {name: life.cycles for name, life in lives.items() if MinerSum.can_count(name, settings)}
    with collect_warnings() as of_run:
        if summed:
            _warn_up_to_the_crack(whole, summed, material, settings, is_solved)
    replaced = {warning.code for warning in of_run}.union(_OF_CREEP if summed else ())
    for warning in [*(one for one in of_cycle if one.code not in replaced), *of_run]:
        warn_again(warning)


def _warn_up_to_the_crack(
    whole: Mission,
    summed: Mapping[str, float],
    material: Material,
    settings: FatigueSettings,
    is_solved: bool,
) -> None:
    """A warning that quotes another life has that one summed too, as the mission does not repeat."""
    first, life = next(iter(summed.items()))
    lived = whole.until(max(math.ceil(life), 1)) if math.isfinite(life) else whole
    once = settings.model_copy(update={"residue": "half"})
    with collect_warnings() as warnings:
        found = assess(lived, material, once, list(summed))
        entries = life_summary(found, lived, material, once, is_solved=is_solved)

    def summed_with(name: str, points: Mission, **changes: Any) -> float:
        return MinerSum(name, material, settings.model_copy(update=changes)).failure(points).cycles

    for warning in warnings:
        if warning.code == _LEFT_OUT and material.rupture and whole.temperature is not None:
            warn_of_shorter_life(summed_with(first, whole, creep=PROBABLE_CREEP), life)
        elif warning.code not in (_CLOSED_PLANE, _OTHER_PLANE):
            warn_again(warning)
    is_closed, doubted = any(warning.code == _CLOSED_PLANE for warning in warnings), dict[str, Mission]()
    for name, entry in entries.items():
        is_worse = "max_damage" in entry and _MORE_DAMAGE * entry["max_damage"]["cycles"] < entry["cycles"]
        if is_closed and traits_of(name).needs_tension:
            doubted[name] = whole
        elif is_worse and not is_proportional(lived.stress[entry["point"]]):
            doubted[name] = whole.point([entry["point"]])
    warn_of_other_planes(
        {name: (summed[name], summed_with(name, one, plane="max-damage")) for name, one in doubted.items()}
    )

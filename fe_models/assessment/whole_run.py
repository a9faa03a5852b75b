"""The warnings of a life that is summed over several blocks, of which the assessed cycle shows only one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fe_models.assessment.life_blocks import Life
from umat_py.errors import CodedWarning, collect_warnings, warn_again
from umat_py.fatigue import FatigueSettings, assess
from umat_py.fatigue.criteria import traits_of
from umat_py.fatigue.frames import is_proportional
from umat_py.fatigue.hot_warnings import PROBABLE_CREEP, warn_of_shorter_life
from umat_py.fatigue.miner import MinerSum
from umat_py.fatigue.mission import Mission
from umat_py.fatigue.summary import life_block, warn_of_other_planes
from umat_py.materials import Material

_LEFT_OUT, _CLOSED_PLANE, _OTHER_PLANE = "life.creep-left-out", "life.closed-plane", "life.other-plane"
# These judge a life by its hours and its share of creep, which no one cycle of such a run stands for.
_OF_CREEP = (_LEFT_OUT, "life.creep-extrapolated", "life.no-creep-strain")
# Damage that is done early can shorten a life far more than in proportion, so a little more is followed up.
_MORE_DAMAGE = 1.1
# A cycle that would last this many times as long as the part says nothing of the part's life.
_HARMLESS_CYCLE = 10


def warn_of_whole_run(
    of_cycle: Sequence[CodedWarning],
    whole: Mission,
    lives: Mapping[str, Life],
    material: Material,
    settings: FatigueSettings,
    is_solved: bool,
) -> None:
    """Warn of everything up to the crack, and add what only the warnings `of_cycle` tell of."""
    counting = settings.model_copy(update={"counting": "rainflow"})
    summed = {name: life.cycles for name, life in lives.items() if MinerSum.can_count(name, counting)}
    with collect_warnings() as of_run:
        if summed:
            _SummedRun(whole, summed, material, counting).warn(is_solved)
    replaced = {warning.code for warning in of_run}.union(_OF_CREEP if summed else ())
    is_harmless = all(life.of_loop > _HARMLESS_CYCLE * life.cycles for life in lives.values())
    if not (is_harmless and len(summed) == len(lives)):
        of_run[:0] = [warning for warning in of_cycle if warning.code not in replaced]
    for warning in of_run:
        warn_again(warning)


class _SummedRun(NamedTuple):
    """A warning that quotes another life has that one summed too, as the mission does not repeat."""

    whole: Mission
    lives: Mapping[str, float]
    material: Material
    settings: FatigueSettings

    def warn(self, is_solved: bool) -> None:
        whole, lives, material, settings = self
        life, once = next(iter(lives.values())), settings.model_copy(update={"residue": "half"})
        lived = whole.until(max(math.ceil(life), 1)) if math.isfinite(life) else whole
        with collect_warnings() as warnings:
            found = assess(lived, material, once, list(lives))
            entries = life_block(found, lived, material, once, None, is_solved, self._strain_life)
        can_sum_creep = self._can_sum_creep()
        summed_below = (_CLOSED_PLANE, _OTHER_PLANE, *[_LEFT_OUT] * can_sum_creep)
        for warning in warnings:
            if warning.code not in summed_below:
                warn_again(warning)
        if can_sum_creep:
            self._warn_of_creep()
        self._warn_of_planes(entries, lived, any(warning.code == _CLOSED_PLANE for warning in warnings))

    def _sum(self, criterion: str, **changes: Any) -> MinerSum:
        return MinerSum(criterion, self.material, self.settings.model_copy(update=changes))

    def _strain_life(self, correction: str) -> float:
        return self._sum("strain-life", mean_stress=correction, plane="published").failure(self.whole).cycles

    def _can_sum_creep(self) -> bool:
        is_left_out = self.settings.creep is None and self.material.rupture is not None
        is_timed = self.whole.temperature is not None and self.whole.seconds is not None
        return is_left_out and is_timed and not traits_of(next(iter(self.lives))).takes_elastic_stress

    def _warn_of_creep(self) -> None:
        criterion, life = next(iter(self.lives.items()))
        with_creep = self._sum(criterion, creep=PROBABLE_CREEP)
        cycles, point, _ = with_creep.failure(self.whole)
        if math.isfinite(cycles):
            warn_of_shorter_life(
                cycles, life, with_creep.creep_sums(self.whole.point([point]), cycles)["hours"]
            )

    def _warn_of_planes(self, entries: Mapping[str, Any], lived: Mission, is_closed: bool) -> None:
        doubted = {}
        for name, entry in entries.items():
            is_worse = (
                "max_damage" in entry and _MORE_DAMAGE * entry["max_damage"]["cycles"] < entry["cycles"]
            )
            if is_closed and traits_of(name).needs_tension:
                points = self.whole
            elif is_worse and not is_proportional(lived.stress[entry["point"]]):
                points = self.whole.point([entry["point"]])
            else:
                continue
            doubted[name] = self.lives[name], self._sum(name, plane="max-damage").failure(points).cycles
        warn_of_other_planes(doubted)

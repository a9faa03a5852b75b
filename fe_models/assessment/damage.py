"""The one count of a run's damage, and the lives that come from it."""

import math
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from fe_models.case import Case
from fe_models.cycling.cycle_loop import RATCHET_STRAIN_LIMIT
from fe_models.cycling.mission_log import MissionLog
from fe_models.cycling.recorder import CycleRecorder, damage_columns
from fe_models.cycling.regime import NEGLIGIBLE
from umat_py.errors import warn
from umat_py.fatigue.miner import MinerSum, count_to_failure
from umat_py.fatigue.mission import Mission
from umat_py.tensors import Array, mises_strain

Summary = dict[str, Any]

# The sums in cycles.csv are counted at so many cycles, fewer in a long mission, and interpolated between.
_MOST_COUNTS, _STEPS_FOR_COUNTS = 24, 20_000
# Points of greatest damage, by each criterion, whose run to failure is stored.
_STORED_POINTS = 3
# Damage that the quoted life leaves out is worth a warning from this share of the life.
_MUCH_DAMAGE = 0.1


def counted_criteria(case: Case) -> tuple[str, ...]:
    return tuple(name for name in case.criteria if MinerSum.can_count(name, case.fatigue))


def runs_to_failure(case: Case) -> bool:
    """Blocks before one that runs until "stable" are applied once, so that one too goes on to failure."""
    until = case.schedule.stages[-1].until
    return until == "life" or (until == "stable" and len(case.loading.blocks) > 1)


def life_unit(case: Case) -> str:
    loading, path = case.loading, case.schedule.stages[-1].path
    is_sequence = loading.history is not None or (not loading.blocks and path.reversals > 2)
    return "repeats" if loading.is_mission or is_sequence else "cycles"


def needs_second_pass(case: Case, log: MissionLog) -> bool:
    """Whether a sequence of loads is run only once, and the material yields in it."""
    loading, last = case.loading, case.schedule.stages[-1]
    if loading.is_mission:
        is_once = loading.repeats == 1
    else:
        repeats = life_unit(case) == "repeats" or (last.path.is_closed and len(last.path.times) > 2)
        is_once = repeats and last.cycles == 1 and not loading.blocks
    if not (is_once and counted_criteria(case)):
        return False
    points = log.last_pass()[0]
    inelastic = points.strain - points.stress @ np.linalg.inv(case.material.stiffness)
    return bool(mises_strain(inelastic - inelastic[:, :1]).max() > NEGLIGIBLE * np.abs(points.strain).max())


def in_repeats(
    case: Case, of_pass: Mapping[str, Summary], of_cycle: Mapping[str, Summary]
) -> dict[str, Summary]:
    """Each criterion's entry for a pass. With blocks, its `cycles` stay those of the last block's cycle."""
    merged = {name: dict(of_pass.get(name, entry)) for name, entry in of_cycle.items()}
    for name in of_pass if case.loading.is_mission else ():
        for key, in_blocks in (("cycles", "repeats_to_failure"), ("design_cycles", "design_repeats")):
            if key in of_pass[name]:
                merged[name] |= {in_blocks: of_pass[name][key], key: of_cycle[name][key]}
    return merged


def sum_damage(case: Case, recorder: CycleRecorder, life: dict[str, Summary], whole: Mission) -> Summary:
    """Miner's sum by the first criterion. In a run to failure, the lives in `life` become summed ones."""
    record, first, counted = recorder.record, recorder.criteria[0], counted_criteria(case)
    to_failure, stored = runs_to_failure(case), set[int]()
    for name in recorder.criteria:
        entry, (per_cycle, total) = life[name], damage_columns(name, recorder.criteria)
        if name not in counted:
            _sum_single_cycles(case, name, entry, record.block_rows(), per_cycle, total)
            continue
        miner, point = MinerSum(name, case.material, case.fatigue), entry["point"]
        if to_failure or name == first:
            damage = miner.damage(whole)
            point = int(damage.argmax())
        if to_failure:
            entry |= count_to_failure(entry, whole, name, case.material, case.fatigue)
            stored |= {entry["point"], *np.argsort(-damage)[:_STORED_POINTS].tolist()}
        sums = _counted_sums(
            miner, whole.point([point]), *(np.array(record.rows[key]) for key in ("cycle", total))
        )
        record.rows[total] = array("d", sums)
    rows = record.block_rows()
    if stored:
        record.failure_points = np.array(sorted(stored))
        record.mission = whole.point(record.failure_points)
    if to_failure:
        end_by_ratcheting(life, rows["surface_strain_max"][-1], rows["cycle"][-1])
    else:
        _warn_of_spent_life(case, life[first], rows)
    return {"criterion": first, "sum": rows["damage"][-1]}


def _counted_sums(miner: MinerSum, point: Mission, cycles: Array, of_single_cycles: Array) -> Array:
    """The sum at the end of each computed cycle."""
    counts = min(max(_STEPS_FOR_COUNTS // len(point.time), 1), _MOST_COUNTS)
    rows = np.unique(np.linspace(len(cycles) - 1, 0, counts).round().astype(int))
    sums = np.array([miner.damage(point.until(cycle))[0] for cycle in cycles[rows]])
    added = np.interp(cycles, np.append(0, cycles[rows]), np.append(0, sums - of_single_cycles[rows]))
    return np.clip(np.maximum.accumulate(of_single_cycles + added), 0, sums[-1])


def _sum_single_cycles(
    case: Case, name: str, entry: Summary, rows: Mapping[str, Array], per_cycle: str, total: str
) -> None:
    """For a criterion that cannot count a sequence: each cycle by itself, at its own worst point."""
    if runs_to_failure(case):
        loop = entry["half_life_loop_cycles"] = entry["cycles"]
        entry["cycles"] = summed_life(rows["cycle"], rows[total], rows[per_cycle][-1])
        if "design_cycles" in entry and math.isfinite(loop):
            entry["design_cycles"] *= entry["cycles"] / loop
    elif case.loading.is_mission:
        before = rows["cycle"][-1] * (1 - 1 / case.loading.repeats)
        per_pass = rows[total][-1] - np.interp(before, np.append(0, rows["cycle"]), np.append(0, rows[total]))
        entry["repeats_to_failure"] = 1 / per_pass if per_pass else math.inf
    if len(case.loading.blocks) > 1:
        who = "stowell" if name == "stowell" else 'counting = "none"'
        warn(
            "damage.single-cycles",
            f"{who} takes each cycle by itself. It leaves out the cycles that changes of block make.",
        )


def end_by_ratcheting(life: Mapping[str, Summary], strain: float, last_cycle: float) -> None:
    """A run to failure that ended at this `strain` may have failed by its change of shape."""
    for entry in life.values() if strain > RATCHET_STRAIN_LIMIT else ():
        if entry["cycles"] > last_cycle:
            entry |= {"fatigue_cycles": entry["cycles"], "cycles": last_cycle}
            entry.pop("design_cycles", None)


def _warn_of_spent_life(case: Case, entry: Summary, rows: Mapping[str, Array]) -> None:
    """The quoted life is that of one cycle or pass, repeated from new."""
    damage, is_mission = rows["damage"][-1], case.loading.is_mission
    done, life = (
        (case.loading.repeats, entry["repeats_to_failure"])
        if is_mission
        else (rows["cycle"][-1], entry["cycles"])
    )
    if damage >= 1 and case.schedule.stages[-1].until is None:
        cracked = summed_life(rows["cycle"], rows["damage"], 0.0)
        warn(
            "damage.cracked",
            f"The damage sum reached 1 at cycle {math.ceil(cracked):,}, before the run ended.",
        )
    elif (spent := damage - done / max(life, 1e-30)) > _MUCH_DAMAGE:
        warn(
            "damage.spent-early",
            f"The first loading and the early cycles use {100 * spent:.0f} % of the life, which the "
            "quoted life leaves out. "
            + ("Take that share off it." if is_mission else 'Use cycles = "life" to count it.'),
        )


def summed_life(cycles: Array, damage: Array, last_rate: float) -> float:
    """The cycle at which Miner's sum reaches 1, the last cycle's damage going on if it has not yet."""
    if damage[-1] >= 1:
        return float(np.interp(1.0, np.append(0, damage), np.append(0, cycles)))
    return float(cycles[-1] + (1 - damage[-1]) / last_rate) if last_rate > 0 else math.inf

"""The summary of a finished run."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from fe_models.assessment.closing import ClosingPass
from fe_models.assessment.damage import (
    counted_criteria,
    life_unit,
    runs_to_failure,
    settles_after_blocks,
    sum_damage,
)
from fe_models.assessment.elastic_solution import is_solved_elastically
from fe_models.assessment.life import RunLives, nominal_load
from fe_models.assessment.life_blocks import Headline
from fe_models.assessment.notch import with_notch_rules
from fe_models.assessment.summary import FinishedSummary, HotSpot, Loop, Probe, Response, RunFacts, RunSummary
from fe_models.assessment.tangential import tangential_loop
from fe_models.assessment.tube import tube_block
from fe_models.assessment.warnings import warn_of_result
from fe_models.assessment.whole_run import warn_of_whole_run
from fe_models.case import Case
from fe_models.cycling import regime
from fe_models.cycling.chords import farthest_instants
from fe_models.cycling.loops import describe_loop, equivalent_amplitudes, extremes, first_of_best
from fe_models.cycling.mission_log import MissionLog
from fe_models.cycling.record import RunRecord
from fe_models.cycling.recorder import CycleRecorder
from fe_models.cycling.settling import TO_SETTLE, UNSETTLED
from fe_models.solver.model import StepResult
from fe_models.solver.recovery import probe_matrix
from fe_models.specimens import Specimen
from fe_models.specimens.measurement import sharp_corners
from umat_py.errors import CodedWarning, collect_warnings, warn
from umat_py.fatigue.component import Strength
from umat_py.fatigue.estimate_warnings import hint_of_estimate
from umat_py.history import History
from umat_py.materials import Material
from umat_py.tensors import AXIAL, Array, strain_matrix


def nominal_stress_amplitude(case: Case, specimen: Specimen | None, step_result: StepResult) -> float | None:
    """On the gross section; None unless the load is axial alone."""
    if case.schedule.channels != ("axial",):
        return None
    if specimen:
        return float(np.ptp(step_result.response["force"] / specimen.gross.area)) / 2
    stress, strain = step_result.points.stress[0, :, AXIAL], step_result.points.strain[0, :, AXIAL]
    if case.solver.finite_strain:
        stress = stress * np.exp(-strain)
    return float(np.ptp(stress)) / 2


def finished_summary(
    base: RunSummary,
    case: Case,
    specimen: Specimen | None,
    recorder: CycleRecorder,
    assessed: StepResult,
    log: MissionLog,
    closing_pass: ClosingPass | None,
    pass_to_settle: float,
) -> FinishedSummary:
    """`base` is what was known before the assessed cycle was looked at.

    `pass_to_settle` is the kelvin that the last pass through a mission's blocks has yet to go.
    """
    record, material = recorder.record, case.material
    on_surface = slice(len(record.surface_nodes))
    surface, is_cycle = assessed.points.point(on_surface), assessed.load_step.cycle > 0
    criteria = case.criteria if is_cycle else ()
    stress_amplitude = nominal_stress_amplitude(case, specimen, assessed) if is_cycle else None
    if counted_criteria(case) and (case.loading.is_mission or closing_pass):
        record.mission, record.mission_nodes = (closing_pass.log if closing_pass else log).last_pass()
    lives = RunLives(case, criteria, nominal_load(criteria, material, base.kt, stress_amplitude))

    sums_blocks = bool(criteria) and runs_to_failure(case) and len(case.loading.blocks) > 1
    with collect_warnings() if sums_blocks else nullcontext(list[CodedWarning]()) as of_cycle:
        life = lives.governing(surface, record.mission and record.mission.point(on_surface))
    whole = log.whole().point(on_surface) if criteria else None
    damage, headline, cracked_at = None, None, None
    if whole is not None:
        damage, life, cracked_at = sum_damage(case, recorder, life, whole)
        if sums_blocks:
            warn_of_whole_run(of_cycle, whole, life, material, case.fatigue, is_solved=True)
        if settles_after_blocks(case):
            life = lives.with_repeats(life, log.last_pass()[0].point(on_surface))
        quoted = {name: one.quoted for name, one in life.items()}
        headline = Headline.of(
            quoted, life_unit(case), material, case.fatigue, life[criteria[0]].cycles_counted
        )
    hot = lives.hot_spot if cracked_at is None else cracked_at
    if hot is None:
        hot = first_of_best(equivalent_amplitudes(surface, material)[0])
    # Along a plain bar or tube every height is alike.
    level = {"z": 0.0} if specimen and specimen.kind != "mesh" and specimen.is_plain else {}
    loop = _loop(surface.point(hot), material, tangential_loop(record, hot))
    response = Response.from_dict(extremes(assessed.response))
    probes = _probes(base, record, assessed, lives, material)
    to_settle = closing_pass.to_settle if closing_pass else _to_settle(case, record, pass_to_settle)
    base = replace(base, probes=probes, run=_run_facts(base.run, case, record, assessed, to_settle))
    summary = FinishedSummary(
        **vars(base),
        headline=headline,
        strength=Strength.of(material, case.fatigue),
        hot_spot=HotSpot(**record.surface_place(hot), point=hot, loop=loop),
        response=replace(response, nominal_stress_amplitude=stress_amplitude),
        life={name: one.at(**record.surface_place(one.point) | level) for name, one in life.items()},
        damage=damage,
    )
    if specimen is not None:
        summary = _with_specimen_blocks(summary, case, specimen, record, assessed, lives)
    if is_cycle and not criteria and case.fatigue.criteria is None and (hint := hint_of_estimate(material)):
        warn("run.no-life-curve", f"There is no life, as the material has no life curve.{hint}")
    warn_of_result(case, summary, record, to_settle, whole)
    return summary


def _with_specimen_blocks(
    summary: FinishedSummary,
    case: Case,
    specimen: Specimen,
    record: RunRecord,
    assessed: StepResult,
    lives: RunLives,
) -> FinishedSummary:
    spot = summary.hot_spot
    _check_remote_strain(case, specimen, assessed)
    if not is_solved_elastically(case.criteria, case.material):
        summary = with_notch_rules(summary, case, specimen, assessed.response)
    if specimen.kind == "tube":
        summary = replace(summary, tube=tube_block(case, specimen, record, assessed, spot))
    if summary.life and assessed.nodes is None and record.mission_nodes is None:
        warn(
            "run.no-nodal-history",
            "The cycle is too long to keep at every node. The life field, and any life at a critical "
            "distance, come from a few of its steps, and may be much too long. The quoted life is from all.",
        )
    if summary.life and case.fatigue.critical_distance and record.assessed_nodes is not None:
        summary = replace(summary, critical_distance=lives.below_surface(record, spot.point))
    position = specimen.mesh.nodes[record.mesh_node(record.surface_nodes[spot.point])]
    if (sharp_corners(specimen.mesh) == position).all(axis=1).any():
        warn(
            "run.singular-hot-spot",
            "The hot spot is a sharp inside corner or the edge of a support, where the answer depends on "
            "the mesh. Model its real radius.",
        )
    return summary


def _probes(
    base: RunSummary, record: RunRecord, assessed: StepResult, lives: RunLives, material: Material
) -> dict[str, Probe]:
    """The displacements are those of the last instant computed, also where an earlier cycle is assessed."""
    if not base.probes or record.mesh is None:
        return {}
    at_probes = slice(len(record.surface_nodes), None)
    cycle, one_pass = assessed.points.point(at_probes), record.one_pass
    found = lives.at_each(cycle, one_pass and one_pass.point(at_probes))
    places = np.array([(probe.r, probe.z, probe.theta or 0.0) for probe in base.probes.values()])
    moved = probe_matrix(record.mesh, record.ring, places) @ record.frames[-1].fields["displacement"]
    return {
        name: replace(
            probe,
            loop=_loop(cycle.point(index), material, {}),
            life=found[index],
            displacement=moved[index, :2].tolist(),
        )
        for index, (name, probe) in enumerate(base.probes.items())
    }


def _loop(point: History, material: Material, tangential: dict[str, float]) -> Loop:
    """With the largest amplitude of normal strain on any plane."""
    start, end = point.strain[farthest_instants(point.strain[None], _largest_normal_strain)[:, 0]]
    principal = {"principal_strain_amplitude": float(_largest_normal_strain(end - start) / 2)}
    return Loop.from_dict(describe_loop(point, material) | principal | tangential)


def _largest_normal_strain(strain: Array) -> Array:
    return np.asarray(np.abs(np.linalg.eigvalsh(strain_matrix(strain))).max(axis=-1))


def _to_settle(case: Case, record: RunRecord, of_pass: float) -> float:
    """The kelvin still to go in what is taken to repeat: a mission's pass, or else the last cycle."""
    if TO_SETTLE not in record.rows or _is_single_shock(case):
        return 0.0
    return of_pass if case.loading.is_mission else record.rows[TO_SETTLE][-1]


def _is_single_shock(case: Case) -> bool:
    """A lone cycle is meant to start as it does: unless its life is asked, and it never comes back there."""
    schedule, last = case.schedule, case.schedule.stages[-1]
    heat, start = last.path.thermal, schedule.initial_temperature
    if last.first_cycle + last.cycles > 2 or heat is None or start is None:
        return False
    low, high = (end(heat.at(heat.stops), axis=0) for end in (np.min, np.max))
    comes_back = np.any((low < high) & (low - UNSETTLED <= start) & (start <= high + UNSETTLED))
    return bool(comes_back or not (case.criteria and last.path.is_closed and heat.is_closed))


def _run_facts(
    facts: RunFacts, case: Case, record: RunRecord, assessed: StepResult, to_settle: float
) -> RunFacts:
    """With how the response evolved over the last block."""
    last = case.schedule.stages[-1]
    strains = [loop.strain for loops in record.loops.values() for loop in loops]
    largest = [np.abs(strain).max() for strain in [*strains, assessed.points.strain]]
    strain_max = max([*largest, *record.rows.get("surface_strain_max", ())])
    facts = replace(facts, assessed_cycle=assessed.load_step.cycle, strain_max=strain_max)
    if not last.cycles:
        return facts
    rows = record.block_rows(last.first_cycle)
    facts = replace(facts, regime=regime.classify(rows, to_settle))
    if facts.regime in ("evolving", "ratcheting"):
        return facts
    return replace(facts, stable_from_cycle=regime.stable_from(rows) + last.first_cycle - 1)


def _check_remote_strain(case: Case, specimen: Specimen, step_result: StepResult) -> None:
    """A notch can only add to the gauge strain. If there is less, a flat curve has lost the strain."""
    if "remote-strain" not in case.schedule.controls:
        return
    # Without yielding, a torque or a moment adds no mean axial strain.
    can_yield = case.material.model != "elastic"
    others = [one for one in case.schedule.channels if one != "axial" and (can_yield or "pressure" in one)]
    if others and not specimen.is_plain:
        warn(
            "run.remote-strain-alone",
            "`remote-strain` applies the axial stress that a plain bar would need under no other load. With "
            f"{' and '.join(others)}, the strain far from the notch may be another, and the life several "
            "times longer or shorter. Use `gauge-strain` to control the strain.",
        )
    else:
        path, length = step_result.load_step.path, specimen.length * (2 if specimen.mirrored else 1)
        asked = np.ptp(path.at(path.stops)[:, case.schedule.channels.index("axial")])
        if np.ptp(step_result.response["displacement"]) / length < 0.95 * asked:
            warn(
                "run.flat-curve",
                "The material's curve is too flat for `remote-strain` to fix the load. Use `gauge-strain`.",
            )

"""The summary of a finished run."""

from typing import Any

import numpy as np

from fe_models.assessment.damage import counted_criteria, life_unit, runs_to_failure, sum_damage
from fe_models.assessment.displacement import add_displacements
from fe_models.assessment.life import Lives, nominal_load
from fe_models.assessment.notch import notch_blocks
from fe_models.assessment.tangential import tangential_loop
from fe_models.assessment.tube import tube_block
from fe_models.assessment.warnings import warn_of_result
from fe_models.case import Case
from fe_models.cycling import regime
from fe_models.cycling.loops import describe_loop, equivalent_amplitudes, extremes, first_of_best
from fe_models.cycling.mission_log import MissionLog
from fe_models.cycling.recorder import CycleRecorder
from fe_models.modelling import structure_of
from fe_models.solver.model import Model, StepResult
from fe_models.specimens import Specimen
from fe_models.specimens.measurement import sharp_corners
from umat_py.errors import warn
from umat_py.fatigue.summary import headline
from umat_py.history import History
from umat_py.tensors import AXIAL, strain_matrix

Summary = dict[str, Any]


def nominal_stress_amplitude(case: Case, specimen: Specimen | None, step_result: StepResult) -> float | None:
    """On the gross section; None unless the load is axial alone."""
    if case.schedule.channels != ("axial",):
        return None
    stress = (
        step_result.response["force"] / specimen.gross.area
        if specimen
        else step_result.points.stress[0, :, AXIAL]
    )
    return float(np.ptp(stress)) / 2


def finished_summary(
    base_summary: Summary,
    case: Case,
    specimen: Specimen | None,
    model: Model,
    recorder: CycleRecorder,
    step_result: StepResult,
    log: MissionLog,
    second_pass: MissionLog | None,
) -> Summary:
    """`base_summary` holds what was known before the assessed leg, `step_result`, was looked at."""
    material, record = case.material, recorder.record
    n_surface, kt = len(model.positions), base_summary["kt"]
    on_surface, at_probes = slice(n_surface), slice(n_surface, None)
    surface = step_result.points.point(on_surface)
    stress_amplitude = nominal_stress_amplitude(case, specimen, step_result)
    criteria = case.criteria if step_result.load_step.cycle else ()
    nominal = nominal_load(material, kt, stress_amplitude) if "stowell" in criteria else None
    if counted_criteria(case) and (case.loading.is_mission or second_pass):
        record.mission, record.mission_nodes = (second_pass or log).last_pass()
    lives = Lives(case, criteria, nominal)

    life = lives.governing(surface, record.mission and record.mission.point(on_surface))
    damage = {"damage": sum_damage(case, recorder, life, log.whole().point(on_surface))} if criteria else {}
    for entry in life.values():
        r, z = model.positions[entry["point"]]
        entry |= {"r": r, "z": 0.0 if specimen and specimen.kind != "mesh" and specimen.is_plain else z}
    hot = lives.hot_spot if not runs_to_failure(case) else life[criteria[0]]["point"] if criteria else None
    if hot is None:
        hot = first_of_best(equivalent_amplitudes(surface, material)[0])

    summary: Summary = base_summary | {"status": "done"}
    if life:
        key = "repeats_to_failure" if case.loading.is_mission else "cycles"
        summary["headline"] = headline(life, life_unit(case), material, case.fatigue, key)
    summary |= {
        "hot_spot": {"r": model.positions[hot, 0], "z": model.positions[hot, 1], "point": hot}
        | _describe(surface.point(hot), case)
        | tangential_loop(record, hot),
        "response": extremes(step_result.response),
        "notch_rules": {},
        "life": life,
        "run": base_summary["run"] | _course(case, recorder, step_result),
        **damage,
    }
    if stress_amplitude is not None and step_result.load_step.cycle:
        summary["response"]["nominal_stress_amplitude"] = stress_amplitude
    probes, one_pass = step_result.points.point(at_probes), record.one_pass
    probe_lives = (
        lives.at_each(probes, one_pass and one_pass.point(at_probes)) if base_summary["probes"] else []
    )
    summary["probes"] = {
        name: place | _describe(probes.point(index), case) | {"life": probe_lives[index]}
        for index, (name, place) in enumerate(base_summary["probes"].items())
    }
    add_displacements(summary["probes"], record)

    structure = structure_of(model)
    if specimen is not None and structure is not None:
        _check_remote_strain(case, specimen, step_result)
        if kt:
            summary |= notch_blocks(case, specimen, kt, step_result.response["force"], summary["hot_spot"])
        if specimen.kind == "tube":
            summary["tube"] = tube_block(case, specimen, record, step_result, model.positions[hot, 0])
        if criteria and case.fatigue.critical_distance and record.assessed_nodes is not None:
            place = model.positions[hot], -structure.surface.normal[hot, :2]
            summary["critical_distance"] = lives.below_surface(record, *place)
        if (sharp_corners(specimen.mesh) == model.positions[hot]).all(axis=1).any():
            warn(
                "run.singular-hot-spot",
                "The hot spot is a sharp inside corner or the edge of a support, where the answer depends on "
                "the mesh. Model its real radius.",
            )
    warn_of_result(case, summary, record)
    return summary


def _describe(point: History, case: Case) -> dict[str, float]:
    """With the largest amplitude of normal strain on any plane, sought from each component's peaks."""
    peaks = point.strain[np.union1d(point.strain.argmax(axis=0), point.strain.argmin(axis=0))]
    for _ in range(2):
        ranges = np.abs(np.linalg.eigvalsh(strain_matrix(peaks[:, None] - point.strain))).max(axis=-1)
        peaks = point.strain[np.unique(ranges.argmax(axis=1))]
    principal = ranges.max() / 2
    return describe_loop(point, case.material) | {"principal_strain_amplitude": float(principal)}


def _course(case: Case, recorder: CycleRecorder, step_result: StepResult) -> Summary:
    """How the response evolved over the last block."""
    record, last = recorder.record, case.schedule.stages[-1]
    loops = [loop.strain for load_steps in record.loops.values() for loop in load_steps]
    largest = [np.abs(strain).max() for strain in [*loops, step_result.points.strain]]
    course = {
        "assessed_cycle": step_result.load_step.cycle,
        "strain_max": max([*largest, *record.rows.get("surface_strain_max", ())]),
    }
    if last.cycles:
        rows = record.block_rows(last.first_cycle)
        course["regime"] = regime.classify(rows)
        if course["regime"] not in ("evolving", "ratcheting"):
            course["stable_from_cycle"] = regime.stable_from(rows) + last.first_cycle - 1
    return course


def _check_remote_strain(case: Case, specimen: Specimen, step_result: StepResult) -> None:
    """A notch can only add to the gauge strain. If there is less, a flat curve has lost the strain."""
    if "remote-strain" in case.schedule.controls:
        path, length = step_result.load_step.path, specimen.length * (2 if specimen.mirrored else 1)
        asked = np.ptp(path.at(path.stops)[:, case.schedule.channels.index("axial")])
        if np.ptp(step_result.response["displacement"]) / length < 0.95 * asked:
            warn(
                "run.flat-curve",
                "The material's curve is too flat for `remote-strain` to fix the load. Use `gauge-strain`.",
            )

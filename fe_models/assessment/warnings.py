"""The reasons to doubt a run's answer."""

from collections.abc import Mapping

import numpy as np

from fe_models.assessment.closing import MOST_PASSES, is_closed
from fe_models.assessment.shape_warnings import warn_of_shape
from fe_models.assessment.summary import FinishedSummary, place_in_words
from fe_models.case import Case
from fe_models.cycling.cycle_loop import RATCHET_STRAIN_LIMIT
from fe_models.cycling.record import RunRecord
from fe_models.cycling.recorder import NEARLY_CRACKED
from fe_models.cycling.regime import LEAST_CYCLES_FOR_A_TREND
from fe_models.cycling.settling import UNSETTLED
from umat_py.errors import warn
from umat_py.fatigue import CriticalPlane
from umat_py.history import History
from umat_py.materials import Material
from umat_py.tensors import mises_stress
from umat_py.wording import shown_life

_MUCH_SHORTER = 0.8
PROOF_STRAIN = 0.002


def warn_of_result(
    case: Case, summary: FinishedSummary, record: RunRecord, to_settle: float, from_rest: History | None
) -> None:
    """`to_settle` is the kelvin by which the assessed cycle or pass has yet to warm.

    `from_rest` is the surface's whole history, if its damage was counted.
    """
    loop, run, last = summary.hot_spot.loop, summary.run, case.schedule.stages[-1]
    strain_max = run.strain_max or 0.0
    of_blocks = record.rows.get("equivalent_strain_amplitude", ()) if case.loading.blocks else ()
    amplitude = max([loop.equivalent_strain_amplitude, *of_blocks])
    warn_of_shape(case, summary, record)
    if case.material.model == "elastic":
        earlier = mises_stress(from_rest.stress).max() if from_rest else 0.0
        _warn_of_overstress(case.material, max(loop.mises_stress_max, earlier), amplitude)
    if not last.cycles:
        return
    is_unsettled = abs(to_settle) > UNSETTLED and last.until is None and run.collapse_cycle is None
    if is_unsettled:
        _warn_of_unsettled_heat(case, run.cycles, to_settle)
    if not last.path.is_closed:
        if summary.life:
            warn(
                "run.open-path",
                "The load does not return to its start. The life is that of the path, closed by a line.",
            )
    elif run.regime == "ratcheting":
        advice = " The life counts fatigue alone: the part may fail sooner by its change of shape."
        advice += ' Use cycles = "life" to find out.' if case.solver.finite_strain else ""
        if case.fatigue.creep is not None:
            advice = (
                " The life repeats this cycle's stresses, which creep may still be moving, and leaves out "
                'the change of shape. Use cycles = "life" to follow the stresses.'
            )
        needs_advice = summary.life and last.until != "life"
        drift = record.rows["surface_strain_drift"][-1]
        warn(
            "run.ratcheting",
            f"The part is ratcheting, by a strain of {drift:.2g} a cycle.{advice if needs_advice else ''}",
        )
    elif record.one_pass is not None:
        _warn_of_open_pass(case, record.one_pass)
    elif run.regime == "evolving" and last.cycles == 1 and not is_unsettled:
        warn(
            "run.one-cycle",
            "The one cycle does not end where it began, as it holds some of the first loading. "
            "Run at least two to assess a closed loop.",
        )
    elif run.regime == "evolving" and last.until == "stable":
        is_cracked = summary.damage is not None and summary.damage.sum > NEARLY_CRACKED
        warn(
            "run.not-stabilised",
            f"The response had not stabilised by cycle {run.cycles:,}, "
            + (
                'when the part had cracked. Use cycles = "life".'
                if is_cracked
                else "where the search was given up."
            ),
        )
    elif run.regime == "evolving" and last.until is None and not is_unsettled:
        doubt = ", or the run is too short to tell" * (last.cycles < LEAST_CYCLES_FOR_A_TREND)
        warn(
            "run.evolving",
            f"The response is still evolving at cycle {run.cycles:,}{doubt}. A later cycle may give another "
            'answer. Use cycles = "stable", or cycles = "life" to sum the damage of every cycle.',
        )
    if summary.notch_rules and run.regime != "stable" and loop.plastic_strain_amplitude > 1e-6:
        warn(
            "notch.not-stabilised",
            "The notch rules use the stabilised cyclic curve, which the finite-element material may not have "
            "reached. Part of their error may be that difference.",
        )
    if last.until == "life" and (damage := record.rows["damage"][-1]) < NEARLY_CRACKED:
        if strain_max > RATCHET_STRAIN_LIMIT:
            warn(
                "damage.ratchet-failure",
                f"The part ratcheted to a strain of {100 * RATCHET_STRAIN_LIMIT:g} % at a fatigue damage of "
                f"{damage:.3g}. The life given is the cycle in which it did; a real part may neck or "
                "burst much sooner.",
            )
        elif run.collapse_cycle is None:
            warn(
                "damage.cycle-limit",
                f"The limit on cycles came at a damage of {damage:.3g}. The rest of the life is "
                "extrapolated.",
            )
    if record.mesh is not None and record.one_pass is not None and record.mission_nodes is None:
        warn(
            "run.no-nodal-mission",
            "A pass through the load is too long to keep at every node. The life field, and any life at a "
            "critical distance, are those of the last cycle alone.",
        )
    _warn_of_calibration(case, amplitude)


def _warn_of_overstress(material: Material, stress: float, strain_amplitude: float) -> None:
    """Without a yield strength, the life curve tells: its plastic term grows with its stress."""
    strength, curve = material.yield_strength, material.strain_life
    what = "the yield strength of"
    if not strength and curve:
        strength, stress = (
            curve.sigma_f * (PROOF_STRAIN / curve.eps_f) ** (curve.b / curve.c),
            material.E * strain_amplitude,
        )
        what = "the life curve's cyclic proof stress of"
    if strength and stress > strength:
        warn(
            "run.elastic-beyond-yield",
            f"The stress reaches {stress:.4g} MPa, above {what} {strength:.4g}, but the material is elastic. "
            "Give it a cyclic curve.",
        )


def _warn_of_unsettled_heat(case: Case, cycles: int, to_settle: float) -> None:
    what, mend = "cycle", 'Use cycles = "stable" or "life", run more cycles'
    if case.loading.is_mission:
        what, mend = "pass through the blocks", "Raise loading.repeats"
    text = (
        f"The temperatures have not settled: over the assessed {what}, the metal is up to "
        f"{abs(to_settle):.0f} K {'colder' if to_settle > 0 else 'hotter'} than it will become. Its stresses "
        f"and its life may then be very different, above all with creep. {mend}, or set "
        "loading.initial_temperature nearer to the settled temperature."
    )
    text += " For a single shock, use cycles = 0 and a hold." * (cycles == 1)
    if case.loading.is_mission:
        warn("run.open-pass", text)
    else:
        warn("run.evolving", text)


def _warn_of_open_pass(case: Case, one_pass: History) -> None:
    if not is_closed(one_pass, case.material):
        key = "repeats" if case.loading.blocks else "cycles"
        warn(
            "run.open-pass",
            "The response still changes from one pass through the load to the next, so a later pass, or "
            "another order of the loads, would give another life, perhaps several times longer or shorter. "
            f"Set loading.{key} to {4 * MOST_PASSES} or more to see by how much.",
        )


def _warn_of_calibration(case: Case, amplitude: float) -> None:
    low, high = sorted(case.material.strain_amplitude_range or (0.0, np.inf))
    if not 0.98 * low <= amplitude <= 1.02 * high:
        warn(
            "material.outside-calibration",
            f"The strain amplitude at the hot spot, {100 * amplitude:.3g} %, is outside the range that the "
            f"material was calibrated on, {100 * low:.3g} to {100 * high:.3g} %.",
        )


def warn_of_interior(record: RunRecord, life_field: Mapping[str, CriticalPlane], unit: str) -> None:
    """Residual compression can move the shortest life from the surface, where it is quoted, to below it."""
    shorter = []
    for name, found in life_field.items():
        node = int(found.cycles.argmin())
        if record.mesh and found.cycles[node] < _MUCH_SHORTER * found.cycles[record.surface_nodes].min():
            where = place_in_words(**record.place(node))
            shorter.append(f"{name} {shown_life(found.cycles[node])} {unit} at {where}")
    if shorter:
        warn(
            "damage.shorter-inside",
            f"The life is shorter inside the part than on its surface, where it is quoted "
            f"({'; '.join(shorter)}). A crack may start below the surface.",
        )

"""A run's summary in the terminal."""

from pathlib import Path

from fe_models.assessment.summary import Faces, FinishedSummary, kt_in_words, place_in_words
from fe_models.cli.console import out, print_table
from fe_models.cli.life_print import (
    normal_cell,
    print_creep,
    print_headline,
    print_lives,
    print_margin,
    print_strength,
)
from fe_models.cycling.loops import equivalent_amplitudes
from fe_models.output.folder import has_report
from fe_models.output.given_loads import idle_readings
from fe_models.output.report.answer import QUANTITIES
from fe_models.output.report.finite_strain import maximum_in_words, shape_facts
from fe_models.storage.run_data import RunData
from umat_py.loading.durations import shown_duration
from umat_py.tensors import mises_stress
from umat_py.wording import shown_life


def print_run(result: RunData, folder: Path) -> None:
    summary = result.finished
    if summary.title:
        out.print("".join(filter(str.isprintable, summary.title)), style="bold", soft_wrap=True)
    for label, text in [
        *_place(summary),
        *_loop(summary, idle_readings(result.case)),
        *_largest_cycle(result),
        *_in_time(result),
        *shape_facts(summary),
        *_course(summary),
    ]:
        out.print(f"  {label:10} {text}", soft_wrap=True)
    out.print()
    if summary.notch_rules:
        _print_notch_rules(summary)
    if summary.headline:
        _print_lives(summary, summary.headline.unit)
        print_strength(summary.strength)
        print_headline(summary.headline)
        print_creep(summary.life[summary.headline.criterion])
        shortest = min(summary.life, key=lambda name: summary.life[name].quoted)
        if shortest != summary.headline.criterion:
            out.print(f"Shortest: {shown_life(summary.life[shortest].quoted)}, by {shortest}")
        print_margin(summary.margin, summary.headline.unit, summary.headline.life)
    if maximum := maximum_in_words(summary):
        out.print(f"{maximum[1].capitalize()}: {maximum[0]}", style="bold")
    written = f"Report: {folder / 'report.html'}" if has_report(result) else f"Results: {folder}"
    out.print(written, soft_wrap=True)


def _place(summary: FinishedSummary) -> list[tuple[str, str]]:
    kt, spot, facts = summary.kt, summary.hot_spot, []
    if kt:
        facts.append(("Kt", kt_in_words(kt)))
    if summary.run.dofs:
        side = f" ({summary.tube.governing})" if summary.tube else ""
        facts.append(("Hot spot", place_in_words(spot.r, spot.z, spot.theta) + side))
    return facts


def _loop(summary: FinishedSummary, idle: set[str]) -> list[tuple[str, str]]:
    facts, when = [], ", in the last block" * summary.is_in_blocks
    for name, one in summary.hot_spot.loop.loaded_components().items():
        amplitude, mean = 100 * one.strain_amplitude, 100 * one.strain_mean
        strain = f"{mean:z.3f} ± {amplitude:z.3f}"
        if not summary.run.cycles:
            strain = f"{mean - amplitude:z.3f} to {mean + amplitude:z.3f}"
        text = f"strain {strain} %, stress {one.stress_min:.1f} to {one.stress_max:.1f} MPa"
        facts.append((name.title(), text + ", along the surface" * (name == "tangential") + when))
    for name, ends, unit in (
        ("Force", summary.response.force, "N"),
        ("Torque", summary.response.torque, "N mm"),
        ("Moment", summary.response.moment, "N mm"),
        ("Cross", summary.response.cross_moment, "N mm"),
    ):
        if ends and max(ends.max, -ends.min) >= 0.5 and name.lower() not in idle:
            facts.append((name, f"{round(ends.min):,} to {round(ends.max):,} {unit}{when}"))
    if summary.tube and summary.tube.residual_hoop_stress:
        text = _faces(summary.tube.residual_hoop_stress)
        if closed := summary.tube.closed_form:
            text += f"; closed form {_faces(closed.residual_hoop_stress)}"
        facts.append(("Residual", f"hoop stress {text}"))
    return facts


def _largest_cycle(result: RunData) -> list[tuple[str, str]]:
    """The last block may be a rest, which says nothing of the load."""
    one_pass = result.record.one_pass
    if one_pass is None or not result.finished.is_in_blocks:
        return []
    hot_spot = one_pass.point([result.finished.hot_spot.point])
    amplitude, stress = (
        equivalent_amplitudes(hot_spot, result.material)[0][0],
        mises_stress(hot_spot.stress).max(),
    )
    return [
        (
            "Whole pass",
            f"Mises strain amplitude up to {100 * amplitude:.3f} %, and stress up to {stress:.1f} MPa",
        )
    ]


def _in_time(result: RunData) -> list[tuple[str, str]]:
    if result.record.assessed is None:
        return []
    spot, facts = result.record.assessed.point(result.finished.hot_spot.point), []
    if spot.seconds is not None:
        text = f"{shown_duration(result.response['seconds'][-1])} after the first ramp"
        if result.assessed_cycle:
            text += f"; the assessed cycle takes {shown_duration(spot.seconds[-1] - spot.seconds[0])}"
        facts.append(("Time", text))
    if spot.temperature is not None:
        ends = dict.fromkeys(f"{end:.1f}" for end in (spot.temperature.min(), spot.temperature.max()))
        facts.append(
            ("Heat", f"{' to '.join(ends)} °C" + " at the hot spot" * bool(result.finished.run.dofs))
        )
    return facts


def _course(summary: FinishedSummary) -> list[tuple[str, str]]:
    run, facts = summary.run, []
    if run.cycles:
        counts = f"{run.cycles:,}, of which {run.cycles_computed:,} computed"
        assessed = "a whole pass" if summary.is_in_blocks else f"cycle {run.assessed_cycle:,}"
        facts.append(("Cycles", f"{counts}; {run.regime}; {assessed} is assessed"))
    if summary.convergence and summary.convergence.total:
        errors = summary.convergence.total.items()
        facts.append(
            ("Errors", ", ".join(f"{QUANTITIES[name]} {100 * size:+.2g} %" for name, size in errors))
        )
    size = f"{run.dofs:,} unknowns" if run.dofs else "one material point"
    size += f", harmonics up to {run.harmonics}," * bool(run.harmonics)
    return [*facts, ("Solved", f"{size} in {run.solve_seconds:.2g} s")]


def _faces(stress: Faces) -> str:
    return f"{stress.bore:+.1f} MPa at the bore, {stress.outside:+.1f} outside"


def _print_notch_rules(summary: FinishedSummary) -> None:
    rows = [
        (
            name,
            f"{rule.stress_amplitude:.1f}",
            f"{100 * rule.strain_amplitude:.3f}",
            "" if rule.strain_error is None else f"{100 * rule.strain_error:+.1f}",
            "" if rule.cycles is None else shown_life(rule.cycles),
        )
        for name, rule in summary.notch_comparison().items()
    ]
    print_table("Amplitudes at the notch root", ["", "Stress, MPa", "Strain, %", "Error, %", "Cycles"], rows)
    if note := summary.notch_comparison_note():
        out.print(note, soft_wrap=True)


def _print_lives(summary: FinishedSummary, unit: str) -> None:
    columns: dict[str, list[float | None]] = {
        unit.title(): [life.quoted for life in summary.life.values()],
        "Design": [life.quoted_design for life in summary.life.values()],
    }
    angle = ", θ = 0" * bool(summary.run.harmonics)
    places = {side.title() + angle: summary.probes[side].life for side in ("bore", "outside") if summary.tube}
    places["At depth"] = summary.critical_distance.life if summary.critical_distance else None
    for heading, lives in places.items():
        columns[heading] = [summary.comparable((lives or {}).get(name)) for name in summary.life]
    print_lives(summary.life, columns, {"Normal (r, z, θ)": normal_cell})
    if summary.is_summed and (shown := [heading for heading, lives in places.items() if lives]):
        out.print(f"{'; '.join(shown)}: the life if the assessed loop alone repeats.", soft_wrap=True)

"""The report's tables, as text. Each function gives a table with no rows if it does not apply."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from fe_models.assessment.summary import FinishedSummary, RunSummary
from fe_models.output.report.answer import (
    QUANTITIES,
    has_plane,
    normal_text,
    percent_text,
    place_text,
)
from fe_models.storage.run_data import RunData
from umat_py.fatigue.margin import shown_factor
from umat_py.loading.channels import CONTROLS, MAXIMUM
from umat_py.loading.durations import shown_duration
from umat_py.loading.given import channel_units
from umat_py.wording import shown_life

_GRIP_UNITS = {"force": "N", "displacement": "mm", "torque": "N mm", "twist": "rad"}
_GRIP_UNITS |= {"moment": "N mm", "tilt": "rad", "cross_moment": "N mm", "cross_tilt": "rad"}
_MOST_BLOCKS = 8
_SPECIMEN_UNITS = {"taper": " of the radius", "notch_angle": "°", "scale": ""}


class Table(NamedTuple):
    """The first cell of a row names it. A table with no header is a list of facts."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def _fixed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0:,.{digits}f}"


def _size(value: float) -> str:
    return _fixed(value, 0) if abs(value) >= 1000 else f"{round(value, 9) + 0:.4g}"


def without_empty_columns(header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> Table:
    used = [index for index in range(len(header)) if any(row[index] for row in rows)]
    return Table([header[index] for index in used], [[row[index] for index in used] for row in rows], note)


def _cell(value: float | None, text: Callable[[float], str] = shown_life) -> str:
    return "" if value is None else text(value)


def specimen_table(summary: RunSummary, case: Mapping[str, Any]) -> Table:
    material, kt, run = case["material"], summary.kt, summary.run
    rows = [("Material", ", ".join(filter(None, (material.get("name"), material["model"]))))]
    for key, value in sorted(case["specimen"].items(), key=lambda item: item[0] != "kind"):
        if isinstance(value, str) and (key != "notch_side" or case["specimen"].get("notch_depth")):
            rows.append((key.replace("_", " ").capitalize(), value))
        elif isinstance(value, int | float) and value:
            rows.append((key.replace("_", " ").capitalize(), f"{value:g}{_SPECIMEN_UNITS.get(key, ' mm')}"))
    names = {"gross": "Kt, gross section", "net": "Kt, net section", "torsion_net": "Kt in torsion, net"}
    names |= {"bending_gross": "Kt in bending, gross", "bending_net": "Kt in bending, net"}
    rows += [(name, f"{kt[key]:.3f}") for key, name in names.items() if kt.get(key)]
    if run.dofs:
        rows.append(
            ("Unknowns", f"{run.dofs:,}" + f", in harmonics up to {run.harmonics}" * bool(run.harmonics))
        )
    return Table((), [*rows, ("Cycles", f"{run.cycles:,}, of which {run.cycles_computed:,} computed")])


def load_table(case: Mapping[str, Any]) -> Table:
    """The load as the case gives it. Long lists of blocks or of points are left to the inputs."""
    loading, rows = case["loading"], []
    blocks = loading.get("blocks", ())
    named = [(f"Block {number}, {block['cycles']} cycles, ", block) for number, block in enumerate(blocks, 1)]
    for prefix, table in (
        ("Preload, ", loading.get("preload", {})),
        ("", loading),
        *named * (len(named) <= _MOST_BLOCKS),
    ):
        for name in (name for name in (*CONTROLS, "temperature") if name in table):
            unit = " °C" if name == "temperature" else channel_units(case["loading"]).get(name, "")
            parts = (_load_words(key, value, unit) for key, value in table[name].items() if key != "times")
            rows.append(((prefix + name.replace("_", " ")).capitalize(), ", ".join(parts)))
        if pace := _pace_text(table):
            rows.append(((prefix + "time").capitalize(), pace))
    if "initial_temperature" in loading:
        rows.append(("Free of stress at", f"{loading['initial_temperature']:g} °C"))
    if "blocks" in loading:
        rows.append(("Blocks", f"{len(blocks):,}, with repeats = {loading.get('repeats', 1):,}"))
    if "history" in loading:
        rows.append(("History", loading["history"]))
    return Table((), rows)


def _load_words(key: str, value: Any, unit: str) -> str:
    if key == "points":
        return f"{len(value)} points"
    if key == "control" or value == MAXIMUM:
        return str(value)
    if key == "rotating":
        return "rotating" if value else "not rotating"
    if not isinstance(value, str):
        value = f"{value:z,.10g}" + {"phase": "°", "scale": ""}.get(key, unit)
    return f"{key} {value}".replace(" ", "\u00a0")


def _pace_text(table: Mapping[str, Any]) -> str:
    seconds = {name.replace("_", " "): table[name] for name in ("period", "ramp_time") if name in table}
    seconds |= {f"hold at the {place}": value for place, value in table.get("hold", {}).items()}
    parts = [table["waveform"]] if "waveform" in table else []
    parts += [f"strain rate {table['strain_rate']:g}/s"] if "strain_rate" in table else []
    return ", ".join(parts + [f"{name} {shown_duration(value)}" for name, value in seconds.items()])


def converged_table(result: RunData) -> Table:
    """Where an unfinished run got to."""
    if not result.record.loops or len(result.history.time) < 2:
        return Table((), [("Increments", "none converged")])
    history = result.history
    rows = [
        ("Whole cycles", f"{result.typed_summary.run.cycles:,}"),
        ("Last converged time", f"{history.time[-1]:.6g}, in cycles; the ramp from rest ends at 0"),
        ("Largest strain component", f"{_size(100 * abs(history.strain[-1]).max())} %"),
    ]
    for name in (name for name in _GRIP_UNITS if name in result.response):
        rows.append(
            (name.replace("_", " ").capitalize(), f"{_size(result.response[name][-1])} {_GRIP_UNITS[name]}")
        )
    return Table((), rows)


def loop_table(summary: FinishedSummary, idle: Collection[str] = ()) -> Table:
    """Each loaded component at the hot spot and at the probes, and the grip's readings but `idle`."""
    loops = [
        ("Hot spot", summary.hot_spot.loop),
        *((name, probe.loop) for name, probe in summary.probes.items()),
    ]
    rows = [
        (
            f"{place}, {name}",
            *(_fixed(100 * strain, 3) for strain in (one.strain_amplitude, one.strain_mean)),
            *(_fixed(stress, 1) for stress in (one.stress_min, one.stress_max)),
        )
        for place, loop in loops
        for name, one in (loop.loaded_components() if loop else {}).items()
    ]
    grip = [
        f"{name.replace('_', ' ')} {_size(ends.min)} to {_size(ends.max)} {_GRIP_UNITS[name]}"
        for name, ends in summary.response.by_name().items()
        if name not in idle and max(ends.max, -ends.min) > (0.5 if "N" in _GRIP_UNITS[name] else 1e-9)
    ]
    header = ("", "Strain amplitude (%)", "Mean strain (%)", "Least stress (MPa)", "Greatest stress (MPa)")
    notes = ["The table is of the last block's last cycle."] * summary.is_in_blocks
    if "tangential" in summary.hot_spot.loop.loaded_components():
        notes.append("Tangential is along the surface, in the r-z plane.")
    return Table(header, rows, " ".join(notes + [f"At the grip: {', '.join(grip)}."] * bool(grip)))


def tube_table(summary: FinishedSummary) -> Table:
    if (tube := summary.tube) is None:
        return Table((), [])
    limits = (
        ("First-yield pressure", tube.first_yield_pressure, "MPa"),
        ("Limit pressure", tube.limit_pressure, "MPa"),
        ("Limit torque", tube.limit_torque, "N mm"),
    )
    rows = [(name, f"{_size(value)} {unit}") for name, value, unit in limits if value]
    for name, stress in (
        ("Residual hoop stress", tube.residual_hoop_stress),
        ("The same by closed form", tube.closed_form.residual_hoop_stress if tube.closed_form else None),
    ):
        if stress:
            rows.append(
                (name, f"{_fixed(stress.bore, 1)} MPa at the bore, {_fixed(stress.outside, 1)} MPa outside")
            )
    if sizes := tube.corrected_diameters:
        rows.append(("Diameters at the mean hoop strain", f"{sizes.inner:.5g} and {sizes.outer:.5g} mm"))
    note = "The closed forms are for perfect plasticity, with a yield stress of {:g} MPa."
    return Table((), rows, _cell(tube.yield_stress, note.format))


def rules_table(summary: FinishedSummary) -> Table:
    if not summary.notch_rules:
        return Table((), [])
    rows = [
        (
            name if name in summary.notch_rules else name.capitalize(),
            _fixed(rule.stress_amplitude, 1) if math.isfinite(rule.stress_amplitude) else "",
            _fixed(100 * rule.strain_amplitude, 3) if math.isfinite(rule.strain_amplitude) else "unbounded",
            _cell(rule.strain_error, percent_text),
            _cell(rule.cycles),
        )
        for name, rule in summary.notch_comparison().items()
    ]
    header = ("", "Stress amplitude (MPa)", "Strain amplitude (%)", "Strain error", "Strain-life cycles")
    note = (
        f"The rules are given the finite-element load, {summary.response.gross_stress_amplitude:.1f} MPa "
        "in amplitude on the gross section, and the material's own stabilised cyclic curve."
    )
    return without_empty_columns(header, rows, f"{note} {summary.notch_comparison_note()}".strip())


def criteria_table(summary: FinishedSummary) -> Table:
    at_depth = (summary.critical_distance.life if summary.critical_distance else None) or {}
    in_blocks = summary.is_in_blocks
    rows = [
        (
            name,
            _cell(life.repeats_to_failure if in_blocks else None),
            *map(_cell, (life.cycles, life.half_life_loop_cycles, life.quoted_design)),
            shown_factor(life.safety_factor),
            _cell(summary.comparable(at_depth.get(name))),
            _cell(life.max_damage.cycles if life.max_damage else None),
            _cell(life.parameter, lambda value: f"{value:.4g}" if math.isfinite(value) else ""),
            normal_text(life.normal) if has_plane(name, life) else "",
            f"{life.r:.4g}, {life.z:.4g}" if summary.run.dofs else "",
            _cell(life.theta, "{:.4g}°".format),
        )
        for name, life in summary.life.items()
    ]
    header = (
        *(
            "",
            "Repeats of the blocks",
            "Cycles of the last block alone" if in_blocks else _unit(summary).title(),
        ),
        *("Half-life loop alone", "Design life", "Safety factor"),
        *("At the critical distance", "On the most damaged plane"),
        *("Parameter", "Normal (r, z, θ)", "r, z (mm)", "θ"),
    )
    estimates = [f"{name}: {what}" for name, life in summary.life.items() for what in life.estimated]
    note = f"Constants that the material lacks were estimated. {'; '.join(estimates)}." if estimates else ""
    if summary.is_summed:
        depth = ", the lives at the critical distance" * bool(at_depth)
        note = f"The parameters{depth} and the most damaged planes are those of the assessed loop. {note}"
    return without_empty_columns(header, rows, note)


def probe_table(summary: FinishedSummary) -> Table:
    in_blocks = summary.is_in_blocks
    rows = [
        (name, place_text(probe), *(_cell(summary.comparable(probe.life.get(one))) for one in summary.life))
        for name, probe in summary.probes.items()
        if probe.life
    ]
    note = (
        "Lives in repeats of the blocks."
        if in_blocks
        else f"Lives in {_unit(summary)}, if the assessed one repeats."
    )
    return Table(("Probe", "Place", *summary.life), rows, note)


def _unit(summary: FinishedSummary) -> str:
    return summary.headline.unit if summary.headline else "cycles"


def error_table(summary: FinishedSummary) -> Table:
    rows = [
        (source.title(), *(_cell(errors.get(name), percent_text) for name in QUANTITIES))
        for source, errors in (summary.convergence.by_source() if summary.convergence else {}).items()
    ]
    note = "The estimated error of this run's values. A positive error is a value that is too high."
    return without_empty_columns(("", "Kt", "Root strain", "Life", "Largest load"), rows, note)


def finer_runs_table(summary: FinishedSummary) -> Table:
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "mesh_refinement": ("Mesh refinement", "{:g}".format),
        "step_refinement": ("Step refinement", "{:g}".format),
        "increments_per_cycle": ("Increments a cycle", "{:,}".format),
        "harmonics": ("Harmonics", "{:g}".format),
        "dofs": ("Unknowns", "{:,}".format),
        "kt": ("Kt", "{:.4f}".format),
        "largest_load": ("Largest load", lambda load: f"{load:.6g}"),
        "root_strain": ("Root strain (%)", lambda strain: f"{100 * strain:.5g}"),
        "life": ("Life", shown_life),
    }
    rows = [
        (
            f"Finer {index}" if index else "This run",
            *(_cell(run.get(key), text) for key, (_, text) in columns.items()),
        )
        for index, run in enumerate(summary.convergence.runs if summary.convergence else ())
    ]
    return without_empty_columns(("", *(name for name, _ in columns.values())), rows)

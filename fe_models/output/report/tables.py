"""The report's tables, as text. Each function gives a table with no rows if it does not apply."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from fe_models.assessment.tangential import root_stress_amplitude, shown_components
from fe_models.output.report.answer import (
    QUANTITIES,
    Block,
    has_plane,
    life_text,
    normal_text,
    percent_text,
    place_text,
)
from fe_models.storage.run_data import RunData
from umat_py.loading.channels import CONTROLS

_GRIP_UNITS = {"force": "N", "displacement": "mm", "torque": "N mm", "twist": "rad"}
_SPECIMEN_UNITS = {"notch_angle": "°", "scale": ""}


class Table(NamedTuple):
    """The first cell of a row names it. A table with no header is a list of facts."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def _fixed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0:,.{digits}f}"


def _size(value: float) -> str:
    return _fixed(value, 0) if abs(value) >= 1000 else f"{round(value, 9) + 0:.4g}"


def _without_empty_columns(header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> Table:
    used = [index for index in range(len(header)) if any(row[index] for row in rows)]
    return Table([header[index] for index in used], [[row[index] for index in used] for row in rows], note)


def _cell(entry: Block, key: str, text: Callable[[Any], str]) -> str:
    return text(entry[key]) if key in entry else ""


def specimen_table(summary: Block, case: Block) -> Table:
    material, kt, run = case["material"], summary["kt"], summary["run"]
    rows = [("Material", ", ".join(filter(None, (material.get("name"), material["model"]))))]
    for key, value in sorted(case["specimen"].items(), key=lambda item: item[0] != "kind"):
        if isinstance(value, str) and (key != "notch_side" or case["specimen"].get("notch_depth")):
            rows.append((key.replace("_", " ").capitalize(), value))
        elif isinstance(value, int | float) and value:
            rows.append((key.replace("_", " ").capitalize(), f"{value:g}{_SPECIMEN_UNITS.get(key, ' mm')}"))
    names = {"gross": "Kt, gross section", "net": "Kt, net section", "torsion_net": "Kt in torsion, net"}
    rows += [(name, f"{kt[key]:.3f}") for key, name in names.items() if kt.get(key)]
    if run["dofs"]:
        rows.append(("Unknowns", f"{run['dofs']:,}"))
    return Table((), [*rows, ("Cycles", f"{run['cycles']:,}, of which {run['cycles_computed']:,} computed")])


def load_table(case: Block) -> Table:
    """The load as the case gives it. Blocks and long lists of points are left to the inputs."""
    loading, rows = case["loading"], []
    for prefix, table in (("Preload, ", loading.get("preload", {})), ("", loading)):
        for name in (name for name in CONTROLS if name in table):
            parts = (
                f"{len(value)} points"
                if key == "points"
                else value
                if key == "control"
                else f"{key} {value}".replace(" ", "\u00a0")
                for key, value in table[name].items()
            )
            rows.append(((prefix + name.replace("_", " ")).capitalize(), ", ".join(parts)))
    if "blocks" in loading:
        rows.append(("Blocks", f"{len(loading['blocks'])}, applied {loading.get('repeats', 1):,} times"))
    if "history" in loading:
        rows.append(("History", loading["history"]))
    return Table((), rows)


def converged_table(result: RunData) -> Table:
    """Where an unfinished run got to."""
    if not result.record.loops or len(result.history.time) < 2:
        return Table((), [("Increments", "none converged")])
    history = result.history
    rows = [
        ("Whole cycles", f"{result.summary['run']['cycles']:,}"),
        ("Last converged time", f"{history.time[-1]:.6g}, in cycles; the ramp from rest ends at 0"),
        ("Largest strain component", f"{_size(100 * abs(history.strain[-1]).max())} %"),
    ]
    for name in (name for name in _GRIP_UNITS if name in result.response):
        rows.append((name.title(), f"{_size(result.response[name][-1])} {_GRIP_UNITS[name]}"))
    return Table((), rows)


def loop_table(summary: Block) -> Table:
    """Each loaded component at the hot spot and at the probes."""
    places = [("Hot spot", summary["hot_spot"]), *summary["probes"].items()] if "hot_spot" in summary else []
    rows = [
        (
            f"{place}, {name}",
            *(_fixed(100 * loop[f"{prefix}_strain_{part}"], 3) for part in ("amplitude", "mean")),
            *(_fixed(loop[f"{prefix}_stress_{end}"], 1) for end in ("min", "max")),
        )
        for place, loop in places
        for name, prefix in shown_components(loop).items()
    ]
    response = summary.get("response", {})
    grip = [
        f"{name} {_size(response[f'{name}_min'])} to {_size(response[f'{name}_max'])} {unit}"
        for name, unit in _GRIP_UNITS.items()
        if max(response.get(f"{name}_max", 0), -response.get(f"{name}_min", 0))
        > (0.5 if "N" in unit else 1e-9)
    ]
    header = ("", "Strain amplitude (%)", "Mean strain (%)", "Least stress (MPa)", "Greatest stress (MPa)")
    notes = [f"At the grip: {', '.join(grip)}."] if grip else []
    if places and "tangential" in shown_components(summary["hot_spot"]):
        notes.insert(0, "Tangential is along the surface, in the r-z plane.")
    return Table(header, rows, " ".join(notes))


def tube_table(summary: Block) -> Table:
    tube = summary.get("tube", {})
    names = {
        "first_yield_pressure": ("First-yield pressure", "MPa"),
        "limit_pressure": ("Limit pressure", "MPa"),
        "limit_torque": ("Limit torque", "N mm"),
    }
    rows = [(name, f"{_size(tube[key])} {unit}") for key, (name, unit) in names.items() if tube.get(key)]
    for name, block in (
        ("Residual hoop stress", tube),
        ("The same by closed form", tube.get("closed_form", {})),
    ):
        if stress := block.get("residual_hoop_stress"):
            faces = _fixed(stress["bore"], 1), _fixed(stress["outside"], 1)
            rows.append((name, "{} MPa at the bore, {} MPa outside".format(*faces)))
    if sizes := tube.get("corrected_diameters"):
        rows.append(
            ("Diameters at the mean hoop strain", f"{sizes['inner']:.5g} and {sizes['outer']:.5g} mm")
        )
    note = "The closed forms are for perfect plasticity, with a yield stress of {:g} MPa."
    return Table((), rows, note.format(tube["yield_stress"]) if "yield_stress" in tube else "")


def rules_table(summary: Block) -> Table:
    if not summary.get("notch_rules"):
        return Table((), [])
    spot, life = summary["hot_spot"], summary["life"].get("strain-life", {})
    computed = {
        "stress_amplitude": root_stress_amplitude(spot),
        "strain_amplitude": spot["principal_strain_amplitude"],
    }
    if life:
        computed["cycles"] = life.get("half_life_loop_cycles", life["cycles"])
    rows = [
        (
            name,
            _cell(row, "stress_amplitude", lambda value: "" if value is None else _fixed(value, 1)),
            _cell(
                row,
                "strain_amplitude",
                lambda value: "unbounded" if value is None else _fixed(100 * value, 3),
            ),
            _cell(row, "strain_error", percent_text),
            _cell(row, "cycles", life_text),
        )
        for name, row in ({"Finite elements": computed} | summary["notch_rules"]).items()
    ]
    header = ("", "Stress amplitude (MPa)", "Strain amplitude (%)", "Strain error", "Strain-life cycles")
    nominal = summary["response"]["nominal_stress_amplitude"]
    note = (
        f"The rules are given the finite-element load, {nominal:.1f} MPa in amplitude on the gross section, "
        "and the material's own stabilised cyclic curve."
    )
    return _without_empty_columns(header, rows, note)


def criteria_table(summary: Block) -> Table:
    life, at_depth = summary.get("life", {}), summary.get("critical_distance", {}).get("life", {})
    rows = [
        (
            name,
            _cell(entry, "repeats_to_failure", life_text),
            *(_cell(entry, key, life_text) for key in ("cycles", "half_life_loop_cycles", "design_cycles")),
            _cell(at_depth.get(name, {}), "cycles", life_text),
            _cell(entry.get("max_damage", {}), "cycles", life_text),
            "" if entry["parameter"] is None else f"{entry['parameter']:.4g}",
            normal_text(entry["normal"]) if has_plane(name, entry) else "",
            f"{entry['r']:.4g}, {entry['z']:.4g}" if summary["run"]["dofs"] else "",
        )
        for name, entry in life.items()
    ]
    in_blocks = any("repeats_to_failure" in entry for entry in life.values())
    header = (
        *("", "Repeats of the blocks", "Cycles of the last block alone" if in_blocks else "Cycles"),
        *("Half-life loop alone", "Design life", "At the critical distance", "On the most damaged plane"),
        *("Parameter", "Normal (r, z, θ)", "r, z (mm)"),
    )
    estimates = [f"{name}: {what}" for name, entry in life.items() for what in entry["estimated"]]
    note = f"Constants that the material lacks were estimated. {'; '.join(estimates)}." if estimates else ""
    if any("half_life_loop_cycles" in entry for entry in life.values()):
        note = f"The planes, places and parameters are those of the loop at half life. {note}"
    return _without_empty_columns(header, rows, note)


def probe_table(summary: Block) -> Table:
    probes = {name: probe for name, probe in summary["probes"].items() if probe.get("life")}
    criteria = list(summary.get("life", {}))
    rows = [
        (
            name,
            place_text(probe),
            *(_cell(probe["life"].get(one, {}), "cycles", life_text) for one in criteria),
        )
        for name, probe in probes.items()
    ]
    return Table(("Probe", "Place", *criteria), rows, "Lives in cycles, if the assessed cycle repeats.")


def convergence_tables(summary: Block) -> list[Table]:
    found: Mapping[str, Any] = summary.get("convergence", {})
    errors = [
        (source.title(), *(_cell(found[source], name, percent_text) for name in QUANTITIES))
        for source in ("mesh", "step", "total")
        if found.get(source)
    ]
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "mesh_refinement": ("Mesh refinement", "{:g}".format),
        "step_refinement": ("Step refinement", "{:g}".format),
        "increments_per_cycle": ("Increments a cycle", "{:,}".format),
        "dofs": ("Unknowns", "{:,}".format),
        "kt": ("Kt", "{:.4f}".format),
        "root_strain": ("Root strain (%)", lambda strain: f"{100 * strain:.5g}"),
        "life": ("Life", life_text),
    }
    runs = [
        (
            f"Finer {index}" if index else "This run",
            *(_cell(run, key, text) for key, (_, text) in columns.items()),
        )
        for index, run in enumerate(found.get("runs", ()))
    ]
    note = "The estimated error of this run's values. A positive error is a value that is too high."
    return [
        _without_empty_columns(("", "Kt", "Root strain", "Life"), errors, note),
        _without_empty_columns(("", *(name for name, _ in columns.values())), runs),
    ]

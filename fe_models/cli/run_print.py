"""A run's summary in the terminal."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fe_models.cli.console import format_cycles, out, print_headline, print_table

Block = Mapping[str, Any]


def print_run(summary: Block, folder: Path) -> None:
    if summary["title"]:
        out.print("".join(filter(str.isprintable, summary["title"])), style="bold", soft_wrap=True)
    for label, text in _facts(summary):
        out.print(f"  {label:10} {text}", soft_wrap=True)
    out.print()
    if summary["notch_rules"]:
        _print_notch_rules(summary)
    if summary["life"]:
        _print_lives(summary)
        name = summary["headline"]["criterion"]
        key = "repeats_to_failure" if "repeats_to_failure" in summary["life"][name] else "cycles"
        print_headline(summary["headline"])
        shortest = min(summary["life"], key=lambda other: summary["life"][other][key] or math.inf)
        if shortest != name:
            out.print(f"Shortest: {format_cycles(summary['life'][shortest][key])}, by {shortest}")
    out.print(f"Report: {folder / 'report.html'}", soft_wrap=True)


def _facts(summary: Block) -> list[tuple[str, str]]:
    from fe_models.assessment.tangential import shown_components

    run, spot, kt, response = (summary[name] for name in ("run", "hot_spot", "kt", "response"))
    facts = []
    if kt:
        facts.append(
            ("Kt", f"{kt['gross']:.3f} gross, {kt['net']:.3f} net, {kt['torsion_net']:.3f} in torsion")
        )
    if run["dofs"]:
        side = f" ({summary['tube']['governing']})" if "tube" in summary else ""
        facts.append(("Hot spot", f"r = {spot['r']:.4g}, z = {spot['z']:.4g} mm{side}"))
    for name, key in shown_components(spot).items():
        low, high = spot[f"{key}_stress_min"], spot[f"{key}_stress_max"]
        amplitude, mean = (round(100 * spot[f"{key}_strain_{part}"], 3) + 0 for part in ("amplitude", "mean"))
        text = f"strain {mean:.3f} ± {amplitude:.3f} %, stress {low:.1f} to {high:.1f} MPa"
        facts.append((name.title(), text + ", along the surface" * (name == "tangential")))
    for name, unit in (("force", "N"), ("torque", "N mm")):
        low, high = response.get(f"{name}_min", 0), response.get(f"{name}_max", 0)
        if max(high, -low) >= 0.5:
            facts.append((name.title(), f"{round(low):,} to {round(high):,} {unit}"))
    if residual := summary.get("tube", {}).get("residual_hoop_stress"):
        text = _faces(residual)
        if closed := summary["tube"].get("closed_form"):
            text += f"; closed form {_faces(closed['residual_hoop_stress'])}"
        facts.append(("Residual", f"hoop stress {text}"))
    if run["cycles"]:
        counts = f"{run['cycles']:,}, of which {run['cycles_computed']:,} computed"
        facts.append(("Cycles", f"{counts}; {run['regime']}; cycle {run['assessed_cycle']:,} is assessed"))
    if errors := summary.get("convergence", {}).get("total"):
        names = {"kt": "Kt", "root_strain": "root strain", "life": "life"}
        facts.append(
            ("Errors", ", ".join(f"{names[name]} {100 * size:+.2g} %" for name, size in errors.items()))
        )
    size = f"{run['dofs']:,} unknowns" if run["dofs"] else "one material point"
    return [*facts, ("Solved", f"{size} in {run['solve_seconds']:.2g} s")]


def _faces(stress: Block) -> str:
    return f"{stress['bore']:+.1f} MPa at the bore, {stress['outside']:+.1f} outside"


def _print_notch_rules(summary: Block) -> None:
    from fe_models.assessment.tangential import root_stress_amplitude

    spot = summary["hot_spot"]
    fe = {
        "stress_amplitude": root_stress_amplitude(spot),
        "strain_amplitude": spot["principal_strain_amplitude"],
    }
    if life := summary["life"].get("strain-life"):
        fe["cycles"] = life.get("half_life_loop_cycles", life["cycles"])
    rows = [
        (
            name,
            f"{row['stress_amplitude']:.1f}",
            f"{100 * row['strain_amplitude']:.3f}",
            f"{100 * row['strain_error']:+.1f}" if "strain_error" in row else "",
            format_cycles(row["cycles"]) if "cycles" in row else "",
        )
        for name, row in ({"finite elements": fe} | dict(summary["notch_rules"])).items()
    ]
    print_table("Amplitudes at the notch root", ["", "Stress, MPa", "Strain, %", "Error, %", "Cycles"], rows)


def _print_lives(summary: Block) -> None:
    life = summary["life"]
    in_blocks = any("repeats_to_failure" in entry for entry in life.values())
    key, design = ("repeats_to_failure", "design_repeats") if in_blocks else ("cycles", "design_cycles")
    columns = {
        heading: {name: entry[wanted] for name, entry in life.items() if wanted in entry}
        for heading, wanted in ((summary["headline"]["unit"].title(), key), ("Design", design))
    }
    places = {side.title(): summary["probes"][side] for side in ("bore", "outside") if "tube" in summary}
    for heading, block in (places | {"At depth": summary.get("critical_distance", {})}).items():
        columns[heading] = {name: entry[key] for name, entry in block.get("life", {}).items() if key in entry}
    columns = {heading: column for heading, column in columns.items() if column}
    rows = [
        (
            name,
            *(format_cycles(column[name]) if name in column else "" for column in columns.values()),
            " ".join(f"{round(part, 2) + 0:5.2f}" for part in entry["normal"]),
        )
        for name, entry in life.items()
    ]
    print_table("Life by each criterion", ["", *columns, "Normal (r, z, θ)"], rows)

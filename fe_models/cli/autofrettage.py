"""`umat-py autofrettage`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from fe_models.cli.console import JsonFlag, out, print_json, print_table, print_warnings
from fe_models.cli.progress import progress_bar
from fe_models.cli.run import CaseArgument, SetOption, overrides_from
from umat_py.wording import shown_life


def autofrettage(
    case: CaseArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The output folder. By default, CASE-autofrettage.")
    ] = None,
    assignments: SetOption = None,
    max_pressure: Annotated[float | None, typer.Option(help="The highest preload to try, in MPa.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """The preload pressure that gives a tube its longest life."""
    import fe_models

    folder = output or Path(f"{Path(case).stem}-autofrettage")
    with progress_bar("Meshing") as progress:
        summary = fe_models.best_autofrettage(
            case, folder, overrides=overrides_from(assignments), max_pressure=max_pressure, progress=progress
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_search(summary)
        out.print(
            f"Table: {folder / 'autofrettage.csv'}\nPlot: {folder / 'autofrettage.png'}", soft_wrap=True
        )
    print_warnings(summary["warnings"])


def _print_search(summary: Mapping[str, Any]) -> None:
    from umat_py.fatigue.summary import headline_sentence

    best, unit = summary["best"], summary["life_unit"]
    rows = [
        (
            f"{row['pressure']:.1f}" + " *" * (row == best),
            shown_life(row["life"]),
            row["governing"],
            *(f"{round(row[f'{face}_residual_hoop_stress'], 1) + 0:.1f}" for face in ("bore", "outside")),
            f"{100 * row['strain_max']:.2f}",
        )
        for row in summary["rows"]
    ]
    header = ["Preload, MPa", unit.title(), "Governs", "Bore, MPa", "Outside, MPa", "Strain, %"]
    title = f"Shortest life in the wall by {summary['criterion']}, residual hoop stress and largest strain"
    print_table(title, header, rows)
    place = f"inside the wall, at r = {best['r']:.4g} mm"
    if best["governing"] != "inside":
        place = f"at the {best['governing']}"
    verdict = "No preload helps."
    if best["pressure"]:
        verdict = (
            f"Best preload: {best['pressure']:.4g} MPa{', at the bound' * summary['is_at_bound']}. "
            f"Without it the life is {shown_life(summary['without_preload']['life'])} {unit}."
        )
    out.print(f"{verdict} The life is shortest {place}.", soft_wrap=True)
    out.print(f"Life: {headline_sentence(summary['headline'])}", style="bold green", soft_wrap=True)

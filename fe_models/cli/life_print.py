"""Lives in the terminal."""

from collections.abc import Callable, Mapping, Sequence

from fe_models.assessment.life_blocks import GoverningLife, Headline, Life, LifeSummary
from fe_models.cli.console import out, print_table
from umat_py.fatigue.component import Strength
from umat_py.fatigue.creep_settings import STANDING
from umat_py.fatigue.margin import Margin, shown_factor
from umat_py.wording import shown_life


def print_headline(headline: Headline, place: str = "") -> None:
    out.print(f"Life: {headline}{place}", style="bold green", soft_wrap=True)


def print_strength(strength: Strength | None) -> None:
    if strength is not None:
        out.print(f"Strength factor {strength}", soft_wrap=True)


def print_margin(margin: Margin | None, unit: str, median: float | None = None) -> None:
    if margin is not None:
        out.print(
            margin.sentence(unit, median), style="bold green" if margin.passes else "bold red", soft_wrap=True
        )
        if loads := margin.load_sentence():
            out.print(f"Allowable load: {loads}", soft_wrap=True, markup=False)


def print_creep(life: Life) -> None:
    if life.creep_words:
        out.print(f"That is {life.creep_words}.\n{STANDING}", soft_wrap=True)


def normal_cell(life: GoverningLife) -> str:
    return " ".join(f"{round(part, 2) + 0:5.2f}" for part in life.normal)


def print_lives(
    lives: Mapping[str, GoverningLife],
    columns: Mapping[str, Sequence[float | None]],
    cells: Mapping[str, Callable[[GoverningLife], str]],
    marks_estimates: bool = False,
) -> None:
    """A row for each criterion: the `columns` of lives that hold any, and then the other `cells`."""
    shown = {heading: column for heading, column in columns.items() if any(one is not None for one in column)}
    if any(life.safety_factor is not None for life in lives.values()):
        cells = {"Safety\nfactor": lambda life: shown_factor(life.safety_factor), **cells}
    rows = [
        (
            name + "*" * bool(marks_estimates and life.estimated),
            *("" if column[row] is None else shown_life(column[row]) for column in shown.values()),
            *(cell(life) for cell in cells.values()),
        )
        for row, (name, life) in enumerate(lives.items())
    ]
    print_table("Life by each criterion", ["", *shown, *cells], rows)


def print_life(summary: LifeSummary) -> None:
    lives, headline = summary.life, summary.headline
    for note in summary.notes:
        out.print("".join(filter(str.isprintable, note)), soft_wrap=True)
    at_depth = (summary.critical_distance.life if summary.critical_distance else None) or {}
    columns: dict[str, list[float | None]] = {
        headline.unit.title(): [life.cycles for life in lives.values()],
        "Design": [life.design_cycles for life in lives.values()],
        "At depth": [at_depth[name].cycles if name in at_depth else None for name in lives],
    }
    cells: dict[str, Callable[[GoverningLife], str]] = {
        "Parameter": lambda life: f"{life.parameter:.4g}",
        "Normal": normal_cell,
        "β, α": lambda life: f"{round(life.beta)}°, {round(life.alpha)}°",
    }
    out.print()
    print_lives(lives, columns, cells, marks_estimates=True)
    if estimated := dict.fromkeys(text for life in lives.values() for text in life.estimated):
        out.print(f"* Estimated: {'; '.join(estimated)}.", soft_wrap=True)
    first = lives[headline.criterion]
    if headline.unit == "repeats":
        out.print(f"Each repeat of the history holds {first.cycles_counted:,g} counted cycles.")
    print_strength(summary.strength)
    print_headline(headline, _place(first))
    print_creep(first)
    print_margin(summary.margin, headline.unit, headline.life)
    for path in summary.files.values():
        out.print(f"Wrote {path}", soft_wrap=True)


def _place(life: GoverningLife) -> str:
    if life.position is not None:
        return f", at ({', '.join(f'{part:.4g}' for part in life.position)})"
    angle = "" if life.theta is None else f", θ = {life.theta:.4g}°"
    return "" if life.r is None else f", at r = {life.r:.4g}, z = {life.z:.4g} mm{angle}"

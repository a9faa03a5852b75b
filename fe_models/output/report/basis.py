"""What a reviewer signs in a report: the verdict on the required life, and what the life rests on."""

from fe_models.assessment.life_basis import LifeBasis
from fe_models.output.report.answer import Verdict
from fe_models.output.report.tables import Table
from umat_py.fatigue.assumptions import assumptions
from umat_py.fatigue.criteria import traits_of
from umat_py.fatigue.margin import Margin, shown_factor
from umat_py.wording import shown_life

_RESIDUES = {
    "repeat": "The load repeats, so every cycle closes.",
    "half": "The load is applied once, and ranges that never close count as half cycles.",
}


def margin_verdicts(margin: Margin | None, unit: str) -> list[Verdict]:
    if margin is None:
        return []
    reason = f"{shown_life(margin.life)} against {shown_life(margin.required_life)} {unit}."
    if margin.safety_factor is not None:
        reason += f" Safety factor {shown_factor(margin.safety_factor)}."
    return [Verdict("Required life", *(("good", "Passes") if margin.passes else ("bad", "Fails")), reason)]


def margin_table(margin: Margin | None, basis: LifeBasis) -> Table:
    if margin is None:
        return Table((), [])
    design, unit = basis.settings.design, basis.unit
    kind = "Median life" if design is None else f"Design life, {100 * design.failure_probability:g} % failing"
    rows = [
        ("Verdict", "Passes" if margin.passes else "Fails"),
        ("Required life", f"{shown_life(margin.required_life)} {unit}"),
        (kind, f"{shown_life(margin.life)} {unit}, by {margin.criterion}"),
        ("Safety factor on the varying loads", shown_factor(margin.safety_factor)),
        ("Allowable load", margin.load_sentence()),
    ]
    note = (
        "The factor multiplies each load's swing about its mean, which is the middle of its range. Means, "
        "preloads and temperatures are held. "
        "The allowable load gives just the required life, with no reserve."
    )
    note += " Half of all parts are expected to fail before the median life." * (design is None)
    return Table((), [row for row in rows if row[1]], note)


def method_table(basis: LifeBasis) -> Table:
    traits, settings = traits_of(basis.criterion), basis.settings
    rows = [("Criterion", basis.criterion), ("Equation", traits.formula), ("Source", traits.source)]
    if basis.is_variable and settings.counting == "rainflow":
        residue = _RESIDUES["half" if basis.is_whole_life else settings.residue]
        counted = f"Rainflow on the {basis.cycles.quantity.lower()}, summed by Miner's rule. {residue}"
        rows.append(("Counting", counted))
    stated = assumptions(basis.material, settings, [basis.criterion])
    rows += [("" if index else "Assumptions", sentence) for index, sentence in enumerate(stated)]
    note = "R is the number of reversals, twice that of the cycles." * ("R^" in traits.formula)
    return Table((), [row for row in rows if row[1]], note)


def signature_table(margin: Margin | None) -> Table:
    return Table((), [(f"{task} by, and date", "") for task in ("Prepared", "Checked")] if margin else [])

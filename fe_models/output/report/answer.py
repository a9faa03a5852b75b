"""The top of the report: the life, where and how the crack starts, and how far to trust the numbers."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from fe_models.assessment.convergence import LARGE_ERRORS
from fe_models.assessment.life_blocks import GoverningLife, Headline, Life
from fe_models.assessment.summary import FinishedSummary, HotSpot, Probe, RunFacts, RunSummary, place_in_words
from fe_models.cycling.regime import LEAST_CYCLES_FOR_A_TREND
from fe_models.output.report.finite_strain import maximum_in_words, pulled_force, shape_facts
from umat_py.fatigue.creep_settings import STANDING
from umat_py.fatigue.criteria import traits_of
from umat_py.wording import shown_life

QUANTITIES = {"kt": "Kt", "root_strain": "root strain", "life": "life", "largest_load": "largest load"}
_PLANE_RULES = {"published": "on its published critical plane", "max-damage": "on the most damaged plane"}


class Answer(NamedTuple):
    headline: str
    unit: str
    note: str
    facts: list[tuple[str, str]]


class Verdict(NamedTuple):
    subject: str
    grade: Literal["good", "doubt", "bad", "none"]
    word: str
    reason: str


def place_text(place: GoverningLife | HotSpot | Probe) -> str:
    return place_in_words(place.r, place.z, place.theta)


def normal_text(normal: list[float]) -> str:
    return "(" + ", ".join(f"{round(part, 2) + 0:.2f}" for part in normal) + ")"


def has_plane(name: str, life: Life) -> bool:
    return math.isfinite(life.quoted) and traits_of(name).has_plane


def answer_of(summary: RunSummary, case: Mapping[str, Any], headline: Headline | None) -> Answer:
    if not isinstance(summary, FinishedSummary):
        if summary.error is not None:
            return Answer("The run failed", "and gives no life", summary.error, [])
        return Answer(
            "The run is unfinished", "and gives no life", "It was stopped. Run it again with --resume.", []
        )
    if headline is None:
        why = (
            "The material has no life curve." if summary.run.cycles else "The load is a ramp, with no cycle."
        )
        spot = summary.hot_spot
        facts = [
            ("Hot spot", _place(summary, spot)),
            ("Mises stress", f"{spot.loop.mises_stress_max:.1f} MPa"),
        ]
        facts += shape_facts(summary)
        if (cycle := summary.run.collapse_cycle) is not None:
            return Answer(f"{cycle:,}", "cycles to collapse", "There is no fatigue life to compare.", facts)
        if maximum := maximum_in_words(summary):
            return Answer(*maximum, "The most that the part carries as its section changes.", facts)
        if force := pulled_force(summary, case):
            note = "The most that it carried in this pull. A ramp has no fatigue life."
            return Answer(force, "largest force", note, facts)
        return Answer("No life", "was calculated", why, facts)

    name, life, facts = headline.criterion, summary.life[headline.criterion], []
    if headline.interval:
        facts.append(("90 % interval", f"{' to '.join(map(shown_life, headline.interval))} {headline.unit}"))
    is_searched = has_plane(name, life) and traits_of(name).searches_planes
    facts.append(("Criterion", f"{name}, {_PLANE_RULES[life.plane]}" if is_searched else name))
    facts.append(("Place", _place(summary, life)))
    if has_plane(name, life):
        facts.append(("Plane", _plane(life)))
    facts += _other_lives(summary, case, headline) + shape_facts(summary)
    if life.fatigue_cycles is not None and headline.failure is not None:
        crack = shown_life(life.fatigue_cycles) if math.isfinite(life.fatigue_cycles) else "any number of"
        note = (
            f"It comes before the crack, which the same damage each cycle would start after {crack} cycles."
        )
        return Answer(shown_life(life.quoted), f"{headline.unit} to {headline.failure}", note, facts)
    if math.isinf(life.quoted):
        return Answer("Infinite life", "", f"{name} finds no damage in this load.", facts)
    return Answer(shown_life(life.quoted), *_unit_and_method(summary.run, life, headline.unit), facts)


def _unit_and_method(run: RunFacts, life: Life, unit: str) -> tuple[str, str]:
    if life.is_in_blocks:
        return "repeats of the blocks", "To crack initiation, by Miner's sum over all of the blocks."
    method = f"if cycle {run.assessed_cycle:,} repeats."
    if life.half_life_loop_cycles is not None:
        loop = "last loop" if run.assessed_cycle == run.cycles else "loop at half life"
        method = f"by Miner's sum over the cycles. The {loop} alone gives {shown_life(life.of_loop)}."
    elif unit == "repeats":
        method = "by Miner's sum over the cycles of one pass through the history."
    return "repeats of the load history" if unit == "repeats" else "cycles", f"To crack initiation, {method}"


def _place(summary: FinishedSummary, place: GoverningLife | HotSpot) -> str:
    if not summary.run.dofs:
        return "one material point"
    side = {"bore": "at the bore, ", "outside": "on the outside, "}
    return (side[summary.tube.governing] if summary.tube else "on the surface, ") + place_text(place)


def _plane(life: GoverningLife) -> str:
    radial, axial, hoop = (abs(part) for part in life.normal)
    kind = f"normal at {life.beta:.0f}° to the axis"
    if axial > 0.9998:
        kind = "across the axis"
    elif hoop > 0.9998:
        kind = "through the axis, a lengthwise crack"
    elif axial < 0.02:
        kind = f"along the axis, normal at {math.degrees(math.atan2(hoop, radial)):.0f}° to the radius"
    return f"{kind}; (r, z, θ) = {normal_text(life.normal)}"


def _other_lives(
    summary: FinishedSummary, case: Mapping[str, Any], headline: Headline
) -> list[tuple[str, str]]:
    name, facts = headline.criterion, []
    life, lives = summary.life[name], {other: one.quoted for other, one in summary.life.items()}
    if len(lives) > 1:
        ends = (pick(lives, key=lives.__getitem__) for pick in (min, max))
        spread = " to ".join(f"{shown_life(lives[end])} ({end})" for end in ends)
        facts.append(("All criteria", spread if len(set(lives.values())) > 1 else shown_life(lives[name])))

    def amount(of_pass: float | None, of_cycle: float) -> str:
        if of_pass is None and life.is_in_blocks:
            return f"{shown_life(of_cycle)} cycles of the last block"
        return f"{shown_life(of_cycle if of_pass is None else of_pass)} {headline.unit}"

    if life.creep_words:
        facts.append(("With creep", f"{life.creep_words}. {STANDING}"))
    if life.design_cycles is not None:
        design = case["fatigue"]["design"]
        odds = f"{100 * design['failure_probability']:g} % failing"
        if "confidence" in design:
            odds += f", {100 * design['confidence']:g} % confidence"
        facts.append(("Design life", f"{amount(life.design_repeats, life.design_cycles)}; {odds}"))
    if (depth := summary.critical_distance) and depth.life:
        below, method = depth.life[name], f"{depth.method} method, L = {depth.length:g} mm"
        facts.append(("Critical distance", f"{amount(below.repeats_to_failure, below.cycles)}; {method}"))
    return facts


def verdicts_of(summary: RunSummary) -> list[Verdict]:
    if not isinstance(summary, FinishedSummary):
        return []
    sources = ["mesh", "step", *["harmonics"] * bool(summary.run.harmonics)]
    return [*(_refinement(summary, source) for source in sources), _stabilisation(summary)]


def _refinement(summary: FinishedSummary, source: str) -> Verdict:
    subject = source.title()
    if source == "mesh" and not summary.run.dofs:
        return Verdict(subject, "none", "Not needed", "A material point has no mesh.")
    if source == "harmonics" and summary.run.harmonics == 1 and not summary.has_warning("run.few-harmonics"):
        return Verdict(subject, "good", "Exact", "The part stays elastic, and needs only the first.")
    if summary.convergence is None:
        return Verdict(subject, "doubt", "Not checked", "Add --converge to estimate its error.")
    errors = summary.convergence.by_source().get(source)
    if not errors:
        return Verdict(subject, "doubt", "No estimate", "The finer runs gave nothing to compare.")
    listed = ", ".join(f"{percent_text(error)} in {QUANTITIES[name]}" for name, error in errors.items())
    if summary.has_warning(f"convergence.{source}-diverges"):
        return Verdict(subject, "bad", "Not converging", f"Against the finest run: {listed}.")
    if any(abs(error) > LARGE_ERRORS[name] for name, error in errors.items()):
        return Verdict(subject, "bad", "Too coarse", f"Estimated error: {listed}.")
    if summary.has_warning(f"convergence.{source}-failed"):
        return Verdict(subject, "doubt", "In doubt", f"A finer run failed. Estimated error: {listed}.")
    return Verdict(subject, "good", "Fine enough", f"Estimated error: {listed}.")


def percent_text(error: float) -> str:
    if not math.isfinite(error):
        return "unbounded"
    return f"{round(100 * error, 2) + 0:+.{2 if abs(error) < 0.01 else 1}f}\u00a0%"


def _stabilisation(summary: FinishedSummary) -> Verdict:
    run, subject = summary.run, "Stabilisation"
    if run.regime is None:
        return Verdict(subject, "none", "Not needed", "The load is a ramp, with no cycle.")
    if run.collapse_cycle is not None:
        return Verdict(
            subject, "bad", "Collapse", f"The part ratchets, and collapses in cycle {run.collapse_cycle:,}."
        )
    if run.regime == "ratcheting":
        reason = "The mean strain still moves. If that goes on, the part may fail by its change of shape."
        return Verdict(subject, "bad", "Ratcheting", reason)
    if summary.has_warning("run.open-pass"):
        return Verdict(subject, "doubt", "Still evolving", "One pass through the load is not like the next.")
    if run.regime != "evolving":
        word = {"elastic": "Elastic", "shaken-down": "Shaken down", "stable": "Stable"}[run.regime]
        since = f"from cycle {run.stable_from_cycle or 1:,} of {run.cycles:,}"
        return Verdict(subject, "good", word, f"The response stays within 1 % {since}.")
    if any(life.half_life_loop_cycles is not None for life in summary.life.values()):
        return Verdict(subject, "good", "Summed", "The response evolves, and each cycle's damage is counted.")
    is_sequence = summary.headline is not None and summary.headline.unit == "repeats"
    if is_sequence and not summary.has_warning("run.evolving", "run.one-cycle"):
        return Verdict(subject, "good", "Closed", "A pass through the load ends where it began.")
    doubt = ", or the run is too short to tell" * (run.cycles < LEAST_CYCLES_FOR_A_TREND)
    reason = f'Not settled at cycle {run.cycles:,}{doubt}. Use cycles = "stable" or "life".'
    return Verdict(subject, "doubt", "Still evolving", reason)

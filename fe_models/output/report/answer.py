"""The top of the report: the life, where and how the crack starts, and how far to trust the numbers."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from fe_models.assessment.convergence import LARGE_ERRORS
from umat_py.fatigue.summary import shown_life

Block = Mapping[str, Any]

QUANTITIES = {"kt": "Kt", "root_strain": "root strain", "life": "life"}
_WITHOUT_A_PLANE = ("plastic-energy", "stowell")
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


def life_text(cycles: float | None) -> str:
    """A summary holds an infinite life as None."""
    return shown_life(math.inf if cycles is None else cycles)


def place_text(place: Block) -> str:
    return f"r = {place['r']:.4g}, z = {place['z']:.4g} mm"


def normal_text(normal: list[float]) -> str:
    return "(" + ", ".join(f"{round(part, 2) + 0:.2f}" for part in normal) + ")"


def has_plane(name: str, entry: Block) -> bool:
    return entry.get("repeats_to_failure", entry["cycles"]) is not None and name not in _WITHOUT_A_PLANE


def answer_of(summary: Block, case: Block, headline: Block | None) -> Answer:
    run = summary["run"]
    if summary["status"] != "done":
        failed = summary["status"] == "failed"
        note = summary["error"] if failed else "It was stopped. Run it again with --resume."
        return Answer("The run failed" if failed else "The run is unfinished", "and gives no life", note, [])
    if headline is None:
        why = "The material has no life curve." if run["cycles"] else "The load is a ramp, with no cycle."
        spot = summary["hot_spot"]
        facts = [("Hot spot", _place(summary, spot)), ("Mises stress", f"{spot['mises_stress_max']:.1f} MPa")]
        return Answer("No life", "was calculated", why, facts)

    name, entry = next(iter(summary["life"].items()))
    key = "repeats_to_failure" if "repeats_to_failure" in entry else "cycles"
    unit = "repeats of the load history" if headline["unit"] == "repeats" else "cycles"
    note = f"To crack initiation, if cycle {run['assessed_cycle']:,} repeats."
    if headline["unit"] == "repeats":
        note = "To crack initiation, by Miner's sum over the cycles of one pass through the history."
    if key == "repeats_to_failure":
        unit, note = "repeats of the blocks", "To crack initiation, by Miner's sum over all of the blocks."
    elif "half_life_loop_cycles" in entry:
        loop = "last loop" if run["assessed_cycle"] == run["cycles"] else "loop at half life"
        note = (
            "To crack initiation, by Miner's sum over the cycles. "
            f"The {loop} alone gives {life_text(entry['half_life_loop_cycles'])}."
        )
    is_searched = has_plane(name, entry) and name != "mises-path"
    facts = [("Criterion", f"{name}, {_PLANE_RULES[entry['plane']]}" if is_searched else name)]
    if interval := headline["interval"]:
        facts.insert(
            0, ("90 % interval", f"{life_text(interval[0])} to {life_text(interval[1])} {headline['unit']}")
        )
    facts.append(("Place", _place(summary, entry)))
    if has_plane(name, entry):
        facts.append(("Plane", _plane(entry)))
    facts += _other_lives(summary, case, name, key, headline["unit"])
    if entry[key] is None:
        return Answer("Infinite life", "", f"{name} finds no damage in this load.", facts)
    return Answer(life_text(entry[key]), unit, note, facts)


def _place(summary: Block, place: Block) -> str:
    if not summary["run"]["dofs"]:
        return "one material point"
    side = {"bore": "at the bore, ", "outside": "on the outside, "}
    return side.get(summary.get("tube", {}).get("governing"), "on the surface, ") + place_text(place)


def _plane(entry: Block) -> str:
    radial, axial, hoop = (abs(part) for part in entry["normal"])
    kind = f"normal at {entry['beta']:.0f}° to the axis"
    if axial > 0.9998:
        kind = "across the axis"
    elif hoop > 0.9998:
        kind = "through the axis, a lengthwise crack"
    elif axial < 0.02:
        kind = f"along the axis, normal at {math.degrees(math.atan2(hoop, radial)):.0f}° to the radius"
    return f"{kind}; (r, z, θ) = {normal_text(entry['normal'])}"


def _other_lives(summary: Block, case: Block, name: str, key: str, unit: str) -> list[tuple[str, str]]:
    life, facts = summary["life"], []
    if len(life) > 1:
        lives = {other: math.inf if entry[key] is None else entry[key] for other, entry in life.items()}
        ends = (pick(lives, key=lives.__getitem__) for pick in (min, max))
        spread = " to ".join(f"{life_text(lives[end])} ({end})" for end in ends)
        facts.append(("All criteria", spread if len(set(lives.values())) > 1 else life_text(lives[name])))

    def amount(entry: Block, of_pass: str, of_cycle: str) -> str:
        is_last_block = key == "repeats_to_failure" and of_pass not in entry
        counted = "cycles of the last block" if is_last_block else unit
        return f"{life_text(entry.get(of_pass, entry[of_cycle]))} {counted}"

    if "design_cycles" in life[name]:
        design = case["fatigue"]["design"]
        odds = (
            f"{100 * design['failure_probability']:g} % failing, {100 * design['confidence']:g} % confidence"
        )
        facts.append(("Design life", f"{amount(life[name], 'design_repeats', 'design_cycles')}; {odds}"))
    depth = summary.get("critical_distance", {})
    if name in depth.get("life", {}):
        method = f"{depth['method']} method, L = {depth['length']:g} mm"
        facts.append(
            ("Critical distance", f"{amount(depth['life'][name], 'repeats_to_failure', 'cycles')}; {method}")
        )
    return facts


def verdicts_of(summary: Block) -> list[Verdict]:
    if summary["status"] != "done":
        return []
    return [_refinement(summary, "mesh"), _refinement(summary, "step"), _stabilisation(summary)]


def _refinement(summary: Block, source: str) -> Verdict:
    subject = source.title()
    if source == "mesh" and not summary["run"]["dofs"]:
        return Verdict(subject, "none", "Not needed", "A material point has no mesh.")
    if "convergence" not in summary:
        return Verdict(subject, "doubt", "Not checked", "Add --converge to estimate its error.")
    errors = summary["convergence"].get(source, {})
    if not errors:
        return Verdict(subject, "doubt", "No estimate", "The finer runs gave nothing to compare.")
    listed = ", ".join(f"{percent_text(error)} in {QUANTITIES[name]}" for name, error in errors.items())
    if any(f"Refining the {source} does not converge" in message for message in summary["warnings"]):
        return Verdict(subject, "bad", "Not converging", f"Against the finest run: {listed}.")
    if any(error is None or abs(error) > LARGE_ERRORS[name] for name, error in errors.items()):
        return Verdict(subject, "bad", "Too coarse", f"Estimated error: {listed}.")
    if any(f"finer {source} failed" in message for message in summary["warnings"]):
        return Verdict(subject, "doubt", "In doubt", f"A finer run failed. Estimated error: {listed}.")
    return Verdict(subject, "good", "Fine enough", f"Estimated error: {listed}.")


def percent_text(error: float | None) -> str:
    if error is None:
        return "unbounded"
    return f"{round(100 * error, 2) + 0:+.{2 if abs(error) < 0.01 else 1}f}\u00a0%"


def _stabilisation(summary: Block) -> Verdict:
    run, subject = summary["run"], "Stabilisation"
    regime, since = run.get("regime"), f"from cycle {run.get('stable_from_cycle', 1):,} of {run['cycles']:,}"
    if regime is None:
        return Verdict(subject, "none", "Not needed", "The load is a ramp, with no cycle.")
    if regime == "ratcheting":
        reason = "The strain grows each cycle. The part may fail by its change of shape before it cracks."
        return Verdict(subject, "bad", "Ratcheting", reason)
    if regime != "evolving":
        word = {"elastic": "Elastic", "shaken-down": "Shaken down", "stable": "Stable"}[regime]
        return Verdict(subject, "good", word, f"The response stays within 1 % {since}.")
    if any("half_life_loop_cycles" in entry for entry in summary["life"].values()):
        return Verdict(subject, "good", "Summed", "The response evolves, and each cycle's damage is counted.")
    if summary.get("headline", {}).get("unit") == "repeats" and not any(
        message.startswith(("The response still changes", "The response is still"))
        for message in summary["warnings"]
    ):
        return Verdict(subject, "good", "Closed", "A pass through the load ends where it began.")
    reason = f'Not settled at cycle {run["cycles"]:,}. Use cycles = "stable" or "life".'
    return Verdict(subject, "doubt", "Still evolving", reason)

"""The `life` block of a summary: each criterion at its governing point, and the warnings on it."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from umat_py.errors import warn
from umat_py.fatigue.assessment import (
    CriticalPlane,
    assess,
    candidate_planes,
    most_damaged_plane,
)
from umat_py.fatigue.closed_planes import warn_of_closed_planes
from umat_py.fatigue.counted_cycles import counted_cycles
from umat_py.fatigue.criteria import equation_of, traits_of
from umat_py.fatigue.damage import Records
from umat_py.fatigue.design import warn_of_assumed_scatter
from umat_py.fatigue.elastic_warnings import (
    warn_of_overload,
    warn_of_p_ram,
    warn_of_signed_mises,
    warn_of_stress_life,
    warn_of_tensile_means,
)
from umat_py.fatigue.equations import P_RAM, Equation
from umat_py.fatigue.estimate_warnings import warn_of_temperature
from umat_py.fatigue.frames import is_proportional, plane_angles
from umat_py.fatigue.hot import hot_entry
from umat_py.fatigue.hot_warnings import warn_of_creep
from umat_py.fatigue.mean_stress import is_far_shorter, warn_of_mean_stress
from umat_py.fatigue.plausibility import warn_of_elastic_overstress
from umat_py.fatigue.rules import NominalLoad, rules_for
from umat_py.fatigue.settings import FatigueSettings, as_settings
from umat_py.fatigue.uncertainty import widened
from umat_py.history import History, HistorySource, history_at
from umat_py.materials import Material, load_material
from umat_py.tensors import Array
from umat_py.wording import shown_life

# Where a curve states no range of its own, that of strain-life testing in general.
USUAL_CYCLES_RANGE = (10.0, 1e7)
_MOST_RIVALS = 4
_DISTINCT_PLANES = math.cos(math.radians(15))
_POINTS_FOR_DESIGN = 20
# An Rz in µm below this is more likely one in mm.
_SMOOTHEST = 0.25


def life_summary(
    found: Mapping[str, CriticalPlane],
    history: HistorySource,
    material: Any,
    settings: FatigueSettings | Mapping[str, Any] | None = None,
    nominal: NominalLoad = None,
    *,
    is_solved: bool = False,
) -> dict[str, dict[str, Any]]:
    """Describe each criterion at its point of shortest life, and warn of what makes that life doubtful.

    Args:
        found: What `assess` returned.
        history: The history that it was given.
        material: The material that it was given.
        settings: The settings that it was given.
        nominal: The nominal load that it was given.
        is_solved: Whether the history is this material's own response, and so needs no check against it.

    Returns:
        The `life` block of a summary, with an entry for each criterion. An infinite life is `math.inf` here,
        and null in JSON.
    """
    return life_block(found, history, load_material(material), as_settings(settings), nominal, is_solved)


def life_block(
    found: Mapping[str, CriticalPlane],
    history: HistorySource,
    material: Material,
    settings: FatigueSettings,
    nominal: NominalLoad,
    is_solved: bool,
    strain_life: Callable[[str], float] | None = None,
) -> dict[str, dict[str, Any]]:
    """`life_summary` of checked input. `strain_life` is that of `warn_of_mean_stress`."""
    life = {
        name: governing_entry(result, history, material, settings, nominal) for name, result in found.items()
    }
    if settings.design is not None and found:
        warn_of_assumed_scatter(material, settings.design, found)
        lowered = settings.on_design_curves(material)
        for name, result in found.items():
            # Points with no damage on the median curve may have some on the design curve.
            order = np.lexsort((-np.atleast_1d(result.parameter), np.atleast_1d(result.cycles)))
            worst = history_at(history, order[:_POINTS_FOR_DESIGN])
            cycles = assess(worst, lowered, settings, [name], nominal)[name].cycles
            life[name]["design_cycles"] = float(np.min(cycles))
    if found and settings.surface and (settings.surface.roughness or math.inf) < _SMOOTHEST:
        warn(
            "life.roughness-unit",
            f"A roughness Rz of {settings.surface.roughness:g} µm is a mirror finish, and costs no strength. "
            "If it is in mm, multiply it by 1,000.",
        )
    warn_of_creep(life, found, history, material, settings)
    for name, entry in life.items():
        if name == "p-ram" or material.estimate:
            warn_of_temperature(history_at(history, entry["point"]).temperature)
    elastic = [name for name in found if traits_of(name).takes_elastic_stress]
    for name in elastic:
        _warn_of_elastic_criterion(found[name], history, material, settings)
    found = {name: one for name, one in found.items() if name not in elastic}
    if found and not is_solved:
        governing = sorted({life[name]["point"] for name in found})
        warn_of_elastic_overstress([history_at(history, point) for point in governing], material)
    warn_of_mean_stress(found, history, material, settings, strain_life)
    closed = warn_of_closed_planes(found, history, material, settings, nominal)
    warn_of_other_planes(
        {
            name: (one["cycles"], one["max_damage"]["cycles"])
            for name, one in life.items()
            if "max_damage" in one
            and name not in closed
            and (one["cycles"] == math.inf or not is_proportional(history_at(history, one["point"]).stress))
        }
    )
    _warn_of_extrapolation(found, material)
    _warn_of_blind_criteria(
        {name: life[name] for name in found}, rules_for(list(found), material, settings, nominal)[1]
    )
    return life


def headline(
    life: Mapping[str, Mapping[str, Any]],
    unit: str,
    material: Any,
    settings: FatigueSettings | Mapping[str, Any] | None = None,
    key: str = "cycles",
) -> dict[str, Any]:
    """The `headline` block of a summary: the life under `key` by the first criterion of the `life` block.

    `interval` is the 90 % prediction interval. It is None for an infinite life, and for a criterion
    whose scatter against tests is not known. Warns where `mises-path` gives under half of the life.
    """
    name = next(iter(life))
    lives = {one: _as_life(entry[key]) for one, entry in life.items() if key in entry}
    cycles = lives[name] * (life[name].get("cycles_counted", 1) if unit == "repeats" else 1)
    factors = interval_factors(name, load_material(material), as_settings(settings), cycles)
    interval = [lives[name] * factor for factor in factors] if factors and lives[name] < math.inf else None
    for other, shorter in lives.items():
        if (reason := traits_of(other).heed_if_shorter) and is_far_shorter(shorter, lives[name]):
            warn(
                "life.mises-path-shorter",
                f"{other} gives {shown_life(shorter)} {unit}, under half of the {shown_life(lives[name])} "
                f"by {name}. {reason} Use the shorter life unless tests support the longer.",
            )
    return {"criterion": name, "life": lives[name], "unit": unit, "interval": interval}


def headline_sentence(block: Mapping[str, Any]) -> str:
    """A `headline` block in words: "3,270 cycles, by brown-miller (90 % interval 1,258 to 11,772)"."""
    life, interval = _as_life(block["life"]), block.get("interval")
    amount = "infinite" if life == math.inf else f"{shown_life(life)} {block['unit']}"
    spread = f" (90 % interval {shown_life(interval[0])} to {shown_life(interval[1])})" if interval else ""
    return f"{amount}, by {block['criterion']}{spread}"


def interval_factors(
    name: str, material: Material, settings: FatigueSettings, cycles: float = 1e5
) -> tuple[float, float] | None:
    """The factors on a predicted life between which 90 % of the tests of Chen and others (2024) lie.

    They are wider by the error of an estimated curve, which depends on the life in `cycles`.
    Those tests had no creep, so a life with it has none.
    """
    interval = traits_of(name).interval
    return (
        widened(interval(material), material, cycles)
        if interval and settings.counting == "rainflow" and settings.creep is None
        else None
    )


def governing_entry(
    found: CriticalPlane,
    field: HistorySource,
    material: Material,
    settings: FatigueSettings,
    nominal: NominalLoad,
) -> dict[str, Any]:
    """One criterion's entry in the `life` block."""
    name, point = found.criterion, found.governing_point
    history = history_at(field, point)
    if found.hot is not None:
        return hot_entry(
            found,
            history,
            material,
            settings.creep,
            partial(governing_entry, settings=settings, nominal=nominal),
        )
    normal = found.normal.reshape(-1, 3)[point]

    def here(values: Array) -> float:
        return float(np.ravel(values)[point])

    entry = _plane(normal, here(found.cycles)) | {"parameter": here(found.parameter), "point": point}
    entry |= {constant: here(values) for constant, values in found.constants.items()}
    entry |= {"cycles_counted": here(found.cycles_counted), "estimated": list(found.estimated)}
    if traits_of(name).takes_elastic_stress:
        return entry | {
            "plane": "max-damage" if traits_of(name).has_plane else "published",
            "rival_planes": [],
        }
    rules, _ = rules_for([name], material, settings, nominal)
    entry["plane"] = "max-damage" if rules["max_damage"][0] else "published"
    entry["rival_planes"] = _rivals(history, rules, settings, normal) if here(found.cycles) < math.inf else []
    if entry["plane"] == "published":
        worst, least = most_damaged_plane(name, history, rules, settings)
        is_shorter = least < entry["cycles"] * (1 - 1e-6)
        entry["max_damage"] = _plane(worst, least) if is_shorter else _plane(normal, entry["cycles"])
    return entry


def _plane(normal: Array, cycles: float) -> dict[str, Any]:
    beta, alpha = plane_angles(normal).tolist()
    return {"cycles": cycles, "normal": normal.tolist(), "beta": beta, "alpha": alpha}


def _rivals(
    history: History, rules: Records, settings: FatigueSettings, chosen: Array
) -> list[dict[str, Any]]:
    """The other planes that tie, or the other peaks of damage, most damaging first."""
    normals, lives = candidate_planes(history, rules, settings)
    listed, rivals = [chosen], list[dict[str, Any]]()
    for index in np.argsort(lives, kind="stable"):
        if len(rivals) < _MOST_RIVALS and np.abs(np.array(listed) @ normals[index]).max() < _DISTINCT_PLANES:
            listed.append(normals[index])
            rivals.append(_plane(normals[index], float(lives[index])))
    return rivals


def warn_of_other_planes(lives: Mapping[str, tuple[float, float]]) -> None:
    """`lives` holds each criterion's life on its published plane, and on the most damaged."""
    shorter = [
        f"{name} {shown_life(least)} against {shown_life(published)}"
        for name, (published, least) in lives.items()
        if is_far_shorter(least, published)
    ]
    if shorter:
        warn(
            "life.other-plane",
            f"Another plane gives under half the life of the published plane ({'; '.join(shorter)}). "
            'Use plane = "max-damage" to take it.',
        )


def _warn_of_elastic_criterion(
    found: CriticalPlane, history: HistorySource, material: Material, settings: FatigueSettings
) -> None:
    name, point = found.criterion, found.governing_point
    parameter, mean, life = (
        float(np.ravel(values)[point])
        for values in (found.parameter, found.constants["stress_mean"], found.shortest_life)
    )
    equation = equation_of(name, material, settings, None)
    governing = history_at(history, point)
    if equation.form == P_RAM:
        warn_of_signed_mises(name, history, point)
        warn_of_p_ram(name, equation, governing, parameter, life, settings)
    else:
        warn_of_stress_life(name, parameter, mean, life, settings)
        if not settings.corrects_stress_life:
            normal = np.reshape(found.normal, (-1, 3))[point]
            cycles = counted_cycles(governing, material, settings, name, normal)
            warn_of_tensile_means(name, cycles.parameter, cycles.mean_stress, cycles.damage, material)
    # Without Kp, p-ram has a warning of its own.
    if equation.form != P_RAM or settings.limit_load_factor:
        warn_of_overload(name, governing, material, settings.limit_load_factor)


def _warn_of_extrapolation(found: Mapping[str, CriticalPlane], material: Material) -> None:
    """It is a block's most damaging cycle that must lie on the curve, not the number of repeats."""
    stated = material.strain_life.cycles_range if material.strain_life else None
    least, most = sorted(stated or USUAL_CYCLES_RANGE)
    lives = {name: float(np.ravel(one.shortest_life)[one.governing_point]) for name, one in found.items()}
    beyond = [
        f"{name} {shown_life(life)}" for name, life in lives.items() if life < least or most < life < math.inf
    ]
    if beyond:
        whose = "the range of the material's life curve" if stated else "the usual range of a life curve"
        warn(
            "life.extrapolated",
            f"A life beyond {whose}, {shown_life(least)} to {shown_life(most)} cycles, "
            f"is an extrapolation ({'; '.join(beyond)}).",
        )


def _warn_of_blind_criteria(life: Mapping[str, Mapping[str, Any]], equations: list[Equation]) -> None:
    for (name, entry), equation in zip(life.items(), equations, strict=True):
        if traits_of(name).needs_whole_loops and entry["cycles"] == math.inf:
            warn(
                "life.no-loop-area",
                f"{name} finds no loop area, and so no damage. It says nothing of an elastic cycle, "
                "nor of a history that holds only its reversals.",
            )
        constant = equation.derived_constant
        if constant and entry.get(constant) == 0 and entry["cycles"] < math.inf:
            warn(
                "life.derived-constant",
                f"{name}: at this life the shear curve lies below the axial one, so the derived {constant} "
                f"would be negative and is taken as 0. Give {constant} if the normal load matters.",
            )


def _as_life(cycles: float | None) -> float:
    return math.inf if cycles is None else float(cycles)

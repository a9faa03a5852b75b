"""Lives at temperature: the constants of each point's hottest moment, and creep damage beside fatigue's."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from umat_py.errors import InputError
from umat_py.fatigue.creep import SECONDS_PER_HOUR, creep_damage, duration, step_counts
from umat_py.fatigue.creep_settings import Creep
from umat_py.fatigue.findings import CriticalPlane, HotDamage
from umat_py.fatigue.mission import Mission
from umat_py.fatigue.settings import FatigueSettings
from umat_py.history import History, HistorySource, concatenated, is_one_point
from umat_py.materials.base import Material
from umat_py.tensors import Array, engineering_shear

Isothermal = Callable[[History, Material], dict[str, CriticalPlane]]

# In K. Points whose hottest temperatures round alike are assessed together, and so are a mission's cycles.
_POINT_BAND, _CYCLE_BAND = 0.25, 5.0
# In K. Between a part's nodes, the temperature may pass the end of the material's table a little.
_OVERSHOOT = 5.0
_LEAST_LIFE = 1e-30
# What creep adds to a life in a summary.
CREEP_KEYS = ("fatigue_damage", "creep_damage", "hours")


def creep_keys(found: CriticalPlane, point: int = 0, passes: float | None = None) -> dict[str, Any]:
    """The `CREEP_KEYS` of one point after so many passes, by default at its crack. Empty without creep."""
    if found.hot is None or not np.any(found.hot.seconds):
        return {}
    fatigue, creep, seconds, life = (
        float(np.ravel(one)[point])
        for one in (found.hot.fatigue, found.hot.creep, found.hot.seconds, found.cycles)
    )
    passes = life if passes is None else passes
    damages = (passes * fatigue, passes * creep) if np.isfinite(passes) else (0.0, 0.0)
    return dict(zip(CREEP_KEYS, (*damages, passes * seconds / SECONDS_PER_HOUR), strict=True))


def is_hot(history: HistorySource, material: Material, settings: FatigueSettings) -> bool:
    """Whether the life needs more than the material's own constants and the criteria."""
    return settings.creep is not None or bool(
        material.temperatures and getattr(history, "temperature", None) is not None
    )


def at_hottest(material: Material, point: History) -> Material:
    """The material with the constants of a history's hottest moment."""
    if point.temperature is None or not material.temperatures:
        return material
    return _at(material, float(_banded(point.temperature.max())))


def as_if_at_hottest(material: Material, point: History) -> tuple[History, Material]:
    """`at_hottest`, and a point's history with the elastic strain that its stress would cause there."""
    hottest = at_hottest(material, point)
    if point.temperature is None or not material.temperatures:
        return point, hottest
    table = material.temperatures
    E, nu = (
        np.interp(point.temperature, table, [getattr(material.at(one), name) for one in table])[:, None]
        for name in ("E", "nu")
    )
    direct = (1 + nu) * engineering_shear(point.stress)
    own = (direct - nu * point.stress[:, :3].sum(axis=1, keepdims=True) * (1, 1, 1, 0, 0, 0)) / E
    change = point.stress @ np.linalg.inv(hottest.stiffness) - own
    return replace(point, strain=point.strain + change), hottest


def assess_hot(
    history: HistorySource,
    material: Material,
    settings: FatigueSettings,
    criteria: Sequence[str],
    isothermal: Isothermal,
) -> dict[str, CriticalPlane]:
    """As `assess`, which `isothermal` does for a material of one temperature."""
    if not isinstance(history, History):
        raise InputError("fatigue.creep: creep damage needs a history in seconds. Leave this key out.")
    points = history.point(None) if is_one_point(history) else history
    creep, seconds = np.zeros((2, len(points.stress)))
    if settings.creep is not None:
        settings.creep.check(material, criteria)
        creep, seconds = creep_damage(points, material, settings.creep), seconds + duration(points)
    if points.temperature is None or not material.temperatures:
        found = isothermal(points, material)
        fatigue = _damages(found)
    else:
        material.check_temperatures(
            points.temperature.min() + _OVERSHOOT, points.temperature.max() - _OVERSHOOT
        )
        found = _at_temperatures(points, material, _hottest_of(points), isothermal)
        fatigue = _with_cooler_cycles(_damages(found), points, material, isothermal)
    for name, one in found.items():
        hot = HotDamage(one.cycles, fatigue[name], creep, seconds)
        found[name] = replace(one, cycles=hot.cycles(settings.creep), hot=hot)
    return {name: at_point(one, 0) for name, one in found.items()} if is_one_point(history) else found


def at_point(found: Any, point: int) -> Any:
    """One point's part of a result of many."""
    return _mapped(lambda values: values[0][point], [found])


def _mapped(function: Callable[[Sequence[Array]], Array], parts: Sequence[Any]) -> Any:
    """Like results made one, by a function of each of their arrays."""
    first = parts[0]
    if isinstance(first, np.ndarray):
        return function(parts)
    if isinstance(first, Mapping):
        return {key: _mapped(function, [part[key] for part in parts]) for key in first}
    if hasattr(first, "__dataclass_fields__"):
        return replace(
            first,
            **_mapped(
                function, [{one.name: getattr(part, one.name) for one in fields(part)} for part in parts]
            ),
        )
    return first


def _banded(temperature: Array) -> Array:
    return np.round(temperature / _POINT_BAND) * _POINT_BAND


def _at(material: Material, temperature: float) -> Material:
    assert material.temperatures
    return material.at(min(max(temperature, material.temperatures[0]), material.temperatures[-1]))


def _at_temperatures(
    points: History, material: Material, temperatures: Array, isothermal: Isothermal
) -> dict[str, CriticalPlane]:
    """With each point's constants at its own temperature."""
    levels, level_of = np.unique(_banded(temperatures), return_inverse=True)
    if len(levels) == 1:
        return isothermal(points, _at(material, float(levels[0])))
    groups = [np.flatnonzero(level_of == level) for level in range(len(levels))]
    parts = [
        isothermal(points.point(group), _at(material, level))
        for group, level in zip(groups, levels.tolist(), strict=True)
    ]
    order = np.argsort(np.concatenate(groups))
    return _mapped(lambda values: np.concatenate(values)[order], parts)


def _damages(found: Mapping[str, CriticalPlane]) -> dict[str, Array]:
    return {name: 1 / np.maximum(one.cycles, _LEAST_LIFE) for name, one in found.items()}


def _with_cooler_cycles(
    damages: dict[str, Array], points: History, material: Material, isothermal: Isothermal
) -> dict[str, Array]:
    """`damages` are a mission's at its hottest. Each cycle of its load is put right to its own temperature.

    The rest of the damage comes from the changes of block, and stays at the hottest.
    """
    parts = list(_cycles_by_temperature(points)) if isinstance(points, Mission) else []
    hottest = _hottest_of(points)
    # Even a single band may be cooler than a ramp or a rest, which belong to none.
    if all(np.allclose(_hottest_of(part), hottest, rtol=0, atol=_POINT_BAND) for part in parts):
        return damages
    own, as_hottest = np.zeros((2, len(damages), len(points.stress)))
    for part in parts:
        for total, temperatures in ((own, _hottest_of(part)), (as_hottest, hottest)):
            found = _at_temperatures(part, material, temperatures, isothermal)
            total += list(_damages(found).values())
    whole = np.array(list(damages.values()))
    rest = np.maximum(whole - as_hottest, 0)
    scaled = whole * (own + rest) / np.maximum(as_hottest + rest, 1e-300)
    return dict(zip(damages, np.where(as_hottest > 0, scaled, whole + own), strict=True))


def _hottest_of(points: History) -> Array:
    assert points.temperature is not None
    return points.temperature.max(axis=1)


def _cycles_by_temperature(mission: Mission) -> Iterator[Mission]:
    """The cycles of a mission's load, as a mission for each band of their hottest temperature."""
    assert mission.temperature is not None
    lengths, counts = np.diff(mission.time), step_counts(mission)
    # A ramp takes no time, and a gap of cycles that were left out takes a whole one or more.
    steps = np.flatnonzero((lengths > 0) & (lengths < 1) & (counts > 0))
    numbers = np.floor(mission.time[steps] + lengths[steps] / 2)
    bands: dict[int, list[tuple[History, float]]] = {}
    for own in np.split(steps, np.flatnonzero(np.diff(numbers)) + 1) if len(steps) else ():
        kept = slice(own[0], own[-1] + 2)
        band = round(mission.temperature[:, kept].max(axis=1).mean() / _CYCLE_BAND)
        bands.setdefault(band, []).append((mission.steps(kept), counts[own[0]]))
    for cycles in bands.values():
        ends = np.cumsum([len(cycle.time) for cycle, _ in cycles]).tolist()
        repeated: list[tuple[float, ...]] = [
            (end - len(cycle.time), end, count - 1, 0, 0)
            for (cycle, count), end in zip(cycles, ends, strict=True)
            if count > 1
        ]
        yield Mission.of(concatenated([cycle for cycle, _ in cycles]), repeated)


def hot_entry(
    found: CriticalPlane,
    point: History,
    material: Material,
    method: Creep | None,
    isothermal_entry: Callable[[CriticalPlane, History, Material], dict[str, Any]],
) -> dict[str, Any]:
    """A criterion's entry in the `life` block, from the history of its governing point.

    Creep damage belongs to no plane, so each other plane's life holds the same.
    """
    index = found.governing_point
    here: Any = at_point(found, index) if np.ndim(found.cycles) else found
    entry = isothermal_entry(
        replace(here, cycles=here.hot.isothermal_cycles, hot=None), point, at_hottest(material, point)
    )
    for plane in (*entry["rival_planes"], *filter(None, [entry.get("max_damage")])):
        fatigue = 1 / max(plane["cycles"], _LEAST_LIFE)
        if np.isfinite(here.hot.isothermal_cycles):
            fatigue *= here.hot.fatigue * here.hot.isothermal_cycles
        plane["cycles"] = float(replace(here.hot, fatigue=fatigue).cycles(method))
    return entry | {"cycles": float(here.cycles), "point": index} | creep_keys(here)

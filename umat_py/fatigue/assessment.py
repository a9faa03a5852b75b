"""Lives and crack planes for one point or a whole field."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from umat_py.errors import InputError, warn
from umat_py.fatigue import damage
from umat_py.fatigue import workspace as rows
from umat_py.fatigue.counting import finite_array
from umat_py.fatigue.criteria import criterion_named, equation_of
from umat_py.fatigue.curves import Curve
from umat_py.fatigue.damage import Records
from umat_py.fatigue.elastic_warnings import check_is_elastic
from umat_py.fatigue.equations import ON_PATH, Equation
from umat_py.fatigue.findings import CriticalPlane
from umat_py.fatigue.frames import upward
from umat_py.fatigue.hot import assess_hot, is_hot
from umat_py.fatigue.mises_path import PATH_FOUND, assess_paths
from umat_py.fatigue.mission import stretches_of
from umat_py.fatigue.own_axes import blending_weights
from umat_py.fatigue.rules import NominalLoad, rules_for
from umat_py.fatigue.search import FOUND, lives_on_planes, search_planes
from umat_py.fatigue.settings import FatigueSettings, as_settings
from umat_py.fatigue.workspace import Workspace, hemisphere
from umat_py.history import History, HistorySource, history_at, is_one_point
from umat_py.materials import Material, load_material
from umat_py.tensors import Array

# Fewer point-steps than this are done before a thread would have started.
_WORTH_A_THREAD = 4000
# Ctrl-C is heard between parts.
_LARGEST_PART = 50_000
# Peaks climbed in a search for the most damage. A long history costs more, and its damage is smoother.
_MOST_STARTS, _LONG_HISTORY = 24, 2000
# The second search of a block: its planes, fewer for a long history, and the points that get it.
_FINE_PLANES, _FINE_PLANE_STEPS, _MOST_FINE_POINTS = 20_000, 500_000, 12
# A second search that shortens the life by this share has not shown that a third would not.
_NARROW_PEAK = 0.02


def assess(
    history: HistorySource,
    material: Any,
    settings: FatigueSettings | Mapping[str, Any] | None = None,
    criteria: Sequence[str] | None = None,
    nominal: NominalLoad = None,
) -> dict[str, CriticalPlane]:
    """Apply several criteria at once to a history, at one point or at many.

    Unlike `critical_plane`, it takes a history with time and temperature, and so can add creep damage. It
    does not check the units, and leaves most warnings to `life_summary`.

    Args:
        history: A `History`, or any `HistorySource`, of which one chunk of points is read at a time.
        material: A library name, the path of a material or case file, a dict of material keys, or a
            `Material`.
        settings: A dict with the keys of the `[fatigue]` table, or `FatigueSettings`.
        criteria: The criteria's names. By default they are those of `settings`.
        nominal: For "stowell", a `Nominal` or a dict with its fields.

    Returns:
        What each criterion finds, by its name.

    Raises:
        InputError: The history is not finite, or the material lacks a constant that a criterion needs.

    Examples:
        >>> import numpy as np
        >>> from umat_py import History
        >>> from umat_py.fatigue import assess
        >>> curve = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.32, "c": -0.5}
        >>> steel = {"E": 200000, "nu": 0.3, "strain_life": curve}
        >>> tips = np.array([[1], [-1]])
        >>> stress, strain = tips * [0, 500, 0, 0, 0, 0], tips * [-0.00575, 0.0125, -0.00575, 0, 0, 0]
        >>> found = assess(History(np.arange(2.0), stress, strain), steel, criteria=["strain-life", "swt"])
        >>> {name: round(float(one.cycles)) for name, one in found.items()}  # 1,024 reversals
        {'strain-life': 512, 'swt': 512}
    """
    material, settings = load_material(material), as_settings(settings)
    if settings.needs_field_gradient:
        raise InputError(
            'support.gradient: "field" needs the stress below the surface, which only a run of a specimen '
            "has. Give the gradient in 1/mm: about 2/radius at a notch in tension."
        )
    criteria = [criteria] if isinstance(criteria, str) else criteria
    names = list(settings.criteria_for(material) if criteria is None else dict.fromkeys(criteria))
    if names and is_hot(history, material, settings):
        return assess_hot(
            history,
            material,
            settings,
            names,
            lambda part, at: _assess_isothermal(part, at, settings, names, nominal),
        )
    return _assess_isothermal(history, material, settings, names, nominal)


def _assess_isothermal(
    history: HistorySource,
    material: Material,
    settings: FatigueSettings,
    names: Sequence[str],
    nominal: NominalLoad,
) -> dict[str, CriticalPlane]:
    material.require_temperature("A history with no temperature")
    on_paths = [name for name in names if criterion_named(name).measures_path]
    elastic = {
        name: equation_of(name, material, settings, None)
        for name in names
        if criterion_named(name).takes_elastic_stress
    }
    on_planes = [name for name in names if name not in (*on_paths, *elastic)]
    on_planes.sort(key=lambda name: criterion_named(name).published_plane)
    rules, equations = rules_for(on_planes, material, settings, nominal)
    path_rules, path_equations = rules_for(on_paths, material, settings, nominal)
    found, paths, counts = _assess_chunks(history, rules, path_rules, list(elastic.values()), settings)
    _refuse_nan(found, on_planes)
    for index in np.flatnonzero(rules["max_damage"]).tolist():
        _search_blocks_finely(on_planes[index], history, rules[[index]], settings, found[:, index])
    for (name, equation), counted in zip(elastic.items(), counts.T, strict=True):
        check_is_elastic(name, equation, history_at(history, int(counted["cycles"].argmin())), material)
    found, paths, counts = (one[0] if is_one_point(history) else one.T for one in (found, paths, counts))
    results = [
        *map(_result, on_planes, equations, found, upward(found["normal"])),
        *map(_path_result, on_paths, path_equations, paths),
        *map(_elastic_result, elastic, elastic.values(), counts),
    ]
    by_name = {result.criterion: result for result in results}
    return {name: by_name[name] for name in names}


def _assess_chunks(
    source: HistorySource,
    rules: Records,
    path_rules: Records,
    elastic: Sequence[Equation],
    settings: FatigueSettings,
) -> tuple[Records, Records, Records]:
    """The results (points, criteria) on planes, on the strain path, and from the linear-elastic stress."""
    on_planes, on_paths, counts = [], [], []
    for chunk in source.chunks():
        (stress, strain), stretches = as_fields(chunk), stretches_of(chunk)
        on_planes.append(_assess_planes(stress, strain, stretches, rules, settings))
        on_paths.append(_assess_paths(stress, strain, stretches, path_rules))
        counts.append(_assess_elastic(stress, stretches, elastic, settings))
    if not on_planes:
        raise InputError("The history has no points.")
    if len(on_planes) == 1:  # Joining records is slow beside the assessment of one point.
        return on_planes[0], on_paths[0], counts[0]
    return np.concatenate(on_planes), np.concatenate(on_paths), np.concatenate(counts)


def _share_out(task: Callable[[slice], None], points: int, steps: int) -> None:
    """Do `task` for slices that cover the points, among threads where there is enough work."""
    if points * steps <= _WORTH_A_THREAD:
        task(slice(None))
        return
    threads = numba.get_num_threads()
    size = max(min(math.ceil(points / (4 * threads)), _LARGEST_PART // steps), 1)
    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(task, [slice(start, start + size) for start in range(0, points, size)]))
    finally:
        pool.shutdown(cancel_futures=True)


def _assess_paths(stress: Array, strain: Array, stretches: Array, rules: Records) -> Records:
    paths = np.empty((len(stress), len(rules)), PATH_FOUND)

    def count(part: slice) -> None:
        for index in range(len(rules)):
            paths[part, index] = assess_paths(stress[part], strain[part], stretches, rules[index : index + 1])

    if len(rules):
        _share_out(count, *stress.shape[:2])
    return paths


def _assess_elastic(
    stress: Array, stretches: Array, equations: Sequence[Equation], settings: FatigueSettings
) -> Records:
    if not equations:
        return np.empty((len(stress), 0))
    from umat_py.fatigue.elastic_count import ELASTIC_FOUND, count_elastic

    found = np.empty((len(stress), len(equations)), ELASTIC_FOUND)

    def count(part: slice) -> None:
        for index, equation in enumerate(equations):
            found[part, index] = count_elastic(stress[part], stretches, equation, settings)

    _share_out(count, *stress.shape[:2])
    return found


def _assess_planes(
    stress: Array, strain: Array, stretches: Array, rules: Records, settings: FatigueSettings
) -> Records:
    found = np.empty((len(stress), len(rules)), dtype=FOUND)
    scans = _needs_scan(rules)
    groups = [np.flatnonzero(group) for group in (scans, ~scans) if group.any()]

    def search(part: slice) -> None:
        for group in groups:
            found[part, group] = _search(stress[part], strain[part], stretches, rules[group], settings)[0]

    if groups:
        _share_out(search, *stress.shape[:2])
    return found


def _refuse_nan(found: Records, names: Sequence[str]) -> None:
    if np.isnan(found["cycles"]).any():
        point, index = np.argwhere(np.isnan(found["cycles"]))[0]
        raise InputError(
            f"The criterion '{names[index]}' is not a number at point {point}. Check its formula."
        )


def candidate_planes(history: History, rules: Records, settings: FatigueSettings) -> tuple[Array, Array]:
    """The normals that one point's search chose among, tied planes or peaks of damage, and their lives."""
    if rules["form"][0] == ON_PATH:
        path = assess_paths(*as_fields(history), stretches_of(history), rules)[0]
        return path["normals"], np.full(2, _path_life(path))
    _, planes = _search(*as_fields(history), stretches_of(history), rules, settings)
    curve = Curve(*(float(rules[name][0]) for name in Curve._fields))
    lives = curve.cycles(planes[:, rows.SEVERITY])
    lives[lives >= rules["endurance_cycles"][0] * (1 - 1e-6)] = math.inf
    return upward(planes[:, : rows.HEIGHT]), lives


def most_damaged_plane(
    name: str, history: History, rules: Records, settings: FatigueSettings
) -> tuple[Array, float]:
    """One point's normal and life by the other plane rule, to check the published plane against."""
    if criterion_named(name).measures_path:
        normals, lives = candidate_planes(history, rules, settings)
        return normals[0], float(lives[0])
    anywhere = rules.copy()
    anywhere["max_damage"] = criterion_named(name).searches_planes
    grid = rows.GRID_PLANES // (5 if np.shape(history.stress)[-2] > _LONG_HISTORY else 1)
    found = _search(*as_fields(history), stretches_of(history), anywhere, settings, grid)[0][0, 0]
    return upward(found["normal"]), float(found["cycles"])


def lives_at(history: History, rules: Records, normals: Array) -> Array:
    """One point's life on each of the planes (planes, 3)."""
    (stress,), (strain,) = as_fields(history)
    lives, work = np.empty(len(normals)), Workspace.for_steps(len(stress), stretches_of(history))
    lives_on_planes(stress, strain, rules, np.array(normals, order="C"), work, lives)
    return lives


def as_fields(history: History) -> tuple[Array, Array]:
    stress, strain = finite_array(history.stress, "stress"), finite_array(history.strain, "strain")
    if stress.shape != strain.shape or stress.ndim not in (2, 3) or stress.shape[-1] != 6:
        raise InputError(
            f"stress has shape {stress.shape} and strain {strain.shape}. "
            "Both should be (steps, 6) or (points, steps, 6)."
        )
    if stress.size == 0 or stress.shape[-2] < 2:
        raise InputError("A cycle needs at least two steps, such as its two reversals.")
    return (stress, strain) if stress.ndim == 3 else (stress[None], strain[None])


def _needs_scan(rules: Records) -> Any:
    return (rules["max_damage"] != 0) | (rules["published_plane"] >= damage.SHEAR_WORK)


def _search_blocks_finely(
    name: str, source: HistorySource, rule: Records, settings: FatigueSettings, found: Records
) -> None:
    """Search again, from a fine grid, the points of several cycles that could govern. Updates `found`.

    Damage jumps from plane to plane as the rainflow pairs change, and so has peaks narrower than the usual
    grid. They are high where a parameter multiplies two ranges of which only one is counted, as Liu's does.
    """
    reach = 1.5 if rule["form"][0] in (damage.LIU, damage.USERS) else 1.02
    lives = found["cycles"]
    close = np.flatnonzero((found["counted"] > 1) & (lives < reach * lives.min()))
    points = close[np.argsort(lives[close])[:_MOST_FINE_POINTS]]
    if not len(points):
        return
    history = history_at(source, points)
    stress, strain = as_fields(history)
    planes, coarse = min(_FINE_PLANES, _FINE_PLANE_STEPS // stress.shape[1]), lives.min()
    if planes > rows.GRID_PLANES:
        again = _search(stress, strain, stretches_of(history), rule, settings, planes)[0][:, 0]
        is_shorter = again["cycles"] < lives[points] * (1 - 1e-5)
        found[points[is_shorter]] = again[is_shorter]
    if lives.min() < (1 - _NARROW_PEAK) * coarse:
        warn(
            "life.narrow-peak",
            f"A narrow peak of damage gives the life by {name}, as the counted cycles change "
            "from plane to plane. A narrower one could be shorter by several percent.",
        )


def _search(
    stress: Array,
    strain: Array,
    stretches: Array,
    rules: Records,
    settings: FatigueSettings,
    grid: int = rows.GRID_PLANES,
) -> tuple[Records, Array]:
    """The results (points, rules), and the candidate planes of the last of them."""
    weights = (
        blending_weights(stress.shape[1], rules["E"][0]) if _needs_scan(rules).any() else np.empty((0, 2, 0))
    )
    found = np.zeros((len(stress), len(rules)), dtype=FOUND)
    pairs = np.empty((rows.MOST_PAIRS, rows.PAIR_COLUMNS))
    planes = np.empty((rows.MOST_PLANES + grid, rows.PLANE_COLUMNS))
    work, normals, starts = Workspace.for_steps(stress.shape[1], stretches), hemisphere(grid), _MOST_STARTS
    if stress.shape[1] > _LONG_HISTORY:
        starts = 1 if grid < rows.GRID_PLANES else _MOST_STARTS // 4
    tolerance = float(settings.tie_tolerance)
    search_planes(stress, strain, rules, tolerance, weights, normals, starts, work, pairs, planes, found)
    return found, planes[: found["candidates"][-1, -1]]


def _result(name: str, equation: Equation, found: Any, normal: Array) -> CriticalPlane:
    constants = {equation.constant[0]: found["weight"] * equation.constant[1]} if equation.constant else {}
    cycles, parameter, counted, shortest = (
        found[key].copy() for key in ("cycles", "parameter", "counted", "shortest_life")
    )
    return CriticalPlane(name, cycles, parameter, normal, counted, shortest, constants, equation.estimated)


def _path_life(found: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 1 / found["damage"]


def _path_result(name: str, equation: Equation, found: Any) -> CriticalPlane:
    parameter, counted, shortest = (found[key].copy() for key in ("amplitude", "counted", "shortest_life"))
    constants = {key: found[key].copy() for key in ("roundness", "stress_mean")}
    normal = found["normals"][..., 0, :].copy()
    return CriticalPlane(
        name, _path_life(found), parameter, normal, counted, shortest, constants, equation.estimated
    )


def _elastic_result(name: str, equation: Equation, found: Any) -> CriticalPlane:
    cycles, parameter, counted, shortest, mean = (
        found[key].copy() for key in ("cycles", "parameter", "counted", "shortest_life", "stress_mean")
    )
    normal, constants = upward(found["normal"]), {"stress_mean": mean}
    return CriticalPlane(name, cycles, parameter, normal, counted, shortest, constants, equation.estimated)

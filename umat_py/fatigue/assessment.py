"""Lives and crack planes for one point or a whole field."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from umat_py.errors import InputError, warn
from umat_py.fatigue import damage
from umat_py.fatigue import workspace as rows
from umat_py.fatigue.counting import finite_array
from umat_py.fatigue.criteria import criterion_named, equation_of
from umat_py.fatigue.curves import LONGEST_LIFE, Curve
from umat_py.fatigue.damage import Records
from umat_py.fatigue.equations import ON_PATH, Equation, Nominal
from umat_py.fatigue.frames import in_own_axes, plane_angles, upward
from umat_py.fatigue.mises_path import PATH_FOUND, assess_paths
from umat_py.fatigue.mission import stretches_of
from umat_py.fatigue.search import FOUND, lives_on_planes, search_planes
from umat_py.fatigue.settings import FatigueSettings, as_settings
from umat_py.fatigue.workspace import Workspace, hemisphere
from umat_py.history import History
from umat_py.materials import Material, load_material
from umat_py.schema import parse_number, parse_strain
from umat_py.tensors import Array

NominalLoad = Nominal | Mapping[str, Any] | None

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


@dataclass(frozen=True, eq=False)
class CriticalPlane:
    """What one criterion finds at each point; for a single point, plain numbers.

    `cycles` is the life in repeats of the history, infinite where it does no damage. `normal` is a unit
    vector in r, z, theta. `parameter` and `constants` are those of the plane's most damaging cycle,
    and `shortest_life` is that cycle's own life.
    """

    criterion: str
    cycles: Array
    parameter: Array
    normal: Array
    cycles_counted: Array
    shortest_life: Array
    constants: Mapping[str, Array]
    estimated: tuple[str, ...]

    @property
    def angles(self) -> Array:
        """Cruces's β and α in degrees, along the last axis."""
        return plane_angles(self.normal)

    @property
    def governing_point(self) -> int:
        """The index of the shortest life; among equal lives, of the largest parameter."""
        return int(np.lexsort((-np.atleast_1d(self.parameter), np.atleast_1d(self.cycles)))[0])


def assess(
    history: History,
    material: Any,
    settings: FatigueSettings | Mapping[str, Any] | None = None,
    criteria: Sequence[str] | None = None,
    nominal: NominalLoad = None,
) -> dict[str, CriticalPlane]:
    """Apply several criteria at once: by default, those of `settings`. `nominal` is for "stowell"."""
    material, settings = load_material(material), as_settings(settings)
    criteria = [criteria] if isinstance(criteria, str) else criteria
    names = list(settings.criteria_for(material) if criteria is None else dict.fromkeys(criteria))
    (stress, strain), stretches = as_fields(history), stretches_of(history)
    is_one_point, results = np.ndim(history.stress) == 2, {}
    if on_planes := [name for name in names if not criterion_named(name).measures_path]:
        order = sorted(on_planes, key=lambda name: criterion_named(name).published_plane)
        rules, equations = rules_for(order, material, settings, nominal)
        found = _assess_planes(stress, strain, stretches, order, rules, settings)
        table = found[0] if is_one_point else found.T
        results = dict(
            zip(order, map(_result, order, equations, table, upward(table["normal"])), strict=True)
        )
    for name in names:
        if criterion_named(name).measures_path:
            paths = _assess_paths(stress, strain, stretches, rules_for([name], material, settings, None)[0])
            results[name] = _path_result(name, paths[0] if is_one_point else paths)
    return {name: results[name] for name in names}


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


def _assess_paths(stress: Array, strain: Array, stretches: Array, rule: Records) -> Records:
    paths = np.empty(len(stress), PATH_FOUND)

    def count(part: slice) -> None:
        paths[part] = assess_paths(stress[part], strain[part], stretches, rule)

    _share_out(count, *stress.shape[:2])
    return paths


def _assess_planes(
    stress: Array,
    strain: Array,
    stretches: Array,
    order: Sequence[str],
    rules: Records,
    settings: FatigueSettings,
) -> Records:
    """The results (points, rules) of the criteria named in `order`."""
    found = np.empty((len(stress), len(rules)), dtype=FOUND)
    scans = _needs_scan(rules)
    groups = [np.flatnonzero(group) for group in (scans, ~scans) if group.any()]

    def search(part: slice) -> None:
        for group in groups:
            found[part, group] = _search(stress[part], strain[part], stretches, rules[group], settings)[0]

    _share_out(search, *stress.shape[:2])
    if np.isnan(found["cycles"]).any():
        point, index = np.argwhere(np.isnan(found["cycles"]))[0]
        raise InputError(
            f"The criterion '{order[index]}' is not a number at point {point}. Check its formula."
        )
    for index in np.flatnonzero(rules["max_damage"]).tolist():
        coarse = found["cycles"][:, index].min()
        _search_blocks_finely(stress, strain, stretches, rules[[index]], settings, found[:, index])
        if found["cycles"][:, index].min() < (1 - _NARROW_PEAK) * coarse:
            warn(
                "life.narrow-peak",
                f"A narrow peak of damage gives the life by {order[index]}, as the counted cycles change "
                "from plane to plane. A narrower one could be shorter by several percent.",
            )
    return found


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


def most_damaged_plane(history: History, rules: Records, settings: FatigueSettings) -> tuple[Array, float]:
    """One point's normal and life by the other plane rule, to check the published plane against."""
    anywhere = rules.copy()
    anywhere["max_damage"] = True
    grid = rows.GRID_PLANES // (5 if np.shape(history.stress)[-2] > _LONG_HISTORY else 1)
    found = _search(*as_fields(history), stretches_of(history), anywhere, settings, grid)[0][0, 0]
    return upward(found["normal"]), float(found["cycles"])


def lives_at(history: History, rules: Records, normals: Array) -> Array:
    """One point's life on each of the planes (planes, 3)."""
    (stress,), (strain,) = as_fields(history)
    lives, work = np.empty(len(normals)), Workspace.for_steps(len(stress), stretches_of(history))
    lives_on_planes(stress, strain, rules, np.array(normals, order="C"), work, lives)
    return lives


def rules_for(
    names: Sequence[str], material: Material, settings: FatigueSettings, nominal: NominalLoad
) -> tuple[Records, list[Equation]]:
    """The criteria in the form that the kernels read."""
    residue = damage.REPEATING if settings.residue == "repeat" else damage.APPLIED_ONCE
    shared = dict.fromkeys(damage.RULE.names or (), 0.0) | {
        "max_damage": settings.plane == "max-damage",
        "counting": residue if settings.counting == "rainflow" else damage.AS_ONE_CYCLE,
        "E": material.E,
        "nu": material.nu,
        "endurance_cycles": min(settings.endurance_cycles or math.inf, LONGEST_LIFE),
    }
    needs_load = any(criterion_named(name).needs_nominal_load for name in names)
    load = _checked_nominal(nominal) if needs_load else None
    equations = [equation_of(name, material, settings, load) for name in names]
    records = []
    for name, equation in zip(names, equations, strict=True):
        own = {"form": equation.form, "published_plane": criterion_named(name).published_plane}
        records.append(tuple((shared | own | equation.curve._asdict() | equation.terms).values()))
    return np.array(records, dtype=damage.RULE), equations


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
    stress: Array, strain: Array, stretches: Array, rule: Records, settings: FatigueSettings, found: Records
) -> None:
    """Search again, from a fine grid, the points of several cycles that could govern. Mends `found`.

    Damage jumps from plane to plane as the rainflow pairs change, and so has peaks narrower than the usual
    grid. They are high where a parameter multiplies two ranges of which only one is counted, as Liu's does.
    """
    planes = min(_FINE_PLANES, _FINE_PLANE_STEPS // stress.shape[1])
    reach = 1.5 if rule["form"][0] in (damage.LIU, damage.USERS) else 1.02
    lives = found["cycles"]
    doubtful = np.flatnonzero((found["counted"] > 1) & (lives < reach * lives.min()))
    points = doubtful[np.argsort(lives[doubtful])[:_MOST_FINE_POINTS]]
    if planes > rows.GRID_PLANES and len(points):
        again = _search(stress[points], strain[points], stretches, rule, settings, planes)[0][:, 0]
        is_shorter = again["cycles"] < lives[points] * (1 - 1e-5)
        found[points[is_shorter]] = again[is_shorter]


def _search(
    stress: Array,
    strain: Array,
    stretches: Array,
    rules: Records,
    settings: FatigueSettings,
    grid: int = rows.GRID_PLANES,
) -> tuple[Records, Array]:
    """The results (points, rules), and the candidate planes of the last of them."""
    axes = np.broadcast_to(np.eye(3), (len(stress), 3, 3))
    if _needs_scan(rules).any():
        stress, strain, axes = in_own_axes(stress, strain, rules["E"][0])
    found = np.zeros((len(stress), len(rules)), dtype=FOUND)
    pairs = np.empty((rows.MOST_PAIRS, rows.PAIR_COLUMNS))
    planes = np.empty((rows.MOST_PLANES + grid, rows.PLANE_COLUMNS))
    work, normals, starts = Workspace.for_steps(stress.shape[1], stretches), hemisphere(grid), _MOST_STARTS
    if stress.shape[1] > _LONG_HISTORY:
        starts = 1 if grid < rows.GRID_PLANES else _MOST_STARTS // 4
    tolerance, preferred = float(settings.tie_tolerance), axes.sum(axis=2)
    search_planes(stress, strain, rules, tolerance, preferred, normals, starts, work, pairs, planes, found)
    found["normal"] = found["normal"] @ axes
    planes = planes[: found["candidates"][-1, -1]]
    planes[:, : rows.HEIGHT] = planes[:, : rows.HEIGHT] @ axes[-1]
    return found, planes


def _result(name: str, equation: Equation, found: Any, normal: Array) -> CriticalPlane:
    constants = {equation.constant[0]: found["weight"] * equation.constant[1]} if equation.constant else {}
    cycles, parameter, counted, shortest = (
        found[key].copy() for key in ("cycles", "parameter", "counted", "shortest_life")
    )
    return CriticalPlane(name, cycles, parameter, normal, counted, shortest, constants, equation.estimated)


def _path_life(found: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 1 / found["damage"]


def _path_result(name: str, found: Any) -> CriticalPlane:
    parameter, counted, shortest = (found[key].copy() for key in ("amplitude", "counted", "shortest_life"))
    constants = {key: found[key].copy() for key in ("roundness", "stress_mean")}
    normal = found["normals"][..., 0, :].copy()
    return CriticalPlane(name, _path_life(found), parameter, normal, counted, shortest, constants, ())


def _checked_nominal(nominal: NominalLoad) -> Nominal | None:
    given = nominal._asdict() if isinstance(nominal, Nominal) else nominal or {}
    if any(given.get(name) is None for name in Nominal._fields):
        return None
    values = []
    for name, parse in zip(Nominal._fields, (parse_number, parse_number, parse_strain), strict=True):
        try:
            values.append(abs(parse(given[name])))
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
    # A plain bar's Kt comes out of the solver a hair either side of 1.
    if values[0] < 0.99:
        raise InputError(f"kt: {values[0]:g} is below 1. Give the notch's stress concentration factor.")
    return Nominal(*values)

"""The `stress-life` criterion, compiled: the normal stress on each plane, counted and summed on an S-N curve.

For fixed cycles the damage is convex in n ⊗ n. So its slope T, a weighted sum of the cycles' stress tensors,
has a largest principal direction that is a more damaged plane still. Counting and turning to that
direction in turn climbs to a peak, from each of 13 planes that lie evenly about the path's own axes.
"""

import math
from typing import NamedTuple

import numpy as np

from umat_py.fatigue.compiled import inner, larger
from umat_py.fatigue.counting import (
    CLOSED_BY,
    OPEN,
    START,
    TABLE_ROWS,
    TURN,
    Integers,
    count_cycles,
    stretch_at,
)
from umat_py.fatigue.resolve import blend, dot, project
from umat_py.fatigue.tally import NO_TALLY, end_count, note_cycle
from umat_py.fatigue.widest import Tensor, contract, principal_axes, principal_values
from umat_py.fatigue.workspace import Vector
from umat_py.jit import kernel
from umat_py.tensors import Array

_STARTS = np.array(
    [(1, 0, 0), (0, 0, 1), (0, 1, 0), (1, 0, 1), (1, 0, -1), (1, 1, 0), (1, -1, 0), (0, 1, 1), (0, 1, -1)]
    + [(1, a, b) for a in (1, -1) for b in (1, -1)]
)
_STARTS = _STARTS / np.linalg.norm(_STARTS, axis=1, keepdims=True)
_MOST_TURNS = 40
# A start with less than this share of the best plane's stress leads to no higher peak.
_HOPELESS = 0.5
_SAME_PEAK, _SAME_PLANE = math.cos(math.radians(3)), math.cos(math.radians(0.05))
# A ripple below this share of the path's range is not counted as a cycle, and its mean is ignored.
_RIPPLE = 0.005


class StressLifeRule(NamedTuple):
    """N = `cycles` (σ/`amplitude`)^−slope, for σ = (σa + M σm)/(1 − σm/Rm).

    Rm is infinite unless Goodman's line is wanted. Cycles with σ up to `harmless` do no damage.
    """

    amplitude: float
    cycles: float
    slope: float
    slope_below: float
    harmless: float
    M: float
    Rm: float
    repeats: bool
    largest_cycle_only: bool


class PlaneCount(NamedTuple):
    """`guide` is the damage if no cycle were harmless. `stress` and `mean` are of the worst cycle."""

    damage: float
    guide: float
    stress: float
    mean: float
    counted: float


class Work(NamedTuple):
    path: Array
    signal: Array
    laid_out: Array
    table: Integers
    stretches: Array
    tally: Array

    @classmethod
    def for_steps(cls, steps: int, stretches: Array, tally: Array = NO_TALLY) -> "Work":
        table = np.empty((TABLE_ROWS, steps + 2), dtype=np.int64)
        return cls(np.empty((6, steps)), np.empty(steps), np.empty(steps + 1), table, stretches, tally)


@inner
def _stress_at(path: Array, t: int) -> Tensor:
    return path[0, t], path[1, t], path[2, t], path[3, t], path[4, t], path[5, t]


@inner
def _add(a: Tensor, f: float, b: Tensor) -> Tensor:
    """a + f b."""
    return (
        a[0] + f * b[0],
        a[1] + f * b[1],
        a[2] + f * b[2],
        a[3] + f * b[3],
        a[4] + f * b[4],
        a[5] + f * b[5],
    )


@inner
def _widest_change(path: Array) -> Tensor:
    """The longest chord of the path, or one nearly as long."""
    end, most, widest = 0, 0.0, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for _ in range(2):
        start = _stress_at(path, end)
        for t in range(path.shape[1]):
            change = _add(_stress_at(path, t), -1.0, start)
            if contract(change, change) > most:
                end, most, widest = t, contract(change, change), change
    return widest


@inner
def _count_on(work: Work, rule: StressLifeRule, normal: Vector, ripple: float) -> tuple[PlaneCount, Tensor]:
    """The count on one plane, and the slope of its `guide` with n ⊗ n."""
    path, signal, laid_out, table, tally = work.path, work.signal, work.laid_out, work.table, work.tally
    project(path, 0, normal, normal, 1.0, signal)
    damage = guide = worst = worst_mean = counted = 0.0
    T = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for index in range(1 if rule.largest_cycle_only else len(work.stretches)):
        begin, end, times = stretch_at(work.stretches, index)
        steps, repeats, first = end - begin, index > 0 or rule.repeats or rule.largest_cycle_only, begin
        for t in range(begin, end if repeats else begin):
            first = t if signal[t] > signal[first] else first
        for t in range(steps + 1):
            laid_out[t] = signal[first + t - (steps if first + t >= end else 0)]
        loops = count_cycles(laid_out, steps + repeats, repeats, 0.0, table)
        largest = _largest_loop(laid_out, table, loops) if rule.largest_cycle_only else -1
        for loop in range(loops):
            if largest >= 0 and loop != largest:
                continue
            start, turn = table[START, loop], table[TURN, loop]
            swing, count = (
                laid_out[start] - laid_out[turn],
                times / 2 if table[CLOSED_BY, loop] == OPEN else times,
            )
            is_cycle = abs(swing) > ripple
            mean = (laid_out[start] + laid_out[turn]) / 2 if is_cycle else 0.0
            reserve = larger(1 - mean / rule.Rm, 1e-6)
            stress = (abs(swing) / 2 + rule.M * mean) / reserve
            counted += count * is_cycle
            slope = rule.slope if stress >= rule.amplitude else rule.slope_below
            own = (
                count / rule.cycles * math.exp(slope * math.log(stress / rule.amplitude))
                if stress > 0
                else 0.0
            )
            harm = own * (stress > rule.harmless)
            if is_cycle:
                note_cycle(tally, count, abs(swing), mean, stress, count / harm if harm else math.inf)
            if stress <= 0:
                continue
            damage, guide = damage + harm, guide + own
            if stress > worst:
                worst, worst_mean = stress, mean
            weight = slope * own / (stress * reserve)
            by_swing, by_mean = math.copysign(weight, swing), weight * is_cycle * (rule.M + stress / rule.Rm)
            start, turn = first + start, first + turn
            T = _add(T, by_mean + by_swing, _stress_at(path, start - steps if start >= end else start))
            T = _add(T, by_mean - by_swing, _stress_at(path, turn - steps if turn >= end else turn))
    end_count(tally, damage)
    return PlaneCount(damage, guide, worst, worst_mean, counted), T


@inner
def _largest_loop(signal: Array, table: Integers, loops: int) -> int:
    largest, most = 0, 0.0
    for loop in range(loops):
        swing = abs(signal[table[START, loop]] - signal[table[TURN, loop]])
        if swing > most:
            largest, most = loop, swing
    return largest


@inner
def _main_axes(T: Tensor) -> tuple[Vector, Vector, Vector]:
    """Largest value first. The tensor may be of any size that a float holds."""
    size = larger(abs(T[0]) + abs(T[1]) + abs(T[2]) + abs(T[3]) + abs(T[4]) + abs(T[5]), 1e-300)
    unit = _add((0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 1 / size, T)
    return principal_axes(unit, principal_values(unit))


@inner
def _is_worse(count: PlaneCount, other: PlaneCount) -> bool:
    return count.damage > other.damage * (1 + 1e-12) or (other.damage == 0 and count.stress > other.stress)


@inner
def _is_near(normal: Vector, peaks: Array) -> bool:
    for peak in range(len(peaks)):
        if abs(dot(normal, (peaks[peak, 0], peaks[peak, 1], peaks[peak, 2]))) > _SAME_PEAK:
            return True
    return False


@inner
def _most_damaged(work: Work, rule: StressLifeRule, peaks: Array) -> tuple[PlaneCount, Vector]:
    widest = _widest_change(work.path)
    ripple, (u, v, w) = _ripple(work.path, widest), _main_axes(widest)
    best, best_normal, highest, found = PlaneCount(0.0, 0.0, 0.0, 0.0, 0.0), u, 0.0, 0
    hopeless = _HOPELESS**rule.slope_below
    for start in range(len(_STARTS)):
        normal = blend(1.0, blend(_STARTS[start, 0], u, _STARTS[start, 1], v), _STARTS[start, 2], w)
        before = 0.0
        for _ in range(_MOST_TURNS):
            count, T = _count_on(work, rule, normal, ripple)
            if _is_worse(count, best):
                best, best_normal = count, normal
            turned, highest = _main_axes(T)[0], larger(highest, count.guide)
            if count.guide <= hopeless * highest or _is_near(turned, peaks[:found]):
                break
            if count.guide <= before * (1 + 1e-5) or abs(dot(turned, normal)) > _SAME_PLANE:
                peaks[found, 0], peaks[found, 1], peaks[found, 2] = normal
                found += 1
                break
            normal, before = turned, count.guide
    return best, best_normal


@inner
def _ripple(path: Array, widest: Tensor) -> float:
    """Round-off on a steady stress is no cycle either."""
    steady = _stress_at(path, 0)
    return _RIPPLE * math.sqrt(contract(widest, widest)) + 1e-9 * math.sqrt(contract(steady, steady))


@inner
def _load_point(path: Array, stress: Array) -> None:
    for t in range(len(stress)):
        for component in range(6):
            path[component, t] = stress[t, component]


@kernel()
def search_stress_planes(
    stress: Array, rule: StressLifeRule, work: Work, counts: Array, normals: Array
) -> None:
    """Fill a row of `counts`, as in `PlaneCount`, and of `normals` for each point of (points, steps, 6)."""
    peaks = np.empty((len(_STARTS), 3))
    for point in range(len(stress)):
        _load_point(work.path, stress[point])
        count, normal = _most_damaged(work, rule, peaks)
        counts[point, 0], counts[point, 1], counts[point, 2], counts[point, 3], counts[point, 4] = count
        normals[point, 0], normals[point, 1], normals[point, 2] = normal


@kernel()
def damage_on_planes(stress: Array, rule: StressLifeRule, work: Work, normals: Array, damage: Array) -> None:
    """Fill `damage` with one point's on each of the planes."""
    _load_point(work.path, stress)
    ripple = _ripple(work.path, _widest_change(work.path))
    for index in range(len(normals)):
        normal = normals[index, 0], normals[index, 1], normals[index, 2]
        damage[index] = _count_on(work, rule, normal, ripple)[0].damage

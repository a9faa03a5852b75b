"""The damage of a strain path by `mises-path`: each cycle's life, and the worst direction to count along.

In a rule for this criterion the `axial_` fields are the strain-life curve, and the others the shear curve.
`weight` is 1 if that shear curve was measured, and else 0. R is reversals.
"""

import math
from typing import NamedTuple

import numpy as np

from umat_py.fatigue import damage
from umat_py.fatigue.compiled import inner, larger, smaller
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
from umat_py.fatigue.curves import LONGEST_LIFE
from umat_py.fatigue.damage import DamageRule, Records
from umat_py.fatigue.path_shape import add_segment, longest_chord_ends, roundness, squared_distance
from umat_py.fatigue.plane_damage import GATE
from umat_py.fatigue.tally import NO_TALLY, end_count, note_cycle
from umat_py.fatigue.widest import principal_values
from umat_py.jit import kernel
from umat_py.materials.packed import keep_loops_rolled
from umat_py.tensors import Array

# α in 1 + αF, for each term of the curve. Fitted to the tests of Chen and others (2024).
ELASTIC_ALPHA, PLASTIC_ALPHA = 0.2, 1.5

_DIRECTIONS = 60
# A long history is counted along every fourth direction, and between those that come near the worst.
_LONG_HISTORY, _STRIDE, _NEAR_WORST = 500, 4, 0.6
# Directions this near to the worst are counted again, along the chord of their own worst cycle.
_RIVAL = 0.98
# A signal is rounded to this share of the chord, so that round-off does not choose between equal peaks.
_RESOLUTION = 1e-9
_ROOT_3 = math.sqrt(3)


class Count(NamedTuple):
    """Miner's sum along one direction, and its worst cycle, whose reversals are `start` and `turn`."""

    damage: float
    counted: float
    shortest_life: float
    amplitude: float
    roundness: float
    stress_mean: float
    start: float
    turn: float


class PathWorkspace(NamedTuple):
    """`moments` are those of the path up to each step, and `of_cycle` those of one cycle.

    `stretches` and `travelled` say which steps repeat, and how often: see `Mission`.
    """

    moments: Array
    of_cycle: Array
    centre: Array
    direction: Array
    largest_stress: Array
    projected: Array
    signal: Array
    table: Integers
    scanned: Array
    stretches: Array
    travelled: Array
    tally: Array = NO_TALLY

    @classmethod
    def for_path(cls, axes: int, stretches: Array, travelled: Array) -> "PathWorkspace":
        steps = len(travelled)
        return cls(
            np.zeros((steps + 1, axes + 1, axes + 1)),
            np.zeros((axes + 1, axes + 1)),
            np.zeros(axes),
            np.zeros(axes),
            np.zeros(steps),
            np.zeros(steps),
            np.zeros(steps + 1),
            np.zeros((TABLE_ROWS, steps + 2), dtype=np.int64),
            np.zeros((_DIRECTIONS, 3)),
            stretches,
            travelled,
        )


@inner
def path_cycles(rule: DamageRule, amplitude: float, F: float, mean: float, shear_share: float) -> float:
    """a = (1 − s) × the axial curve + s × the shear curve, each with Morrow's mean and 1 + αF.

    The logarithm of the right side is convex in ln R, so Newton's method climbs to the root from the
    longest life of any one term.
    """
    elastic = larger(1 - mean / (rule.axial_elastic * rule.E), 0.0) / (1 + ELASTIC_ALPHA * F) / amplitude
    plastic = 1 / (1 + PLASTIC_ALPHA * F) / amplitude
    terms = (
        ((1 - shear_share) * elastic * rule.axial_elastic, rule.axial_b),
        ((1 - shear_share) * plastic * rule.axial_plastic, rule.axial_c),
        (shear_share * elastic * rule.elastic * _ROOT_3 / (2 + 2 * rule.nu), rule.b),
        (shear_share * plastic * rule.plastic / _ROOT_3, rule.c),
    )
    log_reversals = -math.inf
    for coefficient, exponent in terms:
        if coefficient > 0:
            log_reversals = larger(log_reversals, -math.log(coefficient) / exponent)
    for _ in range(50 if -math.inf < log_reversals < math.log(2 * LONGEST_LIFE) else 0):
        total = slope = 0.0
        for coefficient, exponent in terms:
            term = coefficient * math.exp(exponent * log_reversals) if coefficient > 0 else 0.0
            total, slope = total + term, slope + exponent * term
        step = -math.log(total) * total / slope
        log_reversals += step
        if step < 1e-6:
            break
    cycles = math.exp(log_reversals) / 2
    return math.inf if cycles > rule.endurance_cycles else cycles


@inner
def _cycle_between(
    stress: Array, work: PathWorkspace, rule: DamageRule, start: int, turn: int, F: float, count: float
) -> Count:
    """σm = max(σ1(A), σ1(B)) − ½ max|principal value of σ(A) − σ(B)|, at the reversals A and B."""
    A, B = stress[start], stress[turn]
    high, middle, low = principal_values(
        (A[0] - B[0], A[1] - B[1], A[2] - B[2], A[3] - B[3], A[4] - B[4], A[5] - B[5])
    )
    mean = larger(work.largest_stress[start], work.largest_stress[turn]) - larger(high, -low) / 2
    mises_squared = ((high - middle) ** 2 + (middle - low) ** 2 + (high - low) ** 2) / 2
    shear_share = larger(1 - (high + middle + low) ** 2 / mises_squared, 0.0) if mises_squared > 0 else 0.0
    amplitude = abs(work.projected[start] - work.projected[turn]) / 2
    life = path_cycles(rule, amplitude, F, mean, rule.weight * shear_share)
    note_cycle(work.tally, count, 2 * amplitude, mean, amplitude, life)
    return Count(count / life, count, life, amplitude, F, mean, float(start), float(turn))


@inner
def _roundness_between(
    path: Array, work: PathWorkspace, begin: int, end: int, start: int, last: int, share: float, closes: bool
) -> float:
    """F of the path from step `start` to `share` of the way beyond step `last`.

    Those are counted from `begin`, and may run round the stretch's `end`. A half cycle is taken about the
    middle of its two reversals, as if its mirror image closed it.
    """
    keep_loops_rolled()
    steps, axes, moments, of_cycle = end - begin, len(work.centre), work.moments, work.of_cycle
    laps, closed_at = last // steps - start // steps, end if steps == len(path) else end - 1
    start, following, last = begin + start % steps, begin + (last + 1) % steps, begin + last % steps
    for i in range(axes + 1):
        for j in range(i + 1):
            of_cycle[i, j] = moments[last, i, j] - moments[start, i, j]
            of_cycle[i, j] += laps * (moments[closed_at, i, j] - moments[begin, i, j])
    add_segment(of_cycle, of_cycle, path[last], path[following], share, work.travelled[last])
    for i in range(axes):
        centroid = of_cycle[axes, i] / of_cycle[axes, axes]
        work.centre[i] = centroid if closes else (path[start, i] + path[last, i]) / 2
    return roundness(of_cycle, work.centre)


@inner
def _last_peak(work: PathWorkspace, begin: int, end: int, sign: float) -> int:
    """Where a stretch leaves its largest value, counted from `begin`. Of several, the most stressed."""
    values, largest, peak = work.projected[begin:end], work.largest_stress[begin:end], 0
    for t in range(len(values)):
        if sign * values[t] > sign * values[peak] or (
            values[t] == values[peak] and largest[t] > largest[peak]
        ):
            peak = t
    for _ in range(len(values)):
        if values[(peak + 1) % len(values)] != values[peak]:
            break
        peak = (peak + 1) % len(values)
    return peak


@inner
def _miner(
    path: Array, stress: Array, work: PathWorkspace, rule: DamageRule, sign: float, gate: float
) -> Count:
    """Rainflow the projection times `sign`. A repeating stretch is counted from its largest value."""
    signal, table = work.signal, work.table
    total, counted, worst = 0.0, 0.0, Count(0.0, 0.0, math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    for index in range(len(work.stretches)):
        begin, end, times = stretch_at(work.stretches, index)
        steps, repeats = end - begin, index > 0 or rule.counting == damage.REPEATING
        first = _last_peak(work, begin, end, sign) if repeats else 0
        for step in range(steps + 1):
            signal[step] = (
                sign * work.projected[begin + first + step - (steps if first + step >= steps else 0)]
            )
        for loop in range(count_cycles(signal, steps + repeats, repeats, 0.0, table)):
            start, turn, closed_by = table[START, loop], table[TURN, loop], table[CLOSED_BY, loop]
            sense, last, share, closes = signal[start] - signal[turn], turn, 0.0, closed_by != OPEN
            if abs(sense) <= gate:
                continue
            if closes:
                last = closed_by
                while (signal[last] - signal[start]) * sense > 0:
                    last -= 1
                if last < closed_by:
                    share = (signal[start] - signal[last]) / (signal[last + 1] - signal[last])
            F = _roundness_between(path, work, begin, end, first + start, first + last, share, closes)
            start, turn = begin + (first + start) % steps, begin + (first + turn) % steps
            cycle = _cycle_between(stress, work, rule, start, turn, F, times if closes else times / 2)
            total, counted = total + cycle.damage, counted + cycle.counted
            if cycle.shortest_life < worst.shortest_life or (
                total == 0 and cycle.amplitude > worst.amplitude
            ):
                worst = cycle
    end_count(work.tally, total)
    _, _, life, amplitude, F, mean, worst_start, worst_turn = worst
    return Count(total, counted, life, amplitude, F, mean, worst_start, worst_turn)


@inner
def _count_along(
    path: Array, stress: Array, work: PathWorkspace, rule: DamageRule, chord: float, whole_roundness: float
) -> Count:
    """Project the path on `work.direction`, a unit vector, and sum the damage of its cycles."""
    values, largest, unit = work.projected, work.largest_stress, _RESOLUTION * chord
    peak, valley, travel = 0, 0, 0.0
    for t in range(len(path)):
        value = 0.0
        for axis in range(len(work.direction)):
            value += path[t, axis] * work.direction[axis]
        values[t] = np.rint(value / unit) * unit
        travel += abs(values[t] - values[t - 1]) if t else 0.0
        if values[t] > values[peak] or (values[t] == values[peak] and largest[t] > largest[peak]):
            peak = t
        if values[t] < values[valley] or (values[t] == values[valley] and largest[t] > largest[valley]):
            valley = t
    span, gate = values[peak] - values[valley], GATE * chord
    best = Count(0.0, 0.0, math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    if span <= gate:
        return best
    is_one_loop = travel + abs(values[0] - values[-1]) <= 2 * (span + gate) and len(work.stretches) == 1
    if rule.counting == damage.AS_ONE_CYCLE or (rule.counting == damage.REPEATING and is_one_loop):
        best = _cycle_between(stress, work, rule, peak, valley, whole_roundness, 1.0)
        end_count(work.tally, best.damage)
        return best
    extremes = 0
    for value in values:
        extremes += value == values[peak] or value == values[valley]
    # Where an extreme comes twice, the cycles depend on the sign of the direction, so both are counted.
    for flip in range(
        2 if extremes > 2 and rule.counting == damage.REPEATING and whole_roundness > GATE else 1
    ):
        count = _miner(path, stress, work, rule, 1.0 - 2 * flip, gate)
        if flip == 0 or count.damage > best.damage:
            best = count
    return best


@inner
def _aim(direction: Array, start: Array, end: Array) -> None:
    length = math.sqrt(squared_distance(start, end))
    for axis in range(len(direction)):
        direction[axis] = (end[axis] - start[axis]) / length


@inner
def _worst_direction(path: Array, stress: Array, work: PathWorkspace, rule: DamageRule) -> Count:
    """Count along the longest chord, and every 3° from it in the plane of the path's first two axes."""
    keep_loops_rolled()
    steps, direction, scanned = len(path), work.direction, work.scanned
    a, b = longest_chord_ends(path, work.centre, work.projected)
    chord = math.sqrt(squared_distance(path[a], path[b]))
    if chord < 1e-15:
        return Count(0.0, 0.0, math.inf, 0.0, 0.0, 0.0, 0.0, 0.0)
    for t in range(steps):
        add_segment(
            work.moments[t], work.moments[t + 1], path[t], path[(t + 1) % steps], 1.0, work.travelled[t]
        )
        s = stress[t]
        work.largest_stress[t] = principal_values((s[0], s[1], s[2], s[3], s[4], s[5]))[0]
    F = _roundness_between(path, work, 0, steps, 0, steps, 0.0, True)
    _aim(direction, path[a], path[b])
    best = _count_along(path, stress, work, rule, chord, F)
    if F < 1e-4:
        return best
    chord_angle, stride = math.atan2(direction[1], direction[0]), _STRIDE if steps > _LONG_HISTORY else 1
    for trial in range(2 * _DIRECTIONS):
        index = trial % _DIRECTIONS
        before = index - index % stride
        if (index == before) != (trial < _DIRECTIONS):
            continue
        scanned[index, 0] = 0.0
        beside = larger(scanned[before, 0], scanned[(before + stride) % _DIRECTIONS, 0])
        if index == before or beside > _NEAR_WORST * best.damage:
            angle = chord_angle + math.pi * index / _DIRECTIONS
            for axis in range(len(direction)):
                direction[axis] = 0.0
            direction[0], direction[1] = math.cos(angle), math.sin(angle)
            count = _count_along(path, stress, work, rule, chord, F)
            scanned[index, 0], scanned[index, 1], scanned[index, 2] = count.damage, count.start, count.turn
            best = count if count.damage > best.damage else best
    # Of chords that tie, as a square's diagonals do, each must get its full length.
    for index in range(_DIRECTIONS):
        start, turn = int(scanned[index, 1]), int(scanned[index, 2])
        is_new = smaller(start, turn) != smaller(a, b) or larger(start, turn) != larger(a, b)
        if scanned[index, 0] > _RIVAL * best.damage and is_new:
            a, b = start, turn
            _aim(direction, path[a], path[b])
            count = _count_along(path, stress, work, rule, chord, F)
            best = count if count.damage > best.damage else best
    return best


@kernel(_nrt=False)
def count_paths(paths: Array, stress: Array, rules: Records, work: PathWorkspace, found: Array) -> None:
    """Fill `found` (points, fields of `Count`) for `paths` (points, steps, axes), each in its main axes."""
    for point in range(len(paths)):
        count = _worst_direction(paths[point], stress[point], work, rules[0])
        for column, value in enumerate(count):
            found[point, column] = value

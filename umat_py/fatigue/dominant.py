"""The published plane of a history of many cycles: that of the cycles that do the damage.

The largest range of such a history may be a single swing on another plane, which its other cycles do not
load at all. So the planes on which Σ n Δγ^m (or Σ n Δεn^m) is largest are tried as well. The exponents m,
2, 4 and 8, cover the slopes of a life curve. For a single cycle they all give the plane of the largest range.

At such a peak the plane is the published one of T = Σ n Δγ^(m − 1) Δε, summed over the counted cycles.
The sum is convex in the plane's projector, so counting and taking T's plane in turn climbs to a peak.
"""

import math

from umat_py.fatigue import damage
from umat_py.fatigue import workspace as rows
from umat_py.fatigue.compiled import inner, larger
from umat_py.fatigue.counting import CLOSED_BY, OPEN, START, TURN, count_stretch, stretch_at
from umat_py.fatigue.widest import (
    Tensor,
    add_pair,
    contract,
    mark_peaks,
    pair_tensor,
    principal_axes,
    principal_values,
    range_of,
    set_pair,
    strain_between,
)
from umat_py.fatigue.workspace import (
    CLIMB_HEIGHT,
    CLIMB_PROMISE,
    CLIMB_STATE,
    CLIMB_TYPICAL,
    DOMINANT_PAIRS,
    PAIR_IS_PEAK,
    PAIR_RANGE,
    Workspace,
)
from umat_py.materials.packed import keep_loops_rolled
from umat_py.tensors import Array

# No convex loop is longer than π times its diameter, and so short a path has no other cycle that matters.
_ONE_LOOP = 3.3
# Climbs start from these blends of the path's three widest directions, none over 28° from the next.
_STARTS = (
    *((math.cos(k * math.pi / 8), math.sin(k * math.pi / 8), 0.0) for k in range(8)),
    *((float(a), float(b), 1.0) for a in (-1, 0, 1) for b in (-1, 0, 1)),
)
# A climb that promises less than this share of the highest peak does not lead to a higher one, and one that
# comes this near to a higher peak leads to that.
_HOPELESS, _NEAR_PEAK = 0.8, math.cos(math.radians(4))
# The sum over a long history is smoother, and its peaks lie farther apart.
_LONG_HISTORY, _LONG_HOPELESS, _LONG_NEAR_PEAK = 2000, 0.88, math.cos(math.radians(12))
_MOST_COUNTS = 12
_WAITING, _AT_PEAK, _GIVEN_UP = 0.0, 1.0, 2.0
_IN_HAND = len(_STARTS)


@inner
def _blend(a: float, A: Tensor, b: float, B: Tensor) -> Tensor:
    return (
        a * A[0] + b * B[0],
        a * A[1] + b * B[1],
        a * A[2] + b * B[2],
        a * A[3] + b * B[3],
        a * A[4] + b * B[4],
        a * A[5] + b * B[5],
    )


@inner
def _widest_across(work: Workspace, shear: bool, A: Tensor, B: Tensor, least: float) -> Tensor:
    """The unit direction in which the path is widest across the unit tensors A and B, or else zero."""
    end, most, widest = 0, 0.0, _blend(0.0, A, 0.0, B)
    for _ in range(2):
        start = end
        for t in range(work.path.shape[1] - 1):
            step = strain_between(work.path, t, start, start, shear)
            across = _blend(1.0, step, -1.0, _blend(contract(step, A), A, contract(step, B), B))
            if contract(across, across) > most:
                end, most, widest = t, contract(across, across), across
    return _blend(1 / math.sqrt(most) if most > least * least else 0.0, widest, 0.0, widest)


@inner
def _projector(tensor: Tensor, shear: bool) -> Tensor:
    """P : ε is the shear or the normal strain on the published plane of `tensor`."""
    values = principal_values(tensor)
    (x, y, z), _, (u, v, w) = principal_axes(tensor, values)
    on_first = 1.0 if shear or values[0] >= -values[2] else 0.0
    return _blend(
        on_first,
        (x * x, y * y, z * z, x * y, x * z, y * z),
        -1.0 if shear else 1 - on_first,
        (u * u, v * v, w * w, u * v, u * w, v * w),
    )


@inner
def _project(work: Workspace, tensor: Tensor, shear: bool, signal: Array) -> None:
    P, e = _projector(tensor, shear), work.path[rows.STRAIN :]
    xx, yy, zz, xy, xz, yz = e[0], e[1], e[2], e[3], e[4], e[5]
    for t in range(len(signal)):
        normal_part = P[0] * xx[t] + P[1] * yy[t] + P[2] * zz[t]
        signal[t] = normal_part + 2 * (P[3] * xy[t] + P[4] * xz[t] + P[5] * yz[t])


@inner
def _note(row: Array, shear: bool, exponent: int, sums: tuple[float, float], T: Tensor) -> None:
    """`sums` are Σ n Δ^m and Σ n Δ^(m − 1). T is scaled so that its range is the promise."""
    height = sums[0] ** (1 / exponent)
    T = _blend(height / larger(sums[0], 1e-300), T, 0.0, T)
    for component in range(6):
        row[component] = T[component]
    row[CLIMB_HEIGHT], row[CLIMB_PROMISE], row[CLIMB_STATE] = height, range_of(T, shear), _WAITING
    row[CLIMB_TYPICAL] = sums[0] / larger(sums[1], 1e-300)


@inner
def _count(
    work: Workspace, tensor: Tensor, shear: bool, counting: int, scale: float, sought: float, page: Array
) -> Tensor:
    """Count on the published plane of `tensor`, and fill a page of `climbs`. Ranges are in units of `scale`.

    A height is (Σ n Δ^m)^(1/m). Returns Δε of the cycle nearest to the range `sought`.
    """
    signal, peaks, table = work.signals[rows.SCRATCH_ROWS], work.channels[0], work.table
    _project(work, tensor, shear, signal)
    T2 = T4 = T8 = _blend(0.0, tensor, 0.0, tensor)
    sum1 = sum2 = sum3 = sum4 = sum7 = sum8 = 0.0
    nearest, least_miss, inverse, peak_steps = tensor, math.inf, 1 / scale, table[rows.LOOP_AT]
    for index in range(len(work.stretches)):
        begin, end, times = stretch_at(work.stretches, index)
        repeats = index > 0 or counting == damage.REPEATING
        for loop in range(count_stretch(signal, begin, end, repeats, peaks, peak_steps, table)):
            start, turn = table[START, loop], table[TURN, loop]
            swing = (peaks[start] - peaks[turn]) * inverse
            between = strain_between(work.path, peak_steps[start], peak_steps[turn], peak_steps[turn], shear)
            first, square = (times / 2 if table[CLOSED_BY, loop] == OPEN else times) * swing, swing * swing
            third = first * square
            seventh = third * square * square
            sum1, sum3, sum7 = sum1 + abs(first), sum3 + abs(third), sum7 + abs(seventh)
            sum2, sum4, sum8 = sum2 + first * swing, sum4 + third * swing, sum8 + seventh * swing
            T2, T4 = _blend(1.0, T2, first * inverse, between), _blend(1.0, T4, third * inverse, between)
            T8 = _blend(1.0, T8, seventh * inverse, between)
            if abs(abs(swing) - sought) < least_miss:
                nearest, least_miss = between, abs(abs(swing) - sought)
    _note(page[0], shear, 2, (sum2, sum1), T2)
    _note(page[1], shear, 4, (sum4, sum3), T4)
    _note(page[2], shear, 8, (sum8, sum7), T8)
    return nearest


@inner
def _tensor_of(row: Array) -> Tensor:
    return row[0], row[1], row[2], row[3], row[4], row[5]


@inner
def _most_promising(climbs: Array, power: int) -> int:
    best, most = 0, -math.inf
    for start in range(len(climbs)):
        if climbs[start, power, CLIMB_STATE] == _WAITING and climbs[start, power, CLIMB_PROMISE] > most:
            best, most = start, climbs[start, power, CLIMB_PROMISE]
    return best


@inner
def _leads_to_known_peak(climbs: Array, power: int, row: Array, shear: bool, near: float) -> bool:
    P = _projector(_tensor_of(row), shear)
    for start in range(len(climbs)):
        peak = climbs[start, power]
        is_higher = peak[CLIMB_STATE] == _AT_PEAK and row[CLIMB_PROMISE] <= peak[CLIMB_PROMISE] * (1 + 1e-6)
        if is_higher and abs(contract(P, _projector(_tensor_of(peak), shear))) > near * contract(P, P):
            return True
    return False


@inner
def _climb(
    work: Workspace,
    shear: bool,
    counting: int,
    scale: float,
    climbs: Array,
    power: int,
    row: Array,
    highest: float,
) -> float:
    """Count and turn until `row` is at its peak, or cannot lead to a new highest one. Returns which."""
    is_long = work.path.shape[1] > _LONG_HISTORY
    hopeless, near = (_LONG_HOPELESS, _LONG_NEAR_PEAK) if is_long else (_HOPELESS, _NEAR_PEAK)
    for _ in range(_MOST_COUNTS):
        if row[CLIMB_PROMISE] <= hopeless * highest or _leads_to_known_peak(climbs, power, row, shear, near):
            return _GIVEN_UP
        if row[CLIMB_PROMISE] <= row[CLIMB_HEIGHT] * (1 + 1e-6):
            break
        _count(work, _tensor_of(row), shear, counting, scale, 0.0, work.climbs[_IN_HAND])
        for column in range(len(row)):
            row[column] = work.climbs[_IN_HAND, power, column]
    return _AT_PEAK


@inner
def _is_one_loop(work: Workspace, shear: bool, diameter: float) -> bool:
    length = 0.0
    for t in range(work.path.shape[1] - 1):
        step = strain_between(work.path, t + 1, t, t, shear)
        length += math.sqrt(contract(step, step))
    return len(work.stretches) == 1 and length <= _ONE_LOOP * diameter


@inner
def dominant_pairs(
    work: Workspace, shear: bool, counting: int, tolerance: float, pairs: Array, count: int
) -> int:
    """Add the T of each highest peak after the `count` widest pairs, unless those lie as high."""
    keep_loops_rolled()
    widest = 0
    for pair in range(count):
        widest = pair if pairs[pair, PAIR_RANGE] > pairs[widest, PAIR_RANGE] else widest
    size, scale = pairs[widest, rows.PAIR_SIZE], pairs[widest, PAIR_RANGE]
    if count == 0 or counting == damage.AS_ONE_CYCLE or _is_one_loop(work, shear, size):
        return count
    A = _blend(1 / size, pair_tensor(pairs, widest), 0.0, pair_tensor(pairs, widest))
    B = _widest_across(work, shear, A, _blend(0.0, A, 0.0, A), 1e-4 * size)
    C = _widest_across(work, shear, A, B, 1e-4 * size)
    starts = len(_STARTS) if contract(C, C) > 0 else 8 if contract(B, B) > 0 else 0
    climbs = work.climbs[:starts]
    for start in range(starts):
        a, b, c = _STARTS[start]
        _count(work, _blend(1.0, _blend(a, A, b, B), c, C), shear, counting, scale, 0.0, climbs[start])
    for power in range(rows.EXPONENTS if starts else 0):
        peaks, found, highest = pairs[count : count + DOMINANT_PAIRS], 0, 0.0
        top, typical_at_top, of_widest = A, 0.0, climbs[0, power, CLIMB_HEIGHT]
        for _ in range(starts):
            row = climbs[_most_promising(climbs, power), power]
            row[CLIMB_STATE] = _climb(work, shear, counting, scale, climbs, power, row, highest)
            if row[CLIMB_STATE] == _AT_PEAK:
                tensor, height = _tensor_of(row), row[CLIMB_PROMISE]
                if height > of_widest * (1 + 1e-6) and height >= highest * (1 - tolerance):
                    found = add_pair(peaks, found, tensor, height)
                if height > highest:
                    top, highest, typical_at_top = tensor, height, row[CLIMB_TYPICAL]
        mark_peaks(peaks, found)
        for peak in range(found):
            tensor = pair_tensor(peaks, peak)
            is_wanted = peaks[peak, PAIR_IS_PEAK] and peaks[peak, PAIR_RANGE] >= highest * (1 - tolerance)
            if is_wanted and not _is_known(pairs, count, tensor):
                set_pair(pairs, count, tensor, range_of(tensor, shear))
                pairs[count, PAIR_IS_PEAK], count = 1.0, count + 1
        if not shear:
            # In torsion two planes tie, and a mean opens only one. A single other swing can break that tie
            # towards the closed one, so the planes of a typical cycle by itself are tried too.
            tensor = _count(work, top, shear, counting, scale, typical_at_top, work.climbs[_IN_HAND])
            if not _is_known(pairs, count, tensor):
                set_pair(pairs, count, tensor, range_of(tensor, shear))
                pairs[count, PAIR_IS_PEAK], count = 1.0, count + 1
    return count


@inner
def _is_known(pairs: Array, count: int, tensor: Tensor) -> bool:
    size = math.sqrt(contract(tensor, tensor))
    for pair in range(count):
        if abs(contract(tensor, pair_tensor(pairs, pair))) > (1 - 1e-8) * size * pairs[pair, rows.PAIR_SIZE]:
            return True
    return False

"""The published plane of a history of many cycles: that of the cycles that do the damage.

The largest range of such a history may be a single swing on another plane, which its other cycles do not
load at all. So the planes on which Σ n Δγ^m (or Σ n Δεn^m) is largest are tried as well. The exponents m
cover the slopes of a life curve, and for a single cycle they all give the plane of the largest range.

At such a peak the plane is the published one of T = Σ n Δγ^(m − 1) Δε, summed over the counted cycles.
The sum is convex in the plane's projector, so counting and taking T's plane in turn climbs to a peak.
"""

import math

from umat_py.fatigue import damage
from umat_py.fatigue import workspace as rows
from umat_py.fatigue.compiled import inner
from umat_py.fatigue.counting import CLOSED_BY, OPEN, START, TURN, count_cycles, stretch_at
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
from umat_py.fatigue.workspace import DOMINANT_PAIRS, PAIR_IS_PEAK, PAIR_RANGE, Workspace
from umat_py.tensors import Array

_EXPONENTS = (2, 4, 8)
# No convex loop is longer than π times its diameter, and so short a path has no other cycle that matters.
_ONE_LOOP = 3.3
# Climbs start from these blends of the path's three widest directions, none over 28° from the next.
_STARTS = (
    *((math.cos(k * math.pi / 8), math.sin(k * math.pi / 8), 0.0) for k in range(8)),
    *((float(a), float(b), 1.0) for a in (-1, 0, 1) for b in (-1, 0, 1)),
)
# A start that is lower than this share of the highest peak does not lead to a higher one.
_HOPELESS = 0.7
_MOST_CLIMBS = 12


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
def _project(work: Workspace, tensor: Tensor, shear: bool, signal: Array) -> None:
    """The shear or the normal strain on the published plane of `tensor`."""
    values = principal_values(tensor)
    first, _, third = principal_axes(tensor, values)
    on_first = 1.0 if shear or values[0] >= -values[2] else 0.0
    on_third, e = -1.0 if shear else 1 - on_first, work.path[rows.STRAIN :]
    (x, y, z), (u, v, w) = first, third
    P = _blend(
        on_first,
        (x * x, y * y, z * z, x * y, x * z, y * z),
        on_third,
        (u * u, v * v, w * w, u * v, u * w, v * w),
    )
    for t in range(len(signal)):
        signal[t] = contract(P, (e[0, t], e[1, t], e[2, t], e[3, t], e[4, t], e[5, t]))


@inner
def _count(
    work: Workspace, tensor: Tensor, shear: bool, counting: int, exponent: int, scale: float, sought: float
) -> tuple[float, Tensor, float, Tensor]:
    """(Σ n Δ^m)^(1/m) on the published plane of `tensor`, and T there. Ranges are in units of `scale`.

    Then the typical range, Σ n Δ^m/Σ n Δ^(m − 1), and Δε of the cycle nearest to the range `sought`.
    """
    signal, laid_out, table = work.signals[rows.SCRATCH_ROWS], work.channels[0], work.table
    _project(work, tensor, shear, signal)
    total, T = 0.0, _blend(0.0, tensor, 0.0, tensor)
    weights, nearest, least_miss = 1e-300, tensor, math.inf
    for index in range(len(work.stretches)):
        begin, end, times = stretch_at(work.stretches, index)
        steps, repeats, first = end - begin, index > 0 or counting == damage.REPEATING, 0
        for t in range(steps if repeats else 0):
            first = t if signal[begin + t] > signal[begin + first] else first
        for t in range(steps + 1):
            laid_out[t] = signal[begin + first + t - (steps if first + t >= steps else 0)]
        for loop in range(count_cycles(laid_out, steps + repeats, repeats, table)):
            start, turn = (
                begin + (first + table[START, loop]) % steps,
                begin + (first + table[TURN, loop]) % steps,
            )
            swing = (signal[start] - signal[turn]) / scale
            weight = (times / 2 if table[CLOSED_BY, loop] == OPEN else times) * swing
            for _ in range(exponent - 2):
                weight *= swing
            between = strain_between(work.path, start, turn, turn, shear)
            total, weights = total + weight * swing, weights + abs(weight)
            T = _blend(1.0, T, weight / scale, between)
            if abs(abs(swing) - sought) < least_miss:
                nearest, least_miss = between, abs(abs(swing) - sought)
    return total ** (1 / exponent), T, total / weights, nearest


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
    for exponent in _EXPONENTS:
        peaks, found, of_widest, highest = pairs[count : count + DOMINANT_PAIRS], 0, 0.0, 0.0
        top, typical, typical_at_top = A, 0.0, 0.0
        for start in range(starts):
            a, b, c = _STARTS[start]
            tensor, height = _blend(1.0, _blend(a, A, b, B), c, C), 0.0
            for climb in range(_MOST_CLIMBS):
                before = height
                height, tensor, typical, _ = _count(work, tensor, shear, counting, exponent, scale, 0.0)
                of_widest = height if start == 0 and climb == 0 else of_widest
                if (
                    height <= before * (1 + 1e-6)
                    or height < _HOPELESS * highest
                    or _is_known(peaks, found, tensor)
                ):
                    break
            if height > of_widest * (1 + 1e-6) and height >= highest * (1 - tolerance):
                found = add_pair(peaks, found, tensor, height)
            if height > highest:
                top, highest, typical_at_top = tensor, height, typical
        mark_peaks(peaks, found)
        for peak in range(found):
            tensor = pair_tensor(peaks, peak)
            is_wanted = peaks[peak, PAIR_IS_PEAK] and peaks[peak, PAIR_RANGE] >= highest * (1 - tolerance)
            if is_wanted and not _is_known(pairs, count, tensor):
                set_pair(pairs, count, tensor, range_of(tensor, shear))
                pairs[count, PAIR_IS_PEAK], count = 1.0, count + 1
        if starts and not shear:
            # In torsion two planes tie, and a mean opens only one. A single other swing can break that tie
            # towards the closed one, so the planes of a typical cycle by itself are tried too.
            tensor = _count(work, top, shear, counting, exponent, scale, typical_at_top)[3]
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

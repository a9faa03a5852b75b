"""The planes of largest shear or normal strain range, found exactly, with all that tie.

The largest shear range on any plane is the largest Tresca value of ε(t1) − ε(t2) over pairs of steps,
and the largest normal range is the largest principal value in size. No planes need be scanned.
"""

import math

from umat_py.fatigue import workspace as rows
from umat_py.fatigue.compiled import inner, larger, smaller
from umat_py.fatigue.counting import STACK
from umat_py.fatigue.resolve import axes_in_plane, blend, dot
from umat_py.fatigue.workspace import PAIR_IS_PEAK, PAIR_RANGE, PAIR_SIZE, Vector, Workspace
from umat_py.materials.packed import keep_loops_rolled
from umat_py.tensors import Array

Tensor = tuple[float, float, float, float, float, float]

# Cosines of angles between strain differences, which turn twice as fast as their planes.
_SAME_PAIR = math.cos(math.radians(0.15))
_SAME_PEAK = math.cos(math.radians(40))
_ROUND_OFF = 1e-7
_MANY_ENDS = 500


@inner
def strain_between(path: Array, i: int, j: int, k: int, deviatoric: bool) -> Tensor:
    """ε(i) less the mean of ε(j) and ε(k)."""
    e = path[rows.STRAIN :]
    xx, yy = e[0, i] - (e[0, j] + e[0, k]) / 2, e[1, i] - (e[1, j] + e[1, k]) / 2
    zz, xy = e[2, i] - (e[2, j] + e[2, k]) / 2, e[3, i] - (e[3, j] + e[3, k]) / 2
    xz, yz = e[4, i] - (e[4, j] + e[4, k]) / 2, e[5, i] - (e[5, j] + e[5, k]) / 2
    mean = (xx + yy + zz) / 3 if deviatoric else 0.0
    return xx - mean, yy - mean, zz - mean, xy, xz, yz


@inner
def contract(a: Tensor, b: Tensor) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@inner
def pair_tensor(pairs: Array, row: int) -> Tensor:
    return pairs[row, 0], pairs[row, 1], pairs[row, 2], pairs[row, 3], pairs[row, 4], pairs[row, 5]


@inner
def principal_values(tensor: Tensor) -> Vector:
    """Largest first, from the invariants and Lode's angle."""
    xx, yy, zz, xy, xz, yz = tensor
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    radius = math.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    lode = determinant / larger(2 * radius * radius * radius, 1e-300)
    cosine = math.cos(math.acos(smaller(larger(lode, -1.0), 1.0)) / 3)
    sine_root3 = math.sqrt(3 * (1 - cosine * cosine))
    return (
        mean + 2 * radius * cosine,
        mean + radius * (sine_root3 - cosine),
        mean - radius * (sine_root3 + cosine),
    )


@inner
def tensor_times(tensor: Tensor, a: Vector) -> Vector:
    xx, yy, zz, xy, xz, yz = tensor
    return dot((xx, xy, xz), a), dot((xy, yy, yz), a), dot((xz, yz, zz), a)


@inner
def principal_axes(tensor: Tensor, values: Vector) -> tuple[Vector, Vector, Vector]:
    """In the order of `values`. The most distinct axis is found first, so that equal values do no harm."""
    high, middle, low = values
    high_is_distinct = high - middle >= middle - low
    other = low if high_is_distinct else high
    axis, size = (0.0, 1.0, 0.0), 0.0
    for trial in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)):
        # (T − λ2)(T − λ3) leaves only the part along the remaining axis.
        once = blend(1.0, tensor_times(tensor, trial), -middle, trial)
        twice = blend(1.0, tensor_times(tensor, once), -other, once)
        if dot(twice, twice) > size:
            size = dot(twice, twice)
            axis = blend(1 / math.sqrt(size), twice, 0.0, twice)
    u, v = axes_in_plane(axis)
    along_u = tensor_times(tensor, u)
    angle = math.atan2(2 * dot(along_u, v), dot(along_u, u) - dot(tensor_times(tensor, v), v)) / 2
    major, minor = (
        blend(math.cos(angle), u, math.sin(angle), v),
        blend(-math.sin(angle), u, math.cos(angle), v),
    )
    return (axis, major, minor) if high_is_distinct else (major, minor, axis)


@inner
def range_of(tensor: Tensor, shear: bool) -> float:
    high, _, low = principal_values(tensor)
    return high - low if shear else larger(high, -low)


@inner
def _possible_ends(work: Workspace, shear: bool, tolerance: float) -> tuple[int, float]:
    """List the steps far enough from the middle of the path to end a tied pair, and give one good range."""
    path, radii, ends = work.path, work.signals[rows.RADIUS_ROWS], work.table[STACK]
    steps, a, b = len(radii) - 1, 0, 0
    for _ in range(3):
        a, most = b, 0.0
        for t in range(steps):
            between = strain_between(path, t, a, a, shear)
            if contract(between, between) > most:
                b, most = t, contract(between, between)
    widest, outermost, near_enough = range_of(strain_between(path, a, b, b, shear), shear), 0.0, 0
    # The tensor's length bounds its range, and spares finding the principal values of most steps.
    longest = 0.0
    for t in range(steps):
        between = strain_between(path, t, a, b, shear)
        radii[t] = math.sqrt((2 if shear else 1) * contract(between, between)) * (1 + _ROUND_OFF)
        longest = larger(longest, radii[t])
    for t in range(steps):
        if radii[t] >= widest * (1 - tolerance - _ROUND_OFF) - longest:
            radii[t] = range_of(strain_between(path, t, a, b, shear), shear)
            outermost = larger(outermost, radii[t])
    reach = widest * (1 - tolerance - _ROUND_OFF) - outermost
    for t in range(steps):
        near_enough += radii[t] >= reach
    # A long history passes the same places again and again: the outermost visit stands for the others.
    same_place, count = widest * (2e-3 if near_enough > _MANY_ENDS else _ROUND_OFF), 0
    for t in range(steps):
        if radii[t] >= reach:
            place = count
            for end in range(count):
                between = strain_between(path, t, ends[end], ends[end], shear)
                if contract(between, between) <= same_place * same_place:
                    place = end
                    break
            if place == count or radii[t] > radii[ends[place]]:
                ends[place] = t
            count += place == count
    return count, widest


@inner
def _likeness(pairs: Array, i: int, j: int) -> float:
    product = contract(pair_tensor(pairs, i), pair_tensor(pairs, j))
    return abs(product) / (pairs[i, PAIR_SIZE] * pairs[j, PAIR_SIZE])


@inner
def set_pair(pairs: Array, row: int, tensor: Tensor, strain_range: float) -> None:
    for component in range(6):
        pairs[row, component] = tensor[component]
    pairs[row, PAIR_RANGE], pairs[row, PAIR_SIZE] = strain_range, math.sqrt(contract(tensor, tensor))


@inner
def add_pair(pairs: Array, count: int, tensor: Tensor, strain_range: float) -> int:
    """Add a pair, or let it replace a lower one that is like it, or the lowest when the list is full."""
    size, place = math.sqrt(contract(tensor, tensor)), count if count < len(pairs) else 0
    for row in range(count):
        if abs(contract(tensor, pair_tensor(pairs, row))) > _SAME_PAIR * size * pairs[row, PAIR_SIZE]:
            place = row
            break
        if place < count and pairs[row, PAIR_RANGE] < pairs[place, PAIR_RANGE]:
            place = row
    if place == count or strain_range > pairs[place, PAIR_RANGE]:
        set_pair(pairs, place, tensor, strain_range)
    return count + (place == count)


@inner
def mark_peaks(pairs: Array, count: int) -> None:
    """The flanks of a peak do not tie with it, unless they stay level far from any peak: a ridge."""
    keep_loops_rolled()
    for i in range(count):
        pairs[i, PAIR_IS_PEAK] = 1.0
        for j in range(count):
            is_higher = pairs[j, PAIR_RANGE] > pairs[i, PAIR_RANGE] * (1 + _ROUND_OFF)
            if is_higher and _likeness(pairs, i, j) > _SAME_PEAK:
                pairs[i, PAIR_IS_PEAK] = 0.0
    is_ridge = False
    for i in range(count):
        nearest = 0.0
        for j in range(count):
            nearest = larger(nearest, pairs[j, PAIR_IS_PEAK] * _likeness(pairs, i, j))
        is_ridge |= nearest < _SAME_PEAK
    for i in range(count if is_ridge else 0):
        pairs[i, PAIR_IS_PEAK] = 1.0


@inner
def widest_pairs(work: Workspace, shear: bool, tolerance: float, pairs: Array) -> int:
    """Fill `pairs` with the strain differences whose range is within `tolerance` of the largest."""
    ends, radii = work.table[STACK], work.signals[rows.RADIUS_ROWS]
    end_count, widest = _possible_ends(work, shear, tolerance)
    count = 0
    for collecting in range(2 if widest > 1e-30 else 0):
        for i in range(end_count):
            for j in range(i):
                least = widest * (1 - collecting * (tolerance + _ROUND_OFF))
                if radii[ends[i]] + radii[ends[j]] < least * (1 - _ROUND_OFF):
                    continue
                between = strain_between(work.path, ends[i], ends[j], ends[j], shear)
                if (2 if shear else 1) * contract(between, between) < least * least:
                    continue
                strain_range = range_of(between, shear)
                if not collecting:
                    widest = larger(widest, strain_range)
                elif strain_range >= least:
                    count = add_pair(pairs, count, between, strain_range)
    mark_peaks(pairs, count)
    return count

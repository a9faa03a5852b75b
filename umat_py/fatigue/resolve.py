"""A history resolved on one plane: its normal and shear signals, and their ranges."""

import math

from umat_py.fatigue.compiled import inner, inner_inlined, larger, smaller
from umat_py.fatigue.workspace import SCRATCH_ROWS, STRAIN, STRESS, Floats, Vector
from umat_py.groups import GROUP_SIZE, Group, group_like
from umat_py.simd import Octet, each_larger, each_smaller, element, octet_like, widened
from umat_py.tensors import Array

_MOST_CHORD_ENDS = 256


@inner
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def blend(a: float, u: Vector, b: float, v: Vector) -> Vector:
    """a u + b v."""
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@inner
def axes_in_plane(normal: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors that complete a frame (Duff and others, 2017)."""
    x, y, z = normal
    sign = math.copysign(1.0, z)
    a = -1 / (sign + z)
    return (1 + sign * x * x * a, sign * x * y * a, -sign * x), (x * y * a, sign + y * y * a, -y)


@inner
def project(path: Array, first: int, a: Vector, b: Vector, factor: float, signal: Array) -> None:
    """signal(t) = factor a · T(t) · b, for the tensor T in six rows of `path` from `first`."""
    w11, w22, w33 = a[0] * b[0], a[1] * b[1], a[2] * b[2]
    w12, w13, w23 = a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0], a[1] * b[2] + a[2] * b[1]
    t11, t22, t33 = path[first], path[first + 1], path[first + 2]
    t12, t13, t23 = path[first + 3], path[first + 4], path[first + 5]
    for t in range(len(signal)):
        normal_part = w11 * t11[t] + w22 * t22[t] + w33 * t33[t]
        signal[t] = factor * (normal_part + w12 * t12[t] + w13 * t13[t] + w23 * t23[t])


@inner
def extremes(signal: Array) -> tuple[float, float]:
    low = high = signal[0]
    for t in range(len(signal) - 1):
        low, high = smaller(low, signal[t]), larger(high, signal[t])
    return low, high


@inner
def sweep(x: Array, y: Array, along_x: float, along_y: float) -> tuple[float, float]:
    """The range of a closed path along a direction, and its travel beyond once there and back."""
    low = high = along_x * x[0] + along_y * y[0]
    travel = 0.0
    for t in range(len(x) - 1):
        value = along_x * x[t] + along_y * y[t]
        low, high = smaller(low, value), larger(high, value)
        travel += abs(along_x * x[t + 1] + along_y * y[t + 1] - value)
    return high - low, travel - 2 * (high - low)


@inner
def round_path(path: Array, rough_path: Floats) -> None:
    """A copy for `normal_ranges` that is twice as quick, and good enough to choose where to climb from.

    Its strains count from the first step, so that a large mean costs their range no digits.
    """
    for row in range(len(rough_path)):
        origin = path[row, 0] if row >= STRAIN else 0.0
        for t in range(path.shape[1]):
            rough_path[row, t] = path[row, t] - origin


@inner_inlined
def _normal_parts(path: Floats, first: int, t: int, weights: tuple[Octet, ...]) -> Octet:
    """`project` at one step, on eight planes."""
    w11, w22, w33, w12, w13, w23 = weights
    direct = w11 * element(path, (first, t)) + w22 * element(path, (first + 1, t))
    direct += w33 * element(path, (first + 2, t))
    shear = w12 * element(path, (first + 3, t)) + w13 * element(path, (first + 4, t))
    return direct + (shear + w23 * element(path, (first + 5, t)))


@inner
def normal_ranges(path: Floats, normals: Group, count: int) -> tuple[Octet, Octet, Octet, Octet]:
    """On a group of planes at once: the `extremes` of the normal stress, and the `sweep` of the strain.

    They are computed in the precision of `path`.
    """
    xs, ys, zs = group_like(0.0), group_like(0.0), group_like(0.0)
    for plane in range(GROUP_SIZE):
        xs[plane], ys[plane], zs[plane] = normals[min(plane, count - 1)]
    x, y, z = octet_like(xs, path), octet_like(ys, path), octet_like(zs, path)
    weights = x * x, y * y, z * z, x * y * 2.0, x * z * 2.0, y * z * 2.0
    least = most = _normal_parts(path, STRESS, 0, weights)
    for t in range(1, path.shape[1] - 1):
        stress = _normal_parts(path, STRESS, t, weights)
        least, most = each_smaller(least, stress), each_larger(most, stress)
    low = high = before = _normal_parts(path, STRAIN, 0, weights)
    rise = x * 0.0  # A closed path falls as far as it rises.
    for t in range(1, path.shape[1]):
        strain = _normal_parts(path, STRAIN, t, weights)
        low, high = each_smaller(low, strain), each_larger(high, strain)
        rise, before = rise + (each_larger(strain, before) - before), strain
    return widened(least), widened(most), widened(high - low), widened(rise - (high - low)) * 2.0


@inner
def _farthest(x: Array, y: Array, from_x: float, from_y: float, squares: Array) -> int:
    """The step farthest from a point. Leaves every step's squared distance in `squares`."""
    most = 0.0
    for t in range(len(x) - 1):
        squares[t] = (x[t] - from_x) * (x[t] - from_x) + (y[t] - from_y) * (y[t] - from_y)
        most = larger(most, squares[t])
    for t in range(len(x) - 1):
        if squares[t] == most:
            return t
    return 0


@inner
def longest_chord(signals: Array, first: int) -> tuple[float, float, float]:
    """The length and direction of the longest chord of the path in two rows of `signals`.

    A good chord is found first. A longer one needs both ends far from the middle of the path,
    which leaves few pairs to try.
    """
    x, y, squares = signals[first], signals[first + 1], signals[SCRATCH_ROWS]
    ends_x, ends_y = signals[SCRATCH_ROWS + 1], signals[SCRATCH_ROWS + 2]
    (left, right), (bottom, top) = extremes(x), extremes(y)
    a = _farthest(x, y, (left + right) / 2, (bottom + top) / 2, squares)
    b = _farthest(x, y, x[a], y[a], ends_x)
    chord_x, chord_y, longest = x[a] - x[b], y[a] - y[b], ends_x[b]
    if longest == 0:
        return 0.0, 1.0, 0.0
    reach = larger(math.sqrt(longest) * (1 + 1e-12) - math.sqrt(squares[a]), 0.0)
    ends = 0
    for t in range(len(x) - 1):
        if squares[t] > reach * reach:
            ends_x[ends], ends_y[ends] = x[t], y[t]
            ends += 1
    if ends > _MOST_CHORD_ENDS:
        # A long path round a circle: its outermost points in many directions give the chord to 1e-4.
        ends, far = _MOST_CHORD_ENDS, 1e4 * math.sqrt(longest)
        for end in range(ends):
            angle = 2 * math.pi * end / ends
            t = _farthest(x, y, x[a] + far * math.cos(angle), y[a] + far * math.sin(angle), squares)
            ends_x[end], ends_y[end] = x[t], y[t]
    for i in range(ends):
        for j in range(i):
            dx, dy = ends_x[i] - ends_x[j], ends_y[i] - ends_y[j]
            if dx * dx + dy * dy > longest:
                chord_x, chord_y, longest = dx, dy, dx * dx + dy * dy
    length = math.sqrt(longest)
    return length, chord_x / length, chord_y / length

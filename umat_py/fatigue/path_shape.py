"""The shape of a strain path in deviatoric space: its longest chord and its roundness, compiled.

A path is (steps, axes). Taken as a uniform wire, its inertia about a centre is J = Σ l (m mᵀ + d dᵀ/12),
with each segment's vector d, length l and midpoint m from that centre.
"""

import math

from umat_py.fatigue.compiled import inner, larger
from umat_py.materials.packed import keep_loops_rolled
from umat_py.tensors import Array

# Trying every pair of more ends than this would cost more than counting the cycles.
_MOST_CHORD_ENDS = 1000


@inner
def squared_distance(a: Array, b: Array) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) * (a[axis] - b[axis])
    return total


@inner
def longest_chord_ends(path: Array, middle: Array, radii: Array) -> tuple[int, int]:
    """The two steps that lie farthest apart. `middle` and `radii` are scratch space.

    A good chord is found first. A longer one needs both ends far from the middle of that one.
    """
    keep_loops_rolled()
    a, b, longest = 0, 0, 0.0
    for _ in range(4):
        a = b
        for t in range(len(path)):
            if squared_distance(path[t], path[a]) >= longest:
                b, longest = t, squared_distance(path[t], path[a])
    for axis in range(len(middle)):
        middle[axis] = (path[a, axis] + path[b, axis]) / 2
    length, outermost, ends = math.sqrt(longest), 0.0, 0
    for t in range(len(path)):
        radii[t] = math.sqrt(squared_distance(path[t], middle))
        outermost = larger(outermost, radii[t])
    for t in range(len(path)):
        ends += radii[t] + outermost > length
    for i in range(len(path) if ends <= _MOST_CHORD_ENDS else 0):
        for j in range(i if radii[i] + outermost > length else 0):
            if radii[i] + radii[j] > length and squared_distance(path[i], path[j]) > longest:
                a, b, longest = i, j, squared_distance(path[i], path[j])
    return a, b


@inner
def add_segment(before: Array, after: Array, start: Array, end: Array, share: float, times: float) -> None:
    """after = before + the moments of the first `share` of a segment, which is travelled `times`.

    Moments are a lower triangle: the inertia about the origin, with a last row of Σ l m and then Σ l.
    """
    keep_loops_rolled()
    axes, length = len(start), times * share * math.sqrt(squared_distance(start, end))
    for i in range(axes):
        along_i = share * (end[i] - start[i])
        middle_i = start[i] + along_i / 2
        for j in range(i + 1):
            along_j = share * (end[j] - start[j])
            product = middle_i * (start[j] + along_j / 2) + along_i * along_j / 12
            after[i, j] = before[i, j] + length * product
        after[axes, i] = before[axes, i] + length * middle_i
    after[axes, axes] = before[axes, axes] + length


@inner
def roundness(moments: Array, centre: Array) -> float:
    """F = √(λ2/λ1) of the inertia about `centre`: 0 on a line, 1 on a circle. Overwrites `moments`."""
    keep_loops_rolled()
    axes = len(centre)
    first, length = moments[axes], moments[axes, axes]
    for i in range(axes):
        for j in range(i + 1):
            shift = length * centre[i] * centre[j] - centre[i] * first[j] - centre[j] * first[i]
            moments[i, j] = moments[j, i] = moments[i, j] + shift
    _diagonalise(moments, axes)
    largest = second = 0.0
    for i in range(axes):
        value = moments[i, i]
        largest, second = (value, largest) if value > largest else (largest, larger(second, value))
    return math.sqrt(second / largest) if largest > 0 else 0.0


@inner
def _diagonalise(matrix: Array, size: int) -> None:
    """Jacobi's rotations, until the diagonal of a symmetric matrix holds its eigenvalues."""
    keep_loops_rolled()
    for _ in range(20):
        is_diagonal = True
        for p in range(size):
            for q in range(p):
                off = matrix[p, q]
                if abs(off) <= 1e-7 * (abs(matrix[p, p]) + abs(matrix[q, q])):
                    continue
                is_diagonal, half_gap = False, (matrix[q, q] - matrix[p, p]) / 2
                tangent = off / (half_gap + math.copysign(math.sqrt(half_gap**2 + off**2), half_gap))
                cosine = 1 / math.sqrt(1 + tangent * tangent)
                for k in range(size):
                    if k != p and k != q:
                        with_p, with_q = matrix[k, p], matrix[k, q]
                        matrix[k, p] = matrix[p, k] = cosine * (with_p - tangent * with_q)
                        matrix[k, q] = matrix[q, k] = cosine * (with_q + tangent * with_p)
                matrix[p, p] -= tangent * off
                matrix[q, q] += tangent * off
                matrix[p, q] = matrix[q, p] = 0.0
        if is_diagonal:
            return

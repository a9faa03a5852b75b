"""The search for the critical plane, by either rule, compiled."""

import math

import numpy as np

from umat_py.fatigue import damage
from umat_py.fatigue import workspace as rows
from umat_py.fatigue.compiled import inner, inner_in_order, larger, smaller
from umat_py.fatigue.damage import DamageRule, Records
from umat_py.fatigue.dominant import dominant_pairs
from umat_py.fatigue.own_axes import turn_to_own_axes
from umat_py.fatigue.plane_damage import FOR_LIFE, FOR_PUBLISHED, FOR_SEVERITY, heights_on_planes, on_plane
from umat_py.fatigue.resolve import axes_in_plane, blend, dot, round_path
from umat_py.fatigue.widest import (
    mark_peaks,
    pair_tensor,
    principal_axes,
    principal_values,
    set_pair,
    widest_pairs,
)
from umat_py.fatigue.workspace import HEIGHT, SEVERITY, Vector, Workspace
from umat_py.groups import GROUP_SIZE, group_like
from umat_py.jit import kernel
from umat_py.materials.packed import keep_loops_rolled
from umat_py.tensors import Array

FOUND = np.dtype(
    [(name, "f8") for name in ("cycles", "parameter", "weight", "counted", "shortest_life")]
    + [("normal", "f8", 3), ("candidates", "i8")]
)

# The farthest that a plane lies from the grid, in radians. A product of two ranges falls by no more
# than _CURVATURE δ² at an angle δ from its peak, so lower planes cannot be next to the highest peak.
_GRID_GAP = 0.14
_CURVATURE = 4.0
_MOST_FACETS = 16
_RING_PLANES = 12
_ROOT_HALF = math.sqrt(0.5)
_SIN_60 = math.sqrt(0.75)
_HEXAGON = ((1.0, 0.0), (0.5, _SIN_60), (-0.5, _SIN_60), (-1.0, 0.0), (-0.5, -_SIN_60), (0.5, -_SIN_60))


@inner
def _load_point(path: Array, stress: Array, strain: Array, E: float, nu: float) -> None:
    steps, work_done = len(stress), 0.0
    for step in range(steps + 1):
        t = step if step < steps else 0
        for component in range(6):
            path[rows.STRESS + component, step] = stress[t, component]
            path[rows.STRAIN + component, step] = strain[t, component] * (1.0 if component < 3 else 0.5)
            if step > 0:
                mean_stress = (stress[t, component] + stress[step - 1, component]) / 2
                work_done += mean_stress * (strain[t, component] - strain[step - 1, component])
        xx, yy, zz = stress[t, 0], stress[t, 1], stress[t, 2]
        xy, xz, yz = stress[t, 3], stress[t, 4], stress[t, 5]
        squares = xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)
        path[rows.WORK, step] = work_done - ((1 + nu) * squares - nu * (xx + yy + zz) * (xx + yy + zz)) / (
            2 * E
        )
    for step in range(steps, -1, -1):
        path[rows.WORK, step] -= path[rows.WORK, 0]


@inner
def _normal_at(planes: Array, row: int) -> Vector:
    return planes[row, 0], planes[row, 1], planes[row, 2]


@inner
def _keep(planes: Array, count: int, normal: Vector, height: float, severity: float) -> int:
    planes[count, 0], planes[count, 1], planes[count, 2] = normal
    planes[count, HEIGHT], planes[count, SEVERITY] = height, severity
    return count + 1


@inner
def _tilted(normal: Vector, along_u: float, along_v: float) -> Vector:
    u, v = axes_in_plane(normal)
    scale = 1 / math.sqrt(1 + along_u * along_u + along_v * along_v)
    return blend(scale, normal, scale, blend(along_u, u, along_v, v))


@inner
def _newton_step(x: float, y: float, xx: float, yy: float, xy: float, noise: float) -> tuple[float, float]:
    """The step to the top of a quadratic with slopes x, y, at most 2 along each of its own axes."""
    half_gap = math.hypot((xx - yy) / 2, xy)
    far = 1.0 if half_gap == 0 else abs(xx - yy) / 2 + half_gap
    major = 1 / math.sqrt(1 + (xy / far) ** 2)
    cosine, sine = (major, major * xy / far) if xx >= yy else (major * xy / far, major)
    slope_a, slope_b = cosine * x + sine * y, cosine * y - sine * x
    a = slope_a / larger(-(xx + yy) / 2 - half_gap, abs(slope_a) / 2 + noise)
    b = slope_b / larger(-(xx + yy) / 2 + half_gap, abs(slope_b) / 2 + noise)
    return cosine * a - sine * b, sine * a + cosine * b


@inner
def _climb(
    work: Workspace,
    rule: DamageRule,
    wanted: int,
    normal: Vector,
    radius: float,
    peaks: Array,
    to_beat: float,
) -> tuple[Vector, float]:
    """Go up to a peak, by quadratics fitted to ever smaller hexagons of planes.

    Gives up, with a height of −∞, on nearing one of `peaks` or when `to_beat` is out of reach.
    """
    height = on_plane(work, rule, normal, wanted).height
    trials, heights = group_like(normal), group_like(height)
    for _ in range(40):
        best, best_height, moved = normal, height, 0.0
        x = y = xx = yy = xy = 0.0
        for corner in range(6):
            trials[corner] = _tilted(normal, radius * _HEXAGON[corner][0], radius * _HEXAGON[corner][1])
        heights_on_planes(work, rule, trials, 6, wanted, False, heights)
        for corner in range(7):
            if corner < 6:
                (a, b), trial, rise = _HEXAGON[corner], trials[corner], heights[corner] - height
            else:
                a, b = _newton_step(x, y, xx, yy, xy, 1e-12 * abs(height) + 1e-300)
                trial = _tilted(normal, radius * a, radius * b)
                rise = on_plane(work, rule, trial, wanted).height - height
            x, y, xy = x + rise * a / 3, y + rise * b / 3, xy + rise * a * b * 4 / 3
            xx, yy = xx + rise * (a * a - b * b / 3), yy + rise * (b * b - a * a / 3)
            if height + rise > best_height + 1e-13 * abs(height):
                best, best_height, moved = trial, height + rise, a * a + b * b
        if moved < 0.99 or best_height - height < 1e-6 * abs(height):
            radius /= 3
        normal, height = best, best_height
        if radius < (2e-4 if wanted == FOR_PUBLISHED else 2e-3):
            break
        if height + _CURVATURE * 9 * radius * radius * abs(height) < to_beat:
            return normal, -math.inf
        for peak in range(len(peaks)):
            is_near = abs(dot(normal, _normal_at(peaks, peak))) > 1 - smaller(radius * radius, 1e-3) / 2
            if is_near and height <= peaks[peak, HEIGHT]:
                return normal, -math.inf
    return normal, height


@inner_in_order
def _scan(
    work: Workspace, rule: DamageRule, wanted: int, tolerance: float, grid: Array, starts: int, planes: Array
) -> int:
    """Fill `planes` with the peaks reached from every grid plane that could lie next to the highest."""
    heights = planes[len(planes) - len(grid) :, HEIGHT]
    lowest, highest, count = 0.0, -math.inf, 0
    normals, found = group_like((0.0, 0.0, 0.0)), group_like(0.0)
    for first in range(0, len(grid), GROUP_SIZE):
        size = min(GROUP_SIZE, len(grid) - first)
        for plane in range(size):
            normals[plane] = _normal_at(grid, first + plane)
        heights_on_planes(work, rule, normals, size, wanted, True, found)
        for plane in range(size):
            heights[first + plane], lowest = found[plane], smaller(lowest, found[plane])
    for _ in range(len(grid) if wanted == FOR_PUBLISHED else starts):
        start = 0
        for index in range(len(grid)):
            start = index if heights[index] > heights[start] else start
        if count and heights[start] <= highest - _CURVATURE * _GRID_GAP * _GRID_GAP * (highest - lowest):
            break
        heights[start], to_beat = -math.inf, highest - tolerance * abs(highest)
        normal, height = _climb(
            work, rule, wanted, _normal_at(grid, start), _GRID_GAP / 2, planes[:count], to_beat
        )
        if height > -math.inf or count == 0:
            count, highest = _keep(planes, count, normal, height, height), larger(highest, height)
    # A sampled path cuts a peak into facets, about a step apart. They are all but level, yet the
    # published rule's damage differs from one to the next, so the neighbours of the top are tried too.
    facet, peak = smaller(larger(math.pi / work.path.shape[1], 0.01), _GRID_GAP), 0
    while wanted == FOR_PUBLISHED and highest > 0 and peak < count < _MOST_FACETS:
        for corner in range(6 if planes[peak, HEIGHT] >= highest * (1 - 1e-6) else 0):
            near = _tilted(_normal_at(planes, peak), facet * _HEXAGON[corner][0], facet * _HEXAGON[corner][1])
            normal, height = _climb(work, rule, wanted, near, facet / 4, planes[:count], highest * (1 - 1e-6))
            if height >= highest * (1 - 1e-6):
                count, highest = _keep(planes, count, normal, height, height), larger(highest, height)
        peak += 1
    return count


@inner_in_order
def _keep_tied_peaks(
    work: Workspace, rule: DamageRule, tolerance: float, pairs: Array, planes: Array, peaks: int
) -> int:
    """Keep the peaks that tie. Where they lie along a ridge, follow it to its most damaging plane."""
    keep_loops_rolled()
    highest, tied, count, worst, mildest = 0.0, 0, 0, 0, math.inf
    for peak in range(peaks):
        highest = larger(highest, planes[peak, HEIGHT])
    for peak in range(peaks):
        (x, y, z), height = _normal_at(planes, peak), planes[peak, HEIGHT]
        if height >= highest * (1 - tolerance - 1e-7):
            # The strain that has this plane for its own, so that flanks are told from peaks as for pairs.
            set_pair(pairs, tied, (x * x - 1 / 3, y * y - 1 / 3, z * z - 1 / 3, x * y, x * z, y * z), height)
            tied = _keep(planes, tied, (x, y, z), height, 0.0)
    mark_peaks(pairs, tied)
    for peak in range(tied):
        if pairs[peak, rows.PAIR_IS_PEAK]:
            normal, height = _normal_at(planes, peak), planes[peak, HEIGHT]
            severity = on_plane(work, rule, normal, FOR_SEVERITY).height
            count, mildest = _keep(planes, count, normal, height, severity), smaller(mildest, severity)
            worst = count - 1 if severity > planes[worst, SEVERITY] else worst
    radius = _GRID_GAP if count > 4 and planes[worst, SEVERITY] > mildest * (1 + 1e-4) else 0.0
    while radius > 0.005:
        centre, before = _normal_at(planes, worst), planes[worst, SEVERITY]
        for a, b in _HEXAGON:
            start = _tilted(centre, radius * a, radius * b)
            normal, height = _climb(work, rule, FOR_PUBLISHED, start, radius / 4, planes[:0], 0.0)
            severity = on_plane(work, rule, normal, FOR_SEVERITY).height
            if height >= highest * (1 - tolerance - 1e-7) and severity > planes[worst, SEVERITY]:
                _keep(planes, worst, normal, height, severity)
        if planes[worst, SEVERITY] <= before * (1 + 1e-5):
            radius /= 2
    return count


@inner_in_order
def _worst_on_ring(
    work: Workspace, rule: DamageRule, centre: Vector, u: Vector, v: Vector, radius: float
) -> tuple[Vector, float]:
    """The most damaging of the normals centre + radius (u cos φ + v sin φ)."""
    best, worst, mildest, best_angle = centre, -math.inf, math.inf, 0.0
    spacing, around = 2 * math.pi / _RING_PLANES, 0.0
    for trial in range(_RING_PLANES + 14):
        angle = trial * spacing
        if trial >= _RING_PLANES:
            if (worst - mildest) * spacing * spacing <= 1e-6 * abs(worst):
                break
            if trial % 2 == 0:
                spacing, around = spacing / 2, best_angle
            angle = around + (spacing if trial % 2 else -spacing)
        normal = blend(1.0, centre, radius, blend(math.cos(angle), u, math.sin(angle), v))
        severity = on_plane(work, rule, normal, FOR_SEVERITY).height
        mildest = smaller(mildest, severity)
        if severity - 1e-9 * abs(severity) > worst:
            best, worst, best_angle = normal, severity, angle
    return best, worst


@inner_in_order
def _planes_of_pairs(
    work: Workspace, rule: DamageRule, shear: bool, tolerance: float, pairs: Array, planes: Array, count: int
) -> int:
    """Add the planes on which each tied pair has its range. Equal principal values give a ring."""
    for pair in range(len(pairs)):
        if not pairs[pair, rows.PAIR_IS_PEAK]:
            continue
        tensor, strain_range = pair_tensor(pairs, pair), pairs[pair, rows.PAIR_RANGE]
        high, middle, low = principal_values(tensor)
        first, second, third = principal_axes(tensor, (high, middle, low))
        slack = (tolerance + 1e-6) * strain_range
        for sign in (1.0, -1.0):
            # This end of the principal values, and the other.
            value, axis, other_axis = (high, first, third) if sign > 0 else (low, third, first)
            if not shear and sign * value < strain_range - slack:
                continue
            normal = blend(_ROOT_HALF, first, sign * _ROOT_HALF, third) if shear else axis
            if abs(value - middle) <= slack:
                centre = blend(_ROOT_HALF if shear else 0.0, other_axis, 0.0, axis)
                normal, severity = _worst_on_ring(
                    work, rule, centre, axis, second, _ROOT_HALF if shear else 1.0
                )
            else:
                severity = on_plane(work, rule, normal, FOR_SEVERITY).height
            count = _keep(planes, count, normal, strain_range, severity)
    return count


@inner
def _most_damaging(planes: Array, preferred: Vector) -> Vector:
    """Of mirror images, which differ by round-off alone, the one nearest to `preferred`."""
    best, worst = (0.0, 1.0, 0.0), -math.inf
    for plane in range(len(planes)):
        normal, severity = _normal_at(planes, plane), planes[plane, SEVERITY]
        severity += 1e-7 * abs(severity * dot(normal, preferred))
        if severity > worst:
            best, worst = normal, severity
    return best


@inner
def _turned_back(normal: Vector, x: Vector, y: Vector, z: Vector) -> Vector:
    return blend(1.0, blend(normal[0], x, normal[1], y), normal[2], z)


@kernel(_nrt=False)
def search_planes(
    stress: Array,
    strain: Array,
    rules: Records,
    tolerance: float,
    weights: Array,
    grid: Array,
    starts: int,
    work: Workspace,
    pairs: Array,
    planes: Array,
    found: Records,
) -> None:
    """Fill `found` (points, rules). `planes` is left holding the last search's candidates.

    Rules with the same published plane share its search when they follow one another. `weights` are
    the `blending_weights`, which may be empty if no rule needs a scan.
    """
    for point in range(len(stress)):
        _load_point(work.path, stress[point], strain[point], rules[0].E, rules[0].nu)
        x, y, z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
        if len(weights):
            x, y, z = turn_to_own_axes(work, weights)
            round_path(work.path, work.rough_path)
        pairs_are_for, widest, pair_count = -1, 0, 0
        for index in range(len(rules)):
            rule = rules[index]
            is_scanned, count = rule.max_damage or rule.published_plane >= damage.SHEAR_WORK, 0
            if is_scanned:
                wanted = FOR_SEVERITY if rule.max_damage else FOR_PUBLISHED
                count = _scan(work, rule, wanted, tolerance, grid, starts, planes)
                if not rule.max_damage:
                    count, pairs_are_for = _keep_tied_peaks(work, rule, tolerance, pairs, planes, count), -1
            if not rule.max_damage:
                shear = rule.published_plane in (damage.SHEAR_STRAIN_RANGE, damage.SHEAR_WORK)
                if pairs_are_for != rule.published_plane:
                    pairs_are_for = rule.published_plane
                    widest = widest_pairs(work, shear, tolerance, pairs[: rows.WIDEST_PAIRS])
                    pair_count = dominant_pairs(work, shear, rule.counting, tolerance, pairs, widest)
                tried = pairs[widest if is_scanned else 0 : pair_count]
                count = _planes_of_pairs(work, rule, shear, tolerance, tried, planes, count)
            normal = _most_damaging(planes[:count], (sum(x), sum(y), sum(z)))
            outcome, result = on_plane(work, rule, normal, FOR_LIFE), found[point, index]
            result.cycles, result.parameter, result.weight = (
                outcome.repeats,
                outcome.parameter,
                outcome.weight,
            )
            result.counted, result.shortest_life, result.candidates = (
                outcome.counted,
                outcome.shortest_life,
                count,
            )
            result.normal[0], result.normal[1], result.normal[2] = _turned_back(normal, x, y, z)
            for plane in range(count):
                normal = _turned_back(_normal_at(planes, plane), x, y, z)
                planes[plane, 0], planes[plane, 1], planes[plane, 2] = normal


@kernel(_nrt=False)
def lives_on_planes(
    stress: Array, strain: Array, rules: Records, normals: Array, work: Workspace, lives: Array
) -> None:
    """Fill `lives` with one point's life on each plane, by the first rule."""
    _load_point(work.path, stress, strain, rules[0].E, rules[0].nu)
    for index in range(len(normals)):
        lives[index] = on_plane(work, rules[0], _normal_at(normals, index), FOR_LIFE).repeats

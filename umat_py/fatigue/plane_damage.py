"""The damage that a history does on one plane: one cycle, or a rainflow count with Miner's sum."""

import math
from typing import NamedTuple

from umat_py.fatigue import damage
from umat_py.fatigue import workspace as rows
from umat_py.fatigue.compiled import inner, larger, smaller
from umat_py.fatigue.counting import CLOSED_BY, OPEN, START, TURN, Integers, count_cycles, stretch_at
from umat_py.fatigue.damage import Cycle, DamageRule, curve_at, life_of, parameter_of
from umat_py.fatigue.resolve import axes_in_plane, extremes, longest_chord, normal_ranges, project, sweep
from umat_py.fatigue.tally import end_count, note_cycle
from umat_py.fatigue.widest import contract, strain_between
from umat_py.fatigue.workspace import Vector, Workspace
from umat_py.groups import Group
from umat_py.simd import lane_of, zeros
from umat_py.tensors import Array

# Cycles below this part of the plane's largest range are noise, and do no damage.
GATE = 0.005
# A shear below this part of the normal strain's range is rounding, as of a file in single precision.
NO_SHEAR = 1e-5
# Peaks within this part of their range are equal. Otherwise rounding would decide which cycle holds which.
_TIE = 1e-6
_SHEAR_DIRECTIONS, _DIRECTION_HALVINGS = 6, 3
# Lesser cycles with no more than this share of the damage cannot move the worst direction off the chord.
_MINOR_SHARE = 0.02
# Among many cycles, a direction with under this share of the chord's range and travel is not the worst.
_MANY_CYCLES, _LESSER = 300, 0.75

# What `on_plane` is asked for: the range or work that picks the published plane, the severity, or the life.
FOR_PUBLISHED, FOR_SEVERITY, FOR_LIFE = range(3)


class Outcome(NamedTuple):
    """`height` is what a search makes largest. `parameter` and `weight` are of the most damaging cycle."""

    height: float
    repeats: float
    parameter: float
    weight: float
    counted: float
    shortest_life: float


@inner
def _measure_loop(
    channels: Array, loops: Array, table: Integers, loop: int, counted: int, steps: int
) -> Cycle:
    """The extremes of every channel from a cycle's start until it closes, inner cycles included.

    Inner cycles were measured before, and are stepped over. Their work stays their own. A half cycle
    is followed on its way back too: on a turning path, the other channels swing only half as far until then.
    """
    start, last, closed_by = table[START, loop], table[TURN, loop], table[CLOSED_BY, loop]
    signal, bounds, part = channels[counted], loops[loop], 0.0
    if closed_by != OPEN:
        sense, last = signal[start] - signal[last], closed_by - 1
        while (signal[last] - signal[start]) * sense >= 0:
            last -= 1
        rise = signal[last + 1] - signal[last]
        part = smaller((signal[start] - signal[last]) / rise, 1.0) if rise else 1.0
    for channel in range(rows.CHANNELS):
        values = channels[channel]
        bounds[channel, 0] = bounds[channel, 1] = values[last] + part * (values[last + 1] - values[last])
    step, energy = start, bounds[rows.WORK_DONE, 1] - channels[rows.WORK_DONE, start]
    bounds[rows.WORK_DONE, 0] = energy
    while step <= last:
        nested = table[rows.LOOP_AT, step] if step < last else OPEN
        for channel in range(rows.WORK_DONE):
            low = high = channels[channel, step]
            if nested != OPEN:
                low, high = loops[nested, channel, 0], loops[nested, channel, 1]
            bounds[channel, 0] = smaller(bounds[channel, 0], low)
            bounds[channel, 1] = larger(bounds[channel, 1], high)
        if nested != OPEN:
            step, energy = table[rows.LAST_STEP, nested], energy - loops[nested, rows.WORK_DONE, 0]
        step += 1
    if closed_by != OPEN:
        table[rows.LOOP_AT, start], table[rows.LAST_STEP, loop] = loop, last
    else:
        for step in range(last + 1, min(3 * last - 2 * start, steps)):
            if (signal[step] - signal[start]) * (signal[step] - signal[last]) > 0:
                break
            for channel in range(rows.WORK_DONE):
                bounds[channel, 0] = smaller(bounds[channel, 0], channels[channel, step])
                bounds[channel, 1] = larger(bounds[channel, 1], channels[channel, step])
    least, most = bounds[rows.NORMAL_STRESSES, 0], bounds[rows.NORMAL_STRESSES, 1]
    return Cycle(
        bounds[rows.NORMAL_STRAINS, 1] - bounds[rows.NORMAL_STRAINS, 0],
        bounds[rows.SHEAR_STRAINS, 1] - bounds[rows.SHEAR_STRAINS, 0],
        most - least,
        bounds[rows.SHEAR_STRESSES, 1] - bounds[rows.SHEAR_STRESSES, 0],
        most,
        (most + least) / 2,
        energy if closed_by != OPEN else 2 * energy,
    )


@inner
def _starting_sense(shear: Array, normal_stress: Array) -> float:
    """1 to start a count at the largest shear, and −1 at the least.

    Where an extreme is reached again, this decides which cycles hold which. The sign of a shear must not, as
    it depends on the axes. The extreme that is reached less often gives the count that a slight change of the
    load would. Failing that, it is the one with more normal stress.
    """
    low = high = shear[0]
    for t in range(len(shear)):
        low, high = smaller(low, shear[t]), larger(high, shear[t])
    low, high = low + _TIE * (high - low), high - _TIE * (high - low)
    at_low = at_high = -math.inf
    more_lows, before = 0, shear[len(shear) - 1]
    for t in range(len(shear)):
        if shear[t] >= high:
            at_high, more_lows = larger(at_high, normal_stress[t]), more_lows - (before < high)
        if shear[t] <= low:
            at_low, more_lows = larger(at_low, normal_stress[t]), more_lows + (before > low)
        before = shear[t]
    return 1.0 if more_lows > 0 or (more_lows == 0 and at_high >= at_low) else -1.0


@inner
def _lay_out_channels(
    work: Workspace,
    counted: int,
    strain_angle: float,
    stress_angle: float,
    begin: int,
    end: int,
    repeats: bool,
) -> None:
    """Resolve a stretch's shears along two directions, and start a repeating one at an extreme strain."""
    signals, channels, work_done = work.signals, work.channels, work.path[rows.WORK]
    steps, first, peak = end - begin, begin, -math.inf
    gamma_u, gamma_v = signals[rows.SHEAR_STRAIN_ROWS], signals[rows.SHEAR_STRAIN_ROWS + 1]
    tau_u, tau_v = signals[rows.SHEAR_STRESS_ROWS], signals[rows.SHEAR_STRESS_ROWS + 1]
    strain_u, strain_v = math.cos(strain_angle), math.sin(strain_angle)
    stress_u, stress_v = math.cos(stress_angle), math.sin(stress_angle)
    shear = signals[rows.SCRATCH_ROWS]
    # The whole history is closed by the path's last column. A stretch within it ends where it began.
    work_round = work_done[end if steps == len(work_done) - 1 else end - 1] - work_done[begin]
    for t in range(begin, end):
        shear[t] = strain_u * gamma_u[t] + strain_v * gamma_v[t]
    signal, sense = signals[rows.NORMAL_STRAIN_ROW], 1.0
    if repeats and counted == rows.SHEAR_STRAINS:
        signal, sense = shear, _starting_sense(shear[begin:end], signals[rows.NORMAL_STRESS_ROW][begin:end])
    for t in range(begin, end if repeats else begin):
        if sense * signal[t] > peak:
            first, peak = t, sense * signal[t]
    for step in range(steps + 1):
        wrapped = first + step >= end
        t = first + step - steps if wrapped else first + step
        channels[rows.NORMAL_STRAINS, step] = signals[rows.NORMAL_STRAIN_ROW, t]
        channels[rows.SHEAR_STRAINS, step] = shear[t]
        channels[rows.NORMAL_STRESSES, step] = signals[rows.NORMAL_STRESS_ROW, t]
        channels[rows.SHEAR_STRESSES, step] = stress_u * tau_u[t] + stress_v * tau_v[t]
        channels[rows.WORK_DONE, step] = work_done[t] + (work_round if wrapped else 0.0)
        work.table[rows.LOOP_AT, step] = OPEN


@inner
def _miner(
    work: Workspace, rule: DamageRule, counted: int, gate: float, strain_angle: float, stress_angle: float
) -> Outcome:
    """Count one channel, and sum the damage of its cycles. The height is that sum."""
    signal, table = work.channels[counted], work.table
    total, cycles, shortest, worst, worst_weight = 0.0, 0.0, math.inf, -math.inf, rule.weight
    for index in range(len(work.stretches)):
        begin, end, times = stretch_at(work.stretches, index)
        repeats = index > 0 or rule.counting == damage.REPEATING
        _lay_out_channels(work, counted, strain_angle, stress_angle, begin, end, repeats)
        for loop in range(count_cycles(signal, end - begin + repeats, repeats, _TIE, table)):
            span = abs(signal[table[START, loop]] - signal[table[TURN, loop]])
            if span > gate:
                count = times / 2 if table[CLOSED_BY, loop] == OPEN else times
                cycle = _measure_loop(work.channels, work.loops, table, loop, counted, end - begin)
                life, parameter, weight = life_of(cycle, rule)
                note_cycle(work.tally, count, span, cycle.normal_stress_mean, parameter, life)
                total, cycles = total + count / life, cycles + count
                if life < shortest or (life == shortest and parameter > worst):
                    shortest, worst, worst_weight = life, parameter, weight
    end_count(work.tally, total)
    return Outcome(total, 1 / total, worst if cycles else 0.0, worst_weight, cycles, shortest)


@inner
def _shear_sweep(work: Workspace, angle: float) -> tuple[float, float]:
    """The range of shear strain along a direction, and its travel beyond once there and back."""
    gamma_u, gamma_v = work.signals[rows.SHEAR_STRAIN_ROWS], work.signals[rows.SHEAR_STRAIN_ROWS + 1]
    along_u, along_v = math.cos(angle), math.sin(angle)
    span, extra = sweep(gamma_u, gamma_v, along_u, along_v)
    for index in range(1, len(work.stretches)):
        begin, end, times = stretch_at(work.stretches, index)
        own_span, own_extra = sweep(gamma_u[begin:end], gamma_v[begin:end], along_u, along_v)
        extra += times * (own_extra + 2 * own_span)
    return span, extra


@inner
def _count_at_top(
    work: Workspace, rule: DamageRule, gate: float, strain_angle: float, stress_angle: float, best: Outcome
) -> Outcome:
    """The damage of many cycles is smooth in the direction, so a parabola in its logarithm finds the top."""
    spacing, rise, sag, middle = math.pi / _SHEAR_DIRECTIONS / 2, 0.0, 0.0, best.height
    for trial in range(3):
        turn = spacing * (2 * trial - 1 if trial < 2 else rise / larger(2 * sag, abs(rise) / 1.5 + 1e-300))
        outcome = _miner(work, rule, rows.SHEAR_STRAINS, gate, strain_angle + turn, stress_angle + turn)
        level = math.log(larger(outcome.height, 1e-100) / larger(middle, 1e-100))
        rise, sag = rise + (2 * trial - 1) * level, sag - level
        best = outcome if outcome.height > best.height else best
    return best


@inner
def _count_shear(
    work: Workspace, rule: DamageRule, chord: float, strain_angle: float, stress_angle: float
) -> Outcome:
    """Count the shear along its longest chord, then all round, then ever nearer to the worst direction.

    Damage grows at least as the square of the range, which rules out most directions uncounted.
    """
    best = _miner(work, rule, rows.SHEAR_STRAINS, GATE * chord, strain_angle, stress_angle)
    if _shear_sweep(work, strain_angle + math.pi / 2)[0] < 4 * GATE * chord:
        return best
    main_damage, best_turn, spacing, centre = 1 / best.shortest_life, 0.0, math.pi / _SHEAR_DIRECTIONS, 0.0
    is_long, chord_extra = best.counted > _MANY_CYCLES, _shear_sweep(work, strain_angle)[1]
    for direction in range(1, _SHEAR_DIRECTIONS + 2 * _DIRECTION_HALVINGS):
        turn = direction * spacing
        if direction >= _SHEAR_DIRECTIONS:
            if best_turn == 0 and best.height <= main_damage * (1 + _MINOR_SHARE):
                break
            if is_long:
                return _count_at_top(
                    work, rule, GATE * chord, strain_angle + best_turn, stress_angle + best_turn, best
                )
            if direction % 2 == 0:
                spacing, centre = spacing / 2, best_turn
            turn = centre + (spacing if direction % 2 else -spacing)
        span, extra = _shear_sweep(work, strain_angle + turn)
        most = (span * span + extra / 2 * smaller(extra / 2, span)) / (chord * chord)
        if is_long and span < _LESSER * chord and extra < _LESSER * chord_extra:
            continue
        if (
            rule.counting == damage.APPLIED_ONCE and len(work.stretches) == 1
        ) or most * main_damage >= best.height:
            outcome = _miner(
                work, rule, rows.SHEAR_STRAINS, GATE * chord, strain_angle + turn, stress_angle + turn
            )
            if outcome.height > best.height:
                best, best_turn = outcome, turn
    return best


@inner
def _counts_shear(rule: DamageRule) -> bool:
    return bool(
        rule.published_plane == damage.SHEAR_STRAIN_RANGE or rule.published_plane == damage.SHEAR_WORK
    )


@inner
def _has_no_shear(path: Array, slack: float) -> bool:
    """Whether only the volume changes, so that there is no shear to count on any plane."""
    for t in range(path.shape[1]):
        change = strain_between(path, t, 0, 0, True)
        if contract(change, change) > slack * slack:
            return False
    return True


@inner
def _is_one_cycle(rule: DamageRule, stretches: int, counted_range: float, extra_travel: float) -> bool:
    gate = GATE * counted_range
    is_plain = rule.counting == damage.REPEATING and extra_travel <= 2 * gate and stretches == 1
    return bool(is_plain or rule.counting == damage.AS_ONE_CYCLE or gate == 0)


@inner
def _severity_is_parameter(rule: DamageRule) -> bool:
    """Of one cycle. Otherwise it takes a life to find."""
    return bool(rule.morrow == 0 and rule.derived_weight == 0)


@inner
def on_plane(work: Workspace, rule: DamageRule, normal: Vector, wanted: int) -> Outcome:
    """Resolve the history on a plane, and assess it.

    The severity is the parameter that gives the same life at zero mean stress. Unlike the damage, it
    varies as gently over the planes as the strains do.
    """
    path, signals, form, counts_shear = work.path, work.signals, rule.form, _counts_shear(rule)
    needs_all = form == damage.USERS or (form == damage.LIU and (counts_shear or wanted != FOR_PUBLISHED))
    u, v = axes_in_plane(normal)
    normal_strain = signals[rows.NORMAL_STRAIN_ROW]
    gamma_u, gamma_v = signals[rows.SHEAR_STRAIN_ROWS], signals[rows.SHEAR_STRAIN_ROWS + 1]
    strain_range = extra_travel = 0.0
    shear_strain = shear_stress = (0.0, 1.0, 0.0)
    project(path, rows.STRESS, normal, normal, 1.0, signals[rows.NORMAL_STRESS_ROW])
    least, most = extremes(signals[rows.NORMAL_STRESS_ROW])
    if form != damage.FATEMI_SOCIE:
        project(path, rows.STRAIN, normal, normal, 1.0, normal_strain)
        strain_range, extra_travel = sweep(normal_strain, normal_strain, 1.0, 0.0)
    if counts_shear or needs_all:
        project(path, rows.STRAIN, u, normal, 2.0, gamma_u)
        project(path, rows.STRAIN, v, normal, 2.0, gamma_v)
        shear_strain = longest_chord(signals, rows.SHEAR_STRAIN_ROWS)
    if needs_all:
        project(path, rows.STRESS, u, normal, 1.0, signals[rows.SHEAR_STRESS_ROWS])
        project(path, rows.STRESS, v, normal, 1.0, signals[rows.SHEAR_STRESS_ROWS + 1])
        shear_stress = longest_chord(signals, rows.SHEAR_STRESS_ROWS)
    (shear_range, chord_u, chord_v), (shear_stress_range, stress_u, stress_v) = shear_strain, shear_stress
    if wanted == FOR_PUBLISHED:
        height = shear_range * shear_stress_range if counts_shear else strain_range * (most - least)
        return Outcome(height, math.inf, 0.0, 0.0, 0.0, math.inf)

    if counts_shear and shear_range < NO_SHEAR * strain_range:
        # Rounding has no cycles. The normal strain's are counted only if no plane has shear, or the damage
        # of this one would stand out from that of its neighbours.
        shear_range, counts_shear = 0.0, not _has_no_shear(path, NO_SHEAR * strain_range)
    counted_range = shear_range if counts_shear else strain_range
    if counts_shear and rule.counting != damage.AS_ONE_CYCLE:
        extra_across = sweep(gamma_u, gamma_v, -chord_v, chord_u)[1]
        extra_travel = larger(sweep(gamma_u, gamma_v, chord_u, chord_v)[1], extra_across)
    if _is_one_cycle(rule, len(work.stretches), counted_range, extra_travel):
        energy, mean = path[rows.WORK, -1], (most + least) / 2
        cycle = Cycle(strain_range, shear_range, most - least, shear_stress_range, most, mean, energy)
        if wanted == FOR_SEVERITY and _severity_is_parameter(rule):
            parameter = parameter_of(cycle, rule, rule.weight)
            return Outcome(parameter, math.inf, parameter, rule.weight, 1.0, math.inf)
        life, parameter, weight = life_of(cycle, rule)
        note_cycle(work.tally, 1.0, counted_range, mean, parameter, life)
        end_count(work.tally, 1 / life)
        best = Outcome(0.0, life, parameter, weight, 1.0, life)
    elif counts_shear:
        best = _count_shear(
            work, rule, shear_range, math.atan2(chord_v, chord_u), math.atan2(stress_v, stress_u)
        )
    else:
        gate, stress_angle = GATE * counted_range, math.atan2(stress_v, stress_u)
        best = _miner(work, rule, rows.NORMAL_STRAINS, gate, math.atan2(chord_v, chord_u), stress_angle)
    severity = curve_at(rule, math.log(2 * larger(smaller(best.repeats, rule.endurance_cycles), 1e-100)))
    if best.repeats == math.inf:
        severity = smaller(severity, best.parameter)
    return Outcome(severity, best.repeats, best.parameter, best.weight, best.counted, best.shortest_life)


@inner
def heights_on_planes(
    work: Workspace, rule: DamageRule, normals: Group, count: int, wanted: int, is_rough: bool, heights: Group
) -> None:
    """The heights of `on_plane` for a group, or if `is_rough`, about six digits of them.

    One cycle of normal stress and strain is resolved on all of the planes at once.
    """
    needs_shear = _counts_shear(rule) or rule.form == damage.LIU or rule.form == damage.USERS
    is_quick = wanted == FOR_SEVERITY and _severity_is_parameter(rule) and not needs_shear
    leasts = mosts = strain_ranges = extra_travels = zeros()
    if is_quick and is_rough:
        leasts, mosts, strain_ranges, extra_travels = normal_ranges(work.rough_path, normals, count)
    elif is_quick:
        leasts, mosts, strain_ranges, extra_travels = normal_ranges(work.path, normals, count)
    for plane in range(count):
        strain_range, extra_travel = lane_of(strain_ranges, plane), lane_of(extra_travels, plane)
        if is_quick and _is_one_cycle(rule, len(work.stretches), strain_range, extra_travel):
            least, most, energy = lane_of(leasts, plane), lane_of(mosts, plane), work.path[rows.WORK, -1]
            cycle = Cycle(strain_range, 0.0, most - least, 0.0, most, (most + least) / 2, energy)
            heights[plane] = parameter_of(cycle, rule, rule.weight)
        else:
            heights[plane] = on_plane(work, rule, normals[plane], wanted).height

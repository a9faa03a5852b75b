"""Rainflow counting to ASTM E1049."""

from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from umat_py.errors import InputError, suggest
from umat_py.fatigue.compiled import inner, larger
from umat_py.fatigue.mission import COUNT, END_STEP, FIRST_STEP
from umat_py.jit import kernel, signed, unsigned
from umat_py.simd import element
from umat_py.tensors import Array

Integers = NDArray[np.int64]
Residue = Literal["repeat", "half"]

# Rows of the table that `count_cycles` fills. A cycle runs from START to TURN, and is closed
# on the way to the reversal CLOSED_BY, which is OPEN for a half cycle.
START, TURN, CLOSED_BY, STACK, TABLE_ROWS = range(5)
OPEN = -1


class Rainflow(NamedTuple):
    """What `rainflow` returns. Each array has an entry for each counted cycle.

    Attributes:
        range: The cycle's range, in the unit of the signal.
        mean: The middle of that range.
        count: 1 for a whole cycle, and 0.5 for a half.
        start: The index in the signal of its first reversal.
        end: The index of its second.
    """

    range: Array
    mean: Array
    count: Array  # type: ignore[assignment]
    start: Integers
    end: Integers


def rainflow(signal: Any, residue: Residue = "repeat") -> Rainflow:
    """Count the cycles of one signal by the rainflow method.

    Args:
        signal: The values (steps,), in any unit. They need not be reversals alone.
        residue: "repeat" takes the signal for a block that repeats, so that every cycle closes. "half" takes
            it as applied once, and counts the ranges that never close as half cycles.

    Returns:
        The range, the mean and the count of each cycle, and where it lies in the signal.

    Examples:
        This is the standard's own example.

        >>> from umat_py.fatigue import rainflow
        >>> counted = rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2], residue="half")
        >>> sorted(zip(counted.range.tolist(), counted.count.tolist()))
        [(3.0, 0.5), (4.0, 0.5), (4.0, 1.0), (6.0, 0.5), (8.0, 0.5), (8.0, 0.5), (9.0, 0.5)]

    References:
        ASTM E1049, sections 5.4.4 ("half") and 5.4.5 ("repeat").
    """
    if residue not in get_args(Residue):
        raise InputError(f"residue: {residue!r} is not known. {suggest(str(residue), get_args(Residue))}")
    values = finite_array(signal, "signal")
    if values.ndim != 1:
        raise InputError(f"signal: has shape {values.shape}. Give one row of numbers.")
    # Fresh memory can cost more than the count itself, so the indices are no wider than they need be.
    room = len(values) + 2
    index: Any = np.int32 if room < 2**31 else np.int64
    peaks, peak_steps, table = np.empty(room), np.empty(room, index), np.empty((TABLE_ROWS, room), index)
    cycles = count_signal(values, residue == "repeat", peaks, peak_steps, table)
    found = Rainflow(*np.empty((3, cycles)), *np.empty((2, cycles), dtype=np.int64))
    _describe(peaks, peak_steps, table, found)
    return found


def float_array(values: Any, name: str) -> Array:
    """Contiguous, as the kernels take it."""
    try:
        return np.require(values, dtype=float, requirements=["C", "W", "A", "E"])
    except (TypeError, ValueError):
        raise InputError(f"{name}: should be an array of numbers.") from None


def finite_array(values: Any, name: str) -> Array:
    """A `float_array`, or an error that names the first entry that is not finite."""
    array = float_array(values, name)
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise InputError(f"{name}{list(place)} is {array[place]}. Every value must be a finite number.")
    return array


@inner
def count_cycles(signal: Array, steps: int, repeats: bool, tie: float, table: Integers) -> int:
    """Fill `table` with the cycles of the first `steps` values, inner ones first, and return how many.

    A signal that repeats must start and end at its largest value, or at its least. A cycle closes if the
    signal comes back to within the share `tie` of its range.
    """
    stack, cycles, bottom, top = table[STACK], 0, 0, 0
    if steps == 0:
        return 0
    stack[0], rise = 0, 0.0
    for step in range(1, steps + 1):
        reversal = step - 1
        value = element(signal, reversal)
        change = element(signal, step) - value if step < steps else -rise
        if (change < 0 < rise) or (rise < 0 < change):
            while top > bottom:
                start, turn = element(stack, top - 1), element(stack, top)
                at_turn = element(signal, turn)
                if abs(value - at_turn) < (1 - tie) * abs(at_turn - element(signal, start)):
                    break
                column = unsigned(cycles)
                table[START, column], table[TURN, column] = start, turn
                if top - 1 == bottom and not repeats:
                    table[CLOSED_BY, column] = OPEN
                    bottom += 1
                else:
                    table[CLOSED_BY, column] = reversal
                    top -= 2
                cycles += 1
            top += 1
            stack[unsigned(top)] = reversal
        if change != 0:
            rise = change
    for level in range(bottom, top):
        table[START, cycles], table[TURN, cycles] = stack[level], stack[level + 1]
        table[CLOSED_BY, cycles] = OPEN
        cycles += 1
    return cycles


@inner
def stretch_at(stretches: Array, index: int) -> tuple[int, int, float]:
    """The first step of a mission's stretch, its end, and how often it is counted."""
    return int(stretches[index, FIRST_STEP]), int(stretches[index, END_STEP]), stretches[index, COUNT]


@inner
def _add_reversals(
    signal: Array, begin: int, end: int, peaks: Array, peak_steps: Integers, last: int, direction: int
) -> tuple[int, int]:
    """Go on from `peaks[last]`, reached in the sign `direction`, through more steps, and return the two anew.

    Reversals are picked out without a branch, which in a noisy signal the processor would often guess wrong.
    """
    before = peaks[last]
    for step in range(begin, end):
        value = signal[unsigned(step)]
        slope = signed(value > before) - signed(value < before)
        last += (slope != 0) & (slope != direction)
        direction, before = slope if slope else direction, value
        peaks[unsigned(last)], peak_steps[unsigned(last)] = value, step
    return last, direction


@inner
def count_stretch(
    signal: Array, begin: int, end: int, repeats: bool, peaks: Array, peak_steps: Integers, table: Integers
) -> int:
    """Count the steps from `begin` to before `end`; if they repeat, from their largest value round to it.

    `table` then indexes the ends and reversals, which are left in `peaks`, with their steps.
    """
    first = begin
    if repeats:
        largest = signal[begin]
        for step in range(begin, end):
            largest = larger(largest, signal[unsigned(step)])
        while signal[first] < largest:
            first += 1
    peaks[0] = signal[first]
    last, direction = _add_reversals(signal, first + 1, end, peaks, peak_steps, 0, 0)
    last, _ = _add_reversals(
        signal, begin, first + 1 if repeats else begin, peaks, peak_steps, last, direction
    )
    peak_steps[0] = first  # A level start counts from its first step, and any other level run from its last.
    return count_cycles(peaks, last + 1, repeats, 0.0, table)


@kernel(_nrt=False)
def count_signal(signal: Array, repeats: bool, peaks: Array, peak_steps: Integers, table: Integers) -> int:
    return count_stretch(signal, 0, len(signal), repeats, peaks, peak_steps, table) if len(signal) else 0


@kernel(_nrt=False)
def _describe(peaks: Array, peak_steps: Integers, table: Integers, found: Rainflow) -> None:
    for cycle in range(len(found.range)):
        start, turn = unsigned(table[START, cycle]), unsigned(table[TURN, cycle])
        found.range[cycle] = abs(peaks[turn] - peaks[start])
        found.mean[cycle] = (peaks[turn] + peaks[start]) / 2
        found.count[cycle] = 0.5 if table[CLOSED_BY, cycle] == OPEN else 1.0
        found.start[cycle], found.end[cycle] = peak_steps[start], peak_steps[turn]

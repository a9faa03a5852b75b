"""Where a noisy signal turns."""

import numpy as np
from numpy.typing import NDArray

from umat_py.jit import kernel
from umat_py.tensors import Array

Indices = NDArray[np.int64]

# A loop is a swing of the stress by at least this share of its whole range.
SMALLEST_SWING = 0.15


def turning_points(signal: Array, gate: float) -> Indices:
    """The extremes from which the signal goes back by more than `gate`. The two ends are not among them."""
    found = np.empty(len(signal), dtype=np.int64)
    return found[: _turning_points(np.array(signal, dtype=float), float(gate), found)]


@kernel()
def _turning_points(signal: Array, gate: float, found: Indices) -> int:
    count, extreme, direction = 0, 0, 0.0
    for i in range(1, len(signal)):
        change = signal[i] - signal[extreme]
        if direction * change > 0:
            extreme = i
        elif abs(change) > gate:
            if direction != 0:
                found[count] = extreme
                count += 1
            extreme, direction = i, 1.0 if change > 0 else -1.0
    return count


def loop_tips(strain: Array, stress: Array) -> Indices:
    """The strain's extremes, one for each swing of the stress.

    The stress tells loops from noise whether the test ratchets or not; the strain says where the
    loop turns, also on a yield plateau.
    """
    swings = turning_points(stress, SMALLEST_SWING * np.ptp(stress))
    if not len(swings):
        return swings
    signs = np.sign(stress[swings[0]] - stress[0]) * (-1.0) ** np.arange(len(swings))
    is_drop = _load_drops(strain, stress, swings, signs)
    is_reversal = ~(is_drop[:-1] | is_drop[1:])
    swings, signs = swings[is_reversal], signs[is_reversal]
    if not len(swings):
        return swings
    # A record may start so near a tip that the stress does not swing before it.
    start = int(np.argmin(signs[0] * strain[: swings[0] + 1]))
    is_tip = signs[0] * (strain[0] - strain[start]) > 0.01 * np.ptp(strain)
    is_loaded = -signs[0] * stress[start] > 0.25 * np.ptp(stress)
    tips = [start] if is_tip and is_loaded else []
    for sign, end in zip(signs, [*swings[1:].tolist(), len(strain) - 1], strict=True):
        start += int(np.argmax(sign * strain[start : end + 1]))
        tips.append(start)
    # Fracture drops the stress with no reversal of the strain, and two tips then fall on one sample.
    found = np.array(tips)
    is_shared = np.diff(found) == 0
    is_alone = ~(np.append(is_shared, False) | np.append(False, is_shared))
    return found[is_alone & (found > 0) & (found < len(strain) - 1)]


def _load_drops(strain: Array, stress: Array, swings: Indices, signs: Array) -> NDArray[np.bool_]:
    """Which runs, before, between and after the swings, are the load drops of serrated flow.

    The stress falls but keeps its sign. The strain runs on, or it recoils: abruptly, or by little
    against the record's loops while the flow moves on.
    """
    last = swings[-1] + np.argmin(signs[-1] * stress[swings[-1] :])
    start, end = np.append(0, swings), np.append(swings, last)
    falls = (stress[start] * stress[end] > 0) & (np.abs(stress[end]) < np.abs(stress[start]))
    followed = np.append(signs, -signs[-1]) * (strain[end] - strain[start])
    rate = np.abs(stress[end] - stress[start]) / np.maximum(end - start, 1)
    is_abrupt = (end - start <= 2) & (np.percentile(end - start, 75) >= 5)
    # Beyond the first loading, the largest run is a branch of the largest loop.
    reversed_range = followed[1:][stress[start[1:]] * stress[end[1:]] < 0].max(initial=0)
    is_small = followed < 0.15 * reversed_range
    advance = np.abs(strain[start[2:]] - strain[start[:-2]])
    repeats = np.zeros(len(start), dtype=bool)
    repeats[2:] = (advance < 0.1 * followed[2:]) & is_small[2:] & is_small[:-2]
    repeats[:-2] |= repeats[2:].copy()
    # Small cycles repeat in one place and unload as slowly as they reload; serrations do neither.
    is_faster = rate > 3 * np.append(rate[1:], np.inf)
    is_inner = is_small & (is_faster | ~repeats)
    is_inner[[0, -1]] = False  # The record may start or stop on its way down from a tip.
    is_abrupt[[0, -1]] &= is_small[[0, -1]] & (np.sum(falls) > 2)
    return falls & ((followed <= 0) | is_abrupt | is_inner)


def noise_level(signal: Array) -> float:
    """The standard deviation of white noise, from the median fourth difference."""
    return float(np.median(np.abs(np.diff(signal, 4)))) / (0.6745 * 70**0.5) if len(signal) > 4 else 0.0


def smooth(signal: Array, half_width: int) -> Array:
    """Savitzky and Golay's filter: the value of a parabola fitted to each sample's neighbours."""
    offsets = np.arange(-half_width, half_width + 1)
    weights = 3 * half_width * (half_width + 1) - 1 - 5 * offsets**2
    padded = np.pad(signal, half_width, mode="reflect", reflect_type="odd")
    return np.convolve(padded, weights / weights.sum(), mode="valid")


def missed_tips(strain: Array, tips: Indices) -> Array | None:
    """Where a triangular wave turned between two samples: rows of a fractional index and the strain there.

    Each is where the straight lines on its two sides meet. None for other waves, or if none was missed.
    """
    tips = tips[(tips >= 3) & (tips < len(strain) - 3)]
    if len(tips) < 2:
        return None
    # Columns: three samples before the tip, the tip, three after; mirrored so that the tip is a maximum.
    sign = np.sign(strain[tips] - strain[tips - 3])
    around = sign[:, None] * strain[tips[:, None] + np.arange(-3, 4)]
    steps = np.diff(around)
    rise, fall = steps[:, :2].mean(axis=1), -steps[:, -2:].mean(axis=1)
    bend = np.abs(steps[:, 0] - steps[:, 1]) + np.abs(steps[:, -1] - steps[:, -2])
    is_straight = (rise > 0) & (fall > 0) & (bend < 0.1 * (rise + fall))
    if is_straight.mean() < 0.8:
        return None
    tips, sign, around, rise, fall = (values[is_straight] for values in (tips, sign, around, rise, fall))
    delay = (around[:, 4] - around[:, 2] + fall - rise) / (rise + fall)
    corner = around[:, 2] + rise * (1 + delay)
    is_missed = (corner > around[:, 3] + 0.02 * rise) & (np.abs(delay) < 1)
    return np.column_stack([tips + delay, sign * corner])[is_missed] if is_missed.any() else None

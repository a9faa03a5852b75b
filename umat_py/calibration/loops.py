"""Stabilised loops: records that close on themselves, wherever they start."""

from dataclasses import replace

import numpy as np

from umat_py.calibration.records import Record
from umat_py.tensors import Array

# Distances are shares of the loop's width and height. A loop read off a paper's figure closes only roughly.
_CLOSED = 0.06
# A virgin test whose gauge was not zeroed also starts unloaded, but inside its loops.
_CLOSED_IF_UNLOADED = 0.01
_STEADY = 0.02


def single_loop(record: Record) -> Record | None:
    """The loop from its upper tip back to that tip, if the record goes round it once but not twice."""
    period = _period(record)
    if period is None or period < 0.55 * len(record.strain):
        return None
    strain, stress = (values[:period] for values in record.main_axis)
    tip = np.lexsort((stress, strain))[-1]
    loop = record.samples_at((tip + np.arange(period + 1)) % period)
    cycle = None if record.cycle is None else np.full(period + 1, np.median(record.cycle))
    return replace(loop, cycle=cycle, is_stabilised=True)


def stabilised_loops(record: Record) -> Record | None:
    """One loop, or several that repeat each other, cut to whole cycles that start at a tip."""
    if loop := single_loop(record):
        return loop
    tips = record.tips
    if len(tips) < 3 or _period(record) is None:
        return None
    at_tips = _scaled_points(record)[tips]
    if max(np.ptp(at_tips[side::2], axis=0).max() for side in (0, 1)) > _STEADY:
        return None
    return replace(record.samples_at(np.arange(tips[0], tips[::2][-1] + 1)), is_stabilised=True)


def _scaled_points(record: Record) -> Array:
    strain, stress = record.main_axis
    return np.hstack([record.strains / np.ptp(strain), record.stresses / np.ptp(stress)])


def _period(record: Record) -> int | None:
    """The number of samples before the path, having been to both tips, is back at its start."""
    strain, stress = record.main_axis
    points = _scaled_points(record)
    points -= points[0]
    near = 0.02 * np.ptp(strain)
    first = int(max(np.argmax(strain >= strain.max() - near), np.argmax(strain <= strain.min() + near)))
    if first < 5:
        return None
    tolerance = _CLOSED if abs(stress[0]) > 0.1 * np.abs(stress).max() else _CLOSED_IF_UNLOADED

    # Where each later step passes the start, which is now the origin.
    before, steps = points[first - 1 : -1], np.diff(points[first - 1 :], axis=0)
    along = (-np.sum(before * steps, axis=1) / np.maximum(np.sum(steps**2, axis=1), 1e-30)).clip(0, 1)
    distances = np.linalg.norm(before + along[:, None] * steps, axis=1)
    nearest = int(np.argmin(distances))
    end = first + nearest
    is_last_step_missing = any(_resembles(-points[-1], step) for step in (points[1], steps[-1]))
    if distances[nearest] > tolerance and not is_last_step_missing:
        return None
    if is_last_step_missing and end >= len(points) - 3 and distances[-1] > 1e-6:
        return len(points)
    if distances[nearest] > tolerance:
        return len(points)
    if along[nearest] < 1e-3:
        return end - 1
    is_short_of_start = along[nearest] == 1 and distances[nearest] > 1e-6
    return end + 1 if is_short_of_start else end


def _resembles(gap: Array, step: Array) -> bool:
    """Whether a gap is what one more sample would fill: about as long as a step, and in its direction."""
    length, step_length = np.linalg.norm(gap), np.linalg.norm(step)
    return bool(length < 2.5 * step_length and gap @ step > 0.8 * length * step_length)

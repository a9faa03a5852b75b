"""Stabilised loops: records that close on themselves, wherever they start."""

from dataclasses import replace

import numpy as np

from umat_py.calibration.records import Record
from umat_py.tensors import Array

# Distances are shares of the loop's width and height. A loop read off a paper's figure closes only roughly.
_CLOSED = 0.06
_CLOSED_IF_IN_DOUBT = 0.01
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
    reached = int(np.argmax(strain >= strain.max() - near)), int(np.argmax(strain <= strain.min() + near))
    first = max(reached)
    if first < 5:
        return None
    # A virgin test whose gauge was not zeroed starts unloaded too, but inside its loops. The start of a
    # stabilised loop, mirrored in the loop's centre, lies on the other branch.
    mirrored = points.max(axis=0) + points.min(axis=0)
    after_first_tip = points[min(*reached, len(strain) - 2) :]
    is_on_loop = (
        abs(stress[0]) > 0.1 * np.abs(stress).max() or _passes(after_first_tip - mirrored)[0].min() < _STEADY
    )
    distances, along = _passes(points[first - 1 :])
    repeats = np.flatnonzero(np.linalg.norm(points[first:], axis=1) < 1e-6)
    if len(repeats):
        return first + int(repeats[0])
    nearest = int(np.argmin(distances))
    period = first + nearest + int(along[nearest] == 1)

    # The sample that would close the loop is often left out. At a tip, the steps on its two sides differ.
    fits = [
        _resembles(-points[-1], step, 0.8 if is_on_loop else 0.99)
        for step in (points[1], points[-1] - points[-2])
    ]
    is_last_step_missing = any(fits) if is_on_loop else all(fits)
    if distances[nearest] > (_CLOSED if is_on_loop else _CLOSED_IF_IN_DOUBT):
        return len(points) if is_last_step_missing else None
    # Near the tip of a thin loop, the other branch may pass the start more closely than the last sample does.
    left_over = len(points) - period
    holds_tip = max(points.argmax(axis=0).max(), points.argmin(axis=0).max()) >= period
    is_one_period = is_last_step_missing and left_over < 0.25 * len(points)
    return len(points) if is_one_period or (holds_tip and left_over <= max(3, 0.02 * len(points))) else period


def _passes(path: Array) -> tuple[Array, Array]:
    """How near each step comes to the origin, and at what share of its length."""
    before, steps = path[:-1], np.diff(path, axis=0)
    along = (-np.sum(before * steps, axis=1) / np.maximum(np.sum(steps**2, axis=1), 1e-30)).clip(0, 1)
    return np.linalg.norm(before + along[:, None] * steps, axis=1), along


def _resembles(gap: Array, step: Array, least_cosine: float) -> bool:
    """Whether a gap is what one more sample would fill: about as long as a step, and in its direction."""
    length, step_length = np.linalg.norm(gap), np.linalg.norm(step)
    return bool(length < 2.5 * step_length and gap @ step > least_cosine * length * step_length)

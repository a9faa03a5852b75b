"""Stabilised loops: records that close on themselves, wherever they start."""

from dataclasses import replace

import numpy as np

from umat_py.calibration.records import Record
from umat_py.errors import warn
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
    if not _tips_repeat(record):
        return None
    return replace(record.samples_at(np.arange(tips[0], tips[::2][-1] + 1)), is_stabilised=True)


def rezeroed_loops(record: Record) -> Record | None:
    """Stabilised loops whose gauge was zeroed at no load, so that they seem to start at rest.

    Their first rise, mirrored in the centre, lies on the next branch. That of virgin material does not.
    """
    # An irregular test from virgin material may well end near its start.
    if record.shear_strain is not None or len(record.tips) < 2 or not _tips_repeat(record):
        return None
    strain, stress = record.main_axis
    is_open = np.ptp(strain - stress / record.modulus) > 0.1 * np.ptp(strain)
    if not is_open or (loops := stabilised_loops(record)) is None:
        return None
    points, tip = _scaled_points(record), record.tips[0]
    mirrored = points.max(axis=0) + points.min(axis=0) - points[: tip : 1 + tip // 50]
    if max(_passes(points[tip : record.tips[1] + 1] - point)[0].min() for point in mirrored) < _STEADY:
        return loops
    warn(
        "record.closes-at-rest",
        f"{record.name}: starts at rest and is fitted as virgin material, but it comes back to its start. "
        "If it is a stabilised loop, the constants are wrong: list its rows from a tip.",
    )
    return None


def _tips_repeat(record: Record) -> bool:
    at_tips = _scaled_points(record)[record.tips]
    return bool(max(np.ptp(at_tips[side::2], axis=0).max() for side in (0, 1)) <= _STEADY)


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
        if is_last_step_missing:
            return len(points)
        is_mirrored = _passes(after_first_tip - mirrored)[0].min() < _STEADY
        if not (len(record.tips) <= 2 and is_mirrored and _is_bridged(points)):
            return None
        warn(
            "record.loop-closed", f"{record.name}: stops short of its start. A straight line closes the loop."
        )
        return len(points)
    # Near the tip of a thin loop, the other branch may pass the start more closely than the last sample does.
    left_over = len(points) - period
    holds_tip = max(points.argmax(axis=0).max(), points.argmin(axis=0).max()) >= period
    is_one_period = is_last_step_missing and left_over < 0.25 * len(points)
    return len(points) if is_one_period or (holds_tip and left_over <= max(3, 0.02 * len(points))) else period


def _is_bridged(points: Array) -> bool:
    """Whether a straight line from the last point to the first, the origin, loses little of the area."""
    gap, steps = -points[-1], np.array([points[1], points[-1] - points[-2]])
    length = np.linalg.norm(gap)
    cosines = steps @ gap / np.maximum(length * np.linalg.norm(steps, axis=1), 1e-30)
    if points.shape[1] > 2 or length > 0.6 or cosines.min() < 0.5:
        return False
    area = abs(np.sum(np.diff(points[:, 0]) * (points[1:, 1] + points[:-1, 1])) + gap[0] * points[-1, 1]) / 2
    # The branch lies within the triangle that the line makes with the tangents at its ends.
    cotangents = 1 / np.tan(np.arccos(cosines.clip(max=1 - 1e-12)))
    return bool(length**2 / (2 * cotangents.sum()) < 0.015 * area)


def _passes(path: Array) -> tuple[Array, Array]:
    """How near each step comes to the origin, and at what share of its length."""
    before, steps = path[:-1], np.diff(path, axis=0)
    along = (-np.sum(before * steps, axis=1) / np.maximum(np.sum(steps**2, axis=1), 1e-30)).clip(0, 1)
    return np.linalg.norm(before + along[:, None] * steps, axis=1), along


def _resembles(gap: Array, step: Array, least_cosine: float) -> bool:
    """Whether a gap is what one more sample would fill: about as long as a step, and in its direction."""
    length, step_length = np.linalg.norm(gap), np.linalg.norm(step)
    return bool(length < 2.5 * step_length and gap @ step > least_cosine * length * step_length)

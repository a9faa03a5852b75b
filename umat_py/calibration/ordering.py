"""Loops read off a figure, whose points need not follow the order of loading."""

import numpy as np

from umat_py.calibration.reversals import Indices, turning_points
from umat_py.errors import InputError, warn
from umat_py.tensors import Array

# Negative work, as a share of a loop's width times its height. A lagging gauge gives a little.
_BACKWARDS_LOOP, _BACKWARDS_TEST = 0.02, 0.05


def loading_order(strain: Array, stress: Array, name: str) -> Indices | None:
    """The samples in the order of loading, or None if they are in it."""
    if len(strain) < 2 or not (np.ptp(strain) > 0 and np.ptp(stress) > 0):
        return None
    strain, stress = strain / np.ptp(strain), stress / np.ptp(stress)
    _refuse_sorted(strain, stress, name)
    order = np.arange(len(strain))
    second = _second_branch(strain, stress)
    if second:
        order[second:] = order[second:][::-1].copy()
    strain, stress = strain[order], stress[order]
    turns = turning_points(strain, 0.1)
    loops = np.abs(np.diff(strain[[0, *turns, -1]])).sum() / 2
    work = np.sum((np.roll(strain, -1) - strain) * (np.roll(stress, -1) + stress)) / 2
    if second:
        warn(
            "record.reordered",
            f"{name}: holds two branches that run the same way. They are joined into one loop.",
        )
        return order if work >= 0 else order[::-1]
    if 0.8 < loops < 1.5 and work < -_BACKWARDS_LOOP:
        warn(
            "record.reordered",
            f"{name}: goes round its loop against the order of loading. It is read from the last row up.",
        )
        return order[::-1]
    if loops >= 1.5 and work < -_BACKWARDS_TEST * loops:
        raise InputError(
            f"{name}: its loops run anticlockwise, so the material would give out energy. Put the rows in "
            "the order of time, and check that strain and stress are not swapped and have the same sign."
        )
    return None


def _second_branch(strain: Array, stress: Array) -> int | None:
    """Where the strain leaps back to the first tip, between two branches that each cross the loop once."""
    second = int(np.argmax(np.abs(np.diff(strain)))) + 1
    leap = strain[second] - strain[second - 1]
    # Two tensile tests in one file both start unloaded.
    if abs(leap) < 0.7 or abs(stress[second]) < 0.1:
        return None
    is_branch = [
        len(part) > 3 and (part[0] - part[-1]) * np.sign(leap) > 0.7 and not len(turning_points(part, 0.1))
        for part in (strain[:second], strain[second:])
    ]
    return second if all(is_branch) else None


def _refuse_sorted(strain: Array, stress: Array, name: str) -> None:
    steps = np.diff(strain)
    leaps = (np.abs(np.diff(stress)) > 0.25) & (stress[1:] * stress[:-1] < 0)
    if (steps.min() >= 0 or steps.max() <= 0) and leaps.sum() > 4:
        raise InputError(
            f"{name}: the rows are sorted by strain, which mixes the branches of the loop. "
            "List the points in the order of loading, or one branch after the other."
        )

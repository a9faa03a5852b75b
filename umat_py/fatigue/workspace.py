"""The arrays that one thread's plane search works in, and the names of their rows."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from umat_py.fatigue.counting import TABLE_ROWS, Integers
from umat_py.fatigue.tally import NO_TALLY
from umat_py.tensors import Array

Vector = tuple[float, float, float]
Floats = NDArray[Any]  # In single or double precision.

# Rows of `path`: six stresses, six tensor strains, and the plastic work done so far.
STRESS, STRAIN, WORK, PATH_ROWS = 0, 6, 12, 13

# Rows of `signals`, the history on one plane. A shear vector takes two rows.
NORMAL_STRAIN_ROW, NORMAL_STRESS_ROW, SHEAR_STRAIN_ROWS, SHEAR_STRESS_ROWS = 0, 1, 2, 4
SCRATCH_ROWS, RADIUS_ROWS, SIGNAL_ROWS = 6, 9, 11

# Rows of `channels`, the signals as they are counted, and of `loops`, which holds each cycle's extremes.
NORMAL_STRAINS, SHEAR_STRAINS, NORMAL_STRESSES, SHEAR_STRESSES, WORK_DONE, CHANNELS = range(6)

# Rows of `table` below those of the count itself.
LOOP_AT, LAST_STEP = TABLE_ROWS, TABLE_ROWS + 1

# Columns of `planes` after the normal's three: what is being made largest, and the damage.
HEIGHT, SEVERITY, PLANE_COLUMNS = 3, 4, 5

GRID_PLANES = 150
MOST_PLANES = 2048
# The widest pairs of steps, and room after them for the dominant cycles' at each of three exponents.
WIDEST_PAIRS, DOMINANT_PAIRS, EXPONENTS = 512, 20, 3
MOST_PAIRS = WIDEST_PAIRS + EXPONENTS * (DOMINANT_PAIRS + 1)

# `climbs` has a page for each start of the search for the dominant cycles, and one for the count in hand.
# Its columns after the six of a tensor: the height, the height that the next count is sure to reach, the
# typical range, and whether the climb is waiting, has reached its peak, or was given up.
CLIMBS = 18
CLIMB_HEIGHT, CLIMB_PROMISE, CLIMB_TYPICAL, CLIMB_STATE, CLIMB_COLUMNS = range(6, 11)

# Columns of `pairs` after the six of a strain difference.
PAIR_RANGE, PAIR_SIZE, PAIR_IS_PEAK, PAIR_COLUMNS = 6, 7, 8, 9


class Workspace(NamedTuple):
    """`path` and `signals` have a column for each step, and one that repeats the first.

    `rough_path` is the path in single precision: see `round_path`.
    `stretches` are the ranges of steps that are counted, and how often: see `Mission`.
    """

    path: Array
    rough_path: Floats
    signals: Array
    channels: Array
    loops: Array
    table: Integers
    stretches: Array
    climbs: Array
    tally: Array = NO_TALLY

    @classmethod
    def for_steps(cls, steps: int, stretches: Array) -> "Workspace":
        return cls(
            np.zeros((PATH_ROWS, steps + 1)),
            np.empty((WORK, steps + 1), dtype=np.float32),
            np.zeros((SIGNAL_ROWS, steps + 1)),
            np.zeros((CHANNELS, steps + 1)),
            np.empty((steps + 1, CHANNELS, 2)),
            np.empty((LAST_STEP + 1, steps + 2), dtype=np.int64),
            stretches,
            np.empty((CLIMBS, EXPONENTS, CLIMB_COLUMNS)),
        )


@cache
def hemisphere(count: int) -> Array:
    """Evenly spread normals (count, 3), on Fibonacci's spiral."""
    index = np.arange(count)
    height = (index + 0.5) / count
    turn = index * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), height, radius * np.sin(turn)])

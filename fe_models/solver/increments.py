"""Where the increments of a load path fall, and when one is too long."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fe_models.solver.equilibrium import NO_TANGENT
from umat_py.loading.paths import LoadStep
from umat_py.materials import Chaboche, Material, State
from umat_py.tensors import Array, mises_strain, mises_stress

INCREMENTS_PER_RANGE = 20
# The stress error that an increment aims at, over the largest stress: at the worst point, and on average.
WORST_ERROR, MEAN_ERROR = 8e-4, 2e-4
# The least share of a planned increment to which it is split: for accuracy, and for convergence.
SHORTEST_FOR_ACCURACY, SHORTEST = 2**-4, 2**-12
# Where time matters, the errors of many increments add up. So each is held to these shares of its own change
# in stress and in strain, which holds their sum to a like share of the whole change.
ERROR_PER_STRESS_CHANGE, ERROR_PER_STRAIN_CHANGE = 7e-4, 2e-3
# No more than this share of the stress relaxes in an increment, so that the history shows how it does.
MOST_RELAXATION = 0.1
# A long hold starts with increments this short. A leg is split for accuracy into no more than so many.
SHORTEST_IN_TIME, MOST_INCREMENTS = 2**-26, 10_000
# Split a little at a time, increments get short only where they need to.
MOST_PARTS_IN_TIME = 4


class StepError(NamedTuple):
    """How far each point's stress moves if an increment is halved, and the parts that would meet the aim."""

    stress: Array
    parts: int
    shortest: float

    def parts_allowed(self, share: float) -> int:
        return max(1, min(self.parts, int(share / self.shortest)))


class MissedTargets:
    """The errors, at each point, of a leg's increments that were too long and could not be split."""

    def __init__(self, material: Material):
        self._stiffness = material.stiffness
        self._carried: Array | None = None
        self.worst = self.largest_stress = 0.0

    def add(self, old: State, new: State, error: StepError) -> None:
        """Count an increment that is kept."""
        self.largest_stress = max(self.largest_stress, np.abs(old.stress).max(), np.abs(new.stress).max())
        if self._carried is not None:
            # Flow wipes out an earlier error, as it does any earlier stress.
            relaxed = mises_stress(old.stress + (new.strain - old.strain) @ self._stiffness - new.stress)
            self._carried /= 1 + relaxed / np.maximum(mises_stress(new.stress), 1e-30)
        if error.parts > 1:
            self._carried = error.stress if self._carried is None else self._carried + error.stress
            self.worst = max(self.worst, self._carried.max())


def fixed_times(load_step: LoadStep, increments_per_cycle: int) -> Array:
    """Even steps in time, and the path's stops."""
    count = max(1, round(increments_per_cycle * load_step.duration))
    even, stops = np.linspace(0, 1, count + 1), load_step.path.stops
    is_stop = np.isin(np.round(even, 9), np.round(stops, 9))
    return np.union1d(even[~is_stop], stops)


def automatic_times(load_step: LoadStep, strain_per_load: Array, refinement: float) -> Array:
    """Even steps in load from each stop to the next. A ramp is stepped like half of a range."""
    path = load_step.path
    time = np.union1d(path.stops, np.linspace(0, 1, 1025)) if path.amplitude.any() else path.stops
    strain = path.at(time) * strain_per_load
    travel = np.append(0, np.linalg.norm(np.diff(strain, axis=0), axis=1).cumsum())
    if travel[-1] == 0:
        return path.stops
    longest = np.ptp(strain, axis=0) * (1 if load_step.cycle else 2) / (INCREMENTS_PER_RANGE * refinement)
    step = float(np.linalg.norm(longest))
    at_stops = np.interp(path.stops, time, travel)
    inner = [
        np.linspace(start, end, int(np.ceil((end - start) / step - 1e-6)) + 1)[1:-1]
        for start, end in pairwise(at_stops)
    ]
    return np.union1d(path.stops, np.interp(np.concatenate(inner), travel, time))


def step_error(
    material: Material, old: State, new: State, volume: Array, clock: tuple[float, float], refinement: float
) -> StepError:
    """From integrating the increment again in two halves. `clock` is its starting time and its length."""
    (time, time_step), change = clock, new.strain - old.strain
    middle, end = old.copy(), old.copy()
    material.integrate(old, change / 2, middle, NO_TANGENT, time, time_step / 2)
    material.integrate(middle, change / 2, end, NO_TANGENT, time + time_step / 2, time_step / 2)
    largest = max(mises_stress(old.stress).max(), mises_stress(new.stress).max(), 1e-6 * material.E)
    error = np.nan_to_num(mises_stress(end.stress - new.stress))
    excess = max(error.max() / WORST_ERROR, error @ volume / volume.sum() / MEAN_ERROR) / largest
    # The error grows as the square of the length. Up to twice the aim is let pass.
    parts = 1 if excess * refinement**2 <= 2 else math.ceil(math.sqrt(excess) * refinement)
    rounding = 1e-6 * largest + 1e-11 * material.E
    if error.max() <= rounding or not _depends_on_time(material, old, new, clock, error.max()):
        return StepError(error, parts, SHORTEST_FOR_ACCURACY)
    stressed = mises_stress(new.stress - old.stress).max()
    strained = 3 * material.shear_modulus * mises_strain(change).max()
    allowed = (
        ERROR_PER_STRESS_CHANGE * stressed + ERROR_PER_STRAIN_CHANGE * strained
    ) / refinement + rounding
    needed = max(parts, error.max() / allowed, (stressed - strained) / (MOST_RELAXATION * largest))
    return StepError(error, min(math.ceil(needed), MOST_PARTS_IN_TIME), SHORTEST_IN_TIME)


def _depends_on_time(
    material: Material, old: State, new: State, clock: tuple[float, float], error: float
) -> bool:
    """Whether the same strain in half of the time moves the stress by enough to explain `error`."""
    if type(material).integrate is Chaboche.integrate:
        return False
    faster = old.copy()
    material.integrate(old, new.strain - old.strain, faster, NO_TANGENT, clock[0], clock[1] / 2)
    return bool(mises_stress(faster.stress - new.stress).max() > 0.1 * error)


def is_checked(passes: int) -> bool:
    """The error is checked in a block's first two cycles, and ever more rarely after them."""
    return passes < 2 or (passes.bit_count() == 1 and passes.bit_length() % 2 == 0)


def split(start: float, end: float, parts: int) -> list[float]:
    """The ends of equal parts, last first."""
    return [end, *np.linspace(end, start, parts + 1)[1:-1].tolist()]

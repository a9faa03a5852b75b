"""The times and the step-size rules that the driver and the solver share."""

import warnings

import numpy as np
import pytest

from umat_py.driver.step_control import (
    depends_on_time,
    error_by_halves,
    faded,
    overlength,
    overlength_per_change,
    warn_of_missed_steps,
)
from umat_py.errors import ResultWarning
from umat_py.loading.paths import LoadPath
from umat_py.loading.times import even_times, times_between_stops
from umat_py.materials import Elastic
from umat_py.materials.base import Increment
from umat_py.tensors import mises_stress


class Maxwell(Elastic):
    """Backward Euler, with a relaxation time of 1."""

    def integrate(self, old, strain_increment, new, tangent, time, time_step):
        new.stress[:] = (old.stress + strain_increment @ self.stiffness) / (1 + time_step)
        return 1.0


class CalledBack(Elastic):
    def integrate(self, *arguments):
        return super().integrate(*arguments)


def hold(model, time_step):
    """A material, random stresses, a hold, and the state after it."""
    material = model(E=2e5, nu=0.3)
    old, increment = material.initial_state(5), Increment(np.zeros((5, 6)), 0.0, time_step)
    old.stress[:] = np.random.default_rng(0).normal(0, 100, (5, 6))
    new = old.copy()
    material.advance(old, increment, new, np.empty((0, 6, 6)))
    return material, old, increment, new


@pytest.mark.parametrize("time_step", [1e-3, 0.1, 10])
def test_the_error_by_halves_of_relaxation(time_step):
    step = hold(Maxwell, time_step)
    share = 1 / (1 + time_step) - 1 / (1 + time_step / 2) ** 2
    assert error_by_halves(*step) == pytest.approx(share * mises_stress(step[1].stress))


@pytest.mark.parametrize("parts", [2, 5, 30])
def test_a_step_that_is_shortened_by_its_overlength_meets_its_target(parts):
    long, short = hold(Maxwell, 1e-3), hold(Maxwell, 1e-3 / parts)
    error, allowed = error_by_halves(*long), error_by_halves(*short)
    assert overlength(error, allowed) == pytest.approx(parts, rel=3e-3)
    long_change, short_change = (mises_stress(new.stress - old.stress) for _, old, _, new in (long, short))
    assert overlength_per_change(error, allowed * long_change / short_change) == pytest.approx(
        parts, rel=3e-3
    )


@pytest.mark.parametrize(("model", "expected"), [(Maxwell, True), (Elastic, False), (CalledBack, False)])
def test_time_dependence_is_found(model, expected):
    assert depends_on_time(*hold(model, 0.1), error=1.0) == expected


def test_an_error_fades_as_a_change_in_the_starting_stress_does():
    _, old, _, new = hold(Maxwell, 0.25)
    left = faded(1.0, mises_stress(old.stress - new.stress), mises_stress(new.stress))
    assert left == pytest.approx(1 / 1.25)


def test_missed_steps_are_warned_of_above_two_percent():
    with warnings.catch_warnings(action="error"):
        warn_of_missed_steps(1.9, 100.0)
    with pytest.warns(ResultWarning):
        warn_of_missed_steps(2.1, 100.0)


@pytest.mark.parametrize("times_along", [even_times, times_between_stops])
@pytest.mark.parametrize("seed", range(10))
def test_times_hold_every_stop_and_leave_no_gap(times_along, seed):
    rng = np.random.default_rng(seed)
    corners, count = np.union1d([0, 1], rng.integers(0, 24, 5) / 24), int(rng.integers(1, 100))
    path = LoadPath(corners, rng.normal(size=(len(corners), 2)), np.ones(2), rng.uniform(0, 6, 2))
    times = times_along(path, count)
    assert np.isin(path.stops, times).all()
    assert 1e-9 < np.diff(times).min() <= np.diff(times).max() <= 2 / count
    assert count <= len(times) - 1 <= count + len(path.stops)

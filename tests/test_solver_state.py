"""The solver's state: how its parts are extrapolated, and how they are stored."""

import numpy as np
import pytest

from fe_models.cycling.checkpoints import position_from, position_tree
from fe_models.cycling.jumping import Trend, extrapolate
from fe_models.solver.state import MaterialPoints, RemotePoint, combine
from umat_py.materials import Chaboche


def points(*parts):
    return [f"{part}_{quantity}" for part in parts for quantity in ("stress", "strain", "statev")]


# The datasets of a state in the `restart` group of results.h5, for each kind of model.
STRUCTURE = ["displacement", "load", "response", *points("gauss", "surface")]
STORED = [["reversals"], points("surface"), STRUCTURE, STRUCTURE + points("remote")]


def restart_group(names):
    rng = np.random.default_rng(0)
    snapshot, slope, bend = ({name: rng.normal(size=(2, 6)) for name in names} for _ in range(3))
    if "displacement" in names:
        snapshot |= {"stage_grid": np.array([[0.5, 1.0], [1.0, 1.0]]), "stage_passes": 3}
    trend = {"slope": slope, "bend": bend, "jump": 4, "earlier_cycles": np.array([2, 4]), "means": np.ones(2)}
    return {"stage": 1, "done": 5, "time": 5.0, "snapshot": snapshot, "computed": 5, "trend": trend}


@pytest.mark.parametrize("names", STORED)
def test_a_restart_group_is_written_as_it_was_read(names):
    stored = restart_group(names)
    np.testing.assert_equal(position_tree(position_from(stored)), stored)


@pytest.mark.parametrize("names", STORED)
def test_a_jump_is_exact_for_a_state_that_is_quadratic_in_the_cycles(names):
    position = position_from(restart_group(names))
    start, linear, square = position.snapshot, position.trend.slope, position.trend.bend
    before, after = (combine((1, start), (n, linear), (n**2, square)) for n in (-1, 7))
    trend = Trend(combine((1, start), (-1, before)), combine((2, square)), 7, None, None)
    jumped = extrapolate(start, trend, 7)
    assert jumped.grid is start.grid
    for name, part in after.parts().items():
        assert np.array(jumped.parts()[name].arrays()) == pytest.approx(np.array(part.arrays()))


def test_points_of_the_part_limit_a_jump_and_the_remote_point_does_not():
    material = Chaboche(E=2e5, nu=0.3, yield_stress=200)
    stress, strain, statev = np.full((1, 6), 300.0), np.full((1, 6), 0.01), np.zeros((1, material.nstatv))
    for kind, share in ((MaterialPoints, 0.02), (RemotePoint, 0)):
        change = kind(-0.02 * stress, 0.01 * strain, statev)
        assert kind(stress, strain, statev).relative_size(change, material) == pytest.approx(share)

"""Newton's method at points under mixed control, which the driver, the solver and the notch rules share."""

import numpy as np
import pytest

from umat_py.driver import drive
from umat_py.loading.channels import POINT_COMPONENTS
from umat_py.materials import Chaboche, load_material
from umat_py.materials.base import Increment
from umat_py.materials.mixed_control import solve_mixed
from umat_py.materials.mixed_points import advance_mixed

STEEL = load_material("316L")
POINTS = 12


class ElasticTangent(Chaboche):
    def integrate(self, old, strain_increment, new, tangent, time, time_step):
        cut = super().integrate(old, strain_increment, new, tangent, time, time_step)
        tangent[:] = self.stiffness
        return cut


def random_directions(rng, count):
    return np.linalg.qr(rng.normal(size=(POINTS, 6, 6)))[0][:, :count]


def along(free, stress):
    return np.einsum("pak,pk->pa", free, stress)


@pytest.mark.parametrize("count", range(1, 7))
def test_a_linear_material_takes_one_correction_along_any_directions(count):
    rng, calls = np.random.default_rng(count), []
    free, exact = random_directions(rng, count), rng.normal(0, 1e-3, (POINTS, 6))
    tangent = STEEL.stiffness + rng.normal(0, 1e4, (POINTS, 6, 6))  # Not symmetric.
    strain = exact + np.einsum("pa,pak->pk", rng.normal(0, 1e-3, (POINTS, count)), free)

    def update():
        calls.append(None)
        return along(tangent, strain), tangent

    assert solve_mixed(update, strain, free, along(free, along(tangent, exact)), 1e-6)
    assert strain == pytest.approx(exact, abs=1e-11)
    assert len(calls) == 2


@pytest.mark.parametrize("model", [Chaboche, ElasticTangent])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_strain_that_caused_a_stress_is_found_again(model, count):
    rng, material = np.random.default_rng(count), model(**STEEL.to_table())
    old = STEEL.update(STEEL.initial_state(POINTS), rng.normal(0, 1e-3, (POINTS, 6))).state
    free, exact = random_directions(rng, count), rng.normal(0, 1e-3, (POINTS, 6))
    expected = STEEL.update(old, exact).state
    guess = exact - np.einsum("pa,pak->pk", along(free, exact), free)
    saved = guess.copy()
    found = advance_mixed(material, old, Increment(guess), free, along(free, expected.stress))
    assert found.stress == pytest.approx(expected.stress, abs=1e-3)
    assert found.strain == pytest.approx(expected.strain, abs=1e-7)
    assert np.array_equal(guess, saved)


@pytest.mark.parametrize("seed", range(4))
def test_a_batch_and_the_driver_agree(seed):
    rng = np.random.default_rng(seed)
    is_free, guess, target = rng.permutation(6) < 3, rng.normal(0, 2e-3, 6), rng.normal(0, 40, 6)
    loading = {"cycles": 0}
    for name, k in POINT_COMPONENTS.items():
        control, value = ("stress", target[k]) if is_free[k] else ("strain", guess[k])
        loading[name] = {"control": control if k < 3 else f"shear-{control}", "mean": value}
    increment, free = Increment((guess * ~is_free)[None]), np.eye(6)[None, is_free]
    found = advance_mixed(STEEL, STEEL.initial_state(), increment, free, target[None, is_free])
    assert found.stress[0] == pytest.approx(drive(STEEL, loading, 1).stress[-1], abs=1e-3)


def test_an_overshoot_is_taken_back():
    """Plain Newton diverges on σ = arctan ε from any |ε| above 1.39."""
    strain = np.outer(np.linspace(-10, 10, POINTS), np.ones(6))

    def update():
        return np.arctan(strain), np.eye(6) / (1 + strain[:, None] ** 2)

    assert solve_mixed(update, strain, np.tile(np.eye(6)[:2], (POINTS, 1, 1)), np.zeros((POINTS, 2)), 1e-10)
    assert strain[:, :2] == pytest.approx(0, abs=1e-10)


def test_a_stress_beyond_the_limit_has_no_solution():
    material = load_material({"E": 200000, "nu": 0.3, "yield_stress": 200})
    old, guess, free = material.initial_state(), Increment(np.zeros((1, 6))), np.eye(6)[None]
    assert advance_mixed(material, old, guess, free, 199 * np.eye(6)[:1]) is not None
    assert advance_mixed(material, old, guess, free, 201 * np.eye(6)[:1]) is None

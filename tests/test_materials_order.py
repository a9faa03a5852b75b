"""The stress update is second-order on turning paths, and its tangent is exact, for each hardening part."""

import numpy as np
import pytest

from umat_py import load_material
from umat_py.materials.parts import MULTILINEAR
from umat_py.tensors import mises_stress

BARE = {"E": 2e5, "nu": 0.3, "yield_stress": 200}
CORNERS = [{"C": 6e4 / 2**k, "gamma": 3000 / 2**k, "m": MULTILINEAR} for k in range(4)]
PARTS = {
    "none": {},
    "armstrong-frederick": {"backstresses": [{"C": 6e4, "gamma": 500}, {"C": 3e3, "gamma": 0}]},
    "linear": {"isotropic": [{"H": 5000}]},
    "voce": {"isotropic": [{"Q": 100, "b": 60}]},
    "ohno-wang": {"backstresses": [{"C": 6e4, "gamma": 500, "m": 4}]},
    "multilinear": {"backstresses": CORNERS},
    "memory": {"isotropic": [{"H": 10}, {"Q": 10, "b": 100, "Q_max": 250}], "memory": {"mu": 80, "eta": 0.3}},
    "nonproportional": {"nonproportional": {"Q": 150, "b": 100, "c": 80}},
}
PARTS["all"] = PARTS["ohno-wang"] | PARTS["memory"] | PARTS["nonproportional"]


def along_spirals(material, steps):
    """The states at eight times on four seeded, widening paths."""
    first, second = np.random.default_rng(5).normal(scale=2.5e-3, size=(2, 4, 6))
    t = np.linspace(0, 1, steps + 1)[:, None, None]
    state, states = material.initial_state(4), []
    for increment in np.diff(2 * t * (first * np.cos(6 * t) + second * np.sin(6 * t)), axis=0):
        states.append(state := material.update(state, increment).state)
    return states[steps // 8 - 1 :: steps // 8]


@pytest.mark.parametrize("name", PARTS)
def test_halving_the_steps_quarters_the_error(name):
    material = load_material(BARE | PARTS[name])
    *found, converged = (
        np.array([state.stress for state in along_spirals(material, steps)]) for steps in (128, 512, 4096)
    )
    coarse, fine = (np.linalg.norm(stress - converged) for stress in found)
    assert np.log2(coarse / fine) / 2 > 1.8


@pytest.mark.parametrize("size", [2e-4, 3e-3, 0.1])
@pytest.mark.parametrize("name", PARTS)
def test_the_tangent_is_the_slope_of_the_stress(name, size):
    material, random = load_material(BARE | PARTS[name]), np.random.default_rng(6)
    for state in along_spirals(material, 16):
        increment, h = random.normal(scale=size, size=(4, 6)), 1e-5 * size
        slopes = [
            material.update(state, increment + nudge).stress
            - material.update(state, increment - nudge).stress
            for nudge in h * np.eye(6)
        ]
        expected = np.stack(slopes, axis=-1) / (2 * h)
        assert material.update(state, increment).tangent == pytest.approx(expected, abs=1e-5 * material.E)


@pytest.mark.parametrize("name", PARTS)
def test_steps_of_any_length_end_on_the_yield_surface(name):
    material, random = load_material(BARE | PARTS[name]), np.random.default_rng(7)
    state = material.initial_state(200)
    for _ in range(40):
        increment = random.normal(size=(200, 6)) * 10 ** random.uniform(-9, -0.5, size=(200, 1))
        old, state = state, material.update(state, increment).state
        p = state["accumulated_plastic_strain"]
        radius = 200 + material.linear_modulus * p + (name == "voce") * 100 * -np.expm1(-60 * p)
        radius += sum(state[key] for key in ("voce_1", "nonproportional_hardening") if key in state.layout)
        centre = sum(state[key] for key in state.layout if key.startswith("backstress"))
        flowed = p > old["accumulated_plastic_strain"]
        assert mises_stress(state.stress - centre)[flowed] == pytest.approx(radius[flowed], rel=1e-6)

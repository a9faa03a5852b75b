"""The cyclic proof stress against closed forms."""

import math

import pytest

from umat_py.materials import load_material
from umat_py.materials.proof_stress import cyclic_proof_stress


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, math.inf),
        ({"K": 1200, "n": 0.2}, 1200 * 0.002**0.2),
        ({"yield_stress": 200, "backstresses": [{"C": 6e4, "gamma": 400}]}, 200 + 150 * math.tanh(0.8)),
    ],
)
def test_the_proof_stress_is_at_a_plastic_strain_of_0_002(keys, expected):
    assert cyclic_proof_stress(load_material({"E": 2e5, "nu": 0.3} | keys)) == pytest.approx(expected)

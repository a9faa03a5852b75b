import numpy as np
import pytest

from umat_py.errors import InputError, collect_warnings
from umat_py.fatigue.biaxial import (
    biaxial_constants,
    biaxial_cycles,
    biaxial_stress_amplitude,
    check_constants,
    compatible_material,
    stress_life_curve,
)
from umat_py.materials import load_material


def test_pure_shear_follows_von_mises():
    steel, shear_strain = load_material("4340"), np.array([0, 0.002, 0.02])
    shear, cycles = stress_life_curve(steel, shear_strain / 2, -1)
    plastic = np.sqrt(3) * (np.sqrt(3) * shear / steel.K) ** (1 / steel.n)
    np.testing.assert_allclose(shear / steel.shear_modulus + plastic, shear_strain, rtol=1e-9)
    life, reversals = steel.strain_life, 2 * cycles
    elastic = life.sigma_f / np.sqrt(3) / steel.shear_modulus * reversals**life.b
    np.testing.assert_allclose(elastic + np.sqrt(3) * life.eps_f * reversals**life.c, shear_strain, rtol=1e-9)


@pytest.mark.parametrize("ratio", [-1, -0.3, 0, 0.5, 1])
def test_a_perfectly_plastic_curve_ends_on_the_yield_surface(ratio):
    steel = {"model": "chaboche", "E": 2e5, "nu": 0.3, "yield_stress": 250}
    elastic, plastic = biaxial_stress_amplitude(steel, [1e-4, 0.02], ratio)
    assert elastic == pytest.approx(20 / (1 - 0.3 * ratio))
    assert plastic == pytest.approx(250 / np.sqrt(1 - ratio + ratio**2))
    assert biaxial_constants(steel, ratio).K is None


@pytest.mark.parametrize("name", ["4340", "316L", "316LN-RT"])
def test_compatible_constants_give_basquins_line(name):
    steel = compatible_material(name)
    stress, cycles = stress_life_curve(steel, [0.002, 0.01], 0.5)
    constants = biaxial_constants(steel, 0.5)
    np.testing.assert_allclose(stress, constants.sigma_f * (2 * cycles) ** constants.b, rtol=1e-8)


@pytest.mark.parametrize(
    ("material", "message"),
    [
        ({"library": "316LN-RT", "strain_amplitude_range": ["0.1 %", "4 %"]}, "not compatible"),
        ({"library": "4340", "K": 165.5}, "not compatible"),
        (
            {"library": "316", "shear_life": {"tau_f": 383, "b": -0.09, "gamma_f": 0.03282, "c": -0.47}},
            "gamma_f",
        ),
        ({"library": "4340", "strain_life": {"sigma_f": 1758, "b": -0.7, "eps_f": 2, "c": -0.1}}, "swapped"),
        ({"library": "CK45", "yield_strength": 700}, "swapped"),
    ],
)
def test_contradictions_are_named(material, message):
    with collect_warnings() as warnings:
        check_constants(material)
    assert any(message in warning for warning in warnings)


@pytest.mark.parametrize("name", ["4340", "316", "CK45"])
def test_consistent_constants_pass_in_silence(name):
    with collect_warnings() as warnings:
        check_constants(name)
    assert warnings == []


def test_bad_input_is_named():
    with pytest.raises(InputError, match="stress_ratio"):
        biaxial_cycles("4340", 0.01, 2)
    with pytest.raises(InputError, match="strain_amplitude"):
        biaxial_stress_amplitude("4340", [0.01, np.nan])

import numpy as np
import pytest
from scipy.optimize import brentq

from umat_py.errors import InputError, collect_warnings
from umat_py.fatigue import (
    Curve,
    FatigueSettings,
    add_criterion,
    assess,
    criteria,
    critical_plane,
    cycles_at_strain_amplitude,
    life_summary,
    strain_amplitude_at_cycles,
)
from umat_py.history import History
from umat_py.materials import load_material
from umat_py.schema import validate

pytestmark = pytest.mark.filterwarnings("ignore::umat_py.errors.ResultWarning")

E, SIGMA_F, B, EPS_F, C = 2e5, 1000.0, -0.1, 0.3, -0.5
LIFE = {"sigma_f": SIGMA_F, "b": B, "eps_f": EPS_F, "c": C}
TABLE = {"model": "ramberg-osgood", "E": E, "nu": 0.3, "K": SIGMA_F / EPS_F**0.2, "n": 0.2}
STEEL = load_material(TABLE | {"strain_life": LIFE})
SWING = np.array([[1.0], [-1.0]])


def axial_test(cycles, mean=0.0):
    elastic, plastic = SIGMA_F / E * (2 * cycles) ** B, EPS_F * (2 * cycles) ** C
    lateral = -0.3 * elastic - 0.5 * plastic
    stress = SWING * [0, E * elastic, 0, 0, 0, 0] + [0, mean, 0, 0, 0, 0]
    return stress, SWING * [lateral, elastic + plastic, lateral, 0, 0, 0]


def root(parameter, curve):
    return np.exp(brentq(lambda x: curve(np.exp(x)) - parameter, -5, 40)) / 2


def summary_of(stress, strain, material=STEEL, **settings):
    history, settings = History(np.arange(2.0), stress, strain), FatigueSettings(**settings)
    with collect_warnings() as warnings:
        return life_summary(assess(history, material, settings), history, material, settings), " ".join(
            warnings
        )


@pytest.mark.parametrize("mean_stress", ["none", "morrow", "swt"])
def test_the_strain_life_curve_and_its_inverse_agree(mean_stress):
    cycles = np.geomspace(0.5, 1e9, 20)
    amplitude = strain_amplitude_at_cycles(STEEL, cycles, 80, mean_stress=mean_stress)
    assert cycles_at_strain_amplitude(STEEL, amplitude, 80, mean_stress=mean_stress) == pytest.approx(
        cycles, rel=1e-8
    )
    assert cycles_at_strain_amplitude(STEEL, [0, 1e-9], mean_stress=mean_stress).tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("cycles", [30, 1e4, 1e7])
@pytest.mark.parametrize(
    "criterion", ["strain-life", "swt", "fatemi-socie", "wang-brown", "brown-miller", "max-shear", "liu-1"]
)
def test_an_axial_test_gives_its_life_back(criterion, cycles):
    assert critical_plane(*axial_test(cycles), STEEL, criterion).cycles == pytest.approx(cycles, rel=1e-6)


@pytest.mark.parametrize("criterion", ["fatemi-socie", "wang-brown", "liu-2"])
def test_a_torsion_test_gives_its_life_back_by_the_estimated_shear_curve(criterion):
    stress = SIGMA_F / np.sqrt(3) * 2e4**B
    strain = stress / (E / 2.6) + np.sqrt(3) * EPS_F * 2e4**C
    found = critical_plane(SWING * np.eye(6)[5] * stress, SWING * np.eye(6)[5] * strain, STEEL, criterion)
    assert found.cycles == pytest.approx(1e4, rel=1e-6)
    assert "von Mises" in found.estimated[0]


@pytest.mark.parametrize("mean", [-150.0, 200.0])
def test_mean_stress_enters_each_criterion_as_its_equation_says(mean):
    stress, strain = axial_test(1e4, mean)
    most, axial, lateral = stress[0, 1], strain[0, 1], strain[0, 0]

    def morrow(elastic, plastic):
        return lambda R: elastic * (SIGMA_F - mean) / E * R**B + plastic * EPS_F * R**C

    def shear(R):
        return SIGMA_F / np.sqrt(3) / (E / 2.6) * R**B + np.sqrt(3) * EPS_F * R**C

    swt = root(most * axial, lambda R: SIGMA_F**2 / E * R ** (2 * B) + SIGMA_F * EPS_F * R ** (B + C))
    gamma, normal_range = axial - lateral, axial + lateral
    cases = [
        ("strain-life", {}, 1e4),
        ("strain-life", {"mean_stress": "morrow"}, root(axial, morrow(1, 1))),
        ("strain-life", {"mean_stress": "swt"}, swt),
        ("swt", {}, swt),
        ("fatemi-socie", {"k": 0.5, "yield_strength": 300}, root(gamma * (1 + 0.5 * most / 2 / 300), shear)),
        ("wang-brown", {"S": 0.3}, root(gamma + 0.3 * normal_range, morrow(1.51, 1.65))),
        ("brown-miller", {}, root(gamma + normal_range / 2, morrow(1.65, 1.75))),
        ("max-shear", {}, root(gamma, morrow(1.3, 1.5))),
    ]
    for criterion, options, cycles in cases:
        assert critical_plane(stress, strain, STEEL, criterion, **options).cycles == pytest.approx(cycles), (
            criterion
        )


@pytest.mark.parametrize("criterion", ["fatemi-socie", "wang-brown"])
def test_life_with_a_derived_constant_falls_as_the_mean_stress_rises(criterion):
    stress, strain = np.stack([axial_test(1e5, mean) for mean in np.linspace(-1500, 1500, 61)], axis=1)
    lives = np.minimum(critical_plane(stress, strain, STEEL, criterion).cycles, 1e20)
    assert (np.diff(lives) <= 1e-6 * lives[1:]).all()
    assert lives[0] > 1e5 > lives[-1]


def test_plastic_energy_is_the_area_of_a_masing_loop():
    amplitude = SIGMA_F * 2e3**B
    rise = np.linspace(0, 2 * amplitude, 400)
    branch = np.column_stack([rise, rise / E + 2 * (rise / 2 / TABLE["K"]) ** 5])
    loop = np.vstack([branch, branch[-1] - branch]) - branch[-1] / 2
    stress, strain = (np.outer(column, np.eye(6)[1]) for column in loop.T)
    assert critical_plane(stress, strain, STEEL, "plastic-energy").cycles == pytest.approx(1e3, rel=1e-3)
    thrice = critical_plane(np.tile(stress, (3, 1)), np.tile(strain, (3, 1)), STEEL, "plastic-energy")
    assert thrice.cycles == pytest.approx(1e3 / 3, rel=1e-3)


def test_a_criterion_can_be_added(monkeypatch):
    monkeypatch.setattr(criteria, "CRITERIA", dict(criteria.CRITERIA))

    @add_criterion("findley", lambda material: Curve(600, -0.1, 0, -1), counted="shear", plane="max-damage")
    def findley(cycle):
        return cycle.shear_stress_range / 2 + 0.3 * cycle.normal_stress_max

    torsion = SWING * np.eye(6)[5] * 200
    found = critical_plane(torsion, torsion / 8e4, STEEL, "findley")
    assert found.parameter == pytest.approx(200 * np.hypot(1, 0.3))
    assert found.cycles == pytest.approx((found.parameter / 600) ** -10 / 2)
    with pytest.raises(InputError, match="does not compile"):
        add_criterion("slip", lambda material: Curve(600, -0.1, 0, -1), "shear")(lambda cycle: cycle.tau)


def test_the_default_criteria_follow_the_materials_curves():
    energy = {"energy_life": {"coefficient": 500, "exponent": -0.6}}
    assert FatigueSettings().criteria_for(STEEL)[:3] == ("brown-miller", "strain-life", "swt")
    assert FatigueSettings().criteria_for(load_material(TABLE | energy)) == ("plastic-energy",)
    assert FatigueSettings().criteria_for(load_material(TABLE)) == ()
    with pytest.raises(InputError, match=r"'swt' cannot be used: material\.strain_life"):
        FatigueSettings(criteria=["swt"]).criteria_for(load_material(TABLE))
    with pytest.raises(InputError, match="nominal_stress_amplitude"):
        critical_plane(*axial_test(1e4), STEEL, "stowell")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"criteria": ["fatemi-soci"]}, "Did you mean 'fatemi-socie'"),
        ({"plane": "max"}, "fatigue.plane"),
        ({"fatemi_socie": {"k": -1}}, "fatigue.fatemi_socie.k: -1 is not allowed"),
        ({"design": {"confidence": 95}}, 'Write 0.05 or "5 %"'),
        ({"critical_distance": {"length": 0}}, "critical_distance.length"),
    ],
)
def test_bad_settings_are_named(table, message):
    with pytest.raises(InputError, match=message):
        validate(FatigueSettings, table, place="fatigue")


def test_the_summary_names_the_governing_point_and_warns_of_it_alone():
    stress, strain = np.stack([axial_test(cycles) for cycles in (1e9, 500, 1e4)], axis=1)
    life, warnings = summary_of(stress, strain, criteria=["swt"])
    assert (life["swt"]["point"], life["swt"]["cycles"], warnings) == (1, pytest.approx(500), "")
    narrow = load_material(TABLE | {"strain_life": LIFE | {"cycles_range": [1e3, 1e5]}})
    assert (
        "1,000 to 100,000 cycles, is an extrapolation (swt 500)"
        in summary_of(stress, strain, narrow, criteria=["swt"])[1]
    )


def test_a_design_life_lies_k_deviations_below_the_median():
    scattered = load_material(
        TABLE | {"strain_life": LIFE | {"scatter": {"elastic": 0.2, "plastic": 0.2, "tests": 8}}}
    )
    life, _ = summary_of(
        *axial_test(1e4), scattered, design={"failure_probability": "5 %", "method": "deterministic"}
    )
    assert life["strain-life"]["design_cycles"] == pytest.approx(1e4 / 10 ** (0.2 * 1.64485), rel=1e-4)


def test_cycles_beyond_the_endurance_life_do_no_damage():
    stress, strain = np.stack([axial_test(cycles) for cycles in (1e6, 3e6)], axis=1)
    assert critical_plane(stress, strain, STEEL, endurance_cycles=2e6).cycles == pytest.approx([1e6, np.inf])

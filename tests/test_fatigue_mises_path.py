"""`mises-path` against its reference values, closed forms, and a plain numpy count."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from umat_py.fatigue import assess, critical_plane, life_summary, plot_damage_over_planes, rainflow
from umat_py.history import History
from umat_py.materials import load_material
from umat_py.tensors import principal_stresses, rotate_strain, rotate_stress

pytestmark = pytest.mark.filterwarnings("ignore::umat_py.errors.ResultWarning")

LIFE = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.5, "c": -0.6}
TABLE = {"model": "elastic", "E": 2e5, "nu": 0.3, "strain_life": LIFE}
STEEL = load_material(TABLE)
COMPLIANCE = np.linalg.inv(STEEL.stiffness)
R, Z, THETA = np.eye(6)[:3]
SHEAR = np.eye(6)[5] / np.sqrt(3)
ANGLE = np.linspace(0, 2 * np.pi, 72, endpoint=False)[:, None]
COS, SIN = np.cos(ANGLE), np.sin(ANGLE)
CIRCLE = 400 * (COS * Z + SIN * SHEAR)
RECTANGLE = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) @ [320 * Z, 240 * SHEAR]


def elastic(stress, material=STEEL, **options):
    return critical_plane(stress, stress @ COMPLIANCE, material, "mises-path", **options)


def life_at(amplitude, F=0.0, mean=0.0):
    def curve(reversals):
        return (1000 - mean) / 2e5 * reversals**-0.1 / (1 + 0.2 * F) + 0.5 * reversals**-0.6 / (1 + 1.5 * F)

    return np.exp(brentq(lambda x: curve(np.exp(x)) - amplitude, -5, 200)) / 2


@pytest.mark.parametrize(
    ("stress", "amplitude", "F", "mean", "cycles"),
    [
        (400 * COS * Z, 0.002, 0, 0, 60108),
        (400 * COS * SHEAR, 0.002, 0, 0, 60108),
        (400 * COS * (Z + THETA), 0.002, 0, 0, 60108),
        ((200 + 400 * COS) * Z, 0.002, 0, 200, 30593),
        (CIRCLE, 0.002, 1, 0, 11745),
        (RECTANGLE, 0.002, 0.8056, 0, 15076),
        ((1 + COS) / 2 * (-400 * R + 2000 / 3 * THETA + 400 / 3 * Z), 0.0023094, 0, 333.33, 13311),
        (np.outer([400, -400, 400, 0], Z), 0.002, 0, 0, 57136),
    ],
)
def test_the_reference_values(stress, amplitude, F, mean, cycles):
    found = elastic(stress)
    assert (found.parameter, found.cycles) == pytest.approx((amplitude, cycles), rel=1e-4)
    assert found.constants["roundness"] == pytest.approx(F, abs=1e-4)
    assert found.constants["stress_mean"] == pytest.approx(mean, abs=0.01)


def plain_damage(stress, direction):
    """Miner's sum along one direction in the plane of σz and √3 τ, with each stretch walked step by step."""
    path = np.column_stack([stress[:, 1], stress[:, 5] * np.sqrt(3)]) / 2e5
    signal, total = path @ direction, 0.0
    counted = rainflow(signal)
    for span, a, b in zip(counted.range, counted.start, counted.end, strict=True):
        points, level = np.roll(path, -a, axis=0), np.roll(signal - signal[a], -a) * (signal[a] - signal[b])
        points, level = np.vstack([points, points[0]]), np.append(level, 0)
        end = 1 + np.argmax(level[1:] >= 0)
        points[end] -= (points[end] - points[end - 1]) * level[end] / (level[end] - level[end - 1])
        d, m = np.diff(points[: end + 1], axis=0), (points[:end] + points[1 : end + 1]) / 2
        length = np.linalg.norm(d, axis=1)
        m -= length @ m / length.sum()
        low, high = np.linalg.eigvalsh((m.T * length) @ m + (d.T * length) @ d / 12)
        mean = (
            principal_stresses(stress[[a, b]]).max()
            - abs(principal_stresses(stress[a] - stress[b])).max() / 2
        )
        total += 1 / life_at(span / 2, np.sqrt(max(low, 0) / high), mean)
    return total


@pytest.mark.parametrize("seed", range(4))
def test_a_random_block_has_the_life_of_a_plain_count(seed):
    stress = np.random.default_rng(seed).uniform(-400, 400, (12, 2)) @ [Z, SHEAR]
    angles = np.radians(np.arange(0, 180, 2))
    worst = max(plain_damage(stress, np.array([np.cos(angle), np.sin(angle)])) for angle in angles)
    assert elastic(stress).cycles == pytest.approx(1 / worst, rel=0.02)


def paths_with_ties():
    yield CIRCLE + 100 * THETA + 60 * SHEAR
    yield RECTANGLE + 90 * SHEAR
    yield 300 * (np.sin(2 * ANGLE) * Z + SIN * SHEAR)
    yield np.vstack([400 * SIN * Z, 400 * SIN * SHEAR])
    yield 300 * (np.sin(4 * ANGLE) * Z + COS * SHEAR) + 50 * Z


@pytest.mark.parametrize(
    "stress", [*paths_with_ties(), *(np.random.default_rng(n).normal(0, 120, (n, 6)) for n in (9, 40, 700))]
)
def test_the_life_depends_on_neither_the_axes_nor_the_first_step(stress):
    strain, rotations = stress @ COMPLIANCE, Rotation.random(6, random_state=1).as_matrix()
    turned = [
        np.roll([rotate_stress(stress, rotation), rotate_strain(strain, rotation)], 7 * shift + 1, axis=1)
        for shift, rotation in enumerate(rotations)
    ]
    found = critical_plane(*np.stack(turned, axis=1), STEEL, "mises-path")
    assert found.cycles == pytest.approx(np.full(6, elastic(stress).cycles), rel=1e-3)


def test_a_slow_second_load_does_not_make_small_cycles_round():
    time = np.linspace(0, 1, 800, endpoint=False)[:, None]
    fast = 400 * np.cos(2 * np.pi * 200 * time) * Z
    found = elastic(fast + 40 * np.sin(2 * np.pi * time) * SHEAR)
    assert found.cycles == pytest.approx(60108 / 200, rel=0.05)
    assert found.cycles_counted == 200


def test_the_counting_settings():
    block = np.outer([400, -400, 400, 0], Z)
    small = life_at(0.001, mean=200)
    assert elastic(block, counting="none").cycles == pytest.approx(60108, rel=1e-4)
    assert elastic(block, endurance_cycles=small / 2).cycles == pytest.approx(60108, rel=1e-4)
    assert elastic(block, residue="half").cycles == pytest.approx(1 / (1 / 60108 + 0.5 / small), rel=1e-4)
    # Half cycles of a circle are as round as whole ones.
    turns = np.vstack([CIRCLE] * 20 + [CIRCLE[:1]])
    assert elastic(turns, residue="half").cycles == pytest.approx(11745 / 20, rel=0.02)


def test_a_measured_shear_curve_is_given_back_and_leaves_tension_alone():
    shear_life = {"tau_f": 700, "b": -0.08, "gamma_f": 0.4, "c": -0.45}
    steel, reversals = load_material(TABLE | {"shear_life": shear_life}), 2e4
    tau = 700 * reversals**-0.08
    gamma, twist = tau / steel.shear_modulus + 0.4 * reversals**-0.45, COS * np.eye(6)[5]
    assert critical_plane(tau * twist, gamma * twist, steel, "mises-path").cycles == pytest.approx(1e4)
    assert elastic(400 * COS * Z, steel).cycles == pytest.approx(60108, rel=1e-4)


def test_a_field_with_a_point_at_rest_its_summary_and_its_picture():
    stress = np.stack([0 * CIRCLE + 100 * Z, 400 * COS * SHEAR + 100 * THETA, 300 * COS * Z])
    history = History(ANGLE[:, 0], stress, stress @ COMPLIANCE)
    steel = TABLE | {"strain_life": LIFE | {"scatter": {"elastic": 0.2, "plastic": 0.2, "tests": 20}}}
    settings = {"design": {"method": "deterministic"}}
    found = assess(history, steel, settings)
    assert list(found)[-1] == "mises-path" and found["mises-path"].cycles[0] == np.inf
    entry = life_summary(found, history, steel, settings)["mises-path"]
    assert entry["point"] == 1
    assert entry["design_cycles"] == pytest.approx(entry["cycles"] / 10 ** (0.2 * 1.645), rel=0.1)
    # Of torsion's two shear planes, the static hoop stress opens the one across θ.
    assert entry["normal"] == pytest.approx([0, 0, 1]) and entry["rival_planes"][0][
        "normal"
    ] == pytest.approx([0, 1, 0])
    figure = plot_damage_over_planes(CIRCLE, CIRCLE @ COMPLIANCE, STEEL, "mises-path")
    assert figure.axes[0].get_title() == "mises-path: life 11,745"

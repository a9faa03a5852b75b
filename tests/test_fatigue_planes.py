from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from umat_py.errors import InputError, ResultWarning
from umat_py.fatigue import (
    FatigueSettings,
    assess,
    critical_plane,
    cycles_at_strain_amplitude,
    life_summary,
    plot_damage_over_planes,
    strain_amplitude_at_cycles,
)
from umat_py.fatigue.assessment import lives_at
from umat_py.fatigue.counted_cycles import counted_cycles
from umat_py.fatigue.rules import rules_for
from umat_py.history import History
from umat_py.materials import load_material
from umat_py.tensors import rotate_strain, rotate_stress, strain_matrix, stress_matrix
from verification import plane_scan

STEEL = load_material("316")
ON_PLANES = (
    "strain-life",
    "swt",
    "fatemi-socie",
    "wang-brown",
    "brown-miller",
    "max-shear",
    "liu-1",
    "liu-2",
)
AXIAL, TORSION, HOOP = np.eye(6)[[1, 5, 2]]
STRETCH = np.array([-0.5, 1, -0.5, 0, 0, 0])


def angles(steps):
    return np.linspace(0, 2 * np.pi, steps, endpoint=False)[:, None]


def ninety_degrees(shear_strain, steps=48):
    t = angles(steps)
    stress = 400 * AXIAL * np.cos(t - 0.3) + 220 * TORSION * np.sin(t - 0.4) + [0, 30, 50, 0, 0, 20]
    return stress, 0.004 * STRETCH * np.cos(t) + shear_strain * TORSION * np.sin(t)


def random_path(seed, harmonics=1, steps=24):
    random, t = np.random.default_rng(seed), angles(steps)
    strain = sum(
        random.normal(0, 0.002, 6) * np.cos(k * t - random.uniform(0, 7, 6)) / k
        for k in range(1, harmonics + 1)
    )
    return 0.4 * strain @ STEEL.stiffness + random.normal(0, 40, 6) * (1 + np.sin(t)), strain


def found_by(stress, strain, criteria, **settings):
    return assess(
        History(np.arange(stress.shape[-2]), stress, strain), STEEL, FatigueSettings(**settings), criteria
    )


PATHS = {
    "two tied planes": ninety_degrees(0.00693),
    "a family tied round the cycle": ninety_degrees(0.006),
    "a family tied round a cone": (
        400 * AXIAL * np.cos(angles(8)) + [0, 0, 150, 0, 0, 40],
        0.004 * STRETCH * np.cos(angles(8)),
    ),
    "an ellipse": random_path(1),
    "several cycles": random_path(2, harmonics=3),
}


@pytest.mark.parametrize("steps", [2, 3, 7, 8, 9, 33])
@pytest.mark.parametrize("mean", [0, 1e4])
def test_the_search_is_not_misled_by_a_short_history_or_a_large_mean_strain(steps, mean):
    """Its first scan is in single precision, which would lose a range beside such a mean."""
    for seed in range(4):
        stress, strain = random_path(seed, steps=steps)
        expected = plane_scan.finest(partial(plane_scan.parameters, "swt", stress, strain))[0]
        found = found_by(stress, strain + mean * STRETCH, ["swt"], plane="max-damage")["swt"]
        assert found.parameter == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("plane", ["published", "max-damage"])
@pytest.mark.parametrize("criterion", ["brown-miller", "liu-2"])
@pytest.mark.parametrize("turn", [(0, 0, 0), (0.3, 1.1, -0.7)])
def test_with_no_shear_on_any_plane_the_normal_strain_is_counted(criterion, plane, turn):
    """Turned axes, or a plane that is askew, leave a shear of rounding errors, which has no cycles."""

    def damage(levels):
        strain = rotate_strain(np.outer(levels, [1, 1, 1, 0, 0, 0]), Rotation.from_rotvec(turn).as_matrix())
        strain = strain.astype(np.float32).astype(float)  # As from another program's file.
        return 1 / found_by(strain @ STEEL.stiffness / 4, strain, [criterion], plane=plane)[criterion].cycles

    large, small = 0.004, 0.003
    block = np.interp(np.arange(0, 4, 0.125), range(5), [large, -small, small, -large, large])
    assert damage(block) == pytest.approx(damage([large, -large]) + damage([small, -small]), rel=1e-5)


@pytest.mark.parametrize("criterion", ["fatemi-socie", "brown-miller", "liu-2"])
@pytest.mark.parametrize("phase", [0.4, 1.1, 2.0])
def test_equal_cycles_on_a_plane_are_counted_alike_however_they_are_written(criterion, phase):
    """Across the axis, the shear has two equal cycles in one of tension. Rounding must not nest them."""
    strain = 0.003 * STRETCH * np.cos(angles(24)) + 0.004 * TORSION * np.sin(2 * angles(24) + phase)
    rules, lives = rules_for([criterion], STEEL, FatigueSettings(), None)[0], []
    for seed, turn in enumerate([np.eye(3), *Rotation.random(11, random_state=1).as_matrix()]):
        written = np.roll(rotate_strain(strain, turn), 5 * seed, axis=0)
        point = History(np.arange(24.0), written @ STEEL.stiffness / 2, written)
        lives += lives_at(point, rules, [turn[:, 1], -turn[:, 1]]).tolist()
    assert max(lives) == pytest.approx(min(lives), rel=1e-6)


@pytest.mark.parametrize(("axial", "hoop"), [(-0.004, 0.003), (-0.003, 0.004)])
def test_two_loads_that_return_to_rest_give_the_life_of_two_that_nearly_do(axial, hoop):
    def life(left_over):
        strain = np.outer([0, 1, left_over, 0], [-0.3, 1, -0.3, 0, 0, 0]) * axial
        strain[3] = hoop * np.array([-0.3, -0.3, 1, 0, 0, 0])
        return found_by(strain @ STEEL.stiffness / 2, strain, ["brown-miller"])["brown-miller"].cycles

    assert life(0) == pytest.approx(max(life(1e-4), life(-1e-4)), rel=0.002)


def test_the_rounding_of_shear_on_a_principal_plane_is_not_counted_as_cycles():
    """Each would take the large normal work of a volume that changes three times as fast."""
    strain = 0.003 * STRETCH * np.cos(angles(24)) + 0.002 * np.sin(3 * angles(24) + 1) * [1, 1, 1, 0, 0, 0]
    rules, lives = rules_for(["liu-2"], STEEL, FatigueSettings(), None)[0], []
    for turn in [np.eye(3), *Rotation.random(11, random_state=1).as_matrix()]:
        written = rotate_strain(strain, turn)
        point = History(np.arange(24.0), written @ STEEL.stiffness / 2, written)
        lives += lives_at(point, rules, [turn[:, 1], turn @ [1e-3, np.sqrt(1 - 1e-6), 0]]).tolist()
    assert max(lives) == pytest.approx(min(lives), rel=1e-4)


def test_the_counted_signal_is_named_as_it_was_counted():
    levels = np.array([0.004, -0.003, 0.003, -0.004])
    for shape, name, factor in (([1, 1, 1, 0, 0, 0], "Normal strain", 1), (2 * TORSION, "Shear strain", 2)):
        strain = np.outer(levels, shape)
        point = History(np.arange(4.0), strain @ STEEL.stiffness / 4, strain)
        counted = counted_cycles(point, STEEL, FatigueSettings(), "brown-miller", [0, 1, 0])
        assert (counted.quantity, counted.range.tolist()) == (
            name,
            pytest.approx(factor * np.array([0.008, 0.006])),
        )


def test_a_principal_plane_is_counted_as_its_neighbours_are():
    """It has no shear, though the history has. Counting another signal there would make a false peak."""
    t = angles(200)
    strain = 3e-3 * np.sin(10 * t) * [1, 1, 1, 0, 0, 0] + 1e-3 * np.sin(t) * [1, -0.3, -0.7, 0, 0, 0]
    rules = rules_for(["brown-miller"], STEEL, FatigueSettings(), None)[0]
    point = History(np.arange(200.0), strain @ STEEL.stiffness / 2, strain)
    on_it, beside = lives_at(point, rules, np.array([[1, 0, 0], [1, 1e-4, 0]]))
    assert on_it == pytest.approx(beside, rel=1e-3)


@pytest.mark.parametrize("plane", ["published", "max-damage"])
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.filterwarnings("ignore:A narrow peak of damage")
def test_life_does_not_depend_on_the_axes(path, plane):
    turns = np.concatenate([[np.eye(3)], Rotation.random(4, random_state=0).as_matrix()])[:, None]
    stress, strain = rotate_stress(PATHS[path][0], turns), rotate_strain(PATHS[path][1], turns)
    for name, found in found_by(stress, strain, [*ON_PLANES, "plastic-energy"], plane=plane).items():
        assert found.cycles == pytest.approx(found.cycles[0], rel=1e-3), name


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("criterion", "weight"), [("swt", 0), ("fatemi-socie", 0.6 / 240), ("liu-1", 0)])
def test_the_most_damaged_plane_matches_a_fine_scan(criterion, weight, seed):
    stress, strain = random_path(seed, harmonics=1 + seed, steps=16)
    found = critical_plane(stress, strain, STEEL, criterion, "max-damage", k=0.6, counting="none")
    largest, _ = plane_scan.finest(
        lambda normals: plane_scan.parameters(criterion, stress, strain, normals, weight)
    )
    assert found.parameter == pytest.approx(largest, rel=2e-4)
    on_its_plane = plane_scan.parameters(criterion, stress, strain, found.normal[None], weight)
    assert on_its_plane == pytest.approx(found.parameter, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_published_planes_match_a_fine_scan(seed):
    stress, strain = random_path(seed, harmonics=1 + seed, steps=16)
    of_stress, of_strain = stress_matrix(stress), strain_matrix(strain)

    def normal_range(tensors, normals):
        return np.ptp(plane_scan.normal_history(tensors, normals), axis=1)

    made_largest = {
        "swt": lambda n: normal_range(of_strain, n),
        "max-shear": lambda n: plane_scan.shear_range(of_strain, n),
        "liu-1": lambda n: normal_range(of_strain, n) * normal_range(of_stress, n),
        "liu-2": lambda n: plane_scan.shear_range(of_strain, n) * plane_scan.shear_range(of_stress, n),
    }
    for name, found in found_by(stress, strain, list(made_largest), tie_tolerance=0).items():
        assert made_largest[name](found.normal[None]) == pytest.approx(
            plane_scan.finest(made_largest[name])[0], rel=1e-5
        )


def test_of_two_tied_planes_the_more_damaging_is_taken_and_the_other_named():
    t = angles(40)
    stress = 400 * AXIAL * np.cos(t) + 220 * TORSION * np.sin(t)
    history = History(t[:, 0], stress, ninety_degrees(0.00693, 40)[1])
    settings = FatigueSettings(criteria=["fatemi-socie"], fatemi_socie={"k": 1})
    entry = life_summary(assess(history, STEEL, settings), history, STEEL, settings)["fatemi-socie"]
    assert entry["normal"] == pytest.approx([0, 1, 0])
    assert entry["parameter"] == pytest.approx(0.00693 * (1 + 400 / 240))
    (rival,) = entry["rival_planes"]
    assert (rival["beta"], rival["alpha"]) == pytest.approx((90, 90))
    assert rival["cycles"] == pytest.approx(
        critical_plane(
            220 * TORSION * np.sin(t), 0.00693 * TORSION * np.sin(t), STEEL, "fatemi-socie", k=0
        ).cycles
    )


def test_on_a_cone_of_tied_planes_a_steady_stress_picks_one():
    steady = 150 * np.array([0.09, 0, 0.91, 0, np.sqrt(0.09 * 0.91), 0])
    swing = np.array([[1.0], [-1.0]])
    found = found_by(
        400 * AXIAL * swing + steady, 0.004 * STRETCH * swing, ["fatemi-socie"], fatemi_socie={"k": 1}
    )
    assert found["fatemi-socie"].parameter == pytest.approx(0.006 * (1 + (200 + 75) / 240), rel=1e-5)
    assert abs(found["fatemi-socie"].normal) == pytest.approx(np.sqrt([0.045, 0.5, 0.455]), abs=5e-3)


def test_a_family_tied_round_the_cycle_gives_its_most_damaging_member():
    stress, strain = ninety_degrees(0.006, steps=720)
    turn = np.radians(np.arange(0, 180, 0.25))
    normals = np.column_stack([0 * turn, np.cos(turn), np.sin(turn)])
    most = plane_scan.normal_history(stress_matrix(stress), normals).max()
    found = found_by(stress, strain, ["fatemi-socie"], fatemi_socie={"k": 1})["fatemi-socie"]
    assert found.parameter == pytest.approx(0.006 * (1 + most / 240), rel=1e-4)


def test_a_far_more_damaged_plane_is_warned_of():
    swing = np.array([[1.0], [-1.0]])
    stress, strain = swing * [0, 100, -95, 0, 0, 0] + 400 * HOOP, swing * [0, 0.004, -0.0038, 0, 0, 0]
    with pytest.warns(ResultWarning, match="under half the life"):
        assert critical_plane(stress, strain, STEEL, "swt").normal == pytest.approx([0, 1, 0])
    assert critical_plane(stress, strain, STEEL, "swt", "max-damage").normal == pytest.approx(
        [0, 0, 1], abs=1e-3
    )


def test_a_field_gives_what_its_points_give_alone():
    stress, strain = np.stack([random_path(seed, steps=60) for seed in range(90)], axis=1)
    field = found_by(stress, strain, ON_PLANES)
    for point in (0, 47, 89):
        for name, alone in found_by(stress[point], strain[point], ON_PLANES).items():
            assert alone.cycles == pytest.approx(field[name].cycles[point], rel=1e-6)


@pytest.mark.parametrize(("criterion", "seed"), [("liu-1", 31), ("liu-2", 3)])
def test_a_narrow_peak_of_damage_in_a_block_is_found_and_warned_of(criterion, seed):
    random = np.random.default_rng(seed)
    strain = random.normal(0, 0.002, (random.integers(6, 24), 6))
    stress = 0.4 * strain @ STEEL.stiffness + random.normal(0, 60, strain.shape)
    with pytest.warns(ResultWarning, match="narrow peak"):
        found = critical_plane(stress, strain, STEEL, criterion, "max-damage")
    rules, _ = rules_for([criterion], STEEL, FatigueSettings(), None)
    scanned = lives_at(History(np.arange(len(strain)), stress, strain), rules, plane_scan.grid_of_normals(1))
    assert found.cycles < 1.002 * scanned.min()


@pytest.mark.parametrize(("stress_scale", "strain_scale"), [(1e6, 1), (1, 100), (1, 0)])
def test_arrays_in_pascals_or_percent_or_without_strain_are_warned_of(stress_scale, strain_scale):
    strain = np.outer([1, -1], [-0.3, 1, -0.3, 0, 0, 0]) * 9e-4
    with pytest.warns(ResultWarning, match="The stress changes"):
        critical_plane(stress_scale * strain @ STEEL.stiffness, strain_scale * strain, STEEL)


def test_a_library_name_and_a_table_of_settings_are_taken():
    history, settings = History(np.arange(48), *ninety_degrees(0.004)), {"criteria": ["strain-life"]}
    entry = life_summary(assess(history, "316", settings), history, "316", settings)["strain-life"]
    assert cycles_at_strain_amplitude("316", "0.4 %") == pytest.approx(entry["cycles"])
    assert strain_amplitude_at_cycles("316", entry["cycles"]) == pytest.approx(0.004)


def test_a_long_history_round_a_circle():
    t = np.arange(6000)[:, None] * 0.10471
    strain = 0.003 * (np.eye(6)[3] * np.cos(t) + TORSION * np.sin(t))
    found = found_by(strain * 5e4, strain, ["max-shear"])["max-shear"]
    assert found.parameter == pytest.approx(0.003, rel=2e-3)
    assert found.cycles_counted == pytest.approx(100, abs=1)


@pytest.mark.parametrize("plane", ["published", "max-damage"])
@pytest.mark.parametrize("size", [0.0, 1e-7])
def test_no_load_does_no_damage(size, plane):
    stress, strain = random_path(0)
    for found in found_by(size * stress, size * strain, [*ON_PLANES, "plastic-energy"], plane=plane).values():
        assert found.cycles == np.inf
        assert np.linalg.norm(found.normal) == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s, e: (s, np.where(np.arange(24)[:, None] == 7, np.nan, e)), r"strain\[7, 0\] is nan"),
        (lambda s, e: (s, 1000 * e), "percentage"),
        (lambda s, e: (s[:, :3], e[:, :3]), r"\(steps, 6\)"),
        (lambda s, e: (s[:1], e[:1]), "two steps"),
        (lambda s, e: ("text", e), "array of numbers"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        critical_plane(*change(*random_path(0)), STEEL)


def test_the_picture_marks_the_critical_plane():
    figure = plot_damage_over_planes(*ninety_degrees(0.004), STEEL, "swt", "max-damage")
    beta, alpha = critical_plane(*ninety_degrees(0.004), STEEL, "swt", "max-damage").angles
    assert figure.axes[0].lines[0].get_xydata()[0] == pytest.approx([np.radians(alpha), beta])

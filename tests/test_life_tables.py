import json

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from fe_models import life
from fe_models.cli.life import life as life_command
from umat_py.driver import drive
from umat_py.errors import InputError
from umat_py.fatigue import cycles_at_strain_amplitude
from umat_py.history import CSV_COLUMNS
from umat_py.materials import load_material

STEEL = load_material(
    {
        "E": 2e5,
        "nu": 0.3,
        "yield_stress": 200,
        "backstresses": [{"C": 1e5, "gamma": 800}, {"C": 5000, "gamma": 0}],
        "strain_life": {"sigma_f": 900, "b": -0.1, "eps_f": 0.3, "c": -0.5},
    }
)
TENSION_TORSION = {
    "cycles": 3,
    "axial": {"control": "strain", "amplitude": 0.004},
    "torsion": {"control": "shear-strain", "amplitude": 0.005, "phase": 90},
}


@pytest.fixture(scope="module")
def run():
    return drive(STEEL, TENSION_TORSION)


@pytest.fixture(scope="module")
def columns(run):
    cycle = run.between(2, 3)
    return dict(zip(CSV_COLUMNS, np.column_stack([cycle.time, cycle.stress, cycle.strain]).T, strict=True))


@pytest.fixture
def write(tmp_path):
    def written(columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (tmp_path / "h.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        return tmp_path / "h.csv"

    return written


def lives(history, material=STEEL, **options):
    return {
        name: entry["cycles"] for name, entry in life(history, material, **options).summary["life"].items()
    }


def invoke(*arguments):
    app = typer.Typer()
    app.command()(life_command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_runs_own_history_gives_its_last_cycle(run, tmp_path):
    run.to_csv(tmp_path / "history.csv")
    assert "time 2 to 3" in " ".join(life(tmp_path / "history.csv", STEEL).summary["notes"])
    assert lives(tmp_path / "history.csv") == pytest.approx(lives(run.between(2, 3)))
    assert lives(tmp_path / "history.csv", start=1) == pytest.approx(
        {k: v / 2 for k, v in lives(run.between(2, 3)).items()}, rel=0.02
    )


@pytest.mark.parametrize(
    ("kept", "tolerance"),
    [
        ("s22 s23 e22 e33 g23", 1e-5),
        ("s22 s23 e22 g23", 1e-5),
        ("e22 e33 g23", 0.01),
        ("e22 g23", 0.01),
        ("s22 e22 g23", 0.01),
    ],
)
def test_missing_components_are_completed_at_a_free_surface(run, columns, write, kept, tolerance):
    path = write({name: columns[name] for name in kept.split()})
    assert lives(path) == pytest.approx(lives(run.between(2, 3)), rel=tolerance)


def test_stresses_alone_give_strains_by_the_model_with_a_warning(write):
    found = life(write({"s22": [330, -330]}), STEEL, criteria=["strain-life"]).summary
    assert found["life"]["strain-life"]["parameter"] == pytest.approx(STEEL.cyclic_strain(330), rel=0.02)
    assert "linear elastic analysis" in " ".join(found["warnings"])


def test_stresses_out_of_phase_give_one_life_whichever_row_comes_first(write):
    steel = {"E": 2e5, "nu": 0.3, "K": 1000, "n": 0.15, "strain_life": STEEL.strain_life}
    found = []
    for start in range(4):
        angle = 2 * np.pi * (np.arange(72) / 72 + start / 4)
        table = write({"s22": 100 + 250 * np.sin(angle), "s23": 130 * np.cos(angle)})
        found.append(life(table, steel, criteria=["brown-miller"]).summary["headline"]["life"])
    assert max(found) == pytest.approx(min(found), rel=0.02)


def test_stresses_that_ratchet_the_model_are_warned_of(write):
    steel = {"E": 2e5, "nu": 0.3, "yield_stress": 200, "backstresses": [{"C": 60000, "gamma": 300}]}
    steel["strain_life"] = STEEL.strain_life
    for stresses, ratchets in (([330, -170], True), ([250, -250], False)):
        warnings = life(write({"s22": np.array(stresses)}), steel).summary["warnings"]
        assert any("the material ratchets" in one for one in warnings) == ratchets


def test_the_radial_strain_of_a_biaxial_elastic_state_is_hookes(write):
    stress = np.outer([1, -1], [0, 100, 60, 0, 0, 0])
    strain = stress @ np.linalg.inv(STEEL.stiffness)
    for given in ({"e22": strain[:, 1], "e33": strain[:, 2]}, {"s22": stress[:, 1], "s33": stress[:, 2]}):
        history = life(write(given), STEEL).history
        assert history.strain[0] == pytest.approx(strain[0], abs=1e-9)
        assert history.stress[0] == pytest.approx(stress[0], abs=1e-4)


def test_a_users_history_that_starts_before_zero_is_assessed_whole(run, write):
    rows = np.column_stack([run.time - 1, run.stress, run.strain])
    assert (
        life(write(dict(zip(CSV_COLUMNS, rows.T, strict=True))), STEEL).summary["history"]["start"] == -1.25
    )


def test_a_rosette_in_microstrain(run, columns, write):
    axial, hoop, shear = (1e6 * columns[name] for name in ("e22", "e33", "g23"))
    path = write({"e0 (µε)": axial, "e45 (µε)": (axial + hoop + shear) / 2, "e90 (µε)": hoop})
    assert lives(path) == pytest.approx(lives(run.between(2, 3)), rel=0.01)


def test_one_gauge_on_a_ramberg_osgood_steel_follows_masings_rule(write):
    steel, path = load_material("316"), write({"Strain (%)": [0.6, -0.2, 0.2, -0.6]})
    found = life(path, "316", criteria=["strain-life", "plastic-energy"])
    assert found.found["strain-life"].cycles == pytest.approx(
        1 / np.sum(1 / cycles_at_strain_amplitude(steel, [0.006, 0.002]))
    )
    assert found.history.stress[:, 1].max() == pytest.approx(steel.cyclic_stress(0.006), rel=1e-4)
    area = (
        4
        * (1 - steel.n)
        / (1 + steel.n)
        * steel.cyclic_stress(0.006)
        * (0.006 - steel.cyclic_stress(0.006) / steel.E)
    )
    assert found.found["plastic-energy"].parameter == pytest.approx(area, rel=0.01)


def cell(name, row, text):
    return lambda columns: columns | {name: [text if k == row else x for k, x in enumerate(columns[name])]}


def scaled(prefixes, factor):
    return lambda columns: {name: x * (factor if name[0] in prefixes else 1) for name, x in columns.items()}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (cell("e22", 10, ""), "line 12, column 'e22': the cell is empty"),
        (cell("s23", 20, "NaN"), "line 22, column 's23'"),
        (cell("time", 30, 0), "line 32, column 'time': time goes back"),
        (
            lambda columns: {name: np.delete(x, range(50, 60)) for name, x in columns.items()},
            "line 52, column 'time': a gap",
        ),
        (scaled("eg", 100), "column 'e.*looks like a percentage"),
        (lambda columns: scaled("eg", 30)(scaled("s", 0.3)(columns)), "'e22'.*looks like a percentage"),
        (lambda columns: {"e22": 30 * columns["e22"]}, "column 'e22'.*looks like a percentage"),
        (scaled("s", 1e6), "not in MPa"),
        (lambda columns: {"e23": columns["g23"]}, "tensor or engineering"),
        (lambda columns: {"s23": [100, -100], "g23": [6.5e-4, -6.5e-4]}, "tensor shear strain"),
        (lambda columns: {"load": columns["s22"]}, "no column is a stress or a strain"),
        (lambda columns: {"e22": [0.001]}, "at least two steps"),
    ],
)
def test_a_bad_history_is_refused_by_row_or_column(columns, write, damage, message):
    with pytest.raises(InputError, match=message):
        life(write(damage(columns)), STEEL)


def test_a_misnamed_column_is_warned_of(columns, write):
    path = write({name.replace("23", "_xy"): x for name, x in columns.items()})
    assert "'s_xy', 'g_xy'" in " ".join(life(path, STEEL).summary["warnings"])


@pytest.mark.parametrize("name", ["torsion", "Shear (MPa)", "torsion (%)"])
def test_a_torsion_column_of_no_known_kind_is_refused(write, name):
    with pytest.raises(InputError, match="Head it 'shear stress' or 'shear strain'"):
        life(write({"stress": [100, -100], name: [250, -250]}), "316")


def test_a_torsional_stress_is_the_shear_stress(write):
    expected = lives(write({"stress": [100, -100], "shear stress": [250, -250]}), "316")
    assert lives(write({"stress": [100, -100], "Torsional stress": [250, -250]}), "316") == expected


@pytest.mark.parametrize(
    ("name", "cells", "could_be_a_load"),
    [
        ("Torque (N m)", [80, -80], True),
        ("pressure", [40, 40], True),
        ("Ch 3", [0, 0.5], True),
        ("torsion", [0, 0], False),
        ("Step", [1, 2], False),
        ("remark", ["peak", "valley"], False),
    ],
)
def test_an_unused_column_that_could_be_a_load_is_warned_of(write, name, cells, could_be_a_load):
    summary = life(write({"stress": [100, -100], name: cells}), STEEL).summary
    assert "columns not used" in " ".join(summary["warnings" if could_be_a_load else "notes"])
    assert ("columns not used" in " ".join(summary["warnings"])) == could_be_a_load


@pytest.mark.parametrize(
    "times",
    [
        ["10:00:00", "10:00:01.5", "10:00:03"],
        ["23:59:59", "00:00:00.5", "00:00:02"],
        ["11:59:59 AM", "12:00:00.5 PM", "12:00:02 PM"],
        ["00:59.0", "01:00.5", "01:02.0"],
        ["2024-02-29T23:59:59Z", "2024-03-01T00:00:00.5Z", "2024-03-01T01:00:02+01:00"],
        ["2024-12-31 23:59:59", "2025-01-01 00:00:00.5", "2025-01-01 00:00:02"],
        ["31 Jan 2024 23:59:59", "1 Feb 2024 00:00:00.5", "1 Feb 2024 00:00:02"],
        ["01.02.2024 23:59:59", "02.02.2024 00:00:00.5", "02.02.2024 00:00:02"],
        ["01/02/2024 23:59:59", "01/03/2024 00:00:00.5", "01/03/2024 00:00:02"],
    ],
)
def test_clock_and_iso_times_count_from_the_first_row(write, times):
    stress = [150, -150, 150]
    found = life(write({"time": times, "stress": stress}), STEEL).summary
    expected = life(write({"time": [0, 1.5, 3], "stress": stress}), STEEL).summary
    assert (found["history"], found["life"]) == (expected["history"], expected["life"])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["10:00:00", "10:00:02", "10:00:01"], "line 4, column 'time': time goes back"),
        (["10:00:00", "7", "10:00:02"], "line 3, column 'time': '7' is not a time"),
        (["2023-02-28 10:00", "2023-02-29 10:00", "2023-03-01 10:00"], "line 3.*is not a date"),
    ],
)
def test_a_bad_clock_is_refused_by_line(write, times, message):
    with pytest.raises(InputError, match=message):
        life(write({"time": times, "strain": [0.001, -0.001, 0.001]}), STEEL)


def test_a_load_too_small_to_damage_gives_valid_json(columns, write):
    printed = invoke(write(scaled("seg", 1e-6)(columns)), "--material", "316", "--json").stdout
    summary = json.loads(printed, parse_constant=pytest.fail)
    assert {entry["cycles"] for entry in summary["life"].values()} == {None}


def test_a_case_files_settings_apply_and_flags_override_them(run, columns, write, tmp_path):
    case, path = tmp_path / "case.toml", write(columns)
    case.write_text(
        '[material]\nlibrary = "316"\n[fatigue]\ncriteria = ["fatemi-socie"]\n'
        "fatemi_socie = { k = 0.5, yield_strength = 300 }"
    )
    assert lives(path, case) == pytest.approx(
        lives(path, "316", criteria=["fatemi-socie"], k=0.5, yield_strength=300)
    )
    expected = lives(path, "316", criteria=["swt", "fatemi-socie"], k=1, yield_strength=300)
    flags = ["--criteria", "swt,fatemi-socie", "--set", "fatemi_socie.k=1", "-o", tmp_path / "out"]
    assert f"Life: {expected['swt']:,.0f} cycles, by swt" in invoke(path, "-m", case, *flags).stdout
    stored = json.loads((tmp_path / "out" / "life.json").read_text())
    assert stored["life"]["fatemi-socie"]["cycles"] == pytest.approx(expected["fatemi-socie"])


@pytest.mark.parametrize("unmeasured", ["s", "eg"])
def test_columns_of_zeros_for_all_stresses_or_all_strains_are_not_taken_as_measured(write, unmeasured):
    swing = {"s22": [300, -300], "e22": [0.004, -0.004]}
    given = {name: values for name, values in swing.items() if name[0] not in unmeasured}
    alone = life(write(given), STEEL).summary["life"]
    filled = life(write(dict.fromkeys(CSV_COLUMNS[1:], (0, 0)) | given), STEEL).summary
    assert "taken as not given" in " ".join(filled["warnings"])
    assert {name: one["cycles"] for name, one in filled["life"].items()} == pytest.approx(
        {name: one["cycles"] for name, one in alone.items()}
    )


@pytest.mark.parametrize(("radial", "is_doubted"), [(0, True), (-0.004 + 0.4 * 450 / 2e5, False)])
def test_a_strain_of_zero_is_doubted_unless_the_volume_shows_it_held(write, radial, is_doubted):
    peak = {"s22": 300, "s33": 150, "e11": radial, "e22": 0.004, "e33": 0}
    summary = life(write({name: [value, -value] for name, value in peak.items()}), STEEL).summary
    assert ("all zero" in " ".join(summary["warnings"])) == is_doubted


@pytest.mark.parametrize(("strain", "is_doubted"), [(0.01, True), (0.001, False)])
def test_hookes_law_is_doubted_far_beyond_yield(write, strain, is_doubted):
    summary = life(write({"strain": [strain, -strain]}), "CK45").summary
    assert ("Hooke" in " ".join(summary["warnings"])) == is_doubted

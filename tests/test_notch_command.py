import json

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from fe_models.cli.notch import notch
from umat_py.errors import EquilibriumError, InputError
from umat_py.notch import assess_notch, compare_rules, notch_history

PERFECT = {"model": "chaboche", "E": 200_000, "nu": 0.3, "yield_stress": 250}


def command(*arguments):
    app = typer.Typer()
    app.command()(notch)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def table_file(folder, text):
    (folder / "loads.csv").write_text(text)
    return folder / "loads.csv"


def test_a_nominal_strain_gives_abarkans_case():
    summary = json.loads(command("-m", "316LN-RT", "--kt", 3.13, "--strain-amplitude", "0.4%", "--json"))
    assert summary["nominal"]["stress_amplitude"] == pytest.approx(272.177, rel=1e-5)
    assert summary["notch_rules"]["neuber"]["cycles"] == pytest.approx(333.449, rel=1e-5)


def test_no_load_is_an_infinite_life_in_valid_json(tmp_path):
    summary = json.loads(command("-m", "4340", "--kt", 2, "--stress-amplitude", 0, "--json"))
    assert summary["notch_rules"]["neuber"]["cycles"] is None
    assert "infinite" in command("-m", "4340", "--kt", 2, "--history", table_file(tmp_path, "50\n50\n50\n"))


def test_a_block_is_miners_sum_of_its_loops(tmp_path):
    history = table_file(tmp_path, "time,stress (MPa)\n0,0\n1,300\n2,100\n3,400\n4,-300\n")
    found = assess_notch("4340", 3, history=history, rules="neuber")["notch_rules"]["neuber"]
    large, small = (compare_rules("4340", 3, amplitude)["neuber"] for amplitude in (350, 100))
    assert found["repeats"] == pytest.approx(1 / (1 / large["cycles"] + 1 / small["cycles"]))
    assert (found["cycles_counted"], found["strain_amplitude"]) == pytest.approx(
        (2, large["strain_amplitude"])
    )


@pytest.mark.parametrize("correction", ["morrow", "swt"])
def test_a_two_point_history_is_a_cycle_with_a_mean(tmp_path, correction):
    history = table_file(tmp_path, "-50\n400\n")
    block = assess_notch("4340", 3, history=history, mean_stress=correction)["notch_rules"]["esed"]
    cycle = assess_notch("4340", 3, stress_amplitude=225, stress_mean=175, mean_stress=correction)
    plain = assess_notch("4340", 3, stress_amplitude=225, stress_mean=175)
    assert block["repeats"] == pytest.approx(cycle["notch_rules"]["esed"]["cycles"])
    assert block["repeats"] < plain["notch_rules"]["esed"]["cycles"]
    assert "tensile mean stress" in plain["warnings"][0]


def test_the_output_holds_the_path_and_spares_other_files(tmp_path):
    history, output = table_file(tmp_path, "stress\n300\n-200\n100\n"), tmp_path / "out" / "root.csv"
    for _ in range(2):
        assess_notch("4340", 3, history=history, residue="half", rules=["neuber"], output=output)
    written = np.loadtxt(output, delimiter=",", skiprows=1)
    np.testing.assert_allclose(written[:, 2:].T, notch_history("4340", "neuber", 3, [300, -200, 100]))
    for load, target in ((history, history), (output, output), (output, history)):
        with pytest.raises(InputError, match=r"is an input|would be lost"):
            assess_notch("4340", 3, history=load, output=target)


def test_a_shaft_without_shear_is_neubers_rule():
    shaft = assess_notch("4340", 2, kt_torsion=1.5, stress_amplitude=600, criteria="strain-life")
    neuber = compare_rules("4340", 2, 600, elastic_nominal=True)["neuber"]
    assert shaft["life"]["strain-life"]["cycles"] == pytest.approx(neuber["cycles"], rel=0.01)


def test_torsion_is_read_from_a_history_and_printed(tmp_path):
    history = table_file(tmp_path, "axial;shear\n100;0\n0;80\n-100;0\n0;-80\n")
    printed = command("-m", "4340", "--kt", 2, "--kt-torsion", 1.5, "--history", history)
    assert all(text in printed for text in ("200.0", "120.0", "fatemi-socie"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no load"),
        ({"strain_amplitude": 0.4}, "percentage"),
        ({"strain_amplitude": 0.004}, "flat"),
        ({"stress_amplitud": 100}, "stress_amplitude"),
        ({"stress_amplitude": 100, "phase": 90}, "kt_torsion"),
        ({"stress_amplitude": 100, "mean_stress": "goodman"}, "mean_stress"),
        ({"stress_amplitude": 100, "history": "loads.csv"}, "not both"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        assess_notch(PERFECT, 2, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,stress\n0,1\n1,\n2,5\n", "line 3"),
        ("time,stress\n0,1\n1,nan\n2,5\n", "line 3"),
        ("time,force\n0,1\n1,2\n", "which column"),
        ("a,b\n0,1\n1,2\n", "which column"),
        ("time,load (kN)\n0,1\n1,2\n", "not a unit of stress"),
        ("axial,shear\n0,1\n1,2\n", "kt-torsion"),
    ],
)
def test_a_doubtful_history_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        assess_notch("4340", 2, history=table_file(tmp_path, text))


def test_a_yielding_shaft_asks_for_kp():
    steel = PERFECT | {"backstresses": [{"C": 20_000, "gamma": 0}]}
    assert "Without kp" in assess_notch(steel, 2, kt_torsion=1.5, shear_amplitude=180)["warnings"][0]
    assert not assess_notch(steel, 2, kt_torsion=1.5, shear_amplitude=180, kp=2)["warnings"]


def test_an_overload_is_no_result():
    with pytest.raises(EquilibriumError, match="limit load"):
        assess_notch(PERFECT, 2, stress_amplitude=300)


@pytest.mark.parametrize(
    ("material", "load", "message"),
    [
        ("4340", 100, "extrapolation"),
        ("4340", 800, "whole section yields"),
        ("4340", 1200, "small-strain"),
        ("CK45", 300, "material is elastic"),
        (PERFECT, 100, "no life"),
    ],
)
def test_a_doubtful_answer_says_why(material, load, message):
    assert any(message in text for text in assess_notch(material, 2, stress_amplitude=load)["warnings"])


def test_a_shear_column_of_zeros_needs_no_kt_in_torsion(tmp_path):
    (tmp_path / "h.csv").write_text("time,s22,s23\n0,200,0\n1,-200,0\n")
    block = assess_notch("4340", 3, history=tmp_path / "h.csv")["notch_rules"]["neuber"]
    cycle = assess_notch("4340", 3, stress_amplitude=200)["notch_rules"]["neuber"]
    assert block["repeats"] == pytest.approx(cycle["cycles"])


@pytest.mark.parametrize(
    ("material", "mean", "is_relaxed"), [("316L", 100, True), ("316L", -100, False), ("316LN-RT", 100, False)]
)
def test_a_tensile_mean_that_the_model_relaxes_under_torsion_is_warned_of(material, mean, is_relaxed):
    load = {"stress_amplitude": 130, "stress_mean": mean, "shear_amplitude": 0.001}
    summary = assess_notch(material, 2.5, kp=2.5, kt_torsion=1.5, criteria="swt", **load)
    assert any("relaxes the root's mean stress" in one for one in summary["warnings"]) == is_relaxed

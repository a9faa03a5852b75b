"""Bad cases are refused by name, with exit code 2 and nothing written."""

from pathlib import Path

import numpy as np
import pytest

from fe_models.case import load_case, overridden, parse_value
from fe_models.examples import example_names, example_text
from umat_py import InputError
from umat_py.errors import collect_warnings
from umat_py.loading import Loading
from verification.fuzz import cases

CASE = example_text("chaboche-bar")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("notch_radius", "notch_raduis", ["specimen.notch_raduis", "notch_radius"]),
        ("[loading]", "[laoding]", ["laoding", "'loading'"]),
        ("amplitude =", "amplitud =", ["loading.axial.amplitud", "'amplitude'"]),
        ("notch_depth = 1.465", "notch_depth = 6", ["notch_depth", "shallower"]),
        ("E = 191626", "E = nan", ["material.E", "finite"]),
        ("gamma = 350", "gamma = inf", ["material.backstresses[1].gamma"]),
        ("b = -0.1748", "b = 0.1748", ["material.strain_life.b", "negative"]),
        ('"0.2 %"', "0.4", ["loading.axial", "percentage"]),
        ('"0.2 %"', "0.2 %", ["line 22", "quotes"]),
        ('"0.2 %"', "“0.2 %”", ["line 22", "curly"]),
        ("nu = 0.3", "nu = 0,3", ["line 7", "comma"]),
        ("gauge-strain", "guage-strain", ["loading.axial.control", "'gauge-strain'"]),
        ("gauge-strain", "force", ["loading.axial", "is a strain"]),
        ("gauge-strain", "strain", ["loading.axial", "material point"]),
        ("cycles = 10\n", "cycles = 1e9\n", ["loading.cycles", "10,000,000"]),
        ("cycles = 10\n", "cycles = 2.5\n", ["loading.cycles", "whole"]),
        ("cycles = 10\n", "inner_pressure = 5\n", ["loading.inner_pressure", "tube"]),
        ('amplitude = "0.2 %"', "points = [0, 0.001]", ["loading.axial", "equal the first"]),
        ('amplitude = "0.2 %"', "min = 0.002, max = 0.001", ["loading.axial", "Swap"]),
        ('amplitude = "0.2 %"', "amplitude = 0", ["loading", "zero"]),
        ("[5.0, 10.0]", "[9.0, 10.0]", ["output.probes.shoulder"]),
        ("shoulder =", '"../up" =', ["output.probes", "file"]),
        ("[output]", "[solver]\nmesh_refinement = 90\n[output]", ["200,000"]),
        ("[output]", "deep = " + "[" * 5000 + "]" * 5000 + "\n[output]", ["nested"]),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_slip_is_named(command, old, new, words):
    assert old in CASE
    Path("bar.toml").write_text(CASE.replace(old, new), encoding="utf-8")
    outcome = command("run", "bar.toml", "--json")
    assert (outcome.code, outcome.out) == (2, "")
    for word in ["bar.toml", *words]:
        assert word in outcome.err
    assert [path.name for path in Path().iterdir()] == ["bar.toml"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_case_saved_by_a_windows_editor_is_the_same_case(tmp_path, encoding):
    (tmp_path / "bar.toml").write_bytes(CASE.replace("\n", "\r\n").encode(encoding))
    assert load_case(tmp_path / "bar.toml").to_table() == load_case("chaboche-bar").to_table()


@pytest.mark.parametrize("name", example_names())
def test_a_resolved_case_reads_back_as_itself(name):
    with collect_warnings():
        table = load_case(name).to_table()
        assert load_case(table).to_table() == table


def test_overrides_reach_into_lists_and_leave_the_original():
    table = {"material": {"backstresses": [{"C": 1}, {"C": 2}]}}
    changed = overridden(
        table, {"material.backstresses[1].C": parse_value("5e3"), "a.b": parse_value("0.4%")}
    )
    assert changed == {"material": {"backstresses": [{"C": 1}, {"C": 5000}]}, "a": {"b": "0.4%"}}
    assert table["material"]["backstresses"][1] == {"C": 2}
    with pytest.raises(InputError, match="list of 2"):
        overridden(table, {"material.backstresses.2.C": 1})


def test_a_channel_is_mean_plus_amplitude_times_cosine():
    schedule = Loading(cycles=3, axial={"control": "force", "min": -1, "max": 5, "phase": 30}).schedule()
    ramp, block = schedule.stages
    t = np.linspace(0, 1, 7)
    assert block.path.at(t)[:, 0] == pytest.approx(2 + 3 * np.cos(2 * np.pi * t - np.pi / 6))
    assert ramp.path.at(np.array([0.0, 1.0]))[:, 0] == pytest.approx([0, 2 + 3 * np.cos(np.pi / 6)])
    assert [(leg.start_time, leg.cycle) for leg in schedule.load_steps()] == [
        (-0.25, 0),
        (0, 1),
        (1, 2),
        (2, 3),
    ]


def test_a_history_file_is_read_in_its_units_and_closed(tmp_path):
    (tmp_path / "loads.csv").write_text("Time (s);Force (kN)\n0;0\n1;2,5\n2;-1,5\n")
    loading = Loading(cycles=2, history="loads.csv", axial={"control": "force"})
    assert loading.schedule(folder=tmp_path).stages[-1].path.corners[:, 0].tolist() == [0, 2500, -1500, 0]
    with pytest.raises(InputError, match=r"'Force' of .* would not be applied"):
        Loading(history="loads.csv", axial={"control": "force", "mean": 5}).schedule(folder=tmp_path)


@pytest.mark.parametrize(
    ("torsion", "is_proportional"),
    [({"amplitude": 2}, True), ({"amplitude": 2, "phase": 180}, True), ({"amplitude": 2, "phase": 90}, False),
     ({"mean": 2}, False)],
)  # fmt: skip
def test_proportional_loads_are_recognised(torsion, is_proportional):
    loading = Loading(axial={"control": "force", "amplitude": 1}, torsion={"control": "torque", **torsion})
    assert (loading.schedule().proportional_direction() is not None) == is_proportional


def test_damaged_cases_are_read_or_refused_by_name(tmp_path):
    rng, accepted = np.random.default_rng(0), []
    for _ in range(300):
        (tmp_path / "case.toml").write_bytes(cases.mutated_case(rng))
        accepted.append(cases.check(tmp_path / "case.toml"))
    assert any(accepted) and not all(accepted)

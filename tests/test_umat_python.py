"""Python functions as materials, the tangent checker, and the measured cyclic curve."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import typer
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from fe_models.cli.check_tangent import check_tangent as command
from umat_py.driver import drive
from umat_py.errors import InputError, collect_warnings
from umat_py.materials import Chaboche, State, load_material
from umat_py.schema import validate
from umat_py.tensors import elastic_stiffness
from umat_py.umat import FortranMaterial, PythonMaterial, check_tangent, export_material
from verification.backward_euler import backward_euler

OLD_STYLE = Path(__file__).parent / "fortran" / "old_style.for"
ELASTIC = {"E": 200_000, "nu": 0.3, "yield_stress": 200}
PRAGER = Chaboche(**ELASTIC, backstresses=[{"C": 10_000, "gamma": 0}])
# The old-style UMAT is a backward Euler one, so at equal steps it is compared with that scheme.
FIRST_ORDER_PRAGER = backward_euler(PRAGER.to_table())
STEEL = Chaboche(**ELASTIC, backstresses=[{"C": 60_000, "gamma": 400}], isotropic=[{"Q": 60, "b": 40}])
OUT_OF_PHASE = {
    "cycles": 2,
    "axial": {"control": "strain", "amplitude": 0.004},
    "torsion": {"control": "shear-strain", "amplitude": 0.007, "phase": 90},
}
HOOKE = """
from umat_py.tensors import elastic_stiffness

def hooke(stress, statev, stran, dstran, props, dtime):
    print("called")
    stiffness = elastic_stiffness(*props)
    stress += stiffness @ dstran
    statev[0] += dtime
    return stress, statev, stiffness
"""


def old_style():
    return FortranMaterial(source=OLD_STYLE, props=[200_000, 0.3, 200, 10_000], nstatv=13)


def with_tangent(change):
    """STEEL as a batched function whose tangent is changed."""

    def function(stress, statev, stran, dstran):
        step = STEEL.update(State(stress, stran, statev, STEEL.layout), dstran)
        return step.stress, step.state.statev, change(step.tangent)

    return PythonMaterial(function=function, nstatv=STEEL.nstatv, batched=True)


def from_file(folder, text, **keys):
    (folder / "mine.py").write_text(text)
    table = {"source": "mine.py", "function": "hooke", "props": [70_000, 0.33], "nstatv": 1} | keys
    return validate(PythonMaterial, table, context={"folder": folder})


@pytest.mark.parametrize(
    ("make", "built_in"),
    [
        (old_style, FIRST_ORDER_PRAGER),
        (lambda: PythonMaterial(function=STEEL.umat, nstatv=STEEL.nstatv), STEEL),
        (lambda: with_tangent(lambda tangent: None), STEEL),
    ],
    ids=["fortran", "function", "batched-with-no-tangent"],
)
def test_the_point_driver_runs_them(make, built_in):
    found, expected = (drive(material, OUT_OF_PHASE, 40) for material in (make(), built_in))
    assert_allclose(found.stress, expected.stress, atol=1e-4)


@pytest.mark.parametrize("ntens", [6, 4, 3])
def test_the_call_at_one_point_keeps_a_fortran_umats_state(ntens):
    material, zero, increment = old_style(), np.zeros(ntens), np.linspace(-1e-3, 2e-3, ntens)
    found = expected = (zero, np.zeros(13))
    for step in range(3):
        found = material.umat(*found[:2], step * increment, increment)
        expected = FIRST_ORDER_PRAGER.umat(*expected[:2], step * increment, increment)
    assert_allclose(found[0], expected[0], atol=1e-6)
    assert_allclose(found[2], expected[2], atol=1e-3)


def test_a_function_in_a_file(tmp_path, capsys):
    material = from_file(tmp_path, HOOKE, seconds_per_cycle=5, variables={"clock": 1})
    state = material.initial_state(2)
    step = pickle.loads(pickle.dumps(material)).update(state, np.full(6, 1e-3))
    assert_allclose(step.stress[1], elastic_stiffness(70_000, 0.33).sum(axis=1) * 1e-3)
    assert list(step.state["clock"]) == [5, 5] and not state.stress.any() and not state.statev.any()
    assert (material.E, material.nu, material.source_files()) == (70_000, 0.33, [tmp_path / "mine.py"])
    assert validate(PythonMaterial, material.to_table()) == material
    assert capsys.readouterr().out == ""


def test_a_bare_function_leaves_a_table_that_can_be_stored():
    table = PythonMaterial(function=STEEL.umat, nstatv=STEEL.nstatv).to_table()
    assert json.loads(json.dumps(table)) == {"model": "python", "nstatv": 13, "function": "umat"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def hooke", "def hook", "Did you mean 'hook'"),
        ("stress +=", "stress + =", "SyntaxError.*line 7"),
        ("statev[0]", "statev[3]", "line 8: IndexError"),
        ('print("called")', "raise SystemExit(1)", "line 5: SystemExit"),
        ("stress, statev, stiffness", "stress", "three values"),
        ("return stress", "return stress[:4]", r"stress of shape \(4,\)"),
        ("dtime)", "dtime, more)", "Write it as"),
        ("return stress", "return stress * float('nan')", "NaN"),
    ],
)
def test_faults_in_the_function_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message), collect_warnings():
        from_file(tmp_path, HOOKE.replace(old, new))


def test_pnewdt_shortens_the_steps():
    def timid(stress, statev, stran, dstran):
        return *PRAGER.umat(stress, statev, stran, dstran), 0.5 if np.abs(dstran).max() > 1e-3 else 1.0

    material = PythonMaterial(function=timid, nstatv=13)
    history = drive(material, {"cycles": 1, "axial": {"control": "strain", "amplitude": 0.01}}, 4)
    assert history.stress[-1, 1] == pytest.approx(200 + (0.01 - 0.001) / (1 / 200_000 + 1 / 10_000))
    assert check_tangent(material, steps=8).increments > 20


@pytest.mark.parametrize("make", [old_style, lambda: "316L", lambda: "316LN-RT"])
def test_consistent_tangents_pass(make):
    found = check_tangent(make())
    assert found.consistent and found.inelastic_increments > 30


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        (lambda tangent: STEEL.stiffness, "stays elastic"),
        (lambda tangent: tangent.swapaxes(1, 2), "transposed"),
        (lambda tangent: (tangent + tangent.swapaxes(1, 2)) / 2, "symmetric part"),
        (lambda tangent: tangent * [1, 1, 1, 2, 2, 2], "even in the elastic range"),
        (lambda tangent: 0.9 * tangent + 0.1 * STEEL.stiffness, "not the derivative"),
    ],
)
def test_the_usual_faults_are_told_apart(change, verdict):
    with collect_warnings():
        found = check_tangent(with_tangent(change))
    assert not found.consistent and verdict in found.verdict


def test_a_known_error_is_measured_and_placed():
    slip = np.zeros((6, 6))
    slip[1, 4] = 100
    found = check_tangent(with_tangent(lambda tangent: tangent + slip), strain_amplitude="0.01 %")
    assert found.error == pytest.approx(100 / np.linalg.norm(STEEL.stiffness), rel=1e-4)
    assert (found.row, found.column, found.inelastic_error) == (2, 5, None)


def test_the_command(tmp_path):
    app = typer.Typer()
    app.command()(command)
    file = tmp_path / "mine.toml"
    file.write_text(f'model = "fortran"\nsource = "{OLD_STYLE}"\nprops = [2e5, 0.3, 200, 1e4]\nnstatv = 13\n')
    assert json.loads(CliRunner().invoke(app, [str(file), "--json"]).stdout)["consistent"] is True
    assert "is consistent" in CliRunner().invoke(app, [str(file)]).stdout


def test_the_measured_cyclic_curve_meets_the_closed_form():
    strains = np.geomspace(1e-5, 0.1, 500)
    bilinear = np.minimum(200_000 * strains, 200 + (strains - 0.001) / (1 / 200_000 + 1 / 10_000))
    assert_allclose(old_style().cyclic_stress(-strains), -bilinear, rtol=1e-6)
    assert_allclose(old_style().cyclic_strain(bilinear), strains, rtol=1e-5)
    hardening = with_tangent(lambda tangent: tangent)
    with collect_warnings():
        assert_allclose(hardening.cyclic_stress(strains[280:]), STEEL.cyclic_stress(strains[280:]), rtol=2e-3)


def test_a_curve_that_is_still_moving_says_so(tmp_path):
    steel = export_material("316L", "umat", tmp_path / "umat.f").material
    table = {"model": "fortran", "source": "umat.f", "props": list(steel.props), "nstatv": steel.nstatv}
    with collect_warnings() as warnings:
        stress = load_material(table, folder=tmp_path).cyclic_stress(0.01)
    assert stress == pytest.approx(steel.cyclic_stress(0.01), rel=2e-3)
    assert "cycle 512" in warnings[0]

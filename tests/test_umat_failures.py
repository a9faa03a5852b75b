"""A user's material that fails: the cause is named, a trial costs no run, and no process is left."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import fe_models
from umat_py.errors import EquilibriumError, collect_warnings
from umat_py.materials import load_material
from umat_py.tensors import elastic_stiffness
from umat_py.umat import PythonMaterial, host

E, NEVER = 200_000.0, 1e30
STIFFNESS = elastic_stiffness(E, 0.3)
NAN_STRESS, NAN_TANGENT, CUTS, NAN_STATEV, CRASHES, HANGS = range(1, 7)
LIFE = {"sigma_f": 1981, "b": -0.1748, "eps_f": 0.05799, "c": -0.2842}
POINT = {
    "specimen": {"kind": "point"},
    "loading": {"cycles": 2, "axial": {"control": "stress", "amplitude": 400}},
}
TUBE = {
    "specimen": {"kind": "tube", "inner_diameter": 12, "outer_diameter": 14},
    "loading": {"cycles": 2, "axial": {"control": "net-stress", "amplitude": 400}},
    "solver": {"mesh_refinement": 0.25},
}


def breaking(how, at_time=NEVER, at_stress=NEVER):
    source = str(Path(__file__).parent / "fortran" / "breaks.f90")
    return {"model": "fortran", "source": source, "props": [E, how, at_time, at_stress], "nstatv": 1}


@pytest.mark.parametrize("case", [POINT, TUBE], ids=["point", "tube"])
@pytest.mark.parametrize(
    ("material", "message"),
    [
        (breaking(NAN_STRESS, at_time=1.3), r"NaN or infinity in STRESS at time 1\."),
        (breaking(NAN_STRESS, at_stress=300), r"NaN or infinity in STRESS.* up to 300 MPa"),
        (breaking(NAN_TANGENT, at_stress=300), "NaN or infinity in DDSDDE"),
        (breaking(CUTS, at_stress=300), "PNEWDT"),
    ],
    ids=["nan-late", "nan-at-300", "nan-tangent", "pnewdt"],
)
def test_a_fault_of_the_umat_is_not_blamed_on_the_load(case, material, message):
    with pytest.raises(EquilibriumError, match=f"breaks.f90: .*{message}") as caught:
        fe_models.run(case | {"material": material})
    assert "limit" not in str(caught.value)


def test_nan_in_large_increments_alone_is_cured_by_cuts():
    def umat(stress, statev, stran, dstran):
        return stress + STIFFNESS @ dstran * (1 if np.abs(dstran).max() < 1e-5 else np.nan), statev, STIFFNESS

    material = PythonMaterial(function=umat, nstatv=0)
    old = material.initial_state(1)
    with collect_warnings() as warnings:
        assert (
            material.integrate(old, np.full((1, 6), 1e-3), old.copy(), np.empty((1, 6, 6)), 0.0, 1.0) == 0.25
        )
    assert warnings == ["umat returned NaN or infinity, and the increment was cut."]


def test_nan_in_statev_is_a_warning():
    summary = fe_models.run(POINT | {"material": breaking(NAN_STATEV, at_stress=300)}).summary
    assert "breaks.f90 returned NaN or infinity in STATEV(1)." in summary["warnings"]


def test_a_material_that_breaks_beyond_the_job_still_runs_it():
    def umat(stress, statev, stran, dstran):
        travelled = statev + np.abs(dstran).max(axis=1, keepdims=True)
        return stress + dstran @ STIFFNESS, travelled, STIFFNESS, 0.5 if travelled.max() > 0.2 else 1e9

    material = PythonMaterial(function=umat, nstatv=1, batched=True, strain_life=LIFE)
    summary = fe_models.run(POINT | {"material": material}).summary
    assert summary["status"] == "done"
    assert any("no part of the analysis" in message for message in summary["warnings"])
    with collect_warnings():
        assert material.cyclic_stress(0.002) == pytest.approx(400)


@pytest.mark.parametrize("how", [NAN_STRESS, CRASHES])
def test_the_cyclic_curve_is_measured_as_far_as_the_umat_goes(how):
    with collect_warnings() as warnings:
        assert load_material(breaking(how, at_stress=500)).cyclic_stress(0.001) == pytest.approx(200)
    assert "up to a strain amplitude of 0.2 % and on the first loading alone" in warnings[-1]


def has_ended(process_id):
    state = subprocess.run(["ps", "-o", "stat=", "-p", process_id], capture_output=True, text=True).stdout
    return state.strip()[:1] in ("", "Z")


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


def nothing_is_left(report):
    umat, its_child, folder = report.read_text().strip().split(maxsplit=2)
    return eventually(lambda: has_ended(umat) and has_ended(its_child) and not Path(folder).exists())


def test_a_umat_that_hangs_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setenv("REPORT", str(tmp_path / "report"))
    material = load_material(breaking(HANGS, at_stress=1e4))
    monkeypatch.setattr(host, "_TRIAL_PATIENCE_SECONDS", 1.0)
    monkeypatch.setattr(host, "_SLOWDOWN", 0)
    with host.impatiently(), pytest.raises(EquilibriumError, match="did not return within 1 s"):
        material.update(material.initial_state(), np.ones(6))
    assert material.update(material.initial_state(), np.full(6, 1e-3)).stress[0, 0] == pytest.approx(200)


def test_no_process_outlives_a_killed_run(tmp_path):
    report = tmp_path / "report"
    script = f"import umat_py.materials as m; s = m.load_material({breaking(HANGS, at_stress=1e4)})\n"
    script += "s.update(s.initial_state(), [1] * 6)"
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | {"REPORT": str(report)}) as run:
        has_started = eventually(report.exists)
        run.kill()
    assert has_started
    assert nothing_is_left(report)

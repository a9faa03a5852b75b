"""Holds are stepped in time, in a specimen and at a point, and steps that stay wrong are warned of."""

import numpy as np
import pytest

import fe_models
from umat_py.driver import drive
from umat_py.tensors import AXIAL, TORSION

SHEAR_MODULUS = 200000 / 2.6
SOURCE = """
from umat_py.tensors import deviator, elastic_stiffness
D = elastic_stiffness(200000, 0.3)
def umat(stress, statev, stran, dstran, dtime):
    trial, share = stress + dstran @ D, {share}
    return trial - share * deviator(trial), statev, D - share * deviator(D)
"""
# Backward Euler, with a relaxation time of 1 s.
MAXWELL = "dtime / (1 + dtime)"
SPECIMENS = pytest.mark.parametrize(
    "specimen",
    [{"kind": "point"}, {"kind": "tube", "inner_diameter": 19.8, "outer_diameter": 20, "ends": "open"}],
    ids=["point", "tube"],
)


def twisted(folder, share, specimen, seconds, step_refinement=1, **torsion):
    """The time in cycles, the shear stress at the outside, and whether missed steps are warned of."""
    source = folder / "solid.py"
    source.write_text(SOURCE.format(share=share))
    material = {"model": "python", "source": str(source), "nstatv": 0, "batched": True}
    result = fe_models.run(
        {
            "material": material | {"seconds_per_cycle": seconds},
            "specimen": specimen,
            "loading": {"cycles": 1, "torsion": {"control": "shear-strain", **torsion}},
            "solver": {"mesh_refinement": 0.25, "step_refinement": step_refinement}
            if specimen["kind"] == "tube"
            else {},
        }
    )
    history = result.probes.get("outside", result.history)
    has_missed = any("missed their error target" in warning for warning in result.summary["warnings"])
    return history.time, history.stress[:, TORSION], has_missed


@SPECIMENS
def test_a_hold_relaxes_as_the_closed_form_does(tmp_path, specimen):
    time, stress, has_missed = twisted(tmp_path, MAXWELL, specimen, 4, mean=0.001)
    exact = SHEAR_MODULUS * 0.001 * (1 - np.exp(-1)) * np.exp(-4 * time[time >= 0])
    assert stress[time >= 0] == pytest.approx(exact, rel=0.01)
    assert np.interp([0.25, 1], time, stress) == pytest.approx([17.89, 0.891], rel=0.006)
    assert not has_missed


@SPECIMENS
def test_a_hold_far_longer_than_the_relaxation_needs_no_warning(tmp_path, specimen):
    share = "dtime / (1 + dtime) * (abs(dstran[:, 5]).max() < 1e-12)"  # It creeps only while it is held.
    time, stress, has_missed = twisted(tmp_path, share, specimen, 1e5, step_refinement=0.25, mean=0.001)
    assert np.interp(0, time, stress) == pytest.approx(SHEAR_MODULUS * 0.001)
    assert np.interp([0.05, 1], time, stress) == pytest.approx([0, 0], abs=0.01)
    assert not has_missed


@SPECIMENS
def test_a_hold_costs_nothing_if_time_does_not_matter(tmp_path, specimen):
    time, stress, has_missed = twisted(tmp_path, "0", specimen, 4, mean=0.001)
    assert np.count_nonzero(time > 0) == (1 if specimen["kind"] == "tube" else 100)
    assert stress[-1] == pytest.approx(SHEAR_MODULUS * 0.001)
    assert not has_missed


@SPECIMENS
def test_a_material_that_depends_on_the_number_of_steps_is_warned_of(tmp_path, specimen):
    # Near the peaks, each step loses 5 % of the stress. A point takes far more steps there than a tube.
    near = 0.000998 if specimen["kind"] == "point" else 0.0009
    share = f"0.05 * (abs(stran[:, 5]).max() > {near})"
    *_, has_missed = twisted(tmp_path, share, specimen, 4, points=[0, 0.001, -0.001, 0])
    assert has_missed


@pytest.mark.parametrize(("yield_stress", "is_off"), [(40, True), (80, False)])
def test_the_warning_comes_only_if_the_stress_is_really_off(yield_stress, is_off):
    """Perfect plasticity on a wide circle of strain, which starts with a sharp turn."""
    material = {"model": "chaboche", "E": 2e5, "nu": 0.3, "yield_stress": yield_stress}
    axial, torsion = {"amplitude": 0.02}, {"control": "shear-strain", "amplitude": 0.035, "phase": 90}
    result = fe_models.run(
        {
            "material": material,
            "specimen": {"kind": "tube", "inner_diameter": 19.98, "outer_diameter": 20},
            "loading": {"cycles": 1, "axial": axial | {"control": "gauge-strain"}, "torsion": torsion},
            "solver": {"mesh_refinement": 0.25},
        }
    )
    found = result.probes["outside"]
    point = drive(material, {"cycles": 1, "axial": axial | {"control": "strain"}, "torsion": torsion}, 20_000)
    axial_stress = np.interp(found.time, point.time, point.stress[:, AXIAL])
    assert (np.abs(axial_stress - found.stress[:, AXIAL]).max() > 0.02 * yield_stress) == is_off
    assert any("missed" in warning for warning in result.summary["warnings"]) == is_off

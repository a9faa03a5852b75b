"""Ramberg-Osgood's stand-in keeps to Masing's rule, so a vanishing load changes nothing."""

import numpy as np
import pytest

import fe_models
from umat_py.driver import drive, replay
from umat_py.errors import collect_warnings
from umat_py.materials import load_material
from umat_py.tensors import AXIAL
from umat_py.umat import export_material

CURVES = {0.05: 900, 0.15: 1815, 0.3: 1400}
SHAFT = {
    "kind": "shouldered-bar",
    "diameter": 50,
    "reduced_diameter": 40,
    "reduced_length": 80,
    "fillet_radius": 2,
    "gauge_length": 200,
}
TUBE = {"kind": "tube", "inner_diameter": 20, "outer_diameter": 40, "ends": "closed"}


def steel(n):
    life = {"sigma_f": 1650, "b": -0.087, "eps_f": 0.4174, "c": -0.58}
    return {"model": "ramberg-osgood", "E": 206000, "nu": 0.3, "K": CURVES[n], "n": n, "strain_life": life}


def stand_in(n):
    with collect_warnings():
        return load_material(steel(n)).as_incremental(0.05)


def lives(case, **overrides):
    summary = fe_models.run(case, overrides={"fatigue.criteria": ["brown-miller", "swt"]} | overrides).summary
    return {name: entry["cycles"] for name, entry in summary["life"].items()}, summary


@pytest.mark.parametrize("n", CURVES)
def test_it_follows_masings_rule_and_memory_on_a_random_path(n):
    strains = np.random.default_rng(3).uniform(-1, 1, 60) * np.geomspace(0.03, 0.001, 60)
    exact = replay(load_material(steel(n)), strains)
    # Each open branch adds the misfit of the curve, 0.23 % of its range, and this path nests many.
    assert replay(stand_in(n), strains) == pytest.approx(exact, abs=0.02 * np.abs(exact).max())


@pytest.mark.parametrize("n", CURVES)
def test_the_strain_at_a_stress_is_right_at_small_plastic_strains_too(n):
    plastic = np.geomspace(1e-8, 0.04, 500)
    stress = CURVES[n] * plastic**n
    error = np.abs(stand_in(n).cyclic_strain(stress) - stress / 206000 - plastic)
    assert (error < 0.003 * stress / 206000 + 0.025 * plastic).all()


@pytest.mark.parametrize(
    "axial",
    [{"control": "stress", "mean": 200, "amplitude": 650}, {"control": "strain", "min": 0, "max": 0.012}],
)
def test_it_neither_ratchets_nor_relaxes(axial):
    history = drive(stand_in(0.15), {"cycles": 500, "axial": axial}, 8)
    first, last = history.between(0, 1), history.between(499, 500)
    assert last.stress[:, AXIAL] == pytest.approx(first.stress[:, AXIAL], abs=0.05)
    assert last.strain[:, AXIAL] == pytest.approx(first.strain[:, AXIAL], abs=2e-6)


@pytest.mark.parametrize(("n", "plastic_strain"), [(0.05, 0.01), (0.15, 2e-5), (0.3, 2e-3)])
@pytest.mark.parametrize(
    ("specimen", "channel", "control", "share"),
    [
        ({"kind": "point"}, "axial", "stress", 1.0),
        (SHAFT, "axial", "net-stress", 0.8),
        (TUBE, "inner_pressure", "pressure", 0.7),
    ],
    ids=["point", "shaft", "tube"],
)
def test_a_vanishing_load_leaves_the_life(n, plastic_strain, specimen, channel, control, share):
    peak = share * CURVES[n] * plastic_strain**n
    loading = {"cycles": 2, channel: {"control": control, "min": -0.3 * peak, "max": peak}}
    if specimen is TUBE:
        loading[channel]["min"] = 0
    case = {"material": steel(n), "specimen": specimen, "loading": loading}
    case["solver"] = {"mesh_refinement": 0.25} if specimen is SHAFT else {}
    exact, summary = lives(case)
    assert not any("stands in" in warning for warning in summary["warnings"])
    tiny = [{f"loading.preload.{channel}": {"control": control, "mean": 1e-3}}]
    if specimen is not SHAFT:
        tiny.append({"loading.torsion": {"control": "shear-stress", "amplitude": 1e-3, "phase": 90}})
    for overrides in tiny:
        assert lives(case, **overrides)[0] == pytest.approx(exact, rel=0.1)


def test_a_small_preload_does_not_relax_a_tubes_mean_stress():
    for cycles in (10, 300):
        found, _ = lives(
            "autofrettaged-tube", **{"loading.cycles": cycles, "loading.preload.inner_pressure": 1}
        )
        assert found["swt"] == pytest.approx(1.64e6, rel=0.03)


def test_residual_stress_lasts_for_the_whole_life():
    first, _ = lives("autofrettaged-tube")
    for cycles in (300, "life"):
        found, summary = lives("autofrettaged-tube", **{"loading.cycles": cycles})
        assert found == pytest.approx(first, rel=0.01)
        assert summary["run"]["cycles_computed"] < 150


def test_a_shaft_well_below_its_limit_load_does_not_ratchet():
    loading = {
        "axial": {"control": "net-stress", "mean": 200, "amplitude": 180},
        "torsion": {"control": "torque", "mean": 1.5e6, "amplitude": 1.0e6},
    }
    case = {
        "material": steel(0.15),
        "specimen": SHAFT,
        "loading": loading,
        "solver": {"mesh_refinement": 0.5},
    }
    for cycles in (2, 100):
        found, summary = lives(case, **{"loading.cycles": cycles})
        assert found["swt"] == pytest.approx(110_000, rel=0.05)
        assert summary["run"]["regime"] != "ratcheting"


@pytest.mark.parametrize("to", ["umat", "abaqus", "ansys"])
def test_an_export_says_whether_it_keeps_the_mean_stress(to):
    with collect_warnings():
        exported = export_material(steel(0.15), to)
    first, *_, last = replay(exported.material, np.tile([0.012, 0.004], 200))[::2]
    (warning,) = exported.warnings
    assert (last < 0.99 * first) == ("it relaxes mean" in warning) == (to != "umat")

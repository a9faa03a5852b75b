"""Notched bars against mesh-converged solutions of another code, closed forms, and CalculiX."""

import numpy as np
import pytest

import fe_models
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.limit_load import limit_load
from fe_models.specimens import build_specimen
from umat_py import EquilibriumError
from verification import calculix
from verification.backward_euler import backward_euler
from verification.benchmarks import calculix as benchmark
from verification.cases import bar, chaboche_bar, plastic

ELASTIC = {"model": "elastic", "E": 200000, "nu": 0.3}
PLAIN = {"kind": "notched-bar", "diameter": 10, "gauge_length": 25}


def run(material, specimen, **loading):
    return fe_models.run({"material": material, "specimen": specimen, "loading": loading})


# From a separate axisymmetric code with 8-node elements, refined until converged.
@pytest.mark.parametrize(
    ("radius", "gross", "net", "torsion"),
    [(1.25, 3.999, 1.999, 1.351), (2.5, 3.166, 1.583, 1.198), (5, 2.632, 1.315, 1.107)],
)
def test_stress_concentration(radius, gross, net, torsion):
    summary = run(ELASTIC, bar(radius), cycles=0, axial={"control": "gross-stress", "mean": 100}).summary
    assert summary["kt"] == pytest.approx({"gross": gross, "net": net, "torsion_net": torsion}, rel=3e-3)
    assert summary["hot_spot"]["axial_stress_max"] == pytest.approx(100 * gross, rel=3e-3)
    assert (summary["hot_spot"]["r"], summary["hot_spot"]["z"]) == pytest.approx((3.535, 0))


def test_chaboche_bar():
    summary = fe_models.run(chaboche_bar()).summary
    assert summary["hot_spot"]["axial_strain_amplitude"] == pytest.approx(0.00882, rel=0.01)
    assert summary["response"]["force_max"] == pytest.approx(16578, rel=0.003)
    assert summary["run"]["regime"] == "evolving"


@pytest.mark.parametrize("notch", [(0.1, 1.465), (1.0, 3.5)])
def test_sharp_and_deep_notches_against_their_refined_answer(notch):
    default = fe_models.run(chaboche_bar(1, bar(*notch), 0.001)).summary
    fine = fe_models.run(
        chaboche_bar(1, bar(*notch), 0.001, mesh_refinement=1.3, increments_per_cycle=300)
    ).summary
    for block, key, tolerance in (
        ("hot_spot", "axial_strain_amplitude", 0.01),
        ("response", "force_max", 0.003),
    ):
        assert default[block][key] == pytest.approx(fine[block][key], rel=tolerance)


def test_the_surface_is_free_of_traction():
    loads = {"axial": {"control": "net-stress", "mean": 300}, "torsion": {"control": "torque", "mean": 9000}}
    record = run(plastic(250, H=5000), bar(), cycles=0, **loads).record
    r, z = record.mesh.nodes[record.surface_nodes].T
    on_arc = r < 4.9
    normal_r, normal_z = (6.035 - r[on_arc]) / 2.5, -z[on_arc] / 2.5
    s11, s22, _, s12, s13, s23 = record.assessed.stress[on_arc, -1].T
    traction = [
        s11 * normal_r + s12 * normal_z,
        s12 * normal_r + s22 * normal_z,
        s13 * normal_r + s23 * normal_z,
    ]
    assert np.abs(traction).max() < 0.05
    assert s22.max() > 200


AREA, STRAIN = 25 * np.pi, 0.004
STRESS = 250 + (STRAIN - 250 / 2e5) / (1 / 2e5 + 1 / 5000)


@pytest.mark.parametrize(
    ("control", "value"),
    [
        ("gauge-strain", STRAIN),
        ("remote-strain", STRAIN),
        ("displacement", 25 * STRAIN),
        ("gross-stress", STRESS),
        ("net-stress", STRESS),
        ("force", STRESS * AREA),
    ],
)
def test_every_axial_control_gives_a_plain_bar_the_same_state(control, value):
    summary = run(plastic(250, H=5000), PLAIN, cycles=0, axial={"control": control, "mean": value}).summary
    assert summary["response"]["force_max"] == pytest.approx(STRESS * AREA, rel=1e-4)
    assert summary["response"]["displacement_max"] == pytest.approx(25 * STRAIN, rel=1e-3)
    assert summary["hot_spot"]["axial_stress_max"] == pytest.approx(STRESS, rel=1e-4)


@pytest.mark.parametrize("phase", [0, 90, 180])
def test_a_masing_loop_with_a_mean_hangs_from_the_cyclic_curve(phase):
    def curve(stress):
        return stress / 200000 + (stress / 1393) ** (1 / 0.275)

    axial = {"control": "gross-stress", "min": -150, "max": 300, "phase": phase}
    spot = run({"library": "316LN-RT"}, PLAIN, cycles=2, axial=axial).summary["hot_spot"]
    assert spot["axial_strain_amplitude"] == pytest.approx(curve(225), rel=1e-3)
    assert spot["axial_strain_mean"] == pytest.approx(curve(300) - curve(225), rel=1e-3)


def test_limit_torque_of_a_solid_bar():
    exact = 2 * np.pi / 3 * 240 / np.sqrt(3) * 5**3
    twisted = run(plastic(240), PLAIN, cycles=0, torsion={"control": "twist", "mean": 0.15})
    assert twisted.summary["response"]["torque_max"] == pytest.approx(exact, rel=5e-3)
    specimen = build_specimen(PLAIN)
    found = limit_load(specimen, Discretisation(specimen.mesh), 0.3, "torsion")
    assert 240 * found.collapse == pytest.approx(exact, rel=5e-3)
    assert found.collapse / found.first_yield == pytest.approx(4 / 3, rel=5e-3)


@pytest.mark.parametrize("length", [25, 5000])
def test_a_long_bar_carries_its_torque_and_no_more(length):
    limit, long_bar = 2 * np.pi / 3 * 240 / np.sqrt(3) * 5**3, PLAIN | {"gauge_length": length}
    result = run(plastic(240), long_bar, cycles=1, torsion={"control": "torque", "amplitude": 0.99 * limit})
    assert result.summary["response"]["torque_max"] == pytest.approx(0.99 * limit, rel=1e-4)
    with pytest.raises(EquilibriumError, match="limit load"):
        run(plastic(240), long_bar, cycles=0, torsion={"control": "torque", "mean": 1.005 * limit})


def test_remote_strain_holds_on_a_flat_curve():
    result = run(plastic(240), PLAIN, cycles=1, axial={"control": "remote-strain", "amplitude": 0.004})
    assert result.summary["hot_spot"]["axial_strain_amplitude"] == pytest.approx(0.004, rel=1e-3)


def test_twist_is_an_unknown_only_when_it_is_loaded():
    axial, torsion = {"control": "force", "mean": 1000}, {"control": "torque", "mean": 1000}
    alone = run(ELASTIC, PLAIN, cycles=0, axial=axial).summary
    both = run(ELASTIC, PLAIN, cycles=0, axial=axial, torsion=torsion).summary
    assert both["run"]["dofs"] > alone["run"]["dofs"]
    polar_moment = np.pi / 2 * 5**4
    assert both["response"]["twist_max"] == pytest.approx(1000 * 25 / (2e5 / 2.6 * polar_moment), rel=1e-6)
    assert both["hot_spot"]["shear_stress_max"] == pytest.approx(1000 * 5 / polar_moment, rel=1e-6)


@pytest.mark.skipif(not calculix.PROGRAM, reason="CalculiX (ccx) is not installed")
def test_forces_agree_with_calculix():
    """Given CalculiX's own first-order update, the solver must agree with it however long the increments."""
    size = (0.5, 1, 16)
    case = benchmark.case(*size) | {"material": backward_euler(benchmark.MATERIAL)}
    assert benchmark.force_difference(fe_models.run(case), benchmark.theirs(*size)) < 1e-3

"""At a fillet, stress and strain are shown along the surface."""

import numpy as np
import pytest

import fe_models
from fe_models.assessment.summary import summary_from
from fe_models.assessment.tangential import surface_axes
from fe_models.output.history_plots import loop_figure
from fe_models.output.report.tables import loop_table, rules_table
from umat_py.tensors import HOOP, principal_stresses

STEEL = {"model": "ramberg-osgood", "E": 206000, "nu": 0.3, "K": 1815, "n": 0.15}
SHAFT = {
    "kind": "shouldered-bar",
    "diameter": 50,
    "reduced_diameter": 40,
    "reduced_length": 80,
    "fillet_radius": 2,
    "gauge_length": 200,
}


def solved(specimen, **loads):
    """The result, and its summary with and without the hot spot's tangential keys."""
    case = {"material": STEEL, "specimen": specimen, "loading": {"cycles": 1, **loads}}
    result = fe_models.run(case | {"solver": {"mesh_refinement": 0.5}})
    spot = {key: value for key, value in result.summary["hot_spot"].items() if "tangential" not in key}
    return result, result.summary, result.summary | {"hot_spot": spot}


@pytest.fixture(scope="module")
def pulled():
    return solved(SHAFT, axial={"control": "net-stress", "mean": 350, "amplitude": 170})


def test_under_tension_it_is_the_principal_stress_and_strain(pulled):
    result, summary, _ = pulled
    spot = summary["hot_spot"]
    root = result.record.assessed.point(spot["point"])
    assert spot["tangential_stress_max"] == pytest.approx(principal_stresses(root.stress).max(), rel=1e-6)
    assert spot["tangential_strain_amplitude"] == pytest.approx(spot["principal_strain_amplitude"], rel=1e-6)
    assert spot["axial_stress_max"] < 0.97 * spot["tangential_stress_max"]


def test_the_tangent_is_that_of_the_fillets_circle(pulled):
    record = pulled[0].record
    r, z = record.mesh.nodes[record.surface_nodes].T
    for point in np.flatnonzero((r > 20.01) & (r < 21.99) & (z < 42.01)):
        normal = surface_axes(record, point)[0, :2]
        assert normal == pytest.approx([(22 - r[point]) / 2, (40 - z[point]) / 2], abs=2e-3)
    assert surface_axes(record, 0) is None


def test_the_tables_show_it_and_older_results_still_show_theirs(pulled):
    _, summary, older = pulled
    assert loop_table(summary_from(summary)).rows[0][0] == "Hot spot, tangential"
    assert loop_table(summary_from(older)).rows[0][0] == "Hot spot, axial"
    finite_elements = float(rules_table(summary_from(summary)).rows[0][1])
    assert finite_elements == pytest.approx(summary["notch_rules"]["neuber"]["stress_amplitude"], rel=0.03)
    assert float(rules_table(summary_from(older)).rows[0][1]) < 0.97 * finite_elements


def test_the_picture_shows_it(pulled):
    result, summary, _ = pulled
    axes = surface_axes(result.record, summary["hot_spot"]["point"])
    (panel,) = loop_figure(result.history, None, 1, "", False, axes).axes
    assert panel.get_ylabel() == "Tangential stress (MPa)"
    assert panel.lines[0].get_ydata().max() == pytest.approx(summary["hot_spot"]["tangential_stress_max"])


def test_under_torsion_the_shear_is_the_whole_of_it():
    result, summary, _ = solved(SHAFT, torsion={"control": "torque", "amplitude": 1e6})
    spot = summary["hot_spot"]
    assert spot["tangential_shear_stress_max"] == pytest.approx(spot["mises_stress_max"] / 3**0.5, rel=1e-4)
    assert not result.record.assessed.stress[spot["point"], :, HOOP].round(3).any()
    assert loop_table(summary_from(summary)).rows[0][0] == "Hot spot, shear"


def test_a_plain_surface_keeps_its_axial_name():
    tube = {"kind": "tube", "inner_diameter": 20, "outer_diameter": 40}
    _, summary, older = solved(tube, inner_pressure={"min": 0, "max": 200})
    assert summary["hot_spot"]["tangential_stress_max"] == summary["hot_spot"]["axial_stress_max"]
    assert loop_table(summary_from(summary)) == loop_table(summary_from(older))

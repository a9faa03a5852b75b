"""Tubes against Lamé, Hill, de Souza Neto and co-authors, NEML and CalculiX."""

import numpy as np
import pytest

import fe_models
from fe_models.solver.discretisation import Discretisation
from fe_models.solver.limit_load import limit_load
from fe_models.specimens import build_specimen
from umat_py import EquilibriumError
from verification import calculix
from verification.backward_euler import backward_euler
from verification.cases import plastic, tube
from verification.references import columns

ELASTIC = {"model": "elastic", "E": 200000, "nu": 0.3}
THICK = tube(200, 400, "plane-strain")


def run(material, specimen, refinement=1, **loading):
    solver = {"mesh_refinement": refinement}
    return fe_models.run({"material": material, "specimen": specimen, "loading": loading, "solver": solver})


def lame_error(ends, inner, outer, refinement=1):
    """The largest error of any stress through the wall, over the hoop stress at the bore."""
    pressures = {"inner_pressure": 100, "outer_pressure": 30}
    wall = run(ELASTIC, tube(2 * inner, 2 * outer, ends), refinement, cycles=0, **pressures).summary["tube"][
        "wall"
    ]
    mean = (100 * inner**2 - 30 * outer**2) / (outer**2 - inner**2)
    swing = 70 * inner**2 * outer**2 / (outer**2 - inner**2) / np.array(wall["r"]) ** 2
    axial = {"closed": 1, "open": 0, "plane-strain": 0.6}[ends] * mean
    found = np.array([wall[f"loaded_{name}"] for name in ("radial", "axial", "hoop")])
    return np.abs(found - [mean - swing, axial + 0 * swing, mean + swing]).max() / np.abs(found).max()


@pytest.mark.parametrize("ends", ["closed", "open", "plane-strain"])
@pytest.mark.parametrize("radii", [(6, 7), (100, 200), (1, 10)])
def test_lame(ends, radii):
    assert lame_error(ends, *radii) < 1e-3


def test_nodal_stresses_converge_at_second_order():
    errors = [lame_error("closed", 100, 200, refinement) for refinement in (0.5, 1, 2)]
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.25)


def test_limit_pressure():
    exact = 2 / np.sqrt(3) * 240 * np.log(2)
    specimen = build_specimen(THICK)
    found = limit_load(specimen, Discretisation(specimen.mesh), 0.3, "inner_pressure")
    assert 240 * found.collapse == pytest.approx(exact, rel=5e-3)
    assert run(plastic(240), THICK, cycles=0, inner_pressure=0.995 * exact).summary["status"] == "done"
    with pytest.raises(EquilibriumError, match="limit load"):
        run(plastic(240), THICK, cycles=0, inner_pressure=1.005 * exact)


def test_limit_torque():
    twisted = run(
        plastic(240), tube(10, 20, "open"), cycles=0, torsion={"control": "shear-strain", "mean": 0.02}
    )
    exact = 2 * np.pi / 3 * 240 / np.sqrt(3) * (10**3 - 5**3)
    assert twisted.summary["response"]["torque_max"] == pytest.approx(exact, rel=5e-3)


# de Souza Neto, Perić and Owen, Computational Methods for Plasticity, example 7.5.1, on a coarse mesh.
BOOK = {100: 0.057787, 140: 0.087030, 180: 0.153776, 190: 0.207583}


def outside_displacement(pressure, refinement=1):
    result = run(plastic(240, E=210000), THICK, refinement, cycles=0, inner_pressure=pressure)
    return 200 * result.probes["outside"].strain[-1, 2]


@pytest.mark.parametrize("pressure", [100, 140, 180])
def test_thick_cylinder(pressure):
    assert outside_displacement(pressure) == pytest.approx(BOOK[pressure], rel=0.01)


@pytest.mark.parametrize("pressure", BOOK)
def test_thick_cylinder_with_four_elements_through_the_wall(pressure):
    assert outside_displacement(pressure, 4 / 18) == pytest.approx(BOOK[pressure], rel=0.01)


@pytest.mark.skipif(not calculix.PROGRAM, reason="CalculiX (ccx) is not installed")
def test_thick_cylinder_near_its_limit_agrees_with_calculix(tmp_path):
    """At 99 % of the limit pressure the book's mesh shows: both programs converge 1.1 % below it."""
    mesh = build_specimen(THICK | {"gauge_length": 10}).mesh
    theirs = calculix.solve(tmp_path, mesh, plastic(240, E=210000), [(19, 0, 190)])
    assert outside_displacement(190) == pytest.approx(theirs.radial_displacement[-1], rel=2e-3)


def test_residual_stresses_of_partial_autofrettage():
    """Hill's solution assumes an incompressible material, so Poisson's ratio is nearly a half here."""
    k, front = 240 / np.sqrt(3), 150
    pressure = k * (2 * np.log(front / 100) + 1 - (front / 200) ** 2)
    loading = {"cycles": 1, "inner_pressure": {"points": [0, pressure, 0]}}
    wall = run(plastic(240) | {"nu": 0.499}, THICK, **loading).summary["tube"]["wall"]
    r = np.array(wall["r"])
    inside, outside = 2 * k * (1 + np.log(r / 100)) - pressure, k * (front / 200) ** 2 * (1 + (200 / r) ** 2)
    exact = np.where(r < front, inside, outside) - pressure / 3 * (1 + (200 / r) ** 2)
    away_from_the_front = np.abs(r - front) > 10
    assert np.abs(wall["residual_hoop"] - exact)[away_from_the_front].max() < 0.002 * np.abs(exact).max()
    assert wall["autofrettage_hoop"] == pytest.approx(exact, abs=1e-6)


def test_cruces_60_mpa_leaves_the_bore_in_compression():
    material = {"model": "chaboche", "E": 193000, "nu": 0.3, "yield_stress": 141}
    material["backstresses"] = [{"C": 143670, "gamma": 1200}, {"C": 12200, "gamma": 0.22}]
    result = run(material, tube(12, 14, "open"), cycles=1, inner_pressure={"points": [0, 60, 0]})
    residual = result.summary["tube"]["residual_hoop_stress"]
    assert residual["bore"] < -5 and residual["outside"] > 5


def test_thin_tube_on_the_90_degree_path_matches_neml():
    axial = {"control": "gauge-strain", "amplitude": 0.004}
    torsion = {"control": "shear-strain", "amplitude": 0.00693, "phase": 90}
    result = run({"library": "316L"}, tube(99.9, 100, "open"), 0.25, cycles=5, axial=axial, torsion=torsion)
    neml, ours = columns("neml_out_of_phase"), result.probes["outside"]
    for name, component in (("sig11_rich", 1), ("tau12_rich", 5)):
        stress = np.interp(neml["t_cycles"], ours.time, ours.stress[:, component])
        assert np.abs(stress - neml[name])[neml["t_cycles"] >= 0].max() < 0.002 * neml[name].max()


@pytest.mark.skipif(not calculix.PROGRAM, reason="CalculiX (ccx) is not installed")
def test_pressurised_tube_agrees_with_calculix(tmp_path):
    """The increments are long, so the solver is given CalculiX's own first-order update."""
    material, specimen = plastic(240, E=193000, H=12000), tube(12, 14, "plane-strain") | {"gauge_length": 0.2}
    loading = {"cycles": 1, "inner_pressure": {"points": [0, 60, 0]}}
    ours = fe_models.run(
        {
            "material": backward_euler(material),
            "specimen": specimen,
            "loading": loading,
            "solver": {"increments_per_cycle": 20},
        }
    )
    theirs = calculix.solve(tmp_path, ours.record.mesh, material, [(10, 0, 60), (10, 0, 0)])
    displacement = 7 * ours.probes["outside"].strain[-20:, 2]
    assert displacement == pytest.approx(theirs.radial_displacement, rel=5e-3)
    assert ours.response["force"][-20:] == pytest.approx(theirs.force, abs=5e-3 * theirs.force.max())

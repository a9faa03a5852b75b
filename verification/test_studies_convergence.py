"""The estimated error against the true one, to a factor of 2."""

import pytest

import fe_models
from fe_models.assessment.convergence import estimate_errors
from fe_models.case import load_case
from umat_py.errors import EquilibriumError, collect_warnings

# The Chaboche bar's Kt and tenth-cycle root strain, from an independent, converged finite-element solution.
KT, ROOT_STRAIN = 3.166, 0.00882
COARSE = {"solver.mesh_refinement": 0.25}
STEPPED_SHAFT = """*NODE
1,0,0\n2,1,0\n3,0,1\n4,1,1\n5,2,1\n6,0,2\n7,1,2\n8,2,2
*ELEMENT, TYPE=CAX4
1,1,2,4,3\n2,3,4,7,6\n3,4,5,8,7
"""


def summarise(case):
    return fe_models.run(case).finished.answers()


def estimated(source, overrides=None, runner=summarise):
    case = load_case(source, overrides)
    summary = summarise(case)
    with collect_warnings() as warnings:
        return summary, estimate_errors(case, summary, runner).to_dict(), " ".join(warnings)


def assert_within_a_factor_of_two(own, errors, exact):
    for name, value in exact.items():
        assert 0.5 < errors["total"][name] / (own[name] / value - 1) < 2, name


def test_the_chaboche_bar_in_coarse_steps():
    own, errors, warnings = estimated(
        "chaboche-bar", {"solver.increments_per_cycle": 4, "solver.mesh_refinement": 0.5}
    )
    assert_within_a_factor_of_two(own, errors, {"root_strain": ROOT_STRAIN})
    assert errors["total"]["life"] < 0 and "Raise solver.increments_per_cycle" in warnings


def test_the_chaboche_bar_on_a_coarse_mesh():
    own, errors, _ = estimated("chaboche-bar", COARSE | {"loading.cycles": 0})
    assert_within_a_factor_of_two(own, errors, {"kt": KT})
    assert "kt" not in errors["step"] and "life" not in errors["total"]


def test_a_sharp_notch_against_a_finer_mesh_than_any_of_its_runs():
    sharp = {"specimen.notch_radius": 0.2, "specimen.notch_angle": 60, "loading.cycles": 1}
    own, errors, warnings = estimated("notched-bar", sharp | COARSE)
    assert max(run["mesh_refinement"] for run in errors["runs"]) < 2.5
    exact = summarise(load_case("notched-bar", sharp | {"solver.mesh_refinement": 2.5}))
    del exact["dofs"]
    assert_within_a_factor_of_two(own, errors, exact)
    assert "converge" not in warnings


def test_a_point_in_fixed_steps_against_its_error_controlled_ones():
    circle = {
        "loading.cycles": 3,
        "loading.torsion": {"control": "shear-strain", "amplitude": "0.8 %", "phase": 90},
        "fatigue.criteria": ["swt"],
    }
    exact, small, _ = estimated("point", circle)
    own, errors, _ = estimated("point", circle | {"solver.increments_per_cycle": 16})
    assert_within_a_factor_of_two(own, errors, {"life": exact["life"]})
    assert "mesh" not in errors and abs(small["total"]["life"]) < abs(errors["total"]["life"]) / 10


def test_a_singular_corner_does_not_converge(tmp_path):
    (tmp_path / "step.inp").write_text(STEPPED_SHAFT)
    case = {
        "material": {"model": "elastic", "E": 2e5, "nu": 0.3},
        "specimen": {"kind": "mesh", "file": str(tmp_path / "step.inp")},
        "loading": {"cycles": 1, "axial": {"control": "force", "amplitude": 100}},
        "solver": {"mesh_refinement": 1.4},
    }
    _, errors, warnings = estimated(case)
    assert [run["mesh_refinement"] for run in errors["runs"][1:4]] == [2, 4, 8]
    assert "does not converge in Kt" in warnings and errors["mesh"]["kt"] < -0.3


def test_a_finer_run_that_fails_gives_no_estimate():
    def collapse(case):
        raise EquilibriumError("No equilibrium.")

    _, errors, warnings = estimated("autofrettaged-tube", {"loading.cycles": 1}, collapse)
    assert errors["total"] == {} and "finer mesh failed" in warnings


@pytest.mark.parametrize("order", [1, 2])
def test_a_known_order_is_extrapolated(order):
    """Answers made up to have an error of 4 % at the case's own settings."""
    case = load_case("chaboche-bar")

    def made_up(finer):
        strain = 0.01 * (1 + 0.04 / finer.solver.mesh_refinement**order)
        return {"root_strain": strain, "dofs": 9}

    with collect_warnings():
        errors = estimate_errors(case, made_up(case), made_up)
    assert errors.total["root_strain"] == pytest.approx(0.04, rel=0.02)

"""Each load control of a specimen, the clock, and the ends of a run to failure, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import fe_models
from fe_models.assessment.build import _check_remote_strain
from fe_models.case import load_case
from fe_models.solver.model import StepResult
from umat_py.errors import collect_warnings
from umat_py.tensors import AXIAL, elastic_stiffness
from umat_py.umat import PythonMaterial

pytestmark = pytest.mark.filterwarnings("ignore::umat_py.ResultWarning")

E, NU = 200_000.0, 0.3
G = E / (2 * (1 + NU))
ELASTIC = {"model": "elastic", "E": E, "nu": NU}

INNER, OUTER, LENGTH = 5.0, 10.0, 30.0
AREA = math.pi * (OUTER**2 - INNER**2)
POLAR_MOMENT = math.pi / 2 * (OUTER**4 - INNER**4)
TUBE = {"kind": "tube", "inner_diameter": 2 * INNER, "outer_diameter": 2 * OUTER, "gauge_length": LENGTH}

NOTCHED_BAR = {"kind": "notched-bar", "diameter": 10, "gauge_length": 25, "notch_radius": 2, "notch_depth": 1}
GROSS_AREA, NET_AREA = math.pi * 5**2, math.pi * 4**2


def run(specimen, material=ELASTIC, cycles=0, solver=None, **loads):
    case = {"material": material, "specimen": specimen, "loading": {"cycles": cycles, **loads}}
    return fe_models.run(case | {"solver": solver or {}})


def held(control, value):
    return {"control": control, "mean": value}


def at_the_end(result):
    return {name: values[-1] for name, values in result.response.items()}


@pytest.mark.parametrize(
    ("control", "value", "force"),
    [
        ("gauge-strain", 0.001, 0.001 * E * AREA),
        ("remote-strain", 0.001, 0.001 * E * AREA),
        ("gross-stress", 120, 120 * AREA),
        ("net-stress", -120, -120 * AREA),
        ("force", 9000, 9000),
        ("displacement", 0.02, 0.02 / LENGTH * E * AREA),
    ],
)
def test_an_axial_control_stretches_a_tube_by_hookes_law(control, value, force):
    result = run(TUBE, axial=held(control, value))
    assert at_the_end(result)["force"] == pytest.approx(force)
    assert at_the_end(result)["displacement"] == pytest.approx(force * LENGTH / (E * AREA))
    assert result.probes["bore"].stress[-1, AXIAL] == pytest.approx(force / AREA)


@pytest.mark.parametrize(
    ("control", "value", "measure", "expected"),
    [
        ("gauge-strain", 0.001, "displacement", 0.001 * 25),
        ("displacement", 0.02, "displacement", 0.02),
        ("remote-strain", 0.001, "force", 0.001 * E * GROSS_AREA),
        ("gross-stress", 120, "force", 120 * GROSS_AREA),
        ("net-stress", 120, "force", 120 * NET_AREA),
        ("force", 9000, "force", 9000),
    ],
)
def test_an_axial_control_of_a_notched_bar_takes_its_own_section(control, value, measure, expected):
    result = run(NOTCHED_BAR, solver={"mesh_refinement": 0.3}, axial=held(control, value))
    assert at_the_end(result)[measure] == pytest.approx(expected)


def test_a_remote_strain_beyond_yield_applies_the_stress_of_a_plain_bar():
    yield_stress, hardening, strain = 200, 20_000, 0.003
    prager = ELASTIC | {
        "model": "chaboche",
        "yield_stress": yield_stress,
        "backstresses": [{"C": hardening, "gamma": 0}],
    }
    stress = yield_stress + E * hardening / (E + hardening) * (strain - yield_stress / E)
    result = run(NOTCHED_BAR, prager, solver={"mesh_refinement": 0.3}, axial=held("remote-strain", strain))
    assert at_the_end(result)["force"] == pytest.approx(stress * GROSS_AREA, rel=1e-5)


@pytest.mark.parametrize(
    ("control", "value", "torque"),
    [
        ("torque", 50_000, 50_000),
        ("twist", 0.004, 0.004 / LENGTH * G * POLAR_MOMENT),
        ("shear-strain", 0.001, 0.001 / OUTER * G * POLAR_MOMENT),
        ("shear-stress", 80, 80 * AREA * (INNER + OUTER) / 2),
    ],
)
def test_a_torsion_control_twists_a_tube_by_coulombs_theory(control, value, torque):
    result = run(TUBE, torsion=held(control, value))
    assert at_the_end(result)["torque"] == pytest.approx(torque)
    assert at_the_end(result)["twist"] == pytest.approx(torque * LENGTH / (G * POLAR_MOMENT))
    for probe, radius in (("bore", INNER), ("outside", OUTER)):
        shear = result.probes[probe].stress[-1, 5]
        assert shear == pytest.approx(torque * radius / POLAR_MOMENT, rel=1e-4)


@pytest.mark.parametrize("ends", ["open", "closed", "plane-strain"])
@pytest.mark.parametrize(("inside", "outside"), [(100, 0), (0, 60), (100, 60)])
def test_pressures_give_lames_stresses_with_each_kind_of_ends(ends, inside, outside):
    pressures = {"inner_pressure": inside, "outer_pressure": outside}
    result = run(TUBE | {"ends": ends}, **{name: value for name, value in pressures.items() if value})
    mean = (inside * INNER**2 - outside * OUTER**2) / (OUTER**2 - INNER**2)
    axial = {"open": 0, "closed": mean, "plane-strain": 2 * NU * mean}[ends]
    for probe, radius in (("bore", INNER), ("outside", OUTER)):
        varying = (inside - outside) * (INNER * OUTER / radius) ** 2 / (OUTER**2 - INNER**2)
        expected = [mean - varying, axial, mean + varying]
        assert result.probes[probe].stress[-1, :3] == pytest.approx(expected, abs=0.2)
    stretch = (axial - 2 * NU * mean) / E * LENGTH
    assert at_the_end(result)["displacement"] == pytest.approx(stretch, rel=1e-4, abs=1e-12)


def test_closed_ends_add_the_thrust_to_the_machines_force():
    result = run(TUBE | {"ends": "closed"}, axial=held("force", 9000), inner_pressure=100)
    stress = (9000 + 100 * math.pi * INNER**2) / AREA
    assert result.probes["outside"].stress[-1, AXIAL] == pytest.approx(stress, abs=0.2)
    assert at_the_end(result)["force"] == pytest.approx(9000)


@pytest.mark.parametrize(
    ("channel", "component"),
    [("radial", 0), ("axial", 1), ("hoop", 2), ("shear_12", 3), ("shear_13", 4), ("torsion", 5)],
)
def test_a_channel_at_a_point_drives_its_own_component(channel, component):
    result = run({"kind": "point"}, **{channel: held("stress" if component < 3 else "shear-stress", 50)})
    assert result.history.stress[-1] == pytest.approx(50 * np.eye(6)[component], abs=1e-3)


@pytest.fixture
def own_tube(tmp_path):
    """The tube as a user's mesh, which is the whole of its length and not a half."""
    corners = [(INNER, 0), (OUTER, 0), (OUTER, LENGTH), (INNER, LENGTH)]
    nodes = [f"{number}, {r}, {z}" for number, (r, z) in enumerate(corners, 1)]
    (tmp_path / "tube.inp").write_text("\n".join(["*Node", *nodes, "*Element, type=CAX4", "1, 1, 2, 3, 4"]))
    return {"kind": "mesh", "file": tmp_path / "tube.inp"}


def test_a_displacement_is_over_the_whole_length_of_a_users_mesh(own_tube):
    result = run(own_tube, axial=held("displacement", 0.02))
    assert at_the_end(result) == pytest.approx(
        {"time": 0, "displacement": 0.02, "force": 0.02 / LENGTH * E * AREA}
    )


@pytest.mark.parametrize("is_own", [False, True])
@pytest.mark.parametrize(("share", "is_lost"), [(0.96, False), (0.94, True)])
def test_a_gauge_strain_below_the_remote_strain_is_warned_of(share, is_lost, is_own, own_tube):
    loading = {"axial": {"control": "remote-strain", "amplitude": 0.01}}
    case = load_case({"material": ELASTIC, "specimen": own_tube if is_own else TUBE, "loading": loading})
    response = {"displacement": share * 0.01 * LENGTH * np.array([1, -1, 1])}
    step = StepResult(case.schedule.stages[-1].load_step(), None, response)
    specimen = case.specimen.build()
    with collect_warnings() as warnings:
        _check_remote_strain(case, specimen, step)
    assert [warning.code for warning in warnings] == ["run.flat-curve"] * is_lost


@pytest.mark.parametrize(
    ("other", "is_doubted"), [({"outer_pressure": 50}, True), ({"torsion": held("torque", 1000)}, False)]
)
def test_a_remote_strain_that_another_load_moves_is_warned_of(other, is_doubted):
    """A torque adds no axial strain to an elastic bar."""
    result = run(NOTCHED_BAR, solver={"mesh_refinement": 0.3}, axial=held("remote-strain", 0.001), **other)
    assert any("under no other load" in one for one in result.summary["warnings"]) == is_doubted


RELAXATION_TIME = 20.0


def maxwell(stress, statev, stran, dstran, dtime):
    """dσ/dt = C dε/dt − σ/τ by the trapezoidal rule, which is exact while the stress is linear in time."""
    half_step, stiffness = dtime / RELAXATION_TIME / 2, elastic_stiffness(E, NU)
    new = (stress * (1 - half_step) + dstran @ stiffness) / (1 + half_step)
    return new, statev, np.broadcast_to(stiffness / (1 + half_step), (len(stress), 6, 6))


@pytest.mark.parametrize(
    ("specimen", "control"), [(TUBE, "gross-stress"), ({"kind": "point"}, "stress")], ids=["tube", "point"]
)
def test_a_viscous_material_creeps_for_the_time_that_the_cycles_take(specimen, control):
    stress, seconds, cycles = 100, 10, 2
    material = PythonMaterial(function=maxwell, batched=True, nstatv=0, E=E, nu=NU, seconds_per_cycle=seconds)
    result = run(specimen, material, cycles, {"increments_per_cycle": 8}, axial=held(control, stress))
    # The ramp takes a quarter of a cycle, at half of the stress on average.
    creep = (cycles + 0.25 / 2) * seconds / RELAXATION_TIME
    assert result.history.strain[-1, AXIAL] == pytest.approx(stress / E * (1 + creep), rel=1e-4)


STRAIN_LIFE = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.5, "c": -0.6}
SCATTER = 0.2


def run_to_failure(material, axial, solver=None, **fatigue):
    design = {"failure_probability": 0.05, "method": "deterministic"}
    curve = material["strain_life"] | {"scatter": {"elastic": SCATTER, "plastic": SCATTER, "tests": 10}}
    case = {
        "material": material | {"strain_life": curve},
        "specimen": {"kind": "point"},
        "loading": {"cycles": "life", "axial": axial},
        "solver": solver or {},
        "fatigue": {"criteria": ["strain-life"], "design": design, **fatigue},
    }
    return fe_models.run(case).summary


@pytest.mark.parametrize("counting", [{}, {"counting": "none"}], ids=["counted", "cycle by cycle"])
def test_the_design_life_of_a_run_to_failure_is_the_quantile_of_its_scatter(counting):
    life = 300
    amplitude = 1000 / E * (2 * life) ** -0.1 + 0.5 * (2 * life) ** -0.6
    material = ELASTIC | {"strain_life": STRAIN_LIFE}
    summary = run_to_failure(material, {"control": "strain", "amplitude": amplitude}, **counting)
    found = summary["life"]["strain-life"]
    assert found["cycles"] == pytest.approx(life, abs=1)
    assert found["design_cycles"] == pytest.approx(life * 10 ** (SCATTER * NormalDist().inv_cdf(0.05)), abs=1)


@pytest.fixture(scope="module")
def ratchet():
    """A run, and the cycle in which Armstrong and Frederick's closed form passes a strain of 50 %."""
    yield_stress, saturation, gamma, peak, valley = 200, 200, 25, 350, -250
    top, bottom = (peak - yield_stress) / saturation, (valley + yield_stress) / saturation
    first_loading = peak / E - math.log(1 - top) / gamma
    per_cycle = math.log((1 - bottom**2) / (1 - top**2)) / gamma
    material = ELASTIC | {
        "model": "chaboche",
        "yield_stress": yield_stress,
        "backstresses": [{"C": saturation * gamma, "gamma": gamma}],
        "strain_life": STRAIN_LIFE | {"eps_f": 2, "c": -0.4},
    }
    load = {"control": "stress", "min": valley, "max": peak}
    summary = run_to_failure(material, load, {"increments_per_cycle": 1000})
    last_strain = first_loading + summary["run"]["cycles"] * per_cycle
    assert summary["run"]["strain_max"] == pytest.approx(last_strain, rel=0.01)
    return summary, math.ceil((0.5 - first_loading) / per_cycle)


def test_a_part_that_ratchets_to_failure_does_not_keep_its_longer_fatigue_life(ratchet):
    summary, failure_cycle = ratchet
    found = summary["life"]["strain-life"]
    assert failure_cycle <= found["cycles"] <= summary["run"]["cycles"] < 2 * failure_cycle
    assert summary["headline"]["life"] == found["cycles"]
    assert found["fatigue_cycles"] > 10 * found["cycles"]
    assert "design_cycles" not in found


def test_a_ratcheting_life_is_the_cycle_that_passes_the_limit(ratchet):
    summary, failure_cycle = ratchet
    assert summary["headline"]["life"] == failure_cycle

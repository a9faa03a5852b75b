"""The numbers in the summaries of coarse tubes and notched bars, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import fe_models
from fe_models import tube_theory
from fe_models.assessment.tube import _ratcheted_diameters
from umat_py.fatigue.frames import plane_angles
from umat_py.notch import RULES
from verification.cases import bar, plastic, tube

pytestmark = pytest.mark.filterwarnings("ignore::umat_py.ResultWarning")

E, NU = 200_000, 0.3
# Both terms of this curve have one slope, so an elastic amplitude of 2000 MPa / √(2N) lasts N cycles.
CURVE = {"sigma_f": 1000, "b": -0.5, "eps_f": 0.005, "c": -0.5}
ELASTIC = {"model": "elastic", "E": E, "nu": NU, "strain_life": CURVE}


def run(loading, material=ELASTIC, specimen=None, **fatigue):
    if "strain_life" in material:
        fatigue = {"criteria": ["strain-life"]} | fatigue
    case = {"material": material, "specimen": specimen, "loading": loading, "fatigue": fatigue}
    return fe_models.run(case | {"solver": {"mesh_refinement": 0.2}})


INNER, OUTER, YIELD, POISSON = 10, 20, 300, 0.25
STEEL = plastic(YIELD) | {"nu": POISSON}
WALL = INNER, OUTER


def thick_tube(ends="closed"):
    return tube(2 * INNER, 2 * OUTER, ends)


@pytest.mark.parametrize("ends", ["closed", "open", "plane-strain"])
@pytest.mark.parametrize(("channel", "pressures"), [("inner_pressure", (60, 0)), ("outer_pressure", (0, 60))])
def test_a_tubes_closed_forms_stand_beside_its_stresses_at_the_peak_pressure(ends, channel, pressures):
    found = run(
        {channel: {"min": 10, "max": 60, "phase": 180}, "cycles": 2}, STEEL, thick_tube(ends)
    ).finished.tube
    wall, options = found.wall, {"ends": ends, "nu": POISSON}
    assert (found.governing, found.inner_pressure, found.outer_pressure) == ("bore", *pressures)
    assert [wall["r"][0], wall["r"][-1]] == approx(WALL)
    lame = tube_theory.lame_stress(wall["r"], *WALL, *pressures, **options)
    for name, stress in lame._asdict().items():
        assert wall[f"lame_{name}"] == approx(stress)
        assert wall[f"loaded_{name}"] == approx(stress, abs=3)
    assert found.first_yield_pressure == approx(tube_theory.first_yield_pressure(*WALL, YIELD, **options))
    assert found.limit_torque == approx(2 * math.pi / 3 * YIELD / math.sqrt(3) * (OUTER**3 - INNER**3))
    assert found.limit_pressure == (
        None if ends == "open" else approx(2 / math.sqrt(3) * YIELD * math.log(2))
    )
    assert found.residual_hoop_stress is None and found.closed_form is None
    hoop_strain = (lame.hoop - POISSON * (lame.radial + lame.axial))[-1] / E * 35 / 60
    assert found.corrected_diameters.outer / (2 * OUTER) - 1 == approx(hoop_strain, rel=0.01)
    assert found.corrected_diameters.outer**2 - found.corrected_diameters.inner**2 == approx(40**2 - 20**2)


@pytest.mark.parametrize(
    "loading",
    [
        {"preload": {"inner_pressure": 200}, "inner_pressure": {"min": 20, "max": 50}, "cycles": 1},
        {"inner_pressure": {"points": [0, 50, 0, 100, 0, 200, 0, 30]}, "cycles": 1},
    ],
    ids=["preload", "cycle"],
)
def test_a_tubes_residual_stresses_are_those_after_the_last_release(loading):
    found = run(loading, STEEL, thick_tube()).finished.tube
    closed = tube_theory.autofrettage_residual_stress(found.wall["r"], *WALL, YIELD, 200, nu=POISSON)
    assert found.closed_form.pressure == 200
    assert found.wall["residual_radial"][0] == approx(0, abs=2)
    assert found.wall["autofrettage_radial"] == approx(closed.radial)
    assert found.wall["autofrettage_hoop"] == approx(closed.hoop)
    for faces, tolerance in (
        (found.closed_form.residual_hoop_stress, 1e-6),
        (found.residual_hoop_stress, 12),
    ):
        assert (faces.bore, faces.outside) == approx(closed.hoop[[0, -1]], abs=tolerance)


def test_a_load_that_is_zero_but_for_rounding_is_released():
    """The frame at the zero is at a time of 2 + 2/3, which no binary number is."""
    for size in (-50, 5000):
        loading = {"inner_pressure": {"points": [size, size / 2, 0, size]}, "cycles": 3}
        assert run(loading, specimen=thick_tube()).finished.tube.residual_hoop_stress.bore == approx(
            0, abs=1e-3
        )


def test_a_twisted_tube_is_governed_by_its_outside_where_the_probe_has_the_same_life():
    torque, polar_moment = 1e6, math.pi / 2 * (OUTER**4 - INNER**4)
    loading = {"torsion": {"control": "torque", "min": 0, "max": torque, "phase": 180}}
    result = run(loading | {"blocks": [{"cycles": 2}], "repeats": 2}, specimen=thick_tube())
    summary, life = result.finished, result.finished.life["strain-life"]
    assert (summary.tube.governing, summary.hot_spot.r, life.r, life.z) == ("outside", OUTER, OUTER, 0)
    assert summary.tube.inner_pressure is None
    assert summary.hot_spot.loop.shear.stress_max == approx(torque * OUTER / polar_moment, rel=1e-3)
    bore, outside = (summary.probes[name].life["strain-life"] for name in ("bore", "outside"))
    assert (outside.repeats_to_failure, outside.cycles) == approx((life.cycles / 2, life.cycles), rel=1e-3)
    assert summary.comparable(bore) == approx(4 * summary.headline.life, rel=1e-3)
    assert summary.damage.sum == approx(4 / life.cycles, rel=1e-3)


def test_a_ramp_has_no_life_and_its_hot_spot_is_the_largest_strain():
    loading = {"torsion": {"control": "torque", "mean": 1e6}, "inner_pressure": 1, "cycles": 0}
    summary = run(loading, specimen=thick_tube()).finished
    assert (summary.life, summary.headline, summary.tube.corrected_diameters) == ({}, None, None)
    assert (summary.hot_spot.r, summary.tube.inner_pressure) == (OUTER, 1)


@pytest.mark.parametrize(
    ("loading", "is_released", "closed_form"),
    [
        ({"inner_pressure": {"points": [0.5, 0, 0.3, 0.5]}}, True, 0.5),
        ({"inner_pressure": {"points": [-50, 0, -50]}}, True, None),
        ({"inner_pressure": {"points": [-50, -20, -30, 0, -10, -50]}, "outer_pressure": 0}, True, None),
        ({"inner_pressure": {"points": [50, 0, *[10, 20] * 12]}}, True, 50),
        ({"inner_pressure": {"min": -50, "max": -10}}, False, None),
        ({"inner_pressure": {"min": 0, "max": 50}, "outer_pressure": 5}, False, None),
    ],
)
def test_a_tube_has_residual_stresses_only_if_every_load_passes_zero(loading, is_released, closed_form):
    found = run(loading | {"cycles": 1}, STEEL, thick_tube()).finished.tube
    assert (found.residual_hoop_stress is not None) == is_released
    assert (found.closed_form and found.closed_form.pressure) == closed_form


@pytest.mark.parametrize("preload", [{}, {"preload": {"inner_pressure": 50}}])
def test_the_closed_form_for_open_ends_is_warned_of_after_a_preload(preload):
    result = run({"inner_pressure": {"min": 0, "max": 40}, "cycles": 1} | preload, STEEL, thick_tube("open"))
    assert result.finished.has_warning("tube.open-ends") == bool(preload)


@pytest.mark.parametrize(
    ("inner", "strain", "exists"),
    [(39, 0.19, True), (39, 0.21, False), (39, -0.21, False), (20, -0.13, True), (20, -0.14, False)],
)
def test_a_tube_has_no_corrected_diameters_at_a_large_strain_or_once_its_bore_is_shut(inner, strain, exists):
    """The bore of a tube of 20 by 40 shuts at a strain of √0.75 − 1 = −0.134."""
    assert bool(_ratcheted_diameters(inner, 40, strain)) == exists


def torque_of(life):
    """The torque from 0 that the outside lasts `life` times by SWT: τ²/4G = 5 MPa / N."""
    return math.sqrt(10 * E / (1 + NU) / life) * math.pi / 2 * (OUTER**4 - INNER**4) / OUTER


def test_the_sum_is_that_of_the_most_damaged_point_also_if_the_cycles_are_worst_elsewhere():
    loading = {"preload": {"torsion": {"control": "torque", "mean": torque_of(2)}}, "cycles": 1}
    summary = run(
        loading | {"inner_pressure": {"amplitude": 1}}, specimen=thick_tube(), criteria=["swt"]
    ).finished
    assert (summary.hot_spot.r, summary.damage.sum) == (INNER, approx(0.5, rel=0.01))
    assert summary.life["swt"].z == 0


def test_a_run_to_failure_names_the_point_and_the_plane_that_crack():
    """At half of the life the load is still the pressure, which is worst at the bore."""
    first = {"cycles": 8, "inner_pressure": {"min": 0, "max": 1, "phase": 180}}
    last = {"cycles": "life", "torsion": {"control": "torque", "min": 0, "max": torque_of(2.5), "phase": 180}}
    result = run({"blocks": [first, last]}, specimen=thick_tube(), criteria=["swt"])
    life, record = result.finished.life["swt"], result.record
    assert (life.cycles, life.r, result.finished.hot_spot.r) == approx((10.5, OUTER, OUTER), rel=0.01)
    assert np.abs(life.normal) == approx([0, 0.5**0.5, 0.5**0.5], abs=0.01)
    assert [life.beta, life.alpha] == approx(plane_angles(np.array(life.normal)))
    assert record.mesh.nodes[record.surface_nodes[record.failure_points], 0] == approx(OUTER)


@pytest.mark.parametrize("method", ["point", "line"])
def test_the_life_at_a_critical_distance_in_a_twisted_tube_is_in_repeats_too(method):
    """The shear stress falls in proportion to the radius, and the life rises with its square."""
    loading = {"torsion": {"control": "torque", "min": 0, "max": torque_of(100)}, "blocks": [{"cycles": 4}]}
    distance = {"length": 2, "method": method}
    summary = run(loading, specimen=thick_tube(), criteria=["swt"], critical_distance=distance).finished
    life, expected = (
        summary.critical_distance.life["swt"],
        100 * (20 / {"point": 19, "line": 18}[method]) ** 2,
    )
    assert (life.cycles, life.repeats_to_failure) == approx((expected, expected / 4), rel=0.01)


@pytest.fixture(scope="module")
def notched():
    loading = {"axial": {"control": "gross-stress", "min": -20, "max": 40}, "cycles": 1}
    material = plastic(400, H=2000) | {"strain_life": CURVE}
    return run(loading, material, bar(2, 1), mean_stress="morrow").finished


def test_the_notch_rules_give_kt_times_the_nominal_stress_below_yield(notched):
    kt, loop, rule = notched.kt["gross"], notched.hot_spot.loop, notched.notch_rules["neuber"]
    assert (rule.stress_amplitude, rule.stress_mean) == approx((30 * kt, 10 * kt), rel=1e-3)
    assert rule.strain_error == approx(30 * kt / E / loop.principal_strain_amplitude - 1, abs=1e-3)
    assert rule.cycles == approx(((2000 - 10 * kt) / (30 * kt)) ** 2 / 2, rel=0.005)
    computed = notched.notch_comparison()["finite elements"]
    assert computed.stress_amplitude == approx(30 * kt, rel=0.01)
    assert computed.cycles == notched.headline.life
    assert notched.response.nominal_stress_amplitude == approx(30)
    assert (notched.hot_spot.r, notched.hot_spot.z) == approx((4, 0))
    assert notched.answers() == {
        "dofs": notched.run.dofs,
        "kt": kt,
        "root_strain": loop.principal_strain_amplitude,
        "life": notched.headline.life,
    }


def test_the_factors_of_the_notch_rules(notched):
    factors, loop = notched.notch_factors, notched.hot_spot.loop
    assert (factors["notch_radius"], factors["net_area_fraction"]) == approx((2, 0.64))
    assert factors["strain_ratio"] == approx(
        loop.hoop.strain_amplitude / -loop.axial.strain_amplitude, abs=0.01
    )
    assert factors["kp_mises"] / factors["kp"] == approx(
        loop.mises_stress_max / loop.axial.stress_max, rel=0.01
    )
    # The limit load lies between those of plain bars of the net and the gross section.
    assert 0.64 < factors["kp"] / notched.kt["gross"] < 1


def test_a_mild_shoulder_has_every_rule_and_its_life_at_the_fillet():
    shoulder = {"kind": "shouldered-bar", "diameter": 11, "reduced_diameter": 10, "reduced_length": 10}
    loading = {"axial": {"control": "gross-stress", "amplitude": 50}, "preload": {"axial": 1}, "cycles": 1}
    material = ELASTIC | plastic(400, H=2000) | {"tensile_strength": 600}
    summary = run(loading, material, shoulder | {"fillet_radius": 5, "gauge_length": 40}).finished
    assert set(summary.notch_rules) == set(RULES)
    factors, life = summary.notch_factors, summary.life["strain-life"]
    # The reduced length is long enough to collapse as a plain bar.
    assert [factors["kp"], factors["kp_mises"]] == approx([summary.kt["net"]] * 2, rel=0.06)
    assert (life.r, life.z) == approx((summary.hot_spot.r, summary.hot_spot.z), abs=0.5)
    assert life.z == approx(5, abs=1.5)


@pytest.mark.parametrize(
    "loading",
    [
        {"axial": {"control": "force", "points": [0, 90, 0, 50, 0]}},
        {"axial": {"control": "force", "amplitude": 90}, "torsion": {"control": "torque", "amplitude": 90}},
    ],
)
def test_the_notch_rules_are_only_for_an_axial_load_of_one_amplitude(loading):
    assert not run(loading | {"cycles": 1}, STEEL, bar(2, 1)).finished.notch_rules

import math
from typing import Literal

import numpy as np
import pytest

import fe_models
from fe_models.specimens import (
    Section,
    Specimen,
    SpecimenSpec,
    build_specimen,
    kinds,
    locate,
    shape_functions,
    shape_gradients,
)
from fe_models.specimens.profile import Profile
from fe_models.specimens.shapes import LOCAL_NODES, jacobians
from fe_models.specimens.structured import notched_mesh
from umat_py.errors import InputError, ResultWarning, collect_warnings
from umat_py.schema import Positive
from verification.mesh_checks import area, assert_sound, positions

BAR = {"kind": "notched-bar", "diameter": 10, "gauge_length": 25, "notch_radius": 2.5, "notch_depth": 1.465}
TUBE = {"kind": "tube", "inner_diameter": 12, "outer_diameter": 16}
NOTCHED_TUBE = {**TUBE, "gauge_length": 30, "notch_radius": 0.5, "notch_depth": 0.5}
SHOULDER = {
    "kind": "shouldered-bar",
    "diameter": 10,
    "reduced_diameter": 6,
    "reduced_length": 10,
    "fillet_radius": 1,
    "gauge_length": 40,
}


def test_shape_functions_reproduce_a_serendipity_field_and_its_slopes():
    def field(xi):
        x, y = xi.T
        return 1 + 2 * x - y + x * y + 3 * x**2 * y - y**2 * x

    xi = np.random.default_rng(0).uniform(-1, 1, (20, 2))
    x, y = xi.T
    assert shape_functions(xi) @ field(LOCAL_NODES) == pytest.approx(field(xi))
    slopes = np.einsum("pnl,n->lp", shape_gradients(xi), field(LOCAL_NODES))
    assert slopes == pytest.approx(np.array([2 + y + 6 * x * y - y**2, -1 + x + 3 * x**2 - 2 * x * y]))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({**BAR, "notch_depth": 0}, 62.5),
        ({**BAR, "notch_depth": 1.25}, 62.5 - 2.5**2 * (math.pi / 6 - math.sqrt(3) / 8)),
        ({**BAR, "notch_depth": 2.5}, 62.5 - math.pi * 2.5**2 / 4),
        ({**BAR, "notch_radius": 1, "notch_depth": 4}, 62.5 - math.pi / 4 - 3),
        # The sharp 90° V is deeper by (√2 − 1) radii; rounding it gives back half of 1 − π/4.
        (
            {**BAR, "notch_radius": 1, "notch_depth": 2, "notch_angle": 90},
            62.5 - (1 + math.sqrt(2)) ** 2 / 2 + (1 - math.pi / 4) / 2,
        ),
        (SHOULDER, 100 - 10 - math.pi / 4 - 1),
        (NOTCHED_TUBE, 30 - math.pi / 16),
        ({**NOTCHED_TUBE, "notch_side": "bore"}, 30 - math.pi / 16),
    ],
)
def test_the_mesh_covers_the_section(table, expected):
    mesh = build_specimen(table).mesh
    assert_sound(mesh)
    assert area(mesh) == pytest.approx(expected, rel=1e-6)


def test_the_notched_bar_has_its_root_on_the_plane_of_symmetry():
    specimen = build_specimen(BAR)
    mesh = specimen.mesh
    assert (specimen.gross, specimen.net, specimen.length) == (Section(0, 5), Section(0, 3.535), 12.5)
    assert mesh.nodes[mesh.boundaries["symmetry"]].max(axis=(0, 1)).tolist() == [3.535, 0]
    assert mesh.nodes[mesh.boundaries["grip"]].min(axis=(0, 1)).tolist() == [0, 12.5]
    surface = mesh.nodes[mesh.boundaries["outer_pressure"]].reshape(-1, 2)
    assert np.linalg.norm(surface[surface[:, 0] < 4.999] - [6.035, 0], axis=1) == pytest.approx(2.5)
    assert "inner_pressure" not in mesh.boundaries


def test_refinement_scales_the_cells_in_each_direction():
    assert len(build_specimen(BAR, refinement=3).mesh.cells) == 9 * len(build_specimen(BAR).mesh.cells)


@pytest.mark.parametrize(("side", "net"), [("outside", (6, 7.5)), ("bore", (6.5, 8))])
def test_a_notched_tube_has_its_probes_on_the_net_section(side, net):
    specimen = build_specimen({**NOTCHED_TUBE, "notch_side": side})
    assert (specimen.net, specimen.ends) == (Section(*net), "closed")
    assert specimen.probes == {"bore": (net[0], 0), "outside": (net[1], 0)}
    for role, radius in zip(("inner_pressure", "outer_pressure"), net, strict=True):
        assert [radius, 0] in specimen.mesh.nodes[specimen.mesh.boundaries[role][:, :2].ravel()].tolist()


def random_table(rng):
    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    depth = rng.choice([spread(1e-3, 0.99), rng.uniform(0.01, 0.99)])
    radius, length = spread(2e-3, 100), spread(0.5, 500)
    notch = {
        "notch_radius": radius,
        "notch_angle": rng.choice([0, rng.uniform(0, 179)]),
        "gauge_length": length,
    }
    match rng.integers(3):
        case 0:
            return {**BAR, **notch, "notch_depth": 5 * depth}
        case 1:
            return {
                **TUBE,
                **notch,
                "notch_depth": 2 * depth,
                "notch_side": str(rng.choice(["bore", "outside"])),
            }
    cut = {"reduced_diameter": 10 * (1 - depth), "reduced_length": length * rng.uniform(0.01, 0.9)}
    return {**SHOULDER, **cut, "fillet_radius": radius, "gauge_length": length}


def test_any_possible_geometry_gives_untangled_cells():
    rng, built = np.random.default_rng(1), 0
    for _ in range(150):
        table = random_table(rng)
        try:
            with collect_warnings():
                mesh = build_specimen(table, refinement=rng.choice([0.2, 0.5, 1, 1.4])).mesh
        except InputError as error:
            assert "does not fit" in str(error)
            continue
        built += 1
        assert_sound(mesh)
        assert jacobians(mesh.nodes[mesh.cells], LOCAL_NODES).min() > 0, table
    assert built > 100


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({**BAR, "notch_depth": 5}, "notch_depth = 5 cuts through"),
        ({**BAR, "gauge_length": 4}, "does not fit inside gauge_length"),
        ({**BAR, "notch_radius": 1e-9}, "notch_radius = 1e-09 is out of all proportion"),
        ({**BAR, "notch_radius": None}, "notch_radius is missing"),
        ({**BAR, "notch_depth": None}, "notch_depth is missing"),
        ({**BAR, "notch_angle": 180}, "specimen.notch_angle"),
        ({**BAR, "diameter": math.nan}, "specimen.diameter"),
        ({**BAR, "notch_raduis": 1}, "Did you mean 'notch_radius'"),
        ({**BAR, "kind": "notch-bar"}, "Did you mean 'notched-bar'"),
        ({"diameter": 10}, "specimen.kind: this key is missing"),
        ("tube", "should be a table"),
        ({**TUBE, "inner_diameter": 16}, "inner_diameter = 16 leaves no wall"),
        ({**TUBE, "ends": "shut"}, "specimen.ends"),
        ({**NOTCHED_TUBE, "notch_depth": 2}, "cuts through the wall"),
        ({**NOTCHED_TUBE, "gauge_length": None}, "gauge_length is missing"),
        ({**SHOULDER, "reduced_diameter": 11}, "reduced_diameter = 11"),
        ({**SHOULDER, "reduced_length": 39}, "does not fit"),
    ],
)
def test_an_impossible_specimen_is_refused_by_name(table, message):
    with pytest.raises(InputError, match=f"^case.toml: .*{message}"):
        build_specimen(table, origin="case.toml")


@pytest.mark.parametrize("refinement", [0, -1, math.nan, math.inf, 100, 1e300])
def test_an_impossible_refinement_is_refused(refinement):
    with pytest.raises(InputError, match="refinement"):
        build_specimen(BAR, refinement=refinement)


def test_doubtful_dimensions_are_warned_of():
    with pytest.warns(ResultWarning, match="metres"):
        build_specimen({**TUBE, "inner_diameter": 0.012, "outer_diameter": 0.014})
    with pytest.warns(ResultWarning, match="thin plate"):
        build_specimen({**BAR, "notch_radius": 0.2, "notch_depth": 3, "gauge_length": 1})


@pytest.mark.parametrize("table", [BAR, {**BAR, "notch_radius": 0.02}, SHOULDER, TUBE])
def test_locate_inverts_the_mapping(table):
    mesh, rng = build_specimen(table).mesh, np.random.default_rng(2)
    cells, local = rng.integers(len(mesh.cells), size=15), rng.uniform(-0.97, 0.97, (15, 2))
    found_cells, found_local = locate(mesh, positions(mesh, cells, local))
    assert found_cells.tolist() == cells.tolist()
    assert found_local == pytest.approx(local, abs=1e-7)
    nodes = mesh.nodes[rng.integers(len(mesh.nodes), size=10)]
    assert positions(mesh, *locate(mesh, nodes)) == pytest.approx(nodes, abs=1e-7)


def test_a_point_near_the_surface_snaps_to_it_and_one_further_out_is_refused():
    mesh = build_specimen(BAR).mesh
    cells, local = locate(mesh, [[5.003, 10], [4.9999, 10], [3.841, 1.199], [3.537, 0]])
    assert local[:, 0].tolist() == [1, 1, 1, 1]
    assert positions(mesh, cells, local)[[0, 1, 3]] == pytest.approx(
        np.array([[5, 10], [5, 10], [3.535, 0]]), abs=1e-6
    )
    with pytest.raises(InputError, match=r"r = 4, z = 0 is 0.465 mm outside.*\[3.535, "):
        locate(mesh, [[4, 0]])


class Hourglass(SpecimenSpec):
    kind: Literal["hourglass"] = "hourglass"
    diameter: Positive
    waist: Positive
    radius: Positive
    gauge_length: Positive

    def _build(self, refinement):
        gross, net, length = Section(0, self.diameter / 2), Section(0, self.waist / 2), self.gauge_length / 2
        profile = Profile(self.radius, gross.outer_radius - net.outer_radius, length)
        mesh = notched_mesh(profile, net.outer_radius, 0.0, refinement)
        return Specimen(self.kind, mesh, gross, net, length, mirrored=True, notch_radius=self.radius)


def test_a_new_specimen_needs_one_class_and_one_line(monkeypatch):
    monkeypatch.setattr(kinds, "SPECIMENS", [*kinds.SPECIMENS, Hourglass])
    case = {
        "material": {"model": "elastic", "E": 200000, "nu": 0.3},
        "specimen": {"kind": "hourglass", "diameter": 10, "waist": 7.07, "radius": 5, "gauge_length": 25},
        "loading": {"cycles": 0, "axial": {"control": "net-stress", "mean": 100}},
    }
    # The shape is the notched bar of verification/test_solver_bars.py, whose Kt comes from another code.
    assert fe_models.run(case).summary["hot_spot"]["axial_stress_max"] == pytest.approx(131.5, rel=3e-3)

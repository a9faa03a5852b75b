"""Users' meshes, whatever their format: cells, boundaries, sections and refusals."""

import math
from pathlib import Path

import meshio
import numpy as np
import pytest

from fe_models.solver.discretisation import Discretisation
from fe_models.solver.elastic import concentration_factors
from fe_models.specimens import Mesh, Section, build_specimen, write_mesh
from meshes.remake import SPECIMENS, remake
from umat_py.errors import InputError, collect_warnings
from umat_py.materials import Elastic
from verification.mesh_checks import area, assert_sound
from verification.references import REFERENCE

MESHES = REFERENCE.parents[1] / "meshes"
ENDS = {"symmetry": "bottom", "grip": "top"}
# Nine points on a square from (1, 0) to (3, 2), row by row, and its four cells.
GRID = [[r, z] for z in (0, 1, 2) for r in (1, 2, 3)]
QUADS = [[0, 1, 4, 3], [1, 2, 5, 4], [3, 4, 7, 6], [4, 5, 8, 7]]


def read(path, refinement=1, **keys):
    with collect_warnings() as warnings:
        specimen = build_specimen({"kind": "mesh", "file": path, **keys}, refinement=refinement)
    assert_sound(specimen.mesh)
    return specimen, " ".join(warnings)


@pytest.fixture
def load(tmp_path):
    def load(points, cells, boundaries=ENDS, **keys):
        nodes = [", ".join(map(str, [label, *point])) for label, point in enumerate(points, 1)]
        elements = [
            f"*Element, type=CAX{len(cell)}\n{label}, " + ", ".join(str(node + 1) for node in cell)
            for label, cell in enumerate(cells, 1)
        ]
        (tmp_path / "part.inp").write_text("\n".join(["*Node", *nodes, *elements]))
        return read(tmp_path / "part.inp", boundaries=boundaries, **keys)

    return load


def moved(node, point):
    return [point if index == node else old for index, old in enumerate(GRID)]


def test_the_standard_meshes_are_up_to_date(tmp_path):
    remake(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in MESHES.glob("*.[mi][sn][hp]")}
    for path in tmp_path.iterdir():
        fresh, stored = (read(folder / path.name)[0].mesh for folder in (tmp_path, MESHES))
        assert np.array_equal(stored.cells, fresh.cells), "run python meshes/remake.py"
        assert np.allclose(stored.nodes, fresh.nodes, rtol=0, atol=1e-9), "run python meshes/remake.py"


@pytest.mark.parametrize("suffix", [".msh", ".inp"])
@pytest.mark.parametrize("name", ["notched-bar-r2.5", "shouldered-bar", "notched-tube", "tube"])
def test_a_shuffled_and_reversed_specimen_reads_back_the_same(tmp_path, name, suffix):
    built, rng = build_specimen(SPECIMENS[name]), np.random.default_rng(0)
    number = rng.permutation(len(built.mesh.nodes))
    cells = rng.permutation(number[built.mesh.cells])
    cells[::2] = cells[::2][:, [0, 3, 2, 1, 7, 6, 5, 4]]
    edges = {role: number[edges] for role, edges in built.mesh.boundaries.items()}
    write_mesh(Mesh(built.mesh.nodes[np.argsort(number)], cells, edges), tmp_path / f"part{suffix}")
    specimen, warnings = read(tmp_path / f"part{suffix}")
    assert warnings == ""
    assert (specimen.gross, specimen.length, specimen.mirrored) == (built.gross, built.length, False)
    assert specimen.net.area == pytest.approx(built.net.area, rel=1e-9)
    assert specimen.notch_radius == pytest.approx(built.notch_radius)
    assert area(specimen.mesh) == pytest.approx(area(built.mesh), rel=1e-12)
    for role, edges in built.mesh.boundaries.items():
        found = specimen.mesh.nodes[specimen.mesh.boundaries[role]]
        assert found.sum(axis=0) == pytest.approx(built.mesh.nodes[edges].sum(axis=0))


@pytest.mark.parametrize("refinement", [1, 2, 3.2])
def test_mixed_cells_become_conforming_quadrilaterals(load, refinement):
    cells = [[3, 4, 1, 0], [1, 2, 5], [1, 5, 4, 4], [3, 4, 7, 6], [4, 5, 8, 7, 9, 10, 11, 12]]
    points = [*GRID, [2.5, 1.1], [3.3, 1.5], [2.5, 2], [2, 1.5], [-7, 7]]
    boundaries = {**ENDS, "inner_pressure": "bore", "outer_pressure": "Outside"}
    specimen, _ = load(points, cells, boundaries, refinement=refinement)
    assert len(specimen.mesh.cells) == 18 * round(refinement) ** 2
    assert area(specimen.mesh) == pytest.approx(4 + 2 / 3 * 0.3)
    assert [len(edges) for edges in specimen.mesh.boundaries.values()] == [4 * round(refinement)] * 4
    assert specimen.mesh.nodes[specimen.mesh.boundaries["inner_pressure"], 0] == pytest.approx(1)


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("name", ["notched-bar-r1.25", "v-notched-bar", "shouldered-bar", "notched-tube"])
def test_facets_are_bent_back_onto_their_arc_and_corners_are_kept(load, name, triangles):
    built = build_specimen(SPECIMENS[name])
    corners = built.mesh.cells[:, :4]
    cells = corners[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3) if triangles else corners
    specimen, warnings = load(built.mesh.nodes, cells)
    assert "facets of a smooth curve" in warnings
    assert "sharp" not in warnings
    assert area(specimen.mesh) == pytest.approx(area(built.mesh), abs=1e-6)
    assert specimen.notch_radius == pytest.approx(built.notch_radius, rel=1e-3)


def test_a_shallow_chamfer_stays_straight_and_its_inside_corner_is_warned_of(load):
    radii = [2, 2, 2, 2.4, 2.4, 2.4]
    points = [[r, z] for z, outer in enumerate(radii) for r in (0, outer)]
    specimen, warnings = load(points, [[n, n + 1, n + 3, n + 2] for n in range(0, 10, 2)])
    assert area(specimen.mesh) == pytest.approx(11)
    assert "facets" not in warnings
    assert "sharp inside corner at r = 2, z = 2" in warnings
    assert (specimen.net, specimen.gross, specimen.length) == (Section(0, 2), Section(0, 2.4), 5)


def test_bending_a_facet_does_not_crush_thin_layers(load):
    radii, angles = [1, 1.002, 1.005, 1.3, 2], np.linspace(0, math.pi / 2, 7)
    points = [[r * math.cos(angle), r * math.sin(angle)] for angle in angles for r in radii]
    cells = [[n, n + 1, n + 6, n + 5] for n in range(29) if n % 5 < 4]
    specimen, _ = load(points, cells, {"symmetry": "bottom", "inner_pressure": "bore"})
    mesh = specimen.mesh
    assert np.linalg.norm(mesh.nodes[mesh.boundaries["inner_pressure"]], axis=-1) == pytest.approx(1)
    assert specimen.gross == specimen.net == Section(1, 2)
    assert len(mesh.axis_nodes()) == 9


def test_facets_that_cannot_be_bent_stay_and_are_warned_of():
    specimen, warnings = read(Path(__file__).parent / "fixtures/meshes/skewed-fillet.inp", boundaries=ENDS)
    assert "near r = 4.13397, z = 4.5, the elements are too skewed" in warnings
    with_arc, with_facets = 4 * 4 + 10 * 6 - 4 * 2 - math.pi, 4 * 4 + 10 * 6 - 4 * 2 - 3
    assert with_arc < area(specimen.mesh) < with_facets


def test_a_sharp_cell_turns_with_its_facet(load):
    angles = np.linspace(0, math.pi / 2, 5)
    points = [[r * math.cos(angle), r * math.sin(angle)] for angle in angles for r in (1, 1.5, 2)]
    points[7] = [1.01 * math.cos(angles[2]), 1.01 * math.sin(angles[2])]
    quads = np.array([[n, n + 1, n + 4, n + 3] for n in range(11) if n % 3 < 2])
    triangles = quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    specimen, warnings = load(points, triangles, {"symmetry": "bottom"})
    assert "skewed" not in warnings
    assert area(specimen.mesh) == pytest.approx(3 * math.pi / 4, rel=1e-4)


@pytest.mark.parametrize("clockwise", [False, True])
@pytest.mark.parametrize("centre", [[1.47, 0.47], [2.9, 1.9], [2.8, 0.3], [1.2, 1.6]])
def test_a_concave_element_is_cut_in_two_and_passes_the_patch_test(load, centre, clockwise):
    specimen, warnings = load(moved(4, centre), np.array(QUADS)[:, :: -1 if clockwise else 1])
    assert "is concave" in warnings
    kt = concentration_factors(specimen, Discretisation(specimen.mesh), Elastic(E=2e5, nu=0.3).stiffness)
    assert (kt["net"], area(specimen.mesh)) == pytest.approx((1, 4))


def test_the_net_section_of_a_tube_is_its_least_area_not_its_thinnest_wall(load):
    walls = [(1, 2), (1, 2), (3, 3.6), (3, 4)]
    points = [[r, 10 * z] for z, wall in enumerate(walls) for r in wall]
    specimen, _ = load(points, [[n, n + 1, n + 3, n + 2] for n in (0, 2, 4)])
    assert (specimen.net, specimen.gross) == (Section(1, 2), Section(3, 4))


def test_a_grip_at_the_bottom_keeps_its_section_and_pulls_the_same_way(load):
    specimen, _ = load(moved(2, [4, 0]), QUADS, {"symmetry": "top", "grip": "bottom"})
    assert (specimen.gross, specimen.length) == (Section(1, 4), 2)
    assert specimen.grip_direction == -1


def test_round_off_on_the_axis_and_the_faces_is_removed(load):
    specimen, _ = load([[-2e-8, 0], [1, 3e-8], [1, 1], [4e-8, 1]], [[0, 1, 2, 3]])
    assert len(specimen.mesh.axis_nodes()) == 3


def test_a_mesh_in_metres_is_warned_of_until_it_is_scaled(load):
    assert "scale = 1000" in load(np.array(GRID) / 1000, QUADS)[1]
    specimen, warnings = load(np.array(GRID) / 1000, QUADS, scale=1000)
    assert (specimen.gross, warnings) == (Section(1, 3), "")


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (GRID, [[0, 1, 3, 4]], "element 1, .* inverted"),
        (moved(4, [3.9, 2.9]), QUADS, "element [234], .* inverted"),
        (GRID, [*QUADS, [0, 1, 4]], "element [15], .* overlaps"),
        (moved(0, [-0.5, 0]), QUADS, "element 1 has a negative radius, at r = -0.5"),
        (GRID, [QUADS[0], QUADS[3]], "2 disconnected parts"),
        (GRID, [QUADS[0], [1, 2, 2, 1]], "element 2 repeats a node"),
        ([*GRID, [3, 1]], [*QUADS[:3], [4, 9, 8, 7]], "slit.* r = 2, z = 1"),
        (
            [*GRID, [4, 0], [4, 2], [1, 3], [4, 3], [3, 3]],
            [*QUADS, [2, 9, 10, 8], [8, 10, 12, 13], [7, 8, 13], [6, 7, 13, 11]],
            "hanging node",
        ),
        ([[*point, point[0]] for point in GRID], QUADS, "not in the x-y plane"),
    ],
)
def test_a_broken_mesh_is_refused_by_name(load, points, cells, message):
    with pytest.raises(InputError, match=f"part.inp: .*{message}"):
        load(points, cells)


@pytest.mark.parametrize(
    ("boundaries", "message"),
    [
        ({"grip": "grop"}, "boundaries.grip: no boundary is named 'grop'. Did you mean 'grip'"),
        ({"grip": "specimen"}, "set of elements"),
        ({"grip": "outside"}, "boundaries.grip: should be a flat face"),
        ({"grip": "top", "symmetry": "grip"}, "at the same z"),
        ({"inner_pressure": "bore"}, "lies on the axis"),
        ({"grip": "top", "outer_pressure": ["outside", "top"]}, "grip and outer_pressure overlap"),
        ({"grips": "top"}, "Did you mean 'grip'"),
        ({"grip": 1.5}, "should be a name"),
    ],
)
def test_an_unusable_boundary_is_refused_by_name(boundaries, message):
    with pytest.raises(InputError, match=message):
        read(MESHES / "notched-bar-r5.inp", boundaries=boundaries)


def test_limits_and_missing_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 200,000 elements"):
        read(MESHES / "tube.msh", refinement=1000)
    with pytest.raises(InputError, match=r"absent\.msh: no such file"):
        build_specimen({"kind": "mesh", "file": "absent.msh"}, folder=tmp_path)


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".xdmf"])
def test_other_formats_are_read_with_their_tags(tmp_path, suffix):
    points = np.pad(np.array(GRID, dtype=float), ((0, 0), (0, 1)))
    cells = [("quad9", [[0, 2, 8, 6, 1, 5, 7, 3, 4]]), ("line", [[0, 2], [6, 8]])]
    if suffix == ".xdmf":
        cells[0] = ("quad", [[0, 2, 8, 6]])
    meshio.write(tmp_path / f"part{suffix}", meshio.Mesh(points, cells, cell_data={"tag": [[1], [2, 3]]}))
    specimen, _ = read(tmp_path / f"part{suffix}", boundaries={"symmetry": "tag=2", "grip": "tag=3"})
    assert (len(specimen.mesh.nodes), specimen.length, specimen.gross) == (8, 2, Section(1, 3))


def test_a_file_that_meshio_cannot_use_is_refused_quietly(tmp_path, capsys):
    meshio.write(tmp_path / "solid.vtu", meshio.Mesh(np.eye(4, 3), [("tetra", [[0, 1, 2, 3]])]))
    with pytest.raises(InputError, match="tetra elements"):
        read(tmp_path / "solid.vtu")
    for name in ("bad.vtu", "bad.vtk", "bad.step"):
        (tmp_path / name).write_text("not a mesh")
        with pytest.raises(InputError, match=f"{name}: cannot be read as a mesh"):
            read(tmp_path / name)
    assert capsys.readouterr() == ("", "")

"""The Abaqus and Gmsh readers."""

from pathlib import Path

import meshio
import numpy as np
import pytest

from fe_models.specimens import Section, build_specimen
from umat_py.errors import InputError, collect_warnings
from verification.fuzz.decks import BY_HAND, CAE, GENERATED, SEEDS, check, mutated_deck
from verification.mesh_checks import area, assert_sound

FIXTURES = Path(__file__).parent / "fixtures" / "meshes"
# The wall of the seed decks as one cell, with sparse tags, a curve in two groups and one in none.
MSH_41 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
2
1 5 "held face  "
2 5 "wall"
$EndPhysicalNames
$Entities
0 3 1 0
1 1 0 0 3 0 0 1 5 0
2 1 2 0 3 2 0 2 6 7 0
3 3 0 0 3 2 0 0 0
1 1 0 0 3 2 0 1 5 0
$EndEntities
$Nodes
2 4 3 900000000
1 1 1 2
900000000
3
1 0 0 0
3 0 0 1
2 1 0 2
7
8
3 2 0
1 2 0
$EndNodes
$Elements
4 4 1 44
1 1 1 1
1 900000000 3
1 2 1 1
2 7 8
1 3 1 1
3 3 7
2 1 3 1
44 900000000 3 7 8
$EndElements
"""


@pytest.fixture
def load(tmp_path):
    def load(text, name="deck.inp", encoding="utf-8", **keys):
        (tmp_path / name).write_bytes(text.encode(encoding))
        specimen = build_specimen({"kind": "mesh", "file": name, **keys}, folder=tmp_path)
        assert_sound(specimen.mesh)
        return specimen

    return load


def assert_is_the_wall(specimen):
    mesh = specimen.mesh
    assert area(mesh) == pytest.approx(4)
    faces = {"symmetry": (1, 0), "grip": (1, 2), "inner_pressure": (0, 1), "outer_pressure": (0, 3)}
    for role, (axis, level) in faces.items():
        face = mesh.nodes[mesh.boundaries[role]]
        assert face[..., axis] == pytest.approx(level)
        assert np.ptp(face[..., 1 - axis]) == pytest.approx(2)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("respell", "encoding"),
    [(str, "utf-8"), (str.lower, "utf-8-sig"), (lambda text: text.upper().replace("\n", "\r\n"), "utf-16")],
)
def test_decks_are_read_as_cae_and_people_write_them(load, seed, respell, encoding):
    assert_is_the_wall(load(respell(SEEDS[seed]), encoding=encoding))


def test_a_biased_fill_grades_from_the_first_set(load):
    assert np.unique(load(GENERATED).mesh.nodes[:, 1]) == pytest.approx([0, 1 / 3, 2 / 3, 4 / 3, 2])


def test_generated_arcs_and_cylindrical_nodes_lie_on_their_circles(load):
    mesh = load(
        "*Node, system=C\n1, 1, 0\n9, 1, 90\n21, 2, 0\n29, 2, 90\n*Ngen, line=C, nset=a\n1, 9, 1, , 0, 0\n"
        "*Ngen, line=C, nset=b\n21, 29\n*Nfill\na, b, 2, 10\n"
        "*Element, type=CAX8\n1, 1, 21, 23, 3, 11, 22, 13, 2\n*Elgen\n1, 4, 2\n",
        boundaries={"inner_pressure": "a"},
    ).mesh
    assert set(np.linalg.norm(mesh.nodes, axis=1).round(12)) == {1, 1.5, 2}
    assert len(mesh.boundaries["inner_pressure"]) == 4


def test_includes_nest_and_may_hold_bare_data(load, tmp_path):
    head, rest = BY_HAND.split("*NoDe, NSET=all\n")
    nodes, elements = rest.split("*element")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "Nodes.txt").write_text(nodes)
    (tmp_path / "parts" / "mesh 1.inp").write_text(f"*Node, input=nodes.TXT\n*element{elements}")
    assert_is_the_wall(load(head + '*INCLUDE, INPUT="parts\\mesh 1.inp"'))


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (CAE.replace("CAX4R", "CPE4R"), "CPE4R elements are not axisymmetric"),
        (BY_HAND + "*Element, type=SPRINGA\n99, 10, 20", "SPRINGA elements are left out"),
        (BY_HAND + "*Solid Section, material=A\n*Solid Section, material=B", "2 materials"),
        ("*Node\n30, 9, 9\n" + BY_HAND, "the later one counts"),
    ],
)
def test_what_is_not_taken_as_written_is_warned_of(load, deck, message):
    with collect_warnings() as warnings:
        assert_is_the_wall(load(deck))
    assert message in " ".join(warnings)


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        (CAE.replace("CAX4R", "C3D4"), "line 14: holds 3-D C3D4 elements"),
        (CAE.replace("CAX4R", "CAX8"), "line 15: element 1 lists 4 nodes, but a CAX8 has 8"),
        (CAE.replace("2, 2, 3, 6", "2, 2, 3, 66"), "line 17: element 2 uses node 66"),
        (CAE.replace("_bore_S4, S4", "_bore_S5, S4"), "Did you mean '_bore_S4'"),
        (CAE.replace("Ring-1.2, S2", "Ring-1.2, S4"), "'S4' is not a face"),
        (CAE.replace('part="Ring, left"', "part=Rung"), "the part 'Rung' is not defined"),
        (CAE[: CAE.index("*Solid")], "never closed"),
        (BY_HAND.replace("30, 3, 2", "30, 3, nan"), "line 6: 'nan' is not a usable number"),
        (BY_HAND.replace("30, 3, 2", "30 3 2"), "Separate the entries with commas"),
        (BY_HAND + "*Ncopy, old set=all", "NCOPY is not read"),
        ("*Include, input=deck.inp", "includes itself"),
        ("*Include, input=absent.inp", "'absent.inp' is not found"),
        ("*Heading", "no triangles or quadrilaterals"),
        (GENERATED.replace("1, 2, 2, 1, 2,", "1, 99999, 2, 1, 99999,"), "limit of 200,000 elements"),
        (GENERATED.replace("GRIP, 4,", "GRIP, 999999999,"), "expands to more than"),
    ],
)
def test_a_bad_deck_is_refused_with_its_place(load, deck, message):
    with pytest.raises(InputError, match=f"deck.inp: .*{message}"):
        load(deck)


def test_damaged_decks_give_a_sound_mesh_or_a_refusal(tmp_path):
    rng, accepted = np.random.default_rng(0), []
    for _ in range(400):
        (tmp_path / "deck.inp").write_bytes(mutated_deck(rng))
        accepted.append(check(tmp_path / "deck.inp"))
    assert 40 < sum(accepted) < 360


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gmsh_groups_are_found_by_name_or_number(load, encoding):
    text = MSH_41.replace("\n", "\r\n")
    specimen = load(text, "wall.msh", encoding, boundaries={"symmetry": "held face", "grip": 7})
    assert (specimen.gross, specimen.length, area(specimen.mesh)) == (Section(1, 3), 2, pytest.approx(4))


@pytest.mark.parametrize("version", ["gmsh22", "gmsh"])
def test_binary_gmsh_files_from_meshio_are_read_and_damage_to_them_is_caught(tmp_path, version):
    path, rng = tmp_path / "wall.msh", np.random.default_rng(0)
    mesh = meshio.Mesh(
        [[1.0, 0, 0], [3, 0, 0], [3, 2, 0], [1, 2, 0]],
        [("line", [[2, 3]]), ("triangle", [[0, 1, 2], [0, 2, 3]])],
        point_data={"gmsh:dim_tags": np.array([[2, 1], [2, 1], [1, 1], [1, 1]])},
        cell_data={"gmsh:physical": [[4], [9, 9]], "gmsh:geometrical": [[1], [1, 1]]},
        field_data={"end": np.array([4, 1])},
    )
    meshio.write(path, mesh, file_format=version, binary=True)
    specimen = build_specimen(
        {"kind": "mesh", "file": path, "boundaries": {"symmetry": "bottom", "grip": "end"}}
    )
    assert (specimen.length, area(specimen.mesh)) == (2, pytest.approx(4))
    whole, accepted = path.read_bytes(), 0
    for _ in range(100):
        data = bytearray(whole)
        data[rng.integers(len(data))] = rng.integers(256)
        path.write_bytes(data)
        accepted += check(path)
    assert 0 < accepted < 100


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 7 8\n", "3 7 9\n", "element 44 uses node 9"),
        ("2 1 3 1\n", "3 1 4 1\n", "3-D"),
        ("$EndElements", "", "cut short"),
        ("3 2 0\n1 2 0\n", "3 2,5 0\n1 2 0\n", "not a number"),
        ("4.1 0", "3.0 0", "format 3 is not read"),
        ("$MeshFormat", "", "lacks a valid"),
        ("2 1 3 1\n44 900000000 3 7 8", "1 3 1 1\n44 3 7", "add a Physical Surface"),
        ("2 4 3 9", "2 4000000000 3 9", "limit"),
    ],
)
def test_a_bad_gmsh_file_is_refused(load, old, new, message):
    with pytest.raises(InputError, match=f"wall.msh: .*{message}"):
        load(MSH_41.replace(old, new), "wall.msh")


@pytest.mark.parametrize("name", ["nafems-le1-3.msh", "nafems-le1-6.msh"])
def test_the_nafems_ellipse_has_its_area(shared_data, name):
    table = {"kind": "mesh", "file": name, "boundaries": {"symmetry": "CD", "outer_pressure": "BC"}}
    mesh = build_specimen(table, folder=shared_data / "meshes").mesh
    assert area(mesh) == pytest.approx(np.pi / 4 * (3250 * 2750 - 2000 * 1000), rel=1e-3)


@pytest.mark.parametrize(
    "name",
    [
        *("partitioned-4.1", "partitioned-binary-4.1", "partitioned-4.0"),
        *("parametric-partitioned-2.2", "parametric-binary-2.2"),
    ],
)
def test_partitioned_and_parametric_files_from_gmsh_keep_their_names(name):
    """Gmsh 4.15 wrote these, of the seed decks' wall."""
    roles = {role: role for role in ("symmetry", "grip", "inner_pressure", "outer_pressure")}
    table = {"kind": "mesh", "file": f"{name}.msh", "boundaries": roles | {"support": "seat"}}
    specimen = build_specimen(table, folder=FIXTURES)
    assert_is_the_wall(specimen)
    assert specimen.mesh.nodes[specimen.mesh.nodes_of("support")].tolist() == [[3, 0]]


def test_one_file_of_a_split_mesh_is_refused():
    with pytest.raises(InputError, match="only 1 of the mesh's 3 partitions"):
        build_specimen({"kind": "mesh", "file": FIXTURES / "one-partition-4.1.msh"})


def test_a_gmsh_section_may_come_twice(load):
    text = MSH_41.replace("4 4 1 44", "3 3 1 3").replace(
        "2 1 3 1\n", "$EndElements\n$Elements\n1 1 44 44\n2 1 3 1\n"
    )
    assert area(load(text, "wall.msh", boundaries={"symmetry": "held face"}).mesh) == pytest.approx(4)

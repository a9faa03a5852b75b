"""Abaqus's rules for abbreviations, continuation lines, repeated definitions and combined surfaces."""

import numpy as np
import pytest

import fe_models
from fe_models.specimens.formats import read_raw
from umat_py.errors import InputError, collect_warnings
from verification.fuzz.decks import CAE, GENERATED

# A wall from r = 5 to 10. Elements 1 to 6 line the bore, and element n spans z = n − 1 to n.
WALL = """*NODE
1, 5., 0.
3, 10., 0.
61, 5., 6.
63, 10., 6.
*NGEN, NSET=LOW
1, 3
*NGEN, NSET=HIGH
61, 63
*NFILL
LOW, HIGH, 6, 10
*ELEMENT, TYPE=CAX4
1, 1, 2, 12, 11
*ELGEN, ELSET=WALL
1, 6, 10, 1, 2, 1, 10
*ELSET, ELSET=INSIDE, GENERATE
1, 6, 1
"""
WET = WALL + "*SURFACE, NAME=WET\nINSIDE, S4\n"
TWO_SURFACES = WALL + "*SURFACE, NAME=A\n1, S4\n2, S4\n*SURFACE, NAME=B\n2, S4\n3, S4\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "deck.inp").write_text(text)
        return read_raw(tmp_path / "deck.inp")

    return read


def wet_elements(raw):
    faces = raw.points[raw.edge_sets["WET"]]
    assert np.all(faces[..., 0] == 5)
    return sorted(faces[..., 1].max(axis=1).round().tolist())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("GENERATE", "GEN"),
        (" GENERATE", "\n GEN"),
        (" GENERATE", "\n INTERNAL, GENERATE"),
        (" GENERATE", "\n** a remark\n uns,\n G e n"),
        ("GENERATE", "GENERATE,"),
        ("*ELSET, ELSET=", "*ELS,\nE = "),
        ("*ELEMENT, TYPE=CAX4", "*Elem, ty=CAX 4"),
        ("*SURFACE, NAME=WET", "*SURF, TYPE=EL, NA=WET,"),
        ("*NFILL", "*Node Output, anything=1\nU\n*NFI"),
    ],
)
def test_abbreviated_and_continued_keyword_lines(read, old, new):
    assert wet_elements(read(WET.replace(old, new))) == [1, 2, 3, 4, 5, 6]


def test_an_abbreviated_deck_gives_lames_stress(tmp_path):
    (tmp_path / "deck.inp").write_text(WET.replace("GENERATE", "GEN"))
    roles = {"symmetry": "bottom", "grip": "top", "inner_pressure": "WET"}
    case = {
        "material": {"E": 200_000, "nu": 0.3},
        "specimen": {"kind": "mesh", "file": tmp_path / "deck.inp", "boundaries": roles},
        "loading": {"cycles": 0, "inner_pressure": 60},
    }
    found = fe_models.run(case).summary["hot_spot"]["mises_stress_max"]
    assert found == pytest.approx(np.sqrt(100**2 + 60**2 + 100 * 60), rel=0.005)


@pytest.mark.parametrize("deck", [CAE, GENERATED])
def test_a_whole_deck_may_be_abbreviated(read, deck):
    short = deck.upper()
    for word in (
        "*ELEMENT",
        "*SURFACE",
        "*INSTANCE",
        "*SYSTEM",
        "*END INSTANCE",
        " INSTANCE",
        "=ELEMENT",
        " BIAS",
    ):
        short = short.replace(word, word[:-2])
    whole, cut = read(deck.upper()), read(short.replace("TWO STEP", "TWO").replace("=NODE", "=N"))
    assert np.array_equal(whole.points[whole.cells], cut.points[cut.cells])
    for sets in ("node_sets", "edge_sets"):
        np.testing.assert_equal(getattr(whole, sets), getattr(cut, sets))


@pytest.mark.parametrize(("system", "line"), [("SYS=C", "L=C"), ("s=cyl", "line=circular")])
def test_abbreviated_values_keep_their_meaning(read, system, line):
    raw = read(
        f"*NODE, {system}\n1, 2\n3, 2, 60\n4, 0\n*NGEN, {line}\n1, 3\n*ELEMENT, TYPE=CAX4\n1, 4, 1, 2, 3"
    )
    assert raw.points[raw.cells[0, 2:4], :2] == pytest.approx(np.array([[3**0.5, 1], [1, 3**0.5]]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "GENERATE",
            "GENERATED",
            r"line 16: 'GENERATED' is not a parameter .* mean 'GENERATE'",
        ),
        (" GENERATE", "\nSTEP=2", r"'STEP' is not a parameter of \*ELSET"),
        ("GENERATE", "IN", "'IN' could be short for INSTANCE or INTERNAL"),
        ("GENERATE", "GENERATE=NO", "GENERATE takes no value"),
        ("GENERATE", "ELSET=OTHER", "ELSET is given twice"),
        ("*NODE", "*NODE, SYSTEM", "SYSTEM lacks its value"),
        ("*NODE", "*NODE, SYSTEM=POLAR", "'POLAR' is not a value of SYSTEM"),
        ("NSET=LOW", "NSET=LOW, LINE=ARC", "'ARC' is not a value of LINE"),
        ("NAME=WET", "NAME=WET, TYPE=FACE", "'FACE' is not a value of TYPE"),
        ("*ELGEN", "*EL", "'EL' could be short for ELEMENT or ELSET"),
        ("*ELEMENT", "*ELEMENTS", r"Did you mean \*ELEMENT\?"),
        ("*NFILL", "*NCOP", "NCOPY is not read"),
        ("WET\nINSIDE, S4", "WET, COMBINE\nDRY", "the surface 'DRY' is not defined"),
    ],
)
def test_what_abaqus_would_refuse_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=f"deck.inp: .*{message}"):
        read(WET.replace(old, new))


@pytest.mark.parametrize(
    ("more", "elements"),
    [
        ("*SURFACE, NAME=WET\n1, S4\n2, S4\n*SURFACE, NAME=wet\n3, S4\n2, S4", [1, 2, 3]),
        ("*SURFACE, NAME=WET, COMBINE=UNION\nA,", [1, 2]),
        ("*SURFACE, NAME=WET, COMBINE\nA\nb", [1, 2, 3]),
        ("*SURFACE, NAME=WET, COMB=INT\nA, B", [2]),
        ("*SURFACE, NAME=WET, COMBINE=DIFFERENCE\nB, A", [3]),
        ("*SURFACE, NAME=WET, CROP\nB\n0, 2.5, -1, 9, 9, 1", [3]),
        ("*SURFACE, NAME=WET\n2,\n3", [2, 3]),
    ],
)
def test_surfaces_add_up_and_combine(read, more, elements):
    assert wet_elements(read(TWO_SURFACES + more)) == elements


def test_the_last_definition_of_an_element_counts(read):
    with collect_warnings() as warnings:
        raw = read(WET.replace("1, 1, 2, 12, 11", "1, 1, 3, 13, 11\n1, 1, 2, 12, 11"))
    assert np.ptp(raw.points[raw.cells[:, :4], 0], axis=1).tolist() == [2.5] * 12
    assert "the later one counts" in warnings[0]


def test_an_instance_may_be_turned_and_not_moved(read):
    raw = read(CAE.replace(" 1., 0., 0.\n 1., 0., 0., 1., 0., 1., 90.", "\n 0., 0., 0., 0., 0., 1., 90."))
    assert raw.points[:6].max(axis=0) == pytest.approx([2, 2, 0])

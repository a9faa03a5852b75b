"""Damaged Abaqus decks. Each must give a sound mesh or an InputError, and nothing else.

Every seed describes the same tube wall, with r from 1 to 3 and z from 0 to 2.
"""

import re
import warnings

from fe_models.specimens import build_specimen
from umat_py.errors import InputError, collect_warnings
from verification.mesh_checks import assert_sound

CAE = """*Heading
** Job name: ring
*Preprint, echo=NO, model=NO
*Part, name=Unused
*End Part
*Part, name="Ring, left"
*Node
      1,           0.,           0.
      2,           0.,          -1.
      3,           0.,          -2.
      4,           2.,           0.
      5,           2.,          -1.
      6,           2.,          -2.
*Element, type=CAX4R
1, 1, 2, 5, 4
*Element, type=CAX3
2, 2, 3, 6
3, 2, 6, 5
*Nset, nset=grip, generate
 4,  6,  1
*Elset, elset=All, generate
 1,  3,  1
*Solid Section, elset=All, material=Steel
,
*End Part
*Assembly, name=Assembly
*Instance, name=Ring-1, part="Ring, left"
 1., 0., 0.
 1., 0., 0., 1., 0., 1., 90.
*End Instance
*Node
      1,           0.,           9.,           0.
*Nset, nset=symmetry, instance=Ring-1
 1, 2, 3
*Elset, elset=_bore_S4, internal, instance=Ring-1
 1,
*Surface, type=ELEMENT, name=inner_pressure
_bore_S4, S4
*Surface, type=ELEMENT, name=outer_pressure
Ring-1.2, S2
*End Assembly
*Material, name=Steel
*Elastic
200000., 0.3
*Step, name=Step-1
*Node Output
U, RF
*End Step
"""

GENERATED = """*HEADING
A WALL, GENERATED
*SYSTEM
1., 0., 0.
*NODE
1, 0.
5, 2.D0
41, , 2.
45, 2., 2.
*NGEN, NSET=SYMMETRY
1, 5
*NGEN, NSET=GRIP
41, 45, 1
*NFILL, NSET=ALL, BIAS=0.5, TWO STEP
SYMMETRY, GRIP, 4, 10
*ELEMENT, TYPE=CAX8R
1, 1, 3, 23, 21,
2, 13, 22, 11
*ELGEN, ELSET=WALL
1, 2, 2, 1, 2, 20, 10
*ELSET, ELSET=BORE
1, 11
*SURFACE, NAME=INNER_PRESSURE
BORE, S4
*NSET, NSET=RIM, GENERATE
5, 45, 10
*SURFACE, NAME=OUTER_PRESSURE, TYPE=NODE
RIM, 1.
"""

BY_HAND = """** two quadratic triangles, the second one clockwise
*node,
   nset = all
10,\t1, 0
20, 3, 0,
30, 3, 2
** the rest

*NoDe, NSET=all
40, 1, 2
15, 2, 0
25, 3, 1
35, 2, 2
45, 1, 1
50, 2, 1
*element , type = cax6 , elset = wall
7, 10, 20, 30, 15, 25, 50
9, 10, 40, 30, 45, 35, 50
*n set, nset=corners
10, 20,
*nset, nset=Symmetry
CORNERS, 15
*nset, nset="grip"
30, 35, 40
*surface, name=inner_pressure
9, s1
*surface, name=outer_pressure
7, s2
"""

ABBREVIATED = """*NOD, SYS=R
1, 1, 0
3, 3, 0
21, 1, 2
23, 3, 2
*NGE, NS=SYMMETRY
1, 3
*NGE, NS=GRIP
21, 23
*NFI
SYMMETRY, GRIP, 2, 10
*ELEM, TY=CAX4
1, 1, 2, 12, 11
*ELG
1, 2, 10, 1, 2, 1, 10
*ELS, E=ALL,
 INT, GEN
1, 12
*SURF, NA=SKIN
ALL
*SURF, NA=INNER_PRESSURE
1, S4
*SURF, NA=INNER_PRESSURE
2, S4
*SURF, NA=RIM
11, S2
12, S2
*SURF, NA=OUTSIDE, CROP
SKIN
2.5, -1, -1, 4, 3, 1
*SURF, NA=OUTER_PRESSURE, COMB=INT
OUTSIDE, RIM
"""

SEEDS = {"cae": CAE, "generated": GENERATED, "by-hand": BY_HAND, "abbreviated": ABBREVIATED}

_TOKENS = (
    *("", " ", "0", "-1", "1", "2", "3", "0.5", "1e-300", "1e29", "1e400", "nan", "inf", "<x>", "²", "٣"),
    *("999999999", "100000", "9" * 5000, "*", "**", ",", "=", '"', ".", "\0", "\n", "generate", "unsorted"),
    *("CAX3", "CAX8", "C3D8", "CPE4", "T3D2", "MASS", "S3", "S9", "Ring-1", "Ring-1.All", "all", "grip"),
)
_LINES = (
    *("*Include, input=deck.inp", "*Include, input=absent.inp", "*Include, input=.", "*Include"),
    *("*Node, system=C", "*Ngen, line=C", "*Ngen, line=P", "*Nfill, bias=1e-20", "*Elgen", "*Ncopy"),
    *("*Nset, nset=all, elset=wall", "*Nset, nset=grip, generate", "1, 999999999, 1", "1, 400, 1, 1, 400"),
    *("*Instance, name=B, part=Unused", "*End Instance", "*System", "*Surface, name=grip", "all, all, all"),
    *("*Nset, nset=support", "*Nset, nset=fixed,", "*Surface, name=grip, combine=diff", "*Surf, n=a, crop"),
)


def mutated_deck(rng):
    """The bytes of a seed deck after a few slips. `rng` is a numpy Generator."""

    def pick(items):
        return items[rng.integers(len(items))]

    lines = pick(list(SEEDS.values())).split("\n")
    for _ in range(pick([1, 1, 1, 2, 2, 3, 6])):
        here, there = rng.integers(len(lines), size=2)
        match rng.integers(9):
            case 0:
                del lines[here]
            case 1:
                lines.insert(here, pick(pick(list(SEEDS.values())).split("\n")))
            case 2:
                lines[here], lines[there] = lines[there], lines[here]
            case 3:
                lines.insert(here, pick(_LINES))
            case 4:
                lines[here:here] = lines[there : there + rng.integers(1, 8)]
            case _:
                parts = re.split("([,=])", lines[here])
                parts[rng.integers(len(parts))] = pick(pick([_TOKENS, re.split("[,=]", lines[there])]))
                lines[here] = "".join(parts)
    data = bytearray(pick(["\n", "\r\n"]).join(lines).encode(pick(["utf-8"] * 6 + ["utf-8-sig", "utf-16"])))
    if rng.random() < 0.05:
        data[rng.integers(len(data))] = rng.integers(256)
    return bytes(data[: rng.integers(len(data))] if rng.random() < 0.05 else data)


def check(path):
    """Whether the mesh file at `path` (a deck's name ends in .inp) was accepted. Raises on a fault."""
    with warnings.catch_warnings(), collect_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        # Every other deck is held by supports, for which some of its sets stand in.
        held = {"support": "inner_pressure", "fixed": "symmetry"}
        is_held = path.suffix == ".inp" and path.stat().st_size % 2
        try:
            specimen = build_specimen({"kind": "mesh", "file": path, "boundaries": held if is_held else None})
        except InputError as error:
            message = str(error)
        else:
            assert_sound(specimen.mesh)
            assert min(specimen.net.area, specimen.gross.area, specimen.length) > 0
            return True
    assert str(path.parent) in message
    assert len(message) < 5000
    return False

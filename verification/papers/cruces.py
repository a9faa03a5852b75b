"""Cruces, Lopez-Crespo, Bressan and Itoh 2019: 316 tubes and critical planes."""

from functools import cache

import numpy as np

import fe_models
from fe_models import tube_theory
from umat_py.fatigue import critical_plane
from umat_py.fatigue.biaxial import biaxial_constants
from umat_py.tensors import HOOP
from verification.papers.chapter import Chapter, Check, Ratio, draw_lives, panels
from verification.references import columns, table

CRITERIA = {"FS": "fatemi-socie", "WB": "wang-brown", "LiuI": "liu-1", "LiuII": "liu-2"}
AS_PUBLISHED = {"k": "printed", "cyclic_yield_strength": 275.86, "counting": "none"}
TESTS = columns("cruces2019_table5a_tests")
# The text gives no diameters and no yield radius: 12 and 14 mm are assumed, and 141 MPa fits its curve.
BORE, OUTSIDE = 6.0, 7.0
CHABOCHE = {
    "model": "chaboche",
    "E": 193_000,
    "nu": 0.3,
    "yield_stress": 141,
    "backstresses": [{"C": 143_670, "gamma": 1200}, {"C": 12_200, "gamma": 0.22}],
}


def label(test):
    return test if isinstance(test, str) else f"{test:g}"


def corners(test):
    """Stress and strain around one cycle. The paths of tests 5 and 6 return to rest between their legs."""
    rows = [row for row in table("cruces2019_corner_states_hooke_derived") if label(row["test"]) == test]
    if len(rows) == 3:
        rows.insert(2, rows[0])
    return (
        np.array(
            [[row[f"{axis}_{quantity}"] for axis in ("radial", "axial", "hoop")] + [0] * 3 for row in rows]
        )
        for quantity in ("stress_MPa", "strain")
    )


@cache
def assessed(criterion, as_published=True):
    options = AS_PUBLISHED if as_published else {}
    tests = (label(row["test"]) for row in table("cruces2019_table5a_tests"))
    return {test: critical_plane(*corners(test), "316", criterion, **options) for test in tests}


def lives(criterion, as_published=True):
    return np.array([found.cycles for found in assessed(criterion, as_published).values()])


def shear_constants():
    """Table 4: the torsion constants, which are von Mises's estimate from the axial ones"""
    shear = biaxial_constants("316", -1)
    yield Check("τf' (MPa)", 382.92, shear.sigma_f, rel=1e-4)
    note = "One zero too many: the printed value makes k and S negative."
    yield Check("γf'", 0.3282, 2 * shear.eps_f, rel=1e-3, misprint=0.03282, note=note)


def criterion_lives():
    """Lives of the eight tests, in cycles

    The paper only plots them. These are checked against an independent recomputation from the same corner
    states, which follow from Table 5 and Hooke's law. Fatemi-Socie uses the printed formula for k, which
    lacks a factor of 2 and so makes uniaxial lives 1.2 times too long; our default has the factor.
    """
    for row in table("cruces2019_lives_hooke_derived"):
        for key, criterion in CRITERIA.items():
            ours = assessed(criterion)[label(row["test"])].cycles
            yield Check(f"Test {label(row['test'])}, {criterion}", row[f"{key}_cycles"], ours, rel=1e-3)


def plane_angles():
    """Critical planes, as β and α in degrees

    Against the same recomputation. Mirror images of a plane are one answer. Where the paper's table
    differs, see the next one.
    """
    for row in table("cruces2019_lives_hooke_derived"):
        for key, criterion in CRITERIA.items():
            ours = folded(assessed(criterion)[label(row["test"])].angles)
            for name, angle, value in zip(("beta", "alpha"), "βα", ours, strict=True):
                expected = row[f"{key if key.startswith('Liu') else 'FS_WB'}_{name}_deg"]
                yield Check(f"Test {label(row['test'])}, {criterion}: {angle}", expected, value, absolute=0.5)


def folded(angles):
    return 90 - np.abs(np.abs(angles) - 90)


def printed_angles():
    """The paper's table of planes, β/α in degrees

    Its assumptions are unstated, so this is not asserted. Liu I for test 2 is a misprint for 90/90.
    """
    yield "Test", *(f"{criterion}: printed, ours" for criterion in CRITERIA.values())
    for row in table("cruces2019_table5b_angles"):
        cells = []
        for key, criterion in CRITERIA.items():
            printed = f"{row[f'{key}_beta_deg']:.0f}/{row[f'{key}_alpha_deg']:.0f}"
            ours = "{:.0f}/{:.0f}".format(*folded(assessed(criterion)[label(row["test"])].angles))
            cells.append(f"{printed}, {'the same' if ours == printed else ours}")
        yield label(row["test"]), *cells


def deviation_sums():
    """Sums of |N/N_test − 1| over the eight tests

    They come back only roughly, as the paper does not state its assumptions. Liu I is the worst either
    way; the rest of the paper's ranking is not robust.
    """
    (printed,) = table("cruces2019_text_deviation_sums")
    for key, criterion in CRITERIA.items():
        yield Check(
            criterion, printed[key], np.abs(lives(criterion) / TESTS["life_cycles"] - 1).sum(), rel=0.21
        )


def full_autofrettage():
    """Eq 7 and 8: residual stresses after full autofrettage of a 12/14 mm tube with σy = 240 MPa"""
    stress = tube_theory.autofrettage_residual_stress([BORE, OUTSIDE], BORE, OUTSIDE, 240)
    for index, (place, hoop) in enumerate((("bore", -44.91), ("outside", 40.53))):
        yield Check(f"Hoop stress, {place} (MPa)", hoop, stress.hoop[index], absolute=0.01)
        yield Check(f"Radial stress, {place} (MPa)", 0, stress.radial[index], absolute=0.01)


def pressure_figure():
    """Figures 8 and 9: hoop stress over two cycles of 60 MPa in plane strain, and what is left of it"""
    figure, (over_time, over_wall) = panels(2)
    radii = np.linspace(BORE, OUTSIDE, 11)
    tube = {"kind": "tube", "inner_diameter": 2 * BORE, "outer_diameter": 2 * OUTSIDE, "ends": "plane-strain"}
    case = {
        "material": CHABOCHE,
        "specimen": tube,
        "loading": {"cycles": 2, "inner_pressure": {"min": 0, "max": 60, "phase": 180}},
        "solver": {"increments_per_cycle": 40},
        "output": {"probes": {f"r{index}": [radius, 0] for index, radius in enumerate(radii)}},
    }
    probes = fe_models.run(case).probes
    for name in ("bore", "outside"):
        over_time.plot(probes[name].time, probes[name].stress[:, HOOP], label=name)
    over_time.set(xlabel="Time (cycles)", ylabel="Hoop stress (MPa)", xlim=(0, 2))
    over_wall.plot(
        radii, [probes[f"r{index}"].stress[-1, HOOP] for index in range(11)], "o-", label="FE, Chaboche"
    )
    closed_form = tube_theory.autofrettage_residual_stress(radii, BORE, OUTSIDE, 240)
    over_wall.plot(radii, closed_form.hoop, "--", label="Eq 7, σy = 240 MPa")
    over_wall.set(xlabel="Radius (mm)", ylabel="Residual hoop stress (MPa)")
    over_time.legend(fontsize="small"), over_wall.legend(fontsize="small")
    return figure


SCORED = (
    "strain-life",
    "swt",
    "fatemi-socie",
    "wang-brown",
    "brown-miller",
    "max-shear",
    "liu-1",
    "liu-2",
    "mises-path",
)


def scores():
    """316 tubes under axial load and pressure (Cruces 2019)

    Our default settings, on the measured half-life stresses and strains. Every criterion misses test 1A
    by about ten times or more. Most of these tubes ratchet to 6 to 13 % strain, beyond small-strain theory.
    """
    yield "Criterion", *assessed("swt", False), "Within a factor of 2"
    for criterion in SCORED:
        ratios = lives(criterion, False) / TESTS["life_cycles"]
        yield criterion, *map(Ratio, ratios), f"{Ratio(ratios).hits} of 8"


def life_figure():
    """Cruces's Figure 11, with the paper's settings. The two longest tests are 1A and 1B"""
    figure, (axes,) = panels(1)
    draw_lives(axes, TESTS["life_cycles"], {criterion: lives(criterion) for criterion in CRITERIA.values()})
    return figure


CHAPTER = Chapter(
    "Cruces 2019: 316 tubes and critical planes",
    "Cruces, Lopez-Crespo, Bressan and Itoh, Investigation of the multiaxial fatigue behaviour of 316 "
    "stainless steel based on critical plane method.",
    checks=(shear_constants, criterion_lives, plane_angles, deviation_sums, full_autofrettage),
    comparisons=(printed_angles,),
    figures=(pressure_figure,),
    validation=(scores,),
    validation_figures=(life_figure,),
)

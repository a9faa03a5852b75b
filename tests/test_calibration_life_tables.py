"""Life tables as laboratories write them, of tests that lie exactly on a known curve."""

import numpy as np
import pytest

from umat_py.calibration import fit_strain_life, read_table
from umat_py.errors import InputError

CURVE = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.4, "c": -0.55}
CYCLES = np.array([210, 480, 1100, 2900, 8300, 19000, 52000])
STRESS = 1000 * (2 * CYCLES) ** -0.1
PLASTIC = 0.4 * (2 * CYCLES) ** -0.55
STRAIN = STRESS / 2e5 + PLASTIC
# Two tests that were stopped far short of their lives: as failures they would bend the curve.
WITH_RUNOUTS = [*STRAIN, 0.00105, 0.0009], [*STRESS, 205, 178], [*CYCLES, 1203117, 1054260]


@pytest.fixture
def fit(tmp_path):
    def fitted(header, *columns, separator=",", **options):
        rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / "lives.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return fit_strain_life(tmp_path / "lives.csv", modulus=2e5, **options)

    return fitted


def constants(fit):
    return fit.material.strain_life.model_dump(include=set(CURVE))


@pytest.mark.parametrize(
    ("name", "broken", "unbroken"),
    [
        ("fracture", "True", "False"),
        ("Failed?", "Y", "N"),
        ("Specimen broke", "1", "0"),
        ("Bruch", "ja", "nein"),
        ("Run-out (y/n)", "n", "y"),
        ("RO", "", "x"),
        ("is_censored", "F", "T"),
        ("Survived", "no", "yes"),
        ("Status", "F", "S"),
        ("Test result", "failure", "DNF"),
        ("Outcome", "stopped at 25 % load drop", "stopped"),
        ("Failure mode", "surface", "no crack"),
        ("Remark", "ok", "did not break"),
        ("Comments", "not a run-out", "R/O"),
        ("Bemerkung", "", "ohne Bruch"),
        ("Anything", "", "discontinued"),
        ("", "", "runout"),
    ],
)
def test_a_column_marks_the_runouts(fit, name, broken, unbroken):
    marks = [broken] * 7 + [unbroken] * 2
    found = fit(f"eps_a,{name},sig_a,N", WITH_RUNOUTS[0], marks, *WITH_RUNOUTS[1:])
    assert found.summary["tests"]["runouts"] == 2
    assert constants(found) == pytest.approx(CURVE, rel=1e-4)


@pytest.mark.parametrize("form", [">{}", "≥ {}", "{}+", "{}*", "({})", "{} (run-out)", "{} RO", "{} →"])
def test_the_life_itself_marks_the_runouts(fit, form):
    found = fit("eps_a,sig_a,N", *WITH_RUNOUTS[:2], [*CYCLES, *map(form.format, WITH_RUNOUTS[2][7:])])
    assert constants(found) == pytest.approx(CURVE, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "broken", "unbroken"),
    [
        ("Status", "failed", "pass"),
        ("Status", "failed", "ok"),
        ("Result", "failed", ""),
        ("Remark", "", "taken off the rig"),
        ("Slutt", "fracture", "hel"),
        ("Flag", "0", "1"),
        ("Crack location", "surface crack", "-"),
    ],
)
def test_an_unknown_mark_is_refused_until_the_runouts_are_stated(fit, name, broken, unbroken):
    table = f"eps_a,sig_a,N,{name}", *WITH_RUNOUTS, [broken] * 7 + [unbroken] * 2
    with pytest.raises(InputError, match=f"line 9, column '{name}'.*--runout CYCLES"):
        fit(*table)
    assert constants(fit(*table, runout=1e6)) == pytest.approx(CURVE, rel=1e-4)


def test_other_columns_mark_no_runout(fit):
    others = [f"RO-{k}" for k in range(7)], ["strain"] * 6 + ["load"]
    found = fit("eps_a,sig_a,N,Specimen,Control,Remark", STRAIN, STRESS, CYCLES, *others, ["ok"] * 7)
    assert found.summary["tests"]["runouts"] == 0


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Total strain,Stress,Cycles to\nrange (%),range (MPa),failure", (200 * STRAIN, 2 * STRESS, CYCLES)),
        ("Plastic,,\nstrain amplitude,stress amplitude,cycles", (PLASTIC, STRESS, CYCLES)),
        ("Lab 3\n,Plastic,\nstress amplitude,strain amplitude,N\nMPa,%,", (STRESS, 100 * PLASTIC, CYCLES)),
        ("Plastic,Stress,\nstrain,amplitude,Cycles to\namplitude,(MPa),failure", (PLASTIC, STRESS, CYCLES)),
        ("Strain amplitude (%),,Life\ntotal,plastic,(cycles)", (100 * STRAIN, 100 * PLASTIC, CYCLES)),
        ("Strain amplitude,Stress,,Nf\n,max,min,", (STRAIN, STRESS, -STRESS, CYCLES)),
        ("Strain life,,\nstrain amplitude,stress amplitude,cycles", (STRAIN, STRESS, CYCLES)),
        ("Control,Strain\nstrain amplitude,stress amplitude,cycles", (STRAIN, STRESS, CYCLES)),
        ("Strain amplitude (%),Stress amplitude,Cycles to failure (Nf)", (100 * STRAIN, STRESS, CYCLES)),
        (
            "Strain amplitude εa,Stress amplitude (σa),Reversals to failure (2Nf)",
            (STRAIN, STRESS, 2 * CYCLES),
        ),
        ("eps_a,Stress amplitude at half-life (MPa),Fatigue life Nf (cycles)", (STRAIN, STRESS, CYCLES)),
        ("Strain range,Maximum stress,Minimum stress,Nf", (2 * STRAIN, STRESS - 5, -STRESS - 5, CYCLES)),
        ("εmax,εmin,σmax,Mean stress,Nf", (STRAIN, -STRAIN, STRESS + 9, [9] * 7, CYCLES)),
        ("eps_a,Smax,Stress ratio,Nf", (STRAIN, STRESS, [-1] * 7, CYCLES)),
    ],
)
def test_headers(fit, header, columns):
    found = fit(header, *columns)
    assert constants(found) == pytest.approx(CURVE)
    assert not found.summary["warnings"]


def test_a_stacked_header_in_aligned_text(tmp_path):
    lines = [
        "     Plastic      Stress    Cycles to",
        "strain range   amplitude      failure",
        "    0.004100       350.0         2000",
    ]
    (tmp_path / "lives.txt").write_text("\n".join(lines))
    names = read_table(tmp_path / "lives.txt").names
    assert names == ("Plastic strain range", "Stress amplitude", "Cycles to failure")


def test_a_mean_stress_shows_in_the_maximum_and_minimum(fit):
    found = fit("eps_a,max stress,min stress,N", STRAIN, STRESS + 150, 150 - STRESS, CYCLES)
    assert "mean stress" in found.summary["warnings"][0]
    with pytest.raises(InputError, match="below the minimum"):
        fit("eps_a,max stress,min stress,N", STRAIN, STRESS, STRESS + 5, CYCLES)


def test_strains_and_lives_alone_give_the_curve(fit):
    found = fit("strain amplitude,cycles", STRAIN, CYCLES)
    assert constants(found) == pytest.approx(CURVE, rel=1e-4)
    assert (found.material.K, found.material.n) == pytest.approx((1000 / 0.4 ** (2 / 11), 2 / 11), rel=1e-4)
    assert "total strain is fitted" in found.summary["warnings"][0]
    censored = fit("eps_a,N", WITH_RUNOUTS[0], WITH_RUNOUTS[2], runout=1e6)
    assert constants(censored) == pytest.approx(CURVE, rel=1e-4)


def test_scattered_strains_and_lives_give_the_lives_and_their_scatter(fit):
    strain, cycles = np.tile(STRAIN, 8), np.tile(CYCLES, 8)
    found = fit("eps_a,N", strain, cycles * 10 ** np.random.default_rng(2).normal(0, 0.1, 56))
    life = found.material.strain_life
    fitted = life.sigma_f / 2e5 * (2 * CYCLES) ** life.b + life.eps_f * (2 * CYCLES) ** life.c
    assert fitted == pytest.approx(STRAIN, rel=0.06)
    assert life.scatter.plastic == pytest.approx(0.1, rel=0.25)


def test_few_tests_without_stresses_take_the_usual_exponents(fit):
    found = fit("eps_a,N", STRAIN[::3], CYCLES[::3])
    assert (constants(found)["b"], constants(found)["c"]) == (-0.09, -0.6)
    assert "are assumed" in " ".join(found.summary["warnings"])


def test_a_stress_column_is_not_passed_over_for_its_name(fit):
    with pytest.raises(InputError, match="--column stress_amplitude=NAME"):
        fit("eps_a,Level (MPa),N", STRAIN, STRESS, CYCLES)


def test_torsion_tests_without_stresses_give_the_shear_curve(fit):
    shear = 600 * 2.6 / 2e5 * (2 * CYCLES[::2]) ** -0.1 + 0.7 * (2 * CYCLES[::2]) ** -0.55
    columns = [*STRAIN, 0, 0, 0, 0, 0.003], [*0 * STRAIN, *shear, 0.004], [*CYCLES, *CYCLES[::2], 5000]
    found = fit("strain amplitude,shear strain amplitude,cycles", *columns)
    life = found.material.shear_life
    assert (life.tau_f, life.b, life.gamma_f, life.c) == pytest.approx((600, -0.1, 0.7, -0.55), rel=1e-4)
    assert "1 tests with torsion are left out: they have an axial load too" in str(found.summary["warnings"])


@pytest.mark.parametrize("gap", ["", ",,"])
def test_a_stacked_header_reaches_over_an_empty_row_but_a_title_does_not(fit, gap):
    names = "strain amplitude,stress amplitude,Nf"
    for above, strain in (("Plastic,,", PLASTIC), ("Fatigue test,,", STRAIN)):
        found = fit(f"{above}\n{gap}\n{names}", strain, STRESS, CYCLES)
        assert constants(found) == pytest.approx(CURVE, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "broken", "unbroken"),
    [
        ("F/S", "F", "S"),
        ("Fail (1) / Runout (0)", "1", "0"),
        ("Runout (1) / Fail (0)", "0", "1"),
        ("Status (1 = failure; 2 = run-out)", "1", "2"),
        ("Result (failed=0 runout=1)", "0", "1"),
        ("Code (0: suspended)", "1", "0"),
    ],
)
def test_codes_are_read_as_the_header_explains_them(fit, name, broken, unbroken):
    found = fit(f'eps_a,sig_a,N,"{name}"', *WITH_RUNOUTS, [broken] * 7 + [unbroken] * 2)
    assert constants(found) == pytest.approx(CURVE, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "broken", "unbroken"),
    [
        ("Failure location", "gauge", "none"),
        ("Crack position (mm)", "3.5", ""),
        ("Failure/Runout", "1", "0"),
        ("B/D", "B", "D"),
        ("Code", "1", "2"),
    ],
)
def test_a_column_that_may_hide_runouts_is_refused(fit, name, broken, unbroken):
    with pytest.raises(InputError, match="--runout CYCLES"):
        fit(f"eps_a,sig_a,N,{name}", *WITH_RUNOUTS, [broken] * 7 + [unbroken] * 2)


def test_raised_digits_are_powers_of_ten_or_footnotes(fit):
    table = "eps_a,sig_a,N", *WITH_RUNOUTS[:2]
    assert constants(fit(*table, [*CYCLES, ">1.2×10⁶", ">10⁶"])) == pytest.approx(CURVE, rel=1e-4)
    with pytest.raises(InputError, match="'1203110¹' does not say"):
        fit(*table, [*CYCLES, "1203110¹", ">1e6"])
    with pytest.raises(InputError, match="'546²' is not a number"):
        fit("eps_a,sig_a,N", STRAIN, ["546²", *STRESS[1:]], CYCLES)


def test_an_interruption_does_not_censor_a_short_life(fit):
    table = "eps_a,sig_a,N,Remarks", STRAIN, STRESS, CYCLES
    assert fit(*table, ["interrupted overnight and resumed", *[""] * 6]).summary["tests"]["runouts"] == 0
    with pytest.raises(InputError, match=r"line 2.*--runout CYCLES"):
        fit(*table, ["interrupted for a replica", *[""] * 6])


def test_a_minimum_stress_without_its_sign_is_refused(fit):
    with pytest.raises(InputError, match="lack its sign"):
        fit("eps_a,max stress,min stress,N", STRAIN, STRESS + 5, STRESS - 5, CYCLES)


def test_runouts_under_a_comment_are_not_taken_for_failures(fit):
    strains = [*STRAIN, "# run-outs\n0.00105", 0.0009]
    with pytest.raises(InputError, match="line 9: the comment"):
        fit("eps_a,sig_a,N", strains, *WITH_RUNOUTS[1:])

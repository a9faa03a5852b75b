"""Shariati and Mehrabi 2014: energy and SWT life of CK45 and SS316."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from umat_py.calibration import fit_energy
from umat_py.fatigue import Curve
from umat_py.io.files import write_csv
from umat_py.materials import load_material
from verification.papers.chapter import Chapter, Check, Ratio, draw_lives, panels
from verification.references import table

STEELS = ("CK45", "SS316")
LAWS = {"energy": ("energy_life", "plastic_energy_MJ_per_m3"), "SWT": ("swt_life", "SWT_MJ_per_m3")}


def tests_of(steel, name="shariati2014_table2_tests"):
    return [row for row in table(name) if row["test"][0] == steel[0]]


def column(steel, name):
    return np.array([row[name] for row in tests_of(steel)])


def predicted(steel, law):
    """By the printed fit, which the library holds."""
    key, parameter = LAWS[law]
    curve = getattr(load_material(steel), key)
    return Curve(curve.coefficient, curve.exponent, 0.0, -1.0).cycles(column(steel, parameter))


@cache
def refit(steel):
    names = ("mean_strain_pct", "plastic_energy_MJ_per_m3", "SWT_MJ_per_m3", "life_cycles")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tests.csv"
        header = ("mean strain (%)", "plastic energy", "SWT", "cycles")
        write_csv(path, header, zip(*(column(steel, name) for name in names), strict=True))
        return fit_energy(path).summary


def fits():
    """Eq 10 to 13: P = A (2N)^α, refitted to the four tests of Table 2 with no mean strain"""
    for row in table("shariati2014_eq10_13_fits"):
        ours, what = (
            refit(row["material"])[LAWS[row["parameter"]][0]],
            f"{row['material']}, {row['parameter']}",
        )
        yield Check(f"{what}: A (MJ/m³)", row["A_MJ_per_m3"], ours["coefficient"], rel=0.01)
        yield Check(f"{what}: α", row["exponent"], ours["exponent"], absolute=0.002)


def lives():
    """Lives by the printed fits

    The paper only plots them, so they are checked against an independent recomputation.
    """
    for steel in STEELS:
        for law in LAWS:
            rows = tests_of(steel, "shariati2014_predicted_lives_derived")
            for row, ours in zip(rows, predicted(steel, law), strict=True):
                yield Check(f"{row['test']}, {law} (cycles)", row[f"life_{law}_cycles"], ours, rel=1e-3)


def error_deviations():
    """Table 3: standard deviation of the life error, in cycles

    The SWT values come back. The energy values do not follow from the paper's own data and fits,
    though energy is still the better parameter.
    """
    recomputed = {(row["material"], row["parameter"]): row for row in table("shariati2014_refits_derived")}
    for row in table("shariati2014_table3_error_std"):
        steel = row["material"]
        energy, swt = (np.std(predicted(steel, law) - column(steel, "life_cycles"), ddof=1) for law in LAWS)
        yield Check(f"{steel}, SWT", row["std_SWT_cycles"], swt, rel=0.002)
        correct = recomputed[steel, "energy"]["error_std_printed_fit_cycles"]
        note = "Does not follow from Table 2 and the printed fit."
        yield Check(f"{steel}, energy", correct, energy, 1e-3, misprint=row["std_energy_cycles"], note=note)


def scores():
    """CK45 and SS316 with a mean strain (Shariati 2014)

    Each curve is fitted to the four tests with no mean strain, and scored on the nine others. The
    parameters are the measured ones, so this tests the life curves and not our plasticity.
    """
    yield "Steel", *LAWS
    for steel in STEELS:
        unseen, measured = column(steel, "mean_strain_pct") != 0, column(steel, "life_cycles")
        yield steel, *(Ratio((predicted(steel, law) / measured)[unseen]) for law in LAWS)


def life_figure():
    """Shariati's 26 tests: lives from the loop area and from SWT"""
    figure, axes = panels(2)
    for panel, steel in zip(axes, STEELS, strict=True):
        draw_lives(panel, column(steel, "life_cycles"), {law: predicted(steel, law) for law in LAWS})
        panel.set_title(steel)
    return figure


def fit_figure():
    """The two parameters against life, with our fits to the tests with no mean strain (filled)"""
    figure, axes = panels(2)
    for panel, steel in zip(axes, STEELS, strict=True):
        reversals, fitted = 2 * column(steel, "life_cycles"), column(steel, "mean_strain_pct") == 0
        for law, (key, parameter) in LAWS.items():
            fit, ends = refit(steel)[key], np.array([300, 15_000])
            (line,) = panel.loglog(ends, fit["coefficient"] * ends ** fit["exponent"], label=law)
            for part, fill in ((fitted, "full"), (~fitted, "none")):
                values = column(steel, parameter)[part]
                panel.plot(reversals[part], values, "o", color=line.get_color(), fillstyle=fill)
        panel.set(title=steel, xlabel="Life (reversals)", ylabel="Parameter (MJ/m³)")
        panel.legend(fontsize="small")
    return figure


CHAPTER = Chapter(
    "Shariati 2014: energy and SWT life",
    "Shariati and Mehrabi, Energy-based prediction of low-cycle fatigue life of CK45 steel and SS316 "
    "stainless steel.",
    checks=(fits, lives, error_deviations),
    figures=(fit_figure,),
    validation=(scores,),
    validation_figures=(life_figure,),
)

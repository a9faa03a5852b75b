"""Lives of the tension-torsion tests compiled by Chen, Bai, Zhou and Yang (2024), from axial tests alone.

The tests give strains and no stresses. So each metal's cyclic curve is estimated from its tensile strength,
by the Uniform Material Law, and our incremental model on that curve gives the stresses along each path.
"""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from umat_py.calibration import fit_strain_life
from umat_py.errors import collect_warnings
from umat_py.fatigue import assess
from umat_py.fatigue.completion import complete
from umat_py.fatigue.summary import headline
from umat_py.materials import load_material
from verification.references import SHARED_DATA, columns, table

FOLDER = SHARED_DATA / "fatigue" / "chen2024"
ABSENT = "these tests are other people's data, and ../shared/data/fatigue/chen2024 is absent"
MULTIAXIAL = ("in-phase", "out-of-phase", "block")
FEWEST_AXIAL_TESTS = 3


@cache
def all_tests():
    return table("tests", FOLDER)


@cache
def paths():
    rows = columns("paths", FOLDER)
    return {
        path: np.column_stack([rows["axial"], rows["shear"]])[rows["path"] == path]
        for path in set(rows["path"])
    }


@cache
def calibrated(metal):
    """The metal with a strain-life curve fitted to its axial tests; None if they are too few."""
    axial = [test for test in all_tests() if test["metal"] == metal and test["kind"] == "axial"]
    if len(axial) < FEWEST_AXIAL_TESTS:
        return None
    E, nu, strength, family = (axial[0][key] for key in ("E", "nu", "tensile_strength", "family"))
    factor, n = (1.61, 0.11) if family in ("aluminium", "titanium") else (1.65, 0.15)
    curve = load_material({"model": "ramberg-osgood", "E": E, "nu": nu, "K": factor * strength, "n": n})
    with tempfile.TemporaryDirectory() as folder:
        lives = Path(folder) / "lives.csv"
        rows = "".join(f"{test['axial_amplitude']},{test['cycles']}\n" for test in axial)
        lives.write_text(f"strain_amplitude,cycles\n{rows}", encoding="utf-8")
        return fit_strain_life(lives, material=curve).material


@cache
def histories(kind):
    """Each test of one kind whose metal can be calibrated: its material, its history and its life."""
    found = []
    for test in all_tests():
        if test["kind"] == kind and (material := calibrated(test["metal"])):
            axial, shear = paths()[test["path"]].T
            strains = {
                "e22": test["axial_mean"] + test["axial_amplitude"] * axial,
                "g23": test["shear_mean"] + test["shear_amplitude"] * shear,
            }
            with collect_warnings():
                history, _ = complete(np.arange(float(len(axial))), strains, material)
            found.append((material, history, test["cycles"]))
    return found


@cache
def predictions(criterion, kind):
    """Each test's `headline` block by one criterion, and its measured life."""
    found = []
    with collect_warnings():
        for material, history, cycles in histories(kind):
            life = {criterion: {"cycles": assess(history, material, criteria=[criterion])[criterion].cycles}}
            found.append((headline(life, "repeats", material), cycles))
    return found


def life_ratios(criterion, kinds=MULTIAXIAL):
    """Predicted over measured life."""
    return np.array([one["life"] / cycles for kind in kinds for one, cycles in predictions(criterion, kind)])


def share_within_2(ratios):
    return np.mean((ratios >= 0.5) & (ratios <= 2))


def interval_coverage(criterion, kinds=MULTIAXIAL):
    """The share of measured lives that lie in the headline's 90 % interval."""
    tests = [(one["interval"], cycles) for kind in kinds for one, cycles in predictions(criterion, kind)]
    return np.mean(
        [interval is not None and interval[0] <= cycles <= interval[1] for interval, cycles in tests]
    )

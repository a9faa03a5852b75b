"""The point driver and the hardening laws against other programs, benchmarks and measured tubes."""

import numpy as np
import pytest

from umat_py.driver import PointDriver, drive
from umat_py.loading import Loading
from umat_py.materials import fit_cyclic_curve, load_material
from umat_py.tensors import AXIAL, RADIAL, TORSION, mises_stress
from verification.references import columns, table

pytestmark = pytest.mark.filterwarnings("ignore:The strain reaches")

AMPLITUDES = [0.3, 0.4, 0.5, 0.6, 0.7]


def at(history, times, values):
    return np.interp(times, history.time, values)


def strain_cycles(amplitude, cycles):
    return {"cycles": cycles, "axial": {"control": "strain", "amplitude": amplitude}}


def test_neml_uniaxial_loops():
    neml = columns("neml_uniaxial_loops")
    history = drive("316L", {"cycles": 3, "axial": {"control": "strain", "points": [0.005, -0.005, 0.005]}})
    times = neml["t_cycles"]
    assert at(history, times, history.strain[:, AXIAL]) == pytest.approx(neml["eps11"], abs=1e-12)
    assert at(history, times, history.stress[:, AXIAL]) == pytest.approx(neml["sig11_rich"], abs=0.01)
    assert at(history, times, history.strain[:, RADIAL]) == pytest.approx(neml["eps22_rich"], abs=1e-8)


def test_neml_uniaxial_peaks_over_200_cycles():
    neml, history = columns("neml_uniaxial_peaks"), drive("316L", strain_cycles(0.005, 200))
    assert at(history, neml["t_cycles"], history.stress[:, AXIAL]) == pytest.approx(
        neml["sig11_rich"], abs=0.01
    )


def test_neml_out_of_phase():
    neml = columns("neml_out_of_phase")
    torsion = {"control": "shear-strain", "amplitude": 0.00693, "phase": 90}
    history = drive("316L", strain_cycles(0.004, 5) | {"torsion": torsion})
    for component, name in ((AXIAL, "sig11_rich"), (TORSION, "tau12_rich")):
        assert at(history, neml["t_cycles"], history.stress[:, component]) == pytest.approx(
            neml[name], abs=0.01
        )


def test_neml_ratcheting():
    neml = columns("neml_ratcheting")
    history = drive("316L", {"cycles": 20, "axial": {"control": "stress", "mean": 50, "amplitude": 280}})
    peaks = neml["t_cycles"] % 0.5 == 0
    strain = at(history, neml["t_cycles"][peaks], history.strain[:, AXIAL])
    assert strain == pytest.approx(neml["eps11_rich"][peaks], rel=1e-3)


@pytest.mark.parametrize(
    ("isotropic", "column", "tolerance"),
    [([], "mises_perfect", 0.002), ([{"H": 62500}], "mises_isotropic", 0.01)],
)
def test_nafems_nl1(isotropic, column, tolerance):
    """The hardening targets are up to 1 % above the converged answer."""
    nl1 = columns("nafems_nl1")
    material = {"E": 250000, "nu": 0.25, "yield_stress": 5, "isotropic": isotropic}
    corners = {"radial": nl1["eps_x"], "axial": nl1["eps_y"], "hoop": 0 * nl1["eps_x"]}
    loading = {name: {"control": "strain", "points": [0, *values]} for name, values in corners.items()}
    history = drive(material, loading | {"cycles": 1})
    assert at(history, nl1["step"] / 8, mises_stress(history.stress)) == pytest.approx(
        nl1[column], rel=tolerance
    )


def test_code_aster_ssnp15a():
    H = 195000 * 1930 / (195000 - 1930)
    material = {"E": 195000, "nu": 0.3, "yield_stress": 181, "isotropic": [{"H": H}]}
    loading = {
        "cycles": 1,
        "axial": {"control": "stress", "points": [0, 151.2, 257.2]},
        "torsion": {"control": "shear-stress", "points": [0, 93.1, 33.1]},
    }
    history = drive(material, loading)
    found = {
        "eps_xx": history.strain[:, AXIAL],
        "eps_xy": history.strain[:, TORSION] / 2,
        "p": (mises_stress(history.stress) - 181) / H,
    }
    for row in table("code_aster_ssnp15a"):
        # Code_Aster allows itself 1 % at the second instant; we meet the closed form to 0.1 % at both.
        assert at(history, row["t"] / 2, found[row["quantity"]]) == pytest.approx(row["reference"], rel=1e-3)


def pelegatti_peaks(material, amplitude):
    """The history's tensile and following compressive peaks, and the reference rows."""
    rows = [row for row in table("pelegatti2021_peak_stresses_derived") if row["strain_amp_pct"] == amplitude]
    reference = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    history = drive(material, strain_cycles(amplitude / 100, 200))
    tensile, compressive = (
        at(history, reference["cycle"] - lag, history.stress[:, AXIAL]) for lag in (1, 0.5)
    )
    return tensile, compressive, reference


@pytest.mark.parametrize("amplitude", AMPLITUDES)
def test_one_material_with_memory_covers_every_amplitude(amplitude):
    tensile, compressive, reference = pelegatti_peaks("316L-memory", amplitude)
    assert tensile[1:] == pytest.approx(reference["tensile_peak_MPa"][1:], rel=0.02)
    assert compressive[1:] == pytest.approx(reference["following_compressive_peak_MPa"][1:], rel=0.02)


def tube_errors(folder, steel, tests, Q):
    """Relative errors of the axial and shear stress amplitudes in cycle 100 of each 90° test."""
    constants = next(row for row in table("tube_steel_constants", folder) if row["material"] == steel)
    E, G = 1000 * constants["E"], 1000 * constants["G"]
    curve = load_material({"E": E, "nu": E / (2 * G) - 1, "K": constants["K_cyc"], "n": constants["n_cyc"]})
    material = load_material(fit_cyclic_curve(curve).material.to_table() | {"nonproportional": {"Q": Q}})
    errors = []
    for test in table(tests, folder):
        if test["phase_deg"] == 90:
            torsion = {"control": "shear-strain", "amplitude": test["gamma_a"], "phase": 90}
            schedule = Loading(**strain_cycles(test["eps_a"], 100), torsion=torsion).schedule()
            driver, state = (
                PointDriver(material, schedule.channels, schedule.controls),
                material.initial_state(),
            )
            for leg in schedule.load_steps():
                history, state = driver.advance(state, leg, None if leg.cycle == 100 else 72)
            amplitudes = np.ptp(history.stress[:, [AXIAL, TORSION]], axis=0) / 2
            errors.append(amplitudes / [test["sig_a"], test["tau_a"]] - 1)
    return np.array(errors)


@pytest.mark.parametrize(
    ("steel", "tests", "Q"), [("SAE 1045", "sae1045_tubes", 30), ("S460N", "s460n_tubes", 60)]
)
def test_one_constant_gives_the_out_of_phase_hardening_of_tubes(shared_data, steel, tests, Q):
    """The tests compiled by Wei and Liu 2020, doi:10.1016/j.ijfatigue.2020.105858."""
    with_it, without = (np.abs(tube_errors(shared_data / "fatigue", steel, tests, q)) for q in (Q, 0))
    assert len(with_it) >= 9
    assert with_it.mean() < min(0.10, without.mean())

from dataclasses import replace

import numpy as np
import pytest

from umat_py.calibration import Reading, Record, fit_plasticity, read_record, reduce_record, reduce_records
from umat_py.driver import drive
from umat_py.errors import InputError
from umat_py.io.files import write_csv
from verification import synthetic_records as known

STEEL = {
    "E": known.E,
    "nu": 0.3,
    "yield_stress": known.YIELD_STRESS,
    "backstresses": [{"C": C, "gamma": gamma} for C, gamma in known.BACKSTRESSES],
    "isotropic": [{"Q": 25, "b": 30}],
}
# Holding what a test does not look at keeps it quick.
HELD = {"E": known.E, "yield_stress": known.YIELD_STRESS, "C1": 189500, "gamma1": 2950}


def bilinear(amplitude=0.005, cycles=6, samples=400, yield_strain=0.0015, hardening=1e4, E=2e5):
    """Linear kinematic hardening, which follows Masing's rule and has loops of known shape."""
    strain = amplitude * np.sin(2 * np.pi * np.arange(samples * (cycles + 0.25) + 1) / samples)
    slip = np.zeros(len(strain))
    for k in range(1, len(strain)):
        slip[k] = min(max(slip[k - 1], strain[k] - yield_strain), strain[k] + yield_strain)
    return Record(strain, E * strain - (E - hardening) * slip, name=f"at {amplitude}")


def driven(material, cycles, name="record", **channels):
    history = drive(material, {"cycles": cycles, **channels})
    shear = (history.strain[:, 5], history.stress[:, 5]) if "torsion" in channels else ()
    return Record(history.strain[:, 1], history.stress[:, 1], *shear, name=name)


def saved(tmp_path, header, *columns):
    write_csv(tmp_path / "record.csv", header, np.column_stack(columns).tolist())
    return tmp_path / "record.csv"


@pytest.mark.parametrize("noise", [0, 1])
def test_reduction_of_a_bilinear_loop(noise):
    clean, rng = bilinear(), np.random.default_rng(1)
    errors = noise * rng.normal(size=(2, len(clean.strain)))
    cycles = reduce_record(Record(clean.strain + 5e-6 * errors[0], clean.stress + errors[1]))
    tolerance = 0.02 if noise else 1e-3
    assert cycles.cycle.tolist() == [1, 2, 3, 4, 5, 6]
    assert cycles.stress_max == pytest.approx(335, rel=tolerance)
    assert cycles.stress_min == pytest.approx(-335, rel=tolerance)
    assert cycles.modulus == pytest.approx(2e5, rel=tolerance)
    assert cycles.plastic_strain_amplitude == pytest.approx(0.005 - 335 / 2e5, rel=tolerance)
    assert cycles.yield_stress == pytest.approx(300 + 1e-4 * 1e4 / 0.95 / 2, rel=0.02)
    assert cycles.loop_area == pytest.approx(4 * 300 * 0.95 * 0.0035, rel=tolerance)


def test_masing_check():
    assert reduce_records([bilinear(0.004), bilinear(0.008)])["masing"]["is_masing"]
    harder = reduce_records([bilinear(0.004), bilinear(0.008, yield_strain=0.002)])["masing"]
    assert harder == {"is_masing": False, "deviation": pytest.approx(190 / 650, rel=0.02)}
    assert reduce_records(bilinear())["masing"] is None


def test_a_crack_sets_the_half_life_and_ends_the_fit():
    whole = known.record(60, 40, voce=known.VOCE[:1])
    opening = np.clip((np.arange(len(whole.strain)) / 40 - 50.25) * 0.04, 0, None)
    cracked = replace(whole, stress=whole.stress * (1 - opening * (whole.stress > 0)))
    row = reduce_records(cracked)["half_life"][whole.name]
    assert (row["cycles"], row["half_life_cycle"], row["runout"]) == (54, 27, False)
    fit = fit_plasticity(cracked, fix=HELD)
    assert known.backstress_error(fit.material) < 0.02
    assert "a crack shows from cycle 52" in fit.summary["warnings"][0]


def test_force_and_extension_need_the_specimen(tmp_path):
    record = bilinear(cycles=1)
    path = saved(
        tmp_path, ["Extensometer (mm)", "Load (kN)"], 25 * record.strain, record.stress * np.pi * 0.025
    )
    with pytest.raises(InputError, match="Give --gauge-length"):
        read_record(path, Reading(diameter=10))
    with pytest.raises(InputError, match="Give --diameter or --area"):
        read_record(path, Reading(gauge_length=25))
    found = read_record(path, Reading(diameter=10, gauge_length=25))
    assert found.stress == pytest.approx(record.stress)
    assert found.strain == pytest.approx(record.strain)
    assert "force from 'Load': force in kN" in found.columns


def test_a_small_percentage_without_its_sign_is_caught_by_the_modulus(tmp_path):
    record = bilinear(0.0019, cycles=1)
    path = saved(tmp_path, ["strain", "stress"], 100 * record.strain, record.stress)
    with pytest.raises(InputError, match="elastic slope is 2000 MPa"):
        read_record(path)
    assert read_record(path, Reading(units={"strain": "%"})).strain == pytest.approx(record.strain)


def test_columns_are_asked_for_by_name(tmp_path):
    record = bilinear(cycles=1)
    path = saved(tmp_path, ["true strain", "eng strain", "Ch 3"], record.strain, record.strain, record.stress)
    with pytest.raises(InputError, match="Choose one with --column strain=NAME"):
        read_record(path)
    with pytest.raises(InputError, match=r"--column stress=NAME.*Ch 3"):
        read_record(path, Reading(columns={"strain": "1"}))
    assert read_record(path, Reading(columns={"strain": "1", "stress": "ch 3"})).stress == pytest.approx(
        record.stress
    )


def test_cycles_that_were_not_logged_still_harden_the_material():
    whole = known.record(100, 40, noise=0)
    cycle = np.arange(len(whole.strain)) // 40 + 1
    logged = np.isin(cycle, [1, 2, 3, 5, 10, 20, 50, 100])
    sparse = Record(whole.strain[logged], whole.stress[logged], cycle=cycle[logged])
    fit = fit_plasticity(sparse, isotropic=2, fix=HELD)
    assert np.array([(term.Q, term.b) for term in fit.material.isotropic]) == pytest.approx(
        np.array(known.VOCE), rel=1e-3
    )


def test_triangular_wave_whose_tips_fall_between_samples():
    fine = 0.005 * 2 / np.pi * np.arcsin(np.sin(2 * np.pi * np.arange(4200) / 800))
    stress = known.stresses(fine, voce=())
    timed = np.arange(0, 4200, 19)
    for logged in (timed, np.union1d(timed, np.arange(200, 4200, 400))):
        assert (
            known.backstress_error(fit_plasticity(Record(fine[logged], stress[logged]), isotropic=0).material)
            < 1e-3
        )
    with pytest.raises(InputError, match="little but peaks"):
        fit_plasticity(Record(fine[200::400], stress[200::400]))


def test_a_gauge_that_was_not_zeroed():
    record = known.record(3, 40, noise=0, voce=())
    fit = fit_plasticity(replace(record, strain=record.strain + 0.01), isotropic=0)
    assert known.backstress_error(fit.material) < 1e-3
    assert "gauge's zero" in fit.summary["warnings"][0]


def test_fixed_constants_stay_and_a_zero_gamma_is_linear():
    fit = fit_plasticity(bilinear(samples=40), backstresses=1, isotropic=0, fix={"gamma1": 0, "E": 2e5})
    (term,) = fit.material.backstresses
    assert (fit.material.E, term.gamma) == (2e5, 0)
    assert (fit.material.yield_stress, term.C) == pytest.approx((300, 1e4 / 0.95), rel=1e-4)
    assert fit.material.strain_amplitude_range == (0.005, 0.005)


def test_intervals_hold_the_truth_about_95_times_in_100():
    held = []
    for seed in range(20):
        found = fit_plasticity(known.record(2, 40, voce=(), seed=seed), isotropic=0, fix=HELD).summary[
            "parameters"
        ]
        held += [
            found[name]["interval"][0] < true < found[name]["interval"][1]
            for name, true in (("C2", 33500), ("gamma2", 350))
        ]
        assert np.ptp(found["C2"]["interval"]) < 0.1 * 33500
    assert np.mean(held) >= 0.85


def test_a_term_too_many_is_named():
    fit = fit_plasticity(known.record(3, 40, voce=()), backstresses=3, isotropic=0)
    assert any(name in " ".join(fit.summary["warnings"]) for name in ("C2", "C3"))


def test_tension_alone_is_flagged():
    strain = np.linspace(0, 0.02, 200)
    fit = fit_plasticity(Record(strain, known.stresses(strain)), backstresses=1, isotropic=0)
    assert "No record reverses its load" in fit.summary["warnings"][0]


def test_memory_comes_back():
    steel = STEEL | {"isotropic": [{"Q": 10, "b": 20, "Q_max": 120}], "memory": {"mu": 60}}
    records = [
        driven(steel, 5, str(a), axial={"control": "strain", "amplitude": a}) for a in (0.003, 0.005, 0.009)
    ]
    found = fit_plasticity(records, memory=True, fix=HELD).material
    assert (found.memory.mu, found.isotropic[0].Q_max) == pytest.approx((60, 120), rel=0.05)


def test_ohno_wang_exponent_comes_back_from_ratcheting():
    steel = STEEL | {"backstresses": [term | {"m": 4} for term in STEEL["backstresses"]]}
    record = driven(steel, 5, axial={"control": "stress", "mean": 40, "amplitude": 280})
    assert fit_plasticity(record, ohno_wang=True, fix=HELD).material.backstresses[0].m == pytest.approx(
        4, rel=0.05
    )


def test_out_of_phase_hardening_comes_back():
    steel, axial = STEEL | {"nonproportional": {"Q": 120, "b": 15}}, {"control": "strain", "amplitude": 0.004}
    torsion = {"control": "shear-strain", "amplitude": 0.00693, "phase": 90}
    records = [
        driven(steel, 2, "axial", axial=axial),
        driven(steel, 2, "circle", axial=axial, torsion=torsion),
    ]
    found = fit_plasticity(
        records, nonproportional=True, fix=HELD | {"c_np": 50, "Q1": 25, "b1": 30}
    ).material.nonproportional
    assert (found.Q, found.b) == pytest.approx((120, 15), rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"gama1": 3}}, "Did you mean 'gamma1'"),
        ({"fix": {"b1": -3}}, "b1 cannot be -3"),
        ({"fix": {"E": 200}}, "far from the records'"),
        ({"backstresses": 50}, "0 to 10 terms"),
        ({"memory": True}, "Add a test at another one"),
        ({"nonproportional": True}, "out-of-phase test"),
        ({"nu": 0.7}, "nu"),
        ({"output": "steel.csv"}, "ends in .toml"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        fit_plasticity(bilinear(samples=40), **options)


def test_records_that_cannot_be_fitted():
    record = bilinear(0.001, samples=40)
    with pytest.raises(InputError, match="no plastic strain"):
        fit_plasticity(record)
    with pytest.raises(InputError, match="does not rise with the strain"):
        fit_plasticity(replace(record, stress=-record.stress))

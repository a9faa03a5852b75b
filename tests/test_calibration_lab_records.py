"""Records as laboratories hand them over: single loops, serrated flow, gaps in the log, other languages."""

from dataclasses import replace

import numpy as np
import pytest

from umat_py.calibration import Reading, Record, fit_plasticity, read_record, reduce_record, reduce_records
from umat_py.calibration.loops import stabilised_loops
from umat_py.calibration.reduction import skipped_cycles
from umat_py.calibration.sampling import prepare
from umat_py.driver import replay
from umat_py.errors import InputError, collect_warnings
from umat_py.io.files import write_csv
from umat_py.materials import load_material
from verification import synthetic_records as known

E, YIELD_STRESS, TERMS = 2e5, 300.0, ((90000.0, 700.0), (9000.0, 50.0))


def stabilised(amplitude, samples=100, radius=YIELD_STRESS, terms=TERMS):
    """One period from the lower tip. X = C/γ − (C/γ)(1 + tanh(γ εpa)) exp(−γ (εp + εpa)) while it rises."""
    from scipy.optimize import brentq

    C, gamma = np.transpose(terms)
    half = brentq(lambda x: x + (radius + C / gamma @ np.tanh(gamma * x)) / E - amplitude, 0, amplitude)
    plastic = np.linspace(-half, half, 20001)
    back = (1 - (1 + np.tanh(gamma * half)) * np.exp(-np.outer(plastic + half, gamma))) @ (C / gamma)
    stress = np.append(-radius - back[-1], radius + back)
    strain = np.linspace(-amplitude, amplitude, samples // 2, endpoint=False)
    rising = np.interp(strain, np.append(-half, plastic) + stress / E, stress)
    return np.append(strain, -strain), np.append(rising, -rising)


def from_sample(loop, start, extra=1, name="loop"):
    """`extra` samples beyond one period: with 1, the last sample repeats the first."""
    indices = (start + np.arange(len(loop[0]) + extra)) % len(loop[0])
    return Record(loop[0][indices], loop[1][indices], name=name)


def constants(material):
    return [
        material.yield_stress,
        *(value for term in material.backstresses for value in (term.C, term.gamma)),
    ]


def triangle(amplitude, cycles, samples):
    return amplitude * 2 / np.pi * np.arcsin(np.sin(2 * np.pi * np.arange(cycles * samples + 1) / samples))


@pytest.mark.parametrize("extra", [0, 1, 7, 30, 61, 130])
@pytest.mark.parametrize("amplitude", [0.002, 0.006, 0.02])
def test_reduction_gives_the_same_loop_from_any_starting_sample(amplitude, extra):
    loop = stabilised(amplitude, 60)
    area = np.sum((np.roll(loop[0], -1) - loop[0]) * (np.roll(loop[1], -1) + loop[1])) / 2
    yield_stresses = []
    for start in range(60):
        cycles = reduce_record(from_sample(loop, start, extra))
        assert cycles.strain_amplitude == pytest.approx(amplitude), start
        assert cycles.stress_amplitude == pytest.approx(loop[1].max()), start
        assert cycles.loop_area == pytest.approx(area), start
        assert cycles.modulus == pytest.approx(E), start
        yield_stresses += cycles.yield_stress.tolist()
    assert yield_stresses == pytest.approx([yield_stresses[0]] * len(yield_stresses))


def test_a_thin_loop_sampled_coarsely_is_reduced_from_any_starting_sample():
    strain = 0.0012 * np.sin(2 * np.pi * np.arange(41 * 12) / 41)
    loop = strain[-41:], known.stresses(strain, voce=())[-41:]
    found = [reduce_record(from_sample(loop, start, 0)).strain_amplitude[0] for start in range(41)]
    assert found == pytest.approx([np.ptp(loop[0]) / 2] * 41)


def test_a_noisy_loop_with_a_mean_is_reduced_from_any_starting_sample():
    rng = np.random.default_rng(0)
    strain, stress = stabilised(0.006, 400)
    loop = strain + 0.01 + rng.normal(0, 1e-5, 400), stress + 60 + rng.normal(0, 2, 400)
    rows = [reduce_records(from_sample(loop, start, 0))["half_life"]["loop"] for start in range(0, 400, 3)]
    assert rows[0]["strain_amplitude"] == pytest.approx(0.006, rel=0.005)
    for row in rows:
        assert row == pytest.approx(rows[0], rel=2e-3)


@pytest.mark.parametrize("cycles", [0.8, 1, 1.5, 3.9])
def test_a_virgin_test_whose_gauge_was_not_zeroed_is_no_stabilised_loop(cycles):
    strain = 0.005 * np.sin(2 * np.pi * np.arange(int(24 * cycles) + 1) / 24)
    assert stabilised_loops(Record(strain + 0.01, known.stresses(strain, voce=()))) is None


def test_part_of_a_loop_is_no_cycle():
    with pytest.raises(InputError, match="no whole cycle"):
        reduce_record(from_sample(stabilised(0.006), 10, -25))


@pytest.mark.parametrize(("start", "extra"), [(0, 1), (9, 0), (25, 1), (49, 20), (70, 250)])
def test_a_stabilised_loop_is_fitted_as_periodic(start, extra):
    fit = fit_plasticity(from_sample(stabilised(0.01), start, extra), isotropic=0)
    assert constants(fit.material) == pytest.approx([300, 90000, 700, 9000, 50], rel=2e-3)
    assert "stabilised loop" in fit.summary["warnings"][0]


def test_stabilised_loops_alone_give_no_isotropic_term_and_their_means_do_not_matter():
    strain, stress = stabilised(0.004)
    loops = [from_sample((strain + 0.004, stress + 40), 30, name="mean"), from_sample(stabilised(0.01), 60)]
    fit = fit_plasticity(loops)
    assert constants(fit.material) == pytest.approx([300, 90000, 700, 9000, 50], rel=2e-3)
    assert not fit.material.isotropic
    assert "mean stress of 40 MPa" in fit.summary["warnings"][0]
    assert "none is fitted" in " ".join(fit.summary["warnings"])
    with pytest.raises(InputError, match="--fix b1"):
        fit_plasticity(loops, memory=True)


def test_a_stabilised_loop_beside_a_short_test_sets_the_saturation():
    steel = {"E": E, "nu": 0.3, "yield_stress": 240, "isotropic": [{"Q": 60, "b": 3}]}
    steel["backstresses"] = [{"C": C, "gamma": gamma} for C, gamma in TERMS]
    strain = triangle(0.006, 2, 80)
    fit = fit_plasticity([Record(strain, replay(steel, strain)), from_sample(stabilised(0.01), 25)])
    assert constants(fit.material) == pytest.approx([240, 90000, 700, 9000, 50], rel=5e-3)
    assert (fit.material.isotropic[0].Q, fit.material.isotropic[0].b) == pytest.approx((60, 3), rel=5e-3)


def test_memory_is_fitted_to_stabilised_loops():
    radii = {0.004: 280, 0.007: 305, 0.012: 325}
    loops = [from_sample(stabilised(a, 60, radius), 20, name=str(a)) for a, radius in radii.items()]
    held = {"E": E, "C1": 90000, "gamma1": 700, "C2": 9000, "gamma2": 50, "Q1": 0, "b1": 10}
    scores = fit_plasticity(loops, memory=True, fix=held).summary["records"]
    assert max(score["rms_error"] for score in scores.values()) < 1


def test_a_stabilised_loop_in_torsion():
    strain, stress = stabilised(0.01, 40)
    # With G = E / 3 a tube in torsion follows the bar's curve in Mises's measures.
    loop = from_sample((3**0.5 * strain, stress / 3**0.5), 13)
    tube = Record(0 * loop.strain, 0 * loop.stress, loop.strain, loop.stress)
    held = {"E": E * 2.6 / 3, "C1": 90000, "gamma1": 700, "C2": 9000, "gamma2": 50}
    assert fit_plasticity(tube, isotropic=0, fix=held).material.yield_stress == pytest.approx(300, rel=2e-3)


@pytest.mark.parametrize("cycle", [500, 400_000])
def test_a_loop_that_carries_its_cycle_number(cycle):
    loop = replace(from_sample(stabilised(0.01), 30), cycle=np.full(101, cycle))
    assert reduce_record(loop).cycle.tolist() == [cycle]
    fit = fit_plasticity(loop, isotropic=0)
    assert constants(fit.material) == pytest.approx([300, 90000, 700, 9000, 50], rel=2e-3)


@pytest.mark.parametrize("recoil", [0, 1, 2])
@pytest.mark.parametrize("samples", [160, 800])
def test_load_drops_are_no_reversals(samples, recoil):
    strain = triangle(0.01, 6, samples)
    smooth = known.stresses(strain, voce=())
    is_flowing = np.abs(smooth) > 0.9 * smooth.max()
    is_flowing[1:] &= np.diff(strain) * smooth[1:] > 0
    for seed in range(8):
        rng, drop = np.random.default_rng(seed), np.zeros(len(strain))
        for k in np.flatnonzero(is_flowing & (rng.random(len(strain)) < 15 / samples))[:-1]:
            shape = np.interp(np.arange(len(strain)) - k, [-samples / 160, 0, samples / 50], [0, 1, 0])
            drop = np.maximum(drop, rng.uniform(0.2, 0.45) * shape)
        lost = drop * smooth * is_flowing
        cycles = reduce_record(Record(strain - recoil * lost / known.E, smooth - lost))
        assert len(cycles) == 5, seed
        assert cycles.strain_amplitude == pytest.approx(0.01, rel=0.05 if recoil else 1e-9), seed


def test_small_cycles_in_tension_are_not_taken_for_load_drops():
    small = 0.0095 + 0.0005 * np.cos(2 * np.pi * np.arange(1, 201) / 40)
    strain = np.append(triangle(0.01, 2, 160)[:201], small)
    cycles = reduce_record(Record(strain, known.stresses(strain, voce=())))
    assert cycles.strain_amplitude == pytest.approx([0.01] + [0.0005] * 5)


LOGGED = np.array([1, 2, 3, 5, 10, 20, 50, 100, 200, 300])
SAMPLE = np.append(0, (40 * (LOGGED[:, None] - 1) + np.arange(1, 41)).ravel())
CYCLE = np.maximum((SAMPLE + 39) // 40, 1)
COUNTERS = {
    "Cycle": CYCLE,
    "Cycle name": [f"Cycle {cycle}" for cycle in CYCLE],
    "Zyklus Nr.": CYCLE,
    "Segment count": (SAMPLE + 10) // 20,
    "Axial Count (segments)": (SAMPLE + 10) // 20,
    "Cycle count (segments)": (SAMPLE + 10) // 20,
    "Total Cycle Count(Waveform)": SAMPLE // 10 / 4,
    "Elapsed time (s)": SAMPLE / 4,
    "Timestamp": [str(np.datetime64("2024-02-29T23:40") + np.timedelta64(250 * k, "ms")) for k in SAMPLE],
}


@pytest.fixture(scope="module")
def long_test():
    steel = {"E": 195000, "nu": 0.3, "yield_stress": 220, "backstresses": [{"C": 5e4, "gamma": 400}]}
    strain = triangle(0.005, 300, 40)
    return strain[SAMPLE], replay(steel | {"isotropic": [{"Q": 70, "b": 0.8}]}, strain)[SAMPLE]


def saved(tmp_path, columns):
    write_csv(tmp_path / "record.csv", list(columns), zip(*map(list, columns.values()), strict=True))
    return tmp_path / "record.csv"


@pytest.mark.parametrize("counter", COUNTERS)
def test_labels_segments_and_clocks_show_the_cycles_that_were_not_logged(tmp_path, long_test, counter):
    path = saved(tmp_path, {counter: COUNTERS[counter], "Strain": long_test[0], "Stress (MPa)": long_test[1]})
    with collect_warnings():
        assert skipped_cycles(read_record(path)).sum() == 290
    (term,) = fit_plasticity(path, backstresses=1, fix={"E": 195000, "gamma1": 400}).material.isotropic
    assert (term.Q, term.b) == pytest.approx((70, 0.8), rel=1e-3)


def test_a_pause_is_not_taken_for_cycles(tmp_path):
    record = known.record(5, 40, noise=0)
    sample = np.arange(len(record.strain))
    path = saved(tmp_path, {"time": sample + 340 * (sample > 90), "e": record.strain, "s": record.stress})
    with collect_warnings() as warnings:
        assert read_record(path).cycle is None
    assert "add a column 'cycle'" in warnings[0]


@pytest.mark.parametrize("names", ["Axial Kraft\tAxial Dehnung", "Axialkraft\tLängsdehnung"])
def test_german_channel_names(tmp_path, names):
    steel = {"E": E, "nu": 0.3, "yield_stress": 250, "backstresses": [{"C": 6e4, "gamma": 500}]}
    strain = triangle(0.006, 2, 60)
    force = replay(steel, strain) * np.pi * 16 / 1000
    rows = [f"{k / 6:.6f}\t{force[k]:.6f}\t{strain[k]:.6f}".replace(".", ",") for k in range(len(strain))]
    (tmp_path / "specimen.dat").write_text("\n".join([f"Zeit\t{names}", "s\tkN\tmm/mm", *rows]), "utf-8")
    fit = fit_plasticity(tmp_path / "specimen.dat", backstresses=1, isotropic=0, reading=Reading(diameter=8))
    assert constants(fit.material) == pytest.approx([250, 6e4, 500], rel=1e-3)


STRAIN, STRESS = stabilised(0.008, 80)
AREA = np.sum((np.roll(STRAIN, -1) - STRAIN) * (np.roll(STRESS, -1) + STRESS)) / 2


def rows(strain, stress):
    return "strain,stress\n" + "".join(f"{x:.9f},{y:.6f}\n" for x, y in zip(strain, stress, strict=True))


def loop_file(folder, order):
    (folder / "loop.csv").write_text(rows(STRAIN[order % 80], STRESS[order % 80]))
    return folder / "loop.csv"


@pytest.mark.parametrize("label", ["Cycle:,{}", "# cycle {}", "Cycle {},", "Stored at: {} cycle", "N = {}"])
@pytest.mark.parametrize("header", ["", "strain,stress\n"])
def test_labels_between_blocks_count_the_cycles(tmp_path, label, header):
    loop = rows(np.roll(STRAIN, -20), np.roll(STRESS, -20)).partition("\n")[2]
    text = f"{label.format(1)}\nstrain,stress\n{loop * 3}"
    text += "".join(f"\n{label.format(cycle)}\n{header}{loop}" for cycle in (10, 11, 20))
    (tmp_path / "blocks.csv").write_text(text)
    skipped = skipped_cycles(read_record(tmp_path / "blocks.csv"))
    assert skipped[skipped > 0].tolist() == [6, 8]


@pytest.mark.parametrize(
    "order",
    [
        np.arange(100, 20, -1),
        np.r_[0:41, 80:39:-1],
        np.r_[80:39:-1, 0:41],
        np.r_[40:81, 40:-1:-1],
        np.arange(27, 103),
        np.arange(5, 81 + 1),
    ],
    ids=["backwards", "rising", "upper-last", "falling", "short", "short-on-unloading"],
)
def test_a_digitised_loop_is_put_in_order(tmp_path, order):
    (found,) = reduce_records(loop_file(tmp_path, order))["half_life"].values()
    assert (found["loop_area"], found["modulus"]) == pytest.approx((AREA, E), rel=2e-3)


@pytest.mark.parametrize(
    ("order", "words"), [(np.argsort(STRAIN), "sorted by strain"), (np.arange(250)[::-1], "anticlockwise")]
)
def test_rows_that_cannot_be_put_in_order_are_refused(tmp_path, order, words):
    with pytest.raises(InputError, match=words):
        read_record(loop_file(tmp_path, order))


def test_a_loop_that_was_zeroed_at_no_load_is_stabilised():
    start = int(np.argmax(STRESS > -50))
    record = Record(np.roll(STRAIN, -start) - STRAIN[start], np.roll(STRESS, -start))
    expected = [YIELD_STRESS, *np.ravel(TERMS)]
    assert constants(fit_plasticity(record).material) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("mean", [0, 0.7, 1])
def test_a_virgin_test_is_not_taken_for_a_zeroed_loop(mean):
    strain = triangle(0.008, 3, 80) + 0.008 * mean * np.minimum(np.arange(241) / 20, 1)
    table = {"E": E, "nu": 0.3, "yield_stress": 250, "backstresses": [{"C": 60000, "gamma": 400}]}
    with collect_warnings():
        stress = replay(load_material(table | {"model": "chaboche"}), strain)
        assert not prepare(Record(strain, stress), None).is_stabilised


def test_an_irregular_virgin_test_that_ends_at_its_start_is_not_stabilised():
    corners = [0, 0.01, -0.005, 0.03, -0.03, 0.005, -0.005, 0.0015, 0]
    strain = np.interp(np.arange(401) / 50, np.arange(9), corners)
    table = {"model": "chaboche", "E": E, "nu": 0.3, "yield_stress": 300}
    with collect_warnings():
        assert not prepare(Record(strain, replay(load_material(table), strain)), None).is_stabilised


def test_a_folder_is_reduced_into_itself_twice(tmp_path):
    loop_file(tmp_path, np.arange(81))
    for _ in range(2):
        (found,) = reduce_records(tmp_path, output=tmp_path)["half_life"].values()
        assert found["loop_area"] == pytest.approx(AREA)

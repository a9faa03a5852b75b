"""One count of damage for a whole mission, however its load is written."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import fe_models
from umat_py import InputError, critical_plane
from umat_py.errors import collect_warnings
from umat_py.fatigue import assess, rainflow
from umat_py.fatigue.mission import Mission
from umat_py.history import History
from umat_py.materials import load_material
from umat_py.tensors import elastic_stiffness
from verification.cases import plastic, tube

CURVE = {"sigma_f": 1000, "b": -0.1, "eps_f": 0.3, "c": -0.5}
ELASTIC = {"model": "elastic", "E": 200000, "nu": 0.3, "strain_life": CURVE}
STEEL, POINT = {"library": "4340"}, {"kind": "point"}
SHOULDER = {
    "kind": "shouldered-bar",
    "diameter": 15,
    "reduced_diameter": 10,
    "reduced_length": 20,
    "fillet_radius": 0.5,
    "gauge_length": 60,
}
STRAIN = {"control": "strain"}


def run(loading, material=STEEL, specimen=POINT, **fatigue):
    case = {"material": material, "specimen": specimen, "loading": loading, "fatigue": fatigue}
    return fe_models.run(case | {"solver": {"mesh_refinement": 0.2}})


def life(loading, material=STEEL, specimen=POINT, **fatigue):
    return run(loading, material, specimen, **{"criteria": ["brown-miller"]} | fatigue).summary["headline"][
        "life"
    ]


def strain_life(amplitude, name="4340"):
    """Cycles on a library material's curve, by a root finder of SciPy's."""
    steel = load_material(name)
    curve = steel.strain_life

    def excess(log_reversals):
        reversals = math.exp(log_reversals)
        return curve.sigma_f / steel.E * reversals**curve.b + curve.eps_f * reversals**curve.c - amplitude

    return math.exp(brentq(excess, -10, 200)) / 2


def block(cycles, mean, amplitude):
    return {"cycles": cycles, "axial": {"mean": mean, "amplitude": amplitude}}


# Each specimen with its channels: their controls, and the size of a load that yields it a little.
PARTS = {
    "point": (POINT, {"axial": ("strain", 0.007), "torsion": ("shear-strain", 0.01)}),
    "shoulder": (SHOULDER, {"axial": ("net-stress", 450), "torsion": ("torque", 5e4)}),
    "tube": (tube(20, 40, "closed"), {"inner_pressure": ("pressure", 420), "axial": ("gross-stress", 350)}),
}


def random_mission(seed, channels):
    """Three blocks, each with its own means and amplitudes. For an odd seed the second is a rest."""
    random = np.random.default_rng(seed)
    blocks = []
    for index in range(3):
        is_rest = seed % 2 and index == 1
        loads = {
            name: {"mean": size * random.uniform(-0.5, 0.5), "amplitude": size * random.uniform(0.05, 0.7)}
            for name, (_, size) in channels.items()
        }
        blocks.append(
            {"cycles": int(random.integers(1, 6))} | (dict.fromkeys(loads, 0) if is_rest else loads)
        )
    return blocks


def corners_of(blocks, name):
    corners = []
    for one in blocks:
        mean, amplitude = (one[name]["mean"], one[name]["amplitude"]) if one[name] else (0, 0)
        corners += [mean + amplitude, mean - amplitude] * one["cycles"] + [mean + amplitude]
    return corners


@pytest.mark.parametrize(
    ("part", "seed"), [*(("point", seed) for seed in range(6)), ("shoulder", 1), ("tube", 2), ("tube", 3)]
)
def test_a_mission_has_one_life_however_it_is_written(part, seed, tmp_path):
    specimen, channels = PARTS[part]
    controls = {name: {"control": control} for name, (control, _) in channels.items()}
    blocks = random_mission(seed, channels)
    columns = {name: corners_of(blocks, name) for name in channels}
    np.savetxt(
        tmp_path / "h.csv",
        np.transpose([*columns.values()]),
        delimiter=",",
        header=",".join(columns),
        comments="",
    )
    points = {name: controls[name] | {"points": [*values, values[0]]} for name, values in columns.items()}
    forms = [
        controls | {"blocks": blocks},
        controls | {"blocks": blocks[1:] + blocks[:1]},
        points | {"cycles": 2},
        controls | {"history": str(tmp_path / "h.csv")},
    ]
    headlines = [
        run(form, specimen=specimen, criteria=["brown-miller"]).summary["headline"] for form in forms
    ]
    assert {headline["unit"] for headline in headlines} == {"repeats"}
    assert [headline["life"] for headline in headlines] == pytest.approx([headlines[0]["life"]] * 4, rel=0.05)


@pytest.mark.parametrize("extra", ["preload", "second load"])
@pytest.mark.parametrize("part", PARTS)
def test_a_vanishing_load_leaves_the_life_alone(part, extra):
    specimen, channels = PARTS[part]
    (main, (control, size)), (other, (other_control, other_size)) = channels.items()
    mean, amplitude = size * np.random.default_rng(len(part + extra)).uniform(0.4, 0.7, 2)
    loading = {"cycles": 3, main: {"control": control, "mean": mean, "amplitude": amplitude}}
    # At a point, a shear strain of next to nothing is the same load as none.
    second = {other: {"control": other_control, "amplitude": 1e-3 * other_size, "phase": 90}}
    changed = loading | ({"preload": {main: 1e-3 * size}} if extra == "preload" else second)
    assert life(changed, specimen=specimen) == pytest.approx(life(loading, specimen=specimen), rel=0.1)


@pytest.mark.parametrize("residue", ["repeat", "half"])
@pytest.mark.parametrize("seed", range(4))
def test_a_short_form_is_counted_as_if_written_out(seed, residue):
    random = np.random.default_rng(seed)
    loops = [random.normal(0, 250 / (index + 1), (4, 6)) * [0, 1, 0.3, 0, 0, 0.6] for index in range(3)]
    loops, counts = [np.vstack([loop, loop[:1]]) for loop in loops], [0, 7, 40]

    def history(copies):
        stress = np.vstack([np.tile(loop, (count, 1)) for loop, count in zip(loops, copies, strict=True)])
        return History(np.arange(len(stress)), stress, stress @ np.linalg.inv(elastic_stiffness(200000, 0.3)))

    short = Mission.of(history([3, 3, 3]), [(15 * i + 5, 15 * i + 10, n, 0, 1) for i, n in enumerate(counts)])
    criteria = ["brown-miller", "swt", "fatemi-socie", "mises-path"]
    found, expected = (
        assess(one, ELASTIC, {"residue": residue}, criteria)
        for one in (short, history([3 + n for n in counts]))
    )
    for name in criteria:
        assert found[name].cycles == pytest.approx(expected[name].cycles, rel=0.02), name


def test_many_small_cycles_are_not_hidden_by_one_large_swing_on_another_plane():
    """Axial cycles put no shear on the planes of a twist. The twist itself does next to no damage."""
    stress = np.zeros((4004, 6))
    stress[:2, 5], stress[3:-1, 1] = (260, -260), np.tile([400, -400], 2000)
    strain = stress @ np.linalg.inv(elastic_stiffness(200000, 0.3))
    with collect_warnings():
        alone = critical_plane(stress[3:5], strain[3:5], ELASTIC, "brown-miller").cycles
        found = critical_plane(stress, strain, ELASTIC, "brown-miller").cycles
    assert found == pytest.approx(alone / 2000, rel=0.01)


def test_a_rest_makes_a_cycle_wherever_it_stands():
    """The swing from rest to the peak is all of the damage, and Masing's rule gives that one exactly."""
    blocks, axial = [block(2, 500, 30), {"cycles": 1, "axial": 0}], {"control": "net-stress"}
    options = {"specimen": SHOULDER, "criteria": ["strain-life"]}
    swing = life({"axial": axial | {"min": 0, "max": 530}}, **options)
    for ordered in (blocks, blocks[::-1]):
        result = run({"axial": axial, "blocks": ordered, "repeats": 2}, **options)
        assert result.summary["headline"]["life"] == pytest.approx(swing, rel=0.05)
        assert result.life_field["strain-life"].cycles.min() == pytest.approx(
            result.summary["headline"]["life"]
        )
        assert not [
            warning
            for warning in result.summary["warnings"]
            if "stands in" not in warning and "ignored by" not in warning
        ]


SWINGS = [block(1, mean, "0.1 %") for mean in ("4 %", "-4 %")] * 40
LAST = {"cycles": "life", "axial": {"amplitude": "0.5 %"}}


@pytest.mark.parametrize("swings", [SWINGS, [block(40, 0, "4.1 %")]], ids=["changes of block", "one block"])
def test_the_swings_before_a_run_to_failure_use_their_share(swings):
    summary = run({"axial": STRAIN, "blocks": [*swings, LAST]}, criteria=["strain-life"]).summary
    expected = 40 + (1 - 40 / strain_life(0.041)) * strain_life(0.005)
    assert summary["headline"] | {"life": 0} == {
        "criterion": "strain-life",
        "life": 0,
        "unit": "cycles",
        "interval": None,
    }
    assert summary["headline"]["life"] == pytest.approx(expected, rel=0.02)
    assert summary["run"]["cycles"] == pytest.approx(summary["headline"]["life"], abs=3)


def test_the_same_swings_leave_the_same_mean_stress_if_they_end_the_same_way():
    from_below = [{"cycles": 40, "axial": {"amplitude": "4.1 %", "phase": 180}}]
    lives = [life({"axial": STRAIN, "blocks": [*swings, LAST]}) for swings in (SWINGS, from_below)]
    assert lives[0] == pytest.approx(lives[1], rel=0.05)


def test_the_damage_sum_holds_the_changes_of_block():
    blocks = [block(1, "2 %", "0.1 %"), block(1, "-2 %", "0.1 %")]
    result = run({"axial": STRAIN, "blocks": blocks, "repeats": 300}, criteria=["strain-life"])
    swings, summary = strain_life(0.021), result.summary
    assert summary["damage"]["sum"] == pytest.approx(300 / swings, rel=5e-3)
    assert summary["life"]["strain-life"]["repeats_to_failure"] == pytest.approx(swings, rel=1e-4)
    assert result.cycles["damage"][99:] == pytest.approx(result.cycles["cycle"][99:] / 2 / swings, rel=0.02)
    assert any(f"reached 1 at cycle {round(2 * swings / 10)}" in text for text in summary["warnings"])
    assert len(result.record.mission.time) < 200


def test_a_block_of_no_cycles_is_a_swing_in_every_pass():
    blocks = [block(0, "-0.5 %", 0), block(5, "0.5 %", "0.1 %")]
    expected = 1 / (1 / strain_life(0.0055) + 5 / strain_life(0.001))
    for repeats in (1, 3):
        found = life({"axial": STRAIN, "blocks": blocks, "repeats": repeats}, criteria=["strain-life"])
        assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("until", ["stable", "life"])
def test_a_life_after_blocks_does_not_depend_on_how_long_the_search_ran(until):
    """Under imposed strain, strain-life is the same in each cycle while the 316L hardens and softens."""
    loading = {"axial": STRAIN, "blocks": [block(20, 0, "0.6 %"), block(until, 0, "0.3 %")]}
    large, small = (strain_life(amplitude, "316L") for amplitude in (0.006, 0.003))
    found = life(loading, {"library": "316L"}, criteria=["strain-life"])
    assert found == pytest.approx(20 + (1 - 20.5 / large) * small, rel=2e-3)


def test_a_random_history_matches_a_count_by_hand():
    strains = np.random.default_rng(5).normal(0.001, 0.004, 60)
    counted = rainflow(strains)
    expected = 1 / sum(1 / strain_life(swing / 2) for swing in counted.range)
    blocks = [block(0, value, 0) for value in strains[:-1]] + [block(1, strains[-1], 0)]
    assert life({"axial": STRAIN, "blocks": blocks}, criteria=["strain-life"]) == pytest.approx(
        expected, rel=1e-3
    )


def test_a_turning_path_lasts_as_long_in_a_run_to_failure():
    loading = {
        "axial": STRAIN | {"amplitude": 0.006},
        "torsion": {"control": "shear-strain", "amplitude": 0.0104, "phase": 90},
    }
    steady = run(loading | {"cycles": 20}, criteria=["brown-miller", "mises-path"]).summary
    summed = run(loading | {"cycles": "life"}, criteria=["brown-miller", "mises-path"]).summary
    for name, entry in steady["life"].items():
        assert summed["life"][name]["cycles"] == pytest.approx(entry["cycles"], rel=0.02)
    assert steady["damage"]["sum"] == pytest.approx(20 / steady["headline"]["life"], rel=0.05)


def test_a_preload_that_uses_much_of_the_life_is_warned_of_and_counted_to_failure():
    material = plastic(250) | {"strain_life": CURVE}
    loading = {"preload": {"axial": "19 %"}, "axial": STRAIN | {"amplitude": 0.01}}
    summary = run(loading, material, criteria=["strain-life"]).summary
    assert any("% of the life" in text for text in summary["warnings"])

    def reversals(amplitude):
        return brentq(lambda r: 0.005 * r**-0.1 + 0.3 * r**-0.5 - amplitude, 0.1, 1e9)

    # From rest up to 19 %, and down from there to the first valley.
    expected = (1 - 1 / reversals(0.095) - 1 / reversals(0.1)) * reversals(0.01) / 2
    assert life(loading | {"cycles": "life"}, material, criteria=["strain-life"]) == pytest.approx(
        expected, rel=0.01
    )


@cache
def flight():
    blocks = [block(40, 300, 120), {"cycles": 1, "axial": 0}]
    loading = {"axial": {"control": "net-stress"}, "blocks": blocks, "repeats": 2}
    return run(loading, ELASTIC, SHOULDER, critical_distance={"length": 0.2})


def test_every_life_of_a_mission_is_in_repeats():
    summary = flight().summary
    entry, below = summary["life"]["brown-miller"], summary["critical_distance"]["life"]["brown-miller"]
    assert entry["cycles"] is None and below["cycles"] is None, "the last block is a rest"
    assert entry["repeats_to_failure"] < below["repeats_to_failure"] < 1e3 * entry["repeats_to_failure"]
    assert summary["headline"]["interval"] == pytest.approx(
        entry["repeats_to_failure"] * np.array([1 / 2.6, 3.6])
    )


@pytest.mark.parametrize("last", [block(30, 0, "0.5 %"), LAST], ids=["repeats", "to failure"])
def test_life_gives_a_stored_runs_headline(last, command):
    case = {"material": STEEL, "specimen": POINT, "loading": {"axial": STRAIN, "blocks": [*SWINGS[:4], last]}}
    headline = fe_models.run(case, "out").summary["headline"]
    again = command("life", "out", "--json").json["headline"]
    assert again["unit"] == headline["unit"] and again["life"] == pytest.approx(headline["life"], rel=1e-4)


def test_a_criterion_that_counts_no_sequence_says_what_it_leaves_out():
    blocks = [block(3, 0, "0.5 %"), block(2, 0, "1 %")]
    summary = run({"axial": STRAIN, "blocks": blocks}, criteria=["strain-life"], counting="none").summary
    assert summary["headline"]["life"] == pytest.approx(1 / (3 / strain_life(0.005) + 2 / strain_life(0.01)))
    assert any("changes of block" in text for text in summary["warnings"])


def test_a_block_inherits_the_mean_of_min_and_max():
    blocks = [{"cycles": 10}, {"cycles": 30, "axial": {"amplitude": 300}}]
    forms = ({"min": 300, "max": 700}, {"mean": 500, "amplitude": 200})
    results = [run({"axial": {"control": "stress"} | form, "blocks": blocks}, ELASTIC) for form in forms]
    assert results[0].summary["life"] == results[1].summary["life"]
    assert results[0].summary["hot_spot"]["axial_stress_max"] == pytest.approx(800)


def test_a_bare_number_in_a_block_is_a_constant_load_also_in_the_stored_case():
    loading = {
        "axial": {"control": "stress", "amplitude": 500, "mean": 100},
        "blocks": [{"cycles": 2}, {"cycles": 2, "axial": 0}],
    }
    first = run(loading, ELASTIC)
    for result in (first, fe_models.run(first.case)):
        assert result.summary["hot_spot"]["mises_stress_max"] == pytest.approx(0, abs=1e-6)


def test_a_channel_rests_in_the_blocks_that_do_not_name_it():
    blocks = [{"cycles": 2, "torsion": {"amplitude": 200}}, {"cycles": 2, "axial": {"amplitude": 300}}]
    loading = {"axial": {"control": "stress"}, "torsion": {"control": "shear-stress"}, "blocks": blocks}
    spot = run(loading, ELASTIC).summary["hot_spot"]
    assert (spot["axial_stress_max"], spot["shear_stress_max"]) == pytest.approx((300, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("channels", "column"),
    [
        ({"axial": {"control": "stress", "mean": 100}, "torsion": {"control": "shear-stress"}}, "axial"),
        ({"axial": {"control": "stress"}}, "torsion"),
    ],
)
def test_a_column_of_loads_is_not_dropped(channels, column, tmp_path):
    (tmp_path / "h.csv").write_text("time,axial,torsion\n0,300,300\n1,-300,-300\n2,300,300\n")
    with pytest.raises(InputError, match=f"the column '{column}' of .* would not be applied"):
        run({"history": str(tmp_path / "h.csv")} | channels)


def test_a_column_of_another_name_is_warned_of(tmp_path):
    (tmp_path / "h.csv").write_text("time,axial,Mz\n0,300,300\n1,-300,-300\n")
    summary = run({"history": str(tmp_path / "h.csv"), "axial": {"control": "stress"}}, ELASTIC).summary
    assert [text for text in summary["warnings"] if "no channel reads 'Mz'." in text]


def test_a_stopped_mission_resumes_to_the_same_life(tmp_path):
    blocks = [block(9, "0.1 %", "0.4 %"), block(0, "-0.6 %", 0), block(4, 0, "0.2 %")]
    loading = {"axial": STRAIN, "blocks": blocks, "repeats": 8}
    case = {
        "material": {"library": "316L"},
        "specimen": POINT,
        "loading": loading,
        "fatigue": {"criteria": ["swt"]},
    }

    def stop(words, share):
        if words == "Cycle 70":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fe_models.run(case, tmp_path, progress=stop)
    resumed, whole = fe_models.run(case, tmp_path, resume=True).summary, fe_models.run(case).summary
    for key in ("headline", "damage", "life"):
        assert resumed[key] == whole[key]


def test_cycles_and_passes_that_are_left_out_count_as_in_the_whole_history():
    """316L softens for thousands of cycles, so no two are quite alike."""
    blocks = [block(12, 0, "0.5 %"), block(6, "0.3 %", "0.2 %")]
    result = run({"axial": STRAIN, "blocks": blocks, "repeats": 13}, {"library": "316L"}, criteria=["swt"])
    whole = assess(result.history, "316L", {"residue": "half"}, ["swt"])["swt"]
    assert result.summary["damage"]["sum"] == pytest.approx(1 / whole.cycles, rel=1e-3)


def test_an_open_path_has_the_life_of_the_closed_one():
    lives = [
        life({"axial": {"control": "stress", "points": points}, "cycles": 1})
        for points in ([0, 900, 100], [0, 900, 100, 0])
    ]
    assert lives[0] == pytest.approx(lives[1], rel=0.02)
    assert lives[0] == pytest.approx(life({"axial": {"control": "stress", "min": 0, "max": 900}}), rel=0.05)


def test_a_crack_before_the_last_block_is_said():
    summary = run(
        {"axial": STRAIN, "blocks": [block(100, 0, "4.1 %"), LAST]}, criteria=["strain-life"]
    ).summary
    assert summary["headline"]["life"] == pytest.approx(strain_life(0.041), rel=0.01)
    assert any("before the last block begins" in text for text in summary["warnings"])


def test_an_elastic_material_with_no_yield_strength_is_checked_against_its_life_curve():
    """The curve's plastic strain is 0.2 % at a stress of 1000 (0.002 / 0.3)^0.2 = 367 MPa."""
    for amplitude in (360, 375):
        warnings = run({"axial": {"control": "stress", "amplitude": amplitude}}, ELASTIC).summary["warnings"]
        assert any("the material is elastic" in text for text in warnings) == (amplitude > 367)


def test_another_plane_is_not_warned_of_under_a_proportional_load():
    result = run(
        {"inner_pressure": {"min": 0, "max": 600}}, specimen=tube(20, 40, "closed"), criteria=["brown-miller"]
    )
    entry = result.summary["life"]["brown-miller"]
    assert entry["max_damage"]["cycles"] < entry["cycles"] / 2
    assert not any("Another plane" in text for text in result.summary["warnings"])


@pytest.mark.parametrize("cycles", [8, 100])
@pytest.mark.parametrize("sense", [1, -1])
def test_one_other_swing_does_not_turn_swt_to_the_plane_that_a_twist_closes(sense, cycles):
    stress = np.zeros((2 * cycles + 3, 6))
    stress[1 : 2 * cycles : 2, 5], stress[-2, [1, 2]] = sense * 350, (334, 666)
    strain = stress @ np.linalg.inv(elastic_stiffness(200000, 0.3))
    with collect_warnings():
        twist = critical_plane(stress[:2], strain[:2], ELASTIC, "swt").cycles
        assert critical_plane(stress, strain, ELASTIC, "swt").cycles <= twist / (cycles - 1)

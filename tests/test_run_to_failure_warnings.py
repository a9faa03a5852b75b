"""A life that is summed over several blocks is warned of for what happens in any of them."""

import re

import pytest

import fe_models
from umat_py.wording import shown_life

pytestmark = pytest.mark.filterwarnings("ignore::umat_py.ResultWarning")

CURVE = {"sigma_f": 900, "b": -0.09, "eps_f": 0.4, "c": -0.55}
STEEL = {"model": "elastic", "E": 2e5, "nu": 0.3, "strain_life": CURVE}
RUPTURE = {"C": 17.16053, "larson_miller": [35684.601, -16642.649, 7289.419, -1475.239]}


def run(material, blocks, fatigue, folder=None, **loading):
    loading = {"axial": {"control": "stress"}, "blocks": blocks} | loading
    case = {"material": material, "specimen": {"kind": "point"}, "loading": loading, "fatigue": fatigue}
    return fe_models.run(case | {"output": {"report": False}}, folder)


def said(result, code):
    return [warning for warning in result.typed_summary.warnings if warning.code == code]


def block(cycles, amplitude, mean=0, **others):
    return {"cycles": cycles, "axial": {"amplitude": amplitude, "mean": mean}} | others


@pytest.mark.parametrize(("last", "amplitude"), [("life", 250), ("stable", 250), ("life", 60)])
def test_creep_in_an_early_block_is_not_left_out_in_silence(last, amplitude, tmp_path):
    blocks = [block(20, 150, temperature=650, hold={"peak": "100 h"}), block(last, amplitude)]
    material, cold = STEEL | {"rupture": RUPTURE}, {"temperature": 20, "period": 1}
    without = run(material, blocks, {"criteria": ["swt"]}, tmp_path, **cold)
    # Larson and Miller's rupture time at 150 MPa, over the hold.
    stress = 2.176091
    hours = 10 ** (sum(a * stress**n for n, a in enumerate(RUPTURE["larson_miller"])) / 923.15 - RUPTURE["C"])
    for warnings in (without.summary["warnings"], fe_models.life(tmp_path).summary["warnings"]):
        (quoted,) = re.findall(r"it would be ([\d.]+) in place of", " ".join(warnings))
        assert float(quoted) == pytest.approx(hours / 100, abs=1)


def test_a_cold_block_at_half_life_does_not_make_the_hours_an_extrapolation():
    blocks = [block(5000, 0, 150, temperature=400), block("life", 0, 150)]
    fatigue = {"criteria": ["swt"], "creep": {"knee": [0.3, 0.3]}}
    result = run(STEEL | {"rupture": RUPTURE}, blocks, fatigue, temperature=650, period=3600)
    assert 5000 < result.headline["life"] < 10_000 and not said(result, "life.creep-extrapolated")


def test_slow_hot_cycles_are_warned_of_after_any_number_of_cold_ones():
    blocks = [block(1_000_000, 100), block("life", 420, temperature=650, period=3600)]
    assert said(run(STEEL, blocks, {"criteria": ["swt"]}, temperature=20, period=1), "life.creep-left-out")


@pytest.mark.parametrize("counting", ["rainflow", "none"])
def test_a_mean_stress_in_an_early_block_is_not_ignored_in_silence(counting):
    blocks, fatigue = [block(400_000, 200, 400), block("life", 200)], {"criteria": ["strain-life"]}
    plain, morrow = (
        run(STEEL, blocks, fatigue | more) for more in ({"counting": counting}, {"mean_stress": "morrow"})
    )
    (warning,) = said(plain, "life.mean-ignored")
    factor = float(re.search(r"factor of ([\d.]+)\. ", warning)[1])
    assert factor == pytest.approx(plain.headline["life"] / morrow.headline["life"], rel=0.01)


@pytest.mark.parametrize("last", ["life", 100_000])
def test_an_overload_does_not_hide_the_mean_stress_of_the_cycles_that_do_the_damage(last):
    steel = STEEL | {"stress_life": {"amplitude": 200, "cycles": 1e6, "slope": 5}}
    blocks = [block(1, 450), block(150_000, 220, 200), block(last, 220)]
    assert (
        "mean of 200 MPa" in said(run(steel, blocks, {"criteria": ["stress-life"]}), "life.mean-ignored")[0]
    )


def test_a_harmless_cycle_at_half_life_is_not_warned_of():
    result = run(STEEL, [block(1_000_000, 100), block("life", 420)], {"criteria": ["swt"]})
    assert result.headline["life"] < 1.1e6 and not said(result, "life.extrapolated")


@pytest.mark.parametrize(("cycles", "axial", "hoop"), [(10_000, 600, 580), (100_000, 500, 450)])
def test_a_plane_that_cracks_in_an_early_block_is_quoted_with_its_summed_life(cycles, axial, hoop):
    """The axial strain swings the most, but never in tension, while the hoop stress does the damage."""
    blocks = [block(cycles, axial, -axial - 10, hoop={"amplitude": hoop, "phase": 90}), block("life", 200)]
    published, worst = (
        run(STEEL, blocks, {"criteria": ["swt"], "plane": plane}, hoop={"control": "stress"})
        for plane in ("published", "max-damage")
    )
    assert worst.headline["life"] < cycles and not said(worst, "life.other-plane")
    assert f"swt {shown_life(worst.headline['life'])} against" in said(published, "life.other-plane")[0]


@pytest.mark.parametrize(
    ("blocks", "others"),
    [
        ([block(100, 600), block(1000, 250)], {}),
        ([block(100, 600), block("life", 250)], {}),
        ([block(10, 250)], {"preload": {"axial": 600}}),
    ],
)
def test_an_elastic_material_is_doubted_whenever_it_passes_its_yield_strength(blocks, others):
    result = run(STEEL | {"yield_strength": 350}, blocks, {"criteria": ["swt"]}, **others)
    assert "reaches 600 MPa" in said(result, "run.elastic-beyond-yield")[0]

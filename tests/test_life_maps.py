"""`kind = "results"`: a 3-D part from another solver's load cases, from its case to its files."""

import csv
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fe_models
from fe_models.case import load_case
from fe_models.examples import example_file, example_text
from fe_models.external import point_lives
from fe_models.external.part.hot_spots import separate_hot_spots
from fe_models.external.part.setup import PartSetup
from fe_models.formats.frd import FrdFile
from fe_models.formats.grid import from_blocks
from fe_models.formats.vtk_files import write_vtu
from fe_models.formats.vtu import read_vtu
from fe_models.results import write_report
from fe_models.studies.jobs import JobBuilder
from umat_py.errors import InputError
from verification.fil_samples import fil_text

BRICK = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
CURVE = {
    "E": 2e5,
    "nu": 0.3,
    "model": "elastic",
    "stress_life": {"amplitude": 200, "cycles": 1e6, "slope": 5},
}
BY_STRESS = {"criteria": ["stress-life"], "below_endurance": "same-slope"}
BRACKET_STEEL = tomllib.loads(example_text("bracket"))["material"]
BRACKET = tomllib.loads(example_text("bracket")) | {"material": CURVE, "fatigue": BY_STRESS}


def bricks(path, cells, stress, place=lambda points: points, **arrays):
    """A VTU file of unit bricks at `cells`. `stress` gives xx, yy, zz, xy, yz, xz from the placed points."""
    points, corners = np.unique(
        (np.array(cells)[:, None] + BRICK).reshape(-1, 3), axis=0, return_inverse=True
    )
    points = place(points.astype(float))
    arrays = {name: values(points) for name, values in (arrays | {"stress": stress}).items()}
    write_vtu(path, replace(from_blocks(points, [(12, corners.reshape(-1, 8))]), point_data=arrays))
    specimen = {"kind": "results", "file": path, "load_cases": {"pull": {}}}
    return {
        "material": CURVE,
        "specimen": specimen,
        "loading": {"pull": {"amplitude": 1}},
        "fatigue": BY_STRESS,
    }


def along_x(amplitude):
    return lambda points: np.outer(amplitude(*points.T) + 0 * points[:, 0], [1, 0, 0, 0, 0, 0])


@pytest.fixture
def bar(tmp_path):
    """Its stress is that of its channel."""
    return bricks(tmp_path / "bar.vtu", [(0, 0, 0), (1, 0, 0)], along_x(lambda *_: 1.0))


def codes(result):
    return {warning.code for warning in result.typed_summary.warnings if warning.subject == "part"}


def damage(amplitude):
    return (amplitude / 200) ** 5 / 1e6


def test_blocks_are_summed_with_the_cycle_between_them(bar):
    blocks = [
        {"cycles": 1000, "pull": {"mean": 100}},
        {"cycles": 10**6, "pull": {"mean": -50, "amplitude": 80}},
    ]
    result = fe_models.run(bar | {"loading": {"pull": {"amplitude": 250}, "blocks": blocks}})
    life = result.summary["life"]["stress-life"]
    assert 1 / life["repeats_to_failure"] == pytest.approx(1000 * damage(250) + 1e6 * damage(80), rel=1e-3)
    assert 1 / life["cycles"] == pytest.approx(damage(80))
    assert result.headline["life"] == life["repeats_to_failure"] and result.headline["unit"] == "repeats"


def test_a_block_of_no_cycles_visits_its_load(bar):
    blocks = [{"cycles": 0, "pull": 500}, {"cycles": 5, "pull": {"amplitude": 100}}]
    life = fe_models.run(bar | {"loading": {"blocks": blocks}}).headline["life"]
    assert 1 / life == pytest.approx(damage(300) + 4 * damage(100))


def test_the_safety_factor_meets_its_closed_form_and_its_load_gives_the_required_life(bar):
    case = bar | {"loading": {"pull": {"min": 0, "max": 500}}, "fatigue": BY_STRESS | {"required_life": 1e5}}
    result = fe_models.run(case)
    margin = result.summary["margin"]
    assert (
        margin["safety_factor"] == pytest.approx((1e5 * damage(250)) ** -0.2, rel=1e-3) and margin["passes"]
    )
    assert result.map.safety_factor["stress-life"] == pytest.approx(margin["safety_factor"], rel=1e-3)
    allowed = fe_models.run(case | {"loading": margin["allowable_load"]})
    assert allowed.headline["life"] == pytest.approx(1e5, rel=0.01)


def test_a_preload_leaves_the_residual_stress_of_neubers_rule(bar):
    """With no hardening, 500 MPa of elastic stress yields at 300 and springs back to −200."""
    steel = {
        "model": "chaboche",
        "E": 2e5,
        "nu": 0.3,
        "yield_stress": 300,
        "backstresses": [{"C": 1, "gamma": 0}],
    }
    steel["strain_life"] = {"sigma_f": 1000, "b": -0.09, "eps_f": 0.3, "c": -0.5}
    loading = {"pull": {"min": 0, "max": 400}, "preload": {"pull": 500}}
    stress = fe_models.run(
        bar | {"material": steel, "loading": loading, "fatigue": {"criteria": "swt"}}
    ).history.stress
    along = stress[:, :3].sum(axis=1)
    assert (along.min(), along.max()) == pytest.approx((-200, 200), abs=3)


@pytest.mark.parametrize(("amplitude", "expected"), [(200, set()), (600, {"part.wide-yielding"})])
def test_yielding_that_is_not_local_is_told(bar, amplitude, expected):
    overrides = {
        "material": BRACKET_STEEL,
        "loading.pull.amplitude": amplitude,
        "fatigue": {"criteria": "swt"},
    }
    assert codes(fe_models.run(bar, overrides=overrides)) == expected


def test_a_table_of_temperatures_is_read_at_the_loads_own(bar, tmp_path):
    curve = {"amplitude": [300, 100], "cycles": 1e6, "slope": 5}
    material = CURVE | {"temperatures": [20, 420], "E": [2e5, 1.6e5], "stress_life": curve}
    loading = {"pull": {"amplitude": 250}, "temperature": 220}
    case = bar | {"material": material, "loading": loading, "output": {"report": False}}
    assert 1 / fe_models.run(case, tmp_path / "out").headline["life"] == pytest.approx(damage(250))
    assert pytest.approx(1.8e5) == fe_models.load_result(tmp_path / "out").material.E


def test_a_column_in_kilonewtons_is_taken_as_written_with_a_warning(bar, tmp_path):
    (tmp_path / "loads.csv").write_text("time,Force (kN),torque\n0,250,1\n1,-250,1\n")
    loading = {"history": str(tmp_path / "loads.csv"), "pull": {"column": "Force"}}
    result = fe_models.run(bar | {"loading": loading})
    assert 1 / result.headline["life"] == pytest.approx(damage(250))
    assert {"loading.column-unit", "loading.unread-column"} <= {
        one.code for one in result.typed_summary.warnings
    }


def test_hot_spots_are_separate_only_if_a_much_longer_life_lies_between():
    lives = np.repeat([50, 12, 15, 10, 100, 30, 70, 40, 79, np.inf, 500.0], 2)
    faces = np.array([[node, node + 2, node + 3, node + 1, -1, -1, -1, -1] for node in range(0, 20, 2)])
    assert [node // 2 for node in separate_hot_spots(faces, lives, 6)] == [3, 5, 10]


def test_regions_drop_faces_and_a_node_stays_while_it_has_one(bar):
    def nodes(**regions):
        return fe_models.check(bar | {"specimen": bar["specimen"] | regions}).summary["part"][
            "assessed_nodes"
        ]

    assert nodes(exclude=[{"plane": "x", "at": 0}]) == 12
    assert nodes(include={"plane": "x", "at": 2}) == 4
    assert nodes(include=[{"box": [[1, 2, 2], [-1, -1, -1]]}]) == 8
    assert (
        nodes(scale=10, include=[{"plane": "z", "at": 10}], exclude=[{"box": [[0, 0, 0], [9, 10, 10]]}]) == 4
    )


def test_the_sets_of_a_frd_file_come_from_its_deck():
    facts = [
        fe_models.check(BRACKET, overrides={"specimen.exclude": [], "specimen.include": one}).summary["part"]
        for one in ("foot", {"plane": "y", "at": 0}, "BRACKET")
    ]
    assert [one["assessed_faces"] for one in facts] == [12, 12, facts[0]["faces"]]


def test_the_cut_between_the_pieces_of_a_vtu_file_is_no_skin(tmp_path):
    for index in range(2):
        case = bricks(tmp_path / f"{index}.vtu", [(index, 0, 0)], along_x(lambda *_: 100.0))
    pieces = '<Piece Source="0.vtu"/><Piece Source="1.vtu"/>'
    (tmp_path / "all.pvtu").write_text(f"<VTKFile><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>")
    facts = fe_models.check(case, overrides={"specimen.file": tmp_path / "all.pvtu"}).summary["part"]
    assert (facts["faces"], facts["assessed_nodes"]) == (10, 12)


def test_a_worst_node_at_a_clamp_is_told_even_if_its_face_is_left_out(tmp_path):
    cells = [(x, 0, 0) for x in range(4)]
    case = bricks(
        tmp_path / "a.vtu", cells, along_x(lambda x, *_: 300 - x), displacement=lambda at: at * at[:, :1]
    )
    result = fe_models.run(case, overrides={"specimen.exclude": {"plane": "x", "at": 0}})
    assert codes(result) == {"part.at-clamp"} and result.summary["hot_spots"][0]["doubts"] == ["at-clamp"]


def test_a_worst_node_under_a_point_load_is_told_until_it_is_left_out(tmp_path):
    def stress(points):
        return 100 * np.eye(6)[0] + np.outer((points == (2, 2, 1)).all(axis=1), [0, 0, -900, 0, 0, 0])

    case = bricks(tmp_path / "a.vtu", [(x, y, 0) for x in range(4) for y in range(4)], stress)
    assert "part.at-load" in codes(fe_models.run(case))
    result = fe_models.run(case, overrides={"specimen.exclude": {"box": [[1, 1, 1], [3, 3, 1]]}})
    assert 1 / result.headline["life"] == pytest.approx(damage(100))


@pytest.mark.parametrize(
    ("degrees", "expected"),
    [(5, set()), (20, {"part.coarse-mesh"}), (45, {"part.sharp-corner", "part.at-load"})],
)
def test_flat_faces_round_a_hole_must_be_short(tmp_path, degrees, expected):
    def bent(points):
        radius, angle = 5 + points[:, 1], np.radians(degrees) * (points[:, 0] - 2)
        return np.column_stack([radius * np.sin(angle), radius * np.cos(angle), points[:, 2]])

    cells = [(x, 0, 0) for x in range(4)]
    case = bricks(
        tmp_path / "a.vtu", cells, along_x(lambda x, y, _: 400 - 20 * y - 200 * abs(x) ** 0.2), bent
    )
    assert (
        codes(fe_models.run(case, overrides={"specimen.include": {"box": [[-9, 0, 0.4], [9, 5, 0.6]]}}))
        == expected
    )


def test_faces_without_stress_are_left_out_with_a_warning(tmp_path):
    grid = FrdFile(example_file("bracket.frd")).grid
    text = fil_text(grid, [np.ones((len(grid.points), 6))] * 2).replace("\n", "")
    text = text.replace("I 11I 11I 10I 10I 14A", "I 11I 12I 10I 10I 14A")
    (tmp_path / "job.fil").write_text(text)
    overrides = {"specimen.file": tmp_path / "job.fil", "specimen.exclude": []}
    assert "3 of the" in " ".join(fe_models.check(BRACKET, overrides=overrides).summary["warnings"])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"specimen.load_cases.down.step": 3},
            r"load_cases\.down: .*bracket\.frd: .*step 3\. Its steps: 1, 2",
        ),
        ({"specimen.load_cases.down": {}}, "has 2 steps"),
        ({"specimen.load_cases.down.load": 0}, "cannot be zero"),
        ({"specimen.load_cases.down.load": 1e-3}, "stress_unit"),
        ({"specimen.load_cases.cycles": {"step": 1}}, "another key of"),
        ({"specimen.file": "job.odb"}, r"job\.odb: .*FILE FORMAT, ASCII"),
        ({"specimen.file": "job.xyz"}, "ParaView can save"),
        ({"specimen.file": "absent.frd"}, "no such file"),
        ({"specimen.exclude": ["FOTO"]}, r"exclude\[0\]: there is no set 'FOTO'.*'FOOT'"),
        ({"specimen.exclude": [{"plane": "z", "at": 1}]}, "z -12 to 12"),
        ({"specimen.exclude": ["BRACKET"]}, "leaves no face"),
        ({"specimen.exclude": [{"plane": "z"}]}, "at = 0"),
        ({"loading.dwon": 1}, "loading.dwon: unknown key.*'down'"),
        ({"loading.down.control": "force"}, "no `control`"),
        ({"loading.period": 10}, "no regard to time"),
        ({"loading": {"down": 1, "sideways": 2}}, "no load varies"),
        ({"loading.temperature": {"min": 20, "max": 300}}, "at one temperature"),
        ({"thermal.outer.temperature": 300}, "know no time"),
        ({"material.creep": {"rate": 1e-9, "stress": 100, "n": 5}}, "no viscosity or creep"),
        ({"loading.cycles": 0}, "needs a cycle"),
        ({"loading.blocks": [{"cycles": 1}, {"cycles": "life"}]}, "repeats of its blocks"),
        ({"solver.mesh_refinement": 2}, "solves itself"),
        ({"output.probes.a": [1, 1]}, "solves itself"),
        ({"fatigue.critical_distance.length": 0.1}, "only the skin"),
    ],
)
def test_bad_input_is_refused_with_its_mend(overrides, message):
    with pytest.raises(InputError, match=message):
        fe_models.check(BRACKET, overrides=overrides)


def test_the_example_leaves_a_map_a_table_and_histories_that_agree(command):
    coarse = ["--set", "fatigue.criteria=swt", "--set", "solver.increments_per_cycle=12"]
    outcome = command("run", "bracket", "--no-report", *coarse)
    assert outcome.code == 0 and "Hot spots by swt" in outcome.out, outcome.err
    folder = Path("bracket-results")
    result, grid = fe_models.load_result(folder), read_vtu(folder / "life-map.vtu")
    life, fields = result.summary["life"]["swt"], grid.point_data
    worst = fields["node"].tolist().index(life["node"])
    assert (
        10 ** fields["log10_life_swt"][worst]
        == pytest.approx(life["cycles"])
        == result.life_field["swt"].cycles.min()
    )
    assert grid.points[worst] == pytest.approx(life["position"])
    assert fields["crack_normal_swt"][worst] == pytest.approx(life["normal"])
    assert fields["safety_factor_swt"].min() == life["safety_factor"]
    assert 0 <= fields["nonproportionality"].min() < 0.3 < fields["nonproportionality"].max() <= 1
    # It cracks inside the bend, whose radius is 8 about (8, 44).
    assert np.hypot(life["position"][0] - 8, life["position"][1] - 44) == pytest.approx(8, abs=0.01)
    Path("case.toml").write_text(example_text("bracket").replace("required_life", "#"))
    for row in csv.DictReader((folder / "hot-spots.csv").read_text().splitlines()):
        again = fe_models.life(folder / f"hot-spot-{row['rank']}.csv", "case.toml", criteria="swt")
        assert again.summary["headline"]["life"] == pytest.approx(float(row["cycles"]), rel=1e-3)
    assert "hot-spot-N.csv" in command("life", folder).err
    assert "finer one" in command("run", "bracket", "--converge").err
    assert command("run", "point", "-o", folder, "--no-report").code == 0
    assert not list(folder.glob("hot-spot*")) and not (folder / "life-map.vtu").exists()


def test_a_sweep_carries_the_part_to_its_workers_and_notices_a_new_file(bar, tmp_path):
    vary = {"loading.pull.amplitude": [250, 300]}
    rows = fe_models.sweep(bar, vary, tmp_path / "sweep", workers=1).rows
    assert [1 / row["headline.life"] for row in rows] == pytest.approx([damage(250), damage(300)])
    assert fe_models.sweep(bar, vary, tmp_path / "sweep").reused == 2
    jobs, before = JobBuilder(), JobBuilder().job(load_case(bar)).fingerprint
    bricks(bar["specimen"]["file"], [(0, 0, 0), (1, 0, 0)], along_x(lambda *_: 2.0))
    assert jobs.job(load_case(bar)).fingerprint != before


def test_a_stored_map_of_format_4_opens_whole(tmp_path):
    result = fe_models.load_result(Path(__file__).parent / "fixtures" / "results-v4-map.h5")
    assert 1 / result.life_field["stress-life"].cycles == pytest.approx(np.full(12, damage(250)))
    assert np.ptp(result.history.stress) == 500 and result.map.nodes.tolist() == list(range(12))
    assert "Hot spots" in write_report(result, tmp_path / "report.html").read_text("utf-8")


def test_screening_changes_no_answer_and_leaves_safe_bounds_in_the_map(monkeypatch, tmp_path):
    monkeypatch.setattr(point_lives, "UNSCREENED_WORK", 2000)
    overrides = {"fatigue.required_life": 1e3, "solver.increments_per_cycle": 12, "output.report": False}
    quick = fe_models.run(BRACKET, tmp_path, overrides=overrides)
    whole = fe_models.run(BRACKET, overrides=overrides | {"fatigue.screening": False})
    assert quick.headline == whole.headline and whole.summary["screening"] == {}
    assert quick.margin.safety_factor == pytest.approx(whole.margin.safety_factor, rel=1e-3)
    spots, all_spots = ([spot["node"] for spot in one.summary["hot_spots"]] for one in (quick, whole))
    assert spots == all_spots[: len(spots)]
    fields, lives = read_vtu(tmp_path / "life-map.vtu").point_data, whole.life_field["stress-life"].cycles
    is_screened, shown = fields["screened_stress-life"] == 1, 10 ** fields["log10_life_stress-life"]
    assert is_screened.sum() == quick.summary["screening"]["stress-life"]["nodes"] > 100
    assert shown[~is_screened] == pytest.approx(lives[~is_screened]) and (shown <= lives * 1.000001).all()
    assert (fields["safety_factor_stress-life"] <= 1.001 * whole.map.safety_factor["stress-life"]).all()


def notched_strip(path, peaks):
    """Below y = 0 its stress is peak / (1 + G y), with a (peak, G) for each brick along x."""
    cells = [(2 * x, y, 0) for x in range(len(peaks)) for y in range(30)]

    def stress(x, y, z):
        peak, gradient = np.array(peaks)[(x // 2).astype(int)].T
        return peak / (1 + gradient * y)

    case = bricks(path, cells, along_x(stress), lambda points: points * (1, 0.005, 1))
    material = CURVE | {"tensile_strength": 600, "group": "steel"}
    return case | {"material": material, "fatigue": BY_STRESS | {"support": {"gradient": "field"}}}


@pytest.mark.parametrize(("second", "is_rival"), [((290, 20), False), ((290, 1), True), ((200, 1), False)])
def test_the_gradient_is_the_hot_spots_and_a_blunter_rival_is_named(tmp_path, second, is_rival):
    case = notched_strip(tmp_path / "strip.vtu", [(300, 20), second])
    job = JobBuilder().job(load_case(case))
    (tmp_path / "strip.vtu").unlink()
    summary = fe_models.run(job.case).summary
    assert summary["strength"]["gradient"] == pytest.approx(20, rel=0.01)
    life = 1e6 * (200 * summary["strength"]["gradient_factor"] / 300) ** 5
    assert summary["headline"]["life"] == pytest.approx(life, rel=1e-3)
    assert any("cracks sooner" in warning for warning in summary["warnings"]) == is_rival


@pytest.mark.parametrize("is_in_turn", [True, False])
def test_a_load_with_a_lower_gradient_than_the_widest_swing_is_warned_of(tmp_path, is_in_turn):
    case = notched_strip(tmp_path / "sharp.vtu", [(300, 20)])
    notched_strip(tmp_path / "blunt.vtu", [(200, 2)])
    case["specimen"]["load_cases"]["push"] = {"file": tmp_path / "blunt.vtu"}
    pull, push = {"pull": {"amplitude": 1}}, {"push": {"amplitude": 1}}
    case["loading"] = (
        {"blocks": [{"cycles": 1} | pull, {"cycles": 1000} | push]} if is_in_turn else pull | push
    )
    said = [
        one for one in fe_models.run(case).typed_summary.warnings if one.code == "life.gradient-of-one-load"
    ]
    assert [float(one.rpartition("= ")[2].rstrip(".")) for one in said] == pytest.approx(
        [2] * is_in_turn, rel=0.02
    )


def test_two_load_cases_of_one_step_get_a_warning():
    warnings = fe_models.run(BRACKET, overrides={"specimen.load_cases.sideways.step": 1}).summary["warnings"]
    assert any("same step of the same file" in warning for warning in warnings)


def test_an_edge_with_a_screened_side_is_not_given_the_longer_life_of_its_other_side(monkeypatch):
    def with_one_side_screened(unit_stress, *others, **options):
        lives = point_lives.assess_points(unit_stress, *others, **options)
        cycles, edge = lives.found["stress-life"].cycles, sides[:2]
        cycles[edge], lives.screened["stress-life"][edge[0]] = (np.inf, 1e14), True
        return replace(lives, screened_life={"stress-life": 1e9})

    setup = PartSetup(load_case(BRACKET))
    sides = np.flatnonzero(setup.nodes == np.flatnonzero(np.bincount(setup.nodes) == 2)[0])
    monkeypatch.setattr("fe_models.external.part.assessment.assess_points", with_one_side_screened)
    found = fe_models.run(BRACKET).map
    row = found.rows == setup.nodes[sides[0]]
    assert found.is_screened["stress-life"][row] and found.life["stress-life"].cycles[row] == 1e9


@pytest.mark.parametrize(
    ("steps", "stays_on"),
    [
        (("*CLOAD\n1,1,1", "*Cload, op = new\n1,2,1"), False),
        (("*CLOAD\n** a comment\n1,1,1", "*CLOAD\n1,2,1"), True),
        (("*DLOAD\n1,P1,1", "*CLOAD, OP=NEW\n1,2,1"), True),
        (("*DLOAD, OP=NEW\n** none\n*CLOAD\n1,1,1", "*CLOAD, OP=NEW\n1,2,1"), False),
    ],
)
def test_a_load_that_stays_on_from_an_earlier_step_gets_a_warning(tmp_path, steps, stays_on):
    (tmp_path / "job.frd").write_bytes(example_file("bracket.frd").read_bytes())
    (tmp_path / "job.inp").write_text("".join(f"*STEP\n*STATIC\n{one}\n*END STEP\n" for one in steps))
    overrides = {"specimen.file": tmp_path / "job.frd", "specimen.exclude": []}
    warnings = fe_models.run(BRACKET, overrides=overrides).summary["warnings"]
    assert any("step 2 has no *" in warning for warning in warnings) == stays_on


@pytest.mark.parametrize("work", [10**9, 10])
def test_check_draws_the_peak_of_the_summed_loads_though_neither_is_at_its_own(work, tmp_path, monkeypatch):
    monkeypatch.setattr("fe_models.external.part.setup._PEAK_WORK", work)
    case = bricks(tmp_path / "bar.vtu", [(0, 0, 0)], along_x(lambda x, y, z: 100 + 50 * y))
    case["specimen"]["load_cases"] = {"pull": {}, "push": {}}
    case["loading"] = {"pull": {"points": [0, 1, 0.8, 0, 0]}, "push": {"points": [0, 0, 0.8, 1, 0]}}
    assert fe_models.check(case)._skin.elastic_peak.max() == pytest.approx(1.6 * 150)

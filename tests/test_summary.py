"""The typed summary, its JSON, and the codes of its warnings."""

import ast
import json
import math
import re
from pathlib import Path

import pytest

import fe_models
from fe_models.assessment.life_blocks import Life
from fe_models.assessment.summary import summary_from

ROOT, FIXTURES = Path(__file__).parents[1], Path(__file__).parent / "fixtures"
COARSE = {"solver.mesh_refinement": 0.2, "loading.cycles": 1, "fatigue.criteria": ["fatemi-socie"]}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_summary_goes_through_its_blocks_unchanged(version):
    stored = fe_models.load_result(FIXTURES / f"results-v{version}.h5")
    assert stored.typed_summary.to_dict() == stored.summary


@pytest.mark.parametrize("example", ["notched-bar", "autofrettaged-tube"])
def test_a_fresh_summary_is_plain_json_and_comes_back_from_it(example):
    result = fe_models.run(example, overrides=COARSE | {"fatigue.critical_distance.length": 0.2})
    again = json.loads(json.dumps(result.summary, allow_nan=False))
    assert summary_from(again).to_dict() == again == result.summary
    assert {type(text) for text in result.summary["warnings"]} == {str}


def test_an_infinite_life_is_null_and_an_absent_one_has_no_key():
    life = Life(cycles=math.inf, normal=[0, 1, 0])
    assert life.to_dict() == {"cycles": None, "normal": [0, 1, 0]}
    assert Life.from_dict(life.to_dict()) == life


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_runs_warnings_have_codes_and_stale_ones_are_not_repeated(version):
    path = FIXTURES / f"results-v{version}.h5"
    assert [warning.code for warning in fe_models.load_result(path).typed_summary.warnings] == [
        "life.extrapolated"
    ]
    weaker = {"E": 200000, "nu": 0.3, "strain_life": {"sigma_f": 100, "b": -0.1, "eps_f": 0.001, "c": -0.5}}
    assert not any("extrapolation" in text for text in fe_models.life(path, weaker).summary["warnings"])


def test_the_damage_sum_of_a_run_is_not_warned_of_for_another_material():
    loading = {"cycles": 60, "axial": {"control": "strain", "amplitude": "8 %"}}
    run = fe_models.run({"material": {"library": "4340"}, "specimen": {"kind": "point"}, "loading": loading})
    for material, is_repeated in ((None, True), ("316", False)):
        warnings = " ".join(fe_models.life(run, material).summary["warnings"])
        assert ("damage sum reached 1" in warnings) == is_repeated and "Small-strain theory" in warnings


def test_every_warning_has_a_code():
    for path in [*ROOT.glob("umat_py/**/*.py"), *ROOT.glob("fe_models/**/*.py")]:
        for call in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "warn":
                assert re.fullmatch(r"f?'[a-z]+\.[\w{}.-]+'", ast.unparse(call.args[0])), path

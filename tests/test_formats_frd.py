"""Files that CalculiX 2.20 wrote from the decks beside them."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from fe_models import life
from fe_models.formats.frd import FrdFile
from fe_models.formats.vtu import read_vtu
from umat_py.errors import InputError
from verification.fuzz import fields as fuzz

FILES = Path(__file__).parent / "fixtures" / "fields"
BOTH = pytest.mark.parametrize("name", ["solids.frd", "solids-binary.frd"])
# The displacement gradient that solids.inp imposes, in the file's order, and Hooke's law for it.
STRAIN = np.array([4, -1, 0.5, 1, 3, 2]) * 1e-4
STRESS = 200_000 / 1.3 * (STRAIN + 0.3 / 0.4 * STRAIN[:3].sum() * np.array([1, 1, 1, 0, 0, 0]))


def edited(tmp_path, change, name="solids.frd"):
    (tmp_path / name).write_bytes(change((FILES / name).read_bytes()))
    return tmp_path / name


def test_a_plastic_cycle_meets_the_strain_life_equation(tmp_path):
    expected = brentq(lambda n: 1000 / 200_000 * (2 * n) ** -0.1 + 0.4 * (2 * n) ** -0.55 - 0.005, 1, 1e6)
    options = {"criteria": "strain-life", "output": tmp_path / "life.vtu"}
    found = life(FILES / "job.frd", FILES / "m.toml", start=2, end=4, **options).summary
    assert found["life"]["strain-life"]["cycles"] == pytest.approx(expected, rel=2e-4)
    assert round(found["life"]["strain-life"]["cycles"]) == 3761
    assert read_vtu(tmp_path / "life.vtu").point_data["node"].tolist() == list(range(1, 9))


@BOTH
def test_cells_have_the_decks_nodes_in_the_decks_order(name):
    grid, deck = FrdFile(FILES / name).grid, (FILES / "solids.inp").read_text()
    elements = [
        list(map(int, re.findall(r"\d+", text)))[1:] for text in re.findall(r"\*ELEMENT,.*\n([^*]*)", deck)
    ]
    assert [grid.node_numbers[grid.cell(index)].tolist() for index in range(6)] == elements
    assert grid.types.tolist() == [25, 26, 24, 12, 13, 10]
    assert grid.points[grid.node_numbers == 606].tolist() == [[10, 0, 1]]


@BOTH
def test_load_cases_are_found_by_step(name):
    file = FrdFile(FILES / name)
    for step, sign in ((1, 1), (2, -1)):
        for field, expected in (("STRESS", STRESS), ("TOSTRAIN", STRAIN)):
            rows, values = file.values(file.end_of_step(step), field)
            assert rows.tolist() == list(range(63))
            assert values == pytest.approx(np.tile(sign * expected, (63, 1)), rel=2e-4)
    with pytest.raises(InputError, match=r"no results of a load in step 3\. Its steps: 1, 2\."):
        file.end_of_step(3)


def test_a_step_ends_at_its_last_increment():
    assert FrdFile(FILES / "job.frd").end_of_step(3).time == 3


@BOTH
def test_a_mode_is_no_part_of_a_history(name):
    found = life(FILES / name, FILES / "m.toml", criteria="swt")
    assert found.history.strain[0] == pytest.approx(np.outer([1, -1], [4, -1, 0.5, 2, 4, 6]) * 1e-4, rel=2e-4)
    assert "1 of its results are modes" in found.summary["warnings"][0]
    assert found.summary["life"]["swt"]["node"] >= 100


@pytest.mark.parametrize(
    "change",
    [lambda data: data.replace(b"\n", b"\r\n"), lambda data: re.sub(rb"(?m)^ -1.*", widened, data)],
    ids=["windows-line-ends", "three-digit-exponents"],
)
def test_files_from_windows_give_the_same_values(tmp_path, change):
    ours, theirs = FrdFile(FILES / "solids.frd"), FrdFile(edited(tmp_path, change))
    assert np.array_equal(ours.grid.points, theirs.grid.points)
    assert np.array_equal(*(file.values(file.end_of_step(1), "STRESS")[1] for file in (ours, theirs)))


def widened(line):
    return re.sub(rb" ?(\d\.\d{5}E[-+])", rb"\g<1>0", line[0])


def test_results_for_a_set_give_lives_for_that_set(tmp_path):
    def only_the_brick(data):
        mesh, step, results = data.partition(b"    1PSTEP")
        return mesh + step + re.sub(rb" -1       [2-6].*\n", b"", results).replace(b"  63   ", b"  20   ")

    life(edited(tmp_path, only_the_brick), FILES / "m.toml", criteria="swt", output=tmp_path / "life.vtu")
    field = read_vtu(tmp_path / "life.vtu")
    assert (field.point_data["node"].tolist(), field.types.tolist()) == (list(range(100, 140, 2)), [25])


def test_plastic_results_without_strain_are_refused(tmp_path):
    path = edited(tmp_path, lambda data: data.replace(b"TOSTRAIN", b"OTHER   "), "job.frd")
    with pytest.raises(InputError, match="has yielded, but has no strain"):
        life(path, FILES / "m.toml")


@BOTH
def test_a_cut_off_file_is_refused_wherever_it_ends(tmp_path, name):
    data = (FILES / name).read_bytes()
    for end in [*range(10, len(data) - 6, 499), data.rindex(b"    1PSTEP"), len(data) - 6]:
        (tmp_path / name).write_bytes(data[:end])
        with pytest.raises(InputError, match=rf"{name}: .*it is cut off"):
            FrdFile(tmp_path / name)


def test_damaged_files_are_read_or_refused(tmp_path):
    rng, accepted = np.random.default_rng(0), set()
    for _ in range(40):
        (tmp_path / "job.frd").write_bytes(fuzz.mutated_frd(rng))
        accepted.add(fuzz.check_frd(tmp_path / "job.frd"))
    assert accepted == {True, False}

import copy
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import fe_models
from fe_models.formats.vtk_files import QUADRATIC_QUAD, PointData, write_grid
from fe_models.results import write_paraview, write_report
from umat_py.errors import InputError

MARKUP = '<b a="1">R&D</b> ]]> σ'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Ramberg-Osgood's material, for which Chaboche's stands in on this path."""
    path = tmp_path_factory.mktemp("tube")
    overrides = {
        "title": MARKUP + "\x01",
        "loading.cycles": 1,
        "loading.torsion": {"control": "torque", "mean": 4e6},
        "fatigue.endurance_cycles": 1e8,
    }
    fe_models.run("autofrettaged-tube", path, overrides=overrides)
    return path


def last_grid(series):
    return meshio.read(series.parent / list(ElementTree.parse(series).iter("DataSet"))[-1].get("file"))


def test_a_title_stays_text(folder):
    assert {entry.get("name") for entry in ElementTree.parse(folder / "fields.pvd").iter("DataSet")} == {
        MARKUP + " "
    }


@pytest.mark.parametrize("n_points", [8, 6000])
def test_a_grid_reads_back_whether_compressed_or_not(tmp_path, n_points):
    points = np.random.default_rng(0).random((n_points, 3))
    write_grid(
        tmp_path / "a.vtu", points, np.arange(8)[None], QUADRATIC_QUAD, [PointData(MARKUP, points[:, :2])]
    )
    grid = meshio.read(tmp_path / "a.vtu")
    assert grid.cells[0].type == "quad8"
    assert np.array_equal(grid.point_data[MARKUP], points[:, :2])


def test_an_infinite_life_is_finite_in_the_file_and_has_no_crack(folder):
    fields = last_grid(folder / "fields.pvd").point_data
    endless = np.isinf(fe_models.load_result(folder).life_field["fatemi-socie"].cycles)
    assert 0 < endless.sum() < len(endless)
    assert np.array_equal(fields["log10_life_fatemi-socie"] == 15, endless)
    assert np.linalg.norm(fields["crack_normal_fatemi-socie"], axis=1) == pytest.approx(1 - endless)


def test_tensors_of_a_stand_in_model_are_in_vtk_order(folder):
    ours, fields = (
        fe_models.load_result(folder).record.frames[-1].fields,
        last_grid(folder / "fields.pvd").point_data,
    )
    assert ours["backstress_1"][:, 5].any()
    assert np.array_equal(fields["backstress_1"][:, 4], ours["backstress_1"][:, 5])
    assert np.array_equal(fields["plastic_strain"][:, 4], ours["plastic_strain"][:, 5] / 2)


def test_a_loaded_result_writes_the_same_files(folder, tmp_path):
    result = fe_models.load_result(folder)
    write_paraview(result, tmp_path)
    write_report(result, tmp_path / "report.html")
    written = list(tmp_path.glob("[!.]*"))
    assert len(written) == len(result.record.frames) + 2
    for path in written:
        assert path.read_bytes() == (folder / path.name).read_bytes()


def test_fields_outlive_a_lost_umat(folder, tmp_path):
    result = copy.deepcopy(fe_models.load_result(folder))
    variables = {"slip": {"start": 1, "kind": "strain"}, "mises_stress": {"start": 7}}
    source, strain_life = str(tmp_path / "gone.f"), result.case["material"]["strain_life"]
    result.case["material"] = {"model": "fortran", "source": source, "nstatv": 7, "variables": variables}
    result.case["material"]["strain_life"] = strain_life
    for frame in result.record.frames:
        frame.fields.update(
            slip=frame.fields.pop("plastic_strain"), mises_stress=frame.fields["stress"][:, 0]
        )
    fields = last_grid(write_paraview(result, tmp_path)).point_data
    assert np.array_equal(fields["slip"][:, 4], frame.fields["slip"][:, 5] / 2)
    assert np.array_equal(fields["state_mises_stress"], frame.fields["stress"][:, 0])
    assert any(name.startswith("log10_life") for name in fields)
    assert "Criteria side by side" in write_report(result, tmp_path / "report.html").read_text("utf-8")


def test_a_new_run_clears_every_file_of_the_last(tmp_path):
    fe_models.run("autofrettaged-tube", tmp_path, overrides={"loading.cycles": 0, "output.revolved": True})
    assert {"revolved.pvd", "fields-0000.vtu", "strain-field.png"} < {
        path.name for path in tmp_path.iterdir()
    }
    point = fe_models.run("point", tmp_path, overrides={"loading.cycles": 2})
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        ".umat-py.json", "cycles.csv", "history.csv", "loop.png", "peaks.png", "report.html", "results.h5",
        "summary.json",
    ]  # fmt: skip
    with pytest.raises(InputError, match="no fields"):
        write_paraview(point, tmp_path)

"""What a run leaves, when it ends well, fails, is stopped, or is killed."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w

import fe_models
from fe_models.output import archive
from umat_py import InputError
from verification.cases import chaboche_bar, plastic, tube

SMALL = chaboche_bar(120, mesh_refinement=0.3) | {"output": {"probes": {"core": [1, 1]}}}
FIXTURES = Path(__file__).parent / "fixtures"


def answer(summary):
    life = summary["life"]["strain-life"]["cycles"]
    return [
        summary["hot_spot"]["axial_strain_amplitude"],
        summary["response"]["force_max"],
        life,
        summary["damage"]["sum"],
    ]


@pytest.fixture(scope="module")
def uninterrupted():
    return fe_models.run(SMALL)


def test_the_example_prints_a_life_and_leaves_every_file(command):
    outcome = command("run", "notched-bar")
    folder = Path("notched-bar-results")
    summary = json.loads((folder / "summary.json").read_text())
    # The test lasted 605 cycles.
    assert 0.7 < summary["life"]["strain-life"]["cycles"] / 605 < 1.07
    assert (
        outcome.code == 0
        and f"Life: {summary['headline']['life']:.0f} cycles, by brown-miller" in outcome.out
    )
    expected = {
        "report.html",
        "results.h5",
        "fields.pvd",
        "history.csv",
        "cycles.csv",
        "loop.png",
        "strain-field.png",
    }
    assert expected <= {path.name for path in folder.iterdir()}
    history = np.genfromtxt(folder / "history.csv", delimiter=",", names=True)
    assert ",".join(history.dtype.names) == "time,s11,s22,s33,s12,s13,s23,e11,e22,e33,g12,g13,g23"
    assert history["s22"].max() == pytest.approx(summary["hot_spot"]["axial_stress_max"])
    assert len(np.genfromtxt(folder / "cycles.csv", delimiter=",", names=True)) == 10
    assert command("run", "notched-bar", "--json", "--resume").json == summary


def test_a_stored_result_is_the_result(tmp_path):
    fresh = fe_models.run(SMALL, tmp_path, overrides={"loading.cycles": 2})
    stored = fe_models.load_result(tmp_path / "results.h5")
    assert (stored.summary, stored.case) == (fresh.summary, fresh.case)
    assert np.array_equal(stored.history.stress, fresh.history.stress)
    assert np.array_equal(stored.probes["core"].strain, fresh.probes["core"].strain)
    assert answer(fe_models.run(stored.case).summary) == pytest.approx(answer(fresh.summary), rel=1e-9)


def test_format_version_1_opens_whole():
    """An elastic tube of radii 1 and 2 under 0 to 30 MPa, whose hoop stress at the bore is 5/3 of that."""
    result = fe_models.load_result(FIXTURES / "results-v1.h5")
    assert result.case["specimen"]["kind"] == "tube" and result.cycles["cycle"].tolist() == [1, 2]
    hoop = [result.summary["hot_spot"]["hoop_stress_max"], result.history.stress[:, 2].max()]
    hoop += [result.probes["bore"].stress[:, 2].max(), result.record.assessed_nodes.stress[..., 2].max()]
    assert [*hoop, result.record.frames[-1].fields["stress"][:, 2].max()] == pytest.approx([50] * 5, rel=1e-3)
    assert result.life_field["swt"].cycles.min() == pytest.approx(
        result.summary["life"]["swt"]["cycles"], rel=1e-3
    )


def test_a_later_format_and_a_strange_file_are_refused(tmp_path):
    path = tmp_path / "results.h5"
    path.write_bytes((FIXTURES / "results-v1.h5").read_bytes())
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="Upgrade"):
        fe_models.load_result(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="damaged"):
        fe_models.load_result(path)


def test_a_load_beyond_the_limit_exits_3_and_keeps_what_converged(command):
    case = {"material": plastic(240), "specimen": tube(200, 400, "plane-strain")}
    Path("tube.toml").write_text(tomli_w.dumps(case | {"loading": {"cycles": 0, "inner_pressure": 100}}))
    assert command("run", "tube.toml").code == 0
    outcome = command("run", "tube.toml", "--set", "loading.inner_pressure=250")
    assert outcome.code == 3 and "limit load" in outcome.err
    result = fe_models.load_result("tube-results")
    assert result.summary["status"] == "failed" and "life" not in result.summary
    assert json.loads(Path("tube-results/summary.json").read_text()) == result.summary
    assert -result.probes["bore"].stress[-1, 0] == pytest.approx(2 / np.sqrt(3) * 240 * np.log(2), rel=5e-3)


def test_someone_elses_files_are_never_overwritten(command):
    Path("history.csv").write_text("mine")
    outcome = command("run", "point", "-o", ".")
    assert outcome.code == 2 and "history.csv" in outcome.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("history.csv", "mine")]


def test_ctrl_c_keeps_what_was_computed_and_resumes(tmp_path, uninterrupted):
    def interrupt(words, share):
        if share and share > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fe_models.run(SMALL, tmp_path, progress=interrupt)
    assert 48 < fe_models.load_result(tmp_path).cycles["cycle"][-1] < 120
    with pytest.raises(InputError, match=r"another \[loading\]"):
        fe_models.run(SMALL, tmp_path, overrides={"loading.axial.amplitude": 0.001}, resume=True)
    resumed = fe_models.run(SMALL, tmp_path, resume=True)
    assert answer(resumed.summary) == pytest.approx(answer(uninterrupted.summary), rel=1e-12)
    assert resumed.history.time == pytest.approx(uninterrupted.history.time)


def test_a_full_disk_leaves_the_last_checkpoint(tmp_path, monkeypatch):
    def fill(words, share):
        if share and share > 0.1:
            monkeypatch.setattr(os, "fsync", no_space)

    def no_space(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(archive, "CHECKPOINT_SECONDS", 0)
    with pytest.raises(InputError, match=r"No space left.*--resume"):
        fe_models.run(SMALL, tmp_path, progress=fill)
    assert {path.name for path in tmp_path.iterdir()} == {"results.h5", ".umat-py.json"}
    assert fe_models.load_result(tmp_path).summary["status"] == "running"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_opens_and_resumes(tmp_path, uninterrupted):
    (tmp_path / "bar.toml").write_text(tomli_w.dumps(SMALL))
    arguments = [sys.executable, "-m", "fe_models.cli", "run", "bar.toml", "-o", "out", "--resume"]
    path, reached = tmp_path / "out" / "results.h5", -1
    for _ in range(2):
        with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not (path.exists() and cycles_in(path) > max(reached, 20)):
                time.sleep(0.02)
            process.send_signal(signal.SIGKILL)
        reached = cycles_in(path)
    resumed = fe_models.run(tmp_path / "bar.toml", tmp_path / "out", resume=True)
    assert answer(resumed.summary) == pytest.approx(answer(uninterrupted.summary), rel=1e-12)


def cycles_in(path):
    return fe_models.load_result(path).summary["run"]["cycles"]


@pytest.mark.parametrize("version", [2, 3])
def test_the_later_format_versions_open_whole(version):
    """The tube of version 1, in a mission: five cycles from 20 to 30 MPa, and a rest."""
    result = fe_models.load_result(FIXTURES / f"results-v{version}.h5")
    headline, mission = result.summary["headline"], result.record.mission
    assert headline["unit"] == "repeats" and result.cycles["cycle"].tolist() == [1, 2, 3, 4, 5, 6]
    assert [mission.stress[..., 2].max(), result.record.mission_nodes.stress[..., 2].max()] == pytest.approx(
        [50, 50], rel=0.01
    )
    assert result.life_field["swt"].cycles.min() == pytest.approx(headline["life"], rel=1e-6)
    assert fe_models.life(result).summary["headline"]["life"] == pytest.approx(headline["life"], rel=1e-6)


def _names(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_the_report_can_be_left_out_and_added_later(command):
    Path("bar.toml").write_text(tomli_w.dumps(chaboche_bar(2, mesh_refinement=0.3)))
    report = {"report.html", "loop.png", "strain-field.png"}
    life = command("run", "bar.toml", "-o", "out", "--json").json["life"]
    everything = _names("out")
    assert report < everything
    for flags, is_written in [
        (["--no-report"], False),
        (["--resume"], True),
        (["--resume", "--set", "output.report=false"], False),
        (["--resume", "--set", "output.report=false", "--report"], True),
    ]:
        outcome = command("run", "bar.toml", "-o", "out", *flags)
        assert outcome.code == 0 and ("report.html" in outcome.out) == is_written
        assert _names("out") == (everything if is_written else everything - report)
        assert json.loads(Path("out/summary.json").read_text())["life"] == life


def test_a_failed_run_without_a_report_leaves_none_and_spares_a_users_picture(command):
    case = {
        "material": {"model": "chaboche", "E": 2e5, "nu": 0.3, "yield_stress": 200},
        "specimen": {"kind": "point"},
        "loading": {"cycles": 1, "axial": {"control": "stress", "amplitude": 100}},
    }
    Path("point.toml").write_text(tomli_w.dumps(case))
    assert command("run", "point.toml", "-o", "out").code == 0
    Path("out/loop.png").write_text("mine")
    assert (
        command("run", "point.toml", "-o", "out", "--no-report", "--set", "loading.axial.amplitude=300").code
        == 3
    )
    assert json.loads(Path("out/summary.json").read_text())["status"] == "failed"
    assert not {"report.html", "peaks.png"} & _names("out") and Path("out/loop.png").read_text() == "mine"

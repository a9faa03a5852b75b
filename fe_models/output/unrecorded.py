"""Telling a run's files by their content, in a folder with no manifest: each must agree with results.h5."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fe_models.storage.hdf5 import RESULTS_FILE, is_results_file
from fe_models.storage.run_data import RunData
from umat_py.history import History
from umat_py.io.unrecorded import HISTORY_HEADER, head_of, holds, is_newer, json_of, rows_of

_VTK_OPENING = b"<?xml version='1.0' encoding='utf-8'?>\n<VTKFile type=\"%b\" version=\"1.0\" byte_order="
_VTK_MARKS = {
    ".pvd": (_VTK_OPENING % b"Collection", b"\n  <Collection>\n    <DataSet "),
    ".vtu": (_VTK_OPENING % b"UnstructuredGrid", b'Name="TimeValue"', b'Name="cycle"'),
}


class UnrecordedRuns:
    """Loads each folder's results once."""

    def __init__(self) -> None:
        self._results: dict[Path, RunData] = {}

    def wrote(self, path: Path) -> bool:
        return holds(self._agrees, path)

    def _agrees(self, path: Path) -> bool:
        if path.name == RESULTS_FILE:
            return is_results_file(path)
        if is_newer(path, path.with_name("summary.json")) and path.suffix in (".csv", ".png"):
            return False
        # These can also be written from a loaded result, to any folder and at any time.
        if path.suffix in _VTK_MARKS:
            return all(mark in head_of(path).replace(b"\r\n", b"\n") for mark in _VTK_MARKS[path.suffix])
        if path.suffix not in (".csv", ".png", ".json"):
            return _is_report(path)
        result = self._result_in(path.parent)
        if result.typed_summary.status == "running":
            return False
        if path.suffix == ".png":
            return _is_picture(path)
        if path.suffix == ".json":
            return bool(json_of(path) == result.summary)
        return _is_table(path, _columns(path.stem, result))

    def _result_in(self, folder: Path) -> RunData:
        if folder not in self._results:
            self._results[folder] = RunData.load(folder / RESULTS_FILE)
        return self._results[folder]


def _is_report(path: Path) -> bool:
    if path.name == "report.html" and is_newer(path, path.with_name("summary.json")):
        return False
    page = path.read_bytes()
    is_whole = page.startswith(b"<!DOCTYPE html>") and page.endswith((b"</html>", b"</html>\n"))
    return is_whole and "Fatigue report · umat-py".encode() in page


def _is_picture(path: Path) -> bool:
    """The report holds the same picture. Without one, ours are known by having no metadata at all."""
    picture, report = path.read_bytes(), path.with_name("report.html")
    if report.is_file() and _is_report(report):
        return b"base64," + base64.b64encode(picture) in report.read_bytes()
    return picture[25] == 2 and picture[37:43] == b"IDATx^"


def _columns(name: str, result: RunData) -> Mapping[str, Any]:
    if name == "cycles":
        return result.cycles or {"cycle": []}
    if name == "wall":
        return result.finished.tube.wall if result.finished.tube else {}
    history: History = result.history if name == "history" else result.probes[name.removeprefix("probe-")]
    values = [history.time, *history.stress.T, *history.strain.T]
    return dict(zip(HISTORY_HEADER.split(","), values, strict=True))


def _is_table(path: Path, columns: Mapping[str, Any]) -> bool:
    header, *rows = rows_of(path)
    if header != list(columns):
        return False
    found = np.array([[cell or "nan" for cell in row] for row in rows], dtype=float).reshape(-1, len(header))
    stored = np.array(list(columns.values()), dtype=float).T
    return found.shape == stored.shape and np.allclose(found, stored, rtol=1e-9, atol=0, equal_nan=True)

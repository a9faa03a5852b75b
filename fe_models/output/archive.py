"""A run's hold on its output folder: taking it over, checkpoints, and the files at the end."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from fe_models.output.folder import earlier_files, planned_files, report_files, write_files
from fe_models.output.inputs import files_of
from fe_models.output.writing import guard_run_files
from fe_models.specimens.model import Mesh
from fe_models.storage.hdf5 import RESULTS_FILE, Stored, Tree, read_results, write_results
from fe_models.storage.run_data import RunData
from umat_py.errors import CodedWarning, InputError, warn
from umat_py.io import claim
from umat_py.io.files import to_json

# Checkpoints come at most this often, and take at most a twentieth of the time.
CHECKPOINT_SECONDS = 0.5


class Archive:
    """The folder's results.h5 is whole at every moment, and holds what is needed to go on."""

    def __init__(self, folder: Path):
        self.folder, self._path, self._due = folder, folder / RESULTS_FILE, 0.0
        self._held = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def claim(self, case: Any, probes: Iterable[str]) -> None:
        """Hold the folder until the `with` block ends. Refuses if a run of this `Case` would lose a file."""
        self._held.enter_context(claim(self.folder))
        self._planned = planned_files(self.folder, case, probes)
        self._guard = guard_run_files(self._planned, files_of(case))

    def earlier_run(self, case: dict[str, Any], mesh: Mesh | None) -> Stored | None:
        """What the folder holds of this same case, if anything."""
        if not self._path.exists():
            return None
        stored = read_results(self._path)
        before, now = _without_report_key(stored.case), _without_report_key(case)
        changed = [f"[{name}]" for name in now if before.get(name) != now[name]]
        if mesh and stored.record.mesh and not np.array_equal(mesh.nodes, stored.record.mesh.nodes):
            changed = changed or ["mesh"]
        if changed:
            raise InputError(
                f"{self._path}: was run with another {' and '.join(changed)}, so it cannot be resumed. "
                "Restore the case, or run without --resume."
            )
        return stored

    def clear(self) -> None:
        """An old life must not stand beside a new run that fails."""
        self._remove(earlier_files(self.folder))

    def clear_report(self) -> None:
        self._remove(report_files(self.folder))

    def _remove(self, paths: list[Path]) -> None:
        for path in self._guard.remove(paths):
            if path not in self._planned:
                warn(
                    "files.held-open",
                    f"{path}: is open in another program, and is of an earlier run. Delete it.",
                )

    @property
    def is_due(self) -> bool:
        return time.perf_counter() >= self._due

    def save(self, result: RunData, restart: Tree | None = None, *, is_last: bool = False) -> None:
        started = time.perf_counter()
        stored = Stored(
            result.case,
            result.summary | {"warnings": result.typed_summary.warnings},
            result.record,
            restart or {},
        )
        self._guard.write(self._path, lambda file: write_results(file, stored), quiet=not is_last)
        ended = time.perf_counter()
        self._due = ended + max(CHECKPOINT_SECONDS, 20 * (ended - started))

    def publish(self, result: RunData, restart: Tree | None = None) -> None:
        self.save(result, restart, is_last=True)
        write_files(result, self.folder, self._guard)
        # The summary comes last, so that it vouches for the rest and tells of files that were held open.
        summary = result.typed_summary

        def tell_of_held_files() -> None:
            held = [CodedWarning(text, "files.held-open") for text in self._guard.warnings]
            result.revise(replace(summary, warnings=[*summary.warnings, *held]))

        tell_of_held_files()
        self._guard.write(self.folder / "summary.json", to_json(result.summary) + "\n")
        tell_of_held_files()


def _without_report_key(case: dict[str, Any]) -> dict[str, Any]:
    """A run may be resumed with or without its report, which changes no number."""
    return case | {"output": {key: value for key, value in case.get("output", {}).items() if key != "report"}}

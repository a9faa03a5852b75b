"""The write guard for a run's files, whether the run writes them or they are written from its result."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fe_models.output.unrecorded import UnrecordedRuns
from umat_py.io import WriteGuard


def guard_run_files(paths: Iterable[Path], inputs: Any = ()) -> WriteGuard:
    return WriteGuard("run", paths, inputs, recognise=UnrecordedRuns().wrote)


def series_files(folder: Path, name: str) -> list[Path]:
    """A ParaView series, with whichever of its grid files are in the folder."""
    return [folder / f"{name}.pvd", *sorted(folder.glob(f"{name}-[0-9][0-9][0-9][0-9].vtu"))]

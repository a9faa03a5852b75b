"""A sweep's output folder: its journal, and the table and picture at the end."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fe_models.studies.journal import JOURNAL_FILE, Journal
from fe_models.studies.sweep_table import Sweep
from umat_py.io import WriteGuard, claim

TABLE_FILE, PLOT_FILE = "sweep.csv", "sweep.png"


class SweepFolder:
    def __init__(self, folder: Path, inputs: Any):
        self._table, self._plot = folder / TABLE_FILE, folder / PLOT_FILE
        self._guard = WriteGuard("sweep", [folder / JOURNAL_FILE, self._table, self._plot], inputs)
        # An old table must not stand for a new sweep that is killed.
        self._guard.remove([self._table, self._plot])
        self.journal = Journal(folder / JOURNAL_FILE)

    def publish(self, result: Sweep) -> None:
        self._guard.write(self._table, result.to_csv)
        if any(result.summaries):
            self._guard.write(self._plot, lambda file: result.plot().savefig(file, dpi=130))


@contextmanager
def open_sweep_folder(folder: Path, inputs: Any) -> Iterator[SweepFolder]:
    with claim(folder):
        yield SweepFolder(folder, inputs)

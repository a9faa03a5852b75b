"""The history type that joins the driver, the solver, the file readers and the fatigue code."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from umat_py.tensors import STRAIN_NAMES, STRESS_NAMES, Array

CSV_COLUMNS = ("time", *STRESS_NAMES, *STRAIN_NAMES)


class HistorySource(Protocol):
    """The histories of many points, which need not all be in memory. A `History` is the simplest source."""

    def chunks(self) -> Iterable["History"]:
        """Every point once and in order, in histories (points, steps, 6) of a size that suits the source."""

    def point(self, index: Any) -> "History":
        """One point (steps, 6), or with an array of indices a few points (points, steps, 6)."""


@dataclass(frozen=True, eq=False)
class History:
    """Stress and strain over time: (steps, 6) for one point, or (points, steps, 6) for many."""

    time: Array
    stress: Array
    strain: Array

    @classmethod
    def join(cls, parts: Sequence["History"]) -> "History":
        """One after another. A step that ends one part and starts the next is kept once."""
        time = np.concatenate([part.time for part in parts])
        stress = np.concatenate([part.stress for part in parts], axis=-2)
        strain = np.concatenate([part.strain for part in parts], axis=-2)
        return cls(time, stress, strain).steps(np.diff(time, prepend=-np.inf) > 0)

    def chunks(self) -> Iterable["History"]:
        """It is all in memory already, and so is one chunk."""
        return (self,)

    def point(self, index: Any) -> "History":
        """One point, or with an array of indices several, of a history of many."""
        return History(self.time, self.stress[index], self.strain[index])

    def steps(self, index: Any) -> "History":
        return History(self.time[index], self.stress[..., index, :], self.strain[..., index, :])

    def between(self, start: float, end: float) -> "History":
        """The steps from `start` to `end`, both included."""
        return self.steps((self.time >= start - 1e-9) & (self.time <= end + 1e-9))

    def work(self) -> Array:
        """∫ σ : dε in MJ/m³. Over a closed cycle this is the loop area."""
        mean_stress = 0.5 * (self.stress[..., 1:, :] + self.stress[..., :-1, :])
        return np.sum(mean_stress * np.diff(self.strain, axis=-2), axis=(-1, -2))

    def to_csv(self, path: str | Path) -> None:
        """Write the history of one point."""
        rows = np.column_stack([self.time, self.stress, self.strain])
        formats = ["%.15g"] + ["%.12g"] * 12
        np.savetxt(path, rows, fmt=formats, delimiter=",", header=",".join(CSV_COLUMNS), comments="")


def is_one_point(source: HistorySource) -> bool:
    """Whether it is a history with no axis of points."""
    return isinstance(source, History) and np.ndim(source.stress) == 2


def history_at(source: HistorySource, index: Any) -> History:
    """As `source.point(index)`, but a history with no axis of points is its own only point."""
    return source if isinstance(source, History) and is_one_point(source) else source.point(index)

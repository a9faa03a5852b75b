"""A run's own ParaView series, given to `life`. It holds the ramp, and only some steps of a cycle."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fe_models.external.field_formats import Series, VtuSeries
from fe_models.external.field_series import Fields
from fe_models.formats.grid import Grid
from fe_models.results.result import Result, load_result
from fe_models.storage.hdf5 import RESULTS_FILE, is_results_file
from umat_py.errors import InputError, warn
from umat_py.fatigue.history_file import last_cycle_of_run

_OWN_ARRAYS = {"stress", "strain", "mises_stress", "principal_stresses"}
_LIFE_PREFIX = "log10_life_"


def is_own_series(series: Series, step: int) -> bool:
    """By the arrays of one step, so that files which were moved or renamed are known too."""
    if not isinstance(series, VtuSeries):
        return False
    grid = next(series.steps([step])).mesh
    return "cycle" in grid.field_data and grid.point_data.keys() >= _OWN_ARRAYS


def last_cycle(series: Series) -> tuple[NDArray[np.bool_], str] | None:
    """The steps of the run's last whole cycle, and a note. None for loose files that hold no such cycle."""
    is_listed = series.files[0].suffix.lower() == ".pvd"
    time = series.time
    if not is_listed:
        time = np.array([_time_of(step.mesh) for step in series.steps(range(len(time)))])
        if not np.isfinite(time).all() or time[-1] < 1 or (np.diff(time) <= 0).any():
            return None
    window, note = last_cycle_of_run(time, series.origin)
    if not is_listed and not {window.start, window.end} <= set(time.round(9).tolist()):
        return None
    return window.of(time, series.origin), note


def _time_of(grid: Grid) -> float:
    values = grid.field_data.get("TimeValue", np.empty(0))
    return float(values.item()) if values.size == 1 else math.nan


def stored_run(series: Series, fields: Fields) -> tuple[Path, Result] | None:
    """The run that is stored beside the series, if it has an assessed cycle and these are its very fields."""
    path = series.files[0].parent / RESULTS_FILE
    if not is_results_file(path):
        return None
    try:
        result = load_result(path)
    except InputError:
        return None
    if result.record.assessed_nodes is None or not result.assessed_cycle:
        return None
    stress, strain = fields.history.stress, fields.history.strain
    is_stored = all(
        any(
            np.array_equal(frame.fields["stress"], stress[:, step])
            and np.array_equal(frame.fields["strain"], strain[:, step])
            for frame in result.record.frames
        )
        for step in range(stress.shape[1])
    )
    return (path, result) if is_stored else None


def warn_of_few_steps(origin: str, grid: Grid) -> None:
    with np.errstate(over="ignore"):
        lives = [
            f"{np.power(10.0, values.min()):,.0f} by {name.removeprefix(_LIFE_PREFIX)[:40]}"
            for name, values in grid.point_data.items()
            if name.startswith(_LIFE_PREFIX)
        ]
    warn(
        "fields.few-steps",
        f"{origin} is a run's own series, and holds only some steps of a cycle. Peaks between them are "
        f"missed, so this life may be too long. For the run's own life, give {RESULTS_FILE}."
        + f" With all steps, the run's shortest lives were {'; '.join(lives)}."
        * bool(lives),
    )

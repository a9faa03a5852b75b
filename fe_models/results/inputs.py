"""The files that a case was made of, which no output may replace."""

from typing import Any


def files_of(case: Any) -> list[Any]:
    """For a write guard. A `Case` may have been loaded before the command began to record what it reads."""
    sources = getattr(case.material, "source_files", list)()
    return [case.origin, case.loading.history, getattr(case.specimen, "file", None), *sources]

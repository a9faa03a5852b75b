"""On Windows, a file that another program holds open can be neither replaced nor deleted."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Outcome = TypeVar("Outcome")

# Long enough for a virus scanner or a search indexer to let go.
RETRY_SECONDS = (0.01, 0.04, 0.1, 0.25)
_MOST_SUBSTITUTES = 20


def with_retries(action: Callable[[], Outcome]) -> Outcome:
    """Raises PermissionError if the file stays held."""
    for pause in RETRY_SECONDS:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def substitutes(path: Path) -> list[Path]:
    """The names, in order of choice, for new content that cannot take the place of `path`."""
    marks = ["new", *(f"new {number}" for number in range(2, _MOST_SUBSTITUTES + 1))]
    return [path.with_name(f"{path.stem} ({mark}){path.suffix}") for mark in marks]

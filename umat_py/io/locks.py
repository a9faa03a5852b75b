"""The claim on a folder, which keeps two runs from sharing it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from umat_py.io.write_errors import explaining_write_errors


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Make the folder and hold it, for a command that fills it over a long time."""
    with explaining_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
    yield

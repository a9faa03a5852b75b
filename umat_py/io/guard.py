"""The write guard, through which every command writes its files."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from umat_py.errors import InputError
from umat_py.files import files_read
from umat_py.io.unrecorded import is_unrecorded_output
from umat_py.io.write_errors import explaining_write_errors


class WriteGuard:
    """Lets `command` replace its own earlier output, and no other file.

    Make it before the work starts: it refuses at once if any of `paths` could not be written, and changes
    nothing. `inputs` is anything that may name files, in lists and mappings too; what is read under
    `recording_inputs` counts without being named. `force` replaces any file but an input.
    `recognise` tells the command's output by its content, where the folder has no record of a file.
    """

    def __init__(
        self,
        command: str,
        paths: Iterable[Path],
        inputs: Any = (),
        *,
        force: bool = False,
        recognise: Callable[[Path], bool] | None = None,
    ):
        self._command, self._force = command, force
        self._inputs = list(_named_files(inputs))
        self._recognise = recognise or partial(is_unrecorded_output, command)
        self._own: set[Path] = set()
        for path in paths:
            self._check(path)

    def write(self, path: Path, content: bytes | str | Callable[[Path], object]) -> Path:
        """Write bytes, text in UTF-8, or what a function saves to the path that it is given.

        Gives the file that holds it, which is another one if a program holds `path` open.
        """
        self._check(path)
        with explaining_write_errors(path, self._command):
            path.parent.mkdir(parents=True, exist_ok=True)
            if callable(content):
                content(path)
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        self._own.add(path)
        return path

    def remove(self, paths: Iterable[Path]) -> None:
        """Delete those of these files that are the command's own earlier output."""
        for path in [path for path in paths if path.is_file() and self._is_own(path)]:
            if not self._is_input(path):
                with explaining_write_errors(path, self._command):
                    path.unlink()

    def _check(self, path: Path) -> None:
        with explaining_write_errors(path, self._command):
            if self._is_input(path):
                raise InputError(f"{path}: is an input, and is never overwritten. Choose another place.")
            if path.is_file() and path.stat().st_size and not (self._force or self._is_own(path)):
                raise InputError(
                    f"{path}: would be lost, and umat-py did not write it. Choose another place."
                )
        self._own.add(path)

    def _is_own(self, path: Path) -> bool:
        return path in self._own or self._recognise(path)

    def _is_input(self, path: Path) -> bool:
        for file in (*self._inputs, *files_read()):
            with suppress(OSError, ValueError):
                if path.samefile(file):
                    return True
        return False


def _named_files(given: Any) -> Iterator[Path]:
    if isinstance(given, str | os.PathLike):
        yield Path(given)
    elif isinstance(given, Mapping | list | tuple | set):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _named_files(item)

"""Finding and running gfortran."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

from umat_py.errors import InputError
from umat_py.umat.workspace import Workspace

_MAX_SECONDS = 600


class Report(NamedTuple):
    succeeded: bool
    text: str


class Compiler(NamedTuple):
    path: str
    workspace: Workspace

    @property
    def folder(self) -> Path:
        return self.workspace.folder

    def run(self, arguments: Sequence[str], subfolder: str = "") -> Report:
        try:
            process = self.workspace.start(
                [self.path, *arguments],
                {"LC_ALL": "C", "TMPDIR": str(self.folder)},
                cwd=self.folder / subfolder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )
            text = process.communicate(timeout=_MAX_SECONDS)[0]
        except (OSError, subprocess.TimeoutExpired) as error:
            raise InputError(
                f"The compiler {self.path} could not be run: {error}. Check its installation."
            ) from None
        return Report(process.returncode == 0, text or f"It ended with status {process.returncode}.")


def find_compiler() -> str:
    if sys.platform == "win32":
        raise InputError("A Fortran UMAT runs on Linux and macOS. On Windows, run umat-py inside WSL.")
    name = os.environ.get("UMAT_PY_GFORTRAN", "gfortran")
    compiler = shutil.which(name)
    if compiler is None:
        raise InputError(
            f"A Fortran UMAT needs the compiler gfortran, and '{name}' was not found. Install it "
            "(apt install gfortran, brew install gcc or conda install gfortran), "
            "or set UMAT_PY_GFORTRAN to its path."
        )
    return str(Path(compiler).absolute())


@cache
def version_of(path: str) -> str:
    with closing(Workspace()) as workspace:
        return "".join(Compiler(path, workspace).run([flag]).text for flag in ("--version", "-dumpmachine"))


def first_lines(text: str) -> str:
    return "\n".join([f"  {line[:200]}" for line in text.splitlines() if line.strip()][:16])

"""A scratch folder and the processes that work in it, none of which outlives Python, however it ends."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from umat_py.errors import InputError

# A killed Python cannot clean up, but its pipes close. The pause lets an idle UMAT close its own files.
_WATCHER = """
trap '' HUP INT TERM
read line
sleep 0.2
kill -s TERM 0
rm -rf -- "$SCRATCH"
kill -s KILL 0
"""


class Workspace:
    """Its processes, and any that they start, share a process group with a shell that watches Python."""

    def __init__(self) -> None:
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="umat-py-")).absolute()
            self._watcher = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHER],
                env={"PATH": os.defpath, "SCRATCH": str(self.folder)},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )
        except OSError as error:
            raise InputError(
                f"A Fortran UMAT needs a scratch folder: {error}. Set TMPDIR to a folder with room to write."
            ) from None
        self.close = weakref.finalize(self, _clear, self._watcher, self.folder, os.getpid())
        _WATCHERS.add(self._watcher)

    def start(self, command: Sequence[str], environment: Mapping[str, str], **options: Any) -> Any:
        """A `subprocess.Popen` that ends with the workspace."""
        options.setdefault("cwd", self.folder)
        return subprocess.Popen(
            command, env={**os.environ, **environment}, process_group=self._watcher.pid, **options
        )


def _clear(watcher: subprocess.Popen[bytes], folder: Path, owner: int) -> None:
    if os.getpid() != owner:
        return
    with watcher, contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(watcher.pid, signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


def _drop_inherited_pipes() -> None:
    """A forked copy of a watcher's pipe would hide the death of its owner."""
    for watcher in _WATCHERS:
        assert watcher.stdin
        watcher.stdin.close()


_WATCHERS: weakref.WeakSet[subprocess.Popen[bytes]] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_inherited_pipes)

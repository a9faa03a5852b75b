"""Where caches go when neither the install nor the user's home can be written to."""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def can_make(folder: Path) -> bool:
    """Whether files could be written in the folder, once it is made."""
    folder = folder.absolute()
    existing = next((place for place in (folder, *folder.parents) if os.path.lexists(place)), folder)
    return os.path.isdir(existing) and os.access(existing, os.W_OK | os.X_OK)  # noqa: PTH112


def spare_cache_folder() -> Path | None:
    """UMAT_PY_CACHE, or else this user's own folder among the temporary files. None if there is neither."""
    if (chosen := os.environ.get("UMAT_PY_CACHE")) and can_make(Path(chosen)):
        return Path(chosen).absolute()
    with suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else None
        folder = Path(tempfile.gettempdir(), "umat-py-cache" if user is None else f"umat-py-cache-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # A cache holds code that is run, so nobody else may be able to write to it.
        found = folder.lstat()
        if user is None or (
            stat.S_ISDIR(found.st_mode) and found.st_uid == user and not found.st_mode & 0o022
        ):
            return folder
    return None


def redirect_matplotlib_cache() -> None:
    """With no writable home, matplotlib would complain, and list the fonts anew, at every start."""
    if os.environ.get("MPLCONFIGDIR") or sys.platform == "win32":
        return
    with suppress(RuntimeError):
        if all(map(can_make, _matplotlib_folders())):
            return
    if spare := spare_cache_folder():
        os.environ["MPLCONFIGDIR"] = str(spare / "matplotlib")


def _matplotlib_folders() -> list[Path]:
    if sys.platform == "darwin":
        return [Path.home() / ".matplotlib"]
    bases = {"XDG_CONFIG_HOME": ".config", "XDG_CACHE_HOME": ".cache"}
    return [Path(os.environ.get(name) or Path.home() / usual, "matplotlib") for name, usual in bases.items()]

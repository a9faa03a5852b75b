"""Writing files without losing any of the user's: one write guard, and one claim on a folder."""

from umat_py.io.guard import WriteGuard
from umat_py.io.locks import claim
from umat_py.io.manifest import newest_version
from umat_py.io.write_errors import explaining_write_errors

__all__ = ["WriteGuard", "claim", "explaining_write_errors", "newest_version"]

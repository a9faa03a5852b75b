"""Load channels as users write them, and the schedule of load paths that they become."""

from umat_py.loading.table import Loading

__all__ = ["Loading"]

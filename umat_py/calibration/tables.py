"""The table reader, by the name under which it was first released."""

from umat_py.io.tables import Table, read_table

__all__ = ["Table", "read_table"]

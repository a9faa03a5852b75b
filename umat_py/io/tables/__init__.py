"""The one reader for the tables that users bring: records, life tables, load and stress histories."""

from umat_py.io.tables.table import Table, read_table

__all__ = ["Table", "read_table"]

"""Nominal stress histories from a user's table."""

from pathlib import Path
from typing import NamedTuple

from umat_py.errors import InputError
from umat_py.io.tables import Table, read_table
from umat_py.tensors import Array

_AXIAL = ("nominal stress", "stress", "axial stress", "axial", "s22", "sigma", "σ", "S")
_SHEAR = ("shear stress", "nominal shear stress", "shear", "torsion", "s23", "tau", "τ")
_COUNTERS = ("time", "t", "step", "index", "point", "sample", "reversal", "n", "no", "zeit")
_NOT_STRESSES = ("force", "strain", "torque", "moment", "displacement", "extension", "cycle")


class NominalLoads(NamedTuple):
    """`notes` say how the file was read."""

    axial: Array
    shear: Array | None
    notes: list[str]


def read_loads(
    path: str | Path, column: str | None = None, shear_column: str | None = None, *, with_shear: bool = False
) -> NominalLoads:
    """The nominal stresses of each row, in MPa. A column that is not named is found by its header."""
    table = read_table(path)
    shear_name = table.column(shear_column) if shear_column else table.find(*_SHEAR)
    if with_shear and shear_name is None:
        raise InputError(f"{path}: no column of shear stress for kt_torsion. Name it with --shear-column.")
    if shear_name and not with_shear and column is None and table.numbers(shear_name, "stress").any():
        raise InputError(
            f"{path}: column '{shear_name}' holds a shear stress. Give --kt-torsion to use it, "
            "or name the one column to use with --column."
        )
    name = table.column(column) if column else table.find(*_AXIAL) or _only_load_column(table, shear_name)
    if len(table) < 2:
        raise InputError(f"{path}: a load history needs at least two rows.")
    axial = table.numbers(name, "stress")
    shear = table.numbers(shear_name, "stress") if with_shear and shear_name else None
    return NominalLoads(axial, shear, table.describe())


def _only_load_column(table: Table, shear_name: str | None) -> str:
    others = {shear_name, *(table.find(counter) for counter in _COUNTERS)}
    names = [name for name in table.names if name not in others]
    if len(names) != 1 or any(word in names[0].lower() for word in _NOT_STRESSES):
        raise InputError(
            f"{table.origin}: which column is the nominal stress? Head it 'stress', or use --column. "
            f"The columns are: {', '.join(table.names[:12])}."
        )
    return names[0]

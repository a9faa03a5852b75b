"""The columns of a `history` file, each matched to its load channel."""

from collections.abc import Mapping
from pathlib import Path

from umat_py.errors import InputError, suggest, warn
from umat_py.loading.channels import CONTROLS, Channel
from umat_py.schema import locate

# Columns that number the rows, and hold no load.
_COUNTERS = ("time", "t", "step", "index", "row", "point", "n", "no", "cycle", "seconds")


def _full_names(channel: str, control: str) -> tuple[str, ...]:
    """A channel and its control together: "axial strain", "strain axial", "torsional shear strain"."""
    channels = (channel, "torsional") if channel == "torsion" else (channel,)
    controls = dict.fromkeys((control, control.rpartition("-")[2]))
    return tuple(name for one in channels for two in controls for name in (f"{one} {two}", f"{two} {one}"))


def read_channels(
    path: Path, channels: Mapping[str, Channel], controls: Mapping[str, str], origin: str
) -> dict[str, tuple[float, ...]]:
    """The values of each channel that has none of its own. No column is left out in silence."""
    from umat_py.io.tables import read_table

    table, columns = read_table(path), {}
    for name, channel in channels.items():
        if not channel.has_values:
            wanted = channel.column or name
            column = table.find(wanted)
            if column is None and not channel.column:
                column = table.find(controls[name]) or table.find(*_full_names(name, controls[name]))
            if column is None:
                hint = f"{suggest(wanted, table.names)} Name it with `column`."
                raise InputError(locate(origin, f"loading.{name}", f"{path} has no '{wanted}'. {hint}"))
            columns[name] = column
    unread = [
        column for column in table.names if column not in {*columns.values(), *table.matches(*_COUNTERS)}
    ]
    for name in CONTROLS.keys() - columns.keys():
        aliases: tuple[str, ...] = (name, controls[name]) if name in controls else (name,)
        aliases += tuple(alias for control in CONTROLS[name] for alias in _full_names(name, control))
        for column in set(table.matches(*aliases)) & set(unread):
            hint = f"Add `{name} = {{ control = ... }}` to apply it"
            if name in channels:
                hint = f"`{name}` has values of its own, which are not added to a column. Remove them"
            problem = f"the column '{column}' of {path} would not be applied. {hint}, or rename the column."
            raise InputError(locate(origin, f"loading.{name}", problem))
    if not columns:
        hint = "no channel reads it. Give one a `control` but no amplitude, mean or points."
        raise InputError(locate(origin, "loading.history", hint))
    if unread:
        warn(
            "loading.unread-column",
            f"{path}: no channel reads {', '.join(map(repr, unread[:8]))}. If that is a load, the life "
            "leaves it out: name it in a channel's `column`.",
        )
    return {
        name: tuple(table.numbers(column, CONTROLS[name][controls[name]]).tolist())
        for name, column in columns.items()
    }

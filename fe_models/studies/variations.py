"""The cases of a sweep as sets of keys: from lists of values, and from a table."""

import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fe_models.case import parse_value
from umat_py.errors import InputError
from umat_py.io.tables import Table, read_table
from umat_py.limits import MAX_SWEEP_CASES

Variation = dict[str, Any]
TableSource = str | os.PathLike[str] | Iterable[Mapping[str, Any]]

_NUMBER = r"[-+]?\d{1,30}(?:\.\d{1,30})?(?:[eE][-+]?\d\d?)?"
_RANGE = re.compile(rf"({_NUMBER}) ?(%?) ?\.\. ?({_NUMBER}) ?(%?) ?(?:: ?(\d{{1,9}}))?")
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*+"|(?<![^\s,=\[{])'[^']*+'|.""", re.DOTALL)
_MARKED_NUMBER = re.compile(r"([-+]?\d*[.,][\d.,]+(?:[eE][-+]?\d+)?) ?(%?)")
_TEXT_KEYS = ("title", "material.name", "material.reference")
_CASE_KEY = re.compile(r"title|(material|specimen|loading|solver|fatigue|output)(\..*)?")
_OWN_UNITS = ("", "-", "%", "mm", "mpa", "n", "n mm", "nmm")


def variations(vary: Mapping[str, Any], table: TableSource | None) -> list[Variation]:
    """Each row of the table with each combination of values, the last key changing fastest."""
    if not isinstance(vary, Mapping):
        raise InputError('vary: give keys with their values, such as {"specimen.notch_radius": [1, 2]}.')
    if not vary and table is None:
        raise InputError("There is nothing to vary. Give --vary KEY=A,B,C or --table FILE.")
    lists = {key: _values_of(key, given) for key, given in vary.items()}
    rows = [{}] if table is None else _rows_of(table)
    for key in itertools.chain(lists, *rows):
        if not isinstance(key, str):
            raise InputError(f"{key!r}: not a key of a case. Write it like specimen.notch_radius.")
    for key in lists.keys() & set().union(*rows):
        raise InputError(f"{key}: is both in the table and varied. Leave one out.")
    _check_count(len(rows) * math.prod(map(len, lists.values())))
    grid = [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]
    return [{key: _native(value) for key, value in (row | point).items()} for row in rows for point in grid]


def _check_count(count: int) -> None:
    if count > MAX_SWEEP_CASES:
        raise InputError(f"The sweep has more than the limit of {MAX_SWEEP_CASES:,} cases. Split it up.")


def _native(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _values_of(key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        return [value for item in _items(key, given) for value in _expanded(key, item)]
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key}: give a list of the values to try.")
    values = list(itertools.islice(given, MAX_SWEEP_CASES + 1))
    if not values:
        raise InputError(f"{key}: the list of values is empty. Give at least one.")
    return values


def _items(key: str, text: str) -> list[str]:
    """Split at the commas that are outside quotes and brackets."""
    items, depth, start = [], 0, 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] == "," and not depth:
            items.append(text[start : token.start()].strip())
            start = token.end()
    items.append(text[start:].strip())
    if depth:
        raise InputError(f"{key}: a bracket is not closed. In a shell, put the whole of KEY=A,B in quotes.")
    if not all(items):
        raise InputError(f"{key}: a value is missing. Write {key}=A,B,C with no blank after a comma.")
    return items


def _expanded(key: str, item: str) -> list[Any]:
    """FROM..TO:COUNT gives evenly spaced values, with both ends."""
    if re.fullmatch(r"0\d+ ?%?", item) and key not in _TEXT_KEYS:
        raise InputError(f"{key}: '{item}' looks like part of a number. Write 1000 and 1.05, with no comma.")
    found = _RANGE.fullmatch(item)
    if not found:
        return [_value(key, item)]
    low, low_sign, high, high_sign, count = found.groups()
    if int(count or 0) < 2 or low_sign != high_sign:
        raise InputError(f"{key}: {item}: write a range as FROM..TO:COUNT, such as 1..5:9 or 0.2%..0.8%:4.")
    _check_count(int(count))
    values = [float(f"{value:.12g}") for value in np.linspace(float(low), float(high), int(count))]
    return [
        f"{value:.12g} %" if low_sign else int(value) if value.is_integer() else value for value in values
    ]


def _value(key: str, text: str) -> Any:
    value = parse_value(text)
    return text if key in _TEXT_KEYS and not isinstance(value, str) else value


def _rows_of(source: TableSource) -> list[Variation]:
    if not isinstance(source, str | os.PathLike):
        rows = list(itertools.islice(source, MAX_SWEEP_CASES + 1)) if isinstance(source, Iterable) else []
        if not rows or not all(isinstance(row, Mapping) for row in rows):
            raise InputError("table: give a file, or a list of mappings from the keys of a case to values.")
        return [dict(row) for row in rows]
    table = _read(Path(source))
    _check_count(len(table))
    columns = {name: _column(table, name) for name in table.names}
    return [
        {key: column[row] for key, column in columns.items() if column[row] is not None}
        for row in range(len(table))
    ]


def _read(path: Path) -> Table:
    """The header is usually the first line. Guessing it is a last resort, as rows of text look like one."""
    try:
        table = read_table(path, header_line=1)
        if not any(map(_CASE_KEY.fullmatch, table.names)):
            table = read_table(path)
    except InputError:
        table = read_table(path)
    for name in table.names:
        if not _CASE_KEY.fullmatch(name) or " (column " in name:
            raise InputError(
                f"{path}: the column '{name}' is not a key of a case, or is there twice. Head each column "
                "with a key such as specimen.notch_radius; a label goes under `title`."
            )
    for note in table.describe():
        if "footer" in note:
            raise InputError(f"{path}: {note}. Delete it, or fill in its numbers if it is a case.")
    return table


def _column(table: Table, name: str) -> list[Any]:
    """None stands for an empty cell, which leaves the case's own value."""
    unit, cells = table.unit(name), table.texts(name)
    is_degrees = name.endswith(("phase", "angle")) and unit.lower() in ("deg", "degrees", "°")
    if unit.lower() not in _OWN_UNITS and not is_degrees:
        raise InputError(
            f"{table.origin}: column '{name}': a case takes mm, N, MPa and %, not '{unit}'. Convert it."
        )
    if name not in _TEXT_KEYS:
        # The reader knows from the whole table whether a comma or a point is the decimal mark.
        marked = [_MARKED_NUMBER.fullmatch(cell) for cell in cells]
        numbers = table.numbers(name, unit="", cells=[found[1] if found else "0" for found in marked])
        cells = [
            f"{number!r} {found[2]}".strip() if found else {"TRUE": "true", "FALSE": "false"}.get(cell, cell)
            for cell, found, number in zip(cells, marked, numbers.tolist(), strict=True)
        ]
    if unit == "%":
        cells = [f"{cell} %" if cell and not cell.endswith("%") else cell for cell in cells]
    return [_value(name, cell) if cell else None for cell in cells]


def spelt(value: Any, is_inside: bool = False) -> str:
    """A value as `--vary` or a table of cases would give it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {spelt(item, True)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(spelt(item, True) for item in value) + "]"
    if isinstance(value, bool) or (is_inside and isinstance(value, str)):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:.10g}" if isinstance(value, float) else str(value)

"""Reading users' text and TOML files, and writing JSON and CSV safely."""

import codecs
import csv
import json
import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from umat_py.errors import InputError
from umat_py.limits import MAX_NESTING, MAX_TOML_BYTES

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_inputs: ContextVar[set[Path] | None] = ContextVar("files_read", default=None)


@contextmanager
def recording_inputs() -> Iterator[None]:
    """Around a command, or as its decorator: no write guard within replaces a file that was read within."""
    outer = _inputs.get()
    token = _inputs.set(set() if outer is None else outer)
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: str | Path) -> None:
    """For a reader that opens its file by other means than `read_bytes`."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(Path(path).absolute())


def files_read() -> list[Path]:
    return list(_inputs.get() or ())


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    try:
        file = Path(path)
        if not file.is_file():
            what = "is a folder or a device, not a file" if file.exists() else "no such file"
            raise InputError(f"{path}: {what}. Check the path.")
        if file.stat().st_size > max_bytes:
            raise InputError(f"{path}: larger than the limit of {max_bytes // 2**20} MiB for such a file.")
        note_input(file)
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def read_text(path: str | Path, max_bytes: int) -> str:
    """A text file in UTF-8, UTF-16 or a Windows code page, with its line ends made plain."""
    text = _decode(read_bytes(path, max_bytes))
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as plain text in UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return data.decode("utf-16-be" if head[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_toml(path: str | Path) -> dict[str, Any]:
    return parse_toml(read_text(path, MAX_TOML_BYTES), str(path))


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    too_deep = InputError(f"{origin}: tables or lists are nested more than {MAX_NESTING} deep. Flatten them.")
    # The parser's time grows with the square of a dotted key's length.
    if re.search(rf"^[ \t\[]*(?:[\w\"' \t-]++\.){{{4 * MAX_NESTING}}}", text, re.MULTILINE):
        raise too_deep
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{origin}: not valid TOML: {error}.{_toml_hint(text, str(error))}") from None
    level: list[Any] = [table]
    for _ in range(MAX_NESTING + 1):
        containers = [item.values() if isinstance(item, dict) else item for item in level]
        level = [item for items in containers for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return table


_TOML_SLIPS = (
    ("[“”‘’]", 'Replace the curly quotes with straight ones (").'),
    ("[\u00a0\u200b\ufeff]", "The line holds an invisible or non-breaking space. Retype it."),
    ("[−–]", "Replace the long dash with a plain minus (-)."),
    (r'"[^"]*\\', "Write a Windows path with forward slashes, or in single quotes."),
    (r"=\s*-?[\d.]+\s*%", 'Put a percentage in quotes: "0.4 %".'),
    (r"=\s*-?\d+,\d", "Write decimals with a point, not a comma."),
    (r"=\s*-?(\.\d|\d+\.(?!\d))", "Write a digit on both sides of the point: 0.5, 5.0."),
    (r"=\s*-?[\d.]+ *[A-Za-z]", "Leave the unit out: values are in mm, N and MPa."),
    (r"=\s*(True|False)", "Write true and false in lower case."),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
)


def _toml_hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:200]
    hint = next((hint for slip, hint in _TOML_SLIPS if re.search(slip, line)), "")
    return f" {hint}".rstrip() + (f"\n  {line.strip()}" if line.strip() else "")


def to_jsonable(value: Any) -> Any:
    """Only what strict JSON holds. An infinite life, like any non-finite number, becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path | str) else value


def to_json(value: Any) -> str:
    return json.dumps(to_jsonable(value), indent=2, allow_nan=False)


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + cell if is_formula and not re.fullmatch(r"[-+][\d.]+(e[-+]?\d+)? ?%?", cell) else cell

"""Telling output by its content, where the folder has no record of it."""

from pathlib import Path

from umat_py.history import CSV_COLUMNS

JOURNAL_OPENING = b'{"format": "umat-py sweep", "revision": 1}'


def is_unrecorded_output(command: str, path: Path) -> bool:
    if command == "sweep":
        return _head(path.with_name("sweep.jsonl")).startswith(JOURNAL_OPENING)
    if command == "autofrettage":
        return b'"format": "umat-py autofrettage"' in _head(path.with_suffix(".json"))
    if command == "check":
        return b"Software\0umat-py check" in _head(path)
    if command == "export":
        return b"Written by umat-py" in _head(path).split(b"\n")[0]
    if command == "notch":
        return _head(path).startswith((b"step,nominal_stress", ",".join(CSV_COLUMNS).encode()))
    return True


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(200)

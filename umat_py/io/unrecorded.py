"""Telling output by its content, where the folder has no record of it.

Versions before the manifest left none. What they wrote is fixed, so the marks here never follow today's
writers. In doubt, a file is the user's.
"""

import csv
import hashlib
import json
import re
import struct
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w

JOURNAL_OPENING = b'{"format": "umat-py sweep", "revision": 1}'
HISTORY_HEADER = "time,s11,s22,s33,s12,s13,s23,e11,e22,e33,g12,g13,g23"
# The coarsest clock of a file system, FAT's.
_CLOCK_SECONDS = 2.0
_EXPORTED_FORTRAN = "bf5d352e7d505a60735758a95cf08d483a65c593968b9aa3d52c12536de83047"
_CARD_LINE = re.compile(
    r"\*(MATERIAL|ELASTIC|PLASTIC|CYCLIC HARDENING)\b.*|(MP|TB|TBDATA|TBPT),.*|[-+\d.eE, ]*"
)


def is_unrecorded_output(command: str, path: Path) -> bool:
    recognise = _RECOGNISERS.get(command)
    return recognise is not None and holds(recognise, path)


def holds(test: Callable[[Path], bool], path: Path) -> bool:
    """A file that cannot be parsed as ours, or that lacks its companions, is not ours."""
    try:
        return test(path)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error):
        return False


def is_newer(path: Path, written_last: Path) -> bool:
    """Whether a file was changed after the one that its command wrote last, if that is still there."""
    return written_last.is_file() and path.stat().st_mtime > written_last.stat().st_mtime + _CLOCK_SECONDS


def head_of(path: Path, size: int = 1000) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def rows_of(path: Path) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def json_of(path: Path) -> Any:
    """Raises ValueError unless the file is laid out as we write JSON."""
    text = path.read_text(encoding="utf-8")
    content = json.loads(text)
    if text != json.dumps(content, indent=2) + "\n":
        raise ValueError("not our layout")
    return content


def _is_plot(path: Path, dots_per_inch: int, software: bytes = b"Matplotlib") -> bool:
    head = head_of(path, 200)
    resolution = b"pHYs" + struct.pack(">I", round(dots_per_inch / 0.0254))
    return b"tEXtSoftware\0" + software in head and resolution in head


def _of_fit(path: Path) -> bool:
    if path.suffix == ".png":
        materials = [path.with_suffix(suffix) for suffix in (".toml", ".TOML")]
        return _is_plot(path, 110) and any(holds(_is_fitted_material, file) for file in materials)
    picture = path.with_suffix(".png")
    return _is_plot(picture, 110) and _is_fitted_material(path) and not is_newer(path, picture)


def _is_fitted_material(path: Path) -> bool:
    text = path.read_text(encoding="utf-8")
    return text.startswith("model = ") and tomli_w.dumps(tomllib.loads(text)) == text


def _of_reduction(path: Path) -> bool:
    header, *cycles = rows_of(path.with_name("cycles.csv"))
    if header[:3] != ["record", "cycle", "strain_max (mm/mm)"] or {len(row) for row in cycles} != {
        len(header)
    }:
        return False
    if path.suffix == ".png":
        return _is_plot(path, 110)
    if path.name == "half-life.csv":
        # Users are told to write their tests' lives into this table.
        measured, numbers = set(map(tuple, cycles)), {tuple(row[:2]) for row in cycles}
        for row in rows_of(path)[1:]:
            if tuple(row[:-3]) not in measured or (row[0], row[-2]) not in numbers:
                return False
    return head_of(path).startswith(b"record,") and not is_newer(path, path.with_name("loops.png"))


def _of_life(path: Path) -> bool:
    suffix, head = path.suffix.lower(), head_of(path)
    if suffix == ".json":
        return json_of(path).keys() - {"critical_distance"} == {
            "life",
            "history",
            "notes",
            "files",
            "warnings",
        }
    if suffix == ".png":
        return _is_plot(path, 150) and b"IHDR" + struct.pack(">II", 990, 930) in head
    if suffix == ".svg":
        return b'width="475.2pt" height="446.4pt"' in head and b"Matplotlib" in head
    if suffix == ".pdf":
        return all(mark in path.read_bytes() for mark in (b"/MediaBox [ 0 0 475.2 446.4 ]", b"Matplotlib"))
    if b"created by meshio" not in head:
        return False
    arrays = set(re.findall(rb'Name="([^"]*)"', path.read_bytes())) - {b"Points", b"connectivity"}
    arrays -= {b"offsets", b"types", b"faces", b"faceoffsets"}
    return bool(arrays) and all(re.match(rb"log10_life_|crack_normal_|parameter_", name) for name in arrays)


def _of_export(path: Path) -> bool:
    if b"Written by umat-py" not in head_of(path).split(b"\n")[0]:
        return False
    lines = [line for line in path.read_text("ascii").splitlines() if not line.startswith(("!", "**"))]
    # Fixed and free form differ only in their continuation marks.
    code = re.sub(r"[\s&]", "", "".join(lines))
    is_umat = hashlib.sha256(code.encode()).hexdigest() == _EXPORTED_FORTRAN
    return is_umat or all(map(_CARD_LINE.fullmatch, lines))


def _of_notch(path: Path) -> bool:
    header, *rows = rows_of(path)
    if header[:2] == ["step", "nominal_stress"]:
        return all(cell == f"{float(cell):.10g}" for row in rows for cell in row)
    # A root's history under torsion goes from time 0 to 1 in equal steps, as few others do.
    return (
        ",".join(header) == HISTORY_HEADER
        and len(rows) > 1
        and all(abs(float(row[0]) - step / (len(rows) - 1)) < 1e-12 for step, row in enumerate(rows))
        and all(cell == f"{float(cell):.12g}" for row in rows for cell in row[1:])
    )


def _of_sweep(path: Path) -> bool:
    if not head_of(path.with_name("sweep.jsonl")).startswith(JOURNAL_OPENING):
        return False
    if path.suffix != ".csv":
        return path.suffix == ".jsonl" or _is_plot(path, 130)
    header, *rows = rows_of(path)
    return (
        [header[0], *header[-2:]] == ["case", "warnings", "error"]
        and [(row[0], len(row)) for row in rows] == [(str(n), len(header)) for n in range(1, len(rows) + 1)]
        and not is_newer(path, path.with_suffix(".png"))
    )


def _of_autofrettage(path: Path) -> bool:
    summary = json_of(path.with_suffix(".json"))
    if summary["format"] != "umat-py autofrettage" or is_newer(path, path.with_suffix(".png")):
        return False
    if path.suffix != ".csv":
        return path.suffix == ".json" or _is_plot(path, 130)
    rows = [["inf" if cell is None else str(cell) for cell in row.values()] for row in summary["rows"]]
    return rows_of(path) == [list(summary["best"]), *rows]


_RECOGNISERS: dict[str, Callable[[Path], bool]] = {
    "autofrettage": _of_autofrettage,
    "check": lambda path: _is_plot(path, 150, b"umat-py check"),
    "export": _of_export,
    "fit": _of_fit,
    "fit reduce": _of_reduction,
    "life": _of_life,
    "notch": _of_notch,
    "sweep": _of_sweep,
}

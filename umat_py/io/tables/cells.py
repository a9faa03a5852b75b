"""Numbers as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from umat_py.io.tables.units import is_unit

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,']| (?=[0-9]{3}(?![0-9])))*+)"
    r"(?:(?:[eEdD]| ?[x×*·⋅] ?10\^)(?P<exponent>[-+]?[0-9]{1,4}))? ?(?P<unit>.*)"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '])(?:[0-9]{2,3}\1)*[0-9]{3}")
_NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity)|n/?a|null|none|#(n/a|nv|#+|[a-z/0]+[!?])", re.IGNORECASE)
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None, "\u200e": None})
_POWER = re.compile(r"(?<![\d.,'])(?<!\d )10([⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)")


class Marks(NamedTuple):
    """What a lone mark before three digits means in a table: True decimals, False thousands, None unknown."""

    point: bool | None
    comma: bool | None


def plain_powers(cell: str) -> str:
    """With 10⁶ written as 10^6, so that any raised digit that is left is a footnote's mark."""
    return _POWER.sub(lambda power: "10^" + unicodedata.normalize("NFKC", power[1]), cell)


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > 80:
        return None
    if not cell.isascii():
        # Normalising would turn 10⁶ into 106, and 200¹ into 2001. Only a unit, as mm², has such digits.
        cell = plain_powers(cell)
        if any(
            unicodedata.category(one) == "No" and not last.isalpha() for last, one in pairwise(f" {cell}")
        ):
            return None
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES)
    if "^" in cell:
        cell = re.sub(r"^\s*([-+]?)10\^", r"\g<1>1×10^", cell)
    found = _NUMBER.fullmatch(cell.strip().lstrip("'=").strip('"'))
    if (
        found
        and found["unit"]
        and (found["unit"] in "-/1" or not is_unit(found["unit"]) or found["unit"][0] in "^*.([")
    ):
        return None
    return found


def is_value(cell: str) -> bool:
    """Whether a cell stands where a number would: a number, a bound such as >1e6, or a mark such as NaN."""
    return bool(_match(cell.lstrip("<>≥")) or _NO_VALUE.fullmatch(cell))


def find_marks(cells: Iterable[str], delimiter: str) -> Marks:
    """Learn the decimal mark from the cells that can be read in only one way."""
    decimal_marks = set()
    for cell in cells:
        if found := _match(cell):
            try:
                _, mark = _split_digits(found, Marks(None, None))
            except ValueError:
                continue
            decimal_marks.add(mark)
    point, comma = "." in decimal_marks, "," in decimal_marks
    if point != comma:
        return Marks(point, comma)
    return Marks(None if comma or delimiter == ";" else True, None)


def parse_cell(cell: str, marks: Marks) -> tuple[float, str]:
    """The number and the unit written beside it. A ValueError says what is wrong."""
    found = _match(cell)
    if not found:
        raise ValueError(f"{cell[:40]!r} is not a number. Mend the cell, or delete the row")
    digits, _ = _split_digits(found, marks)
    return float(f"{found['sign']}{digits}e{found['exponent'] or 0}"), found["unit"]


def _split_digits(found: re.Match[str], marks: Marks) -> tuple[str, str]:
    """The digits as Python spells them, and the decimal mark that they show the table to have."""
    digits = found["digits"]
    if digits.isdigit():
        return digits, ""
    grouped = None if found["exponent"] else _GROUPED.fullmatch(digits)
    if grouped:
        mark = grouped[1]
        is_decimal = False
        if mark in ".," and digits.count(mark) == 1:
            meaning = marks.point if mark == "." else marks.comma
            if meaning is None:
                raise ValueError(
                    f"{digits!r} may mean {digits.replace(mark, '')} or {digits.replace(mark, '.')}. "
                    "Save the table without thousands separators and with decimal points between commas, "
                    "or name the decimal mark (decimal)"
                )
            is_decimal = meaning
        if not is_decimal:
            return digits.replace(mark, ""), {".": ",", ",": "."}.get(mark, "")
    mark = max(".,", key=digits.rfind)
    whole, _, decimals = digits.rpartition(mark)
    if (
        mark not in digits
        or mark in whole
        or not (decimals + "0").isdigit()
        or not ((whole + "0").isdigit() or _GROUPED.fullmatch(whole))
    ):
        raise ValueError(f"{digits!r} is not a number. Mend the cell, or delete the row")
    return re.sub(r"\D", "", whole) + "." + decimals, mark

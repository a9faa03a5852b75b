"""Times of day and dates, as seconds from a column's first row."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from umat_py.tensors import Array

_DAY = 86400.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MOMENT = re.compile(
    r"(?:(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|"
    r"\d\d?[- ][a-z]{3,9}[- ]\d{4}|[a-z]{3,9} \d\d?,? \d{4})(?:[T _,]+|$))?"
    r"(?:(?P<clock>\d{1,5}:[0-5]\d(?::[0-5]\d)?(?:[.,]\d+)?) ?(?P<half>[AP]M)? ?"
    r"(?:Z|UTC|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)


class UnreadableTimeError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def is_moment(cell: str) -> bool:
    return bool(cell and _MOMENT.fullmatch(cell))


def elapsed_seconds(cells: Sequence[str], unit: str = "") -> Array:
    """`unit`, such as "mm:ss", says what a clock of two fields counts; hours and minutes by default."""
    moments: list[re.Match[str]] = []
    for row, cell in enumerate(cells):
        moment = _MOMENT.fullmatch(cell) if cell else None
        if moment is None or (moments and bool(moment["date"]) != bool(moments[0]["date"])):
            raise UnreadableTimeError(row, f"{cell[:40]!r} is not a time like {cells[0]!r}. Mend the cell")
        moments.append(moment)
    counts_minutes = unit.lower().startswith("m") or any(re.search(r"^\d+:\d\d[.,]", cell) for cell in cells)
    seconds = np.array([_time_of_day(moment, counts_minutes) for moment in moments])
    seconds -= seconds[0]
    if moments[0]["date"]:
        return seconds + _DAY * _days([moment["date"] for moment in moments])
    passes_midnight = (np.diff(seconds, prepend=0) < -_DAY / 2) & (np.ptp(seconds) < _DAY)
    return seconds + _DAY * np.cumsum(passes_midnight)


def _time_of_day(moment: re.Match[str], counts_minutes: bool) -> float:
    fields = [float(field) for field in (moment["clock"] or "0:0:0").replace(",", ".").split(":")]
    if len(fields) == 2:
        fields = [0, *fields] if counts_minutes else [*fields, 0]
    hours, minutes, seconds = fields
    if moment["half"]:
        hours = hours % 12 + 12 * (moment["half"].upper() == "PM")
    if moment["sign"]:
        minutes -= int(moment["sign"] + "1") * (60 * int(moment["hours"]) + int(moment["minutes"] or 0))
    return 3600 * hours + 60 * minutes + seconds


def _date_fields(text: str) -> list[int]:
    """A month's name becomes its number, and any other word 0, which no date has."""
    numbers = {month: number for number, month in enumerate(_MONTHS, 1)}
    return [
        int(field) if field.isdigit() else numbers.get(field[:3], 0)
        for field in re.findall(r"\w+", text.lower())
    ]


def _days(dates: list[str]) -> Array:
    """Days from the first. Of day-first and month-first, the one that runs forward in the shorter time."""
    fields = {text: _date_fields(text) for text in dict.fromkeys(dates)}
    orders = [(0, 1, 2)] if dates[0][:4].isdigit() else [(2, 1, 0), (2, 0, 1)]
    if re.search("[a-zA-Z]", dates[0]):
        orders = [(2, 1, 0)] if dates[0][0].isdigit() else [(2, 0, 1)]
    readings, failed = [], dates[0]
    for order in orders:
        ordinals = {}
        try:
            for failed, parts in fields.items():
                year, month, day = (parts[k] for k in order)
                ordinals[failed] = date(year + 2000 * (year < 100), month, day).toordinal()
        except ValueError:
            continue
        readings.append(np.array([ordinals[text] - ordinals[dates[0]] for text in dates], dtype=float))
    if not readings:
        raise UnreadableTimeError(dates.index(failed), f"{failed!r} is not a date. Write it as 2024-12-31")
    return min(readings, key=lambda days: (np.any(np.diff(days) < 0), np.ptp(days)))

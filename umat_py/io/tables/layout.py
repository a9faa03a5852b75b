"""Finding the delimiter, the header, the units row and the rows of data among a file's lines."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from umat_py.errors import InputError
from umat_py.io.tables.cells import is_value
from umat_py.io.tables.clock import is_moment
from umat_py.io.tables.source import MAX_COLUMNS
from umat_py.io.tables.stacked import aligned, continues_above, is_wording, joined, reaches_over_gap
from umat_py.io.tables.units import is_unit

BLANKS = " "
ONE_COLUMN = "\0"
_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 300_000
_FILLER = ' \t,;|"\u00a0\ufeff\x0c'
_COMMENT = re.compile(r"\s*(//|```|#(?!N/A|NV\b|[A-Z/0]+[!?]|#+([,;\t]|$)|\d+[A-Za-z]?[,;\t]))")
_RULE = re.compile(r"[\s|+:,;]*[-=_]{3}[-=_\s|+:,;]*")
_ALSO_NAMES = {"1", "strain", "ε", "cycle", "cycles", "reversals", "count"}
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|mean|average|mittelwert|std\.? ?dev|count", re.IGNORECASE)
# What makes one cell of several words.
_GLUE = re.compile(r'["%(\[]')
_WORD = re.compile(r'"[^"]*"|\S+(?: ?%| [(\[][^()\[\]]{0,30}[)\]])?')


@dataclass(frozen=True, eq=False)
class Layout:
    delimiter: str
    headers: list[str]
    units: list[str]
    rows: list[str]
    line_numbers: np.ndarray
    notes: list[str]
    remarks: dict[int, str]  # The comments between the rows, by their line.


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter == ONE_COLUMN:
        return [line.strip().strip('"')]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def find_layout(lines: list[str], origin: str, delimiter: str | None, header_line: int | None) -> Layout:
    if header_line is not None and not 1 <= header_line <= len(lines):
        raise InputError(f"{origin}: the header cannot be line {header_line} of {len(lines)}.")
    sample = _sample(lines, (header_line or 1) - 1)
    if not sample:
        raise InputError(f"{origin}: holds no table. Give a header and rows of numbers.")
    delimiter = delimiter or _find_delimiter(list(sample.values()))
    cells = {index: split(line, delimiter) for index, line in sample.items()}
    if max(map(_width, cells.values())) > MAX_COLUMNS:
        raise InputError(
            f"{origin}: more than the limit of {MAX_COLUMNS:,} columns. Put each sample in a row."
        )
    values = {
        index: frozenset(k for k, cell in enumerate(row) if is_value(cell)) for index, row in cells.items()
    }
    usual = _usual_columns(list(values.values()))
    if header_line is None:
        first = _first_data_line(cells, values, usual)
        headers, units, top = _headers_above(lines, cells, first, delimiter, usual)
        if headers and first in cells:
            headers, units, top = _with_rows_above(lines, cells, first, delimiter, (headers, units, top))
    else:
        top = header_line - 1
        headers, units = split(lines[top].lstrip("#"), delimiter), []
        first = next((index for index in cells if index > top), len(lines))
        if first in cells and _is_units_row(cells[first]):
            units, first = cells[first], first + 1
    if delimiter == BLANKS and headers and first in cells and len(headers) != len(cells[first]):
        headers = re.split(r"\s{2,}|\t", lines[top].lstrip("#").strip())
    kept, notes = _data_lines(lines, first, top, delimiter, usual)
    if not kept:
        raise InputError(f"{origin}: there are no rows of data below the header.")
    width = len(headers) or max(_width(cells[index]) for index in cells if index >= first)
    if headers and delimiter != BLANKS:
        width = _width(headers)
    numbers = np.array(kept) + 1
    between = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers, assume_unique=True).tolist()
    remarks = {number: lines[number - 1] for number in between if _COMMENT.match(lines[number - 1])}
    names = headers[:width] or [""] * width
    layout = Layout(delimiter, names, units, [lines[k] for k in kept], numbers, notes, remarks)
    last_number = max(
        (column for index in kept[:_SAMPLE_LINES] for column in values.get(index, ())), default=0
    )
    _check_widths(layout, origin, last_number + 1, len(headers))
    return layout


def _sample(lines: list[str], start: int) -> dict[int, str]:
    sample, size = {}, 0
    for index in range(start, len(lines)):
        line = lines[index]
        if line.strip(_FILLER) and not _COMMENT.match(line) and not _RULE.fullmatch(line):
            sample[index] = line
            size += len(line)
            if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 5):
                break
    return sample


def _width(cells: list[str]) -> int:
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)


def _find_delimiter(lines: list[str]) -> str:
    """The last rows decide, as a preamble may be laid out in another way."""
    tail = [line for line in lines if any(map(is_value, re.split(r'[\s,;|"]+', line)))][-50:] or lines[-50:]
    tail = tail[len(tail) // 3 :]

    def splits_most(delimiter: str) -> bool:
        return 2 * sum(len(split(line, delimiter)) > 1 for line in tail) > len(tail)

    for delimiter in ";\t|":
        if splits_most(delimiter):
            return delimiter
    has_bare_commas = any(re.search(r"(?<!\d),|,(?!\d)|[.,]\d*,\d*[.,]|\.\d*,|,\d*\.", line) for line in tail)
    has_bare_commas |= (
        all(is_moment(line.partition(",")[0]) for line in tail)
        and splits_most(",")
        and (any("," in line for line in lines[: -len(tail)] if not re.match(r"\s*\d", line)))
    )
    if splits_most(",") and (has_bare_commas or not splits_most(BLANKS)):
        # One name above numbers such as 0,5 is one column with decimal commas.
        above = [line for line in lines if not any(map(is_value, split(line, ",")))]
        is_one_column = above and not has_bare_commas and not any("," in line for line in above)
        return ONE_COLUMN if is_one_column and all(line.count(",") < 2 for line in tail) else ","
    if splits_most(BLANKS) and not all(
        is_value(line.strip()) and not line.strip()[-1].isdigit() for line in tail
    ):
        return BLANKS
    return "," if "," in lines[0] and any("," in line for line in tail) else ONE_COLUMN


def _usual_columns(rows: list[frozenset[int]]) -> frozenset[int]:
    """The columns that hold numbers in most of the last rows."""
    tail = [row for row in rows if row][-50:]
    tail = tail[len(tail) // 3 :]
    counts = Counter(column for row in tail for column in row)
    return frozenset(column for column, count in counts.items() if 2 * count > len(tail))


def _first_data_line(
    cells: dict[int, list[str]], values: dict[int, frozenset[int]], usual: frozenset[int]
) -> int:
    order = list(cells)
    if not usual:
        return order[1] if len(order) > 1 else order[0] + 1
    position = next((k for k, index in enumerate(order) if values[index] >= usual), len(order) - 1)
    # Rows with a gap or a slip are data too: they must be refused, not passed over as a preamble.
    start = position
    while position and _may_be_data(cells[order[position - 1]], values[order[position - 1]]):
        position -= 1
    if position > 1 or (position == 1 and _width(cells[order[0]]) > max(usual)):
        return order[position]
    # A table of names and few numbers has its header in its first line.
    return order[position if position or start == 0 or values[order[0]] else 1]


def _may_be_data(cells: list[str], values: frozenset[int]) -> bool:
    if _is_units_row(cells):
        return False
    return bool(values) or not any(re.match(r"(?![-+]?[\d.,]+\S?[\d.,]*$).*[^\W\d_]", cell) for cell in cells)


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if is_unit(cell) or cell[0] + cell[-1] in ("()", "[]")]
    has_numbers = any(is_value(cell) and cell != "1" for cell in filled)
    # A lone N or s among other words is more likely a name.
    is_clear = len(units) == len(filled) or any(len(unit) > 1 or not unit.isalnum() for unit in units)
    is_named = all(unit.lower() in _ALSO_NAMES for unit in units)
    return not has_numbers and 2 * len(units) >= len(filled) and is_clear and not is_named


def _headers_above(
    lines: list[str], cells: dict[int, list[str]], first: int, delimiter: str, usual: frozenset[int]
) -> tuple[list[str], list[str], int]:
    """The names, the units, and the line on which they start."""
    above = {index: row for index, row in cells.items() if index < first}
    needed = max(usual, default=0) + 1
    last = max(above, default=-1)
    if not above or _width(above[last]) < needed or _is_units_row(above[last]):
        # numpy and gnuplot write the header as a comment.
        for index in range(max(first - 3, 0), min(first, len(lines))):
            row = split(re.sub(r"^\s*#+ ?", "", lines[index]), delimiter)
            fits = _width(row) == _width(cells.get(first, [])) and not any(map(is_value, row))
            if lines[index].lstrip().startswith("#") and fits:
                above[index] = row
    order = sorted(above)
    if not order:
        return [], [], first
    nearest = above[order[-1]]
    if len(order) > 1:
        second = above[order[-2]]
        if _is_units_row(nearest) and _width(second) >= _width(nearest) and not any(map(is_value, second)):
            return second, nearest, order[-2]
        if (
            _is_units_row(second)
            and _width(second) <= _width(nearest)
            and all(map(is_unit, filter(None, second)))
        ):
            return nearest, second, order[-2]
    return nearest, [], order[-1]


def _with_rows_above(
    lines: list[str],
    cells: dict[int, list[str]],
    first: int,
    delimiter: str,
    found: tuple[list[str], list[str], int],
) -> tuple[list[str], list[str], int]:
    """The names, the units and their first line, with the other rows of a stacked header joined in."""
    headers, units, top = found
    columns = len(cells[first])
    if units and delimiter != BLANKS:
        # The end of a name may share its row with the other columns' units.
        has_max = "max" in (cell.lower().rstrip(".") for cell in units)  # Then "min" is not minutes.
        is_name = [not is_unit(cell) or (has_max and cell.lower().startswith("min")) for cell in units]
        words = [
            cell if named and is_wording(cell) else "" for cell, named in zip(units, is_name, strict=True)
        ]
        headers = joined(headers, words) if any(words) else headers
        units = ["" if word else cell for cell, word in zip(units, words, strict=True)]
    for above in sorted((index for index in cells if index < top), reverse=True):
        upper, lower = cells[above], headers
        if any(map(is_value, upper)):
            break
        if delimiter == BLANKS:
            upper = aligned(lines[above], lines[first])
            lower = headers if len(headers) == columns else aligned(lines[top], lines[first])
        if not continues_above(upper, lower, columns) or (above < top - 1 and not reaches_over_gap(upper)):
            break
        headers, top = joined(upper, lower), above
    return headers, units, top


def _data_lines(
    lines: list[str], first: int, top: int, delimiter: str, usual: frozenset[int]
) -> tuple[list[int], list[str]]:
    """The lines from `first` on, less blanks, comments, repeated headers and a footer."""
    repeated = {line for line in lines[top:first] if line.strip(_FILLER)}
    kept = [
        index
        for index, line in enumerate(lines[first:], first)
        if ((start := line.lstrip(_FILLER)[:2]) and not (start[0] in "#/=_`" or start == "--"))
        or (start and not _is_remark(line, 0 in usual))
    ]
    notes = []
    if delimiter == ONE_COLUMN and kept and len(kept) <= kept[-1] - kept[0]:
        notes.append("blank lines and comments among the values are passed over")
    repeats = {index for index in kept if lines[index] in repeated}
    if repeats:
        # A machine that repeats its header also repeats the title line above it, with a new time.
        title = next(
            (split(line, delimiter)[0] for line in reversed(lines[:top]) if line.strip(_FILLER)), None
        )
        before = {kept[k - 1] for k in range(1, len(kept)) if kept[k] in repeats}
        repeats |= {
            k for k in before if title and not is_value(title) and split(lines[k], delimiter)[0] == title
        }
        kept = [index for index in kept if index not in repeats]
        notes.append(f"the header is repeated from line {min(repeats) + 1}; the blocks are read as one table")
    end = len(kept)
    while (
        usual
        and end > 1
        and len(kept) - end < 50
        and _is_footer(split(lines[kept[end - 1]], delimiter), usual)
    ):
        end -= 1
    if end < len(kept):
        notes.append(f"the text from line {kept[end] + 1} on is taken for a footer")
    return kept[:end], notes


def _is_remark(line: str, starts_with_number: bool) -> bool:
    is_row_put_aside = starts_with_number and re.match(r"#\d", line)
    return bool(_COMMENT.match(line) or _RULE.fullmatch(line) or is_row_put_aside)


def _is_footer(cells: list[str], usual: frozenset[int]) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled or _SUMMARY.fullmatch(filled[0].rstrip(":")):
        return True
    is_prose = re.match(r"[^\w]*[^\W\d_]{2}", filled[0]) is not None and not is_value(filled[0])
    return is_prose and not any(is_value(cells[column]) for column in usual if column < len(cells))


def _check_widths(layout: Layout, origin: str, least: int, header_cells: int) -> None:
    """Refuse a row with more or fewer cells than the header: its values would land in the wrong columns."""
    rows, delimiter, width = layout.rows, layout.delimiter, len(layout.headers)
    if delimiter == BLANKS:
        least = width
    for index in _doubtful_rows(rows, delimiter, width):
        cells = split(rows[index], delimiter)
        if _width(cells) > width:
            hint = "Name every column"
            if delimiter == ",":
                hint += ". If the numbers hold commas, save the table with semicolons between the columns"
        elif len(cells) < min(least, width):
            hint = "Fill the row or delete it" + (
                ", or join the words of each name" if delimiter == BLANKS else ""
            )
        else:
            continue
        what = "the header" if header_cells else "the table"
        line = layout.line_numbers[index]
        raise InputError(f"{origin}: line {line}: {_width(cells)} cells, but {what} has {width}. {hint}.")


def _doubtful_rows(rows: list[str], delimiter: str, width: int) -> list[int]:
    """The rows whose cells a plain count of delimiters does not vouch for."""
    if delimiter == BLANKS:
        return [index for index, row in enumerate(rows) if len(row.split()) != width or _GLUE.search(row)]
    # Spreadsheets pad every row with the same empty cells.
    padding = delimiter * max(rows[0].count(delimiter) + 1 - width, 0)
    return [
        index
        for index, row in enumerate(rows)
        if row.count(delimiter) != width - 1 + len(padding)
        or not row.endswith(padding)
        or ('"' in row and delimiter in "".join(row.split('"')[1::2]))
    ]


def is_plain(layout: Layout) -> bool:
    """Whether a reader that knows only delimiters and quotes finds the same cells as `split`."""
    return layout.delimiter != BLANKS or not _GLUE.search("".join(layout.rows))

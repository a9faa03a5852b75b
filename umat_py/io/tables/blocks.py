"""Rows such as "Cycle 20" that stand between blocks of data and number them."""

import re

import numpy as np

from umat_py.tensors import Array

_CYCLE = r"(?:cycles?|zyklus|zyklen|lastspiel|loop)"
_NUMBER = r"(\d{1,3}(?:[, ]\d{3})+|\d+)(?:\.0+)?"
_LABEL = re.compile(
    rf"\W*(?:(?:data|block|stored|start|begin|of|for|at)\W+)*"
    rf"(?:(?:{_CYCLE}[\W_]*(?:(?:number|nummer|no|nr|count|index|n)\W*)?|n ?= ?){_NUMBER}(?: ?(?:of|/) ?\d+)?"
    rf"|{_NUMBER}\W+{_CYCLE})"
    r"(?:\W*|\s*\([^()]*\)\W*|\W+[^\W\d][\w ]*[:=].*)",
    re.IGNORECASE,
)
_NUMBER_STARTS = frozenset("0123456789")


def take_labels(lines: list[str], header_line: int | None) -> dict[int, int]:
    """The cycle that each label gives, by its line from 1. Those lines are emptied."""
    labels = {
        number: int(re.sub(r"\D", "", found[1] or found[2]))
        for number, line in enumerate(lines, 1)
        if line[:1] not in _NUMBER_STARTS
        and not (line[:1] == "-" and line[1:2] in _NUMBER_STARTS)
        and len(line) < 200
        and number != header_line
        and (found := _LABEL.fullmatch(line))
    }
    # A label with no data above it and no other below is a title or a column's name.
    if not any(re.match(r"\W*\d", line) for line in lines[: max(labels, default=1) - 1]):
        return {}
    for number in labels:
        lines[number - 1] = ""
    return labels


def cycles_of_rows(labels: dict[int, int], line_numbers: np.ndarray) -> Array | None:
    """The label of each row's block, or None if no label stands between the rows."""
    places, cycles = np.array(list(labels)), np.array(list(labels.values()), dtype=float)
    above = np.searchsorted(places, line_numbers)
    if above[0] == above[-1]:
        return None
    if above[0] == 0 and above[-1] < len(places):
        return cycles[above]  # Each label closes its block.
    return np.append(min(1, cycles[0]), cycles)[above]

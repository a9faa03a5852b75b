"""Headers that run over several rows, such as "Plastic" above "strain amplitude"."""

import re
from itertools import zip_longest

from umat_py.io.tables.units import is_unit

_QUANTITIES = (
    "strain|strains|stress|stresses|force|load|torque|time|cycles?|reversals|life|modulus|energy|area|"
    "extension|displacement|dehnung|spannung|kraft|zeit"
)
_QUALIFIERS = (
    "plastic|inelastic|elastic|total|shear|axial|torsional|hoop|radial|transverse|true|nominal|engineering|"
    "eng|max|maximum|min|minimum|mean|peak|valley|amplitude|amp|range|number|failure|fracture|fatigue|half|"
    "stabili[sz]ed|young|run|runout|elapsed|plastische?|elastische?|gesamt"
)
_FILLERS = "of|to|at|in|s|no|out|specimen|test|sample|id|remarks?|notes?|comments?|status|result|loop"
_QUANTITY = re.compile(rf"\b({_QUANTITIES})\b", re.IGNORECASE)
_QUALIFIER = re.compile(rf"\b({_QUALIFIERS})\b", re.IGNORECASE)
_DEFINING = re.compile(
    r"\b((in|vis[ck]o)?[ep]lasti\w+|total|gesamt|shear|torsional|hoop|radial|transverse|max(imum)?|min(imum)?|"
    r"mean|peak|valley|amp(litude)?|range|half|reversals|to|of)\b",
    re.IGNORECASE,
)
_HEADER_WORD = re.compile(f"{_QUANTITIES}|{_QUALIFIERS}|{_FILLERS}", re.IGNORECASE)


def is_wording(cell: str) -> bool:
    """Whether a cell holds only words that columns are named with."""
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", "", cell))
    known = [word for word in words if _HEADER_WORD.fullmatch(word)]
    return bool(known) and all(word in known or is_unit(word) for word in words) and cell[-1] not in ":="


def continues_above(upper: list[str], lower: list[str], columns: int) -> bool:
    """Whether the row above a header is part of it, rather than a title or a line of the preamble."""
    pairs = [(above, below) for above, below in zip_longest(upper, lower, fillvalue="") if above]
    if not pairs or any(upper[max(columns, len(lower)) :]):
        return False
    fitting = [above for above, below in pairs if is_wording(above) and not _is_title(above, below)]
    if not any(_QUANTITY.search(cell) or _QUALIFIER.search(cell) for cell in fitting):
        return False
    qualifies = any(
        _QUANTITY.search(below) and all(map(_QUALIFIER.fullmatch, above.split())) for above, below in pairs
    )
    is_key_and_value = len(pairs) == 2 and all(upper[:2]) and not is_wording(upper[0])
    fills_gaps = len(pairs) > 2 and any(not below for _, below in pairs)
    return 2 * len(fitting) > len(pairs) or (not is_key_and_value and (qualifies or fills_gaps))


def reaches_over_gap(upper: list[str]) -> bool:
    """An empty row usually ends a title, such as "Fatigue test", but not words that say what a column is."""
    words = [cell for cell in upper if cell and is_wording(cell)]
    return len(words) > 2 or any(map(_DEFINING.search, words))


def _is_title(above: str, below: str) -> bool:
    """One name holds one quantity: "Stress" above "strain" is a title, but "Life" above "cycles" is not."""
    quantities = [word.lower() for word in _QUANTITY.findall(f"{above} {below}")]
    is_life = set(quantities) <= {"life", "cycles", "reversals"}
    return bool(_QUANTITY.search(above) and _QUANTITY.search(below)) and not is_life


def joined(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell is saved in its first column only, so it is carried over the bare qualifiers after it."""
    names, merged = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        is_bare = is_wording(below) and _QUALIFIER.match(below) and not _QUANTITY.search(below)
        is_outcome = re.match("(?i)fail|fract|run", below)
        merged = above or (merged if is_bare and not is_outcome else "")
        names.append(f"{merged} {below}".strip())
    return names


def aligned(line: str, data_line: str) -> list[str]:
    """The phrases of a line of aligned text, each given to the column of data that it stands over."""
    centres = [(word.start() + word.end()) / 2 for word in re.finditer(r"\S+", data_line.expandtabs())]
    cells = [""] * len(centres)
    for phrase in re.finditer(r"\S+(?: \S+)*", line.expandtabs()):
        distances = [abs(centre - (phrase.start() + phrase.end()) / 2) for centre in centres]
        column = distances.index(min(distances))
        cells[column] = f"{cells[column]} {phrase[0]}".strip()
    return cells

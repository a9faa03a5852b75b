"""Which tests of a life table were stopped unbroken, however the table says so."""

import re
from enum import Enum, auto

import numpy as np

from umat_py.calibration.columns import Columns, Mask
from umat_py.errors import InputError, warn
from umat_py.io.tables.cells import is_value, plain_powers
from umat_py.tensors import Array

_RAN_OUT = (
    r"r[ua]n[- _]?outs?|\br[./]?o\b|\bdnf\b|suspen[ds]|censor|surviv|unbroken|unfailed|uncracked|intact|"
    r"durchl|\bdl\b|ungebrochen|[→↑]|->|"
    r"\b(no|not|non|didn.?t|without|kein|ohne|nicht)[- _]*(yet )?(fail|br[eo]|fract|rupt|crack|romp|bruch|"
    r"gebr|riss|anriss|versag)"
)
_STOPPED = r"stop|discontinu|interrupt|terminat|halted|abgebr|abbruch|gestoppt"
_RESUMED = r"(?<!not )(?<!never )(?<!nicht )\b(resum|re-?start|continued|fortgesetzt|paus|overnight|temporar)"
_BROKE = r"fail|broke|break|fractur|ruptur|crack|(load|force|stress) drop|romp|\bbruch|gebrochen|riss|versag"
_NEGATED = r"\b(no|not|non|un|kein)[- ]?(a )?(run|censor|suspen|durchl)"
_YES = {"1", "1.0", "1,0", "y", "yes", "true", "t", "x", "ja", "j", "wahr", "oui", "si", "sí", "✓", "✔"}
_NO = {"0", "0.0", "0,0", "n", "no", "false", "nein", "falsch", "non"}
_BLANK = {"", "-", "–", "—", "/", "n/a", "na", "none", "nan"}
_NEUTRAL = {"ok", "o.k.", "valid", "good", "i.o.", "gültig"}
_STATUS_NAME = r"status|result|outcome|\bstate\b|ergebnis|befund|reason|\bend\b|\bende\b|terminat|\bevent"
_CODE_NAME = r"\b(code|flag|indicator)\b"
_NOTE_NAME = r"note|comment|remark|observ|bemerk|kommentar|anmerk|type"
_SITE_NAME = (
    r"mode|locat|position|site|origin|\bort|bruchort|bruchlage|(failure|fracture|crack) type|type of f"
)
# "1 = failed", and "failed (1)" or "failed = 1".
_LEGENDS = (
    r"\b(?P<code>\w{1,2}) ?[=:] ?(?P<words>[^\W\d][^=:,;/()\d]*)",
    r"(?P<words>[^\W\d][^=:,;/()\[\d]*)[(\[=:] ?(?P<code>\w{1,2})\b(?! ?[=:/])",
)
_LIFE_CELL = re.compile(r"(?P<before>[>≥=(\[→ ]*)(?P<life>.*?\d(?: ?cycles)?) ?(?P<after>\D*)", re.IGNORECASE)
_MEND = "Write 'runout' or 'failed' there, or say from which life on tests are run-outs with --runout CYCLES"


class _Kind(Enum):
    """What a column's name says of it."""

    RUNOUT = auto()
    FAILED = auto()
    STATUS = auto()
    NOTE = auto()
    SITE = auto()
    OTHER = auto()


def split_marks(cells: list[str]) -> tuple[list[str], list[str]]:
    """The lives, and what is written beside them, as in ">1e6" or "2000000 (run-out)"."""
    cells = list(map(plain_powers, cells))
    parts = [_LIFE_CELL.fullmatch(cell) for cell in cells]
    marks = [(part["before"] + part["after"]).strip(" =") if part else "" for part in parts]
    is_mark = [bool(re.search(r"[>≥+*†(⁰¹²³⁴-⁹]", mark)) or _says(mark.lower()) is not None for mark in marks]
    return (
        [
            part["life"] if part and known else cell
            for cell, part, known in zip(cells, parts, is_mark, strict=True)
        ],
        [mark.lower() if known else "" for mark, known in zip(marks, is_mark, strict=True)],
    )


def find_runouts(
    columns: Columns, life_column: str, marks: list[str], lives: Array, stated: Mask | None
) -> Mask:
    """`stated` marks the run-outs by --runout, which settles the rows that the table leaves in doubt."""
    table = columns.table
    ran_out = np.zeros(len(table), dtype=bool)
    unclear: list[tuple[str, int]] = []
    is_long = lives >= min(lives.max() / 3, 2e6)
    for row, mark in enumerate(marks):
        said = True if re.search("[>≥+]", mark) else _says(mark)
        if said is None and mark.strip("*†() ") == "" and mark and is_long[row]:
            warn(
                "tests.run-out-mark",
                f"{table.place(life_column, row)}: the mark '{mark}' is taken to mean a run-out.",
            )
            said = True
        if said is None and mark:
            unclear.append((life_column, row))
        ran_out[row] = bool(said)
    for name, kind in _kinds(columns, life_column).items():
        cells = [cell.lower() for cell in table.texts(name)]
        if legend := _legend(columns, name):
            ran_out |= np.array([legend.get(cell, False) for cell in cells])
            unclear += [(name, row) for row, cell in enumerate(cells) if cell not in legend]
            columns.mark_used(name, "status")
        elif kind in (_Kind.RUNOUT, _Kind.FAILED):
            ran_out |= _flags(columns, name, cells, kind)
            columns.mark_used(name, kind.name.lower())
        else:
            marked, unknown = _words(name, cells, kind, is_long)
            ran_out |= marked
            unclear += [(name, int(row)) for row in np.flatnonzero(unknown)]
    if stated is not None:
        return ran_out | stated
    for line, comment in table.comments().items():
        if not ran_out.any() and _says(comment.lower()) and not re.match(r"\W*\d", comment):
            raise InputError(
                f"{table.origin}: line {line}: the comment {comment[:40]!r} speaks of run-outs, but no row "
                "is marked as one. Write '>' before their lives, or give --runout CYCLES."
            )
    for name, row in unclear:
        if not ran_out[row]:
            cell = table.texts(name)[row]
            flags = f" If the column holds yes or no, give --column 'runout={name}' or 'failed={name}'."
            raise InputError(
                f"{table.place(name, row)}: {repr(cell[:40]) if cell else 'an empty cell'} does not say "
                f"whether the test failed or ran out. {_MEND}.{flags if cell.lower() in _YES | _NO else ''}"
            )
    return ran_out


def _says(cell: str) -> bool | None:
    """True for a run-out, False for a failure, None for anything else."""
    if re.search(_NEGATED, cell):
        return False
    if re.search(_RESUMED, cell):
        cell = re.sub(f"{_STOPPED}|suspen[ds]", "", cell)
    if re.search(_RAN_OUT, cell):
        # "Run-out, then failed at a higher load" may be either test.
        return None if re.search(r"retest|re-test|previous|former|then", cell) else True
    stopped, broke = re.search(_STOPPED, cell), re.search(_BROKE, cell)
    if stopped and broke:
        return False if re.search("drop|crack|riss", cell) else None
    return True if stopped else False if broke else None


def _legend(columns: Columns, name: str) -> dict[str, bool]:
    """Whether each code of a column is a run-out, if the header says so, as in "Fail (1) / Runout (0)"."""
    codes = {cell.lower() for cell in columns.table.texts(name)}
    if len(codes) > 3 or name in (columns.chosen("runout"), columns.chosen("failed")):
        return {}
    header = f"{name} ({columns.table.unit(name)})".lower()
    for pattern in _LEGENDS:
        pairs = [(found["code"], _says(found["words"])) for found in re.finditer(pattern, header)]
        legend = {code: said for code, said in pairs if said is not None}
        if len(legend) == 1 and legend.keys() <= {"0", "1"} and codes <= {"0", "1"}:
            ((code, said),) = legend.items()
            legend["1" if code == "0" else "0"] = not said
        if len(set(legend.values())) == 2 and codes & legend.keys():
            return legend
    return {}


def _kinds(columns: Columns, life_column: str) -> dict[str, _Kind]:
    roles = {"runout": _Kind.RUNOUT, "failed": _Kind.FAILED, "status": _Kind.STATUS}
    chosen = {name: kind for role, kind in roles.items() if (name := columns.chosen(role))}
    named = [name for role in roles for name in columns.candidates(role)]
    kinds = {}
    for name in (*named, *columns.unused()):
        header = f"{name} {columns.table.unit(name)}".lower().replace("_", " ")
        cells = {cell.lower() for cell in columns.table.texts(name)} - _BLANK
        is_flag = cells <= _YES | _NO | {"f"}
        said = _says(header)
        if _legend(columns, name) or (said and is_flag and _names_both(header)):
            kinds[name] = _Kind.STATUS
        elif name in columns.candidates("runout") or (said and is_flag):
            kinds[name] = _Kind.RUNOUT
        elif (
            re.search(_SITE_NAME, header) and not is_flag and (said is False or not all(map(is_value, cells)))
        ):
            kinds[name] = _Kind.SITE
        elif (
            all(map(is_value, cells))
            and not is_flag
            and not re.search(f"{_STATUS_NAME}|{_CODE_NAME}", header)
        ):
            continue
        elif is_flag and cells and (said is False or name in columns.candidates("failed")):
            kinds[name] = _Kind.FAILED
        elif re.search(f"{_NOTE_NAME}|{_SITE_NAME}", header):
            kinds[name] = _Kind.NOTE
        elif said is not None or re.search(_STATUS_NAME, header):
            kinds[name] = _Kind.STATUS
        else:
            kinds[name] = _Kind.OTHER
        # "Fracture outside the gauge" and "Failure (0 = yes)" are not what their first word says.
        is_qualified = re.search(r"\b(in|inside|outside|within|at|near)\b|=", header)
        if is_qualified and kinds[name] in (_Kind.RUNOUT, _Kind.FAILED):
            kinds[name] = _Kind.STATUS if "=" in header else _Kind.OTHER
    kinds.pop(life_column, None)
    return kinds | chosen


def _names_both(header: str) -> bool:
    """Under "Failure / run-out", a 1 may be either."""
    return {True, False} <= set(map(_says, re.split(r"[/|,;]|\b(?:or|vs|oder)\b", header)))


def _flags(columns: Columns, name: str, cells: list[str], kind: _Kind) -> Mask:
    """A column of yes or no."""
    ran_out = []
    # "F" is "false" beside "T", and "failed" otherwise.
    no = _NO | {"-"} | ({"f"} if "t" in cells else set())
    for row, cell in enumerate(cells):
        said = _says(cell)
        if cell in _YES or cell in no:
            said = (cell in _YES) == (kind is _Kind.RUNOUT)
        elif cell == "f" or (cell in _BLANK and kind is _Kind.RUNOUT):
            said = False
        elif cell in ("r", "*") and kind is _Kind.RUNOUT:
            said = True
        if said is None:
            raise InputError(
                f"{columns.table.place(name, row)}: write yes or no. Mend the cell, or delete the row."
            )
        ran_out.append(said)
    return np.array(ran_out)


def _words(name: str, cells: list[str], kind: _Kind, is_long: Mask) -> tuple[Mask, Mask]:
    """The rows that a column of words marks as run-outs, and those that it leaves in doubt."""
    letters = {"f": False, "s": True, "r": True, "c": True, "nf": True}
    on_short = {cell for cell, long in zip(cells, is_long, strict=True) if not long}
    is_coded = "f" in cells and (kind is not _Kind.OTHER or on_short <= {"f"} or set(cells) <= {"f", "s"})
    said = [letters.get(cell, _says(cell)) if is_coded else _says(cell) for cell in cells]
    if kind is _Kind.SITE:
        # A distance says where the specimen broke.
        said = [
            False if is_value(cell) and cell not in _BLANK else one
            for cell, one in zip(cells, said, strict=True)
        ]
    ran_out, is_unknown = np.array([one is True for one in said]), np.array([one is None for one in said])
    is_blank = np.isin(cells, list(_BLANK))
    # A word that short lives carry too does not mark a run-out.
    stands_out = is_unknown & is_long & ~np.isin(cells, list(on_short)) & bool(on_short)
    is_plain = is_blank | np.isin(cells, list(_NEUTRAL))
    if kind is _Kind.STATUS:
        return ran_out, (is_unknown & ~is_plain) | (stands_out & ~(is_blank & ran_out.any()))
    # In a remark on a short life, "interrupted" or "stopped" need not be how the test ended.
    is_vague = ran_out & ~is_long & np.array([not re.search(_RAN_OUT, cell) for cell in cells])
    is_vague &= not is_coded
    ran_out &= ~is_vague
    if kind in (_Kind.NOTE, _Kind.SITE):
        # A missing remark matters only where every other test has its failure described.
        is_described = all(one is False for one, long in zip(said, is_long, strict=True) if not long)
        is_missing = is_blank & (kind is _Kind.SITE and bool(on_short - _BLANK))
        is_odd = (~is_plain | is_described) & (is_described or not ran_out.any())
        return ran_out, is_vague | (stands_out & (is_odd | is_missing))
    is_flag = set(cells) - _BLANK <= _YES | _NO
    is_outcome = False in said or on_short <= _BLANK | _NEUTRAL or is_flag
    is_outcome |= (
        len(on_short) == 1
        and all(len(cell) < 2 for cell in cells)
        and bool(re.search(f"(?i)/|{_CODE_NAME}", name))
    )
    is_starred = np.array([cell.endswith(("*", "†")) for cell in cells])
    # Names of specimens, such as "RO-3", say nothing.
    if len(set(cells)) == len(cells) and all(re.search(r"\d", cell) for cell in cells):
        ran_out &= not ran_out[~is_long].any()
    return ran_out, is_vague | (stands_out & (is_outcome | is_starred))

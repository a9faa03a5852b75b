"""The syntax of an Abaqus deck: keyword lines, their data lines, comments and included files."""

import difflib
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fe_models.specimens.formats.abaqus_keywords import (
    KEYWORDS,
    NOT_READ,
    PARAMETERS,
    STAND_ALONE,
    meanings,
    plain,
)
from umat_py.errors import InputError, suggest
from umat_py.io.files import read_text
from umat_py.limits import MAX_MESH_BYTES, MAX_NESTING

MAX_INCLUDED_FILES = 1000
_MAX_LINE_LENGTH = 100_000
_MAX_LABEL = 999_999_999
_QUOTE_AWARE_FIELD = re.compile(r'((?:"[^"]*"|[^,])*),')
_TAKE_NO_VALUE = ("GENERATE", "UNSORTED", "TWOSTEP", "CROP")
# An unknown keyword that is this like one of ours is a slip. No keyword of Abaqus's own comes so near.
_MISSPELT = 0.85


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: line {self.number}: {message}")

    def fields(self) -> list[str]:
        """The comma-separated entries. An empty one stands for a default; trailing ones are dropped."""
        text = self.text.rstrip(", \t")
        entries = [
            entry.strip() for entry in (_split_outside_quotes(text) if '"' in text else text.split(","))
        ]
        return entries if entries != [""] else []

    def real(self, entry: str) -> float:
        try:
            value = float(entry.lower().replace("d", "e") or 0)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.error(f"{entry[:40]!r} is not a usable number. {_number_mend(entry)}")
        return value

    def reals(self, count: int, start: int = 0) -> list[float]:
        """`count` numbers from entry `start` on, with zero for those left out."""
        values = [self.real(entry) for entry in self.fields()[start : start + count]]
        return values + [0.0] * (count - len(values))

    def integer(self, entry: str, least: int = 1) -> int:
        try:
            value = int(entry)
        except ValueError:
            raise self.error(f"{entry[:40]!r} is not a whole number. {_number_mend(entry)}") from None
        if not least <= value <= _MAX_LABEL:
            raise self.error(f"{entry[:40]} is out of range. Give a number from {least} to {_MAX_LABEL}.")
        return value

    def integers(self, *defaults: int | None, start: int = 0) -> list[int]:
        """As many signed whole numbers as there are `defaults`; None marks one that must be given."""
        entries = self.fields()[start:] + [""] * len(defaults)
        return [
            default if default is not None and not entry else self.integer(entry, -_MAX_LABEL)
            for entry, default in zip(entries, defaults, strict=False)
        ]


@dataclass
class Block:
    """A keyword and its options, named in full, in capitals and without blanks, and its data lines."""

    line: Line
    keyword: str
    options: dict[str, str]
    data: list[Line] = field(default_factory=list)

    def required(self, option: str) -> str:
        if not self.options.get(option):
            raise self.line.error(f"*{self.keyword} lacks its {option}= parameter. Add it.")
        return self.options[option]

    def choice(self, option: str, values: Sequence[str]) -> str:
        """The value that an option is short for. The first is the default."""
        given = self.options.get(option)
        return _spelt_out(self.line, given, values, f"a value of {option}") if given else values[0]


def read_blocks(path: Path) -> Iterator[Block]:
    """The blocks of a deck that bear on its mesh, with included files put in their place."""
    block = None
    for item in _Source().items(path, ()):
        if isinstance(item, Block):
            if block:
                yield block
            block = item if item.keyword in KEYWORDS else None
        elif block:
            block.data.append(item)
    if block:
        yield block


class _Source:
    """A deck and its included files, which share one limit on size."""

    def __init__(self) -> None:
        self.characters = self.files = 0

    def items(self, path: Path, parents: tuple[Path, ...]) -> Iterator[Block | Line]:
        text = read_text(path, MAX_MESH_BYTES)
        self.characters += len(text)
        self.files += 1
        if self.characters > MAX_MESH_BYTES or self.files > MAX_INCLUDED_FILES:
            raise InputError(
                f"{path}: takes the deck over the limit of {MAX_MESH_BYTES // 2**20} MiB "
                f"or {MAX_INCLUDED_FILES} included files."
            )
        for line in _logical_lines(path, text):
            if not line.text.startswith("*"):
                yield line
                continue
            block = _keyword(line)
            if block.keyword != "INCLUDE":
                yield block
            if block.keyword == "INCLUDE" or (
                block.keyword in ("NODE", "ELEMENT") and "INPUT" in block.options
            ):
                chain = (*parents, path)
                yield from self.items(_included(block, chain), chain)


def _included(block: Block, chain: tuple[Path, ...]) -> Path:
    name = block.required("INPUT").replace("\\", "/")
    # Abaqus looks in the job's folder; people also name a file from the one that includes it.
    candidates = [chain[0].parent / name, chain[-1].parent / name]
    try:
        found = next((path for path in candidates if path.is_file()), None)
        found = found or next(_in_any_case(candidates), None)
    except OSError:
        found = None
    if found is None:
        raise block.line.error(f"the included file {name[:200]!r} is not found. Put it beside the deck.")
    if any(found.samefile(parent) for parent in chain):
        raise block.line.error(f"{name!r} includes itself. Remove this line.")
    if len(chain) > MAX_NESTING:
        raise block.line.error(f"includes are nested more than {MAX_NESTING} deep. Flatten them.")
    return found


def _in_any_case(candidates: list[Path]) -> Iterator[Path]:
    """Decks written on Windows need not match the case of their files' names."""
    for path in candidates:
        if path.parent.is_dir():
            yield from (other for other in path.parent.iterdir() if other.name.lower() == path.name.lower())


def _logical_lines(path: Path, text: str) -> Iterator[Line]:
    """Lines without comments or blanks. A keyword line that ends in a comma takes in further options."""
    pending = None
    for number, physical in enumerate(io.StringIO(text), start=1):
        stripped = physical.strip()
        if not stripped or stripped.startswith("**"):
            continue
        line = Line(path, number, stripped)
        if pending and stripped[0] != "*" and _continues(pending, stripped):
            line = pending._replace(text=pending.text + stripped)
        elif pending:
            yield pending
        if len(line.text) > _MAX_LINE_LENGTH:
            raise line.error(f"longer than {_MAX_LINE_LENGTH:,} characters. Break it up.")
        pending = line if line.text.startswith("*") and line.text.endswith(",") else None
        if not pending:
            yield line
    if pending:
        yield pending


def _continues(keyword_line: Line, text: str) -> bool:
    """Whether a line holds more parameters. Many programs put data straight after a closing comma."""
    keyword = _keyword_of(keyword_line)
    words = [word for word in text.split(",") if word.strip()]
    return "=" in text or all(meanings(word, STAND_ALONE.get(keyword, ())) for word in words)


def _keyword_of(line: Line) -> str:
    """The keyword in full, if it is one that bears on the mesh."""
    word = line.text[1:].partition(",")[0]
    if meanings(word, KEYWORDS) and plain(word) != "END":
        return _spelt_out(line, word, KEYWORDS, "a keyword")
    if len(word.split()) == 1:
        for meant in difflib.get_close_matches(plain(word)[:40], KEYWORDS, 1, _MISSPELT):
            if meant != "SOLIDSECTION":
                raise line.error(f"*{word.strip()[:40]} is not an Abaqus keyword. Did you mean *{meant}?")
    return plain(word)


def _keyword(line: Line) -> Block:
    block = Block(line, _keyword_of(line), {})
    if block.keyword in NOT_READ:
        raise line.error(
            f"*{block.keyword} is not read. Import the deck into Abaqus/CAE and write it out again."
        )
    if block.keyword not in PARAMETERS:
        return block
    for entry in filter(str.strip, _split_outside_quotes(line.text)[1:]):
        word, equals, value = (part.strip() for part in entry.partition("="))
        name = _spelt_out(line, word, PARAMETERS[block.keyword], f"a parameter of *{block.keyword}")
        if not equals and name not in STAND_ALONE[block.keyword]:
            raise line.error(f"{name} lacks its value. Write {name}= and the value.")
        if value and name in _TAKE_NO_VALUE:
            raise line.error(f"{name} takes no value. Give it alone, or leave it out.")
        if block.options.setdefault(name, value).upper() != value.upper():
            raise line.error(f"{name} is given twice, with two values. Remove one.")
    return block


def _spelt_out(line: Line, word: str, names: Sequence[str], role: str) -> str:
    found, shown = meanings(word, names), word.strip()[:40]
    if len(found) > 1:
        raise line.error(f"{shown!r} could be short for {' or '.join(found)}. Write more of it.")
    if not found:
        raise line.error(
            f"{shown!r} is not {role}. {suggest(plain(shown), names) if names else 'It has none.'}"
        )
    return found[0]


def _split_outside_quotes(text: str) -> list[str]:
    return [entry.replace('"', "") for entry in _QUOTE_AWARE_FIELD.findall(text + ",")]


def _number_mend(entry: str) -> str:
    if "<" in entry:
        return "*PARAMETER values are not worked out: use the .pes file that Abaqus writes, renamed to .inp."
    return "Separate the entries with commas, and write decimals with a point."

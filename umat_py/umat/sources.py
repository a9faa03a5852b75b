"""A user's Fortran files and all that they include, read into one value that any machine can build."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from umat_py.errors import InputError
from umat_py.io.files import read_text
from umat_py.umat.supplied import supplied_include

MAX_SOURCE_BYTES = 32 * 2**20
MAX_SOURCE_FILES = 1000

_FREE_SUFFIXES = {".f90", ".f95", ".f03", ".f08", ".f18"}
_OTHER_LANGUAGES = {".c", ".cc", ".cpp", ".cxx", ".py", ".o", ".obj", ".so", ".dll", ".inp"}
_INCLUDE = re.compile(r"""^([ \t]*#?[ \t]*include)[ \t]*['"<]([^'">\n]+)['">].*$""", re.I | re.M)
_FREE_DIRECTIVE = re.compile(r"^[ \t]*[!c*]d(?:ir|ec)\$[ \t]*freeform", re.I | re.M)
STAGED_INCLUDE = re.compile(r'^[ \t]*#?[ \t]*include "(source\d+\.f)"$', re.M)


@dataclass(frozen=True)
class SourceFile:
    """The compiler sees only `staged_name`, so no character of a user's file name can act as an option."""

    path: Path | None
    staged_name: str
    text: str
    is_included: bool
    name: str

    @property
    def is_free_form(self) -> bool:
        suffix = self.path.suffix.lower() if self.path else ""
        return suffix in _FREE_SUFFIXES or bool(_FREE_DIRECTIVE.search(self.text))


@dataclass(frozen=True)
class Sources:
    files: tuple[SourceFile, ...]

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in self.files if file.path]

    def unit_of(self, main: SourceFile) -> list[SourceFile]:
        """A file, and then all that it includes at any depth."""
        by_name, unit = {file.staged_name: file for file in self.files}, [main]
        for file in unit:
            names = dict.fromkeys(STAGED_INCLUDE.findall(file.text))
            unit += [by_name[name] for name in names if name in by_name and by_name[name] not in unit]
        return unit

    def with_real_names(self, message: str) -> str:
        """A message of the compiler or the program, naming the user's files."""
        names = {file.staged_name: file.name for file in self.files}
        return re.sub(r"source\d+\.f", lambda found: names.get(found[0], found[0]), message)


def read_sources(paths: Sequence[Path]) -> Sources:
    """Read the files, and point each INCLUDE line at the staged copy of its file."""
    for path in paths:
        if path.suffix.lower() in _OTHER_LANGUAGES:
            raise InputError(f"{path}: not Fortran source. Give the UMAT's .f, .for or .f90 files.")
    # A plain string names an include file that we supply.
    queue: list[Path | str] = list(dict.fromkeys(paths))
    folders = list(dict.fromkeys(path.parent for path in paths))
    included: set[Path | str] = set()
    texts: list[str] = []

    def restage(line: re.Match[str]) -> str:
        includer = queue[len(texts)]
        name = re.split(r"[\\/]", line[2].strip())[-1]
        found = _find(line[2], [includer.parent, *folders] if isinstance(includer, Path) else folders) or name
        if isinstance(found, str) and not supplied_include(name):
            return line[0]  # The compiler has its own, or skips the line, or reports it.
        if found not in queue:
            queue.append(found)
        included.add(found)
        return f'{line[1].lower()} "source{queue.index(found)}.f"'

    while len(texts) < len(queue):
        if len(queue) > MAX_SOURCE_FILES:
            raise InputError(f"{paths[0]}: more than {MAX_SOURCE_FILES} source and include files. Join some.")
        file = queue[len(texts)]
        text = read_text(file, MAX_SOURCE_BYTES) if isinstance(file, Path) else supplied_include(file) or ""
        # Code copied from a web page or a PDF is often indented with non-breaking spaces.
        texts.append(_INCLUDE.sub(restage, text.replace("\u00a0", " ")) + "\n")
    return Sources(
        tuple(
            SourceFile(
                file if isinstance(file, Path) else None,
                f"source{index}.f",
                text,
                file in included,
                Path(file).name,
            )
            for index, (file, text) in enumerate(zip(queue, texts, strict=True))
        )
    )


def _find(name: str, folders: Sequence[Path]) -> Path | None:
    """An included file, named as on Windows: in any letter case, with either slash."""
    for folder in folders:
        path = folder
        try:
            for part in Path(name.strip().replace("\\", "/")).parts:
                if not (path / part).exists():
                    part = next(
                        (each.name for each in path.iterdir() if each.name.lower() == part.lower()), part
                    )
                path /= part
            if path.is_file():
                return path.resolve()
        except OSError:
            continue
    return None

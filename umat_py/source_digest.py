"""A digest of a source file and of all the first-party modules that it imports, directly or not."""

import hashlib
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# This runs at each start, so it avoids `ast` and `pathlib`. A match in a string only adds a file too many.
_IMPORT = re.compile(r"\n[ \t]*+(?:from +([\w.]+) +)?import +(\([^)]*\)|(?:.*\\\r?\n)*.*)")
_COMMENT = re.compile(r"#.*")
_OWN_ROOT, _OWN_NAME = str(Path(__file__).parents[1]), "umat_py"


@cache
def closure_digest(file: str) -> str:
    """It changes with any of `imported_files(file)`, but not with the place where they are installed."""
    digests = sorted(_read(name)[0] for name in imported_files(file))
    return hashlib.sha256(b"".join(digests)).hexdigest()


def imported_files(file: str) -> set[str]:
    """`file`, and the files of its own package or folder and of umat_py that it takes names from."""
    found, waiting = set[str](), {file}
    while waiting:
        found |= waiting
        waiting = {imported for name in waiting for imported in _read(name)[1]} - found
    return found


@cache
def _read(file: str) -> tuple[bytes, frozenset[str]]:
    """A file's digest, and the first-party files that it imports."""
    with open(file, "rb", buffering=0) as source:  # noqa: PTH123
        content = source.read()
    return hashlib.sha256(content).digest(), frozenset(_imports(content.decode(errors="replace"), file))


def _imports(text: str, file: str) -> Iterator[str]:
    folder = os.path.dirname(file)  # noqa: PTH120
    for module, listed in _IMPORT.findall("\n" + text):
        if module and not _is_first_party(module, folder):
            continue
        names = [words[0] for item in _COMMENT.sub("", listed).split(",") if (words := _words(item))]
        for name in names:
            # `from a import b` takes the module a.b if there is one, and else a name from a itself.
            inner = f"{module}.{name}" if module.strip(".") else module + name
            if found := _module_file(inner, folder) or _module_file(module, folder):
                yield found


def _words(item: str) -> list[str]:
    return item.strip("()\\ \t\r\n").split()


def _is_first_party(module: str, folder: str) -> bool:
    top = module.partition(".")[0]
    return top in ("", _OWN_NAME) or _root(folder)[1] in (None, top)


def _module_file(module: str, folder: str) -> str | None:
    """The file of a first-party module, as an import in `folder` names it."""
    if not (module and _is_first_party(module, folder)):
        return None
    relative = module.lstrip(".")
    if level := len(module) - len(relative):
        return _find(os.path.normpath(folder + "/.." * (level - 1)), relative)
    return _find(_OWN_ROOT if module.partition(".")[0] == _OWN_NAME else _root(folder)[0], module)


@cache
def _root(folder: str) -> tuple[str, str | None]:
    """The folder that holds the outermost package around `folder`, and that package's name, if any."""
    if "__init__.py" not in _entries(folder) or Path(folder).parent == Path(folder):
        return folder, None
    root, package = _root(str(Path(folder).parent))
    return root, package or Path(folder).name


@cache
def _find(folder: str, module: str) -> str | None:
    parts = module.split(".") if module else []
    for index, part in enumerate(parts, 1):
        if index == len(parts) and f"{part}.py" in _entries(folder):
            return f"{folder}{os.sep}{part}.py"
        if part not in _entries(folder):
            return None
        folder += os.sep + part
    return f"{folder}{os.sep}__init__.py" if "__init__.py" in _entries(folder) else None


@cache
def _entries(folder: str) -> frozenset[str]:
    try:
        return frozenset(os.listdir(folder))  # noqa: PTH208
    except OSError:
        return frozenset()

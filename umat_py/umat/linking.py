"""Link a user's routines with the host program, the supplied utilities and, if need be, LAPACK."""

import re
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from umat_py.errors import InputError
from umat_py.umat.gfortran import Compiler, first_lines
from umat_py.umat.sources import Sources

_EXPORT = re.compile(r"^[ \t]*\.globa?l[ \t]+(\S+)$", re.MULTILINE)
_IS_MAC = sys.platform == "darwin"
# Routines that the UMAT never reaches, such as a UVARM, may call utilities that are not supplied.
_DROP_UNUSED = "-Wl,-dead_strip" if _IS_MAC else "-Wl,--gc-sections"
# Abaqus users get LAPACK from Intel's library without asking. Without its development package, a system
# has the library only under its versioned name.
_LAPACKS = (
    ("-llapack", "-lblas"),
    ("-l:liblapack.so.3", "-l:libblas.so.3"),
    ("-lopenblas",),
    ("-l:libopenblas.so.0",),
    ("-l:libflexiblas.so.3",),
)


def link(compiler: Compiler, sources: Sources, users: Sequence[str], supplied: Sequence[str]) -> Path:
    """The program from these texts of assembly. A routine of the user's replaces the one that we supply."""
    # A test program beside the UMAT is left out, as it is in Abaqus.
    users = [_hiding({"main", "_main"}, text) for text in users]
    defined = {name for text in users for name in _EXPORT.findall(text)}
    if "_" * _IS_MAC + "umat_" not in defined:
        is_explicit = "_" * _IS_MAC + "vumat_" in defined
        hint = "A VUMAT, for Abaqus/Explicit, cannot be run." if is_explicit else "List its file in source."
        raise InputError(f"{sources.paths[0]}: there is no SUBROUTINE UMAT outside a module. {hint}")
    command = [_DROP_UNUSED, "-o", "program"]
    for index, text in enumerate([*users, *(_hiding(defined, text) for text in supplied)]):
        (compiler.folder / f"part{index}.s").write_text(text, encoding="latin-1")
        command.append(f"part{index}.s")
    if any(re.search(r"\b_?omp_[gs]et_", text) for text in users):
        command.append("-fopenmp")
    report, has_lapack = compiler.run(command), False
    for libraries in _LAPACKS:
        if report.succeeded or has_lapack:
            break
        attempt = compiler.run([*command, *libraries])
        if has_lapack := not re.search(r"cannot find|unable to find|library .*not found", attempt.text):
            report = attempt
    if report.succeeded:
        return compiler.folder / "program"
    missing = sorted(set(re.findall(r"undefined reference to [`'](\w+?)_?'", report.text)))
    if missing:
        raise InputError(
            f"{sources.paths[0]}: calls {', '.join(missing).upper()}, which no source file defines. "
            "Add the file that does to source"
            + ("." if has_lapack else "; for LAPACK routines, install LAPACK.")
        )
    raise InputError(
        f"{sources.paths[0]}: does not link. Define each routine once:\n"
        + first_lines(sources.with_real_names(report.text))
    )


def _hiding(names: Collection[str], assembly: str) -> str:
    """The assembly, with these symbols local to it."""
    return _EXPORT.sub(lambda line: "" if line[1] in names else line[0], assembly)

"""Compile a user's files to assembly, each in the source form and the dialect that fit it."""

import re
from collections.abc import Iterator, Mapping, Sequence

from umat_py.errors import InputError
from umat_py.umat import staging
from umat_py.umat.gfortran import Compiler, first_lines
from umat_py.umat.source_forms import in_fixed_form, regions
from umat_py.umat.sources import SourceFile, Sources

_ALWAYS = ("-O2", "-w", "-std=legacy", "-finit-local-zero", "-ffunction-sections", "-fmax-errors=3")
# Ever nearer to what Intel's compiler, which Abaqus uses, lets through. The later ones misread some standard
# Fortran: with DEC structures, A.op.B is a component of A.
_DIALECTS = (
    ("-fcray-pointer", "-fdollar-ok", "-fdec-format-defaults", "-fdec-intrinsic-ints"),
    ("-fdec", "-fno-dec-structure"),
    ("-fdec",),
    # Legacy Fortran reads an assignment to PARAMETER1 as a PARAMETER statement.
    ("-std=gnu", "-fallow-argument-mismatch", "-fcray-pointer"),
)
_FIXED = ("-ffixed-form", "-ffixed-line-length-none")
_FIXED_72 = ("-ffixed-form", "-ffixed-line-length-72")
_FREE = ("-ffree-form", "-ffree-line-length-none")


def compile_sources(compiler: Compiler, sources: Sources, check_bounds: bool) -> list[str]:
    """The assembly of each file that no other includes. A file waits for the modules that it uses."""
    texts = staging.without_name_clashes({file.staged_name: file.text for file in sources.files}, compiler)
    flags = [*_ALWAYS, *["-fcheck=bounds"] * check_bounds, "-J..", "-nocpp"]
    if staging.needs_preprocessor(texts):
        texts, flags[-1] = {name: staging.for_preprocessor(text) for name, text in texts.items()}, "-cpp"
    waiting = units = [file for file in sources.files if not file.is_included] or [sources.files[0]]
    while waiting:
        errors = {file: _compile(compiler, flags, sources.unit_of(file), texts) for file in waiting}
        failed = [file for file in waiting if errors[file]]
        if len(failed) == len(waiting):
            cause = min(failed, key=lambda file: "Cannot open module" in errors[file])
            raise InputError(
                f"{cause.path}: does not compile. Mend what gfortran reports:\n"
                + first_lines(sources.with_real_names(errors[cause]))
            )
        waiting = failed
    return [(compiler.folder / f"{file.staged_name}.s").read_text(encoding="latin-1") for file in units]


def _compile(
    compiler: Compiler, flags: Sequence[str], unit: Sequence[SourceFile], texts: Mapping[str, str]
) -> str:
    """Nothing on success, and else the errors under the likeliest source form."""
    main, errors = unit[0].staged_name, []
    (compiler.folder / "unit").mkdir(exist_ok=True)
    for form, staged in _readings(unit, {file.staged_name: texts[file.staged_name] for file in unit}):
        for name, text in staged.items():
            (compiler.folder / "unit" / name).write_text(text, encoding="utf-8")
        reports = []
        for dialect in _DIALECTS:
            report = compiler.run([*flags, *form, *dialect, "-S", main, "-o", f"../{main}.s"], "unit")
            if report.succeeded:
                return ""
            reports.append(report.text)
        # The dialect that reads furthest is the file's own.
        errors.append(max(reports, key=_line_of_first_error))
        if re.match(r"(?:(?!Error).)*Error: Cannot open module", errors[-1], re.DOTALL):
            return errors[-1]
    return errors[0]


def _readings(
    unit: Sequence[SourceFile], texts: Mapping[str, str]
) -> Iterator[tuple[Sequence[str], Mapping[str, str]]]:
    """The source forms to try, the likeliest first, each with the texts to compile."""
    main, stretches = unit[0], [stretch for file in unit for stretch in regions(file.text)]
    # Abaqus on Windows wants the suffix .for, so free form often comes under that name.
    is_free = main.is_free_form or bool(stretches[0][1])
    forms = {form for text, form in stretches if text.strip()}
    if len(stretches) > 1 and (not is_free) in forms:
        for has_card_numbers in (False, True):
            yield (
                _FIXED,
                {name: in_fixed_form(text, is_free, has_card_numbers) for name, text in texts.items()},
            )
    for form in (_FREE, _FIXED, _FIXED_72) if is_free else (_FIXED, _FIXED_72, _FREE):
        yield form, texts


def _line_of_first_error(report: str) -> int:
    place = re.search(r"^source\d+\.f:(\d+)", report, re.MULTILINE)
    return int(place[1]) if place else 0

"""Build a user's Fortran, with the host program and the supplied utilities, into a cached executable."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from umat_py.errors import InputError
from umat_py.umat.compilation import compile_sources
from umat_py.umat.gfortran import Compiler, find_compiler, first_lines, version_of
from umat_py.umat.linking import link
from umat_py.umat.sources import Sources
from umat_py.umat.supplied import supplied_sources
from umat_py.umat.workspace import Workspace

# An edit to any of these may change what is built.
_BUILD_STEPS = ("compilation.py", "linking.py", "source_forms.py", "staging.py")


def build(sources: Sources, check_bounds: bool) -> Path:
    """The executable for these sources, compiled unless the cache holds it."""
    compiler = find_compiler()
    supplied = supplied_sources("\n".join(file.text for file in sources.files))
    staged = [(file.text, file.is_free_form, file.is_included) for file in sources.files]
    steps = [Path(__file__).with_name(name).read_bytes() for name in _BUILD_STEPS]
    recipe = repr((version_of(compiler), check_bounds, steps, supplied, staged))
    name = f"umat-{hashlib.sha256(recipe.encode()).hexdigest()[:32]}"
    with suppress(OSError, RuntimeError):
        if os.access(program := _cache_folder() / name, os.X_OK):
            return program
    if (program := _UNCACHED.get(name, Path())).is_file():
        return program
    try:
        with closing(Workspace()) as workspace:
            return _keep(_build_in(Compiler(compiler, workspace), sources, supplied, check_bounds), name)
    except OSError as error:
        raise InputError(
            f"{sources.paths[0]}: cannot be built: {error.strerror}. "
            "Set TMPDIR to a folder with room to write."
        ) from None


def _build_in(compiler: Compiler, sources: Sources, supplied: list[str], check_bounds: bool) -> Path:
    ours = [_compiled(compiler.path, text) for text in supplied]
    for _, modules in ours:
        for name, content in modules.items():
            (compiler.folder / name).write_bytes(content)
    users = compile_sources(compiler, sources, check_bounds)
    return link(compiler, sources, users, [assembly for assembly, _ in ours])


@cache
def _compiled(compiler: str, text: str) -> tuple[str, Mapping[str, bytes]]:
    """The assembly and the module files of one of our own sources."""
    with closing(Workspace()) as workspace:
        folder = workspace.folder
        (folder / "supplied.f90").write_text(text, encoding="utf-8")
        flags = ["-O2", "-fno-backtrace", "-ffunction-sections", "-ffree-line-length-none", "-fdollar-ok"]
        report = Compiler(compiler, workspace).run([*flags, "-S", "supplied.f90"])
        if not report.succeeded:
            raise InputError(
                f"{compiler} cannot compile umat-py's own Fortran. Use gfortran 10 or later.\n"
                + first_lines(report.text)
            )
        modules = {path.name: path.read_bytes() for path in folder.glob("*.mod")}
        return (folder / "supplied.s").read_text(encoding="latin-1"), modules


def _cache_folder() -> Path:
    if named := os.environ.get("UMAT_PY_CACHE"):
        return Path(named).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "umat-py"


def _keep(program: Path, name: str) -> Path:
    with suppress(OSError, RuntimeError):
        if os.access(kept := _copy(program, _cache_folder() / name), os.X_OK):
            return kept
    # A home that is absent, full or read-only, as on some clusters, costs only a compilation per process.
    _UNCACHED[name] = _copy(program, _private_workspace(os.getpid()).folder / name)
    return _UNCACHED[name]


def _copy(program: Path, target: Path) -> Path:
    """Atomic, so processes that build the same source at once each see a whole file."""
    target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial = target.with_name(f"partial-{uuid.uuid4().hex}")
    try:
        shutil.copy(program, partial)
        return partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@cache
def _private_workspace(process_id: int) -> Workspace:
    return Workspace()


_UNCACHED: dict[str, Path] = {}

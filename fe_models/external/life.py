"""The lives of a history that is already there, their summary, and the files that hold them."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fe_models.assessment.collapse import with_cause
from fe_models.assessment.damage import counted_to_failure, ended_by_ratcheting
from fe_models.assessment.elastic_solution import is_solved_elastically
from fe_models.assessment.life import governing_lives, life_below_surface
from fe_models.assessment.life_blocks import AssessedSteps, GoverningLife, Headline, LifeSummary
from fe_models.assessment.whole_run import warn_of_whole_run
from fe_models.external.elastic_input import by_source
from fe_models.external.history_input import PathName
from fe_models.external.sources import Source
from umat_py.errors import CodedWarning, InputError, collect_warnings, warn
from umat_py.fatigue import CriticalPlane, FatigueSettings, assess
from umat_py.fatigue.component import Strength
from umat_py.materials import Material

if TYPE_CHECKING:
    from fe_models.results.result import Result


class Assessed(NamedTuple):
    """`groups` pair the criteria with the source that they take, corrected or not, the headline's first."""

    groups: list[tuple[Sequence[str], Source]]
    found: dict[str, CriticalPlane]
    lives: dict[str, GoverningLife]


class Assessment(NamedTuple):
    """How a history is assessed. `is_elastic` says that a notch rule is to correct it."""

    criteria: Sequence[str]
    material: Material
    settings: FatigueSettings
    nominal: Any
    is_elastic: bool

    def of(self, source: Source, run: "Result | None") -> Assessed:
        criteria, material, settings, nominal, is_elastic = self
        groups = by_source(source, criteria, material, settings, run) if is_elastic else [(criteria, source)]
        found, lives = dict[str, CriticalPlane](), dict[str, GoverningLife]()
        for names, own in groups:
            assessed = assess(own.history, material, settings, names, nominal)
            is_solved = is_elastic or _is_solved(run, material)
            blocks = run.case["loading"].get("blocks", ()) if run and own.to_failure else ()
            with collect_warnings() if len(blocks) > 1 else nullcontext(list[CodedWarning]()) as of_cycle:
                of_group = _lives(assessed, own, is_solved, material, settings, nominal)
            if own.to_failure and len(blocks) > 1:
                warn_of_whole_run(of_cycle, own.to_failure[0], of_group, material, settings, is_solved)
            lives |= of_group
            found |= assessed
        return Assessed(
            groups, {name: found[name] for name in criteria}, {name: lives[name] for name in criteria}
        )


def _is_solved(run: "Result | None", material: Material) -> bool:
    """Whether the history is this material's own response."""
    return (
        run is not None and material is run.material and not is_solved_elastically(list(run.lives), material)
    )


def _lives(
    found: Mapping[str, CriticalPlane],
    source: Source,
    is_solved: bool,
    material: Material,
    settings: FatigueSettings,
    nominal: Any,
) -> dict[str, GoverningLife]:
    lives = governing_lives(found, source.history, material, settings, nominal, is_solved)
    if source.to_failure:
        mission, points, rows = source.to_failure
        lives = {
            name: counted_to_failure(one, mission, name, material, settings) for name, one in lives.items()
        }
        lives = {
            name: replace(one, point=points[one.point])
            for name, one in ended_by_ratcheting(lives, rows).items()
        }
    if source.collapse:
        cycle, per_unit = source.collapse
        ended = {name: one.ended_at(float(cycle)) for name, one in lives.items()}
        lives = {name: one.counted_in(per_unit) for name, one in ended.items()}
    return lives


def summary_of(
    found: Mapping[str, CriticalPlane],
    lives: Mapping[str, GoverningLife],
    source: Source,
    run: "Result | None",
    material: Material,
    settings: FatigueSettings,
    nominal: Any,
) -> LifeSummary:
    first, time, below = next(iter(lives.values())), source.history.time, None
    unit = source.unit or ("repeats" if first.cycles_counted > 1 else "cycles")
    if settings.critical_distance and run is not None and run.record.mesh and source.on_mesh is not None:
        node = run.record.mesh_node(run.record.surface_nodes[first.point])
        section = source.on_mesh.point(source.section_of(first.point))
        below = life_below_surface(run.record.mesh, section, node, material, settings, nominal)
    elif settings.critical_distance:
        warn(
            "life.critical-distance-unused",
            "critical_distance needs a stored run of a specimen, and is not applied here.",
        )
    quoted = {name: one.cycles for name, one in lives.items()}
    headline = Headline.of(quoted, unit, material, settings, first.cycles_counted)
    if source.collapse:
        headline = with_cause(headline, first, source.collapse[0] / source.collapse[1])
    return LifeSummary(
        headline=headline,
        strength=Strength.of(material, settings),
        life={name: replace(one, **source.place_of(one.point)) for name, one in lives.items()},
        critical_distance=below,
        history=AssessedSteps(
            start=time[0], end=time[-1], steps=len(time), points=np.size(next(iter(found.values())).cycles)
        ),
        notes=source.notes,
    )


def targets_of(output: PathName | None, plot: PathName | None, source: Source) -> dict[str, Path]:
    targets = {}
    if output is not None:
        path, has_field = Path(output), source.on_mesh is not None
        if path.suffix.lower() == ".vtu" and not has_field:
            raise InputError(
                f"{path}: this history has no mesh, and so no life field. Give -o a folder or a JSON file."
            )
        kinds = {".vtu": "field", ".json": "summary"}
        if path.suffix.lower() in kinds:
            targets[kinds[path.suffix.lower()]] = path
        else:
            targets = {"summary": path / "life.json"} | ({"field": path / "life.vtu"} if has_field else {})
    if plot is not None:
        targets["plot"] = Path(plot)
        if targets["plot"].suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{plot}: end the picture's name with .png, .svg or .pdf.")
    return targets


def write_field(path: Path, source: Source, found: Mapping[str, CriticalPlane]) -> None:
    from fe_models.formats.grid import Grid, from_meshio
    from fe_models.formats.vtk_files import with_only, write_vtu
    from fe_models.output.paraview import life_fields

    assert source.mesh is not None
    arrays = {field.name: field.values for field in life_fields(found)}
    arrays |= {f"parameter_{name}": one.parameter for name, one in found.items()}
    grid = source.mesh if isinstance(source.mesh, Grid) else from_meshio(source.mesh)
    write_vtu(path, with_only(grid, arrays, at_cells=source.at_cells))

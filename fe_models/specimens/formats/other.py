"""Meshes in VTU, and through meshio in the formats for which there is no reader of our own."""

import contextlib
import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fe_models.formats.grid import CELL_TYPES, Grid
from fe_models.formats.vtu import VTU_SUFFIXES, read_vtu
from fe_models.specimens.formats.raw import RawMesh, check_counts, no_cells, padded, unusable_cells
from fe_models.specimens.model import Indices
from umat_py.errors import InputError

_SURFACE_TYPES = {"triangle", "triangle6", "quad", "quad8", "quad9"}
_LINE_TYPES = {"line", "line3"}
# By VTK's type and the count of points. Its polygons and Lagrange cells of low order are the usual cells.
_VTK_NAMES = {layout: name for name, layout in CELL_TYPES.items()} | {
    (4, 2): "line",
    (7, 3): "triangle",
    (7, 4): "quad",
    (68, 2): "line",
    (68, 3): "line3",
    (69, 3): "triangle",
    (69, 6): "triangle6",
    (70, 4): "quad",
    (70, 9): "quad9",
}


def read_with_meshio(path: Path) -> RawMesh:
    mesh = _from_vtu(path) if path.suffix.lower() in VTU_SUFFIXES else _parse(path)
    for block in mesh.cells:
        if block.type not in {*_SURFACE_TYPES, *_LINE_TYPES, "vertex"}:
            raise unusable_cells(path, block.type)
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points):
            raise InputError(f"{path}: an element uses a node that is not listed. Save the mesh again.")
    surfaces = [padded(block.data) for block in mesh.cells if block.type in _SURFACE_TYPES]
    if not surfaces or mesh.points.shape[1:] not in ((2,), (3,)):
        raise no_cells(path)
    cells = np.concatenate(surfaces)
    points = np.pad(mesh.points.astype(float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    raw = RawMesh(points, cells, np.arange(1, len(cells) + 1))
    raw.node_sets = {str(name): np.asarray(nodes, dtype=np.int64) for name, nodes in mesh.point_sets.items()}
    edges = defaultdict(list)
    for name, block, chosen in _cell_sets(mesh):
        if block.type in _LINE_TYPES:
            edges[name].append(block.data[chosen, :2].astype(np.int64))
        elif block.type in _SURFACE_TYPES:
            raw.regions.append(name)
    raw.edge_sets = {name: np.concatenate(parts) for name, parts in edges.items()}
    return raw


def _from_vtu(path: Path) -> Any:
    import meshio

    grid = read_vtu(path)
    check_counts(path, nodes=len(grid.points))
    merged, starts, blocks, members = _merged_points(grid), grid.starts, [], []
    # Blocks are runs of like cells, so that cells keep their order.
    changes = np.flatnonzero((np.diff(grid.types) != 0) | (np.diff(grid.sizes) != 0)) + 1
    for chosen in np.split(np.arange(len(grid.types)), changes) if len(grid.types) else ():
        cell_type, size = int(grid.types[chosen[0]]), int(grid.sizes[chosen[0]])
        name = _VTK_NAMES.get((cell_type, size), f"{size}-node VTK type {cell_type}")
        cells = merged[grid.connectivity[starts[chosen, None] + np.arange(size)]]
        if name == "pixel":
            name, cells = "quad", cells[:, [0, 1, 3, 2]]
        if name not in {*_SURFACE_TYPES, *_LINE_TYPES, "vertex"}:
            raise unusable_cells(path, name)
        blocks.append((name, cells))
        members.append(chosen)
    tags = {name: [values[chosen] for chosen in members] for name, values in grid.cell_data.items()}
    return meshio.Mesh(grid.points, blocks, cell_data=tags, field_data=grid.field_data)


def _merged_points(grid: Grid) -> Indices:
    """For each point, the one that stands for it. Pieces each have a copy of the points that they share."""
    if grid.pieces == 1:
        return np.arange(len(grid.points))
    _, first, group = np.unique(grid.points, axis=0, return_index=True, return_inverse=True)
    return first[group.ravel()]


def _parse(path: Path) -> Any:
    import meshio

    # On a bad file meshio prints, exits, or raises whatever its parser happens to trip over.
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            return meshio.read(path)
    except (Exception, SystemExit) as error:
        reason = printed.getvalue() if isinstance(error, SystemExit) else str(error)
        raise InputError(
            f"{path}: cannot be read as a mesh ({' '.join(reason.split())[:200] or type(error).__name__}). "
            "Save it as Gmsh .msh or Abaqus .inp."
        ) from None


def _cell_sets(mesh: Any) -> Iterator[tuple[str, Any, Indices]]:
    """Named sets, and the integer tags by which most formats mark their groups, block by block."""
    for name, parts in mesh.cell_sets.items():
        for block, chosen in zip(mesh.cells, parts, strict=False):
            if not name.startswith("gmsh:") and chosen is not None and len(chosen):
                yield name, block, np.asarray(chosen, dtype=np.int64)
    for key, parts in mesh.cell_data.items():
        for block, tags in zip(mesh.cells, parts, strict=False):
            if block.type not in _LINE_TYPES or tags.dtype.kind not in "iu" or tags.size != len(block):
                continue
            for tag in np.unique(tags).tolist():
                for name in _tag_names(mesh, key, tag):
                    yield name, block, np.flatnonzero(tags == tag)


def _tag_names(mesh: Any, key: str, tag: int) -> list[str]:
    if key == "gmsh:physical":
        named = [name.strip() for name, value in mesh.field_data.items() if list(value) == [tag, 1]]
        return named or [str(tag)]
    if key == "cell_tags":
        # MED files, as Salome writes them, list the groups of each family of cells.
        return list(getattr(mesh, "cell_tags", {}).get(tag, []))
    return [f"{key}={tag}"]

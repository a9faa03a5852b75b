"""VTK's XML files: an unstructured grid with values on it, and a series of such grids."""

import base64
import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
from numpy.typing import NDArray

from fe_models.formats.grid import Arrays, Grid, from_blocks
from fe_models.formats.vtk_xml import NUMBER_TYPES

QUADRATIC_QUAD, QUADRATIC_HEXAHEDRON = 23, 25
_LAGRANGE_AND_BEZIER_HEXAHEDRA = (72, 79)

# Smaller files are written faster than they are compressed.
_POINTS_WORTH_COMPRESSING = 5000
_TYPES = {code: name for name, code in NUMBER_TYPES.items()}
# ParaView warps by the array that is named as the vectors. The others give curved cells their shape.
_ROLES = {
    "displacement": "Vectors",
    "HigherOrderDegrees": "HigherOrderDegrees",
    "RationalWeights": "RationalWeights",
}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class PointData(NamedTuple):
    """`values` is (points,) or (points, components). `components` may name the columns."""

    name: str
    values: NDArray[Any]
    components: Sequence[str] = ()


def write_grid(
    path: Path,
    points: NDArray[Any],
    cells: NDArray[np.int64],
    cell_type: int,
    fields: Iterable[PointData],
    **constants: float,
) -> None:
    """A .vtu file of one type of cell. `constants` are values of the whole grid."""
    fields = list(fields)
    grid = replace(
        from_blocks(points, [(cell_type, cells)]),
        point_data={field.name: field.values for field in fields},
        component_names={field.name: list(field.components) for field in fields},
        field_data={name: np.array([value], dtype=float) for name, value in constants.items()},
    )
    write_vtu(path, grid)


def with_only(grid: Grid, arrays: Arrays, *, at_cells: bool) -> Grid:
    """The same cells with these arrays in place of their own, and with the solver's node numbers."""
    on_points, on_cells = (
        {name: values for name, values in data.items() if _ROLES.get(name) == name}
        for data in (grid.point_data, grid.cell_data)
    )
    (on_cells if at_cells else on_points).update(arrays)
    if grid.node_numbers is not None:
        on_points["node"] = grid.node_numbers
    return replace(grid, point_data=on_points, cell_data=on_cells, field_data={}, component_names={})


def write_vtu(path: Path, grid: Grid) -> None:
    """A .vtu file of any cells."""
    compressed = len(grid.points) > _POINTS_WORTH_COMPRESSING
    root = _root("UnstructuredGrid")
    if compressed:
        root.set("compressor", "vtkZLibDataCompressor")
    if not grid.old_lagrange_order and np.isin(grid.types, _LAGRANGE_AND_BEZIER_HEXAHEDRA).any():
        root.set("version", "2.2")

    def add(parent: Element, tag: str, arrays: Arrays) -> None:
        group = SubElement(parent, tag, {_ROLES[name]: name for name in arrays if name in _ROLES})
        for name, values in arrays.items():
            kind = values.dtype.str[1:]
            attributes = {"NumberOfTuples": str(len(values))} if tag == "FieldData" else {}
            if values.ndim == 2:
                attributes["NumberOfComponents"] = str(values.shape[1])
            attributes |= {
                f"ComponentName{k}": part for k, part in enumerate(grid.component_names.get(name, ()))
            }
            array = SubElement(
                group, "DataArray", attributes, type=_TYPES[kind], Name=_as_text(name), format="binary"
            )
            array.text = _encoded(values.astype(f"<{kind}", copy=False).tobytes(), compressed)

    whole = SubElement(root, "UnstructuredGrid")
    if grid.field_data:
        add(whole, "FieldData", grid.field_data)
    piece = SubElement(
        whole, "Piece", NumberOfPoints=str(len(grid.points)), NumberOfCells=str(len(grid.types))
    )
    add(piece, "Points", {"Points": grid.points})
    add(piece, "Cells", _cell_arrays(grid))
    add(piece, "PointData", grid.point_data)
    if grid.cell_data:
        add(piece, "CellData", grid.cell_data)
    _write(root, path)


def _cell_arrays(grid: Grid) -> Arrays:
    """Polyhedra are in the older of VTK's two layouts, which every version reads."""
    arrays: Arrays = {
        "connectivity": grid.connectivity,
        "offsets": np.cumsum(grid.sizes),
        "types": grid.types.astype(np.uint8),
    }
    stream, ends = list[int](), np.full(len(grid.types), -1, dtype=np.int64)
    for cell, faces in sorted(grid.polyhedra.items()):
        stream += [len(faces), *(entry for face in faces for entry in (len(face), *face))]
        ends[cell] = len(stream)
    return arrays | ({"faces": np.array(stream, dtype=np.int64), "faceoffsets": ends} if stream else {})


def write_series(path: Path, title: str, files: Iterable[tuple[float, str]]) -> None:
    """A .pvd file that lists the grid files beside it, each with its time."""
    root = _root("Collection")
    collection = SubElement(root, "Collection")
    named = {"name": _as_text(title)} if title else {}
    for time, file in files:
        SubElement(collection, "DataSet", named, timestep=f"{time:.15g}", part="0", file=file)
    _write(root, path)


def _root(kind: str) -> Element:
    return Element("VTKFile", type=kind, version="1.0", byte_order="LittleEndian", header_type="UInt64")


def _as_text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _encoded(data: bytes, compressed: bool) -> str:
    """A header of byte counts, and the data. Compressed data is one block, encoded apart from its header."""
    if compressed and not data:
        return base64.b64encode(np.zeros(3, "<u8").tobytes()).decode()
    if not compressed:
        return base64.b64encode(np.array(len(data), "<u8").tobytes() + data).decode()
    block = zlib.compress(data, 1)
    header = np.array([1, len(data), len(data), len(block)], "<u8").tobytes()
    return (base64.b64encode(header) + base64.b64encode(block)).decode()


def _write(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)

"""VTK's unstructured grids: .vtu files of one piece or several, and .pvtu files that list pieces.

meshio is not used for these. It swaps raw appended arrays, and keeps only the last piece's cells.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fe_models.formats.grid import CELL_TYPES, Arrays, Grid, Indices, joined
from fe_models.formats.vtk_xml import Allowance, VtkXml, count_in, parse_xml
from umat_py.errors import InputError
from umat_py.io.files import read_bytes
from umat_py.limits import MAX_MESH_BYTES, MAX_TOML_BYTES

VTU_SUFFIXES = (".vtu", ".pvtu")
MAX_VTU_BYTES = 4 * MAX_MESH_BYTES
POLYHEDRON = 42

# The bits of vtkGhostType that mark a cell as a copy of another piece's, or as hidden.
_GHOST_CELL = 1 | 32
_MOST_NAMED_COMPONENTS = 9


def read_vtu(*paths: Path) -> Grid:
    """One grid from all the pieces of these files, without the ghost cells that pieces share."""
    allowance, pieces = Allowance(), list[Grid]()
    for path in (file for listing in paths for file in piece_files(listing)):
        data = read_bytes(path, MAX_VTU_BYTES)
        with _reading(path):
            pieces += _pieces(VtkXml(data, allowance))
    with _reading(paths[0]):
        return joined(pieces)


def piece_files(path: Path) -> list[Path]:
    """The files that hold a grid's values: those that a .pvtu file lists, or else the file itself."""
    if path.suffix.lower() != ".pvtu":
        return [path]
    data = read_bytes(path, 4 * MAX_TOML_BYTES)
    with _reading(path):
        names = [piece.get("Source", "") for piece in parse_xml(data).iterfind("PUnstructuredGrid/Piece")]
        if not names or not all(names) or len(set(names)) < len(names):
            raise ValueError("it should list each of its pieces once")
    return [path.parent / name.replace("\\", "/") for name in names]


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(
            f"{path}: cannot be read as a mesh in VTU format ({error}). Save it again from ParaView as VTU."
        ) from None


def _pieces(file: VtkXml) -> list[Grid]:
    elements = file.root.findall("UnstructuredGrid/Piece")
    if not elements:
        raise ValueError(f"it holds no unstructured grid; its type is '{file.root.get('type', '')[:40]}'")
    field_data = {
        name: file.array(array, count_in(array, "NumberOfTuples"))
        for name, array in _named_arrays(file.root.find("UnstructuredGrid/FieldData")).items()
        if array.get("NumberOfTuples")
    }
    version = tuple(map(int, re.findall("[0-9]{1,4}", file.root.get("version", ""))))
    return [
        replace(
            _without_ghosts(_piece(file, one)), field_data=field_data, old_lagrange_order=version < (2, 1)
        )
        for one in elements
    ]


def _piece(file: VtkXml, piece: Element) -> Grid:
    n_points, n_cells = count_in(piece, "NumberOfPoints"), count_in(piece, "NumberOfCells", "0")
    points, coordinates = np.empty((0, 3)), piece.find("Points/DataArray")
    if n_points:
        if coordinates is None:
            raise ValueError("a piece has no points")
        points = file.array(coordinates, n_points)
    if points.shape[1:] not in ((2,), (3,)) or not np.isfinite(points).all():
        raise ValueError("each point should have three finite coordinates")
    cells = _Cells(file, piece.find("Cells"), n_points, n_cells)
    at_points, at_cells = _named_arrays(piece.find("PointData")), _named_arrays(piece.find("CellData"))
    return Grid(
        np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1]))),
        cells.connectivity,
        cells.sizes,
        cells.types,
        _values(file, at_points, n_points),
        _values(file, at_cells, n_cells),
        component_names=_component_names(at_cells) | _component_names(at_points),
        polyhedra=cells.polyhedra(),
    )


def _named_arrays(parent: Element | None) -> dict[str, Element]:
    """Arrays of text or of bits are of no use here, and are passed over."""
    arrays = {}
    for array in () if parent is None else parent.iterfind("DataArray"):
        name = array.get("Name", "")
        if name in arrays:
            raise ValueError(f"two arrays are named '{name[:60]}'; each time step needs a file of its own")
        if name and array.get("type") not in ("String", "Bit"):
            arrays[name] = array
    return arrays


def _values(file: VtkXml, arrays: dict[str, Element], count: int) -> Arrays:
    return {name: file.array(array, count) for name, array in arrays.items()} if count else {}


def _component_names(arrays: dict[str, Element]) -> dict[str, list[str]]:
    keys = [f"ComponentName{index}" for index in range(_MOST_NAMED_COMPONENTS)]
    return {
        name: [array.attrib[key] for key in keys if key in array.attrib]
        for name, array in arrays.items()
        if keys[0] in array.attrib
    }


class _Cells:
    """A piece's cells, checked against its points and their types."""

    def __init__(self, file: VtkXml, element: Element | None, n_points: int, n_cells: int) -> None:
        self._file, self._arrays, self._n_points = file, _named_arrays(element), n_points
        self.types = self._integers("types", n_cells)
        self.connectivity, self.sizes = self._lists("connectivity", "offsets", n_cells, n_points)
        if ((self.types < 0) | (self.types > 255)).any():
            raise ValueError("a cell's type is not one of VTK's")
        for name, (cell_type, size) in CELL_TYPES.items():
            if (self.sizes[self.types == cell_type] != size).any():
                raise ValueError(f"a {name} cell does not have {size} points")

    def _integers(self, name: str, count: int) -> Indices:
        if count == 0:
            return np.empty(0, dtype=np.int64)
        if name not in self._arrays:
            raise ValueError(f"its cells lack the array '{name}'")
        values = self._file.array(self._arrays[name], count)
        if values.ndim > 1 or values.dtype.kind == "f":
            raise ValueError(f"array '{name}' should be a plain list of integers")
        return values.astype(np.int64)

    def _lists(self, name: str, ends_name: str, count: int, limit: int) -> tuple[Indices, Indices]:
        """Lists that are stored end to end, with entries below `limit`, and the size of each."""
        ends = self._integers(ends_name, count)
        sizes = np.diff(ends, prepend=0)
        if (ends < 0).any() or (sizes < 0).any():
            raise ValueError(f"array '{ends_name}' should not fall")
        return _below(self._integers(name, int(ends[-1]) if count else 0), limit), sizes

    def polyhedra(self) -> dict[int, list[Indices]]:
        cells = np.flatnonzero(self.types == POLYHEDRON).tolist()
        if not cells:
            return {}
        faces = self._face_streams(cells) if "faces" in self._arrays else self._shared_faces(cells)
        points = _split(self.connectivity, self.sizes)
        for cell in cells:
            if (
                min(map(len, faces[cell]), default=0) < 3
                or not np.isin(np.concatenate(faces[cell]), points[cell]).all()
            ):
                raise ValueError(f"the faces of polyhedron {cell} do not fit its points")
        return faces

    def _shared_faces(self, cells: Sequence[int]) -> dict[int, list[Indices]]:
        """From file version 2.3, each polyhedron lists its faces by number."""
        numbers, counts = self._lists("polyhedron_to_faces", "polyhedron_offsets", len(self.types), 2**62)
        n_faces = int(numbers.max(initial=-1)) + 1
        faces = _split(*self._lists("face_connectivity", "face_offsets", n_faces, self._n_points))
        of_cell = _split(numbers, counts)
        return {cell: [faces[number] for number in of_cell[cell]] for cell in cells}

    def _face_streams(self, cells: Sequence[int]) -> dict[int, list[Indices]]:
        """Before that, each gives its count of faces, and then each face's count of points and the points."""
        ends = self._integers("faceoffsets", len(self.types))
        stream, polyhedra, at = self._integers("faces", max(int(ends.max()), 0)), {}, 0
        for cell in cells:
            faces, at = [], at + 1
            while at < ends[cell] and stream[at] > 0:
                faces.append(stream[at + 1 : at + 1 + int(stream[at])])
                at += 1 + int(stream[at])
            if at != ends[cell]:
                raise ValueError(f"the faces of polyhedron {cell} are damaged")
            polyhedra[cell] = faces
        return polyhedra


def _split(entries: Indices, sizes: Indices) -> list[Indices]:
    return np.split(entries, np.cumsum(sizes)[:-1])


def _below(entries: Indices, limit: int) -> Indices:
    if ((entries < 0) | (entries >= limit)).any():
        raise ValueError("a cell uses a point or a face that is not listed")
    return entries


def _without_ghosts(piece: Grid) -> Grid:
    """A solver need not keep the values of ghost cells, or of the points that only they use, up to date."""
    marks = piece.cell_data.get("vtkGhostType")
    if marks is None or marks.ndim > 1 or marks.dtype != np.uint8:
        return piece
    is_own = marks & _GHOST_CELL == 0
    has_point = np.ones(len(piece.points), dtype=bool)
    has_point[piece.connectivity] = False
    has_point[piece.connectivity[np.repeat(is_own, piece.sizes)]] = True
    return piece.part(has_point, is_own)

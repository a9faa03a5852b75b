"""A mesh of any cells with values on it, in VTK's cell types and node order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from umat_py.tensors import Array

Indices = NDArray[np.int64]
Arrays = dict[str, NDArray[Any]]

# VTK's number and the node count of each cell that has a fixed one, under meshio's names.
CELL_TYPES = {
    "vertex": (1, 1),
    "line": (3, 2),
    "triangle": (5, 3),
    "pixel": (8, 4),
    "quad": (9, 4),
    "tetra": (10, 4),
    "voxel": (11, 8),
    "hexahedron": (12, 8),
    "wedge": (13, 6),
    "pyramid": (14, 5),
    "line3": (21, 3),
    "triangle6": (22, 6),
    "quad8": (23, 8),
    "tetra10": (24, 10),
    "hexahedron20": (25, 20),
    "wedge15": (26, 15),
    "pyramid13": (27, 13),
    "quad9": (28, 9),
    "hexahedron27": (29, 27),
    "wedge12": (31, 12),
    "wedge18": (32, 18),
    "hexahedron24": (33, 24),
}


@dataclass(frozen=True, eq=False)
class Grid:
    """`connectivity` lists the points of one cell after another, and `sizes` says how many each has.

    An array is (count,) or (count, components); `component_names` holds those that the file gives.
    `polyhedra` holds, by cell, the points of each face. `node_numbers` are the solver's own, if known.
    `old_lagrange_order` marks Lagrange and Bézier hexahedra in the node order of file versions before 2.1.
    """

    points: Array
    connectivity: Indices
    sizes: Indices
    types: Indices
    point_data: Arrays = field(default_factory=dict)
    cell_data: Arrays = field(default_factory=dict)
    field_data: Arrays = field(default_factory=dict)
    component_names: dict[str, list[str]] = field(default_factory=dict)
    polyhedra: dict[int, list[Indices]] = field(default_factory=dict)
    node_numbers: Indices | None = None
    old_lagrange_order: bool = False
    pieces: int = 1

    @property
    def starts(self) -> Indices:
        """Where each cell begins in `connectivity`."""
        return np.cumsum(self.sizes) - self.sizes

    def cell(self, index: int) -> Indices:
        start = self.starts[index]
        return self.connectivity[start : start + self.sizes[index]]

    def cells_within(self, has_point: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which cells use only the marked points."""
        cell_of_entry = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return np.bincount(cell_of_entry[~has_point[self.connectivity]], minlength=len(self.sizes)) == 0

    def part(self, has_point: NDArray[np.bool_], has_cell: NDArray[np.bool_]) -> "Grid":
        """The marked points and cells. The cells must use no other points."""
        new_point, new_cell = np.cumsum(has_point) - 1, np.cumsum(has_cell) - 1
        return replace(
            self,
            points=self.points[has_point],
            connectivity=new_point[self.connectivity[np.repeat(has_cell, self.sizes)]],
            sizes=self.sizes[has_cell],
            types=self.types[has_cell],
            point_data={name: values[has_point] for name, values in self.point_data.items()},
            cell_data={name: values[has_cell] for name, values in self.cell_data.items()},
            polyhedra={
                int(new_cell[cell]): [new_point[face] for face in faces]
                for cell, faces in self.polyhedra.items()
                if has_cell[cell]
            },
            node_numbers=None if self.node_numbers is None else self.node_numbers[has_point],
        )


def from_blocks(points: Array, blocks: Iterable[tuple[int, Indices]]) -> Grid:
    """From 2-D or 3-D points, and blocks of cells: VTK's type, and the points as (cells, nodes)."""
    types, cells = [np.empty(0, dtype=np.int64)], [np.empty((0, 0), dtype=np.int64)]
    for cell_type, block in blocks:
        types.append(np.full(len(block), cell_type, dtype=np.int64))
        cells.append(np.asarray(block, dtype=np.int64))
    return Grid(
        np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        np.concatenate([block.ravel() for block in cells]),
        np.concatenate([np.full(len(block), block.shape[1], dtype=np.int64) for block in cells]),
        np.concatenate(types),
    )


def from_meshio(mesh: Any) -> Grid:
    """Raises ValueError for cells that are not in `CELL_TYPES`, or that use points which are not there."""
    for block in mesh.cells:
        if block.type not in CELL_TYPES:
            raise ValueError(f"it holds {block.type} cells")
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points):
            raise ValueError("a cell uses a point that is not listed")
    grid = from_blocks(mesh.points, [(CELL_TYPES[block.type][0], block.data) for block in mesh.cells])
    cell_data = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
    return replace(grid, point_data=dict(mesh.point_data), cell_data=cell_data)


def joined(pieces: Sequence[Grid]) -> Grid:
    """One grid, in which each piece keeps its own points. Raises ValueError if their arrays disagree."""
    pieces = [piece for piece in pieces if len(piece.points)] or pieces[:1]
    if len(pieces) == 1:
        return pieces[0]
    point_counts, cell_counts = [len(one.points) for one in pieces], [len(one.types) for one in pieces]
    first_points, first_cells = np.cumsum([0, *point_counts[:-1]]), np.cumsum([0, *cell_counts[:-1]])
    component_names: dict[str, list[str]] = {}
    for piece in pieces:
        for name, components in piece.component_names.items():
            if component_names.setdefault(name, components) != components:
                raise ValueError(f"its pieces name the components of '{name[:60]}' differently")
    return Grid(
        np.concatenate([piece.points for piece in pieces]),
        np.concatenate([one.connectivity + first for one, first in zip(pieces, first_points, strict=True)]),
        np.concatenate([piece.sizes for piece in pieces]),
        np.concatenate([piece.types for piece in pieces]),
        _joined_arrays([piece.point_data for piece in pieces], point_counts),
        _joined_arrays([piece.cell_data for piece in pieces], cell_counts),
        pieces[0].field_data,
        component_names,
        {
            int(cell + first_cell): [face + first_point for face in faces]
            for piece, first_point, first_cell in zip(pieces, first_points, first_cells, strict=True)
            for cell, faces in piece.polyhedra.items()
        },
        old_lagrange_order=pieces[0].old_lagrange_order,
        pieces=sum(piece.pieces for piece in pieces),
    )


def _joined_arrays(pieces: Sequence[Arrays], counts: Sequence[int]) -> Arrays:
    """An array that some pieces lack is all NaN, so that it is neither used nor silently missed."""
    arrays, holders = {}, [piece for piece, count in zip(pieces, counts, strict=True) if count]
    for name in dict.fromkeys(name for piece in holders for name in piece):
        parts = [piece[name] for piece in holders if name in piece]
        if len({part.shape[1:] for part in parts}) > 1:
            raise ValueError(f"its pieces give '{name[:60]}' different numbers of components")
        if len(parts) == len(holders):
            arrays[name] = np.concatenate(parts)
        else:
            arrays[name] = np.broadcast_to(np.nan, (sum(counts), *parts[0].shape[1:]))
    return arrays

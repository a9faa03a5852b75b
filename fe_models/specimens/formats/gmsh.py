"""Reads Gmsh's MSH 2.2 and 4.1, ASCII and binary, and the ASCII form of 4.0.

meshio's reader is not used: it takes a missing node for the last one, loses the element numbers that
messages need and all but one of a curve's unnamed groups, and fails on files saved with "save all".
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fe_models.specimens.formats.raw import RawMesh, check_counts, no_cells, padded, unusable_cells
from fe_models.specimens.model import Indices
from umat_py.errors import InputError, warn
from umat_py.tensors import Array

# Gmsh's element type: dimension and node count.
_TYPES = {15: (0, 1), 1: (1, 2), 8: (1, 3), 2: (2, 3), 9: (2, 6), 3: (2, 4), 16: (2, 8), 10: (2, 9)}
_SOLID_TYPES = {4, 5, 6, 7, 11, 12, 13, 14, 17, 18, 19}


class Layout(NamedTuple):
    version: float
    binary: bool
    size_bytes: int


class _Block(NamedTuple):
    """Elements of one type in the same physical groups. A row is a label and then node tags."""

    dimension: int
    groups: list[int]
    rows: Indices


class _Entities(NamedTuple):
    """By dimension and tag: the physical groups of each entity, and the partitions of each surface."""

    groups: dict[tuple[int, int], list[int]]
    partitions: dict[int, list[int]]


class _Section:
    """The numbers of one section in order, whether they are written as text or as bytes."""

    def __init__(self, body: bytes, name: str, layout: Layout) -> None:
        self.name, self.body, self.position = name, body, 0
        self.binary, self.version = layout.binary, layout.version
        self.size_type = f"<u{layout.size_bytes}"
        if not self.binary:
            try:
                self.values = np.fromstring(self.body, sep=" ")
            except (ValueError, DeprecationWarning):
                raise ValueError(f"its ${name} section holds text that is not a number") from None

    def take(self, count: int, dtype: np.dtype | str) -> NDArray:
        width = np.dtype(dtype).itemsize if self.binary else 1
        start, self.position = self.position, self.position + count * width
        if count < 0 or self.position > len(self.body if self.binary else self.values):
            raise ValueError(f"its ${self.name} section is shorter than its counts say")
        if self.binary:
            return np.frombuffer(self.body, dtype, count, start)
        return self.values[start : self.position]

    def ints(self, count: int, dtype: str = "<i4") -> Indices:
        return _whole(self.take(count, dtype))

    def sizes(self, count: int) -> Indices:
        return self.ints(count, self.size_type)

    def size(self) -> int:
        return int(self.sizes(1)[0])

    def leading_count(self) -> int:
        """MSH 2 gives a section's count as a line of text even in a binary file."""
        if not self.binary:
            return self.size()
        self.position = self.body.index(b"\n") + 1
        return int(self.body[: self.position])

    def finish(self) -> None:
        if self.body[self.position :].strip() if self.binary else self.position < len(self.values):
            raise ValueError(f"its ${self.name} section is longer than its counts say")


def _sections(data: bytes, name: str, layout: Layout) -> Iterator[_Section]:
    """A section may come more than once. Each must have been read to its end when the next is asked for."""
    opening, end = re.compile(rb"(?m)^[ \t]*\$" + name.encode() + rb"[ \t\r]*\n"), 0
    while start := opening.search(data, end):
        end = data.find(b"$End" + name.encode(), start.end())
        if end < 0:
            raise ValueError(f"its ${name} section is cut short")
        section = _Section(data[start.end() : end], name, layout)
        yield section
        section.finish()


def msh_format(data: bytes) -> Layout | None:
    """What the file's header says, or None if it is not Gmsh's."""
    header = re.search(rb"\$MeshFormat\s+(\d(?:\.\d+)?)\s+([01])\s+([48])\s", data)
    return Layout(float(header[1]), header[2] == b"1", int(header[3])) if header else None


def read_gmsh(path: Path, data: bytes, layout: Layout) -> RawMesh:
    try:
        if layout.version < 3:
            sections = chain(*(_sections(data, name, layout) for name in ("Nodes", "ParametricNodes")))
            nodes = [_nodes_2(path, section) for section in sections]
            read_elements = partial(_elements_2, path)
        else:
            nodes = [block for one in _sections(data, "Nodes", layout) for block in _nodes_4(path, one)]
            read_elements = partial(_elements_4, path, _entities(data, layout))
        blocks = [block for one in _sections(data, "Elements", layout) for block in read_elements(one)]
        if not nodes or b"$EndElements" not in data:
            raise ValueError("its $Nodes or $Elements section is missing or cut short")
        tags, points = (np.concatenate(parts) for parts in zip(*nodes, strict=True))
        return _assemble(path, tags, points, blocks, _group_names(data))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: a damaged Gmsh file: {error}. Save it again from Gmsh.") from None


def _whole(values: NDArray) -> Indices:
    if not np.all((np.abs(values) < 2**53) & (values == np.floor(values))):
        raise ValueError("a count or a tag is not a whole number")
    return values.astype(np.int64)


def _element_type(path: Path, code: int) -> tuple[int, int]:
    if code not in _TYPES:
        raise unusable_cells(path, f"{'3-D' if code in _SOLID_TYPES else 'high-order'} (Gmsh type {code})")
    return _TYPES[code]


def _nodes_2(path: Path, section: _Section) -> tuple[Indices, Array]:
    count = section.leading_count()
    check_counts(path, nodes=count)
    if section.name == "ParametricNodes":
        return _parametric_nodes_2(section, count)
    if section.binary:
        records = section.take(count, np.dtype([("tag", "<i4"), ("point", "<f8", 3)]))
        return _whole(records["tag"]), records["point"]
    rows = section.take(4 * count, "<f8").reshape(-1, 4)
    return _whole(rows[:, 0]), rows[:, 1:]


def _parametric_nodes_2(section: _Section, count: int) -> tuple[Indices, Array]:
    """Each node also gives its entity's dimension and tag, and its u on a curve or (u, v) on a surface."""
    tags, points = np.empty(count, dtype=np.int64), np.empty((count, 3))
    for row in range(count):
        tags[row], points[row] = section.ints(1)[0], section.take(3, "<f8")
        dimension, _entity = section.ints(2).tolist()
        section.take(dimension if dimension < 3 else 0, "<f8")
    return tags, points


def _elements_2(path: Path, section: _Section) -> Iterator[_Block]:
    remaining = section.leading_count()
    # A cell is listed once for each group that it is in, and boundary lines count too.
    check_counts(path, cells=remaining // 4)
    rows: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
    partitions = set()
    while remaining > 0:
        if section.binary:
            code, count, tag_count = section.ints(3).tolist()
            labels = []
        else:
            *labels, code, tag_count = section.ints(3).tolist()
            count = 1
        if count < 1 or tag_count < 0:
            raise ValueError("an element has a negative count")
        node_count = _element_type(path, code)[1]
        width = 1 - len(labels) + tag_count + node_count
        for rest in section.ints(count * width).reshape(count, width).tolist():
            row = labels + rest
            rows[code, row[1] if tag_count else 0].append([row[0], *row[-node_count:]])
            partitions.add(row[4] if tag_count > 3 and row[3] else 0)
        remaining -= count
    if len(partitions) == 1 and any(partitions):
        warn(
            "mesh.one-partition",
            f"{path}: holds only one partition. If the mesh has more, save them all in one file.",
        )
    for (code, group), members in rows.items():
        yield _Block(_TYPES[code][0], [group] if group else [], np.array(members))


def _entities(data: bytes, layout: Layout) -> _Entities:
    found = _Entities({}, {})
    for section in _sections(data, "Entities", layout):
        for dimension in _entity_dimensions(section):
            tag = int(section.ints(1)[0])
            found.groups[dimension, tag] = _rest_of_entity(section, dimension)
    for section in _sections(data, "PartitionedEntities", layout):
        section.size()
        section.ints(2 * section.size())
        for dimension in _entity_dimensions(section):
            tag, parent_dimension, parent = section.ints(3).tolist()
            partitions = section.ints(section.size()).tolist()
            own = _rest_of_entity(section, dimension)
            # An entity of less dimension than its parent is a border between partitions, and in no group.
            is_a_piece = parent_dimension == dimension
            found.groups[dimension, tag] = found.groups.get((dimension, parent), own) if is_a_piece else []
            if dimension == 2 and is_a_piece:
                found.partitions[tag] = partitions
    return found


def _entity_dimensions(section: _Section) -> Iterator[int]:
    return (dimension for dimension, count in enumerate(section.sizes(4)) for _ in range(count))


def _rest_of_entity(section: _Section, dimension: int) -> list[int]:
    """Its physical groups, which stand between its bounding box and the entities that bound it."""
    section.take(6 if dimension or section.version == 4 else 3, "<f8")
    groups: list[int] = np.abs(section.ints(section.size())).tolist()
    if dimension:
        section.ints(section.size())
    return groups


def _counts_4(section: _Section) -> list[int]:
    """The numbers of blocks and of their members. Version 4.1 adds the least and the greatest tag."""
    return [int(count) for count in section.sizes(2 if section.version == 4 else 4)[:2]]


def _block_header_4(section: _Section) -> tuple[int, int, int, int]:
    """The entity's dimension and tag, a code, and the number of members."""
    first, second, code = section.ints(3).tolist()
    dimension, entity = (second, first) if section.version == 4 else (first, second)
    return dimension, entity, code, section.size()


def _nodes_4(path: Path, section: _Section) -> Iterator[tuple[Indices, Array]]:
    block_count, total = _counts_4(section)
    check_counts(path, nodes=max(total, block_count))
    for _ in range(block_count):
        dimension, _entity, parametric, count = _block_header_4(section)
        width = 3 + (abs(dimension) if parametric else 0)
        if section.version == 4:
            rows = section.take(count * (1 + width), "<f8").reshape(count, 1 + width)
            yield _whole(rows[:, 0]), rows[:, 1:4]
        else:
            yield section.sizes(count), section.take(count * width, "<f8").reshape(count, width)[:, :3]


def _elements_4(path: Path, entities: _Entities, section: _Section) -> Iterator[_Block]:
    block_count, total = _counts_4(section)
    check_counts(path, cells=max(total // 4, block_count))
    present: set[int] = set()
    for _ in range(block_count):
        entity_dimension, entity, code, count = _block_header_4(section)
        dimension, node_count = _element_type(path, code)
        rows = section.sizes(count * (1 + node_count)).reshape(-1, 1 + node_count)
        present.update(entities.partitions.get(entity, ()) if dimension == 2 else ())
        yield _Block(dimension, entities.groups.get((entity_dimension, entity), []), rows)
    # If there are physical groups, Gmsh saves only the surfaces that are in one.
    saved = [tag for tag in entities.partitions if entities.groups[2, tag]] or entities.partitions
    wanted = {partition for tag in saved for partition in entities.partitions[tag]}
    if present and wanted - present:
        raise InputError(
            f"{path}: holds only {len(present)} of the mesh's {len(wanted | present)} partitions. "
            "Save them all in one file, with Mesh.PartitionSplitMeshFiles = 0."
        )


def _group_names(data: bytes) -> dict[tuple[int, int], str]:
    section = data.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0]
    lines = re.findall(r'(?m)^[ \t]*(\d)[ \t]+(\d{1,18})[ \t]+"(.*)"', section.decode(errors="replace"))
    names = {(int(dimension), int(tag)): name.strip() for dimension, tag, name in lines}
    # A partitioned MSH 2 file may give each partition's share of a group a name of its own.
    for (dimension, tag), name in names.items():
        if share := re.fullmatch(r"_part\{\d+\}_physical\{(\d{1,18})\}_dim\{\d\}", name):
            names[dimension, tag] = names.get((dimension, int(share[1]))) or share[1]
    return names


def _assemble(
    path: Path, tags: Indices, points: Array, blocks: list[_Block], names: dict[tuple[int, int], str]
) -> RawMesh:
    order = np.argsort(tags)
    tags = tags[order]
    if len(tags) == 0 or np.any(np.diff(tags) == 0):
        raise ValueError("it has no nodes, or two nodes have the same tag")
    cells, labels = [], []
    members: list[dict[str, list[Indices]]] = [defaultdict(list) for _ in range(3)]
    for dimension, groups, rows in blocks:
        nodes = np.minimum(np.searchsorted(tags, rows[:, 1:]), len(tags) - 1)
        for row, column in np.argwhere(tags[nodes] != rows[:, 1:])[:1]:
            raise ValueError(f"element {rows[row, 0]} uses node {rows[row, 1 + column]}, which is not listed")
        if dimension == 2:
            cells.append(padded(nodes))
            labels.append(rows[:, 0])
        for group in groups:
            members[dimension][names.get((dimension, group)) or str(group)].append(nodes[:, :2])
    if not cells:
        raise no_cells(path, "Gmsh saves only what is in a physical group: add a Physical Surface.")
    of_points, of_curves, of_surfaces = members
    return RawMesh(
        points[order],
        np.concatenate(cells),
        np.concatenate(labels),
        node_sets={name: np.concatenate(parts).ravel() for name, parts in of_points.items()},
        edge_sets={name: np.concatenate(parts) for name, parts in of_curves.items()},
        regions=list(of_surfaces),
    )

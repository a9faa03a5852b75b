"""The surfaces of an Abaqus deck: faces of elements or lists of nodes, and combinations of either."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fe_models.specimens.formats.abaqus_deck import Deck, Element, Key, qualified
from fe_models.specimens.formats.abaqus_syntax import Block, Line
from umat_py.errors import suggest, warn

_TYPES = (
    *("ELEMENT", "NODE", "SEGMENTS", "CYLINDER", "REVOLUTION", "BSPLINE", "USER"),
    *("CUTTINGSURFACE", "EULERIANMATERIAL"),
)
_COMBINATIONS = ("UNION", "INTERSECTION", "DIFFERENCE")

# The two ends of a face, or one node.
Member = tuple[Key, ...]


@dataclass
class Surface:
    """Only the kinds ELEMENT and NODE have members."""

    name: str
    kind: str
    members: dict[Member, None] = field(default_factory=dict)


class Surfaces:
    """As with a set, a name that is defined again gains the new members."""

    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        self.by_name: dict[str, Surface] = {}
        # A surface may be combined from others that are defined further down.
        for scope, block in sorted(deck.surfaces, key=lambda item: _is_derived(item[1])):
            name = qualified(scope, block.required("NAME"))
            lines = list(filter(Line.fields, block.data))
            read = self._derived if _is_derived(block) else self._listed
            kind, members = read(scope, block, lines)
            surface = self.by_name.setdefault(name.upper(), Surface(name, kind))
            if surface.kind != kind:
                raise block.line.error(f"the surface {name[:80]!r} already has another TYPE. Rename one.")
            surface.members.update(dict.fromkeys(members))

    def _listed(self, scope: str, block: Block, lines: list[Line]) -> tuple[str, list[Member]]:
        deck, kind = self._deck, block.choice("TYPE", _TYPES)
        if kind == "NODE":
            groups = (deck.members(deck.node_sets, scope, line.fields()[0], line) for line in lines)
            return kind, [(key,) for group in groups for key in group]
        return kind, [
            face for line in lines for face in self._faces(scope, line)
        ] if kind == "ELEMENT" else []

    def _faces(self, scope: str, line: Line) -> Iterator[Member]:
        """Face S1 to S4 of some elements, or else those of their faces that no other element shares."""
        deck, (entry, face) = self._deck, [*line.fields(), ""][:2]
        keys = deck.members(deck.element_sets, scope, entry, line) if entry else deck.elements
        for sides in (_sides(deck.elements[key]) for key in keys if key in deck.elements):
            names = [f"S{number + 1}" for number in range(len(sides))]
            if not face:
                yield from (side for side in sides if self._uses[frozenset(side)] == 1)
            elif face.upper() in names:
                yield sides[names.index(face.upper())]
            elif sides:
                raise line.error(
                    f"{face[:20]!r} is not a face of these elements. Choose from {', '.join(names)}."
                )

    @cached_property
    def _uses(self) -> Counter[frozenset[Key]]:
        return Counter(frozenset(side) for one in self._deck.elements.values() for side in _sides(one))

    def _derived(self, scope: str, block: Block, lines: list[Line]) -> tuple[str, list[Member]]:
        is_cropped = "CROP" in block.options
        naming = lines[:1] if is_cropped else lines
        sources = [self._named(scope, entry, line) for line in naming for entry in line.fields() if entry]
        if len({source.kind for source in sources}) != 1:
            raise block.line.error("list the surfaces to start from below this line, all of one TYPE.")
        first, operation = sources[0], block.choice("COMBINE", _COMBINATIONS)
        if is_cropped:
            return first.kind, self._cropped(first, block, lines[1:])
        if operation == "UNION":
            return first.kind, [member for source in sources for member in source.members]
        if len(sources) != 2:
            raise block.line.error(f"COMBINE={operation} takes two surfaces, but {len(sources)} are listed.")
        is_kept = operation == "INTERSECTION"
        return first.kind, [member for member in first.members if (member in sources[1].members) == is_kept]

    def _named(self, scope: str, entry: str, line: Line) -> Surface:
        name = qualified(scope, entry)
        if name.upper() not in self.by_name:
            known = [surface.name[:80] for surface in self.by_name.values()][-40:]
            hint = suggest(name, known) if known else "Define it above this line."
            raise line.error(f"the surface {entry[:80]!r} is not defined. {hint}")
        self._deck.spend(len(self.by_name[name.upper()].members), line)
        return self.by_name[name.upper()]

    def _cropped(self, source: Surface, block: Block, box: list[Line]) -> list[Member]:
        """The members that have a node in the box."""
        if len(box) != 1:
            warn(
                "mesh.empty-surface",
                f"{block.line.path}: line {block.line.number}: this surface is left empty. "
                "CROP is read only with one box, along the global axes.",
            )
            return []
        low, high = np.sort(np.reshape(box[0].reals(6), (2, 3)), axis=0)
        points = {key: self._deck.nodes.get(key, np.nan) for member in source.members for key in member}
        inside = {key for key, point in points.items() if np.all((low <= point) & (point <= high))}
        return [member for member in source.members if inside.intersection(member)]


def _is_derived(block: Block) -> bool:
    return "COMBINE" in block.options or "CROP" in block.options


def _sides(element: Element) -> list[Member]:
    corners = [] if element.is_line else element.nodes[: 3 if len(element.nodes) in (3, 6) else 4]
    return list(zip(corners, corners[1:] + corners[:1], strict=True))

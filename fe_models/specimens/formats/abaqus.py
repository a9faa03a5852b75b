"""Reads the mesh of an Abaqus deck. Its materials, loads and steps are passed over."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fe_models.specimens.formats.abaqus_deck import Deck, Key
from fe_models.specimens.formats.abaqus_surfaces import Member, Surfaces
from fe_models.specimens.formats.raw import RawMesh, no_cells, padded
from fe_models.specimens.model import Indices
from umat_py.errors import warn


def read_abaqus(path: Path) -> RawMesh:
    deck = Deck(path)
    row_of = {key: row for row, key in enumerate(deck.nodes)}
    by_node_count, labels = defaultdict(list), defaultdict(list)
    for (_, label), element in deck.elements.items():
        for missing in (key for key in element.nodes if key not in row_of):
            raise element.line.error(f"element {label} uses node {missing[1]}, which is not defined.")
        if not element.is_line:
            by_node_count[len(element.nodes)].append([row_of[key] for key in element.nodes])
            labels[len(element.nodes)].append(label)
    if not by_node_count:
        raise no_cells(path, "The deck needs *Element, type=CAX3, CAX4, CAX6 or CAX8, or one of their kin.")
    if len(deck.materials) > 1:
        warn(
            "mesh.several-materials",
            f"{path}: the deck has {len(deck.materials)} materials, but the case's one is used throughout.",
        )

    def rows(keys: Iterable[Key]) -> Indices:
        return np.array([row_of[key] for key in keys if key in row_of], dtype=np.int64)

    node_sets, edge_sets, regions = _named_sets(deck)
    return RawMesh(
        np.array(list(deck.nodes.values())),
        np.concatenate([padded(np.array(cells)) for cells in by_node_count.values()]),
        np.concatenate(list(labels.values())),
        node_sets={name: rows(keys) for name, keys in node_sets.items()},
        edge_sets={
            name: rows(key for edge in edges for key in edge).reshape(-1, 2)
            for name, edges in edge_sets.items()
        },
        regions=regions,
    )


def _named_sets(deck: Deck) -> tuple[dict[str, list[Key]], dict[str, list[Member]], list[str]]:
    node_sets = {found.name: list(found.members) for found in deck.node_sets.values()}
    edge_sets: dict[str, list[Member]] = {}
    regions = []
    for found in deck.element_sets.values():
        elements = [deck.elements[key] for key in found.members if key in deck.elements]
        if lines := [element.nodes for element in elements if element.is_line]:
            # A three-node line lists its middle node second.
            edge_sets[found.name] = [(nodes[0], nodes[-1]) for nodes in lines]
        else:
            regions.append(found.name)
    for surface in Surfaces(deck).by_name.values():
        if surface.kind == "NODE":
            node_sets[surface.name] = [key for (key,) in surface.members]
        elif surface.kind == "ELEMENT":
            edge_sets[surface.name] = list(surface.members)
    return node_sets, edge_sets, regions

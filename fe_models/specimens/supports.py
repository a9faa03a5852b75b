"""The roles `support` and `fixed`, which may hold lone nodes and inner lines as well as the outline."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fe_models.specimens.boundaries import Mask, find_name, named_sides, sides_between
from fe_models.specimens.formats.raw import ABSENT, RawMesh
from fe_models.specimens.model import SUPPORTS, Indices, Mesh
from fe_models.specimens.topology import Patch, place
from umat_py.errors import warn


class Held(NamedTuple):
    """Which of a patch's sides are held along their length, and the nodes of the file that are held."""

    sides: Mask
    nodes: Indices


def named_support(raw: RawMesh, patch: Patch, role: str, names: Iterable[str]) -> Held:
    """As in the mesh's own solver, a side is held all along if all of its nodes are."""
    sides, nodes = np.zeros(len(patch.cell), dtype=bool), np.empty(0, dtype=np.int64)
    for name in names:
        found = find_name(name, [*raw.edge_sets, *raw.node_sets])
        if found is None:
            sides[patch.outline[named_sides(raw, patch, role, name)]] = True
            continue
        pairs = raw.edge_sets.get(found, np.empty((0, 2), dtype=np.int64))
        listed = raw.node_sets.get(found, np.empty(0, dtype=np.int64))
        nodes = np.union1d(nodes, _in_the_mesh(patch, np.union1d(listed, pairs), role, name))
        is_listed = np.isin([patch.start, patch.end, patch.midside], [ABSENT, *listed]).all(axis=0)
        sides |= is_listed | sides_between(patch, pairs)
    return Held(sides & ((patch.twin == ABSENT) | (patch.twin > np.arange(len(sides)))), nodes)


def _in_the_mesh(patch: Patch, nodes: Indices, role: str, name: str) -> Indices:
    is_used = np.isin(nodes, [patch.start, patch.midside])
    key = f"specimen.boundaries.{role}"
    if not is_used.any():
        raise patch.error(
            f"{key}: {name!r} holds no node of any element. Name nodes of the mesh itself; "
            "in Gmsh, make the point an end of a curve, or embed it in the surface."
        )
    if not is_used.all():
        warn(
            "mesh.unused-nodes",
            f"{patch.origin}: {key}: {np.sum(~is_used)} nodes of {name!r} are in no element, and left out.",
        )
    return nodes[is_used]


def lone_nodes(patch: Patch, held: Held, mesh: Mesh) -> Indices:
    """The held nodes that are on no held side, in the form of `Mesh.boundaries`."""
    lone = np.setdiff1d(held.nodes, [part[held.sides] for part in (patch.start, patch.end, patch.midside)])
    # However a side is split, its ends and its middle stay nodes.
    positions = [
        *patch.points[np.intersect1d(lone, patch.start)],
        *patch.middle[np.isin(patch.midside, lone)],
    ]
    found = [np.linalg.norm(mesh.nodes - position, axis=1).argmin() for position in positions]
    return np.repeat(np.unique(np.array(found, dtype=np.int64))[:, None], 3, axis=1)


def check_supports(patch: Patch, mesh: Mesh) -> None:
    for role in SUPPORTS:
        for node in np.intersect1d(mesh.nodes_of(role), mesh.nodes_of("grip"))[:1]:
            raise patch.error(
                f"specimen.boundaries: {role} and grip share the node at {place(mesh.nodes[node])}, so the "
                "grip could not move. Leave that node out of one of them."
            )
    held = mesh.nodes_of(*SUPPORTS)
    if not len(held):
        return
    if not len(mesh.free_edges()):
        raise patch.error("specimen.boundaries: the whole outline is held. Leave some of the surface free.")
    if not mesh.nodes[mesh.nodes_of("symmetry", *SUPPORTS), 0].any():
        warn(
            "mesh.held-on-axis",
            f"{patch.origin}: the part is held only on the axis, which can carry no force. Under a net axial "
            "load, its displacements grow without limit as the mesh is refined. Hold a ring or a face.",
        )

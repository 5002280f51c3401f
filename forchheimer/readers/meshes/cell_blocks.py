"""The arrays and groups of a mesh that is given as blocks of cells, each of one type."""

from __future__ import annotations

import sys
from collections import defaultdict
from typing import Any

import numpy as np

from forchheimer.readers.meshes.exporting import NO_CELLS, Export

_TRIANGLE = (0, 1), (1, 2), (2, 0)
_SQUARE = (0, 1), (1, 2), (2, 3), (3, 0)
# For each of meshio's types: its number of corners, and the edges whose middles follow them.
_TYPES: dict[str, tuple[int, tuple[tuple[int, int], ...]]] = {
    "vertex": (1, ()),
    "line": (2, ()),
    "line3": (2, ((0, 1),)),
    "triangle": (3, ()),
    "triangle6": (3, _TRIANGLE),
    "quad": (4, ()),
    "quad8": (4, _SQUARE),
    "quad9": (4, _SQUARE),
    "tetra": (4, ()),
    "tetra10": (4, (*_TRIANGLE, (0, 3), (1, 3), (2, 3))),
    "pyramid": (5, ()),
    "wedge": (6, ()),
    "hexahedron": (8, ()),
}
# The names that programs give to the array of the cells' group numbers, in lower case.
_LABELS = (
    "gmsh:physical",
    "materialids",
    "materialid",
    "cellentityids",
    "medit:ref",
    "netgen:index",
    "nastran:ref",
    "su2:tag",
    "cell_tags",
)


def from_cell_blocks(mesh: Any) -> Export:
    """`mesh` is a `meshio.Mesh`."""
    if unknown := [block.type for block in mesh.cells if block.type not in _TYPES]:
        sys.exit(f"it has elements of type {unknown[0]!r}: mesh it with simplices")
    if (dimension := max((block.dim for block in mesh.cells if len(block)), default=0)) < 2:
        sys.exit(NO_CELLS)
    points = np.pad(mesh.points.astype(float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    export = Export(dimension, np.arange(len(points)), points)
    groups = _sets(mesh) + _labelled(mesh, export.warnings)
    for role, d in export.roles.items():
        blocks = [k for k, block in enumerate(mesh.cells) if block.dim == d and len(block)]
        rows, count = defaultdict(list), 0
        members: dict[tuple[int, str], list[int]] = defaultdict(list)
        for k in blocks:
            nodes, (corners, edges) = (
                mesh.cells[k].data.astype(np.int64),
                _TYPES[mesh.cells[k].type],
            )
            if not 0 <= nodes.min() <= nodes.max() < len(points):
                raise ValueError("an element has a node that is not in the file")
            # An entity is a set of elements that are in the same groups.
            entities = np.zeros(len(nodes), dtype=np.int64)
            for _, _, chosen in groups:
                entities[chosen[k]] += entities.max() + 1
                entities = np.unique(entities, return_inverse=True)[1]
            entities += count
            count = int(entities.max()) + 1
            for number, name, chosen in groups:
                members[number, name] += np.unique(entities[chosen[k]]).tolist()
            rows[corners].append(np.column_stack([entities, nodes[:, :corners]]))
            if edges and role == "cells":
                export.edges.append(nodes[:, edges].reshape(-1, 2))
                export.middles.append(points[nodes[:, corners:][:, : len(edges)]].reshape(-1, 3))
        export.elements[role] = {corners: np.vstack(some) for corners, some in rows.items()}
        # meshio keeps a group's name as a key to its number and its dimension.
        names = {
            int(entry[0]): name
            for name, entry in mesh.field_data.items()
            if np.shape(entry) == (2,) and entry[1] == d
        }
        export.groups += [
            (role, number, name or names.get(number, ""), entities)
            for (number, name), entities in members.items()
            if entities
        ]
    return export


#: A group's number or 0, its name, and its elements in each of the mesh's blocks.
Members = tuple[int, str, list[Any]]


def _sets(mesh: Any) -> list[Members]:
    return [
        (0, name, [np.asarray([] if x is None else x, dtype=np.int64) for x in _padded(sets, mesh)])
        for name, sets in mesh.cell_sets.items()
        if not name.startswith("gmsh:")
    ]


def _padded(sets: Any, mesh: Any) -> list[Any]:
    return [*sets, *[None] * (len(mesh.cells) - len(sets))]


def _labelled(mesh: Any, warnings: list[str]) -> list[Members]:
    """A group for each value of the cells' array of whole numbers."""
    arrays = {
        name: [np.ravel(x) for x in blocks]
        for name, blocks in mesh.cell_data.items()
        if all(np.asarray(x).dtype.kind in "iu" and np.size(x) == len(x) for x in blocks)
    }
    usual = [name for label in _LABELS for name in arrays if name.lower() == label]
    if not usual and len(arrays) > 1:
        warnings.append(
            f"The mesh has several arrays that could number its groups ({', '.join(arrays)}), so"
            " none is used. Name the right one MaterialIDs."
        )
        return []
    labels = arrays[(usual or list(arrays))[0]] if arrays else [np.empty(0, dtype=int)]
    if len(values := np.unique(np.concatenate(labels))) > 1000:
        warnings.append("The mesh's cells have over 1,000 different numbers, which are not used.")
        return []
    # The number 0 means a group that has only a name.
    return [
        (max(value, 0), "" if value > 0 else str(value), [x == value for x in labels])
        for value in values.tolist()
    ]

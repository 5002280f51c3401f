"""Saves the arrays and physical groups of a Gmsh mesh: format 2.2 or 4.1, text or binary."""

from __future__ import annotations

import sys
from collections import defaultdict
from typing import Any

import numpy as np

from forchheimer.readers.meshes.exporting import NO_CELLS, SIMPLICES, Export, run

try:
    import gmsh
except ImportError:
    sys.exit(
        "reading it needs the Python package gmsh: run `pip install gmsh` or, where that has no"
        " build (ARM Linux), install conda-forge's python-gmsh or Debian's python3-gmsh"
    )
except OSError as error:
    sys.exit(f"the package gmsh cannot be loaded ({error}): install the library that it names")


def read(source: str) -> Export:
    # Format 2 gives each element its own physical tag, which Gmsh would pool by elementary tag.
    with open(source, "rb") as file:
        tags_are_groups = file.read(100).split()[1].startswith(b"2")
    gmsh.option.setNumber("Mesh.SwitchElementTags", tags_are_groups)
    gmsh.open(source)
    return exported(tags_are_groups=tags_are_groups)


def exported(*, tags_are_groups: bool) -> Export:
    """The mesh of Gmsh's present model."""
    model = gmsh.model
    dimension = 3 if len(model.mesh.getElementTypes(3)) else 2
    if not len(model.mesh.getElementTypes(dimension)):
        sys.exit(f"{NO_CELLS}: put the domain itself in a physical group")

    tags, coordinates, _ = model.mesh.getNodes()
    export = Export(dimension, tags.astype(np.int64), coordinates.reshape(-1, 3))
    for role, d in export.roles.items():
        export.elements[role] = _elements(d)
        export.groups += [
            (role, tag, model.getPhysicalName(d, tag), entities)
            for tag, entities in _members(d, tags_are_groups).items()
        ]
    for kind in model.mesh.getElementTypes(dimension):
        _add_curved_edges(export, kind)
    # Only a file that has the geometry's points says which nodes are not at them.
    if not tags_are_groups and model.getEntities(0):
        for d in range(1, dimension):
            inside = model.mesh.getNodes(d, returnParametricCoord=False)[0]
            export.node_dimensions += d * np.isin(tags, inside)
    return export


def _elements(dimension: int) -> dict[int, Any]:
    blocks = defaultdict(list)
    for _, entity in gmsh.model.getEntities(dimension):
        entity_elements = gmsh.model.mesh.getElements(dimension, entity)
        for kind, elements, nodes in zip(*entity_elements, strict=True):
            name, *_, corners = gmsh.model.mesh.getElementProperties(kind)
            if corners not in SIMPLICES[dimension] or name.startswith(("Trihedron", "Poly")):
                sys.exit(f"it has elements of type {name!r}: mesh it with simplices")
            nodes = nodes.reshape(len(elements), -1)[:, :corners].astype(np.int64)
            blocks[corners].append(np.insert(nodes, 0, entity, axis=1))
    return {corners: np.vstack(rows) for corners, rows in blocks.items()}


def _add_curved_edges(export: Export, kind: int) -> None:
    """Diagonals count too, since a cell that is no simplex is split along some of them."""
    *_, order, count, reference, corners = gmsh.model.mesh.getElementProperties(kind)
    if order < 2:
        return
    first, second = np.triu_indices(corners, 1)
    reference = np.pad(reference.reshape(count, -1), ((0, 0), (0, 3 - export.dimension)))
    middles = (reference[first] + reference[second]) / 2
    basis = gmsh.model.mesh.getBasisFunctions(kind, middles.ravel(), "Lagrange")[1]
    nodes = gmsh.model.mesh.getElementsByType(kind)[1].reshape(-1, count).astype(np.int64)
    by_tag = np.argsort(export.tags)
    points = export.points[by_tag[np.searchsorted(export.tags, nodes, sorter=by_tag)]]
    export.edges.append(np.stack([nodes[:, first], nodes[:, second]], axis=-1).reshape(-1, 2))
    offsets = basis.reshape(-1, count) @ (points - points[:, :1])
    export.middles.append((points[:, :1] + offsets).reshape(-1, 3))


def _members(dimension: int, tags_are_groups: bool) -> dict[int, list[int]]:
    """The entities of each physical group."""
    model, entities_of = gmsh.model, defaultdict(list)
    for _, entity in model.getEntities(dimension):
        # Partitioning moves elements to new entities, and adds those between the partitions.
        parent_dimension, parent = model.getParent(dimension, entity)
        if parent_dimension > dimension:
            continue
        if tags_are_groups:
            tags = [parent if parent_dimension == dimension else entity]
        else:
            tags = model.getPhysicalGroupsForEntity(dimension, entity)
        # A minus sign only reverses the entity.
        for tag in {abs(int(tag)) for tag in tags if tag}:
            entities_of[tag].append(entity)
    return dict(sorted(entities_of.items()))


def start() -> None:
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)


if __name__ == "__main__":
    start()
    run(read, "Gmsh cannot read it ({}): save it again in format 2.2 or 4.1")

"""Usage: python gmsh_export.py MESH OUT.npz MAX_CELLS. Saves a mesh's arrays and physical groups.

This runs as a process of its own: Gmsh bundles another PETSc, and can crash on a damaged file.
"""

from __future__ import annotations

import json
import resource
import sys
from pathlib import Path

import gmsh
import numpy as np

# By dimension: points, lines, triangles and tetrahedra, of first and then of second order.
_SIMPLICES = {1: (1, 8), 2: (2, 9), 3: (4, 11)}


def export(source: str, target: str, max_cells: int) -> None:
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    # Format 2 gives each element its own physical tag, which Gmsh would pool by elementary tag.
    with open(source, "rb") as file:
        tags_are_groups = file.read(100).split()[1].startswith(b"2")
    gmsh.option.setNumber("Mesh.SwitchElementTags", tags_are_groups)
    gmsh.open(source)
    model = gmsh.model
    kinds = {d: model.mesh.getElementTypes(d) for d in (2, 3)}
    dimension = 3 if len(kinds[3]) else 2
    for kind in kinds[dimension]:
        if kind not in _SIMPLICES[dimension]:
            name = model.mesh.getElementProperties(kind)[0]
            sys.exit(
                f"it has cells of type {name!r}, which are not simplices of order 1 or 2: mesh"
                " it with triangles or tetrahedra, without recombining"
            )
    if tags_are_groups:
        members = {(d, tag): [tag] for d, tag in model.getEntities() if tag > 0}
    else:
        members = {g: model.getEntitiesForPhysicalGroup(*g) for g in model.getPhysicalGroups()}
    if not members:
        sys.exit("it has no physical groups: name its boundaries and regions in Gmsh")
    if not len(kinds[dimension]):
        sys.exit("it has no triangles or tetrahedra: put the domain itself in a physical group")

    tags, coordinates, _ = model.mesh.getNodes()
    arrays = {"tags": tags, "points": coordinates.reshape(-1, 3)}
    groups = []
    for role, d in (("cells", dimension), ("facets", dimension - 1)):
        blocks, owners = [np.empty((0, d + 1), dtype=np.uint64)], [np.empty(0, dtype=int)]
        for _, entity in model.getEntities(d):
            for kind, elements, nodes in zip(*model.mesh.getElements(d, entity), strict=True):
                if kind in _SIMPLICES[d]:
                    blocks.append(nodes.reshape(len(elements), -1)[:, : d + 1])
                    owners.append(np.full(len(elements), entity))
        arrays |= {role: np.vstack(blocks), f"{role}_entities": np.concatenate(owners)}
        groups += [
            (role, tag, model.getPhysicalName(d, tag), entities)
            for (group_dimension, tag), entities in members.items()
            if group_dimension == d
        ]
    if len(arrays["cells"]) > max_cells:
        sys.exit(f"it has {len(arrays['cells']):,} cells, and the limit is {max_cells:,}")
    np.savez(target, groups=json.dumps(groups, default=np.ndarray.tolist), **arrays)


if __name__ == "__main__":
    # A damaged header can claim any number of nodes, and Gmsh would allocate them.
    allowance = 4 * 2**30 + 50 * Path(sys.argv[1]).stat().st_size
    if resource.getrlimit(resource.RLIMIT_AS)[1] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_AS, (allowance, allowance))
    try:
        export(sys.argv[1], sys.argv[2], int(sys.argv[3]))
    except Exception as error:  # Gmsh raises nothing more specific
        reason = str(error).replace(sys.argv[1], "it")
        sys.exit(f"Gmsh cannot read it ({reason}): save it again in format 2.2 or 4.1")

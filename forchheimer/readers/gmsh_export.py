"""Usage: python gmsh_export.py MESH OUT.npz MAX_CELLS. Saves a mesh's arrays and physical groups.

This runs as a process of its own: Gmsh bundles another PETSc, and can crash on a damaged file.
"""

from __future__ import annotations

import json
import resource
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

try:
    import gmsh
except ImportError:
    sys.exit(
        "reading it needs the Python package gmsh: run `pip install gmsh` or, where that has no"
        " build (ARM Linux), install conda-forge's python-gmsh or Debian's python3-gmsh"
    )
except OSError as error:
    sys.exit(f"the package gmsh cannot be loaded ({error}): install the library that it names")

# By dimension and number of corners: the most simplices that a cell is split into.
_SIMPLICES = {0: {1: 1}, 1: {2: 1}, 2: {3: 1, 4: 2}, 3: {4: 1, 5: 2, 6: 3, 8: 6}}


def export(source: str, target: str, max_cells: int) -> None:
    # Format 2 gives each element its own physical tag, which Gmsh would pool by elementary tag.
    with open(source, "rb") as file:
        tags_are_groups = file.read(100).split()[1].startswith(b"2")
    gmsh.option.setNumber("Mesh.SwitchElementTags", tags_are_groups)
    gmsh.open(source)
    model = gmsh.model
    dimension = 3 if len(model.mesh.getElementTypes(3)) else 2
    if not len(model.mesh.getElementTypes(dimension)):
        sys.exit("it has no triangles or tetrahedra: put the domain itself in a physical group")

    tags, coordinates, _ = model.mesh.getNodes()
    arrays = {"tags": tags.astype(np.int64), "points": coordinates.reshape(-1, 3)}
    groups = []
    for role, d in (("cells", dimension), ("facets", dimension - 1), ("marks", 0)):
        elements = _elements(d)
        count = sum(len(rows) * _SIMPLICES[d][corners] for corners, rows in elements.items())
        if role == "cells" and count > max_cells:
            sys.exit(f"it has {count:,} cells, and the limit is {max_cells:,}")
        arrays |= {f"{role}_{corners}": rows for corners, rows in elements.items()}
        groups += [
            (role, tag, model.getPhysicalName(d, tag), entities)
            for tag, entities in _members(d, tags_are_groups).items()
        ]
    np.savez(target, dimension=dimension, groups=json.dumps(groups), **arrays)


def _elements(dimension: int) -> dict[int, Any]:
    """By number of corners: a row for each element, of its entity and then its corners."""
    blocks = defaultdict(list)
    for _, entity in gmsh.model.getEntities(dimension):
        entity_elements = gmsh.model.mesh.getElements(dimension, entity)
        for kind, elements, nodes in zip(*entity_elements, strict=True):
            name, *_, corners = gmsh.model.mesh.getElementProperties(kind)
            if corners not in _SIMPLICES[dimension] or name.startswith(("Trihedron", "Poly")):
                sys.exit(f"it has elements of type {name!r}: mesh it with simplices")
            nodes = nodes.reshape(len(elements), -1)[:, :corners].astype(np.int64)
            blocks[corners].append(np.insert(nodes, 0, entity, axis=1))
    return {corners: np.vstack(rows) for corners, rows in blocks.items()}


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
        for tag in filter(None, tags):
            entities_of[int(tag)].append(entity)
    return dict(sorted(entities_of.items()))


def limit_growth(allowance: int) -> None:
    """Let the address space grow by this many bytes, where the system can tell its size.

    What is already mapped does not count: libraries reserve some for each CPU as they load.
    """
    if (sizes := Path("/proc/self/statm")).exists():
        most = int(sizes.read_text().split()[0]) * resource.getpagesize() + allowance
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or most < soft:
            resource.setrlimit(resource.RLIMIT_AS, (most, hard))


if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    # A damaged header can claim any number of nodes, and Gmsh would allocate them.
    limit_growth(4 * 2**30 + 50 * Path(sys.argv[1]).stat().st_size)
    try:
        export(sys.argv[1], sys.argv[2], int(sys.argv[3]))
    except Exception as error:  # Gmsh raises nothing more specific
        reason = str(error).replace(sys.argv[1], "it")
        sys.exit(f"Gmsh cannot read it ({reason}): save it again in format 2.2 or 4.1")

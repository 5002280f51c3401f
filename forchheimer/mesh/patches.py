"""Everything that reaches below the public mesh interfaces of Firedrake.

Firedrake walks each cell's closure a dozen times to label and number a mesh, which takes longer
than a solve. A `Part` already knows the results, so the walks are left out. The measured gain is in
docs/reference/measurements.md.

This was tested with Firedrake 2026.10.0. Where `are_applicable` is false, the same mesh is
built by the public route.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

import firedrake as fd
import numpy as np
from firedrake import mesh as general
from firedrake.cython import dmcommon

from forchheimer.mesh.plex import LIBRARY, Closures, Part, Table

_TESTED_RELEASE = "2026.10."
_WALKS = "validate_mesh", "label_facets", "complete_facet_labels", "get_entity_classes"


def are_applicable() -> bool:
    return (
        metadata.version("firedrake").startswith(_TESTED_RELEASE)
        and all(hasattr(dmcommon, name) for name in (*_WALKS, "entity_orientations"))
        and hasattr(LIBRARY, "DMPlexCreateFromDAG")
    )


def forget_parent(mesh: fd.MeshGeometry) -> None:
    """Otherwise each refined mesh keeps all its ancestors in memory. Other releases ignore this."""
    mesh._adaptive_parent = None


def mesh_without_walks(part: Part) -> fd.MeshGeometry:
    plex, as_it_is = part.plex, general.DISTRIBUTION_PARAMETERS_NOOP
    closures = part.closures()
    _label_facets(part, closures)
    kinds = _kinds(part, closures)
    classes = [np.flatnonzero(kinds == kind).astype(fd.PETSc.IntType) for kind in range(3)]
    for name, points in zip(("core", "owned", "ghost"), classes, strict=True):
        part.label(f"pyop2_{name}", {1: points})
    strata = (plex.getDepthStratum(depth) for depth in range(plex.getDimension() + 1))
    counts = np.array([np.bincount(kinds[slice(*ends)], minlength=3) for ends in strata])
    in_order = fd.PETSc.IS().createGeneral(np.concatenate(classes), plex.comm)
    with _walks_left_out(classes=counts.cumsum(axis=1)):
        topology = general.MeshTopology(
            plex, plex.getName(), False, as_it_is, perm_is=in_order, comm=part.comm
        )
    rows = np.column_stack(list(closures.values()))
    if part.comm.size > 1:
        rows = rows[kinds[: len(rows)].argsort(kind="stable")]
    # As every entity has its corners in rising order, all cells are turned as the first one is.
    topology.cell_closure, turns = rows, dmcommon.entity_orientations(topology, rows[:1])
    topology.entity_orientations = np.repeat(turns, len(rows), axis=0)
    return general.make_mesh_from_mesh_topology(topology, general.DEFAULT_MESH_NAME)


def _label_facets(part: Part, closures: Closures) -> None:
    """Each of Firedrake's labels for facets takes in their edges and vertices."""
    plex, (*_, every) = part.plex, closures
    plex.labelComplete(plex.getLabel("Face Sets"))
    plex.markBoundaryFaces("exterior_facets")
    is_exterior = np.zeros(plex.getChart()[1], dtype=bool)
    if plex.getStratumSize("exterior_facets", 1):
        is_exterior[plex.getStratumIS("exterior_facets", 1).indices] = True
    on_rim = np.array([is_exterior[closures[every[:side] + every[side + 1 :]]] for side in every])
    for name, is_wanted in (("exterior_facets", on_rim), ("interior_facets", ~on_rim)):
        is_member = np.zeros_like(is_exterior)
        for corners, points in closures.items():
            around = [side for side in every if side not in corners]
            is_member[points[is_wanted[around].any(axis=0)]] = True
        part.label(name, {1: np.flatnonzero(is_member)})


def _kinds(part: Part, closures: Closures) -> Table:
    """For each point: 2 if it is another rank's, 1 if it shares a cell with such a one, or 0."""
    kinds = np.zeros(part.plex.getChart()[1], dtype=np.int8)
    if part.comm.size > 1:
        kinds[part.ghosts] = 1
        touches = np.any([kinds[points] for points in closures.values()], axis=0)
        for points in closures.values():
            kinds[points[touches]] = 1
        kinds[part.ghosts] = 2
    return kinds


@contextmanager
def _walks_left_out(classes: Table) -> Iterator[None]:
    """Only the last has a result: the numbers of core, owned and all entities of each depth."""
    walks = {name: getattr(dmcommon, name) for name in _WALKS}
    vars(dmcommon).update(dict.fromkeys(walks, lambda plex: classes))
    try:
        yield
    finally:
        vars(dmcommon).update(walks)

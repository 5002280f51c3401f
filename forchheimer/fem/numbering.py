"""A Firedrake mesh on a `Part`, which already knows most of what Firedrake would work out.

Firedrake walks each cell's closure a dozen times to label and number a mesh, which takes longer
than a solve. On one rank those walks are left out. That reaches below its public interface, so it
is done only for the release that the tests hold it to.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

import firedrake as fd
import numpy as np
from firedrake import mesh as general
from firedrake.cython import dmcommon

from forchheimer.fem.plex import Array, Part

_IS_KNOWN_RELEASE = metadata.version("firedrake").startswith("2026.10.")
_AS_IT_IS = general.DISTRIBUTION_PARAMETERS_NOOP
_WALKS = "validate_mesh", "label_facets", "complete_facet_labels", "get_entity_classes"


def mesh_of(part: Part) -> fd.MeshGeometry:
    plex = part.plex
    if part.comm.size > 1 or not _IS_KNOWN_RELEASE:
        return fd.Mesh(plex, reorder=False, distribution_parameters=_AS_IT_IS, comm=part.comm)
    closures, points = part.closures(), np.arange(plex.getChart()[1], dtype=fd.PETSc.IntType)
    for name, members in _facets(closures, len(points)):
        part.label(name, {1: members})
    plex.labelComplete(plex.getLabel("Face Sets"))
    for name, members in (("core", points), ("owned", points[:0]), ("ghost", points[:0])):
        part.label(f"pyop2_{name}", {1: members})
    in_order = fd.PETSc.IS().createGeneral(points, plex.comm)
    sizes = [np.diff(plex.getDepthStratum(depth)) for depth in range(plex.getDimension() + 1)]
    with _walks_left_out(classes=np.repeat(sizes, 3, axis=1)):
        topology = general.MeshTopology(
            plex, plex.getName(), False, _AS_IT_IS, perm_is=in_order, comm=part.comm
        )
    # As every entity has its corners in rising order, all cells are turned as the first one is.
    topology.cell_closure = np.column_stack(list(closures.values()))
    turns = dmcommon.entity_orientations(topology, topology.cell_closure[:1])
    topology.entity_orientations = np.repeat(turns, len(part.cells), axis=0)
    return general.make_mesh_from_mesh_topology(topology, general.DEFAULT_MESH_NAME)


def _facets(closures: dict[tuple[int, ...], Array], count: int) -> Iterator[tuple[str, Array]]:
    """Firedrake's two labels for facets, which take in their edges and vertices."""
    *_, every = closures
    facets = np.array([closures[every[:side] + every[side + 1 :]] for side in every])
    sharing = np.bincount(facets.ravel())[facets]
    for name, is_wanted in (("exterior_facets", sharing == 1), ("interior_facets", sharing > 1)):
        is_member = np.zeros(count, dtype=bool)
        for corners, points in closures.items():
            around = [side for side in every if side not in corners]
            is_member[points[is_wanted[around].any(axis=0)]] = True
        yield name, np.flatnonzero(is_member)


@contextmanager
def _walks_left_out(classes: Array) -> Iterator[None]:
    """Only the last has a result: the numbers of core, owned and all entities of each depth."""
    walks = {name: getattr(dmcommon, name) for name in _WALKS}
    vars(dmcommon).update(dict.fromkeys(walks, lambda plex: classes))
    try:
        yield
    finally:
        vars(dmcommon).update(walks)

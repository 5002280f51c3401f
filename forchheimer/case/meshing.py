"""Makes the Firedrake mesh of a case's geometry."""

from __future__ import annotations

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list

from forchheimer.case.geometry import Array, Box, Indices, Triangulation, facet_corners
from forchheimer.pieces import components


def build_mesh(geometry: Box | Triangulation) -> fd.MeshGeometry:
    if isinstance(geometry, Box):
        make = fd.RectangleMesh if geometry.dimension == 2 else fd.BoxMesh
        return make(*geometry.counts, *geometry.lengths)
    points, cells = _with_pieces_parted(geometry)
    plex = plex_from_cell_list(geometry.dimension, cells, points, fd.COMM_WORLD)
    for name in ("Cell Sets", "Face Sets"):
        plex.createLabel(name)
    if fd.COMM_WORLD.rank == 0:  # the others receive their part when the mesh is distributed
        for marker in geometry.cell_kinds:
            members = np.flatnonzero(geometry.cell_markers == marker).astype(fd.PETSc.IntType)
            stratum = fd.PETSc.IS().createGeneral(members, comm=fd.COMM_SELF)
            plex.getLabel("Cell Sets").setStratumIS(marker, stratum)
        markers = geometry.facet_markers[geometry.cell_facets]
        vertices = facet_corners(cells)[markers > 0] + plex.getDepthStratum(0)[0]
        for corners, marker in zip(vertices.tolist(), markers[markers > 0], strict=True):
            plex.setLabelValue("Face Sets", plex.getFullJoin(corners)[0], marker)
    return fd.Mesh(plex)


def _with_pieces_parted(mesh: Triangulation) -> tuple[Array, Indices]:
    """No fluid passes where two pieces touch only at a vertex, so each gets its own copy of it."""
    _, piece_of_facet = components(len(mesh.facet_markers), mesh.cell_facets)
    pieces = piece_of_facet[mesh.cell_facets[:, :1]].astype(np.int64)
    copies, cells = np.unique(pieces * len(mesh.points) + mesh.cells, return_inverse=True)
    return mesh.points[copies % len(mesh.points)], cells

"""Makes the Firedrake mesh of a case's geometry."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.case.geometry import Box, Geometry
from forchheimer.fem.meshes import mesh_from_arrays
from forchheimer.fem.pieces import components
from forchheimer.readers.triangulation import Array, Indices, Triangulation, facet_corners


def build_mesh(geometry: Geometry) -> fd.MeshGeometry:
    if isinstance(geometry, Box):
        make = fd.RectangleMesh if geometry.dimension == 2 else fd.BoxMesh
        return make(*geometry.counts, *geometry.lengths)
    points, cells = _with_pieces_parted(geometry)
    regions = {m: np.flatnonzero(geometry.cell_markers == m) for m in geometry.cell_kinds}
    markers = geometry.facet_markers[geometry.cell_facets]
    corners, markers = facet_corners(cells)[markers > 0], markers[markers > 0]
    facets = {m: corners[markers == m] for m in np.unique(markers).tolist()}
    return mesh_from_arrays(points, cells, regions, facets, fd.COMM_WORLD)


def _with_pieces_parted(mesh: Triangulation) -> tuple[Array, Indices]:
    """No fluid passes where two pieces touch only at a vertex, so each gets its own copy of it."""
    _, piece_of_facet = components(len(mesh.facet_markers), mesh.cell_facets)
    pieces = piece_of_facet[mesh.cell_facets[:, :1]].astype(np.int64)
    copies, cells = np.unique(pieces * len(mesh.points) + mesh.cells, return_inverse=True)
    return mesh.points[copies % len(mesh.points)], cells

"""Makes the Firedrake mesh of a case's geometry."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.case.geometry import Box, Geometry
from forchheimer.fem.meshes import mesh_from_arrays
from forchheimer.readers.triangulation import facet_corners


def build_mesh(geometry: Geometry) -> fd.MeshGeometry:
    if isinstance(geometry, Box):
        make = fd.RectangleMesh if geometry.dimension == 2 else fd.BoxMesh
        return make(*geometry.counts, *geometry.lengths)
    regions = {m: np.flatnonzero(geometry.cell_markers == m) for m in geometry.cell_kinds}
    markers = geometry.side_markers
    corners, markers = facet_corners(geometry.cells)[markers > 0], markers[markers > 0]
    facets = {m: corners[markers == m] for m in np.unique(markers).tolist()}
    return mesh_from_arrays(geometry.points, geometry.cells, regions, facets, fd.COMM_WORLD)

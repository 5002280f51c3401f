"""Makes the Firedrake mesh of a case's geometry."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.case.geometry import Box, Geometry
from forchheimer.fem.meshes import WholeMesh


def build_mesh(geometry: Geometry) -> fd.MeshGeometry:
    if isinstance(geometry, Box):
        return _of_box(geometry).distributed()[0]
    regions = {m: np.flatnonzero(geometry.cell_markers == m) for m in geometry.cell_kinds}
    markers = geometry.side_markers.ravel()
    sides = {m: np.flatnonzero(markers == m) for m in np.unique(markers[markers > 0]).tolist()}
    whole = WholeMesh(geometry.points, geometry.cells, regions, sides, fd.COMM_WORLD)
    return whole.distributed()[0]


def _of_box(box: Box) -> WholeMesh:
    (points, cells), sides = box.simplices(box.planes), {}
    for side in range(2 * box.dimension):
        is_on = (points[:, side // 2] == box.planes[side // 2][-(side % 2)])[cells.T]
        touching = np.flatnonzero(is_on.sum(axis=0, dtype=np.int8) == box.dimension)
        sides[side + 1] = touching * len(is_on) + is_on[:, touching].argmin(axis=0)
    return WholeMesh(points, cells, {}, sides, fd.COMM_WORLD)

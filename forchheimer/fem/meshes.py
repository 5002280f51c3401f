"""Firedrake meshes from arrays."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list
from numpy.typing import NDArray

Array = NDArray[Any]


def mesh_from_arrays(
    points: Array,
    cells: Array,
    regions: Mapping[int, Array],
    facets: Mapping[int, Array],
    comm: Any,
) -> fd.MeshGeometry:
    """For each marker, `regions` lists cells, and `facets` the corners of facets."""
    plex = plex_from_cell_list(points.shape[1], cells, points, comm)
    for name in ("Cell Sets", "Face Sets"):
        plex.createLabel(name)
    if comm.rank == 0:  # the others receive their part when the mesh is distributed
        for marker, members in regions.items():
            stratum = fd.PETSc.IS().createGeneral(members.astype(fd.PETSc.IntType), fd.COMM_SELF)
            plex.getLabel("Cell Sets").setStratumIS(marker, stratum)
        for marker, corners in facets.items():
            for vertices in (corners + plex.getDepthStratum(0)[0]).tolist():
                plex.setLabelValue("Face Sets", plex.getFullJoin(vertices)[0], marker)
    return fd.Mesh(plex, comm=comm)


def with_longest_edges_first(mesh: fd.MeshGeometry) -> tuple[fd.MeshGeometry, Array]:
    """A serial mesh of tetrahedra with its corners reordered, and the old number of each cell.

    PETSc's refinement searches through every order of edge lengths that occurs in the mesh, for
    each cell. With few such orders it makes the same mesh several times faster.
    """
    points, cells = mesh.coordinates.dat.data_ro, mesh.coordinates.cell_node_map().values
    lengths = np.linalg.norm(points[cells][:, :, None] - points[cells][:, None], axis=-1)
    orders = np.array(list(itertools.permutations(range(4))))
    a, b, c, _ = orders.T
    rank = lengths[:, a, b] + 1e-4 * lengths[:, a, c] + 1e-8 * lengths[:, b, c]

    def marked(label: str, plex_points: Array) -> dict[int, Array]:
        plex = mesh.topology_dm
        markers = plex.getLabelIdIS(label).indices if plex.hasLabel(label) else ()
        return {int(m): np.isin(plex_points, plex.getStratumIS(label, m).indices) for m in markers}

    # A closure ends with the faces, each opposite the corner of its number, and then the cell.
    faces = cells[:, [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]]
    reordered = mesh_from_arrays(
        points,
        np.take_along_axis(cells, orders[rank.argmax(axis=1)], axis=1),
        {m: np.flatnonzero(at) for m, at in marked("Cell Sets", mesh.cell_closure[:, -1]).items()},
        {m: faces[at] for m, at in marked("Face Sets", mesh.cell_closure[:, -5:-1]).items()},
        mesh.comm,
    )
    return reordered, reordered.cell_closure[:, -1]

"""Firedrake meshes from arrays, and arrays from meshes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.mesh import plex_from_cell_list
from numpy.typing import NDArray

from forchheimer.fem.simplices import Simplices, other_corners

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


def gathered(mesh: fd.MeshGeometry, values: Array) -> Array:
    """All ranks' rows, on each rank."""
    return values if mesh.comm.size == 1 else np.concatenate(mesh.comm.allgather(values))


def is_periodic(mesh: fd.MeshGeometry) -> bool:
    return bool(mesh.topology_dm.getCellCoordinatesLocal())


def has_moved(mesh: fd.MeshGeometry) -> bool:
    """Whether the vertices have left the places where PETSc has them."""
    if is_periodic(mesh):
        return False  # the two never agree
    plex, cells = mesh.topology_dm, Simplices.of(mesh)
    vertices = mesh.cell_closure[: len(cells), : cells.dimension + 1] - plex.getDepthStratum(0)[0]
    stored = plex.getCoordinatesLocal().array_r.reshape(-1, cells.dimension)[vertices].T
    noise = 1e-12 * np.abs(stored).max(initial=0)
    return bool(mesh.comm.allreduce(int((np.abs(stored - cells.corners()) > noise).any())))


@dataclass(frozen=True, eq=False)
class WholeMesh:
    """A mesh of straight simplices, all of it on each rank."""

    points: Array
    cells: Array
    #: For each marker: its cells, and its sides. Side k of cell n is n (d + 1) + k.
    regions: dict[int, Array]
    sides: dict[int, Array]
    comm: Any

    @classmethod
    def of(cls, mesh: fd.MeshGeometry) -> WholeMesh:
        """The cells are in the order in which `gathered` puts those of a P0 function."""
        space, plex = fd.FunctionSpace(mesh, "CG", 1), mesh.topology_dm
        cells = gathered(mesh, space.dof_dset.lgmap.indices[space.cell_node_map().values])
        points = np.empty((space.dim(), mesh.geometric_dimension))
        points[cells] = gathered(mesh, Simplices.of(mesh).corners().T)

        def marked(label: str, plex_points: Array) -> dict[int, Array]:
            here = plex.getLabelIdIS(label).indices if plex.hasLabel(label) else np.empty(0, int)
            found = {}
            for marker in np.unique(gathered(mesh, here)).tolist():
                stratum = plex.getStratumIS(label, marker).indices if marker in here else []
                found[marker] = np.flatnonzero(gathered(mesh, np.isin(plex_points, stratum)))
            return found

        # A closure ends with the facets, each opposite the corner of its number, and the cell.
        closure = mesh.cell_closure[: mesh.cell_set.size, -1 - cells.shape[1] :]
        markers = marked("Cell Sets", closure[:, -1]), marked("Face Sets", closure[:, :-1])
        return cls(points, cells, *markers, mesh.comm)

    def distributed(self) -> tuple[fd.MeshGeometry, Array]:
        """The Firedrake mesh, and for each of this rank's cells its number here."""
        count = self.cells.shape[1]
        facets = {
            marker: self.cells[sides[:, None] // count, other_corners(count - 1)[sides % count]]
            for marker, sides in self.sides.items()
        }
        mesh = mesh_from_arrays(self.points, self.cells, self.regions, facets, self.comm)
        numbers = mesh.cell_closure[: mesh.cell_set.size, -1]
        if mesh.sfBC is not None:
            _, here, there = mesh.sfBC.getGraph()
            numbers = there[here.argsort(), 1][numbers]
        return mesh, numbers

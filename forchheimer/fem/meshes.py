"""Firedrake meshes from arrays, and arrays from meshes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import firedrake as fd
import numpy as np
from numpy.typing import NDArray

from forchheimer.fem.locality import along_a_curve
from forchheimer.fem.numbering import mesh_of
from forchheimer.fem.plex import Part
from forchheimer.fem.simplices import Simplices

Array = NDArray[Any]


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
    """A mesh of straight simplices. Each rank has all of these lists, which are small."""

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
        vertices, count = along_a_curve(self.points, self.cells), self.cells.shape[1]
        places = np.empty(len(vertices), dtype=fd.PETSc.IntType)
        places[vertices] = np.arange(len(vertices))
        rising = np.sort(places[self.cells], axis=1)
        order = rising[:, 0].argsort(kind="stable")
        part = Part(self.points[vertices], rising[order], self.comm)
        numbers, local = order[part.cells], np.full(len(order), -1)
        local[numbers] = np.arange(len(numbers))

        def facets(sides: Array) -> Array:
            cells, opposite = np.divmod(sides[local[sides // count] >= 0], count)
            lower = rising[cells] < places[self.cells[cells, opposite], None]
            return np.unique(part.facets(local[cells], lower.sum(axis=1)))

        part.label("Cell Sets", {m: np.setdiff1d(local[x], -1) for m, x in self.regions.items()})
        part.label("Face Sets", {m: facets(x) for m, x in self.sides.items()})
        mesh = mesh_of(part)
        return mesh, numbers[mesh.cell_closure[: mesh.cell_set.size, -1]]

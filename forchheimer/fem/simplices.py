"""A mesh's cells, or some of its boundary facets, as arrays. Each rank holds those that it owns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import factorial
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.errors import point_text
from forchheimer.fem.cells import Array
from forchheimer.fem.matrices import cofactors, length

#: Picks simplices: a slice, or their numbers.
Selection = Any

EVERY = slice(None)


def chunks(count: int, size: int = 8192) -> Iterator[slice]:
    """Array operations are fastest on slices that fit in the processor's cache."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def other_corners(dimension: int) -> Any:
    """[side, k]: the corners of the facet opposite each corner of a cell."""
    corners = range(dimension + 1)
    return np.array([[corner for corner in corners if corner != side] for side in corners])


def marked_facets(mesh: fd.MeshGeometry, marker: int) -> Any:
    """The PETSc points of the facets with this marker, inside the mesh or on its boundary."""
    plex = mesh.topology_dm
    if not plex.getStratumSize("Face Sets", marker):
        return np.empty(0, dtype=int)
    points, (first, end) = plex.getStratumIS("Face Sets", marker).indices, plex.getHeightStratum(1)
    return points[(points >= first) & (points < end)]


@dataclass(frozen=True, eq=False)
class Simplices:
    mesh: fd.MeshGeometry
    #: [axis, vertex]
    points: Array
    #: [corner, simplex]
    vertices: Any
    cells: Selection
    #: For facets: the corner of its cell that each lies opposite, and its marker.
    sides: Any = None
    markers: Any = None

    @classmethod
    def of(cls, mesh: fd.MeshGeometry) -> Simplices:
        """The cells. Curved ones are taken as straight."""
        coordinates = mesh.coordinates
        nodes = coordinates.cell_node_map().values[:, : mesh.geometric_dimension + 1]
        return cls(mesh, coordinates.dat.data_ro_with_halos.T.copy(), nodes.T, slice(len(nodes)))

    def boundary(self, markers: tuple[int, ...]) -> Simplices:
        """The facets of these cells that have these markers."""
        exterior = self.mesh.exterior_facets
        cells, found = exterior.facet_cell.ravel(), np.full(len(exterior.facets), -1)
        for place, marker in enumerate(markers):
            found[np.isin(exterior.facets, marked_facets(self.mesh, marker))] = place
        chosen = (found >= 0) & (cells < len(self))
        cells, sides = cells[chosen], exterior.local_facet_dat.data_ro_with_halos.ravel()[chosen]
        vertices = self.vertices[other_corners(self.dimension)[sides].T, cells]
        labels = np.array(markers, dtype=int)[found[chosen]]
        return Simplices(self.mesh, self.points, vertices, cells, sides.astype(int), labels)

    def __len__(self) -> int:
        return int(self.vertices.shape[1])

    @property
    def dimension(self) -> int:
        return len(self.vertices) - 1

    def corners(self, at: Selection = EVERY) -> Array:
        """[axis, corner, simplex]"""
        return self.points.take(self.vertices[:, at], axis=1)

    @cached_property
    def gradients(self) -> Array:
        """[axis, corner, cell]: of the barycentric coordinates."""
        gradients = np.empty((self.dimension, self.dimension + 1, len(self)))
        for at in chunks(len(self)):
            gradients[..., at] = _gradients(self._edges(at))
        return gradients

    @cached_property
    def sizes(self) -> Array:
        """Volumes, areas or lengths."""
        sizes = np.empty(len(self))
        for at in chunks(len(self)):
            edges = self._edges(at)
            if self.sides is None:
                sizes[at] = np.abs(cofactors(edges)[1])
            else:
                sizes[at] = length(_across(edges))
        return sizes / factorial(self.dimension)

    def diameters(self) -> Array:
        corners, (first, second) = self.corners(), np.triu_indices(self.dimension + 1, 1)
        return np.asarray(length(corners[:, first] - corners[:, second]).max(axis=0))

    def normals(self) -> Array:
        """[axis, facet], outward."""
        gradients = _gradients(Simplices.of(self.mesh)._edges(self.cells))
        inward = gradients[:, self.sides, np.arange(len(self))]
        return np.asarray(-inward / length(inward))

    def place_of_largest(self, values: Array) -> str:
        """The centre of the simplex, on any rank, whose value is largest."""
        best: tuple[float, list[float]] = (-np.inf, [])
        if len(self):
            at = int(np.nan_to_num(values, nan=np.inf).argmax())
            best = float(values[at]), self.corners([at]).mean(axis=(1, 2)).tolist()
        return point_text(max(self.mesh.comm.allgather(best))[1])

    def _edges(self, at: Selection) -> Array:
        corners = self.corners(at)
        return corners[:, 1:] - corners[:, :1]


def _gradients(edges: Array) -> Array:
    found, determinant = cofactors(edges)
    return np.asarray(np.hstack([-found.sum(axis=1, keepdims=True), found]) / determinant)


def _across(edges: Array) -> Array:
    """A vector whose length is that of the one edge, or the area that the two span."""
    return edges[:, 0] if edges.shape[1] == 1 else np.cross(edges[:, 0], edges[:, 1], axis=0)

"""Volumes, gradients and normals of the cells or boundary facets that this rank owns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array, Selection, chunks
from forchheimer.arrays.matrices import cofactors, length
from forchheimer.errors import point_text
from forchheimer.mesh.triangulation import other_corners

#: Firedrake's markers of boundaries. An extruded mesh has "top" and "bottom" too.
Markers = tuple[Any, ...]


def fiat_element(space: Any) -> Any:
    """The scalar element of a space, on the reference cell."""
    return getattr(space.finat_element, "base_element", space.finat_element).fiat_equivalent


def marked_facets(mesh: fd.MeshGeometry, marker: int) -> Any:
    """The PETSc points of the facets with this marker, inside the mesh or on its boundary."""
    plex = mesh.topology_dm
    if not plex.getStratumSize("Face Sets", marker):
        return np.empty(0, dtype=int)
    points, (first, end) = plex.getStratumIS("Face Sets", marker).indices, plex.getHeightStratum(1)
    return points[(points >= first) & (points < end)]


@dataclass(frozen=True, eq=False)
class Simplices:
    """A view of a Firedrake mesh's coordinates, laid out for the array kernels."""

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
        """The cells. Curved ones are taken as straight between their corners."""
        element, count = mesh.ufl_coordinate_element(), mesh.geometric_dimension + 1
        values = mesh.coordinates.dat.data_ro_with_halos
        nodes = mesh.coordinates.cell_node_map().values
        if element.family() != "Lagrange" or nodes.shape[1] != count:
            # Other elements need not have their nodes at the corners, or in the corners' order.
            reference = fiat_element(mesh.coordinates.function_space())
            table = reference.tabulate(0, np.eye(count)[:, 1:])[(0,) * (count - 1)]
            table = np.where(np.abs(table - table.round()) < 1e-14, table.round(), table)
            values = (table.T @ values[nodes]).reshape(-1, count - 1)
            nodes = np.arange(len(values)).reshape(-1, count)
        return cls(mesh, values.T.copy(), nodes.T, slice(len(nodes)))

    def boundary(self, markers: tuple[int, ...]) -> Simplices:
        """The facets of these cells that have these markers."""
        exterior = self.mesh.exterior_facets
        cells, places = exterior.facet_cell.ravel(), np.full(len(exterior.facets), -1)
        for place, marker in enumerate(markers):
            places[np.isin(exterior.facets, marked_facets(self.mesh, marker))] = place
        chosen = (places >= 0) & (cells < len(self))
        cells, sides = cells[chosen], exterior.local_facet_dat.data_ro_with_halos.ravel()[chosen]
        labels = np.array(markers, dtype=int)[places[chosen]]
        return replace(self.facets(cells, sides), markers=labels)

    def facets(self, cells: Any, sides: Any) -> Simplices:
        """Those opposite these corners of these cells."""
        vertices = self.vertices[other_corners(self.dimension)[sides].T, cells]
        return Simplices(self.mesh, self.points, vertices, cells, sides.astype(int))

    def region(self, markers: tuple[int, ...]) -> Simplices:
        """Those of these cells that have these markers."""
        plex, marked = self.mesh.topology_dm, [np.empty(0, dtype=int)]
        for marker in markers if plex.hasLabel("Cell Sets") else ():
            if plex.getStratumSize("Cell Sets", marker):
                marked.append(plex.getStratumIS("Cell Sets", marker).indices)
        points = self.mesh.cell_closure[: len(self), -1]
        return self.subset(np.flatnonzero(np.isin(points, np.concatenate(marked))))

    def subset(self, at: Any) -> Simplices:
        cells = at if isinstance(self.cells, slice) else self.cells[at]
        sides, markers = (None if x is None else x[at] for x in (self.sides, self.markers))
        return Simplices(self.mesh, self.points, self.vertices[:, at], cells, sides, markers)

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
    def volumes(self) -> Array:
        """Volumes, areas or lengths."""
        volumes = np.empty(len(self))
        for at in chunks(len(self)):
            edges = self._edges(at)
            if self.sides is None:
                volumes[at] = np.abs(cofactors(edges)[1])
            else:
                volumes[at] = length(_across(edges))
        return volumes / factorial(self.dimension)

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
        return place_of_largest(self.mesh, values, lambda at: self.corners([at]).mean(axis=(1, 2)))

    def _edges(self, at: Selection) -> Array:
        corners = self.corners(at)
        return corners[:, 1:] - corners[:, :1]


def place_of_largest(mesh: fd.MeshGeometry, values: Array, centre: Callable[[int], Array]) -> str:
    """As text, the `centre` of the entry whose value is largest on any rank."""
    best: tuple[float, list[float]] = (-np.inf, [])
    if len(values):
        at = int(np.nan_to_num(values, nan=np.inf).argmax())
        best = float(values[at]), centre(at).tolist()
    return point_text(max(mesh.comm.allgather(best))[1])


def _gradients(edges: Array) -> Array:
    """The rows of the inverse Jacobian, and before them minus their sum."""
    cofactor, determinant = cofactors(edges)
    return np.asarray(np.hstack([-cofactor.sum(axis=1, keepdims=True), cofactor]) / determinant)


def _across(edges: Array) -> Array:
    """A vector whose length is that of the one edge, or the area that the two span."""
    return edges[:, 0] if edges.shape[1] == 1 else np.cross(edges[:, 0], edges[:, 1], axis=0)

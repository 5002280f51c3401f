"""Volumes, gradients and normals of triangles and tetrahedra, and of their facets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from math import factorial
from typing import Any

import FIAT
import firedrake as fd
import numpy as np
from mpi4py import MPI

from forchheimer.arrays import EVERY, Array, Indices, Mask, Selection, chunks
from forchheimer.arrays.bernstein import exponents, from_lattice, lattice
from forchheimer.arrays.matrices import cofactors, length
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.triangulation import other_corners

# With its corners sorted by height, a tetrahedron that has 1, 2 or 3 of them below the cut
# meets it on these edges. A triangle repeats its last corner.
_CUT_EDGES = np.array(
    [
        [(0, 1), (0, 2), (0, 3), (0, 3)],
        [(0, 2), (0, 3), (1, 3), (1, 2)],
        [(0, 3), (1, 3), (2, 3), (2, 3)],
    ]
)


def fiat_element(space: Any) -> Any:
    """The scalar element of a space, on the reference cell."""
    return getattr(space.finat_element, "base_element", space.finat_element).fiat_equivalent


def marked_points(mesh: fd.MeshGeometry, markers: Iterable[int], *, cells: bool = False) -> Indices:
    """The PETSc points of the facets with these markers, interior ones too, or of the cells."""
    plex, label = mesh.topology_dm, "Cell Sets" if cells else "Face Sets"
    strata = (plex.getStratumIS(label, x).indices for x in markers if plex.getStratumSize(label, x))
    points = np.concatenate([np.empty(0, dtype=int), *strata])
    # A facet's label takes in its edges and vertices.
    first, end = plex.getHeightStratum(0 if cells else 1)
    return points[(points >= first) & (points < end)]


@dataclass(frozen=True, eq=False)
class Simplices(Entities):
    """A cell's side has the number of the corner that it lies opposite."""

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
        outer, marked = self.exterior(), marked_points(self.mesh, markers)
        outer, inner = (
            outer.where(outer.have(markers)),
            np.setdiff1d(marked, self.mesh.exterior_facets.facets),
        )
        if not len(inner):
            return outer
        facets = self.mesh.cell_closure[: len(self), -1 - self.corner_count : -1]
        cells, sides = np.nonzero(np.isin(facets, inner))
        # Both cells order a facet's corners alike, so just one of them lies on its positive side.
        is_chosen = cofactors(self._edges(cells))[1] * (-1) ** sides > 0
        return self.facets(
            np.r_[outer.cells, cells[is_chosen]], np.r_[outer.sides, sides[is_chosen]]
        )

    def exterior(self) -> Simplices:
        exterior = self.mesh.exterior_facets
        cells, sides = exterior.facet_cell.ravel(), exterior.local_facet_dat.data_ro_with_halos
        return self.facets(cells[cells < len(self)], sides.ravel()[cells < len(self)])

    def have(self, markers: Markers) -> Mask:
        # A closure ends with the facets, each opposite the corner of its number, and the cell.
        points = self.mesh.cell_closure[self.cells, self.sides - self.corner_count - 2]
        return np.isin(points, marked_points(self.mesh, markers))

    def region(self, markers: tuple[int, ...]) -> Simplices:
        marked = marked_points(self.mesh, markers, cells=True)
        return self.where(np.isin(self.mesh.cell_closure[: len(self), -1], marked))

    def touching(self, low: Array, high: Array) -> tuple[Simplices, Array, Array]:
        weights = np.einsum(
            "xcn,xn->cn", self.gradients, low[:, None] - self.points[:, self.vertices[0]]
        )
        weights[0] += 1
        least = weights.min(axis=0)
        # A point on the boundary may miss the small cells of a refined mesh by round-off.
        best = self.mesh.comm.allreduce(least.max(initial=-np.inf), MPI.MAX)
        cells = np.flatnonzero(least >= min(best, 0) - 1e-7)
        return self.subset(cells), weights[:, cells], self.volumes[cells]

    def nodes(self, space: Any) -> Indices:
        return np.asarray(space.cell_node_map().values[self.cells])

    def rule(self, degree: int) -> tuple[Array, Array]:
        return simplex_rule(self.dimension, degree)

    def conversions(self, space: Any) -> tuple[int, Array]:
        degree, matrices = _tabulated(fiat_element(space), self.dimension)
        return degree, matrices[0 if self.sides is None else self.sides]

    def gradient(self, coefficients: Array, degree: int) -> tuple[int, Array, Indices | None]:
        corners = self.corner_count
        raised = [
            [exponents(corners, degree).index(tuple(powers + step)) for step in np.eye(corners)]
            for powers in exponents(corners, degree - 1)
        ]
        slopes = np.empty((len(self.points), len(raised), len(self)))
        for at in chunks(len(self)):
            own, gradients = coefficients[:, at][raised], self.gradients[..., at]
            slopes[..., at] = degree * np.einsum("ian,xan->xin", own, gradients)
        return degree - 1, slopes, None

    def cut(self, axis: int, place: float) -> tuple[Indices, Array]:
        heights = (self.points[axis] - place)[self.vertices]
        below = (heights < 0).sum(axis=0)
        chosen = np.flatnonzero((below > 0) & (below < 4))
        own, each = heights[:, chosen].T, np.arange(len(chosen))[:, None]
        edges = _CUT_EDGES[below[chosen] - 1]
        lower, upper = (own.argsort(axis=1)[each, edges[..., end]] for end in (0, 1))
        share = (own[each, lower] / (own[each, lower] - own[each, upper]))[..., None]
        return chosen, ((1 - share) * np.eye(4)[lower] + share * np.eye(4)[upper]).T

    def right_handed(self, at: Selection) -> Indices:
        order = np.arange(self.corner_count)
        is_mirrored = cofactors(self._edges(at))[1] < 0
        return np.where(is_mirrored[:, None], [1, 0, *order[2:]], order)

    @property
    def dimension(self) -> int:
        return len(self.vertices) - 1

    @property
    def side_corners(self) -> Indices:
        return other_corners(self.dimension)

    @cached_property
    def gradients(self) -> Array:
        """[axis, corner, cell]: of the barycentric coordinates. On facets, they are tangential."""
        if self.sides is not None:
            duals = np.linalg.pinv(self._edges(EVERY).transpose(2, 0, 1)).T
            return np.hstack([-duals.sum(axis=1, keepdims=True), duals])
        gradients = np.empty((self.dimension, self.dimension + 1, len(self)))
        for at in chunks(len(self)):
            gradients[..., at] = _gradients(self._edges(at))
        return gradients

    @cached_property
    def volumes(self) -> Array:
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
        gradients = _gradients(Simplices.of(self.mesh)._edges(self.cells))
        inward = gradients[:, self.sides, np.arange(len(self))]
        return np.asarray(-inward / length(inward))

    def _edges(self, at: Selection) -> Array:
        corners = self.corners(at)
        return corners[:, 1:] - corners[:, :1]


@cache
def simplex_rule(dimension: int, degree: int) -> tuple[Array, Array]:
    """Firedrake's quadrature rule: barycentric coordinates, and weights that add up to 1."""
    quadrature = FIAT.create_quadrature(FIAT.ufc_simplex(dimension), degree)
    points, weights = quadrature.get_points().T, quadrature.get_weights()
    return np.vstack([1 - points.sum(axis=0), points]), weights / weights.sum()


def _gradients(edges: Array) -> Array:
    """The rows of the inverse Jacobian, and before them minus their sum."""
    cofactor, determinant = cofactors(edges)
    return np.asarray(np.hstack([-cofactor.sum(axis=1, keepdims=True), cofactor]) / determinant)


def _across(edges: Array) -> Array:
    """A vector whose length is that of the one edge, or the area that the two span."""
    return edges[:, 0] if edges.shape[1] == 1 else np.cross(edges[:, 0], edges[:, 1], axis=0)


@cache
def _tabulated(element: Any, dimension: int) -> tuple[int, Array]:
    """The degree, and for the cell or each of its sides the matrix that gives coefficients."""
    degree, whole = element.degree(), element.ref_el.get_spatial_dimension()
    points = lattice(dimension + 1, degree)[1:].T
    entities = [(whole, 0)] if dimension == whole else [(dimension, k) for k in range(whole + 1)]
    tables = [element.tabulate(0, points, entity)[(0,) * whole].T for entity in entities]
    matrices = from_lattice(dimension + 1, degree) @ np.array(tables)
    # Entries such as 0, 1 and -1/2 must be exact, or a constant would gain a slope.
    halves = np.round(2 * matrices) / 2
    return degree, np.where(np.abs(matrices - halves) < 1e-13, halves, matrices)

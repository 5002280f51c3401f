"""A mesh as plain arrays, with named groups. Readers make it, and refinement works on it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Self, TypeVar

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.arrays.graphs import components, number_rows

_MOST_SAMPLED_CELLS = 200_000


@dataclass(frozen=True)
class Group:
    """A physical group. Groups may overlap, so each is a set of the mesh's disjoint markers."""

    #: 0 for a group that the case makes.
    number: int
    name: str
    markers: tuple[int, ...]
    #: How many of its elements in the mesh file are no facets of the cells.
    strays: int = 0

    @property
    def label(self) -> str:
        return self.name or str(self.number)


@dataclass(frozen=True, eq=False)
class MarkedMesh(ABC):
    """Convex cells of one shape, with markers on them and on their facets.

    The steps that prepare a case ask only for this, so they serve simplices and blocks alike.
    Under MPI, each rank holds the whole mesh.
    """

    points: Array
    cells: Indices
    cell_markers: Indices
    #: [cell, side]: the marker of that facet. It is 0 inside, except on groups of interior facets.
    side_markers: Indices
    boundaries: tuple[Group, ...]
    regions: tuple[Group, ...]
    #: The two corners of the box that grids cover. Removing cells does not shrink it.
    bounds: Array
    #: The coordinates of the points in each group of points.
    named_points: Mapping[Group, Array] = field(default_factory=dict)
    #: The value of `cell_facets`, where it is known already or does not follow from the vertices.
    facet_numbers: Indices | None = None
    #: The markers of interior facets that fluid crosses freely. All other marked facets are closed.
    sections: tuple[int, ...] = ()

    @property
    @abstractmethod
    def side_corners(self) -> Indices:
        """[side, k]: the corners of a cell on each of its sides. The first `dimension` span it."""

    @property
    @abstractmethod
    def simplex_corners(self) -> Indices:
        """[simplex, k]: the corners of simplices that fill a cell. Each is as wide as the cell."""

    @abstractmethod
    def number_facets(self, cells: Indices) -> Indices:
        """[cell, side]: numbers that are equal where two of these cells have a facet's nodes."""

    @property
    def vertex_count(self) -> int:
        return len(self.points)

    @abstractmethod
    def as_simplices(self) -> Triangulation:
        """The mesh, for a step that splits single cells. One that cannot be split so raises."""

    @abstractmethod
    def cells_around(self, corners: Array, cells: Indices) -> Array:
        """The two corners of the first cells that a solve has around a small cuboid.

        The cuboid has these two `corners`, and these `cells` touch its centre.
        """

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def size(self) -> float:
        """The longest side of the `bounds`."""
        return float(np.ptp(self.bounds, axis=0).max())

    @property
    def cell_kinds(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.bincount(self.cell_markers)).tolist())

    @property
    def centres(self) -> Array:
        """[cell, axis]"""
        return reduce(np.add, (self.points[nodes] for nodes in self.cells.T)) / len(self.cells.T)

    @cached_property
    def cell_facets(self) -> Indices:
        """[cell, side]: the number of that facet."""
        return self.number_facets(self.cells) if self.facet_numbers is None else self.facet_numbers

    @cached_property
    def facet_markers(self) -> Indices:
        markers = np.zeros(self.cell_facets.max() + 1, dtype=np.int64)
        markers[self.cell_facets] = self.side_markers
        return markers

    @property
    def is_exterior(self) -> Mask:
        """For each facet, whether only one cell has it."""
        return np.bincount(self.cell_facets.ravel(), minlength=len(self.facet_markers)) == 1

    @property
    def is_on_a_border(self) -> Mask:
        """[cell, side]: whether the cell beyond has another marker. Exterior sides may count."""
        kinds = np.broadcast_to(self.cell_markers[:, None], self.side_markers.shape)
        sums = np.bincount(self.cell_facets.ravel(), kinds.ravel())
        return np.asarray(sums[self.cell_facets] != 2 * kinds)

    @property
    def has_walls(self) -> bool:
        """Whether two cells still share a closed facet."""
        return bool(self.is_closed(self.facet_markers[~self.is_exterior]).any())

    def is_closed(self, markers: Indices) -> Mask:
        return np.asarray((markers > 0) & ~np.isin(markers, self.sections))

    def facets_with(self, markers: tuple[int, ...]) -> Indices:
        return np.flatnonzero(np.isin(self.facet_markers, markers))

    def cells_with(self, markers: tuple[int, ...]) -> Indices:
        return np.flatnonzero(np.isin(self.cell_markers, markers))

    def markers_in(self, cells: Indices) -> tuple[int, ...]:
        return tuple(np.unique(self.cell_markers[cells]).tolist())

    def sides_of(self, facets: Indices) -> tuple[Indices, Indices]:
        """For each of these facets: a cell that has it, and which of that cell's sides it is."""
        side = np.empty(len(self.facet_markers), dtype=np.int64)
        side[self.cell_facets.ravel()] = np.arange(self.cell_facets.size)
        return np.divmod(side[facets], len(self.side_corners))

    def nodes_of(self, facets: Indices) -> Indices:
        """The numbers of these facets' corners."""
        cells, sides = self.sides_of(facets)
        return self.cells[cells[:, None], self.side_corners[sides]]

    def corners_of(self, facets: Indices) -> Array:
        """[facet, corner, axis]: the coordinates of these facets' corners."""
        return self.points[self.nodes_of(facets)]

    def normals_of(self, facets: Indices) -> Array:
        """A normal of each facet, as long as `outward` makes it, out of its cell in `sides_of`."""
        inner = self.points[self.cells[self.sides_of(facets)[0]]].mean(axis=1)
        return outward(self.corners_of(facets), inner)

    def first_twins(self, facets: Indices) -> Indices:
        """For each of these facets, the first of them that lies on it, as across a slit."""
        corners = np.sort(self.corners_of(facets), axis=1).reshape(
            -1, self.side_corners[0].size * self.dimension
        )
        _, first, places = np.unique(corners, axis=0, return_index=True, return_inverse=True)
        return facets[first[places]]

    def pieces(self, screens: tuple[int, ...] = ()) -> Indices:
        """For each cell, its piece. Shared facets join cells, and so do slits that are screens."""
        numbers = np.arange(len(self.facet_markers))
        if len(doubled := self.facets_with(screens)):
            numbers[doubled] = self.first_twins(doubled)
        facets = numbers[self.cell_facets]
        labels = components(len(numbers), facets)[facets[:, 0]]
        return np.unique(labels, return_inverse=True)[1]

    def samples(self, markers: tuple[int, ...], inset: float = 0.0) -> Array:
        """Points at which to check coefficients: corners and centres of the marked cells.

        `inset` draws the corners towards the centres, by that share of the way.
        """
        cells = self.cells[self.cells_with(markers)]
        cells = cells[:: 1 + len(cells) // _MOST_SAMPLED_CELLS]
        corners = self.points[cells]
        near = drawn_in(corners, inset) if inset else self.points[np.unique(cells)]
        return np.vstack([near.reshape(-1, self.dimension), corners.mean(axis=1)])

    def with_facet_markers(self, markers: Indices, boundaries: tuple[Group, ...]) -> Self:
        facets = self.cell_facets
        return replace(
            self, side_markers=markers[facets], facet_numbers=facets, boundaries=boundaries
        )

    def with_boundary(self, name: str, facets: Indices) -> Self:
        """The mesh with one more group, of these facets."""
        markers, new = divided(self.facet_markers, facets)
        added = Group(0, name, tuple(np.unique(markers[facets]).tolist()))
        return self.with_facet_markers(markers, (*widened(self.boundaries, new), added))

    def with_cells(
        self, points: Array, cells: Indices, cell_markers: Indices, side_markers: Indices
    ) -> Self:
        """Other cells in the same groups. Two cells that share a closed facet each get their own.

        Exterior facets that are not closed get a new one, which is in no group.
        """
        facets, sides = self.number_facets(cells).ravel(), side_markers.ravel()
        is_closed = self.is_closed(sides)
        facets[is_closed] = facets.max() + 1 + np.arange(np.count_nonzero(is_closed))
        sharing = np.bincount(facets)
        markers = np.where(sharing == 1, self.facet_markers.max() + 1, 0)
        is_kept = is_closed | (sharing[facets] > 1)
        markers[facets[is_kept]] = sides[is_kept]
        is_used = np.bincount(cells.ravel(), minlength=len(points)) > 0
        side_markers = markers[facets].reshape(side_markers.shape)
        return replace(
            self,
            points=points[is_used],
            cells=(np.cumsum(is_used) - 1)[cells],
            cell_markers=cell_markers,
            facet_numbers=(np.cumsum(sharing > 0) - 1)[facets].reshape(side_markers.shape),
            side_markers=side_markers,
            boundaries=within(self.boundaries, markers[sharing > 0]),
            regions=within(self.regions, cell_markers),
        )

    def keeping(self, kept: Mask) -> Self:
        """The mesh with only these cells. Where the others were, the boundary is in no group."""
        return self.with_cells(
            self.points, self.cells[kept], self.cell_markers[kept], self.side_markers[kept]
        )


#: For a step that returns the kind of mesh that it is given.
Mesh = TypeVar("Mesh", bound=MarkedMesh)


class Triangulation(MarkedMesh):
    """Straight triangles or tetrahedra. A cell's side k lies opposite its corner k."""

    @property
    def side_corners(self) -> Indices:
        return other_corners(self.dimension)

    @property
    def simplex_corners(self) -> Indices:
        return np.arange(self.dimension + 1)[None]

    def number_facets(self, cells: Indices) -> Indices:
        vertices = np.sort(facet_corners(cells), axis=2).reshape(cells.size, -1)
        return number_rows(vertices)[0].reshape(cells.shape)

    def as_simplices(self) -> Triangulation:
        return self

    def cells_around(self, corners: Array, cells: Indices) -> Array:
        nodes = self.points[self.cells[cells].ravel()]
        return np.array([nodes.min(axis=0), nodes.max(axis=0)])


def within(groups: tuple[Group, ...], markers: Indices) -> tuple[Group, ...]:
    """The groups, with only those of their markers that are among `markers`."""
    present = set(np.flatnonzero(np.bincount(markers)).tolist())
    return tuple(replace(g, markers=tuple(m for m in g.markers if m in present)) for g in groups)


def divided(markers: Indices, chosen: Indices) -> tuple[Indices, dict[int, int]]:
    """Markers with which the `chosen` share none with the others, and the new one for each old."""
    markers, totals, new = markers.copy(), np.bincount(markers[markers >= 0]), {}
    for old, count in zip(*np.unique(markers[chosen], return_counts=True), strict=True):
        if count < totals[old]:
            markers[chosen[markers[chosen] == old]] = new[int(old)] = int(markers.max()) + 1
    return markers, new


def widened(groups: Iterable[Any], new: dict[int, int]) -> tuple[Any, ...]:
    """Groups, or anything else that has `markers`, once some of those have been `divided`."""
    return tuple(
        replace(g, markers=(*g.markers, *(new[m] for m in g.markers if m in new))) for g in groups
    )


def other_corners(dimension: int) -> Indices:
    """[side, k]: the corners of the facet opposite each corner of a cell."""
    corners = range(dimension + 1)
    return np.array([[corner for corner in corners if corner != side] for side in corners])


def facet_corners(cells: Indices) -> Indices:
    """For each cell, the vertices of the facet opposite each corner."""
    return cells[:, other_corners(cells.shape[1] - 1)]


def outward(corners: Array, inner: Array) -> Array:
    """A normal of each facet, away from the point `inner`. A triangle's is twice its area long."""
    edges = corners[:, 1:3] - corners[:, :1]
    normals = edges[:, 0, ::-1] * [1, -1] if len(edges.T) == 2 else np.cross(*edges.swapaxes(0, 1))
    return np.asarray(normals * np.sign(np.vecdot(normals, corners[:, 0] - inner))[:, None])


def is_upright(corners: Array) -> Mask:
    """Whether each of these facets in space stands more than it lies."""
    normals = np.cross(*(corners[:, 1:3] - corners[:, :1]).swapaxes(0, 1))
    return np.asarray(np.abs(normals[:, 2]) < np.linalg.norm(normals[:, :2], axis=1))


def sizes_of(corners: Array) -> Array:
    """The lengths or areas of these simplices, up to a factor that all share."""
    edges = corners[:, 1:] - corners[:, :1]
    return np.asarray(np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(1, 2)))))


def barycentric(points: Array, corners: Array) -> Array:
    """[simplex, point, corner]: the coordinates of some points for each simplex."""
    weights = (points - corners[:, :1]) @ np.linalg.inv(corners[:, 1:] - corners[:, :1])
    return np.concatenate([1 - weights.sum(axis=2, keepdims=True), weights], axis=2)


def drawn_in(corners: Array, share: float) -> Array:
    """The corners of cells or facets, moved towards their centres by a share of the way."""
    return np.asarray(corners + share * (corners.mean(axis=1, keepdims=True) - corners))

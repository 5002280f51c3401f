"""A mesh as plain arrays, with named groups. Readers make it, and refinement works on it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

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
class Triangulation:
    """Straight triangles or tetrahedra. Under MPI, each rank holds the whole of it."""

    points: Array
    cells: Indices
    cell_markers: Indices
    #: For each cell, and the side opposite each of its corners: its marker. That is 0 inside,
    #: except on groups of interior facets.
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
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def cell_kinds(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.bincount(self.cell_markers)).tolist())

    @cached_property
    def cell_facets(self) -> Indices:
        """For each cell, and the side opposite each of its corners: the number of that facet."""
        return _number_facets(self.cells) if self.facet_numbers is None else self.facet_numbers

    @cached_property
    def facet_markers(self) -> Indices:
        markers = np.zeros(self.cell_facets.max() + 1, dtype=np.int64)
        markers[self.cell_facets] = self.side_markers
        return markers

    @property
    def is_exterior(self) -> Mask:
        """For each facet."""
        return np.bincount(self.cell_facets.ravel(), minlength=len(self.facet_markers)) == 1

    @property
    def has_walls(self) -> bool:
        """Whether two cells still share a closed facet."""
        return bool(self.is_closed(self.facet_markers[~self.is_exterior]).any())

    def is_closed(self, markers: Indices) -> Mask:
        return np.asarray((markers > 0) & ~np.isin(markers, self.sections))

    def sides_of(self, facets: Indices) -> tuple[Indices, Indices]:
        """For each of these facets: a cell that has it, and that cell's opposite corner."""
        side = np.empty(len(self.facet_markers), dtype=np.int64)
        side[self.cell_facets.ravel()] = np.arange(self.cell_facets.size)
        return np.divmod(side[facets], self.dimension + 1)

    def nodes_of(self, facets: Indices) -> Indices:
        """The numbers of these facets' corners."""
        cells, opposite = self.sides_of(facets)
        return facet_corners(self.cells[cells])[np.arange(len(cells)), opposite]

    def corners_of(self, facets: Indices) -> Array:
        """Their coordinates."""
        return self.points[self.nodes_of(facets)]

    def first_twins(self, facets: Indices) -> Indices:
        """For each of these facets, the first of them that lies on it, as across a slit."""
        corners = np.sort(self.corners_of(facets), axis=1).reshape(len(facets), self.dimension**2)
        _, first, places = np.unique(corners, axis=0, return_index=True, return_inverse=True)
        return facets[first[places]]

    def pieces(self, screens: tuple[int, ...] = ()) -> Indices:
        """For each cell, its piece. Shared facets join cells, and so do slits that are screens."""
        if not screens:
            return components(len(self.facet_markers), self.cell_facets)[self.cell_facets[:, 0]]
        numbers = np.arange(len(self.facet_markers))
        is_screen = np.isin(self.facet_markers, screens)
        numbers[is_screen] = self.first_twins(numbers[is_screen])
        facets = numbers[self.cell_facets]
        labels = components(len(numbers), facets)[facets[:, 0]]
        return np.unique(labels, return_inverse=True)[1]

    def samples(self, markers: tuple[int, ...], inset: float = 0.0) -> Array:
        """Points at which to check coefficients: corners and centres of the marked cells.

        `inset` draws the corners towards the centres, by that share of the way.
        """
        cells = self.cells[np.isin(self.cell_markers, markers)]
        cells = cells[:: 1 + len(cells) // _MOST_SAMPLED_CELLS]
        corners = self.points[cells]
        near = drawn_in(corners, inset) if inset else self.points[np.unique(cells)]
        return np.vstack([near.reshape(-1, self.dimension), corners.mean(axis=1)])

    def with_facet_markers(self, markers: Indices, boundaries: tuple[Group, ...]) -> Triangulation:
        facets = self.cell_facets
        return replace(
            self, side_markers=markers[facets], facet_numbers=facets, boundaries=boundaries
        )

    def with_boundary(self, name: str, facets: Indices) -> Triangulation:
        """With one more group, of these facets."""
        markers, new = divided(self.facet_markers, facets)
        added = Group(0, name, tuple(np.unique(markers[facets]).tolist()))
        return self.with_facet_markers(markers, (*widened(self.boundaries, new), added))

    def with_cells(
        self, points: Array, cells: Indices, cell_markers: Indices, side_markers: Indices
    ) -> Triangulation:
        """Other cells in the same groups. Two cells that share a closed facet each get their own.

        Exterior facets that are not closed get a new one, which is in no group.
        """
        facets, sides = _number_facets(cells).ravel(), side_markers.ravel()
        is_closed = self.is_closed(sides)
        facets[is_closed] = facets.max() + 1 + np.arange(np.count_nonzero(is_closed))
        sharing = np.bincount(facets)
        markers = np.where(sharing == 1, self.facet_markers.max() + 1, 0)
        is_kept = is_closed | (sharing[facets] > 1)
        markers[facets[is_kept]] = sides[is_kept]
        is_used = np.bincount(cells.ravel(), minlength=len(points)) > 0
        side_markers = markers[facets].reshape(cells.shape)
        return replace(
            self,
            points=points[is_used],
            cells=(np.cumsum(is_used) - 1)[cells],
            cell_markers=cell_markers,
            facet_numbers=(np.cumsum(sharing > 0) - 1)[facets].reshape(cells.shape),
            side_markers=side_markers,
            boundaries=within(self.boundaries, markers[sharing > 0]),
            regions=within(self.regions, cell_markers),
        )

    def keeping(self, kept: Mask) -> Triangulation:
        """Only these cells. Where the others were, the boundary is in no group."""
        return self.with_cells(
            self.points, self.cells[kept], self.cell_markers[kept], self.side_markers[kept]
        )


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


def _number_facets(cells: Indices) -> Indices:
    vertices = np.sort(facet_corners(cells), axis=2).reshape(cells.size, -1)
    return number_rows(vertices)[0].reshape(cells.shape)


def outward(corners: Array, inner: Array) -> Array:
    """A normal of each facet, away from the point `inner`. In 3D, it is twice the area long."""
    edges = corners[:, 1:] - corners[:, :1]
    normals = edges[:, 0, ::-1] * [1, -1] if len(edges.T) == 2 else np.cross(*edges.swapaxes(0, 1))
    return np.asarray(normals * np.sign(np.vecdot(normals, corners[:, 0] - inner))[:, None])


def is_upright(corners: Array) -> Mask:
    """Whether each of these triangles in space stands more than it lies."""
    normals = np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))
    return np.asarray(np.abs(normals[:, 2]) < np.linalg.norm(normals[:, :2], axis=1))


def barycentric(points: Array, corners: Array) -> Array:
    """[simplex, point, corner]: the coordinates of some points for each simplex."""
    weights = (points - corners[:, :1]) @ np.linalg.inv(corners[:, 1:] - corners[:, :1])
    return np.concatenate([1 - weights.sum(axis=2, keepdims=True), weights], axis=2)


def drawn_in(corners: Array, share: float) -> Array:
    """The corners of simplices, moved towards their centres by a share of the way."""
    return np.asarray(corners + share * (corners.mean(axis=1, keepdims=True) - corners))

"""The surfaces that shape a problem: its boundary, its walls, and those between its regions.

In 3D there are also rims, where one group ends within a smooth surface, as a nozzle does in a lid.
A rim is to its surface what a surface is to the domain, so one class serves both.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.arrays.graphs import number_rows
from forchheimer.mesh.triangulation import Triangulation, outward

#: In radians. A sharper fold is a corner: Gmsh gives a circle at least 7 sides, which fold by 0.9.
SHARPEST = 0.96


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The facets of the surfaces, or the edges of the rims, once from each side."""

    mesh: Triangulation
    #: The cell on that side, and its corner that lies opposite the facet.
    cells: Indices
    sides: Indices
    #: [facet, corner]
    nodes: Indices
    #: The marker of what lies on that side.
    kinds: Indices
    #: Unit vectors, away from that side. A rim's lie in its surface.
    normals: Array
    #: Of the facets, up to a factor that all share.
    areas: Array

    @property
    def corner_count(self) -> int:
        return int(self.nodes.shape[1])

    def edges(self) -> Array:
        """[facet, edge, axis], in the order of `np.triu_indices`."""
        first, second = np.triu_indices(self.corner_count, 1)
        return self.mesh.points[self.nodes[:, second]] - self.mesh.points[self.nodes[:, first]]

    def neighbours(self) -> tuple[Indices, Array]:
        """Where two facets of a kind meet: their shared places in `nodes`, and the fold's angle.

        The places are [2, pair, node], in the flattened array.
        """
        count = self.corner_count
        by_node = self.nodes.argsort(axis=1) + count * np.arange(len(self.nodes))[:, None]
        slots = by_node[:, list(itertools.combinations(range(count), count - 1))]
        slots = slots.reshape(-1, count - 1)
        keys = np.column_stack([self.kinds[slots[:, 0] // count], self.nodes.ravel()[slots]])
        numbers = number_rows(keys)[0]
        shared = np.flatnonzero(np.bincount(numbers)[numbers] == 2)
        slots = slots[shared[numbers[shared].argsort()].reshape(-1, 2).T]
        chords = np.linalg.norm(np.subtract(*self.normals[slots[..., 0] // count]), axis=1)
        return slots, 2 * np.arcsin(chords.clip(max=2) / 2)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The gaps between flat facets and the curves that they stand for."""

    surfaces: Surfaces
    #: [facet, edge]: the heights of the curves over the middles of the edges.
    heights: Array
    #: The facets that must stay in their planes.
    is_flat: Mask

    @classmethod
    def of(cls, surfaces: Surfaces, heights: Array) -> Gaps:
        return cls(surfaces, heights, np.abs(heights).max(axis=1) == 0)

    def turns(self) -> Array:
        """The angle by which the curve turns over each facet, in radians.

        A parabola that turns by θ over a chord L is θ L / 8 high.
        """
        lengths = np.linalg.norm(self.surfaces.edges(), axis=2)
        return np.asarray((8 * np.abs(self.heights) / lengths).max(axis=1))


def surfaces_of(mesh: Triangulation) -> list[Surfaces]:
    """The surfaces and, if there are any, the rims."""
    cells, sides = np.nonzero((mesh.side_markers > 0) | mesh.is_on_a_border)
    nodes = mesh.cells[cells[:, None], mesh.side_corners[sides]]
    normals = outward(mesh.points[nodes], mesh.points[mesh.cells[cells, sides]])
    surfaces = _surfaces(mesh, cells, sides, nodes, mesh.cell_markers[cells], normals)
    if mesh.dimension == 3 and len((rims := _rims(surfaces)).cells):
        return [surfaces, rims]
    return [surfaces]


def _rims(surfaces: Surfaces) -> Surfaces:
    mesh, (slots, folds) = surfaces.mesh, surfaces.neighbours()
    markers = mesh.side_markers[surfaces.cells, surfaces.sides]
    pairs = slots[..., 0] // 3
    is_rim = (markers[pairs[0]] != markers[pairs[1]]) & (folds < SHARPEST)
    facets, nodes = (
        pairs[:, is_rim].ravel(),
        surfaces.nodes.ravel()[slots[:, is_rim]].reshape(-1, 2),
    )
    start, end = mesh.points[nodes.T]
    across = np.tile(surfaces.normals[pairs[:, is_rim]].sum(axis=0), (2, 1))
    normals = np.cross(end - start, across / np.linalg.norm(across, axis=1, keepdims=True))
    inside = mesh.points[surfaces.nodes[facets]].mean(axis=1)
    normals *= np.sign(np.vecdot(normals, start - inside))[:, None]
    cells, sides = surfaces.cells[facets], surfaces.sides[facets]
    return _surfaces(mesh, cells, sides, nodes, markers[facets], normals)


def _surfaces(
    mesh: Triangulation, cells: Indices, sides: Indices, nodes: Indices, kinds: Indices, n: Array
) -> Surfaces:
    areas = np.linalg.norm(n, axis=1)
    return Surfaces(mesh, cells, sides, nodes, kinds, n / areas[:, None], areas)


def filled(all_gaps: list[Gaps]) -> Array:
    """The mesh's points, moved until the flat facets enclose as much as the curves do.

    A parabola's mean height is 2/3 of that at its middle. Over a triangle, each edge gives 1/3.
    """
    points = all_gaps[0].surfaces.mesh.points.copy()
    used, dimension = np.unique(all_gaps[0].surfaces.nodes), points.shape[1]

    def around_nodes(surfaces: Surfaces, values: Array) -> Array:
        sums = np.zeros((len(used), *values.shape[1:]))
        np.add.at(sums, np.searchsorted(used, surfaces.nodes), values[:, None])
        return sums

    planes = np.zeros((len(used), dimension, dimension))
    for gaps in all_gaps:
        surfaces, normals = gaps.surfaces, gaps.surfaces.normals
        means = gaps.heights.sum(axis=1) * (2 / 3 if surfaces.corner_count == 2 else 1 / 3)
        squares, weights = normals[:, :, None] * normals[:, None], surfaces.areas * ~gaps.is_flat
        planes += around_nodes(surfaces, squares * gaps.is_flat[:, None, None])
        free = np.eye(dimension) - planes @ np.linalg.pinv(planes, rcond=1e-9, hermitian=True)
        free[np.abs(free) < 1e-9] = 0
        # Least squares for n·step = the mean gap. Directions along a smooth surface are left out.
        matrix = free @ around_nodes(surfaces, squares * weights[:, None, None]) @ free
        load = around_nodes(surfaces, normals * (weights * means)[:, None])[..., None]
        points[used] += (free @ np.linalg.pinv(matrix, rcond=0.2, hermitian=True) @ load)[..., 0]
    return points


def inverted_cells(mesh: Triangulation, points: Array) -> Mask:
    """Whether each cell is one that other `points` would turn inside out, or nearly flatten."""
    before, after = (x[mesh.cells[:, 1:]] - x[mesh.cells[:, :1]] for x in (mesh.points, points))
    return np.asarray(np.linalg.det(after) / np.linalg.det(before) < 1e-3)

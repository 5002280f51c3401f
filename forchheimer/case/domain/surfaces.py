"""The surfaces that shape a problem: its boundary, its walls, and those between its regions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.mesh.triangulation import Triangulation, other_corners, outward


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Their facets, once from each cell that has them."""

    mesh: Triangulation
    cells: Indices
    #: [facet, k]: its corners among those of its cell, and its nodes.
    corners: Indices
    nodes: Indices
    #: Unit vectors, out of the cells.
    normals: Array
    #: Up to a factor that all share.
    areas: Array

    @classmethod
    def of(cls, mesh: Triangulation, cells: Indices, sides: Indices) -> Surfaces:
        corners = other_corners(mesh.dimension)[sides]
        nodes = mesh.cells[cells[:, None], corners]
        normals = outward(mesh.points[nodes], mesh.points[mesh.cells[cells, sides]])
        areas = np.linalg.norm(normals, axis=1)
        return cls(mesh, cells, corners, nodes, normals / areas[:, None], areas)

    def edges(self) -> Array:
        """[facet, edge, axis], in the order of `np.triu_indices`."""
        first, second = np.triu_indices(self.mesh.dimension, 1)
        return self.mesh.points[self.nodes[:, second]] - self.mesh.points[self.nodes[:, first]]

    def filled(self, heights: Array, is_flat: Mask) -> Array:
        """The mesh's points, moved until the facets hold the volume of the curved surfaces.

        `heights` are those of the curves over the middles of the `edges`. A parabola's mean height
        is 2/3 of that, and over a triangle each edge gives 1/3. Flat facets stay in their planes.
        """
        dimension = self.mesh.dimension
        gaps = heights.sum(axis=1) * (2 / 3 if dimension == 2 else 1 / 3)
        used, nodes = np.unique(self.nodes, return_inverse=True)

        def around_nodes(values: Array) -> Array:
            sums = np.zeros((len(used), *values.shape[1:]))
            np.add.at(sums, nodes, values[:, None])
            return sums

        squares = self.normals[:, :, None] * self.normals[:, None]
        planes = around_nodes(squares * is_flat[:, None, None])
        free = np.eye(dimension) - planes @ np.linalg.pinv(planes, rcond=1e-9, hermitian=True)
        free[np.abs(free) < 1e-9] = 0
        # Least squares for n·step = gap. Directions along a smooth surface are left out.
        weights = self.areas * ~is_flat
        matrix = free @ around_nodes(squares * weights[:, None, None]) @ free
        load = around_nodes(self.normals * (weights * gaps)[:, None])[..., None]
        points = self.mesh.points.copy()
        points[used] += (free @ np.linalg.pinv(matrix, rcond=0.2, hermitian=True) @ load)[..., 0]
        return points


def surfaces_of(mesh: Triangulation) -> Surfaces:
    kinds = np.broadcast_to(mesh.cell_markers[:, None], mesh.cells.shape)
    sums = np.bincount(mesh.cell_facets.ravel(), kinds.ravel())
    is_surface = (mesh.side_markers > 0) | (sums[mesh.cell_facets] != 2 * kinds)
    return Surfaces.of(mesh, *np.nonzero(is_surface))


def inverted_cells(mesh: Triangulation, points: Array) -> Mask:
    """Those that other `points` would turn inside out, or nearly flatten."""
    before, after = (x[mesh.cells[:, 1:]] - x[mesh.cells[:, :1]] for x in (mesh.points, points))
    return np.asarray(np.linalg.det(after) / np.linalg.det(before) < 1e-3)

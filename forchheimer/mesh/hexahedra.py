"""The cells of a mesh of blocks, or some of their faces. All are aligned with the axes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array, Indices, Mask, Selection
from forchheimer.arrays.matrices import length
from forchheimer.mesh.blocks import INACTIVE, Blocks
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.extrusion import columns_of
from forchheimer.mesh.linear_fields import gauss_rule, to_corners

#: [axis, corner]: 0 where a cell's corner lies at the low end of the axis, and otherwise 1.
ENDS = (np.arange(8) >> np.array([[2], [1], [0]])) & 1
SIDE_AXES = np.arange(6) // 2
_SIDE_CORNERS = np.array([np.flatnonzero(ends == end) for ends in ENDS for end in (0, 1)])
#: [edge, corner]: takes values at the corners to their differences along the edges, axis by axis.
RISES = (np.eye(8)[_SIDE_CORNERS[1::2]] - np.eye(8)[_SIDE_CORNERS[0::2]]).reshape(12, 8)
#: [axis, corner]: the edge along each axis that a corner lies on.
EDGES = np.abs(RISES).reshape(3, 4, 8).argmax(axis=1) + 4 * np.arange(3)[:, None]


@dataclass(frozen=True, eq=False)
class Hexahedra(Entities):
    """An inactive cell is kept, so that the numbers are Firedrake's. It is given no volume."""

    is_multilinear = True

    @classmethod
    def of(cls, mesh: fd.MeshGeometry) -> Hexahedra:
        points = mesh.coordinates.dat.data_ro_with_halos.T
        vertices = _cell_nodes(mesh.coordinates.function_space())
        return cls(mesh, points, vertices.T, slice(len(vertices)))

    @property
    def blocks(self) -> Blocks:
        return columns_of(self.mesh).blocks

    @property
    def dimension(self) -> int:
        return 3 if self.sides is None else 2

    @property
    def side_corners(self) -> Indices:
        return _SIDE_CORNERS

    @cached_property
    def indices(self) -> Indices:
        """[axis, entity]: the place of its cell among the planes."""
        numbers = np.arange(len(self)) if isinstance(self.cells, slice) else self.cells
        columns, layers = np.divmod(numbers, self.blocks.counts[2])
        return np.vstack([columns_of(self.mesh).indices[:, columns], layers])

    def of_blocks(self, values: Any) -> Any:
        """For each entity, the entry of its block in an array [..., x, y, z]."""
        return values[..., *self.blocks.around(self.indices)]

    @cached_property
    def is_active(self) -> Mask:
        if not self.blocks.has_inactive:
            return np.ones(len(self), dtype=bool)
        return np.asarray(self.of_blocks(self.blocks.markers) != INACTIVE)

    @cached_property
    def widths(self) -> Array:
        """[axis, entity], of its cell."""
        pairs = zip(self.blocks.planes, self.indices, strict=True)
        return np.array([np.diff(planes)[along] for planes, along in pairs])

    @cached_property
    def areas(self) -> Array:
        """[axis, entity]: of its cell's faces across each axis."""
        return np.asarray(self.widths[[1, 2, 0]] * self.widths[[2, 0, 1]])

    @cached_property
    def volumes(self) -> Array:
        if self.sides is None:
            return np.asarray(self.widths.prod(axis=0) * self.is_active)
        return np.asarray(self.areas[SIDE_AXES[self.sides], np.arange(len(self))])

    def diameters(self) -> Array:
        return np.asarray(length(self.widths))

    def normals(self) -> Array:
        return np.asarray(np.eye(3)[:, self.sides // 2] * (2 * (self.sides % 2) - 1))

    def boundary(self, markers: tuple[int, ...]) -> Hexahedra:
        blocks, none = self.blocks, np.empty(0, dtype=int)
        cells, sides, labels = [none], [none], [none]
        for side, side_markers in enumerate(blocks.side_markers):
            axis, end = divmod(side, 2)
            is_marked = np.isin(side_markers, markers)
            has_any = is_marked.any(axis=tuple({0, 1, 2} - {axis}))
            faces = blocks.faces[axis][np.flatnonzero(has_any) + end]
            layers = blocks.planes[axis].searchsorted(faces) - end
            beside = self.where(np.isin(self.indices[axis], layers))
            is_chosen = beside.of_blocks(is_marked)
            cells.append(beside.cells[is_chosen])
            sides.append(np.full(is_chosen.sum(), side))
            labels.append(beside.of_blocks(side_markers)[is_chosen])
        facets = self.facets(np.concatenate(cells), np.concatenate(sides))
        return replace(facets, markers=np.concatenate(labels))

    def have(self, markers: Markers) -> Mask:
        return np.isin(self.markers, markers)

    def region(self, markers: tuple[int, ...]) -> Hexahedra:
        return self.where(self.of_blocks(np.isin(self.blocks.markers, markers)))

    def touching(self, low: Array, high: Array) -> tuple[Hexahedra, Array, Array]:
        along = zip(self.blocks.planes, np.array([low, high]).T, self.indices, strict=True)
        # [axis, end, cell]: the cuboid's ends, where each cell goes from 0 to 1.
        ends = np.array([((x[:, None] - z[:-1]) / np.diff(z))[:, at] for z, x, at in along])
        meets = ((ends[:, 0] <= 1 + 1e-6) & (ends[:, 1] >= -1e-6)).all(axis=0)
        cells = np.flatnonzero(meets & self.is_active)
        ends = ends[..., cells].clip(0, 1)
        centres, parts = ends.mean(axis=1, keepdims=True), (ends[:, 1] - ends[:, 0] + 1e-30)
        weights = np.where(ENDS[..., None], centres, 1 - centres).prod(axis=0)
        return self.subset(cells), weights, self.volumes[cells] * parts.prod(axis=0)

    def nodes(self, space: Any) -> Indices:
        """For a space of degree 0 or 1. The nodes are in the order of the corners."""
        return _cell_nodes(space, None if isinstance(self.cells, slice) else self.cells)

    def rule(self, degree: int) -> tuple[Array, Array]:
        """Gauss's, which is exact to this degree in each coordinate."""
        return gauss_rule(self.dimension, degree // 2 + 1)

    def conversions(self, space: Any) -> tuple[int, Array]:
        """Firedrake's discontinuous elements have their nodes at the Gauss points."""
        if space.cell_node_map().arity == 1:
            degree, matrix, rows = 0, np.ones((1, 1)), np.zeros((6, 1), dtype=int)
        else:
            matrix = to_corners(np.eye(8)) if space.finat_element.is_dg() else np.eye(8)
            degree, rows = 1, _SIDE_CORNERS
        return degree, matrix if self.sides is None else matrix[rows][self.sides]

    def gradient(self, coefficients: Array, degree: int) -> tuple[int, Array, Indices | None]:
        return 1, self.slopes(coefficients), EDGES

    def cut(self, axis: int, place: float) -> tuple[Indices, Array]:
        low, high = (self.points[axis] - place)[self.vertices[[0, -1]]]
        chosen = np.flatnonzero((low < 0) & (high >= 0) & self.is_active)
        share = low[chosen] / (low[chosen] - high[chosen])
        lower, upper = (
            np.eye(8)[:, _SIDE_CORNERS[2 * axis + end, [0, 1, 3, 2]], None] for end in (0, 1)
        )
        return chosen, (1 - share) * lower + share * upper

    def right_handed(self, at: Selection) -> Indices:
        return np.array([[0, 4, 6, 2, 1, 5, 7, 3]])

    def slopes(self, at_corners: Array, at: Selection = EVERY) -> Array:
        """[edge, cell]: of a trilinear function along each edge, or 0 in an inactive cell."""
        slopes = (RISES @ at_corners).reshape(3, 4, -1)
        slopes *= self.is_active[at] / self.widths[:, None, at]
        return np.asarray(slopes.reshape(12, -1))

    def neighbours(self) -> Indices:
        """[side, cell]: the cell beyond each side, which may be in the halo. -1 at the boundary."""
        columns, (nx, ny, nz) = columns_of(self.mesh), self.blocks.counts
        first_cells = np.full((nx + 1, ny + 1), -1)  # the last row and column lie outside
        first_cells[*columns.indices] = nz * np.arange(columns.indices.shape[1])
        neighbours = np.empty((6, len(self)), dtype=fd.PETSc.IntType)
        for side in range(6):
            axis, end = divmod(side, 2)
            beyond = self.indices.copy()
            beyond[axis] += 2 * end - 1
            is_open = self.is_active & (beyond[axis] >= 0) & (beyond[axis] < (nx, ny, nz)[axis])
            if self.blocks.has_inactive:
                is_open &= self.blocks.markers[self.blocks.around(beyond * is_open)] != INACTIVE
            neighbours[side] = np.where(is_open, first_cells[*beyond[:2]] + beyond[2], -1)
        return np.asarray(neighbours)


def _cell_nodes(space: Any, cells: Indices | None = None) -> Indices:
    """[cell, node], for these cells or else all of this rank's."""
    mesh, bottom = space.mesh(), space.cell_node_map().values
    if bottom.shape[1] > 1:
        bottom = np.take_along_axis(bottom, columns_of(mesh).corner_order[: len(bottom)], axis=1)
    step, layers = space.offset[0], np.arange(mesh.layers - 1, dtype=bottom.dtype)
    if cells is None:
        return np.asarray(bottom[:, None] + step * layers[:, None]).reshape(-1, bottom.shape[1])
    return np.asarray(bottom[cells // len(layers)] + step * layers[cells % len(layers), None])

"""The active blocks of a box as a `MarkedMesh`, on which a case for blocks is prepared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.mesh.blocks import INACTIVE, middles
from forchheimer.mesh.triangulation import MarkedMesh, Triangulation, facet_corners

#: By dimension: Firedrake's cut of a square and of a cube, with the corners of `lattice`.
SIMPLICES = {
    2: np.array([[0, 1, 2], [1, 3, 2]]),
    3: np.array(
        [[0, 1, 3, 7], [0, 1, 7, 5], [0, 5, 7, 4], [0, 3, 2, 7], [0, 6, 4, 7], [0, 2, 6, 7]]
    ),
}
#: Why a case that needs single blocks to be cut is solved on simplices.
OFF_THE_FACES = "a boundary or a section does not follow the faces of the cells"
_SIDE_CORNERS = np.array([[k for k in range(8) if (k >> s // 2) & 1 == s % 2] for s in range(6)])


class NoBlocksError(Exception):
    """Says why a case does not fit the block scheme."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BlockMesh(MarkedMesh):
    """A block's side 2a lies at the low end of the axis a, and its side 2a + 1 at the high end."""

    #: Along each axis, where the blocks meet.
    faces: tuple[Array, ...]
    #: Along each axis, where the cells of the first solve meet. These include the `faces`.
    planes: tuple[Array, ...]

    @property
    def side_corners(self) -> Indices:
        return _SIDE_CORNERS

    @property
    def simplex_corners(self) -> Indices:
        return SIMPLICES[3]

    def number_facets(self, cells: Indices) -> Indices:
        # A face is known by its lowest node and its axis, so nothing needs sorting.
        return 3 * cells[:, _SIDE_CORNERS[:, 0]] + np.arange(6) // 2

    def as_simplices(self) -> Triangulation:
        raise NoBlocksError(OFF_THE_FACES)

    def cells_around(self, corners: Array, cells: Indices) -> Array:
        pairs = zip(self.planes, corners.T, strict=True)
        return np.array([x[x[1:-1].searchsorted(ends) + np.arange(2)] for x, ends in pairs]).T

    def on_grid(self, values: Any, elsewhere: int = 0) -> Any:
        """Takes [..., cell] to [..., x, y, z]. The blocks that are left out get `elsewhere`."""
        grid = np.full((*values.shape[:-1], *(len(x) - 1 for x in self.faces)), elsewhere)
        lowest = zip(self.faces, self.points[self.cells[:, 0]].T, strict=True)
        grid[..., *(middles(faces).searchsorted(x) for faces, x in lowest)] = values
        return grid

    def divided_at(self, faces: Sequence[Array], planes: Sequence[Array]) -> BlockMesh:
        """The same rock and groups, in the blocks between more `faces`. It must have no walls."""
        slabs = (x[1:-1].searchsorted(middles(y)) for x, y in zip(self.faces, faces, strict=True))
        parents = self.on_grid(np.arange(len(self.cells)), INACTIVE)[np.ix_(*slabs)]
        indices = np.nonzero(is_active := parents != INACTIVE)
        side_markers = self.side_markers[parents[indices]]
        for axis, end in np.ndindex(3, 2):
            # A part has the marker of its block's side only if it lies on that side.
            is_old = np.isin(faces[axis], self.faces[axis])
            side_markers[:, 2 * axis + end] *= is_old[indices[axis] + end]
        points, cells = lattice(faces)
        return replace(
            self,
            points=points,
            cells=cells[is_active.ravel()],
            cell_markers=self.cell_markers[parents[indices]],
            side_markers=side_markers,
            facet_numbers=None,
            faces=tuple(faces),
            planes=tuple(planes),
        )

    def shell(self) -> Triangulation:
        """The tetrahedra of the blocks that have a marked side, in no groups.

        The marker of each triangle on such a side is the number of that facet, plus one.
        """
        has_marks = self.side_markers.any(axis=1)
        numbers = np.where(self.side_markers > 0, self.cell_facets + 1, 0)[has_marks]
        # [side, triangle]: whether each of a block's 24 triangles lies on each of its sides.
        triangles = facet_corners(SIMPLICES[3]).reshape(-1, 3)
        is_on = np.array([np.isin(triangles, side).all(axis=1) for side in _SIDE_CORNERS])
        cells = self.cells[has_marks][:, SIMPLICES[3]].reshape(-1, 4)
        markers = np.zeros(len(cells), dtype=np.int64), (numbers @ is_on).reshape(-1, 4)
        return Triangulation(self.points, cells, *markers, (), (), self.bounds)


def lattice(planes: Sequence[Array]) -> tuple[Array, Indices]:
    """The nodes where these planes meet, and the corners of each block between them.

    Bit n of a corner's place in its block says at which end of the axis n it lies.
    """
    shape, dimension = tuple(map(len, planes)), len(planes)
    points = np.stack(np.meshgrid(*planes, indexing="ij"), axis=-1).reshape(-1, dimension)
    origins = np.arange(len(points)).reshape(shape)[(slice(-1),) * dimension].reshape(-1, 1)
    steps = tuple((np.arange(2**dimension) >> axis) & 1 for axis in range(dimension))
    return points, origins + np.ravel_multi_index(steps, shape)

"""Splits quadrilaterals, hexahedra, prisms and pyramids into simplices that conform."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array, Indices

# By number of corners, in Gmsh's order of nodes.
_FACES = {
    5: ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    6: ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
    8: ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)),
}


def split_cells(cells: Indices, points: Array, dimension: int) -> tuple[Indices, Indices]:
    """Simplices for cells of one shape, and the cell that each comes from."""
    if cells.shape[1] == dimension + 1:
        return cells, np.arange(len(cells))
    if dimension == 2:
        return _halves(cells, _better_diagonal(points[cells][..., :2]))
    # Each face that lacks the cell's lowest node is joined to it. The other faces are then cut
    # through their own lowest node too, as they are in the neighbouring cell.
    apex = cells.min(axis=1)
    simplices, parents = [], []
    for face in _FACES[cells.shape[1]]:
        facing = np.flatnonzero((cells[:, face] != apex[:, None]).all(axis=1))
        triangles, among = split_facets(cells[facing][:, face])
        simplices.append(np.column_stack([triangles, apex[facing[among]]]))
        parents.append(facing[among])
    return np.vstack(simplices), np.concatenate(parents)


def split_facets(facets: Indices) -> tuple[Indices, Indices]:
    """Simplices for facets of one shape, and the facet that each comes from."""
    if facets.shape[1] < 4:
        return facets, np.arange(len(facets))
    return _halves(facets, facets.argmin(axis=1))


def _halves(quadrilaterals: Indices, first: Indices) -> tuple[Indices, Indices]:
    """Cut along the diagonal from the corner `first`. A half that repeats a node is dropped."""
    turned = np.take_along_axis(quadrilaterals, (first[:, None] + np.arange(4)) % 4, axis=1)
    halves = turned[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    is_whole = (halves != np.roll(halves, 1, axis=1)).all(axis=1)
    return halves[is_whole], np.flatnonzero(is_whole) // 2


def _better_diagonal(corners: Array) -> Indices:
    """The diagonal, 0 or 1, whose smaller half is larger. It lies inside a concave cell."""
    forward, back = (np.roll(corners, step, axis=1) - corners for step in (-1, 1))
    areas = forward[..., 0] * back[..., 1] - forward[..., 1] * back[..., 0]
    areas *= np.sign(areas.sum(axis=1, keepdims=True))
    # The margin keeps round-off from choosing in a rectangle.
    return (areas[:, ::2].min(axis=1) > (1 + 1e-6) * areas[:, 1::2].min(axis=1)).astype(np.int64)

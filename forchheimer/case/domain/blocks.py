"""States a box, and all that has been marked or removed in it, as `Blocks`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.domain.cuboids import Cuboid
from forchheimer.case.geometry import Box, Geometry
from forchheimer.case.values.grids import Grid
from forchheimer.mesh.blocks import INACTIVE, Blocks, middles
from forchheimer.mesh.triangulation import Triangulation, other_corners

# As a share of a cell's width, or of its volume.
_ROUND_OFF = 1e-9


class NoBlocksError(Exception):
    """Says why a case does not fit the block scheme."""


def as_blocks(
    geometry: Geometry, planes: Sequence[Array], cuboids: Sequence[Cuboid], grids: Sequence[Grid]
) -> Blocks:
    """`planes` are those of the box's cells. The `cuboids` of wells and observations add theirs."""
    faces = [
        _with_planes(along, [end[axis] for x in cuboids for end in (x.low, x.high)])
        for axis, along in enumerate(planes)
    ]
    if isinstance(geometry, Box):
        markers = np.zeros(geometry.counts, dtype=int)
        side_markers = np.zeros((6, *geometry.counts), dtype=int)
        for side in range(6):
            side_markers[side].swapaxes(0, side // 2)[-(side % 2)] = side + 1
    else:
        markers = _cell_markers(geometry, planes, faces, cuboids)
        side_markers = _side_markers(geometry, planes, faces)
        _require_open_faces(markers != INACTIVE, side_markers, geometry.sections)
    jumps = [
        _jumps(axis, along, markers != INACTIVE, side_markers, grids, geometry.bounds)
        for axis, along in enumerate(faces)
    ]
    kinds = np.flatnonzero(np.bincount(side_markers[side_markers > 0])).tolist()
    return Blocks(tuple(faces), markers, side_markers, tuple(kinds), tuple(jumps), tuple(faces))


def _with_planes(planes: Array, added: Sequence[float]) -> Array:
    for place in added:
        if planes[0] < place < planes[-1] and not _are_among(np.array([place]), planes).all():
            planes = np.insert(planes, planes.searchsorted(place), place)
    return planes


def _are_among(places: Array, planes: Array) -> Mask:
    noise = _ROUND_OFF * np.diff(planes).min() + 1e-14 * np.abs(planes).max()
    return np.asarray(np.abs(planes[_nearest(places, planes)] - places) <= noise)


def _nearest(places: Array, planes: Array) -> Indices:
    return middles(planes).searchsorted(places)


def _indices(points: Array, planes: Sequence[Array]) -> tuple[Indices, ...]:
    """Of the cells between the `planes` that hold these [point, axis]."""
    return tuple(x[1:-1].searchsorted(along) for x, along in zip(planes, points.T, strict=True))


def _cell_markers(
    mesh: Triangulation, planes: Sequence[Array], faces: Sequence[Array], cuboids: Sequence[Cuboid]
) -> Indices:
    """The cuboids divide the box's cells into parts, which both kinds of mesh follow.

    A part takes the marker of its tetrahedra, if they agree on it and fill the part.
    """
    centres = reduce(np.add, (mesh.points[corner] for corner in mesh.cells.T)) / 4
    lattice = np.stack(np.meshgrid(*map(middles, faces), indexing="ij"), axis=-1)
    points = np.vstack([centres, lattice.reshape(-1, 3)])
    counts = [len(along) - 1 for along in planes]
    parts, count = np.ravel_multi_index(_indices(points, planes), counts), int(np.prod(counts))
    for inside in (cuboid.cells_in(points) for cuboid in cuboids):
        divided, places = np.unique(parts[inside], return_inverse=True)
        parts[inside], count = count + places, count + len(divided)
    of_tetrahedra, of_blocks = parts[: len(centres)], parts[len(centres) :]
    markers = np.full(count, INACTIVE, dtype=int)
    markers[of_tetrahedra] = mesh.cell_markers
    edges = [mesh.points[corner] - mesh.points[mesh.cells[:, 0]] for corner in mesh.cells.T[1:]]
    filled = np.bincount(of_tetrahedra, np.abs((np.cross(*edges[:2]) * edges[2]).sum(1)) / 6, count)
    whole = np.bincount(of_blocks, np.einsum("i,j,k->ijk", *map(np.diff, faces)).ravel(), count)
    is_partial = (markers != INACTIVE) & (np.abs(filled - whole) > 1e3 * _ROUND_OFF * whole)
    if is_partial.any() or (markers[of_tetrahedra] != mesh.cell_markers).any():
        raise NoBlocksError("the edge of a region, or of the rock, passes through cells")
    return np.asarray(markers[of_blocks].reshape(lattice.shape[:3]))


def _side_markers(mesh: Triangulation, planes: Sequence[Array], faces: Sequence[Array]) -> Indices:
    """A side of one of the box's cells takes the marker of its triangles, if they fill it."""
    cells, opposite = np.nonzero(mesh.side_markers)
    tetrahedra, marks = mesh.points[mesh.cells[cells]], mesh.side_markers[cells, opposite]
    triangles = tetrahedra[np.arange(len(cells))[:, None], other_corners(3)[opposite]]
    indices = _indices(tetrahedra.mean(axis=1), planes)
    low, high = (
        np.array([x[at + end] for x, at in zip(planes, indices, strict=True)]) for end in (0, 1)
    )
    axes, each = (np.ptp(triangles, axis=1) / (high - low).T).argmin(axis=1), np.arange(len(cells))
    heights = (triangles[each, :, axes].T - low[axes, each]) / (high - low)[axes, each]
    ends = heights[0].round().astype(int)

    markers = np.zeros((6, *(len(along) - 1 for along in planes)), dtype=int)
    sides = np.ravel_multi_index((2 * axes + ends, *indices), markers.shape)
    markers.flat[sides] = marks
    spans = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    shares = np.abs(spans[each, axes]) / 2 * (high - low)[axes, each] / (high - low).prod(axis=0)
    filled = np.bincount(np.unique(sides, return_inverse=True)[1], shares)
    misfit = max(np.abs(x).max(initial=0) for x in (heights - ends, filled - 1))
    if misfit > 1e3 * _ROUND_OFF or (markers.flat[sides] != marks).any():
        raise NoBlocksError("a boundary or a section does not follow the faces of the cells")

    # A block has the marker of its cell's side only if it lies on that side.
    parents = (x[1:-1].searchsorted(middles(own)) for x, own in zip(planes, faces, strict=True))
    markers = markers[np.ix_(np.arange(6), *parents)]
    for side in range(6):
        axis, end = divmod(side, 2)
        own = faces[axis][end : len(faces[axis]) - 1 + end]
        markers[side].swapaxes(0, axis)[~np.isin(own, planes[axis])] = 0
    return markers


def _require_open_faces(is_active: Mask, side_markers: Indices, sections: Sequence[int]) -> None:
    """The pressure is continuous wherever two active blocks touch."""
    from scipy.ndimage import label

    for axis in range(3):
        active, high_sides = (x.swapaxes(0, axis) for x in (is_active, side_markers[2 * axis + 1]))
        if not np.isin(high_sides[:-1][active[:-1] & active[1:]], (0, *sections)).all():
            raise NoBlocksError("it has a wall or a screen")
    if label(is_active)[1] != label(is_active, np.ones((3, 3, 3)))[1]:
        raise NoBlocksError("separate pieces of the rock touch at an edge or at a corner")


def _jumps(
    axis: int,
    faces: Array,
    is_active: Mask,
    side_markers: Indices,
    grids: Sequence[Grid],
    bounds: Array,
) -> Array:
    """The faces across which the rock or a boundary changes."""

    def changes(values: Any) -> Mask:
        along = values.swapaxes(0, axis)
        return np.asarray((along[1:] != along[:-1]).any(axis=(1, 2)))

    is_jump, lengthwise = np.zeros(len(faces), dtype=bool), np.arange(6) // 2 != axis
    is_jump[1:-1] = np.any([changes(x) for x in (is_active, *side_markers[lengthwise])], axis=0)
    for end in (0, 1):
        is_jump[-end] = np.ptp(side_markers[2 * axis + end].swapaxes(0, axis)[-end]) > 0
    for grid in grids:
        is_jump[_nearest(grid.jumps(axis, bounds), faces)] = True
    return faces[is_jump]

"""States a box, and all that has been marked or removed in it, as `Blocks`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.domain.cuboids import Cuboid
from forchheimer.case.domain.grading import Focus, graded_planes
from forchheimer.case.geometry import Box, Geometry
from forchheimer.case.values.grids import Grid
from forchheimer.mesh.blocks import INACTIVE, Blocks, middles, with_planes
from forchheimer.mesh.triangulation import Triangulation, other_corners

# As a share of a cell's width, or of its volume.
_ROUND_OFF = 1e-9
# Cuts may multiply the blocks by this, or make this many. Beyond that, tetrahedra are cheaper.
_MOST_GROWTH, _FEW_CELLS = 20, 100_000
# By which the cells may grow away from a well, from the best to the cheapest.
_RATIOS = 1.7, 3, 8


class NoBlocksError(Exception):
    """Says why a case does not fit the block scheme."""


def as_blocks(geometry: Geometry, planes: Sequence[Array], grids: Sequence[Grid]) -> Blocks:
    """`planes` are those of the box's cells."""
    if isinstance(geometry, Box):
        markers = np.zeros(geometry.counts, dtype=int)
        side_markers = np.zeros((6, *geometry.counts), dtype=int)
        for side in range(6):
            side_markers[side].swapaxes(0, side // 2)[-(side % 2)] = side + 1
    else:
        markers, side_markers = _cell_markers(geometry, planes), _side_markers(geometry, planes)
        _require_open_faces(markers != INACTIVE, side_markers, geometry.sections)
    jumps = [
        _jumps(axis, along, markers != INACTIVE, side_markers, grids, geometry.bounds)
        for axis, along in enumerate(planes)
    ]
    kinds = np.flatnonzero(np.bincount(side_markers[side_markers > 0])).tolist()
    return Blocks(tuple(planes), markers, side_markers, tuple(kinds), tuple(jumps), tuple(planes))


def cut_blocks(blocks: Blocks, cuboids: Sequence[Cuboid], foci: Sequence[Focus]) -> Blocks:
    """The blocks divided at the cuboids' faces, with cells that are graded towards the `foci`.

    Each cut is a whole plane, so many of them multiply the cells. The grading then gives way.
    """
    faces = _faces_with(blocks, cuboids)
    if (count := _count(faces)) > max(_MOST_GROWTH * _count(blocks.faces), _FEW_CELLS):
        raise NoBlocksError(f"its wells would cut the grid into {count:,} blocks")
    for ratio in _RATIOS:
        planes = list(faces)
        for focus in foci:
            for axis in range(2) if len(focus.at) == 2 else [2]:
                planes[axis] = graded_planes(planes[axis], focus.at[axis], focus.width / 8, ratio)
        if _count(planes) <= max(2 * count, _FEW_CELLS):
            break
    else:
        planes = faces

    parents = [
        x[1:-1].searchsorted(middles(own)) for x, own in zip(blocks.faces, faces, strict=True)
    ]
    side_markers = blocks.side_markers[np.ix_(np.arange(6), *parents)]
    for side in range(6):
        # A part has the marker of its block's side only if it lies on that side.
        axis, end = divmod(side, 2)
        own = faces[axis][end : len(faces[axis]) - 1 + end]
        side_markers[side].swapaxes(0, axis)[~np.isin(own, blocks.faces[axis])] = 0
    markers = blocks.markers[np.ix_(*parents)]
    return replace(
        blocks, faces=tuple(faces), markers=markers, side_markers=side_markers, planes=tuple(planes)
    )


def cuts_little(blocks: Blocks, cuboids: Sequence[Cuboid]) -> bool:
    return _count(_faces_with(blocks, cuboids)) <= max(2 * _count(blocks.faces), _FEW_CELLS / 4)


def _faces_with(blocks: Blocks, cuboids: Sequence[Cuboid]) -> list[Array]:
    faces = list(blocks.faces)
    for cuboid in cuboids:
        ends = zip(faces, cuboid.corners.T, cuboid.margin(), strict=True)
        faces = [with_planes(*along_one_axis) for along_one_axis in ends]
    return faces


def _count(planes: Sequence[Array]) -> int:
    return math.prod(len(along) - 1 for along in planes)


def _nearest(places: Array, planes: Array) -> Indices:
    return middles(planes).searchsorted(places)


def _indices(points: Array, planes: Sequence[Array]) -> tuple[Indices, ...]:
    """Of the cells between the `planes` that hold these [point, axis]."""
    return tuple(x[1:-1].searchsorted(along) for x, along in zip(planes, points.T, strict=True))


def _cell_markers(mesh: Triangulation, planes: Sequence[Array]) -> Indices:
    """Each of the box's cells takes the marker of its tetrahedra, if they agree and fill it."""
    centres = reduce(np.add, (mesh.points[corner] for corner in mesh.cells.T)) / 4
    whole = np.einsum("i,j,k->ijk", *map(np.diff, planes))
    of_tetrahedra, count = np.ravel_multi_index(_indices(centres, planes), whole.shape), whole.size
    markers = np.full(count, INACTIVE, dtype=int)
    markers[of_tetrahedra] = mesh.cell_markers
    edges = [mesh.points[corner] - mesh.points[mesh.cells[:, 0]] for corner in mesh.cells.T[1:]]
    filled = np.bincount(of_tetrahedra, np.abs((np.cross(*edges[:2]) * edges[2]).sum(1)) / 6, count)
    is_partial = (markers != INACTIVE) & (np.abs(filled / whole.ravel() - 1) > 1e3 * _ROUND_OFF)
    if is_partial.any() or (markers[of_tetrahedra] != mesh.cell_markers).any():
        raise NoBlocksError("the edge of a region, or of the rock, passes through cells")
    return markers.reshape(whole.shape)


def _side_markers(mesh: Triangulation, planes: Sequence[Array]) -> Indices:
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

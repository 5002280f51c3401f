"""Makes a box of blocks follow a case's wells and squares, and hands it to the block scheme."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Revision
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError
from forchheimer.mesh.block_mesh import BlockMesh, NoBlocksError
from forchheimer.mesh.blocks import INACTIVE, Blocks, middles, with_planes
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.domain.grading import Focus, graded_planes
from forchheimer.pose.domain.preparation import UNLISTED, Domain
from forchheimer.pose.geometry import outer_sides
from forchheimer.pose.places.simplices import Fitted, cuboids_of, foci_at_ends, foci_of
from forchheimer.pose.wells.planning import Well

# Cuts may multiply the blocks by this, or make this many. Beyond that, tetrahedra are cheaper.
_MOST_GROWTH, _FEW_CELLS = 20, 100_000
# As tetrahedra, more than these take gigabytes.
_MANY_BLOCKS = 200_000
# By which the cells may grow away from a well, from the best to the cheapest.
_RATIOS = 1.7, 3, 8


def fit_blocks(domain: Domain, wells: Mapping[str, Well], squares: Mapping[str, Cuboid]) -> Fitted:
    """Divides the blocks at the wells, and at the squares if that adds few.

    Raises `NoBlocksError` if the rock or the wells do not fit the block scheme.
    """
    mesh: BlockMesh = domain.subject
    _require_open_faces(mesh)
    count = _count(mesh.faces)
    if _count(_faces_with(mesh, list(squares.values()))) > max(2 * count, _FEW_CELLS / 4):
        squares = {}
    for name, well in wells.items():
        if not isinstance(well.shape, Cuboid) or well.shape.is_turned:
            reason = f"no block along x and y would be true to well.{name}"
            if count > _MANY_BLOCKS:
                raise InputError(
                    f"{reason}, and on so many blocks its bore takes gigabytes to mesh. Move it to"
                    " the middle of a block, make its skin less negative, or set mesh.scheme to"
                    ' "simplices"'
                )
            raise NoBlocksError(reason)
    domain.apply(_cut, cuboids_of(wells, squares), [*foci_of(wells, {}), *foci_at_ends(wells)])
    return domain, wells, squares


def blocks_of(domain: Domain) -> Blocks:
    """The prepared domain as the arrays, indexed [x, y, z], from which its mesh is extruded."""
    mesh = domain.subject
    if domain.outline.is_plain:
        faces = planes = tuple(mesh.planes)
        markers, side_markers = np.zeros(mesh.counts, dtype=int), outer_sides(faces)
    else:
        faces, planes = mesh.faces, mesh.planes
        markers = mesh.on_grid(mesh.cell_markers, INACTIVE)
        side_markers = mesh.on_grid(mesh.side_markers.T)
    jumps = [
        _jumps(axis, along, markers != INACTIVE, side_markers, domain.outline.grids, mesh.bounds)
        for axis, along in enumerate(faces)
    ]
    kinds = np.flatnonzero(np.bincount(side_markers[side_markers > 0])).tolist()
    return Blocks(faces, markers, side_markers, tuple(kinds), tuple(jumps), planes)


def _cut(mesh: BlockMesh, cuboids: Sequence[Cuboid], foci: Sequence[Focus]) -> Revision[BlockMesh]:
    """Divides the blocks at the cuboids' faces, and grades their cells towards the `foci`.

    Each cut is a whole plane, so many of them multiply the cells. The grading then gives way.
    """
    faces = _faces_with(mesh, cuboids)
    if (count := _count(faces)) > max(_MOST_GROWTH * _count(mesh.faces), _FEW_CELLS):
        raise NoBlocksError(f"its wells would cut the grid into {count:,} blocks")
    for ratio in _RATIOS:
        planes = list(faces)
        for focus in foci:
            for own in range(2) if len(focus.at) == 2 else [2]:
                axis = focus.order[own]
                planes[axis] = graded_planes(planes[axis], focus.at[own], focus.width / 8, ratio)
        if _count(planes) <= max(2 * count, _FEW_CELLS):
            break
    else:
        planes = faces
    return Revision(mesh.divided_at(faces, planes), [UNLISTED])


def _faces_with(mesh: BlockMesh, cuboids: Sequence[Cuboid]) -> list[Array]:
    faces = list(mesh.faces)
    for cuboid in cuboids:
        ends = zip(faces, cuboid.corners.T, cuboid.margin(), strict=True)
        faces = [with_planes(*along_one_axis) for along_one_axis in ends]
    return faces


def _count(planes: Sequence[Array]) -> int:
    return math.prod(len(along) - 1 for along in planes)


def _require_open_faces(mesh: BlockMesh) -> None:
    """On blocks, the pressure is continuous wherever two active ones touch."""
    from scipy.ndimage import label

    is_active = mesh.on_grid(mesh.cell_markers, INACTIVE) != INACTIVE
    is_closed = mesh.on_grid(mesh.is_closed(mesh.side_markers[:, 1::2]).T)
    for axis in range(3):
        active, high_sides = (x.swapaxes(0, axis) for x in (is_active, is_closed[axis]))
        if high_sides[:-1][active[:-1] & active[1:]].any():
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
        is_jump[middles(faces).searchsorted(grid.jumps(axis, bounds))] = True
    return faces[is_jump]

"""The rectangles or cuboids that wells and observations fill, and a mesh that follows them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.mesh.triangulation import Triangulation
from forchheimer.pose.domain.cutting import cut_along

#: A node within this share of a side counts as lying on a face, so that no sliver is cut off.
ON_A_FACE = 1e-4
# For the round-off of a cut.
_LEEWAY = 1.01


@dataclass(frozen=True, eq=False)
class Cuboid:
    #: Two opposite corners, in its own coordinates.
    low: Array
    high: Array
    #: Unless they are the mesh's: its axes, as columns.
    axes: Array | None = None

    @property
    def sides(self) -> Array:
        return self.high - self.low

    @property
    def corners(self) -> Array:
        """Its `low` and `high` corners, in the mesh's coordinates."""
        corners = np.array([self.low, self.high])
        return corners if self.axes is None else corners @ self.axes.T

    @property
    def is_turned(self) -> bool:
        """Whether any of its faces is oblique to the mesh's axes."""
        return self.axes is not None and not np.isin(self.axes, (0, 1)).all()

    def in_plan(self) -> Cuboid:
        return Cuboid(self.low[:2], self.high[:2], None if self.axes is None else self.axes[:2, :2])

    def own(self, points: Array) -> Array:
        """Points in its own coordinates."""
        return points if self.axes is None else points @ self.axes

    def overlaps(self, low: Array, high: Array, share: float = ON_A_FACE) -> Mask:
        """Whether it shares more than its faces with each of the boxes that have these corners."""
        margin = self.margin(share)
        along = zip(low.T, high.T, self.low + margin, self.high - margin, strict=True)
        return reduce(np.logical_and, ((a < end) & (b > start) for a, b, start, end in along))

    def margin(self, share: float = ON_A_FACE) -> Array:
        """The leeway of each face. A long well has no more along z than across."""
        return np.full(len(self.low), share * self.sides.min())

    def cells_in(self, centres: Array) -> Indices:
        """The cells inside it, in a mesh that follows it and whose cells have these centres."""
        return np.flatnonzero(self.overlaps(self.own(centres), self.own(centres), 0))

    def misfit(self, points: Array) -> float:
        """By what share of its volume the cells with these nodes may differ from it."""
        gaps = np.abs(self.own(points)[:, None] - [self.low, self.high])
        return float(
            (np.where(gaps <= _LEEWAY * self.margin(), gaps, 0).max(axis=0) / self.sides).sum()
        )


def cut_to_cuboids(mesh: Triangulation, cuboids: Sequence[Cuboid]) -> Revision[Triangulation]:
    """A mesh in which each cell is wholly inside or wholly outside of each cuboid."""
    if not cuboids:
        return Revision(mesh)
    finer = cut_along(mesh, partial(_planes, cuboids=cuboids, share=ON_A_FACE))
    if not np.isnan(_planes(finer, cuboids, _LEEWAY * ON_A_FACE)).all():
        text = "the cells could not be cut to follow every well and observation"
        return Revision(finer, [Change("withdraws", text)])
    text = "cells are cut to follow the wells and the observations"
    return Revision(finer, [Change("exact", text)] * (finer is not mesh))


def _planes(mesh: Triangulation, cuboids: Sequence[Cuboid], share: float) -> Array:
    """For `cut_along`: a face's plane, in each cell that is near a cuboid and that it crosses."""
    upright, levels = _extents(mesh.points, mesh), np.full(mesh.cells.shape, np.nan)
    for cuboid in cuboids:
        points = cuboid.own(mesh.points)
        low, high = upright if cuboid.axes is None else _extents(points, mesh)
        near = np.flatnonzero(cuboid.overlaps(low, high, share))
        for axis, margin in enumerate(cuboid.margin(share)):
            for face in (cuboid.low[axis], cuboid.high[axis]):
                crossed = near[
                    (low[near, axis] < face - margin) & (high[near, axis] > face + margin)
                ]
                heights = points[mesh.cells[crossed], axis] - face
                levels[crossed] = np.where(np.abs(heights) > margin, heights, 0)
    return levels


def _extents(points: Array, mesh: Triangulation) -> tuple[Array, Array]:
    corners = points[mesh.cells.T]
    return corners.min(axis=0), corners.max(axis=0)

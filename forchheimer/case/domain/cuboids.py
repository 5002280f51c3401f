"""The rectangles or cuboids that wells and observations fill, and a mesh that follows them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from forchheimer.adapt.bisection import bisect
from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Change
from forchheimer.case.domain.cutting import cut_along
from forchheimer.case.domain.ledger import Revision
from forchheimer.mesh.triangulation import Triangulation

# As shares of a side: what is round-off, and what is too thin to be cut off.
_ON_A_FACE, _SLIVER = 1e-9, 1e-5
# Cells are halved until they are at most this many times as wide, or they would be cut to needles.
_WIDEST = 4
_MOST_ROUNDS, _MOST_ADDED_CELLS = 100, 100_000


@dataclass(frozen=True, eq=False)
class Cuboid:
    low: Array
    high: Array

    @property
    def sides(self) -> Array:
        return self.high - self.low

    def overlaps(self, low: Array, high: Array, share: float = _ON_A_FACE) -> Mask:
        """Whether it shares more than its faces with each of the boxes that have these corners."""
        margin = self.margin(share)
        return np.asarray(((low < self.high - margin) & (high > self.low + margin)).all(axis=-1))

    def margin(self, share: float) -> Array:
        return np.asarray(share * self.sides + 1e-15 * np.abs([self.low, self.high]).max(axis=0))

    def cells_in(self, centres: Array) -> Indices:
        """Of a mesh that follows it, from the centres of the cells."""
        return np.flatnonzero(self.overlaps(centres, centres, 0))


def cut_to_cuboids(mesh: Triangulation, cuboids: Sequence[Cuboid]) -> Revision:
    """A mesh in which each cell is wholly inside or wholly outside of each cuboid."""
    if not cuboids:
        return Revision(mesh)
    finer = cut_along(_graded(mesh, cuboids), partial(_planes, cuboids=cuboids, share=_ON_A_FACE))
    if not np.isnan(_planes(finer, cuboids, _SLIVER)).all():
        text = "the cells could not be cut to follow every well and observation"
        return Revision(finer, [Change("withdraws", text)])
    text = "cells are cut to follow the wells and the observations"
    return Revision(finer, [Change("exact", text)] * (finer is not mesh))


def _extents(mesh: Triangulation) -> tuple[Array, Array]:
    corners = mesh.points[mesh.cells.T]
    return corners.min(axis=0), corners.max(axis=0)


def _graded(mesh: Triangulation, cuboids: Sequence[Cuboid]) -> Triangulation:
    most = len(mesh.cells) + _MOST_ADDED_CELLS
    for _ in range(_MOST_ROUNDS):
        (low, high), marks = _extents(mesh), np.zeros(len(mesh.cells), dtype=bool)
        for cuboid in cuboids:
            near = np.flatnonzero(cuboid.overlaps(low, high))
            marks[near] |= (high - low)[near, :2].max(axis=1) > _WIDEST * cuboid.sides[:2].max()
        if not marks.any() or len(mesh.cells) > most:
            break
        mesh = bisect(mesh, marks, 1)[0]
    return mesh


def _planes(mesh: Triangulation, cuboids: Sequence[Cuboid], share: float) -> Array:
    """For `cut_along`: a face's plane, in each cell that is near a cuboid and that it crosses."""
    (low, high), levels = _extents(mesh), np.full(mesh.cells.shape, np.nan)
    for cuboid in cuboids:
        near = np.flatnonzero(cuboid.overlaps(low, high, share))
        for axis, margin in enumerate(cuboid.margin(share)):
            for face in (cuboid.low[axis], cuboid.high[axis]):
                crossed = near[
                    (low[near, axis] < face - margin) & (high[near, axis] > face + margin)
                ]
                heights = mesh.points[mesh.cells[crossed], axis] - face
                levels[crossed] = np.where(np.abs(heights) > margin, heights, 0)
    return levels

"""Where points and lines lie in convex cells, by their levels above each side.

A side's level is the affine function that is 0 on it, and 1 at the cell's other corners. So a cell
is where all its levels are positive. On a simplex they are the barycentric coordinates.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forchheimer.arrays import Array, Indices, Mask

# A line along a side may miss both of its cells by round-off.
_ON_A_SIDE = 1e-7


class Stretches(NamedTuple):
    """The parts of a straight line that lie in cells. Its ends are at 0 and 1."""

    cells: Indices
    starts: Array
    ends: Array


@dataclass(frozen=True, eq=False)
class Sides:
    #: [vertex, axis] and [cell, corner]
    points: Array
    cells: Indices
    #: [side, corner]: the corners of a cell that lie on each of its sides.
    side_corners: Indices

    @property
    def _is_off(self) -> Mask:
        """[side, corner]: whether the corner is not on the side."""
        corners = np.arange(self.cells.shape[1])
        return np.asarray((self.side_corners[..., None] != corners).all(axis=1))

    def gradients(self, cells: Indices) -> Array:
        """[cell, side, axis], of the levels."""
        corners, values = self.points[self.cells[cells]], 1.0 * self._is_off
        return np.asarray((values - values[:, :1]) @ np.linalg.pinv(corners - corners[:, :1]).mT)

    def levels(self, points: Array, cells: Indices) -> Array:
        """[cell, side], at one point for each of the cells."""
        offsets = points - self.points[self.cells[cells, 0]]
        return np.asarray(self._is_off[:, 0] + np.matvec(self.gradients(cells), offsets))

    def weights(self, levels: Array) -> Array:
        """[corner, cell]: the weights of the corners, at the points with these levels."""
        return np.asarray(np.where(self._is_off, levels[..., None], 1).prod(axis=1).T)

    def places(self, levels: Array, cells: Indices) -> Array:
        """[cell, axis]: the points with these levels."""
        return np.asarray(np.vecmat(self.weights(levels).T, self.points[self.cells[cells]]))

    def along(self, first: Array, last: Array) -> Stretches:
        """The cells that the line between two points meets. The two may be the same."""
        cells = np.arange(len(self.cells))
        for axis, ends in enumerate(np.column_stack([first, last])):
            own = self.points[self.cells[cells], axis]
            margin = _ON_A_SIDE * np.ptp(own, axis=1)
            is_near = (own.max(1) + margin >= ends.min()) & (own.min(1) - margin <= ends.max())
            cells = cells[is_near]
        levels = self.levels(first, cells)
        slopes = self.levels(last, cells) - levels
        is_parallel = np.abs(slopes) < _ON_A_SIDE
        crossings = -levels / np.where(is_parallel, np.nan, slopes)
        starts = np.where(slopes >= _ON_A_SIDE, crossings, 0).max(axis=1, initial=0)
        ends = np.where(slopes <= -_ON_A_SIDE, crossings, 1).min(axis=1, initial=1)
        is_met = (starts < ends - 1e-12) & ~(is_parallel & (levels < -_ON_A_SIDE)).any(axis=1)
        return Stretches(cells[is_met], starts[is_met], ends[is_met])

    def neighbours(self) -> Indices:
        """[cell, side]: the flat index of the side that lies in the same place, or -1.

        It goes by place and not by vertex, so the two faces of a slit are neighbours too.
        """
        # In sorted order, the sum has the same round-off from both sides.
        centres = np.column_stack(
            [np.sort(x[self.cells[:, self.side_corners]]).sum(-1).ravel() for x in self.points.T]
        )
        order = np.lexsort(centres.T)
        pairs = np.flatnonzero((centres[order[1:]] == centres[order[:-1]]).all(axis=1))
        twins = np.full(len(centres), -1)
        twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
        return twins.reshape(len(self.cells), -1)

"""A mesh as plain arrays, with named groups, before Firedrake sees it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_MOST_SAMPLED_CELLS = 200_000


@dataclass(frozen=True)
class Group:
    """A physical group. Groups may overlap, so each is a set of the mesh's disjoint markers."""

    number: int
    name: str
    markers: tuple[int, ...]

    @property
    def label(self) -> str:
        return self.name or str(self.number)


@dataclass(frozen=True, eq=False)
class Triangulation:
    points: Array
    cells: Indices
    cell_markers: Indices
    #: For each cell, and the facet opposite each of its corners: the facet's number.
    cell_facets: Indices
    #: For each facet: its marker, which is 0 inside.
    facet_markers: Indices
    boundaries: tuple[Group, ...]
    regions: tuple[Group, ...]

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def bounds(self) -> Array:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @property
    def cell_kinds(self) -> tuple[int, ...]:
        return tuple(np.unique(self.cell_markers).tolist())

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients: corners and centres of the marked cells."""
        cells = self.cells[np.isin(self.cell_markers, markers)]
        cells = cells[:: 1 + len(cells) // _MOST_SAMPLED_CELLS]
        return np.vstack([self.points[np.unique(cells)], self.points[cells].mean(axis=1)])


def facet_corners(cells: Indices) -> Indices:
    """For each cell, the corners of the facet opposite each corner."""
    corners = range(cells.shape[1])
    return cells[:, [[other for other in corners if other != corner] for corner in corners]]

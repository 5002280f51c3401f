"""A case's mesh as plain arrays, with named groups, before Firedrake sees it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forchheimer.case import limits
from forchheimer.case.text import suggest
from forchheimer.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_SIDES = ("left", "right", "bottom", "top", "front", "back")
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


def find_group(name: str, groups: tuple[Group, ...], kind: str) -> Group:
    """The group with this name or number or, failing that, this name in any letter case."""
    for matches in (
        [group for group in groups if group.name == name],
        [group for group in groups if str(group.number) == name.strip()],
        [group for group in groups if group.label.strip().casefold() == name.strip().casefold()],
    ):
        if len(matches) > 1:
            raise InputError(f"{name!r} fits several groups: use the number of one")
        if matches:
            return matches[0]
    raise InputError(f"unknown {kind} {name!r}. {suggest(name, (g.label for g in groups))}")


@dataclass(frozen=True, eq=False)
class Box:
    lengths: tuple[float, ...]
    counts: tuple[int, ...]
    regions: tuple[Group, ...] = ()
    cell_kinds = (0,)

    def __post_init__(self) -> None:
        cells = math.prod(self.counts) * math.factorial(self.dimension)
        if cells > limits.MESH_CELLS:
            raise InputError(f"that is {cells:,} simplices, and the limit is {limits.MESH_CELLS:,}")

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def bounds(self) -> Array:
        return np.array([np.zeros(self.dimension), self.lengths])

    @property
    def boundaries(self) -> tuple[Group, ...]:
        sides = enumerate(_SIDES[: 2 * self.dimension], 1)
        return tuple(Group(number, name, (number,)) for number, name in sides)

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients: a lattice."""
        most = 200 if self.dimension == 2 else 36
        axes = [
            np.linspace(0, length, min(8 * count, most) + 1)
            for length, count in zip(self.lengths, self.counts, strict=True)
        ]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, self.dimension)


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


def point_text(point: Array) -> str:
    return f"({', '.join(f'{x:.4g}' for x in point)})"

"""Some of the cells or facets that this rank owns, laid out for the array kernels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array, Indices, Mask, Selection
from forchheimer.errors import point_text

#: Firedrake's markers of boundaries. An extruded mesh has "top" and "bottom" too.
Markers = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Entities(ABC):
    """A point in one is given by a weight for each corner.

    On a simplex those are its barycentric coordinates. On a hexahedron or one of its faces, they
    are the values of the multilinear shape functions.
    """

    mesh: fd.MeshGeometry
    #: [axis, vertex]
    points: Array
    #: [corner, entity]
    vertices: Any
    cells: Selection
    #: For facets: which side of its cell each is. On blocks, each also has one marker.
    sides: Any = None
    markers: Any = None

    #: Whether every field on these cells is taken to be multilinear. Quadrature then has nothing
    #: to look for between its points.
    is_multilinear: ClassVar[bool] = False

    def __len__(self) -> int:
        return int(self.vertices.shape[1])

    @property
    def corner_count(self) -> int:
        return len(self.vertices)

    def corners(self, at: Selection = EVERY) -> Array:
        """The coordinates of the corners, as [axis, corner, entity]."""
        return self.points.take(self.vertices[:, at], axis=1)

    def subset(self, at: Any) -> Self:
        cells = at if isinstance(self.cells, slice) else self.cells[at]
        sides, markers = (None if x is None else x[at] for x in (self.sides, self.markers))
        return replace(
            self, vertices=self.vertices[:, at], cells=cells, sides=sides, markers=markers
        )

    def where(self, is_chosen: Any) -> Self:
        return self.subset(np.flatnonzero(is_chosen))

    @staticmethod
    def joined(parts: Sequence[Entities]) -> Entities:
        """Some subsets of the cells, or some sets of facets, one after the other."""
        present = (x for x in ("cells", "sides", "markers") if getattr(parts[0], x) is not None)
        arrays = {
            x: np.hstack([getattr(part, x) for part in parts]) for x in ("vertices", *present)
        }
        return replace(parts[0], **arrays)

    def facets(self, cells: Any, sides: Any) -> Self:
        """These sides of these cells."""
        vertices = self.vertices[self.side_corners[sides].T, cells]
        return replace(self, vertices=vertices, cells=cells, sides=sides.astype(int), markers=None)

    def place_of_largest(self, values: Array) -> str:
        """The centre of the entity, on any rank, whose value is largest."""
        return place_of_largest(self.mesh, values, lambda at: self.corners([at]).mean(axis=(1, 2)))

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @property
    @abstractmethod
    def side_corners(self) -> Indices:
        """[side, corner]: the corners of a cell that lie on each of its sides."""

    @property
    @abstractmethod
    def volumes(self) -> Array:
        """Volumes, areas or lengths."""

    @abstractmethod
    def diameters(self) -> Array: ...

    @abstractmethod
    def normals(self) -> Array:
        """[axis, facet], outward."""

    @abstractmethod
    def boundary(self, markers: tuple[int, ...]) -> Self:
        """The facets of these cells that have these markers. On simplices, each is listed once."""

    @abstractmethod
    def have(self, markers: Markers) -> Mask:
        """Whether each of these facets has one of these markers. It may have others too."""

    @abstractmethod
    def region(self, markers: tuple[int, ...]) -> Self:
        """The cells that have any of these markers."""

    @abstractmethod
    def touching(self, low: Array, high: Array) -> tuple[Self, Array, Array]:
        """The cells that meet the cuboid with these corners, which on simplices must be a point.

        With them come the centre of each one's part of it, as [corner, cell], and a weight.
        """

    @abstractmethod
    def nodes(self, space: Any) -> Indices:
        """[entity, node]: the nodes of a scalar space in the cell of each."""

    @abstractmethod
    def rule(self, degree: int) -> tuple[Array, Array]:
        """A quadrature rule: its points as [corner, point], and weights that add up to 1."""

    @abstractmethod
    def conversions(self, space: Any) -> tuple[int, Array]:
        """A space's degree, and the matrices from a cell's nodal values to Bernstein coefficients.

        Cells share one matrix, and facets have one each.
        """

    @abstractmethod
    def gradient(self, coefficients: Array, degree: int) -> tuple[int, Array, Indices | None]:
        """The gradient of a scalar on these cells, as the fields of a `Polynomial`."""

    @abstractmethod
    def cut(self, axis: int, place: float) -> tuple[Indices, Array]:
        """The solid cells that a plane crosses, and the four corners of the polygon in each."""

    @abstractmethod
    def right_handed(self, at: Selection) -> Indices:
        """[cell, corner]: the order of the corners in which VTK finds a positive volume."""


def place_of_largest(mesh: fd.MeshGeometry, values: Array, centre: Callable[[int], Array]) -> str:
    """As text, the `centre` of the entry whose value is largest on any rank."""
    best: tuple[float, list[float]] = (-np.inf, [])
    if len(values):
        at = int(np.nan_to_num(values, nan=np.inf).argmax())
        best = float(values[at]), centre(at).tolist()
    return point_text(max(mesh.comm.allgather(best))[1])

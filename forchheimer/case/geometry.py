"""A case's domain: a box or a mesh, and its groups by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.errors import InputError
from forchheimer.mesh.triangulation import Group, Triangulation, barycentric
from forchheimer.readers import limits
from forchheimer.readers.text import suggest

SIDES = ("left", "right", "bottom", "top", "front", "back")
# Firedrake's cut of a square and of a cube. Bit n of a corner is its place along axis n.
_SIMPLICES = {
    2: [[0, 1, 2], [1, 3, 2]],
    3: [[0, 1, 3, 7], [0, 1, 7, 5], [0, 5, 7, 4], [0, 3, 2, 7], [0, 6, 4, 7], [0, 2, 6, 7]],
}


def find_group(name: str, groups: tuple[Group, ...], kind: str) -> Group:
    if group := group_named(name, groups):
        return group
    raise InputError(f"unknown {kind} {name!r}. {suggest(name, (g.label for g in groups))}")


def group_named(name: str, groups: tuple[Group, ...]) -> Group | None:
    """The group with this name or number or, failing that, this name in any letter case."""
    for matches in (
        [group for group in groups if group.name == name],
        [group for group in groups if group.number and str(group.number) == name.strip()],
        [group for group in groups if group.label.strip().casefold() == name.strip().casefold()],
    ):
        if len(matches) > 1:
            raise InputError(f"{name!r} fits several groups: use the number of one")
        if matches:
            return matches[0]
    return None


@dataclass(frozen=True, eq=False)
class Box:
    lengths: tuple[float, ...]
    counts: tuple[int, ...]
    #: Its lowest corner, unless that is at zero.
    origin: tuple[float, ...] | None = None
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
        return np.array([np.zeros(self.dimension), self.lengths]) + np.array(self.origin or 0.0)

    @property
    def boundaries(self) -> tuple[Group, ...]:
        sides = enumerate(SIDES[: 2 * self.dimension], 1)
        return tuple(Group(number, name, (number,)) for number, name in sides)

    @property
    def planes(self) -> list[Array]:
        """Along each axis, the coordinates of the nodes."""
        return [np.linspace(a, b, n + 1) for a, b, n in zip(*self.bounds, self.counts, strict=True)]

    def simplices(self, planes: Sequence[Array]) -> tuple[Array, Indices]:
        """The points and the cells between these planes."""
        shape, dimension = tuple(map(len, planes)), self.dimension
        Box(self.lengths, tuple(n - 1 for n in shape))  # checks the limit
        points = np.stack(np.meshgrid(*planes, indexing="ij"), axis=-1).reshape(-1, dimension)
        origins = np.arange(len(points)).reshape(shape)[(slice(-1),) * dimension].reshape(-1, 1, 1)
        steps = tuple((np.array(_SIMPLICES[dimension]) >> axis) & 1 for axis in range(dimension))
        return points, (origins + np.ravel_multi_index(steps, shape)).reshape(-1, dimension + 1)

    def triangulated(self, planes: Sequence[Array] | None = None) -> Triangulation:
        """The box as a mesh, with its own planes of nodes or with other `planes`."""
        return self._with_sides(*self.simplices(planes or self.planes))

    def extruded(self, plan: Triangulation, levels: Array) -> Triangulation:
        """The box as upright prisms over the triangles of its `plan`, each cut into three."""
        count, layers = len(plan.points), np.arange(len(levels) - 1)[:, None, None, None]
        if (total := 3 * len(plan.cells) * len(layers)) > limits.MESH_CELLS:
            raise InputError(
                f"mesh.cells: following the wells and the observations in every layer makes"
                f" {total:,} simplices, and the limit is {limits.MESH_CELLS:,}"
            )
        # Each diagonal rises from its lower-numbered vertex, so neighbouring prisms agree on it.
        below = np.sort(plan.cells, axis=1)
        prisms = np.hstack([below + count, below])[:, [[3, 0, 1, 2], [3, 4, 1, 2], [3, 4, 5, 2]]]
        points = np.column_stack([np.tile(plan.points, (len(levels), 1)), levels.repeat(count)])
        return self._with_sides(points, (prisms + count * layers).reshape(-1, 4))

    def _with_sides(self, points: Array, cells: Indices) -> Triangulation:
        side_markers = np.zeros(cells.shape, dtype=np.int64)
        for side in range(2 * self.dimension):
            along = points[:, side // 2]
            is_on = (along == (along.max() if side % 2 else along.min()))[cells.T]
            touching = np.flatnonzero(is_on.sum(axis=0, dtype=np.int8) == self.dimension)
            side_markers[touching, is_on[:, touching].argmin(axis=0)] = side + 1
        cell_markers = np.zeros(len(cells), dtype=np.int64)
        return Triangulation(
            points, cells, cell_markers, side_markers, self.boundaries, (), self.bounds
        )

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients: a lattice."""
        most = 200 if self.dimension == 2 else 36
        axes = [
            np.linspace(low, high, min(8 * count, most) + 1)
            for low, high, count in zip(*self.bounds, self.counts, strict=True)
        ]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, self.dimension)


Geometry = Box | Triangulation


def cells_at(point: Array, mesh: Triangulation) -> Indices:
    """Those that touch a point."""
    cells = _cells_near(point, mesh)
    return cells[barycentric(point, mesh.points[mesh.cells[cells]]).min(axis=(1, 2)) > -1e-7]


def cells_along(point: Array, mesh: Triangulation) -> tuple[Indices, Array, Array]:
    """Those on the line along z through (x, y), and the z at which it enters and leaves each."""
    cells = _cells_near(point, mesh)
    corners = mesh.points[mesh.cells[cells]]
    low, high = corners[..., 2].min(axis=1), corners[..., 2].max(axis=1)
    ends = np.stack(
        [np.column_stack([np.tile(point, (len(z), 1)), z]) for z in (low, high)], axis=1
    )
    # Along the line, each barycentric coordinate is linear. It is inside where all are positive.
    first, last = barycentric(ends, corners).swapaxes(0, 1)
    is_below, is_above = first < -1e-7, last < -1e-7
    with np.errstate(all="ignore"):
        crossings = first / (first - last)
    enters = np.where(is_below, crossings, 0).max(axis=1)
    leaves = np.where(is_above, crossings, 1).min(axis=1)
    is_in = ~(is_below & is_above).any(axis=1) & (leaves > enters + 1e-7)
    entries, exits = ((low + share * (high - low))[is_in] for share in (enters, leaves))
    return cells[is_in], entries, exits


def _cells_near(point: Array, mesh: Triangulation) -> Indices:
    """Those whose bounding boxes hold it, along the axes that it has."""
    cells = np.arange(len(mesh.cells))
    for axis, slack in enumerate(1e-9 * np.ptp(mesh.bounds, axis=0)[: len(point)]):
        offsets = mesh.points[mesh.cells[cells], axis] - point[axis]
        cells = cells[(offsets.min(axis=1) <= slack) & (offsets.max(axis=1) >= -slack)]
    return cells


def as_mesh(geometry: Geometry) -> Triangulation:
    """For looking at its boundaries. A box need not have all of its cells for that."""
    if isinstance(geometry, Triangulation):
        return geometry
    most = 50 if geometry.dimension == 2 else 8
    return replace(geometry, counts=tuple(min(n, most) for n in geometry.counts)).triangulated()


def boundary_points(geometry: Geometry, markers: tuple[int, ...]) -> Array:
    """Points on these boundaries. In 2D, they come in pairs: the ends of pieces of them."""
    mesh = as_mesh(geometry)
    facets = np.flatnonzero(np.isin(mesh.facet_markers, markers))
    return mesh.corners_of(facets).reshape(-1, mesh.dimension)

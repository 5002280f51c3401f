"""A case's domain: a box or a mesh, and its groups by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.errors import InputError, point_text
from forchheimer.mesh.block_mesh import SIMPLICES, BlockMesh, lattice
from forchheimer.mesh.triangulation import Group, MarkedMesh, Triangulation, barycentric
from forchheimer.readers import limits
from forchheimer.readers.text import suggest

SIDES = ("left", "right", "bottom", "top", "front", "back")
NO_CELLS_LEFT = "all its cells are inactive or sealed off: remove it, or move it"


def find_group(name: str, groups: tuple[Group, ...], kind: str) -> Group:
    if group := group_named(name, groups):
        return group
    raise InputError(f"unknown {kind} {name!r}. {suggest(name, (g.label for g in groups))}")


def boundary_markers(name: str, mesh: Geometry) -> tuple[int, ...]:
    return find_group(name, mesh.boundaries, "boundary").markers


def region_markers(name: str, mesh: Geometry) -> tuple[int, ...]:
    """The markers of a region, which must have cells left."""
    if not (markers := find_group(name, mesh.regions, "region").markers):
        raise InputError(NO_CELLS_LEFT)
    return markers


def leaky_markers(region: str | None, mesh: Geometry) -> tuple[int, ...]:
    """The markers of the cells that a leakage acts in."""
    return mesh.cell_kinds if region is None else region_markers(region, mesh)


def extent_text(bounds: Array) -> str:
    """For a message about a place that misses the mesh."""
    return f"The mesh goes from {point_text(bounds[0])} to {point_text(bounds[1])}, in metres"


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
    sections = ()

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

    @property
    def vertex_count(self) -> int:
        return math.prod(count + 1 for count in self.counts)

    def as_simplices(self) -> Triangulation:
        return self.triangulated()

    def triangulated(self, planes: Sequence[Array] | None = None) -> Triangulation:
        """The box as simplices, with its own planes of nodes or with other `planes`."""
        points, blocks = self._lattice(planes or self.planes)
        cells = blocks[:, SIMPLICES[self.dimension]].reshape(-1, self.dimension + 1)
        return self._with_sides(points, cells)

    def in_blocks(self, planes: Sequence[Array]) -> BlockMesh:
        """The solid box as the blocks between these planes."""
        points, cells = self._lattice(planes)
        markers = np.zeros(len(cells), dtype=np.int64), outer_sides(planes).reshape(6, -1).T.copy()
        groups, faces = (self.boundaries, self.regions), tuple(planes)
        return BlockMesh(points, cells, *markers, *groups, self.bounds, faces=faces, planes=faces)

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

    def _lattice(self, planes: Sequence[Array]) -> tuple[Array, Indices]:
        Box(self.lengths, tuple(len(along) - 1 for along in planes))  # checks the limit
        return lattice(planes)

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


Geometry = Box | MarkedMesh


def outer_sides(planes: Sequence[Array]) -> Indices:
    """[side, x, y, z]: the markers of a solid box's sides, on the blocks between these planes."""
    markers = np.zeros((6, *(len(along) - 1 for along in planes)), dtype=np.int64)
    for side in range(6):
        markers[side].swapaxes(0, side // 2)[-(side % 2)] = side + 1
    return markers


def cells_at(point: Array, mesh: MarkedMesh) -> Indices:
    """The cells that touch a point."""
    cells, corners = _simplices_near(point, mesh)
    return np.unique(cells[barycentric(point, corners).min(axis=(1, 2)) > -1e-7])


def cells_holding(at: Sequence[float], mesh: MarkedMesh, subject: str = "{}") -> Indices:
    """The cells at a point that the case gives. Raises, naming it as `subject`, if it has none."""
    if len(point := np.array(at)) != mesh.dimension:
        raise InputError(f"give `at` {mesh.dimension} coordinates on this mesh")
    if not len(cells := cells_at(point, mesh)):
        raise InputError(
            f"{subject.format(point_text(point))} lies in no cell that holds fluid: move it."
            f" {extent_text(mesh.bounds)}"
        )
    return cells


def cells_along(point: Array, mesh: MarkedMesh) -> tuple[Indices, Array, Array, Array]:
    """The stretches of the line along z through (x, y), one for each simplex that it touches.

    Each has its cell, the centre of its simplex, and the z at which it starts and ends. A block
    counts as its six simplices here, so that a well has the same model on either scheme.
    """
    cells, corners = _simplices_near(point, mesh)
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
    return cells[is_in], corners[is_in].mean(axis=1), entries, exits


def _simplices_near(point: Array, mesh: MarkedMesh) -> tuple[Indices, Array]:
    """The cell and the corners of each simplex whose bounding box holds a point, or a line."""
    cells, nodes = np.arange(len(mesh.cells)), mesh.cells.T
    for axis, slack in enumerate(1e-9 * np.ptp(mesh.bounds, axis=0)[: len(point)]):
        offsets = mesh.points[:, axis] - point[axis]
        is_near = (offsets <= slack)[nodes].any(axis=0) & (offsets >= -slack)[nodes].any(axis=0)
        cells, nodes = cells[is_near], nodes[:, is_near]
    simplices = nodes.T[:, mesh.simplex_corners].reshape(-1, mesh.dimension + 1)
    return cells.repeat(len(mesh.simplex_corners)), mesh.points[simplices]


def as_mesh(geometry: Geometry) -> MarkedMesh:
    """A mesh with the geometry's boundaries. A box need not have all of its cells for that."""
    if not isinstance(geometry, Box):
        return geometry
    most = 50 if geometry.dimension == 2 else 8
    return replace(geometry, counts=tuple(min(n, most) for n in geometry.counts)).triangulated()


def boundary_points(geometry: Geometry, markers: tuple[int, ...]) -> Array:
    """Points on these boundaries. In 2D, they come in pairs: the ends of pieces of them."""
    mesh = as_mesh(geometry)
    return mesh.corners_of(mesh.facets_with(markers)).reshape(-1, mesh.dimension)

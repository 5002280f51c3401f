"""What bends the flow around a well, as segments in plan, and how far away it is."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.grids import Grid
from forchheimer.mesh.triangulation import MarkedMesh, is_upright
from forchheimer.pose.domain.axis import Axis, seen_along
from forchheimer.pose.geometry import boundary_markers

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


@dataclass(frozen=True, eq=False)
class Obstacle:
    name: str
    #: [segment, end, axis]: in plan.
    segments: Array
    #: [segment, end]: the lowest and the highest z of each.
    heights: Array
    #: Whether it may run through the well. A radial flow has nothing to carry across it then.
    may_cross: bool = True

    def beside(self, axis: Axis) -> Array:
        """The segments that are level with the well's open part, with its axis as the origin."""
        margin, (bottom, top) = 1e-9 * (axis.open[1] - axis.open[0]), axis.span
        is_level = (self.heights[:, 1] > bottom + margin) & (self.heights[:, 0] < top - margin)
        return np.asarray(self.segments[is_level] - axis.at)


def obstacles_of(
    settings: CaseFile, mesh: MarkedMesh, grids: Iterable[Grid], order: tuple[int, ...]
) -> list[Obstacle]:
    """Every obstacle to a well with this `Axis.order`, but the other wells and the expressions."""
    bounds, mesh = mesh.bounds, seen_along(mesh, order)
    is_exterior = mesh.is_exterior
    is_between = np.zeros_like(is_exterior)
    is_between[mesh.cell_facets[mesh.is_on_a_border]] = True
    obstacles = []
    for name, section in settings.boundary.items():
        if not section.is_wall:
            is_on = np.isin(mesh.facet_markers, boundary_markers(name, mesh))
            obstacles.append(Obstacle(f"boundary.{name}", *_in_plan(mesh, is_on), may_cross=False))
    obstacles += [
        Obstacle("the edge of the domain", *_in_plan(mesh, is_exterior)),
        Obstacle("the edge of a region", *_in_plan(mesh, is_between & ~is_exterior)),
        Obstacle(
            "a section or a fracture", *_in_plan(mesh, np.isin(mesh.facet_markers, mesh.sections))
        ),
        *(_faces_of(grid, bounds, order) for grid in grids),
    ]
    for name, x in settings.observation.items():
        if x.at:
            obstacles.append(around(f"observation.{name}", np.take(x.at, order), (x.size or 0) / 2))
    for name, source in settings.source.regions.items():
        if source.at and len(source.at) == mesh.dimension:
            obstacles.append(around(f"source.regions.{name}", np.take(source.at, order), 0))
    return obstacles


def around(name: str, at: Iterable[float], half: float) -> Obstacle:
    """The sides of a square. A point above or below a well feels its block too."""
    corners = np.array(at)[:2] + half * _SQUARE
    segments = np.stack([corners, np.roll(corners, 1, axis=0)], axis=1)
    return Obstacle(name, segments, np.tile([-np.inf, np.inf], (4, 1)), may_cross=half > 0)


def reach(obstacle: Obstacle, axis: Axis, frame: Array) -> tuple[float, bool]:
    """How far a square about the well can grow, as half of its side, before it meets the obstacle.

    The `frame` takes offsets in plan to the coordinates in which the block is a square. The flag
    says whether a part of the obstacle runs through the well, along one of the square's axes.
    """
    segments = obstacle.beside(axis) @ frame
    distances = _square_distances(segments)
    is_along = (np.abs(segments).max(axis=1) <= axis.leeway) & obstacle.may_cross
    is_crossing = (is_along & is_along[distances <= axis.leeway].any(axis=0)).any(axis=1)
    return float(distances[~is_crossing].min(initial=np.inf)), bool(is_crossing.any())


def distance(obstacle: Obstacle, axis: Axis) -> float:
    """The distance from the well's axis to the nearest point of the obstacle."""
    return float(distances(obstacle.beside(axis)).min(initial=np.inf))


def distances(segments: Array) -> Array:
    """From the origin to each segment."""
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(-np.vecdot(starts, steps) / np.vecdot(steps, steps)).clip(0, 1)
    return np.asarray(np.linalg.norm(starts + shares[:, None] * steps, axis=1))


def _square_distances(segments: Array) -> Array:
    """For each segment, the least max(|x|, |y|) on it.

    That is at one of its ends, or where it crosses a diagonal.
    """
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    diagonals = np.array([[1, 1], [1, -1]])
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(-(starts @ diagonals) / (steps @ diagonals)).clip(0, 1)
    shares = np.column_stack([shares, np.tile([0, 1], (len(starts), 1))])
    return np.asarray(np.abs(starts[:, None] + shares[..., None] * steps[:, None]).max(2).min(1))


def _in_plan(mesh: MarkedMesh, chosen: Mask) -> tuple[Array, Array]:
    """The edges of those of these facets that stand more than they lie, and their heights."""
    corners = mesh.corners_of(np.flatnonzero(chosen))
    if mesh.dimension == 2:
        return corners, np.tile([0.0, 1.0], (len(corners), 1))
    corners = corners[is_upright(corners)]
    edges = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)[..., :2].reshape(-1, 2, 2)
    return edges, np.sort(corners[..., 2], axis=1)[:, [0, -1]].repeat(corners.shape[1], axis=0)


def _faces_of(grid: Grid, bounds: Array, order: tuple[int, ...]) -> Obstacle:
    """The upright planes across which a grid changes somewhere."""
    lines = [np.empty((0, 2, 2))]
    for axis in range(2):
        places = grid.jumps(order[axis], bounds)
        lines.append(np.tile(bounds[:, order[:2]], (len(places), 1, 1)))
        lines[-1][..., axis] = places[:, None]
    segments = np.concatenate(lines)
    heights = np.tile([-np.inf, np.inf], (len(segments), 1))
    return Obstacle(f"a face of the blocks of {grid.path.name}", segments, heights)

"""Chooses the block over which each well is spread.

The well index takes the flow in the block to be radial. So the block is centred on the well, and
shrinks until no boundary, no change of rock and no other well's block lies inside it. Around a
partly open well, it shrinks until the flow around the ends lies outside it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.domain.cuboids import Cuboid
from forchheimer.case.domain.inactive import zone_grids
from forchheimer.case.geometry import cells_at
from forchheimer.case.materials import Zone, anisotropy_in
from forchheimer.case.schema_places import WellSection
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Triangulation

# A face of the block moves by up to this share of a side to lie on the mesh's nodes.
_SNAP = 0.02
# A change of rock within this many radii is taken to pass through the well.
_THROUGH = 2
# A partly open well's block is at most this share of its open length, in isotropic coordinates. It
# keeps this many radii, or more for a negative skin, so that ln(r₀/r_w) + skin stays above 1.
_OF_THE_OPEN_LENGTH, _LEAST_RADII = 1 / 8, 7


@dataclass(frozen=True, eq=False)
class Well:
    block: Cuboid
    #: In 3D, the z at which its layers meet, with both ends.
    layers: Array
    #: Whether it is partly open, and its block is wide enough to hide the flow around its ends.
    is_short: bool
    markers: tuple[int, ...] = ()


def plan_wells(
    sections: Mapping[str, WellSection], mesh: Triangulation, zones: tuple[Zone, ...]
) -> dict[str, Well]:
    if not sections:
        return {}
    rock, spans, wells = _Rock(mesh, zones), {}, {}
    for name, section in sections.items():
        with about(f"well.{name}"):
            spans[name] = _open_span(section, mesh)
    for name, section in sections.items():
        (bottom, top), at = spans[name], np.array(section.at)
        others = [
            np.subtract(sections[other].at, at) / 2
            for other, span in spans.items()
            if other != name and span[0] < top and span[1] > bottom
        ]
        with about(f"well.{name}"):
            wells[name] = rock.well(section, spans[name], np.reshape(others, (-1, 2)))
    return wells


def _open_span(section: WellSection, mesh: Triangulation) -> tuple[float, float]:
    if mesh.dimension == 2:
        if section.open or section.datum is not None:
            raise InputError("`open` and `datum` are heights along z, but the mesh is 2D")
        return -np.inf, np.inf
    low, high = mesh.bounds[:, 2]
    bottom, top = sorted(section.open or (low, high))
    if min(top, high) - max(bottom, low) <= 1e-9 * (high - low):
        raise InputError(f"`open` has no length in the mesh, where z is from {low:g} to {high:g} m")
    return max(bottom, low), min(top, high)


class _Rock:
    """What limits a well's block: the sides of the domain, and changes of region or of block."""

    def __init__(self, mesh: Triangulation, zones: tuple[Zone, ...]) -> None:
        self._mesh, self._zones = mesh, zones
        self._edges = [grid.edges(mesh.bounds) for zone in zones for grid in zone_grids(zone)]
        kinds = np.broadcast_to(mesh.cell_markers[:, None], mesh.cells.shape)
        sums = np.bincount(mesh.cell_facets.ravel(), kinds.ravel())
        is_exterior = mesh.is_exterior
        is_between = np.zeros_like(is_exterior)
        is_between[mesh.cell_facets[sums[mesh.cell_facets] != 2 * kinds]] = True
        self._sides, self._interfaces = (
            _upright(mesh.corners_of(np.flatnonzero(chosen)))
            for chosen in (is_exterior, is_between & ~is_exterior)
        )

    def well(self, section: WellSection, span: tuple[float, float], others: Array) -> Well:
        """`others` has the way to the middle between it and each other well."""
        mesh, at, radius = self._mesh, np.array(section.at), section.radius
        cells = cells_at(at, mesh)
        heights = mesh.points[mesh.cells[cells], 2:]
        beyond = np.maximum(span[0] - heights, heights - span[1]).max(initial=0)
        cells = cells[((heights.max(axis=1) > span[0]) & (heights.min(axis=1) < span[1])).all(1)]
        if not len(cells):
            low, high = (point_text(corner[:2]) for corner in mesh.bounds)
            is_outside = ((at < mesh.bounds[0, :2]) | (at > mesh.bounds[1, :2])).any()
            where = "outside the mesh" if is_outside else "where no cell holds fluid"
            raise InputError(
                f"{point_text(at)} is {where}: move it. The mesh goes from {low} to {high}, in m"
            )
        is_partly_open = beyond > 1e-6 * (span[1] - span[0])
        length = self._stretched_length(span, cells) if is_partly_open else np.inf
        half = np.full(2, section.size / 2) if section.size else self._block_at(at, cells) / 2
        to_sides = _distances(self._sides, at, half, span).min(initial=np.inf)
        to_others = np.abs(others / half).max(axis=1).min(initial=np.inf)
        for room, obstacle in ((to_sides, "the domain's boundary"), (to_others, "another well")):
            if room < 1 - _SNAP and (section.size or room * half.min() <= radius):
                cure = "give a smaller `size`" if section.size else "move it"
                raise InputError(f"it is too near {obstacle} to have a block of its own: {cure}")
        room = min(1.0, to_sides, to_others)
        if not section.size:
            changes = self._to_changes(at, half, span)
            room = changes[changes * half.min() > _THROUGH * radius].min(initial=room)
            least = _LEAST_RADII * radius * np.exp(np.clip(-section.skin, 0, 20))
            room = min(room, max(_OF_THE_OPEN_LENGTH * length, least) / (2 * half.mean()))
        low, high = self._snapped(
            np.r_[at - room * half, span[:1]], np.r_[at + room * half, span[1:]]
        )
        block = Cuboid(low, high)
        if 2 * radius >= block.sides[:2].min():
            raise InputError(
                f"its radius of {radius:g} m does not fit in its block, of {block_text(block)}:"
                " check the radius's unit, or give the well a larger `size`"
            )
        return Well(block, self._layers(block, cells), bool(block.sides[:2].mean() > length / 2))

    def _block_at(self, at: Array, cells: Indices) -> Array:
        """The sides of the smallest of the grids' blocks there, or else those of a cell."""
        blocks = [
            [np.diff(x)[x[1:-1].searchsorted(place)] for x, place in zip(edges, at, strict=False)]
            for edges in self._edges
            if min(map(len, edges[:2])) > 2
        ]
        corners = self._mesh.points[self._mesh.cells[cells], :2]
        return np.asarray(
            np.min(blocks, axis=0) if blocks else np.ptp(corners, axis=1).mean(axis=0)
        )

    def _stretched_length(self, span: tuple[float, float], cells: Indices) -> float:
        """The open length, in coordinates in which the rock is isotropic."""
        along_x, along_y, along_z = anisotropy_in(cells, self._mesh, self._zones)
        with np.errstate(all="ignore"):  # a bad permeability gets its own error later
            stretch = np.nan_to_num(np.sqrt(np.sqrt(along_x * along_y) / along_z), nan=1).min()
        return float((span[1] - span[0]) * stretch)

    def _to_changes(self, at: Array, half: Array, span: tuple[float, float]) -> Array:
        faces = [np.abs(edges[k] - at[k]) / half[k] for edges in self._edges for k in (0, 1)]
        return np.concatenate([_distances(self._interfaces, at, half, span), *faces])

    def _snapped(self, low: Array, high: Array) -> Array:
        """Otherwise a position that is typed with few digits would cut slivers from the cells."""
        points = self._mesh.points
        corners = np.array([low, high])[:, : self._mesh.dimension]
        sides = corners[1] - corners[0]
        near = points[(np.abs(points[:, :2] - corners[:, :2].mean(axis=0)) < sides[:2]).all(axis=1)]
        # The open length is the user's own, so its ends move only by round-off.
        for axis, reach in enumerate(sides * [_SNAP, _SNAP, 1e-9][: len(sides)]):
            for end in range(2 if len(near) else 0):
                gaps = near[:, axis] - corners[end, axis]
                if np.abs(gaps).min() <= reach:
                    corners[end, axis] = near[np.abs(gaps).argmin(), axis]
        return corners

    def _layers(self, block: Cuboid, cells: Indices) -> Array:
        """Those of the grids, or else the regions, or else the layers of cells along the well."""
        if self._mesh.dimension == 2:
            return np.empty(0)
        bottoms = self._mesh.points[self._mesh.cells[cells], 2].min(axis=1)
        kinds = self._mesh.cell_markers[cells]
        levels = [edges[2] for edges in self._edges if len(edges[2]) > 2]
        if self._mesh.regions:
            levels.append(np.array([bottoms[kinds == kind].min() for kind in np.unique(kinds)]))
        inner, margin = np.unique(np.concatenate(levels or [bottoms])), 1e-6 * block.sides[2]
        inner = inner[np.diff(inner, prepend=-np.inf) > margin]
        inner = inner[(inner > block.low[2] + margin) & (inner < block.high[2] - margin)]
        return np.r_[block.low[2], inner, block.high[2]]


def block_text(block: Cuboid) -> str:
    return "{:.4g} by {:.4g} m".format(*block.sides)


def _upright(corners: Array) -> Array:
    """Those facets that stand more than they lie."""
    if corners.shape[2] == 2:
        return corners
    normals = np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))
    return corners[np.abs(normals[:, 2]) < np.linalg.norm(normals[:, :2], axis=1)]


def _distances(facets: Array, at: Array, half: Array, span: tuple[float, float]) -> Array:
    """For each edge of the facets beside the span: the share of the block that just reaches it."""
    if facets.shape[2] == 3:
        margin = 1e-9 * (span[1] - span[0])
        heights = facets[..., 2]
        facets = facets[(heights.max(1) > span[0] + margin) & (heights.min(1) < span[1] - margin)]
    starts = (facets[..., :2] - at) / half
    steps = (np.roll(starts, 1, axis=1) - starts).reshape(-1, 2)
    starts = starts.reshape(-1, 2)
    # max(|x|, |y|) is least at an end of the edge, or where it crosses a diagonal of the block.
    diagonals = np.array([[1, 1], [1, -1]])
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(-(starts @ diagonals) / (steps @ diagonals)).clip(0, 1)
    shares = np.column_stack([shares, np.tile([0, 1], (len(starts), 1))])
    return np.asarray(np.abs(starts[:, None] + shares[..., None] * steps[:, None]).max(2).min(1))

"""What lies around a well: the domain's boundary, changes of rock, and sections.

Each distance is a share of a block: the factor by which the block can be scaled, about the well,
until it reaches the obstacle.
"""

from __future__ import annotations

import itertools

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.domain.inactive import zone_grids
from forchheimer.case.materials import Zone, anisotropy_in
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.parsing import values_in
from forchheimer.mesh.triangulation import Triangulation

Span = tuple[float, float]
# An expression may vary by this factor over a block.
_MOST_VARIATION = 1.2


class Surroundings:
    def __init__(self, mesh: Triangulation, zones: tuple[Zone, ...]) -> None:
        self.mesh, self._zones = mesh, zones
        #: For each of the rock's grids, and along each axis: where its blocks meet.
        self.edges = [grid.edges(mesh.bounds) for zone in zones for grid in zone_grids(zone)]
        kinds = np.broadcast_to(mesh.cell_markers[:, None], mesh.cells.shape)
        sums = np.bincount(mesh.cell_facets.ravel(), kinds.ravel())
        is_exterior = mesh.is_exterior
        is_between = np.zeros_like(is_exterior)
        is_between[mesh.cell_facets[sums[mesh.cell_facets] != 2 * kinds]] = True
        is_section = np.isin(mesh.facet_markers, mesh.sections)
        self._sides, self._interfaces, self._sections = (
            _upright(mesh.corners_of(np.flatnonzero(chosen)))
            for chosen in (is_exterior, is_between & ~is_exterior, is_section)
        )

    def to_boundary(self, at: Array, half: Array, span: Span) -> float:
        """`half` has half of each of the block's sides."""
        return float(_distances(self._sides, at, half, span).min(initial=np.inf))

    def to_sections(self, at: Array, half: Array, span: Span) -> Array:
        return _distances(self._sections, at, half, span)

    def to_changes(self, at: Array, half: Array, span: Span) -> Array:
        """To the faces of grid blocks, and to the facets between regions."""
        faces = [np.abs(edges[k] - at[k]) / half[k] for edges in self.edges for k in (0, 1)]
        return np.concatenate([_distances(self._interfaces, at, half, span), *faces])

    def while_uniform(self, at: Array, half: Array, cells: Indices) -> float:
        """The largest power of 1/2 at which the rock's expressions hardly vary over a lattice."""
        kinds, dimension = set(self.mesh.cell_markers[cells].tolist()), self.mesh.dimension
        formulas = [
            value
            for zone in self._zones
            if kinds & set(zone.markers)
            for value in values_in(
                [getattr(zone, key) for key in zone.keys if key != "forchheimer"]
            )
            if isinstance(value, Expression)
        ]
        lattice = np.array(list(itertools.product(np.linspace(-0.98, 0.98, 9), repeat=2))) * half
        points = np.repeat(self.mesh.points[self.mesh.cells[cells]].mean(axis=1)[:, None], 81, 1)
        for share in 0.5 ** np.arange(20):
            points[..., :2] = at + share * lattice
            samples = (
                x.at(points.reshape(-1, dimension)).reshape(len(cells), -1) for x in formulas
            )
            if all((x.max(axis=1) <= _MOST_VARIATION * x.min(axis=1)).all() for x in samples):
                break
        return float(share)

    def stretched_length(self, span: Span, cells: Indices) -> float:
        """Of a range of z, in coordinates in which the rock of these cells is isotropic."""
        along_x, along_y, along_z = anisotropy_in(cells, self.mesh, self._zones)
        with np.errstate(all="ignore"):  # a bad permeability gets its own error later
            stretch = np.nan_to_num(np.sqrt(np.sqrt(along_x * along_y) / along_z), nan=1).min()
        return float((span[1] - span[0]) * stretch)


def _upright(corners: Array) -> Array:
    """Those facets that stand more than they lie."""
    if corners.shape[2] == 2:
        return corners
    normals = np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))
    return corners[np.abs(normals[:, 2]) < np.linalg.norm(normals[:, :2], axis=1)]


def _distances(facets: Array, at: Array, half: Array, span: Span) -> Array:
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

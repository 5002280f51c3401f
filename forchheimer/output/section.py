"""A solution as flat polygons: its cells in 2D, and a cut through them in 3D."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import EVERY, Array
from forchheimer.fem.cells import largest, smallest
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.output.fields import PointField, Shown
from forchheimer.quadrature.polynomials import Points

#: Drawing more would take longer than solving. The VTK files have every cell.
MOST_POLYGONS = 1_000_000

# With its corners sorted by height, a tetrahedron that has 1, 2 or 3 of them below the cut
# meets it on these edges. A triangle repeats its last corner.
_CUT_EDGES = np.array(
    [
        [(0, 1), (0, 2), (0, 3), (0, 3)],
        [(0, 2), (0, 3), (1, 3), (1, 2)],
        [(0, 3), (1, 3), (2, 3), (2, 3)],
    ]
)


@dataclass(frozen=True, eq=False)
class Section:
    #: Both are [polygon, corner, axis]. The flux is the part in the plane of any vector along u.
    corners: Array
    flux: Array
    #: [polygon, corner]
    pressure: Array
    #: [polygon]. Of a matrix, the permeability is the first entry.
    speed: Array
    permeability: Array
    inertial_share: Array
    #: [segment, end, axis]: in 2D, the boundary and the walls. The domain lies to their left.
    outline: Array
    #: [segment]: u·n, where a velocity that conserves mass is known, and otherwise 0.
    outflow: Array
    axes: tuple[str, ...]
    #: Under gravity, the flow does not show in the pressure itself.
    pressure_name: str
    is_anisotropic: bool
    #: The axis across a cut, and the cut's place on it.
    cut: tuple[str, float] | None


def section(shown: Shown) -> Section | None:
    """The section on the first rank. None on the others, and where it is too large to draw."""
    cells, mesh = shown.cells, shown.cells.mesh
    conserving = next((x for name, x in shown.at_points.items() if "conservative" in name), None)
    if cells.dimension == 2:
        axes, cut, chosen, weights = [0, 1], None, EVERY, np.eye(3)
        outline, outflow = _outline(cells, conserving)
    else:
        low, high = np.array([(smallest(mesh, x), largest(mesh, x)) for x in cells.points]).T
        across = 2 - int((high - low)[::-1].argmin())
        # Slightly off the middle, where a layer of vertices often lies.
        height = low[across] + 0.5001 * (high - low)[across]
        if shown.well:
            across, height = 1, shown.well[1] + 1e-7 * (high - low)[1]
        heights = cells.points[across] - height
        on_blocks = isinstance(cells, Hexahedra)
        chosen, weights = _cut_blocks(cells, across, heights) if on_blocks else _cut(cells, heights)
        axes = [axis for axis in range(3) if axis != across]
        outline, outflow = np.empty((0, 2, 2)), np.empty(0)
        cut = (
            "xyz"[across],
            round(height, 2 + 2 * bool(shown.well) - int(np.floor(np.log10((high - low)[across]))))
            + 0.0,
        )
    corners = np.einsum("xa...,ap...->xp...", cells.corners(chosen), weights)
    if not 0 < mesh.comm.allreduce(corners.shape[-1]) <= MOST_POLYGONS:
        return None
    points = Points(chosen, weights)
    permeability = shown.on_cells.get("permeability", np.ones(len(cells)))  # uniform: not drawn
    # A field that is constant on each cell has only one point there.
    velocity, flux = (
        np.broadcast_to(field(points), corners.shape)
        for field in (shown.at_points["velocity"], conserving or shown.at_points["velocity"])
    )
    name = next(x for x in ("head", "piezometric pressure", "pressure") if x in shown.at_points)
    parts = (
        corners[axes].T,
        flux[axes].T,
        shown.at_points[name](points).T,
        np.linalg.norm(velocity.mean(axis=1), axis=0),
        (permeability[0, 0] if permeability.ndim > 1 else permeability)[chosen],
        shown.on_cells["inertial share"][chosen],
        outline,
        outflow,
    )
    if (gathered := mesh.comm.gather(parts)) is None:
        return None
    arrays = [np.concatenate(part) for part in zip(*gathered, strict=True)]
    fields: list[Any] = [*arrays, tuple("xyz"[x] for x in axes), name, permeability.ndim > 1, cut]
    return Section(*fields)


def _outline(cells: Entities, flux: PointField | None) -> tuple[Array, Array]:
    facets = cells.boundary(tuple(cells.mesh.exterior_facets.unique_markers))
    ends, normals = facets.corners().T, facets.normals()
    x, y = (ends[:, 1] - ends[:, 0]).T
    ends = np.where((y * normals[0] > x * normals[1])[:, None, None], ends, ends[:, ::-1])
    middles = Points(facets.cells, (1 - np.eye(3)[:, None, facets.sides]) / 2)
    return ends, (flux(middles)[:, 0] * normals).sum(axis=0) if flux else np.zeros(len(ends))


def _cut(cells: Entities, heights: Array) -> tuple[Any, Array]:
    """The cells that the plane of zero height cuts, and the corners of each cut, as `Points`."""
    below = (heights[cells.vertices] < 0).sum(axis=0)
    chosen = np.flatnonzero((below > 0) & (below < 4))
    own, each = heights[cells.vertices[:, chosen]].T, np.arange(len(chosen))[:, None]
    lower, upper = (own.argsort(axis=1)[each, _CUT_EDGES[below[chosen] - 1, :, k]] for k in (0, 1))
    share = (own[each, lower] / (own[each, lower] - own[each, upper]))[..., None]
    return chosen, ((1 - share) * np.eye(4)[lower] + share * np.eye(4)[upper]).T


def _cut_blocks(cells: Entities, across: int, heights: Array) -> tuple[Any, Array]:
    """The same for hexahedra, whose cuts are rectangles."""
    low, high = heights[cells.vertices[[0, -1]]]
    chosen = np.flatnonzero((low < 0) & (high >= 0) & (cells.volumes > 0))
    share = low[chosen] / (low[chosen] - high[chosen])
    lower, upper = (
        np.eye(8)[:, cells.side_corners[2 * across + end, [0, 1, 3, 2]], None] for end in (0, 1)
    )
    return chosen, (1 - share) * lower + share * upper

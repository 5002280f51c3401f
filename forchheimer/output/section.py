"""A solution as flat polygons: its cells in 2D, and a cut through them in 3D."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import EVERY, Array, Selection
from forchheimer.fem.cells import largest, smallest
from forchheimer.mesh.strokes import Stroke
from forchheimer.output.fields import PointField, Shown, level_name
from forchheimer.quadrature.polynomials import Points

#: Drawing more would take longer than solving. The VTK files have every cell.
MOST_POLYGONS = 1_000_000


@dataclass(frozen=True, eq=False)
class Slice:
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
    strokes: Sequence[Stroke] = ()
    #: [polygon, corner]: under a free surface it is positive, and above it negative.
    submergence: Array | None = None


def section(shown: Shown) -> Slice | None:
    """The section on the first rank. None on the others, and where it is too large to draw."""
    cells, mesh = shown.cells, shown.cells.mesh
    conserving = next((x for name, x in shown.at_points.items() if "conservative" in name), None)
    chosen: Selection
    if cells.dimension == 2:
        axes, cut, chosen, weights = [0, 1], None, EVERY, np.eye(3)
        outline, outflow = _outline(cells, conserving)
    else:
        low, high = np.array([(smallest(mesh, x), largest(mesh, x)) for x in cells.points]).T
        across = 2 - int((high - low)[::-1].argmin())
        # Slightly off the middle, where a layer of vertices often lies.
        height = low[across] + 0.5001 * (high - low)[across]
        if shown.well:
            across = shown.well[0]
            height = shown.well[1] + 1e-7 * (high - low)[across]
        chosen, weights = cells.cut(across, height)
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
    name = level_name(shown.at_points)
    on_rank = {
        "corners": corners[axes].T,
        "flux": flux[axes].T,
        "pressure": shown.at_points[name](points).T,
        "speed": np.linalg.norm(velocity.mean(axis=1), axis=0),
        "permeability": (permeability[0, 0] if permeability.ndim > 1 else permeability)[chosen],
        "inertial_share": shown.on_cells["inertial share"][chosen],
        "outline": outline,
        "outflow": outflow,
    }
    if field := shown.at_points.get("submergence"):
        on_rank["submergence"] = field(points).T
    if (gathered := mesh.comm.gather(on_rank)) is None:
        return None
    return Slice(
        **{key: np.concatenate([x[key] for x in gathered]) for key in on_rank},
        axes=tuple("xyz"[x] for x in axes),
        pressure_name=name,
        is_anisotropic=permeability.ndim > 1,
        cut=cut,
        strokes=shown.strokes() if cells.dimension == 2 else (),
    )


def _outline(cells: Any, flux: PointField | None) -> tuple[Array, Array]:
    facets = cells.exterior()
    ends, normals = facets.corners().T, facets.normals()
    x, y = (ends[:, 1] - ends[:, 0]).T
    ends = np.where((y * normals[0] > x * normals[1])[:, None, None], ends, ends[:, ::-1])
    middles = Points(facets.cells, (1 - np.eye(3)[:, None, facets.sides]) / 2)
    return ends, (flux(middles)[:, 0] * normals).sum(axis=0) if flux else np.zeros(len(ends))

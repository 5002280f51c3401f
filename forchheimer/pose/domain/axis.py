"""Where a well's axis passes through the mesh."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.schema_places import WellSection
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.geometry import cells_along, cells_at, extent_text

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Axis:
    """The line along z through a well. A plane mesh counts as one layer, from z = 0 to 1."""

    at: Array
    #: What lies within this distance passes through it. No fracture is as thin.
    leeway: float
    #: For each stretch of the line: the cell that it touches, a point inside that cell, and the z
    #: at which it starts and ends.
    cells: Indices
    inner_points: Array
    entries: Array
    exits: Array
    #: The lowest and the highest z at which the well is open to rock.
    open: Span = (0.0, 1.0)
    #: As `open`, but infinite at an end where the rock ends. Its top and bottom may slope.
    span: Span = (-math.inf, math.inf)

    @property
    def open_cells(self) -> Indices:
        margin = 1e-6 * (self.open[1] - self.open[0])
        inside = np.minimum(self.exits, self.open[1]) - np.maximum(self.entries, self.open[0])
        return self.cells[inside > margin]

    @property
    def ends_in_rock(self) -> list[float]:
        return [z for z in self.span if math.isfinite(z)]


def axes_of(wells: Mapping[str, WellSection], mesh: MarkedMesh) -> dict[str, Axis]:
    axes = {}
    for name, section in wells.items():
        with about(f"well.{name}"):
            axes[name] = _axis_of(section, mesh)
    return axes


def _axis_of(section: WellSection, mesh: MarkedMesh) -> Axis:
    at, (low, high) = np.array(section.at), mesh.bounds
    leeway = float(1e-6 * section.radius + 1e-11 * mesh.size + 1e-14 * np.abs(at).max())
    if mesh.dimension == 2:
        if section.open or section.datum is not None:
            raise InputError("`open` and `datum` are heights along z, but the mesh is 2D")
        if len(cells := cells_at(at, mesh)):
            centres = mesh.points[mesh.cells[cells]].mean(axis=1)
            return Axis(at, leeway, cells, centres, np.zeros(len(cells)), np.ones(len(cells)))
    else:
        cells, centres, entries, exits = cells_along(at, mesh)
        (bottom, top), margin = sorted(section.open or (low[2], high[2])), 1e-6 * (high - low)[2]
        is_open = np.minimum(exits, top) - np.maximum(entries, bottom) > margin
        if is_open.any():
            goes_below, goes_above = entries.min() < bottom - margin, exits.max() > top + margin
            ends = max(bottom, entries[is_open].min()), min(top, exits[is_open].max())
            span = bottom if goes_below else -math.inf, top if goes_above else math.inf
            return Axis(at, leeway, cells, centres, entries, exits, ends, span)
        if len(cells):
            raise InputError(
                f"no rock is `open`: there it lies between z = {entries.min():.6g} and"
                f" {exits.max():.6g} m"
            )
    is_outside = ((at < low[:2]) | (at > high[:2])).any()
    raise InputError(
        f"{point_text(at)} is {'outside the mesh' if is_outside else 'where no cell holds fluid'}:"
        f" move it. {extent_text(mesh.bounds[:, :2])}"
    )

"""Where a well's axis passes through the mesh."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.schema_places import WellSection
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import MarkedMesh, Mesh
from forchheimer.pose.geometry import cells_along, cells_at, extent_text

Span = tuple[float, float]
_ORDERS = {"x": (1, 2, 0), "y": (0, 2, 1), "z": (0, 1, 2)}


@dataclass(frozen=True, eq=False)
class Axis:
    """The line through a well. A plane mesh counts as one layer, from z = 0 to 1.

    All that plans a well works in the well's own coordinates, in which it lies along z.
    """

    at: Array
    #: What lies within this distance passes through it. No fracture is as thin.
    leeway: float
    #: For each stretch of the line: the cell that it touches, a point inside that cell, and the z
    #: at which it starts and ends.
    cells: Indices
    inner_points: Array
    entries: Array
    exits: Array
    #: The lowest and the highest z of each stretch of the well that is open to rock, in order.
    screens: tuple[Span, ...] = ((0.0, 1.0),)
    #: The same, but infinite at an end where the rock ends. Its top and bottom may slope.
    spans: tuple[Span, ...] = ((-math.inf, math.inf),)
    #: For each of the well's coordinates, the mesh's axis.
    order: tuple[int, ...] = (0, 1)

    @property
    def open(self) -> Span:
        """From the bottom of the first screen to the top of the last."""
        return self.screens[0][0], self.screens[-1][1]

    @property
    def span(self) -> Span:
        return self.spans[0][0], self.spans[-1][1]

    @property
    def is_upright(self) -> bool:
        return self.order[:2] == (0, 1)

    @property
    def frame(self) -> Array:
        """The well's axes, as columns."""
        return np.eye(len(self.order))[:, self.order]

    def in_mesh(self, points: Array) -> Array:
        """Points in the mesh's coordinates, from those in the well's."""
        return points[..., np.argsort(self.order)]

    @property
    def ends(self) -> Array:
        """The two ends of the open part, in the mesh's coordinates."""
        return self.in_mesh(np.array([[*self.at, z] for z in self.open]))

    @property
    def open_cells(self) -> Indices:
        margin, (bottoms, tops) = 1e-6 * (self.open[1] - self.open[0]), np.array(self.screens).T
        inside = np.minimum(self.exits[:, None], tops) - np.maximum(self.entries[:, None], bottoms)
        return self.cells[inside.max(axis=1) > margin]

    @property
    def ends_in_rock(self) -> list[float]:
        return [z for span in self.spans for z in span if math.isfinite(z)]


def seen_along(mesh: Mesh, order: tuple[int, ...]) -> Mesh:
    """The mesh in a well's coordinates."""
    if order == tuple(range(mesh.dimension)):
        return mesh
    return replace(mesh, points=mesh.points[:, order], bounds=mesh.bounds[:, order])


def axes_of(wells: Mapping[str, WellSection], mesh: MarkedMesh) -> dict[str, Axis]:
    axes = {}
    for name, section in wells.items():
        with about(f"well.{name}"):
            axes[name] = _axis_of(section, mesh)
    return axes


def _axis_of(section: WellSection, mesh: MarkedMesh) -> Axis:
    if mesh.dimension == 2 and (section.open or section.datum is not None or section.along != "z"):
        raise InputError("`open`, `datum` and `along` are for a solid, but the mesh is 2D")
    order = _ORDERS[section.along][: mesh.dimension]
    mesh = seen_along(mesh, order)
    at, (low, high) = np.array(section.at), mesh.bounds
    leeway = float(1e-6 * section.radius + 1e-11 * mesh.size + 1e-14 * np.abs(at).max())
    if mesh.dimension == 2:
        if len(cells := cells_at(at, mesh)):
            centres = mesh.points[mesh.cells[cells]].mean(axis=1)
            return Axis(at, leeway, cells, centres, np.zeros(len(cells)), np.ones(len(cells)))
    else:
        cells, centres, entries, exits = cells_along(at, mesh)
        margin, screens, spans = 1e-6 * (high - low)[2], [], []
        for bottom, top in _merged(section.open or [(low[2], high[2])]) if len(cells) else ():
            if not (is_open := np.minimum(exits, top) - np.maximum(entries, bottom) > margin).any():
                raise InputError(
                    f"no rock is `open` from {bottom:.6g} to {top:.6g} m: there it lies between"
                    f" {section.along} = {entries.min():.6g} and {exits.max():.6g} m"
                )
            goes_below, goes_above = entries.min() < bottom - margin, exits.max() > top + margin
            screens.append((max(bottom, entries[is_open].min()), min(top, exits[is_open].max())))
            spans.append((bottom if goes_below else -math.inf, top if goes_above else math.inf))
        if screens:
            return Axis(at, leeway, cells, centres, entries, exits, (*screens,), (*spans,), order)
    is_outside = ((at < low[:2]) | (at > high[:2])).any()
    raise InputError(
        f"{point_text(at)} is {'outside the mesh' if is_outside else 'where no cell holds fluid'}:"
        f" move it. {extent_text(mesh.bounds[:, :2])}"
    )


def _merged(ranges: Iterable[Sequence[float]]) -> list[Span]:
    """In order. Those that meet or overlap become one."""
    merged: list[Span] = []
    for bottom, top in sorted(map(sorted, ranges)):
        if merged and bottom <= merged[-1][1]:
            bottom, top = merged[-1][0], max(merged.pop()[1], top)
        merged.append((bottom, top))
    return merged

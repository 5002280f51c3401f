"""Chooses the block over which each well is spread.

The well index takes the flow in the block to be radial, and the block must look like a line from
wherever the flow is observed. So it is centred on the well, and shrinks until both are true.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.domain.cuboids import Cuboid
from forchheimer.case.domain.surroundings import Span, Surroundings
from forchheimer.case.geometry import cells_along, cells_at
from forchheimer.case.materials import Zone
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import WellSection
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Triangulation

# A face of the block moves by up to this share of a side to lie on the mesh's nodes.
_SNAP = 0.02
# A change of rock or a section within this many radii is taken to pass through the well.
_THROUGH = 2
# The most that a block's side may be: of a partly open length, and of the way to an observation.
_OF_THE_OPEN_LENGTH, _OF_THE_WAY = 1 / 8, 1 / 2
# For those it keeps this many radii, or more for a negative skin: ln(r₀/r_w) + skin stays above 1.
_LEAST_RADII = 7


@dataclass(frozen=True, eq=False)
class Well:
    block: Cuboid
    #: In 3D, the z at which its layers meet on its axis, with the ends of its open part.
    layers: Array
    #: Whether it is partly open, and its block is wide enough to hide the flow around its ends.
    is_short: bool
    markers: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class _Bore:
    """The open part of a well's axis."""

    at: Array
    cells: Indices
    #: The z at which it enters each of those cells.
    entries: Array
    open: Span = (-math.inf, math.inf)
    #: The same, but to the mesh's bounds at an end where the rock ends. That may be sloping.
    span: Span = (-math.inf, math.inf)
    is_partly_open: bool = False


def plan_wells(settings: CaseFile, mesh: Triangulation, zones: tuple[Zone, ...]) -> dict[str, Well]:
    if not settings.well:
        return {}
    around, bores, wells = Surroundings(mesh, zones), {}, {}
    for name, section in settings.well.items():
        with about(f"well.{name}"):
            bores[name] = _bore(section, mesh)
    observed = [x.at[:2] for x in settings.observation.values() if x.at and len(x.at) > 1]
    for name, bore in bores.items():
        others = [
            other.at
            for other in bores.values()
            if other is not bore and other.open[0] < bore.open[1] and other.open[1] > bore.open[0]
        ]
        to_well, to_point = (
            min((math.dist(bore.at, x) for x in some), default=math.inf)
            for some in (others, observed)
        )
        with about(f"well.{name}"):
            sides = _unshrunk_sides(settings.well[name], bore, around, settings)
            wells[name] = _well(settings.well[name], bore, sides, around, to_well, to_point)
    return wells


def block_text(block: Cuboid) -> str:
    return "{:.4g} by {:.4g} m".format(*block.sides)


def _bore(section: WellSection, mesh: Triangulation) -> _Bore:
    at, (low, high) = np.array(section.at), mesh.bounds
    if mesh.dimension == 2:
        if section.open or section.datum is not None:
            raise InputError("`open` and `datum` are heights along z, but the mesh is 2D")
        if len(cells := cells_at(at, mesh)):
            return _Bore(at, cells, np.empty(0))
    else:
        cells, entries, exits = cells_along(at, mesh)
        (bottom, top), margin = sorted(section.open or (low[2], high[2])), 1e-6 * (high - low)[2]
        is_open = np.minimum(exits, top) - np.maximum(entries, bottom) > margin
        if is_open.any():
            goes_below, goes_above = entries.min() < bottom - margin, exits.max() > top + margin
            ends = max(bottom, entries[is_open].min()), min(top, exits[is_open].max())
            span = bottom if goes_below else low[2], top if goes_above else high[2]
            return _Bore(at, cells[is_open], entries[is_open], ends, span, goes_below or goes_above)
        if len(cells):
            raise InputError(
                f"no rock is `open`: there it lies between z = {entries.min():.6g} and"
                f" {exits.max():.6g} m"
            )
    is_outside = ((at < low[:2]) | (at > high[:2])).any()
    raise InputError(
        f"{point_text(at)} is {'outside the mesh' if is_outside else 'where no cell holds fluid'}:"
        f" move it. The mesh goes from {point_text(low[:2])} to {point_text(high[:2])}, in metres"
    )


def _unshrunk_sides(
    section: WellSection, bore: _Bore, around: Surroundings, settings: CaseFile
) -> Array:
    """Its `size`, or the sides of the smallest of the grids' blocks there, or those of a cell."""
    if section.size:
        return np.full(2, section.size)
    if blocks := [
        [np.diff(x)[x[1:-1].searchsorted(place)] for x, place in zip(edges, bore.at, strict=False)]
        for edges in around.edges
        if min(map(len, edges[:2])) > 2
    ]:
        return np.asarray(np.min(blocks, axis=0))
    if settings.mesh.box and settings.mesh.cells:
        return np.divide(settings.mesh.box, settings.mesh.cells)[:2]
    corners = around.mesh.points[around.mesh.cells[bore.cells], :2]
    return np.asarray(np.ptp(corners, axis=1).mean(axis=0))


def _well(
    section: WellSection,
    bore: _Bore,
    sides: Array,
    around: Surroundings,
    to_well: float,
    to_point: float,
) -> Well:
    """The last two are the ways to the nearest other well, and to the nearest observation."""
    radius = section.radius
    least = _LEAST_RADII * radius * math.exp(min(max(-section.skin, 0), 20))
    length = around.stretched_length(bore.open, bore.cells) if bore.is_partly_open else math.inf
    if not section.size:
        wanted = min(_OF_THE_OPEN_LENGTH * length, _OF_THE_WAY * to_point, to_well / math.sqrt(2))
        sides = sides.clip(max=max(wanted, least))
    half = sides / 2
    place = bore.at, half, bore.span

    def nearest(shares: Array) -> float:
        return float(shares[shares * half.min() > _THROUGH * radius].min(initial=math.inf))

    limits = {
        "the domain's boundary": around.to_boundary(*place),
        "another well": to_well / math.sqrt(2) / sides.max(),
        "the facets of an observation": nearest(around.to_sections(*place)),
    }
    for obstacle, share in limits.items():
        if share < 1 - _SNAP and (section.size or share * half.min() <= radius):
            cure = "give a smaller `size`" if section.size else "move it"
            raise InputError(f"it is too near {obstacle} to have a block of its own: {cure}")
    share = min(1.0, *limits.values())
    if not section.size:
        while_uniform = max(around.while_uniform(bore.at, half, bore.cells), least / sides.min())
        share = min(share, nearest(around.to_changes(*place)), while_uniform)
    corners = np.column_stack([bore.at + share * np.outer([-1, 1], half), bore.span])
    block = Cuboid(*_snapped(corners[:, : around.mesh.dimension], around.mesh.points))
    if 2 * radius >= block.sides[:2].min():
        raise InputError(
            f"its radius of {radius:g} m does not fit in its block, of {block_text(block)}:"
            " check the radius's unit, or give the well a larger `size`"
        )
    return Well(block, _layers(bore, around), bool(block.sides[:2].mean() > length / 2))


def _snapped(corners: Array, points: Array) -> Array:
    """Otherwise a position that is typed with few digits would cut slivers from the cells."""
    sides = corners[1] - corners[0]
    near = points[(np.abs(points[:, :2] - corners[:, :2].mean(axis=0)) < sides[:2]).all(axis=1)]
    # The open length is the user's own, so its ends move only by round-off.
    for axis, reach in enumerate(sides * [_SNAP, _SNAP, 1e-9][: len(sides)]):
        for end in range(2 if len(near) else 0):
            gaps = np.abs(near[:, axis] - corners[end, axis])
            if gaps.min() <= reach:
                corners[end, axis] = near[gaps.argmin(), axis]
    return corners


def _layers(bore: _Bore, around: Surroundings) -> Array:
    """Those of the grids and of the regions, or else the layers of cells along the well."""
    if (mesh := around.mesh).dimension == 2:
        return np.empty(0)
    levels, kinds = [x[2] for x in around.edges if len(x[2]) > 2], mesh.cell_markers[bore.cells]
    if mesh.regions:
        levels.append(np.array([bore.entries[kinds == kind].min() for kind in np.unique(kinds)]))
    inner = np.unique(
        np.concatenate(levels or [mesh.points[mesh.cells[bore.cells], 2].min(axis=1)])
    )
    (bottom, top), margin = bore.open, 1e-5 * (bore.open[1] - bore.open[0])
    inner = inner[np.diff(inner, prepend=-np.inf) > margin]
    return np.r_[bottom, inner[(inner > bottom + margin) & (inner < top - margin)], top]

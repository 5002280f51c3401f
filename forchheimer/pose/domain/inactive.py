"""The cells that hold no fluid: those of zero permeability, and those in inactive blocks."""

from __future__ import annotations

import ast
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.case.values.averaging import cell_means, straddling
from forchheimer.case.values.enclosures import settled, vanish
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import values_in
from forchheimer.errors import InputError, counted, point_text
from forchheimer.mesh.block_mesh import NoBlocksError
from forchheimer.mesh.triangulation import MarkedMesh, drawn_in
from forchheimer.pose.domain.cutting import cut_along, moved_onto, splits_an_edge
from forchheimer.pose.geometry import Geometry
from forchheimer.pose.materials import Zone

# As a share of a coordinate.
_ROUND_OFF = 32 * np.finfo(float).eps


def with_zeros_inactive(zone: Zone) -> Zone:
    """Blocks of zero permeability become inactive, in all the zone's grids that have them."""
    entries, grids = _nonzero_entries(zone), zone.grids
    masks = [(grid, grid.inactive) for grid in grids if grid.inactive is not None]
    if entries and all(isinstance(k, Grid) and k.has_blocks_of(entries[0]) for k in entries):
        masks.append((entries[0], np.all([k.values == 0 for k in entries], axis=0)))

    def masked(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(masked, value))
        if not isinstance(value, Grid):
            return value
        own = [mask for grid, mask in masks if grid.has_blocks_of(value)]
        return value.without(np.any(own, axis=0)) if own else value

    return replace(zone, given={name: masked(value) for name, value in zone.given.items()})


def may_vanish(zone: Zone, geometry: Geometry) -> bool:
    """Is the permeability zero, or a formula that may be so in some cells?"""
    return all(
        isinstance(k, Expression)
        and (_has_a_zero_branch(k) or (k.at(geometry.samples(zone.markers)) == 0).any())
        for k in _nonzero_entries(zone)
    )


def cut_at_zeros(mesh: MarkedMesh, zones: Iterable[Zone]) -> Revision[MarkedMesh]:
    """Cuts the cells along the planes on which a permeability becomes zero."""
    vanishing = [zone for zone in zones if may_vanish(zone, mesh) and _nonzero_entries(zone)]

    def planes(mesh: MarkedMesh) -> Array:
        levels = np.full(mesh.cells.shape, np.nan)
        for zone in vanishing:
            cells = mesh.cells_with(zone.markers)
            levels[cells] = vanish(_nonzero_entries(zone), mesh.points[mesh.cells[cells]]).levels
        return levels

    if not vanishing:
        return Revision(mesh)
    change = Change("exact", "cells are cut where the permeability becomes 0")
    try:
        finer = cut_along(moved_onto(mesh, planes(mesh)), planes)
    except NoBlocksError:
        # No block need be cut at the kink of an abs, if the permeability is zero on both its sides
        # or on neither.
        corners = _but_for_round_off(mesh.points[mesh.cells], mesh)
        if any(splits_an_edge(vanish(_nonzero_entries(x), corners).levels) for x in vanishing):
            raise NoBlocksError(
                "the edge of a region, or of the rock, passes through cells"
            ) from None
        return Revision(mesh, [change])
    if finer is mesh:
        return Revision(mesh)
    return Revision(moved_onto(finer, planes(finer)), [change])


def without_inactive(
    mesh: MarkedMesh, zones: tuple[Zone, ...], everywhere: list[Grid]
) -> Revision[MarkedMesh]:
    """Removes the cells without fluid. The grids `everywhere` have inactive blocks in any zone."""
    inactive, changes = np.zeros(len(mesh.cells), dtype=bool), []
    for zone in zones:
        cells = mesh.cells_with(zone.markers)
        grids = [grid for grid in (*zone.grids, *everywhere) if grid.inactive is not None]
        vanishes = may_vanish(zone, mesh)
        if not (grids or vanishes):
            continue
        corners = mesh.points[mesh.cells[cells]]
        for grid in grids:
            mask = replace(grid, values=np.asarray(grid.inactive, dtype=float))
            # A grid's planes run right through a block, so one of its simplices meets them all.
            shares, varies = cell_means(mask, corners[:, mesh.simplex_corners[0]], mesh.bounds)
            inactive[cells[shares > 0.5]] = True
            changes += [straddling(grid)] * varies
        if vanishes:
            for k in _nonzero_entries(zone):
                is_zero = _is_zero_in(k, corners)
                cells, corners = cells[is_zero], corners[is_zero]
            inactive[cells] = True
            changes += _unproven_zeros(zone, corners, mesh)
    if inactive.all():
        raise InputError(
            f"{zones[0].keys['permeability']}: it is 0, or the blocks are inactive, in every cell:"
            " no fluid can flow"
        )
    if not inactive.any():
        return Revision(mesh, changes)
    text = (
        f"{inactive.sum():,} of {len(inactive):,} cells are left out: they are inactive, or their"
        " permeability is 0"
    )
    return Revision(mesh.keeping(~inactive), [*changes, Change("exact", text)], [f"{text}."])


def _unproven_zeros(zone: Zone, corners: Array, mesh: MarkedMesh) -> list[Change]:
    """The cells with these corners are zero at their samples, and may hide a thin channel."""
    if not (formulas := _nonzero_entries(zone)) or not len(corners):
        return []
    corners = corners[~vanish(formulas, _but_for_round_off(corners, mesh)).always]
    if not len(corners) or (is_zero := settled(partial(vanish, formulas), corners)[0]).all():
        return []
    text = (
        f"the solve leaves out {counted(np.count_nonzero(~is_zero), 'cell')} where"
        f" {zone.keys['permeability']} may not be 0 throughout, as near"
        f" {point_text(corners[is_zero.argmin()].mean(axis=0))}"
    )
    return [Change("withdraws", text)]


def _but_for_round_off(corners: Array, mesh: MarkedMesh) -> Array:
    """The corners of cells, moved in along each axis by the round-off of a coordinate.

    Without that, abs(z - 2) < 0.1 may stay undecided on the very cell that it describes.
    """
    noise = _ROUND_OFF * np.abs(mesh.bounds).max(axis=0)
    low, high = corners.min(axis=1, keepdims=True), corners.max(axis=1, keepdims=True)
    return np.asarray(corners.clip(low + noise, high - noise))


def _is_zero_in(formula: Expression, corners: Array) -> Mask:
    """For each cell: is the formula zero at its centre, and just inside each corner?"""
    points = [corners.mean(axis=1), *drawn_in(corners, 1e-6).swapaxes(0, 1)]
    return np.asarray(np.all([formula.at(some) == 0 for some in points], axis=0))


def _nonzero_entries(zone: Zone) -> list[Any]:
    entries = values_in(zone.permeability) or [zone.permeability]
    return [k for k in entries if k != 0]


def _has_a_zero_branch(formula: Expression) -> bool:
    return any(
        isinstance(branch, ast.Constant) and branch.value == 0
        for node in ast.walk(formula.tree)
        if isinstance(node, ast.IfExp)
        for branch in (node.body, node.orelse)
    )

"""The cells that hold no fluid: those of zero permeability, and those in inactive blocks."""

from __future__ import annotations

import ast
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.geometry import Geometry
from forchheimer.case.materials import Zone
from forchheimer.case.values.averaging import cell_means
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import values_in
from forchheimer.mesh.triangulation import Triangulation, drawn_in


def zone_grids(zone: Zone) -> list[Grid]:
    values = values_in([getattr(zone, name) for name in zone.keys])
    return [value for value in values if isinstance(value, Grid)]


def with_zeros_inactive(zone: Zone) -> Zone:
    """Blocks of zero permeability become inactive, in all the zone's grids that have them."""
    entries, grids = _nonzero_entries(zone), zone_grids(zone)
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

    return replace(zone, **{name: masked(getattr(zone, name)) for name in zone.keys})


def may_vanish(zone: Zone, geometry: Geometry) -> bool:
    """Is the permeability zero, or a formula that may be so in some cells?"""
    return all(
        isinstance(k, Expression)
        and (_has_a_zero_branch(k) or (k.at(geometry.samples(zone.markers)) == 0).any())
        for k in _nonzero_entries(zone)
    )


def inactive_cells(
    mesh: Triangulation, zones: Iterable[Zone], everywhere: list[Grid]
) -> tuple[Mask, set[str]]:
    """The cells, and the names of the grids whose inactive blocks they do not follow exactly."""
    inactive, straddled = np.zeros(len(mesh.cells), dtype=bool), set()
    for zone in zones:
        cells = np.flatnonzero(np.isin(mesh.cell_markers, zone.markers))
        grids = [grid for grid in (*zone_grids(zone), *everywhere) if grid.inactive is not None]
        vanishes = may_vanish(zone, mesh)
        if not (grids or vanishes):
            continue
        corners = mesh.points[mesh.cells[cells]]
        for grid in grids:
            mask = replace(grid, values=np.asarray(grid.inactive, dtype=float))
            shares, varies = cell_means(mask, corners, mesh.bounds)
            inactive[cells[shares > 0.5]] = True
            straddled |= {grid.path.name} if varies else set()
        if vanishes:
            for k in _nonzero_entries(zone):
                is_zero = _is_zero_in(k, corners)
                cells, corners = cells[is_zero], corners[is_zero]
            inactive[cells] = True
    return inactive, straddled


def _is_zero_in(formula: Expression, corners: Array) -> Mask:
    """For each simplex: is the formula zero at its centre, and just inside each corner?"""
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

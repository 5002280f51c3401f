"""Gives a group to the interior facets on each `plane` that a case names."""

from __future__ import annotations

from functools import partial

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError, about, coordinate_text
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.cutting import cut_along, is_crossed
from forchheimer.pose.geometry import SIDES, group_named

# As a share of the cells around a node. Thinner slices cannot be cut.
_ON_THE_PLANE = 2e-7


def with_planes(mesh: MarkedMesh, settings: CaseFile) -> Revision[MarkedMesh]:
    """Gives each plane a group, once the mesh is cut along it or follows it already."""
    planes = [
        (kind, name, section.plane)
        for kind, sections in (
            ("boundary", settings.boundary),
            ("observation", settings.observation),
        )
        for name, section in sections.items()
        if section.plane
    ]
    for kind, name, (axis, place) in planes:
        with about(f"{kind}.{name}.plane"):
            if axis >= mesh.dimension:
                raise InputError("it uses z, but the mesh is 2D: use x or y")
            if group_named(name, mesh.boundaries) or name.strip().lower() in SIDES:
                raise InputError(
                    "that is the name of other facets: rename it, or leave `plane` out"
                )
            mesh = cut_along(mesh, partial(_levels, axis=axis, place=place))
            is_on = _levels(mesh, axis, place, everywhere=True) == 0
            facets = np.unique(mesh.cell_facets[is_on[:, mesh.side_corners].all(axis=2)])
            if not len(facets := facets[~mesh.is_exterior[facets]]):
                low, high = map(coordinate_text, mesh.bounds[:, axis])
                raise InputError(
                    f"it does not pass through the mesh, where {'xyz'[axis]} is from {low} to"
                    f" {high} m"
                )
            mesh = mesh.with_boundary(name, facets)
    return Revision(mesh, [Change("exact", "the mesh follows each `plane`")] * bool(planes))


def _levels(mesh: MarkedMesh, axis: int, place: float, *, everywhere: bool = False) -> Array:
    """[cell, corner]: the heights above the plane. Unless `everywhere`, NaN in uncrossed cells."""
    heights, reach = mesh.points[:, axis] - place, np.full(len(mesh.points), 4e-16 * abs(place))
    np.maximum.at(reach, mesh.cells, _ON_THE_PLANE * np.ptp(heights[mesh.cells], axis=1)[:, None])
    heights = np.where(np.abs(heights) > reach, heights, 0)[mesh.cells]
    return np.where(everywhere | is_crossed(heights)[:, None], heights, np.nan)

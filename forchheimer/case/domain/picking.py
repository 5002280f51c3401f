"""Gives a group to each boundary that a case describes with `where`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.changes import Change
from forchheimer.case.domain.cutting import cut_along, facet_planes, on_boundary
from forchheimer.case.domain.ledger import Revision
from forchheimer.case.geometry import group_named
from forchheimer.case.schema_places import BoundarySection
from forchheimer.case.values.enclosures import holds, settled
from forchheimer.case.values.expressions import Condition
from forchheimer.errors import InputError, about, counted, point_text
from forchheimer.mesh.triangulation import Triangulation


def with_picked(mesh: Triangulation, sections: Mapping[str, BoundarySection]) -> Revision:
    """The mesh is first cut where each condition changes, if that is along a plane."""
    conditions = {name: x.where for name, x in sections.items() if x.where is not None}
    finer = mesh
    for name, where in conditions.items():
        if where.dimension > mesh.dimension:
            raise InputError(f"boundary.{name}.where: it uses z, but the mesh is 2D: use x and y")
        finer = cut_along(finer, partial(_planes, name=name, where=where))
    on_planes = [name for name, section in sections.items() if section.plane]
    exact = _picked(finer, conditions, on_planes)
    if finer is mesh:
        return exact
    groups = (group_named(name, exact.mesh.boundaries) for name in sections)
    markers = [marker for group in groups if group for marker in group.markers]
    if len(set(markers)) == len(markers):
        cutting = Change("exact", "facets are cut where a boundary's `where` ends")
        return replace(exact, changes=[cutting, *exact.changes])
    # Taken to the letter, two boundaries overlap. Whole facets may still keep them apart.
    try:
        return _picked(mesh, conditions, on_planes)
    except InputError:
        return exact


def _candidates(mesh: Triangulation, name: str) -> Indices:
    group = group_named(name, mesh.boundaries)
    return np.flatnonzero(np.isin(mesh.facet_markers, group.markers) if group else mesh.is_exterior)


def _planes(mesh: Triangulation, name: str, where: Condition) -> Array:
    with about(f"boundary.{name}.where"):
        return facet_planes(mesh, _candidates(mesh, name), where)


def _picked(
    mesh: Triangulation, conditions: Mapping[str, Condition], on_planes: list[str]
) -> Revision:
    changes, warnings = [], []
    for name, where in conditions.items():
        group, facets = group_named(name, mesh.boundaries), _candidates(mesh, name)
        corners, verdict = mesh.corners_of(facets), on_boundary(mesh, facets, where)
        always, never, is_open = verdict.always, verdict.never, verdict.is_undecided
        if is_open.any():
            always[is_open], never[is_open] = settled(partial(holds, where), corners[is_open])
        is_split = ~(always | never)
        is_picked = always | (is_split & where.at(corners.mean(axis=1)))
        if not is_picked.any():
            low, high = map(point_text, mesh.bounds)
            raise InputError(
                f"boundary.{name}.where: it holds on no facet of"
                f" {group.label if group else 'the boundary'}: correct it, or use smaller cells."
                f" The mesh goes from {low} to {high}, in metres"
            )
        if is_split.any():
            text = (
                f"boundary.{name}.where ends inside {counted(is_split.sum(), 'facet')}, as near"
                f" {point_text(corners[is_split.argmax()].mean(axis=0))}, and each is taken whole"
                " or left out: put nodes where the boundary ends"
            )
            changes.append(Change("withdraws", text))
        others = np.setdiff1d(np.flatnonzero(mesh.is_exterior), facets)
        if group and name not in on_planes and where.at(mesh.corners_of(others).mean(axis=1)).any():
            warnings.append(
                f"boundary.{name}.where picks only among the facets of {group.label}, although it"
                " holds on others too. For all of them, give the boundary another name."
            )
        kept = tuple(other for other in mesh.boundaries if other is not group)
        mesh = replace(mesh, boundaries=kept).with_boundary(name, facets[is_picked])
    return Revision(mesh, changes, warnings)

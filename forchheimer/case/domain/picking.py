"""Gives a group to each boundary or section that a case describes with `where`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from forchheimer.adapt.bisection import bisect
from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.case.domain.cutting import cut_along, facet_planes, on_boundary
from forchheimer.case.geometry import group_named
from forchheimer.case.schema_places import BoundarySection, ObservationSection
from forchheimer.case.values.enclosures import holds, settled
from forchheimer.case.values.expressions import Condition
from forchheimer.errors import InputError, about, counted, point_text
from forchheimer.mesh.triangulation import Triangulation

# By dimension: the size of the facets that an edge crosses, over that of the ones inside it. Each
# goes by its centre, and in 3D their errors mostly cancel.
_MOST_IN_DOUBT = {2: 1e-3, 3: 0.15}
_MOST_ROUNDS, _MOST_ADDED_CELLS = 20, 30_000


def with_picked(
    mesh: Triangulation, sections: Mapping[str, BoundarySection | ObservationSection], kind: str
) -> Revision[Triangulation]:
    """The mesh is first cut where each condition changes, if that is along a plane.

    `kind` is the part of the case that has the `sections`.
    """
    conditions = {name: x.where for name, x in sections.items() if x.where is not None}
    finer = mesh
    for name, where in conditions.items():
        if where.dimension > mesh.dimension:
            raise InputError(f"{kind}.{name}.where: it uses z, but the mesh is 2D: use x and y")
        finer = cut_along(finer, partial(_planes, name=name, where=where, kind=kind))
        finer = _refined_at_edge(finer, name, where)
    on_planes = [name for name, section in sections.items() if section.plane]
    exact = _picked(finer, conditions, on_planes, kind)
    if finer is mesh:
        return exact
    groups = (group_named(name, exact.subject.boundaries) for name in sections)
    markers = [marker for group in groups if group for marker in group.markers]
    if len(set(markers)) == len(markers):
        cutting = Change("exact", "facets are cut where a `where` ends")
        return replace(exact, changes=[cutting, *exact.changes])
    # Taken to the letter, two boundaries overlap. Whole facets may still keep them apart.
    try:
        return _picked(mesh, conditions, on_planes, kind)
    except InputError:
        return exact


def _candidates(mesh: Triangulation, name: str) -> Indices:
    group = group_named(name, mesh.boundaries)
    return np.flatnonzero(np.isin(mesh.facet_markers, group.markers) if group else mesh.is_exterior)


def _planes(mesh: Triangulation, name: str, where: Condition, kind: str) -> Array:
    with about(f"{kind}.{name}.where"):
        return facet_planes(mesh, _candidates(mesh, name), where)


def _refined_at_edge(mesh: Triangulation, name: str, where: Condition) -> Triangulation:
    """No cut follows a curved edge, so the facets that it crosses are made small instead."""
    most = len(mesh.cells) + _MOST_ADDED_CELLS
    for _ in range(_MOST_ROUNDS):
        facets = _candidates(mesh, name)
        always, never = _verdict(mesh, facets, where)
        corners, is_split = mesh.corners_of(facets), ~(always | never)
        edges = corners[:, 1:] - corners[:, :1]
        sizes = np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(1, 2))))
        allowed = _MOST_IN_DOUBT[mesh.dimension] * sizes[always].sum()
        if sizes[is_split].sum() <= allowed or len(mesh.cells) > most:
            break
        marks = np.zeros(len(mesh.cells), dtype=bool)
        marks[mesh.sides_of(facets[is_split])[0]] = True
        mesh = bisect(mesh, marks, 3)[0]
    return mesh


def _verdict(mesh: Triangulation, facets: Indices, where: Condition) -> tuple[Mask, Mask]:
    """Whether the condition holds on the whole of each facet, and whether on none of it."""
    verdict = on_boundary(mesh, facets, where)
    always, never, is_open = verdict.always, verdict.never, verdict.is_undecided
    if is_open.any():
        corners = mesh.corners_of(facets[is_open])
        always[is_open], never[is_open] = settled(partial(holds, where), corners)
    return always, never


def _picked(
    mesh: Triangulation, conditions: Mapping[str, Condition], on_planes: list[str], kind: str
) -> Revision[Triangulation]:
    changes, warnings = [], []
    for name, where in conditions.items():
        group, facets = group_named(name, mesh.boundaries), _candidates(mesh, name)
        corners, (always, never) = mesh.corners_of(facets), _verdict(mesh, facets, where)
        is_split = ~(always | never)
        is_picked = always | (is_split & where.at(corners.mean(axis=1)))
        if not is_picked.any():
            low, high = map(point_text, mesh.bounds)
            raise InputError(
                f"{kind}.{name}.where: it holds on no facet of"
                f" {group.label if group else 'the boundary'}: correct it, or use smaller cells."
                f" The mesh goes from {low} to {high}, in metres"
            )
        if is_split.any():
            text = (
                f"{kind}.{name}.where ends inside {counted(is_split.sum(), 'facet')}, as near"
                f" {point_text(corners[is_split.argmax()].mean(axis=0))}, and each is taken whole"
                " or left out: put nodes where the boundary ends"
            )
            changes.append(Change("withdraws", text))
        others = np.setdiff1d(np.flatnonzero(mesh.is_exterior), facets)
        is_a_side = kind == "boundary" and name not in on_planes
        if group and is_a_side and where.at(mesh.corners_of(others).mean(axis=1)).any():
            warnings.append(
                f"{kind}.{name}.where picks only among the facets of {group.label}, although it"
                " holds on others too. For all of them, give the boundary another name."
            )
        kept = tuple(other for other in mesh.boundaries if other is not group)
        mesh = replace(mesh, boundaries=kept).with_boundary(name, facets[is_picked])
    return Revision(mesh, changes, warnings)

"""Which facets each boundary of a case has: a group's, a side's, or those that `where` picks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Indices
from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import BoundarySection
from forchheimer.errors import InputError, about, coordinate_text, counted
from forchheimer.mesh.triangulation import Group, MarkedMesh, within
from forchheimer.pose.domain.picking import Picker, with_picked
from forchheimer.pose.geometry import NO_CELLS_LEFT, SIDES, Geometry, find_group, group_named

Sections = Mapping[str, BoundarySection]
_EMBEDDING = "Gmsh's `In Surface` and `In Volume` make cells follow a curve or a surface"


def mark_boundaries(
    mesh: MarkedMesh, settings: CaseFile, picker: type[Picker]
) -> Revision[MarkedMesh]:
    """The mesh with a group for each boundary. Inside, only those in use stay marked."""
    picked = with_picked(
        _with_sides(mesh, settings.boundary), settings.boundary, "boundary", picker
    )
    picked = replace(picked, subject=_with_the_rest(picked.subject, settings))
    parts = {name: x for name, x in settings.observation.items() if x.where}
    for name in parts:
        with about(f"observation.{name}"):
            find_group(name, picked.subject.boundaries, "group of facets")
            if name in settings.boundary:
                raise InputError("`where` would change the screen too: observe a `plane` instead")
    observed = with_picked(picked.subject, parts, "observation", picker)
    marked = _with_only_used_inside(observed.subject, settings)
    changes = [Change("exact", "the boundaries are marked"), *picked.changes, *observed.changes]
    return Revision(marked.subject, changes, [*picked.warnings, *marked.warnings])


def _with_sides(mesh: MarkedMesh, sections: Sections) -> MarkedMesh:
    has_groups = any(group.markers and group.number for group in mesh.boundaries)
    for index, side in enumerate(SIDES[: 2 * mesh.dimension]):
        names = [name for name in sections if name.strip().lower() == side]
        is_group = any(group.name.strip().lower() == side for group in mesh.boundaries)
        if not is_group and (names or not has_groups):
            if len(facets := _on_side(mesh, index)):
                mesh = mesh.with_boundary(side, facets)
            elif names and sections[names[0]].where is None:
                place = coordinate_text(mesh.bounds[index % 2, index // 2])
                raise InputError(
                    f"boundary.{names[0]}: the mesh has no group of this name, and no flat side"
                    f" at {'xyz'[index // 2]} = {place}: use `where`"
                )
    return mesh


def _with_the_rest(mesh: MarkedMesh, settings: CaseFile) -> MarkedMesh:
    """The group `all`, if the case names it and the mesh has none."""
    names = [x for x in settings.boundary if is_the_rest(x) and not group_named(x, mesh.boundaries)]
    if not names:
        return mesh
    groups = (group_named(name, mesh.boundaries) for name in settings.boundary)
    named = [marker for group in groups if group for marker in group.markers]
    facets = np.flatnonzero(mesh.is_exterior & ~np.isin(mesh.facet_markers, named))
    if settings.mesh.axisymmetric:
        facets = facets[mesh.corners_of(facets)[..., 0].max(axis=1) > 1e-12 * mesh.bounds[1, 0]]
    if not len(facets):
        raise InputError(f"boundary.{names[0]}: the other sections leave it no facet: remove it")
    return mesh.with_boundary(names[0], facets)


def is_the_rest(name: str) -> bool:
    return name.strip().lower() == "all"


def name_boundaries(geometry: Geometry, sections: Sections) -> dict[str, Group]:
    """Every boundary, under the name by which the case or else the mesh knows it."""
    named: dict[str, Group] = {}
    for name in sections:
        with about(f"boundary.{name}"):
            group = find_group(name, geometry.boundaries, "boundary")
            if not group.markers:
                raise InputError(NO_CELLS_LEFT)
            for other, earlier in named.items():
                if set(group.markers) & set(earlier.markers):
                    raise InputError(f"it overlaps boundary.{other}: give each facet one condition")
        named[name] = group
    picking = (
        x
        for name, x in named.items()
        if sections[name].where or (is_the_rest(name) and not x.number)
    )
    picked = {marker for group in picking for marker in group.markers}
    observed = set(geometry.sections)
    for group in (group for group in geometry.boundaries if observed.isdisjoint(group.markers)):
        if (unpicked := tuple(m for m in group.markers if m not in picked)) and (
            group not in named.values()
        ):
            named.setdefault(group.label, replace(group, markers=unpicked))
    return named


def _on_side(mesh: MarkedMesh, side: int) -> Indices:
    facets, (axis, end) = np.flatnonzero(mesh.is_exterior), divmod(side, 2)
    distances = np.abs(mesh.corners_of(facets)[..., axis] - mesh.bounds[end, axis])
    tolerance = 1e-7 * np.ptp(mesh.bounds[:, axis]) + 1e-14 * np.abs(mesh.bounds[:, axis]).max()
    return facets[(distances <= tolerance).all(axis=1)]


def _with_only_used_inside(mesh: MarkedMesh, settings: CaseFile) -> Revision[MarkedMesh]:
    """Walls, screens and drains stay marked, and will be slit. Rivers, fractures and observed
    sections stay marked too, but fluid crosses them.
    """
    warnings = []
    inside = set(np.unique(mesh.facet_markers[~mesh.is_exterior]).tolist()) - {0}
    walls, crossed, mentioned = set[int](), set[int](), []
    for name, section in settings.boundary.items():
        with about(f"boundary.{name}"):
            mentioned.append(group := find_group(name, mesh.boundaries, "boundary"))
            if section.is_screen and not set(group.markers) <= inside:
                raise InputError(
                    "it has facets on the boundary of the mesh, so give the `pressure` or the"
                    " `head` outside it. For a screen, give interior facets, as `plane` does"
                )
            own = set(group.markers)
            # In a mesh file, a group that lies both inside and on the boundary is often a mistake.
            is_a_line = section.flux is None and (own <= inside or settings.mesh.is_drawn)
            if not own or (own & inside and not (section.is_wall or is_a_line)):
                raise InputError(
                    "all or part of this group is not on the boundary of the mesh: remove that"
                    " part. Facets that cells share need a group of their own, and take no `flux`"
                    f" but 0, for a wall; {_EMBEDDING}"
                )
            _require_no_strays(group)
            (crossed if section.is_leaky else walls).update(own & inside)
    for name in settings.fracture:
        with about(f"fracture.{name}"):
            mentioned.append(group := find_group(name, mesh.boundaries, "group of facets"))
            _require_no_strays(group)
            if walls & set(group.markers):
                raise InputError("it lies along a wall, a screen or a drain: move one of them")
            crossed |= inside & set(group.markers)
    for name in (name for name, x in settings.observation.items() if x.direction is not None):
        with about(f"observation.{name}"):
            mentioned.append(group := find_group(name, mesh.boundaries, "group of facets"))
            if not set(group.markers) <= inside or group.strays:
                raise InputError(
                    "all its elements must be facets that two cells share. The flow through a"
                    " boundary is reported without an observation"
                )
            crossed |= set(group.markers) - walls
    for group in mesh.boundaries:
        if group not in mentioned and set(group.markers) & (inside - walls):
            warnings.append(
                f"The group {group.label!r} has facets inside the mesh, and fluid crosses them."
                " For a wall, give it `flux = 0`."
            )
        elif not group.markers:
            warnings.append(
                f"The group {group.label!r} is not used: its elements are no facets of the cells."
            )
    markers = np.where(
        np.isin(mesh.facet_markers, list(inside - walls - crossed)), 0, mesh.facet_markers
    )
    marked = mesh.with_facet_markers(markers, within(mesh.boundaries, markers))
    return Revision(replace(marked, sections=tuple(sorted(crossed))), (), warnings)


def _require_no_strays(group: Group) -> None:
    if group.strays:
        raise InputError(
            f"the group has {counted(group.strays, 'element')} that no cell has as a facet,"
            f" so the condition cannot hold there: remove those from it; {_EMBEDDING}"
        )

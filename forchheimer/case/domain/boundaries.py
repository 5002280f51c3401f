"""Which facets each boundary of a case has: a group's, a side's, or those that `where` picks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Indices
from forchheimer.case.geometry import SIDES, Geometry, find_group, group_named
from forchheimer.case.schema import BoundarySection
from forchheimer.case.values.expressions import Condition
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Group, Triangulation, divided, drawn_in, widened, within

Sections = Mapping[str, BoundarySection]


def mark_boundaries(mesh: Triangulation, sections: Sections) -> tuple[Triangulation, list[str]]:
    """The mesh with a group for each section, and warnings. Inside, only walls stay marked."""
    warnings: list[str] = []
    has_groups = any(group.markers for group in mesh.boundaries)
    for index, side in enumerate(SIDES[: 2 * mesh.dimension]):
        names = [name for name in sections if name.strip().lower() == side]
        is_group = any(group.name.strip().lower() == side for group in mesh.boundaries)
        if not is_group and (names or not has_groups):
            if len(facets := _on_side(mesh, index)):
                mesh = _with_group(mesh, side, facets)
            elif names and sections[names[0]].where is None:
                raise InputError(
                    f"boundary.{names[0]}: the mesh has no group of this name, and no flat side"
                    f" at {'xyz'[index // 2]} = {mesh.bounds[index % 2, index // 2]:g}: use `where`"
                )
    for name, section in sections.items():
        if section.where is not None:
            with about(f"boundary.{name}.where"):
                mesh = _with_picked(mesh, name, section.where, warnings)
    return _with_only_walls_inside(mesh, sections, warnings), warnings


def name_boundaries(geometry: Geometry, sections: Sections) -> dict[str, Group]:
    """Every boundary, under the name by which the case or else the mesh knows it."""
    named: dict[str, Group] = {}
    for name in sections:
        with about(f"boundary.{name}"):
            group = find_group(name, geometry.boundaries, "boundary")
            if not group.markers:
                raise InputError("all its cells are inactive or sealed off: remove it, or move it")
            for other, earlier in named.items():
                if set(group.markers) & set(earlier.markers):
                    raise InputError(f"it overlaps boundary.{other}: give each facet one condition")
        named[name] = group
    picked = {m for name, group in named.items() if sections[name].where for m in group.markers}
    for group in geometry.boundaries:
        if (unpicked := tuple(m for m in group.markers if m not in picked)) and (
            group not in named.values()
        ):
            named.setdefault(group.label, replace(group, markers=unpicked))
    return named


def _on_side(mesh: Triangulation, side: int) -> Indices:
    facets, (axis, end) = np.flatnonzero(mesh.is_exterior), divmod(side, 2)
    distances = np.abs(mesh.corners_of(facets)[..., axis] - mesh.bounds[end, axis])
    tolerance = 1e-7 * np.ptp(mesh.bounds[:, axis]) + 1e-14 * np.abs(mesh.bounds[:, axis]).max()
    return facets[(distances <= tolerance).all(axis=1)]


def _with_picked(
    mesh: Triangulation, name: str, where: Condition, warnings: list[str]
) -> Triangulation:
    if where.dimension > mesh.dimension:
        raise InputError("it uses z, but the mesh is 2D: use x and y")
    group = group_named(name, mesh.boundaries)
    facets = np.flatnonzero(
        np.isin(mesh.facet_markers, group.markers) if group else mesh.is_exterior
    )
    corners = mesh.corners_of(facets)
    picked = where.at(corners.mean(axis=1))
    if not picked.any():
        low, high = map(point_text, mesh.bounds)
        raise InputError(
            f"it holds at the centre of no facet of {group.label if group else 'the boundary'}:"
            f" correct it, or use smaller cells. The mesh goes from {low} to {high}, in metres"
        )
    if group and where.at(mesh.corners_of(_outside(mesh, group)).mean(axis=1)).any():
        warnings.append(
            f"boundary.{name}.where picks only among the facets of {group.label}, although it"
            " holds on others too. For all of them, give the boundary another name."
        )
    near = drawn_in(corners, 1e-2)
    holds = where.at(near.reshape(-1, mesh.dimension)).reshape(near.shape[:2])
    if (is_cut := (holds != picked[:, None]).any(axis=1)).any():
        warnings.append(
            f"boundary.{name}.where ends inside {is_cut.sum():,} facet(s), as near"
            f" {point_text(corners[is_cut.argmax()].mean(axis=0))}. Each is taken whole or left"
            " out, by its centre: put nodes where the boundary ends."
        )
    others = tuple(other for other in mesh.boundaries if other is not group)
    return _with_group(replace(mesh, boundaries=others), name, facets[picked])


def _outside(mesh: Triangulation, group: Group) -> Indices:
    return np.flatnonzero(mesh.is_exterior & ~np.isin(mesh.facet_markers, group.markers))


def _with_group(mesh: Triangulation, name: str, facets: Indices) -> Triangulation:
    markers, new = divided(mesh.facet_markers, facets)
    added = Group(0, name, tuple(np.unique(markers[facets]).tolist()))
    return mesh.with_facet_markers(markers, (*widened(mesh.boundaries, new), added))


def _with_only_walls_inside(
    mesh: Triangulation, sections: Sections, warnings: list[str]
) -> Triangulation:
    inside = set(np.unique(mesh.facet_markers[~mesh.is_exterior]).tolist()) - {0}
    walls, mentioned = set(), []
    for name, section in sections.items():
        with about(f"boundary.{name}"):
            mentioned.append(group := find_group(name, mesh.boundaries, "boundary"))
            if section.is_wall and group.markers:
                walls |= set(group.markers)
            elif set(group.markers) <= inside:
                raise InputError(
                    "this group is not on the boundary of the mesh: remove it. Facets that cells"
                    " share can only be a wall, with `flux = 0`; Gmsh's `In Surface` and"
                    " `In Volume` make cells follow them"
                )
            elif set(group.markers) & inside:
                warnings.append(
                    f"boundary.{name} holds only on the group's exterior facets. Fluid crosses"
                    " those inside the mesh."
                )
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
    markers = np.where(np.isin(mesh.facet_markers, list(inside - walls)), 0, mesh.facet_markers)
    return mesh.with_facet_markers(markers, within(mesh.boundaries, markers))

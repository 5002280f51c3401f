"""Gives a group to each boundary or section that a case describes with `where`."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from forchheimer.adapt.bisection import bisect
from forchheimer.arrays import Indices, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema_places import BoundarySection, ObservationSection
from forchheimer.case.values.enclosures import holds, settled
from forchheimer.case.values.expressions import Condition
from forchheimer.errors import InputError, about, counted, point_text
from forchheimer.mesh.block_mesh import OFF_THE_FACES, NoBlocksError
from forchheimer.mesh.triangulation import Group, MarkedMesh, sizes_of
from forchheimer.pose.domain.cutting import cut_along, facet_planes, on_boundary
from forchheimer.pose.geometry import extent_text, group_named

# By dimension: the size of the facets that an edge crosses, over that of the ones inside it. Each
# goes by its centre, and in 3D their errors mostly cancel.
_MOST_IN_DOUBT = {2: 1e-3, 3: 0.15}
_MOST_ROUNDS, _MOST_ADDED_CELLS = 20, 30_000


@dataclass(frozen=True, eq=False)
class Picker:
    """Finds the facets of simplices on which the `where` of the section [kind.name] holds."""

    kind: str
    name: str
    where: Condition

    @property
    def key(self) -> str:
        return f"{self.kind}.{self.name}.where"

    def candidates(self, mesh: MarkedMesh) -> Indices:
        """The facets of the group with the section's name, or else all the exterior ones."""
        group = group_named(self.name, mesh.boundaries)
        return mesh.facets_with(group.markers) if group else np.flatnonzero(mesh.is_exterior)

    def followed(self, mesh: Any) -> MarkedMesh:
        """The mesh, cut along the planes on which the condition changes.

        No cut follows a curved edge, so the facets that one crosses are made small instead.
        """
        with about(self.key):
            mesh = cut_along(mesh, lambda x: facet_planes(x, self.candidates(x), self.where))
        most = len(mesh.cells) + _MOST_ADDED_CELLS
        for _ in range(_MOST_ROUNDS):
            facets = self.candidates(mesh)
            always, never = self.proven(mesh, facets)
            sizes, is_split = sizes_of(mesh.corners_of(facets)), ~(always | never)
            allowed = _MOST_IN_DOUBT[mesh.dimension] * sizes[always].sum()
            if sizes[is_split].sum() <= allowed or len(mesh.cells) > most:
                break
            marks = np.zeros(len(mesh.cells), dtype=bool)
            marks[mesh.sides_of(facets[is_split])[0]] = True
            mesh = bisect(mesh, marks, 3)[0]
        return mesh

    def proven(self, mesh: MarkedMesh, facets: Indices) -> tuple[Mask, Mask]:
        """Whether the condition holds on the whole of each facet, and whether on none of it."""
        verdict = on_boundary(mesh, facets, self.where)
        always, never, is_open = verdict.always, verdict.never, verdict.is_undecided
        if is_open.any():
            corners = mesh.corners_of(facets[is_open])
            always[is_open], never[is_open] = settled(partial(holds, self.where), corners)
        return always, never

    def picks(self, mesh: Any, facets: Indices) -> tuple[Mask, Mask]:
        """Whether each candidate is taken, and whether the condition may end inside it."""
        always, never = self.proven(mesh, facets)
        is_split = ~(always | never)
        return always | (is_split & self.where.at(mesh.corners_of(facets).mean(axis=1))), is_split


class FacePicker(Picker):
    """Finds the faces of blocks on which a `where` holds. Each must be taken whole, or left.

    Nearly every condition is decided on the faces as they are. One such as max(x, y) > c may be
    decided only once a face is cut, so that is done on a copy of the outer blocks.
    """

    def followed(self, mesh: Any) -> MarkedMesh:
        with about(self.key):
            is_decided = self._is_decided(mesh)
        return mesh if is_decided or operator.is_(*self._shells(mesh)) else replace(mesh)

    def picks(self, mesh: Any, facets: Indices) -> tuple[Mask, Mask]:
        if self._is_decided(mesh):
            return super().picks(mesh, facets)
        shell = self._shells(mesh)[1]
        parts = self.candidates(shell)
        is_picked, is_split = super().picks(shell, parts)
        faces = shell.facet_markers[parts] - 1
        some, not_all, may_end = (
            np.isin(facets, faces[x]) for x in (is_picked, ~is_picked, is_split)
        )
        if (some & not_all).any():
            raise NoBlocksError(OFF_THE_FACES)
        return some, may_end

    def _is_decided(self, mesh: MarkedMesh) -> bool:
        return not on_boundary(mesh, self.candidates(mesh), self.where).is_undecided.any()

    def _shells(self, mesh: Any) -> tuple[MarkedMesh, MarkedMesh]:
        """The outer blocks as simplices, before and after they follow the condition."""
        group = Group(0, self.name, tuple((self.candidates(mesh) + 1).tolist()))
        shell = replace(mesh.shell(), boundaries=(group,))
        return shell, super().followed(shell)


def with_picked(
    mesh: MarkedMesh,
    sections: Mapping[str, BoundarySection | ObservationSection],
    kind: str,
    picker_type: type[Picker],
) -> Revision[MarkedMesh]:
    """The mesh with a group for each section that has a `where`, and cut where those end.

    `kind` is the part of the case that has the `sections`.
    """
    pickers = [picker_type(kind, name, x.where) for name, x in sections.items() if x.where]
    finer = mesh
    for picker in pickers:
        if picker.where.dimension > mesh.dimension:
            raise InputError(f"{picker.key}: it uses z, but the mesh is 2D: use x and y")
        finer = picker.followed(finer)
    on_planes = [name for name, section in sections.items() if section.plane]
    exact = _picked(finer, pickers, on_planes)
    if finer is mesh:
        return exact
    groups = (group_named(name, exact.subject.boundaries) for name in sections)
    markers = [marker for group in groups if group for marker in group.markers]
    if len(set(markers)) == len(markers):
        cutting = Change("exact", "facets are cut where a `where` ends")
        return replace(exact, changes=[cutting, *exact.changes])
    # Taken to the letter, two boundaries overlap. Whole facets may still keep them apart.
    try:
        return _picked(mesh, pickers, on_planes)
    except InputError:
        return exact


def _picked(mesh: MarkedMesh, pickers: list[Picker], on_planes: list[str]) -> Revision[MarkedMesh]:
    changes, warnings = [], []
    for picker in pickers:
        group, facets = group_named(picker.name, mesh.boundaries), picker.candidates(mesh)
        is_picked, is_split = picker.picks(mesh, facets)
        if not is_picked.any():
            raise InputError(
                f"{picker.key}: it holds on no facet of {group.label if group else 'the boundary'}:"
                f" correct it, or use smaller cells. {extent_text(mesh.bounds)}"
            )
        if is_split.any():
            text = (
                f"{picker.key} ends inside {counted(is_split.sum(), 'facet')}, as near"
                f" {point_text(mesh.corners_of(facets[is_split])[0].mean(axis=0))}, and each is"
                " taken whole or left out: put nodes where the boundary ends"
            )
            changes.append(Change("withdraws", text))
        others = np.setdiff1d(np.flatnonzero(mesh.is_exterior), facets)
        is_a_side = picker.kind == "boundary" and picker.name not in on_planes
        if group and is_a_side and picker.where.at(mesh.corners_of(others).mean(axis=1)).any():
            warnings.append(
                f"{picker.key} picks only among the facets of {group.label}, although it"
                " holds on others too. For all of them, give the boundary another name."
            )
        kept = tuple(other for other in mesh.boundaries if other is not group)
        mesh = replace(mesh, boundaries=kept).with_boundary(picker.name, facets[is_picked])
    return Revision(mesh, changes, warnings)

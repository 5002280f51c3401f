"""From the mesh as given to the one that is solved on: boundaries, walls, removed cells.

Each step that changes the mesh goes through the `Ledger`, and says what that does to the problem.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.changes import Change, Ledger, Revision
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError, about
from forchheimer.mesh.triangulation import MarkedMesh, divided, widened
from forchheimer.pose.domain.alignment import cut_to_grids, fitted_planes, with_steps
from forchheimer.pose.domain.boundaries import is_the_rest, mark_boundaries
from forchheimer.pose.domain.contacts import check_contacts
from forchheimer.pose.domain.inactive import (
    cut_at_zeros,
    may_vanish,
    with_zeros_inactive,
    without_inactive,
)
from forchheimer.pose.domain.picking import Picker
from forchheimer.pose.domain.planes import with_planes
from forchheimer.pose.domain.pockets import describe_pieces, without_pockets
from forchheimer.pose.domain.walls import opened, with_two_sided_screens
from forchheimer.pose.geometry import Box, Geometry, boundary_markers
from forchheimer.pose.materials import Zone, resolve_zones

#: What a step says if it only divides cells or gives them markers. The summary does not list it.
UNLISTED = Change("exact", "the cells are divided or marked")


@dataclass(frozen=True, eq=False)
class Outline:
    """What is known of a case's domain before its scheme is chosen, and a box has any cells."""

    settings: CaseFile
    geometry: Geometry
    zones: tuple[Zone, ...]
    #: The grids outside [medium].
    other_grids: list[Grid]
    warnings: list[str]
    #: For a box: along each axis, the planes of its cells before any are cut.
    planes: Sequence[Array] = ()
    #: Whether it is a box in which nothing is to be marked, moved or removed. That stays a `Box`.
    is_plain: bool = False

    @property
    def grids(self) -> list[Grid]:
        return [*(grid for zone in self.zones for grid in zone.grids), *self.other_grids]


def outline_of(settings: CaseFile, geometry: Geometry, other_grids: list[Grid]) -> Outline:
    zones = tuple(map(with_zeros_inactive, resolve_zones(settings.medium, geometry)))
    outline = Outline(settings, geometry, zones, other_grids, [])
    outline.warnings.extend(warning for grid in outline.grids for warning in grid.warnings)
    if not isinstance(geometry, Box):
        return outline
    planes, raised = fitted_planes(geometry, outline.grids)
    planes = with_steps(planes or geometry.planes, zones[0], settings) or planes
    outline.warnings.extend(raised)
    is_plain = not (
        planes
        or geometry.origin
        or settings.source.regions
        or settings.well
        or settings.observation
        or settings.paths
        or settings.fracture
        or settings.leakage
        or any(map(is_the_rest, settings.boundary))
        or any(x.is_screen or x.where or x.plane for x in settings.boundary.values())
        or any(grid.inactive is not None for grid in outline.grids)
        or may_vanish(zones[0], geometry)
    )
    return replace(outline, planes=planes or geometry.planes, is_plain=is_plain)


class Domain(Ledger[Any]):
    """A case's geometry while it is prepared, with the zones and the sources that lie in it."""

    def __init__(self, outline: Outline, geometry: Geometry) -> None:
        super().__init__(geometry)
        self.outline, self.zones, self.has_lost_cells = outline, outline.zones, False
        self.warnings += outline.warnings
        #: Each `Source` that has been given its cells.
        self.sources: tuple[Any, ...] = ()

    @property
    def mesh(self) -> MarkedMesh:
        """The geometry, for the steps that a plain box never needs."""
        assert isinstance(self.subject, MarkedMesh)
        return self.subject

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients. None lies on the face of a removed cell."""
        if self.has_lost_cells:
            return self.mesh.samples(markers, inset=1e-6)
        return np.asarray(self.subject.samples(markers))

    def set_apart(self, cells: Indices) -> tuple[int, ...]:
        """Gives these cells markers that no others have, and returns those."""
        markers, added = divided(self.mesh.cell_markers, cells)
        self.apply(_with_cell_markers, markers, added)
        self.zones, self.sources = widened(self.zones, added), widened(self.sources, added)
        return self.mesh.markers_in(cells)

    def set_facets_apart(self, facets: Indices) -> tuple[int, ...]:
        """The same for facets that have markers."""
        markers, added = divided(self.mesh.facet_markers, facets)
        mesh = self.mesh.with_facet_markers(markers, widened(self.mesh.boundaries, added))
        sections = (*mesh.sections, *(new for old, new in added.items() if old in mesh.sections))
        self.apply(lambda _: Revision(replace(mesh, sections=sections), [UNLISTED]))
        return tuple(np.unique(markers[facets]).tolist())


def _with_cell_markers(
    mesh: MarkedMesh, markers: Indices, added: dict[int, int]
) -> Revision[MarkedMesh]:
    regions = widened(mesh.regions, added)
    return Revision(replace(mesh, cell_markers=markers, regions=regions), [UNLISTED])


def _require_whole_fractures(settings: CaseFile, before: MarkedMesh, after: MarkedMesh) -> None:
    for name in settings.fracture:
        whole, left = (len(x.facets_with(boundary_markers(name, x))) for x in (before, after))
        if left < whole:
            raise InputError(
                f"fracture.{name}: it lies in or beside cells that are inactive, and would be lost"
                " with them: give that rock a small permeability"
            )


def shape_domain(
    outline: Outline, cells_of: Callable[[Box, Sequence[Array]], MarkedMesh], picker: type[Picker]
) -> Domain:
    """Marks the boundaries, opens the walls, and removes the cells that no fluid passes through.

    `cells_of` makes a box's cells from its planes, and `picker` suits those.
    """
    settings, geometry = outline.settings, outline.geometry
    if outline.is_plain:
        return Domain(outline, geometry)
    if isinstance(geometry, Box):
        with about("mesh.cells"):
            domain = Domain(outline, cells_of(geometry, outline.planes))
    else:
        domain = Domain(outline, geometry)
        domain.apply(cut_to_grids, outline.grids)

    domain.apply(with_planes, settings)
    domain.apply(mark_boundaries, settings, picker)
    if not isinstance(geometry, Box):
        intended = {m for name in settings.boundary for m in boundary_markers(name, domain.mesh)}
        with about("mesh.file"):
            of_contacts = check_contacts(domain.mesh, intended)
        # What is wrong with the file comes before what is wrong with the boundaries.
        domain.warnings = [
            *outline.warnings,
            *of_contacts,
            *domain.warnings[len(outline.warnings) :],
        ]
    domain.apply(cut_at_zeros, domain.zones)
    has_walls, count = domain.mesh.has_walls, len(domain.mesh.cells)
    whole = domain.mesh
    domain.apply(without_inactive, domain.zones, outline.other_grids)
    domain.has_lost_cells = len(domain.mesh.cells) < count
    if domain.has_lost_cells:
        _require_whole_fractures(settings, whole, domain.mesh)
    domain.apply(opened)
    domain.apply(with_two_sided_screens, settings)
    if has_walls or domain.has_lost_cells:
        domain.apply(without_pockets, settings)

    kinds = set(domain.mesh.cell_kinds)
    domain.zones = tuple(
        replace(zone, markers=markers)
        for zone in domain.zones
        if (markers := tuple(marker for marker in zone.markers if marker in kinds))
    )
    domain.warnings += describe_pieces(domain.mesh, settings)
    return domain

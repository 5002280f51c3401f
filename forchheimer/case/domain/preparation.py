"""From the mesh as given to the one that is solved on: boundaries, walls, removed cells.

Each step that changes the mesh goes through the `Ledger`, and says what that does to the problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Ledger
from forchheimer.case.domain.alignment import cut_to_grids, fitted_planes, with_steps
from forchheimer.case.domain.boundaries import mark_boundaries
from forchheimer.case.domain.contacts import check_contacts
from forchheimer.case.domain.inactive import (
    cut_at_zeros,
    may_vanish,
    with_zeros_inactive,
    without_inactive,
)
from forchheimer.case.domain.planes import with_planes
from forchheimer.case.domain.pockets import describe_pieces, without_pockets
from forchheimer.case.domain.walls import opened, with_two_sided_screens
from forchheimer.case.geometry import Box, Geometry, find_group
from forchheimer.case.materials import Zone, resolve_zones
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.grids import Grid
from forchheimer.errors import about
from forchheimer.mesh.triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Domain:
    geometry: Geometry
    zones: tuple[Zone, ...]
    warnings: list[str]
    changes: list[Change]
    #: For a box: along each axis, the planes of its cells before any were cut.
    planes: Sequence[Array] = ()
    has_lost_cells: bool = False

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients. None lies on the face of a removed cell."""
        if self.has_lost_cells and isinstance(self.geometry, Triangulation):
            return self.geometry.samples(markers, inset=1e-6)
        return self.geometry.samples(markers)


def shape_domain(
    settings: CaseFile,
    geometry: Geometry,
    other_grids: list[Grid],
    cells: Triangulation | None = None,
) -> Domain:
    """A box stays one unless it needs any of this. It may be given other `cells` than its own.

    `other_grids` are those outside [medium].
    """
    zones = tuple(map(with_zeros_inactive, resolve_zones(settings.medium, geometry)))
    grids = [*(grid for zone in zones for grid in zone.grids), *other_grids]
    warnings = [warning for grid in grids for warning in grid.warnings]
    if isinstance(geometry, Box):
        planes, raised = fitted_planes(geometry, grids)
        planes = with_steps(planes or geometry.planes, zones[0], settings) or planes
        if not (
            planes
            or geometry.origin
            or settings.source.regions
            or settings.well
            or settings.observation
            or any(section.is_screen for section in settings.boundary.values())
            or any(section.where or section.plane for section in settings.boundary.values())
            or any(grid.inactive is not None for grid in grids)
            or may_vanish(zones[0], geometry)
        ):
            return Domain(geometry, zones, warnings, [], geometry.planes)
        planes = planes or geometry.planes
        with about("mesh.cells"):
            ledger, warnings = Ledger(cells or geometry.triangulated(planes)), warnings + raised
    else:
        ledger, planes = Ledger(geometry), []
        ledger.apply(cut_to_grids, grids)

    ledger.apply(with_planes, settings)
    ledger.apply(mark_boundaries, settings)
    if isinstance(geometry, Triangulation):
        groups = [find_group(x, ledger.subject.boundaries, "boundary") for x in settings.boundary]
        with about("mesh.file"):
            warnings += check_contacts(
                ledger.subject, {m for group in groups for m in group.markers}
            )
    ledger.apply(cut_at_zeros, zones)
    has_walls = ledger.subject.has_walls
    count = len(ledger.subject.cells)
    ledger.apply(without_inactive, zones, other_grids)
    has_lost_cells = len(ledger.subject.cells) < count
    ledger.apply(opened)
    ledger.apply(with_two_sided_screens, settings)
    if has_walls or has_lost_cells:
        ledger.apply(without_pockets, settings)

    kinds = set(ledger.subject.cell_kinds)
    zones = tuple(
        replace(zone, markers=markers)
        for zone in zones
        if (markers := tuple(marker for marker in zone.markers if marker in kinds))
    )
    warnings += ledger.warnings + describe_pieces(ledger.subject, settings)
    return Domain(ledger.subject, zones, warnings, ledger.changes, planes, has_lost_cells)

"""From the mesh as given to the one that is solved on: boundaries, walls, removed cells.

Each step that changes the mesh goes through the `Ledger`, and says what that does to the problem.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from forchheimer.arrays import Array
from forchheimer.case.changes import Change
from forchheimer.case.domain.alignment import fitted_planes, stretching
from forchheimer.case.domain.boundaries import mark_boundaries
from forchheimer.case.domain.contacts import check_contacts
from forchheimer.case.domain.inactive import (
    cut_at_zeros,
    may_vanish,
    with_zeros_inactive,
    without_inactive,
    zone_grids,
)
from forchheimer.case.domain.ledger import Ledger
from forchheimer.case.domain.pockets import describe_pieces, without_pockets
from forchheimer.case.domain.sources import Source, place_sources, spreading
from forchheimer.case.domain.walls import opened
from forchheimer.case.geometry import Box, Geometry, find_group
from forchheimer.case.materials import Zone, resolve_zones
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.grid_files import unused_permeabilities
from forchheimer.case.values.grids import Grid
from forchheimer.errors import about
from forchheimer.mesh.triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Domain:
    geometry: Geometry
    zones: tuple[Zone, ...]
    warnings: list[str]
    changes: list[Change]
    has_lost_cells: bool = False
    sources: tuple[Source, ...] = ()

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients. None lies on the face of a removed cell."""
        if self.has_lost_cells and isinstance(self.geometry, Triangulation):
            return self.geometry.samples(markers, inset=1e-6)
        return self.geometry.samples(markers)


def shape_domain(settings: CaseFile, geometry: Geometry, other_grids: list[Grid]) -> Domain:
    """`other_grids` are those outside [medium]. A box stays one unless it needs any of this."""
    zones = tuple(map(with_zeros_inactive, resolve_zones(settings.medium, geometry)))
    grids = [*(grid for zone in zones for grid in zone_grids(zone)), *other_grids]
    warnings = [warning for grid in grids for warning in grid.warnings]
    warnings += unused_permeabilities(grids)
    changes = [change for grid in grids for change in stretching(grid, geometry.bounds)]
    if isinstance(geometry, Box):
        planes, raised = fitted_planes(geometry, grids)
        if not (
            planes
            or geometry.origin
            or settings.source.regions
            or any(section.where for section in settings.boundary.values())
            or any(grid.inactive is not None for grid in grids)
            or may_vanish(zones[0], geometry)
        ):
            return Domain(geometry, zones, warnings, changes)
        with about("mesh.cells"):
            ledger, warnings = Ledger(geometry.triangulated(planes)), warnings + raised
    else:
        ledger = Ledger(geometry)

    ledger.apply(mark_boundaries, settings.boundary)
    if isinstance(geometry, Triangulation):
        groups = [find_group(x, ledger.mesh.boundaries, "boundary") for x in settings.boundary]
        with about("mesh.file"):
            warnings += check_contacts(ledger.mesh, {m for group in groups for m in group.markers})
    ledger.apply(cut_at_zeros, zones)
    has_walls = ledger.mesh.facet_markers[~ledger.mesh.is_exterior].any()
    count = len(ledger.mesh.cells)
    ledger.apply(without_inactive, zones, other_grids)
    has_lost_cells = len(ledger.mesh.cells) < count
    ledger.apply(opened)
    if has_walls or has_lost_cells:
        ledger.apply(without_pockets, settings)

    kinds = set(ledger.mesh.cell_kinds)
    zones = tuple(
        replace(zone, markers=markers)
        for zone in zones
        if (markers := tuple(marker for marker in zone.markers if marker in kinds))
    )
    warnings += ledger.warnings + describe_pieces(ledger.mesh)
    mesh, zones, sources = place_sources(
        settings.source.regions, ledger.mesh, zones, axisymmetric=settings.mesh.axisymmetric
    )
    changes += ledger.changes + spreading(sources)
    return Domain(mesh, zones, warnings, changes, has_lost_cells, sources)

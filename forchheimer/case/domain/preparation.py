"""From the mesh as given to the one that is solved on: boundaries, walls, removed cells."""

from __future__ import annotations

from dataclasses import dataclass, replace

from forchheimer.arrays import Array
from forchheimer.case.domain.alignment import describe_stretch, fitted_planes
from forchheimer.case.domain.boundaries import mark_boundaries
from forchheimer.case.domain.contacts import check_contacts
from forchheimer.case.domain.inactive import (
    inactive_cells,
    may_vanish,
    with_zeros_inactive,
    zone_grids,
)
from forchheimer.case.domain.pockets import describe_pieces, without_pockets
from forchheimer.case.domain.sources import Source, describe_points, place_sources
from forchheimer.case.domain.walls import opened
from forchheimer.case.geometry import Box, Geometry, find_group
from forchheimer.case.materials import Zone, resolve_zones
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError, about
from forchheimer.mesh.triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Domain:
    geometry: Geometry
    zones: tuple[Zone, ...]
    warnings: list[str]
    has_lost_cells: bool = False
    #: The names of grids whose inactive blocks the mesh does not follow exactly.
    straddled: frozenset[str] = frozenset()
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
    warnings = [w for g in grids for w in (*g.warnings, *describe_stretch(g, geometry.bounds))]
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
            return Domain(geometry, zones, warnings)
        with about("mesh.cells"):
            mesh = geometry.triangulated(planes)
        mesh, marked = mark_boundaries(mesh, settings.boundary)
        warnings += raised + marked
    else:
        mesh, marked = mark_boundaries(geometry, settings.boundary)
        groups = [find_group(name, mesh.boundaries, "boundary") for name in settings.boundary]
        with about("mesh.file"):
            warnings += marked + check_contacts(mesh, {m for g in groups for m in g.markers})

    inactive, straddled = inactive_cells(mesh, zones, other_grids)
    if inactive.all():
        raise InputError(
            f"{zones[0].keys['permeability']}: it is 0, or the blocks are inactive, in every cell:"
            " no fluid can flow"
        )
    has_walls = mesh.facet_markers[~mesh.is_exterior].any()
    if inactive.any():
        mesh = mesh.keeping(~inactive)
        warnings.append(
            f"{inactive.sum():,} of {len(inactive):,} cells are left out: they are inactive, or"
            " their permeability is 0."
        )
    mesh = opened(mesh)
    if has_walls or inactive.any():
        mesh, pockets = without_pockets(mesh, settings)
        warnings += pockets
    kinds = set(mesh.cell_kinds)
    zones = tuple(
        replace(zone, markers=markers)
        for zone in zones
        if (markers := tuple(marker for marker in zone.markers if marker in kinds))
    )
    warnings += describe_pieces(mesh)
    mesh, zones, sources = place_sources(
        settings.source.regions, mesh, zones, axisymmetric=settings.mesh.axisymmetric
    )
    warnings += describe_points(sources)
    return Domain(mesh, zones, warnings, bool(inactive.any()), frozenset(straddled), sources)

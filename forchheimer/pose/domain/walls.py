"""Opens the mesh along its walls and screens."""

from __future__ import annotations

import numpy as np

from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError
from forchheimer.mesh.slitting import with_slits
from forchheimer.mesh.triangulation import MarkedMesh, within
from forchheimer.pose.geometry import boundary_markers


def opened(mesh: MarkedMesh) -> Revision[MarkedMesh]:
    if (slit := with_slits(mesh)) is mesh:
        return Revision(mesh)
    return Revision(slit, [Change("exact", "each side of a wall has nodes of its own")])


def with_two_sided_screens(mesh: MarkedMesh, settings: CaseFile) -> Revision[MarkedMesh]:
    """Where the cell on one side of a screen has been removed, the other side is sealed."""
    markers = mesh.facet_markers.copy()
    for name in (name for name, section in settings.boundary.items() if section.is_screen):
        facets = np.flatnonzero(np.isin(markers, boundary_markers(name, mesh)))
        twins = mesh.first_twins(facets)
        if (is_single := np.bincount(twins)[twins] == 1).all():
            raise InputError(f"boundary.{name}: no cells hold fluid on both its sides: remove it")
        markers[facets[is_single]] = mesh.facet_markers.max() + 1
    if (markers == mesh.facet_markers).all():
        return Revision(mesh)
    sealed = mesh.with_facet_markers(markers, within(mesh.boundaries, markers))
    return Revision(sealed, [Change("exact", "a screen is sealed where it has no fluid behind it")])

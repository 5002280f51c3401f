"""A case's named groups, for its pictures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.mesh.strokes import Kind, Stroke
from forchheimer.mesh.triangulation import MarkedMesh, sizes_of
from forchheimer.pose.geometry import as_mesh, boundary_markers
from forchheimer.pose.load import Case

_ANCHORS = 8


def strokes_of(case: Case) -> list[Stroke]:
    """The regions come first, so that lines are drawn over them."""
    mesh = as_mesh(case.geometry)
    strokes = list(_regions(mesh))
    for name, kind, markers in _facet_groups(case, mesh):
        corners = mesh.corners_of(mesh.facets_with(markers))
        sizes = sizes_of(corners[:, : mesh.dimension])
        strokes.append(Stroke(name, kind, corners, _spread(corners.mean(axis=1), sizes)))
    return strokes


def _regions(mesh: MarkedMesh) -> Iterator[Stroke]:
    """One that fills the mesh shows nothing."""
    for group in mesh.regions:
        if 0 < len(cells := mesh.cells_with(group.markers)) < len(mesh.cells):
            border = np.flatnonzero(np.bincount(mesh.cell_facets[cells].ravel()) == 1)
            corners = mesh.points[mesh.cells[cells]]
            anchors = _spread(corners.mean(axis=1), sizes_of(corners[:, mesh.simplex_corners[0]]))
            yield Stroke(group.label, "region", mesh.corners_of(border), anchors)


def _facet_groups(case: Case, mesh: MarkedMesh) -> Iterator[tuple[str, Kind, tuple[int, ...]]]:
    for name, group in case.boundaries.items():
        section = case.settings.boundary.get(name)
        is_inside = _is_inside(mesh, mesh.facets_with(group.markers))
        kind: Kind = "river" if is_inside else "boundary"
        if section is None or section.is_wall:
            kind = "wall" if is_inside else "sealed"
        yield name, "screen" if section and section.is_screen else kind, group.markers
    for name in case.settings.fracture:
        yield name, "fracture", boundary_markers(name, mesh)
    for name, x in case.observations.items():
        if x.direction and name not in case.boundaries:
            yield name, "section", x.markers


def _is_inside(mesh: MarkedMesh, facets: Indices) -> bool:
    """Whether there are cells on both sides of any, as there are of a slit."""
    return bool((mesh.first_twins(facets) != facets).any() or not mesh.is_exterior[facets].all())


def _spread(centres: Array, sizes: Array) -> Array:
    """Some of the centres, by their distance from the middle of all."""
    order = np.linalg.norm(centres - np.average(centres, 0, sizes), axis=1).argsort()
    shares = sizes[order].cumsum() / sizes.sum()
    return np.asarray(centres[order[shares.searchsorted(np.linspace(0, 0.8, _ANCHORS))]])

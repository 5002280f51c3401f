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
# How far a water level is drawn beyond its boundary, as a share of the width of the mesh.
_OVERHANG = 0.06


def strokes_of(case: Case) -> list[Stroke]:
    """The regions come first, so that lines are drawn over them."""
    mesh = as_mesh(case.geometry)
    strokes = list(_regions(mesh))
    for name, kind, markers in _facet_groups(case, mesh):
        corners = mesh.corners_of(mesh.facets_with(markers))
        sizes = sizes_of(corners[:, : mesh.dimension])
        strokes.append(Stroke(name, kind, corners, _spread(corners.mean(axis=1), sizes)))
    return strokes


def water_levels(case: Case) -> Iterator[Stroke]:
    """In an upright section with a free surface: a line over each boundary that water stands on."""
    mesh, force = as_mesh(case.geometry), case.settings.source.force or [0, 0]
    if not (case.settings.has_free_surface and force[0] == 0 > force[1]):
        return
    for name, section in case.settings.boundary.items():
        facets, level = mesh.facets_with(case.boundaries[name].markers), section.head
        if not isinstance(level, float) or _is_inside(mesh, facets):
            continue
        corners = mesh.corners_of(facets)
        along = (corners[:, 1] - corners[:, 0]).T
        normals = np.array([along[1], -along[0]]) / np.hypot(*along)
        inward = mesh.centres[mesh.sides_of(facets)[0]] - corners[:, 0]
        normals *= -np.sign((normals * inward.T).sum(axis=0))
        is_covered = (corners[..., 1].min(axis=1) < level) & (normals[1] > -0.5)
        if is_covered.any():
            (x, y), outward = corners[is_covered].T, normals[0, is_covered]
            # Each facet counts up to where it leaves the water.
            x = x + (x[::-1] - x) * (y - level).clip(0) / np.abs(y[::-1] - y).clip(1e-300)
            beyond = x + _OVERHANG * np.ptp(mesh.bounds[:, 0]) * np.sign(outward.round(1))
            ends = np.r_[x, beyond].min(), np.r_[x, beyond].max()
            if case.settings.mesh.axisymmetric:  # a logarithmic scale could not reach the axis
                ends = max(ends[0], mesh.bounds[0, 0] / 2), ends[1]
            line = np.array([[[end, level] for end in ends]])
            yield Stroke("", "water", line, line.mean(axis=1))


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

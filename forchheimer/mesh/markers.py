"""What the markers of a Firedrake mesh stand for, and how the parts that they mark overlap."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain, compress
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Indices
from forchheimer.errors import InputError
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.extrusion import columns_of, has_blocks
from forchheimer.mesh.geometry import marked_points
from forchheimer.mesh.hexahedra import Hexahedra

#: One of the mesh's boundary markers, or several. An extruded mesh has "top" and "bottom" too.
Boundary = int | str | Markers


def markers_of(boundary: Boundary) -> Markers:
    return boundary if isinstance(boundary, tuple) else (boundary,)


def inside_and_cut(
    mesh: fd.MeshGeometry, markers: Markers, boundary: Boundary
) -> tuple[Markers, Markers]:
    """The markers whose facets all lie in the boundary, and those with only some facets in it."""
    chosen, facets = _facets(mesh, boundary), [_facets(mesh, marker) for marker in markers]
    counts = np.array(
        [[len(own & chosen) for own in facets], [len(own - chosen) for own in facets]]
    )
    within, outside = mesh.comm.allreduce(counts) > 0
    return tuple(compress(markers, within & ~outside)), tuple(compress(markers, within & outside))


def overlapping(mesh: fd.MeshGeometry, boundaries: Sequence[Boundary]) -> list[Boundary]:
    """The boundaries that share a facet with another of them."""
    facets = [_facets(mesh, at) for at in boundaries]
    shared = {facet for facet, count in Counter(chain(*facets)).items() if count > 1}
    shares = mesh.comm.allreduce(np.array([len(own & shared) for own in facets]))
    return list(compress(boundaries, shares))


def _facets(mesh: fd.MeshGeometry, boundary: Boundary) -> set[Any]:
    """This rank's facets in a boundary. On blocks and at an extrusion's ends, markers stand in."""
    return {
        facet
        for x in markers_of(boundary)
        for facet in ([x] if isinstance(x, str) or has_blocks(mesh) else marked_points(mesh, [x]))
    }


def require_boundary(mesh: fd.MeshGeometry, boundary: Boundary, allowed: Markers = ()) -> None:
    """Raise `InputError` unless these markers lie on the boundary, or are `allowed` inside."""
    known = boundary_markers(mesh)
    for marker in markers_of(boundary):
        if marker not in known:
            raise InputError(f"the mesh has no boundary {marker!r}: its markers are {known}")
        if marker not in allowed and lies_inside(mesh, marker):
            raise InputError(
                f"marker {marker} lies inside the mesh, so it is no boundary: for a wall, give"
                " the mesh a slit there, or use a case file"
            )


def lies_inside(mesh: fd.MeshGeometry, marker: int | str) -> bool:
    """Whether any interior facet has this marker."""
    if isinstance(marker, str) or has_blocks(mesh):
        return False
    is_outside = np.isin(marked_points(mesh, [marker]), mesh.exterior_facets.facets)
    return bool(mesh.comm.allreduce(int(not is_outside.all())))


def boundary_markers(mesh: fd.MeshGeometry) -> list[int | str]:
    if has_blocks(mesh):
        return list(columns_of(mesh).blocks.boundaries)
    ends = ["bottom", "top"] if mesh.extruded and not mesh.extruded_periodic else []
    return [*sorted(int(marker) for marker in mesh.exterior_facets.unique_markers), *ends]


def boundary_nodes(space: Any, markers: Markers) -> Indices:
    """Nodes of a scalar space that lie on these boundaries. Each is listed by at least one rank."""
    if has_blocks(space.mesh()):
        return np.asarray(Hexahedra.of(space.mesh()).boundary(markers).vertices)
    # Given several markers, Firedrake finds no nodes on a rank that lacks one.
    return np.concatenate([np.empty(0, dtype=int), *map(space.boundary_nodes, markers)])

"""Parts of the boundary: their markers, and integration over them."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import chain, compress
from typing import Any

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.fem.cells import holds_everywhere
from forchheimer.fem.nodes import nodes_on
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.extrusion import columns_of, has_blocks
from forchheimer.mesh.geometry import marked_points

#: One of the mesh's boundary markers, or several. An extruded mesh has "top" and "bottom" too.
Boundary = int | str | Markers


def markers_of(boundary: Boundary) -> Markers:
    return boundary if isinstance(boundary, tuple) else (boundary,)


def boundary_integral(
    mesh: fd.MeshGeometry, integrand: Expr, boundary: Boundary, degree: int
) -> fd.Form:
    """∫ integrand ds. Firedrake has three such measures on an extruded mesh."""
    markers = markers_of(boundary)
    numbered = tuple(int(marker) for marker in markers if not isinstance(marker, str))
    ends = {"top": fd.ds_t, "bottom": fd.ds_b}
    measures = [ends[marker] for marker in markers if marker in ends]
    if numbered:
        measures.append((fd.ds_v if mesh.extruded else fd.ds)(numbered))
    if overlapping(mesh, markers):  # Firedrake integrates over a facet once for each marker
        integrand = integrand / marker_counts(mesh, markers)
    return integrand * reduce(operator.add, (ds(domain=mesh, degree=degree) for ds in measures))


def marker_counts(mesh: fd.MeshGeometry, markers: Markers) -> fd.Function:
    """On each facet, how many of these markers it has."""
    if mesh.ufl_cell().cellname == "hexahedron":  # Firedrake has no functions on their facets
        raise InputError(f"on hexahedra, give the facets of {list(markers)} no second marker")
    counts = fd.Function(space := fd.FunctionSpace(mesh, "HDiv Trace", 0))
    counts.dat.data_wo[:] = sum(1.0 * nodes_on(space, (marker,)) for marker in markers)
    return counts


def inside_and_cut(
    mesh: fd.MeshGeometry, markers: Markers, boundary: Boundary
) -> tuple[Markers, Markers]:
    """Those markers whose facets all lie in the boundary, and those with only some facets in it."""
    chosen, facets = _facets(mesh, boundary), [_facets(mesh, marker) for marker in markers]
    counts = np.array(
        [[len(own & chosen) for own in facets], [len(own - chosen) for own in facets]]
    )
    within, outside = mesh.comm.allreduce(counts) > 0
    return tuple(compress(markers, within & ~outside)), tuple(compress(markers, within & outside))


def overlapping(mesh: fd.MeshGeometry, boundaries: Sequence[Boundary]) -> list[Boundary]:
    """Those of the boundaries that share a facet with another."""
    facets = [_facets(mesh, at) for at in boundaries]
    shared = {facet for facet, count in Counter(chain(*facets)).items() if count > 1}
    shares = mesh.comm.allreduce(np.array([len(own & shared) for own in facets]))
    return list(compress(boundaries, shares))


def _facets(mesh: fd.MeshGeometry, boundary: Boundary) -> set[Any]:
    """This rank's. The ends of an extrusion and the sides of blocks stand for their own facets."""
    return {
        facet
        for x in markers_of(boundary)
        for facet in ([x] if isinstance(x, str) or has_blocks(mesh) else marked_points(mesh, [x]))
    }


def require_boundary(mesh: fd.MeshGeometry, boundary: Boundary) -> None:
    """Raise `InputError` unless these markers lie on the mesh's boundary."""
    known = boundary_markers(mesh)
    for marker in markers_of(boundary):
        if marker not in known:
            raise InputError(f"the mesh has no boundary {marker!r}: its markers are {known}")
        if isinstance(marker, str) or has_blocks(mesh):
            continue
        is_outside = np.isin(marked_points(mesh, [marker]), mesh.exterior_facets.facets)
        if not holds_everywhere(mesh, is_outside):
            raise InputError(
                f"marker {marker} lies inside the mesh, so it is no boundary: for a wall, give"
                " the mesh a slit there, or use a case file"
            )


def boundary_markers(mesh: fd.MeshGeometry) -> list[int | str]:
    if has_blocks(mesh):
        return list(columns_of(mesh).blocks.boundaries)
    ends = ["bottom", "top"] if mesh.extruded and not mesh.extruded_periodic else []
    return [*sorted(int(marker) for marker in mesh.exterior_facets.unique_markers), *ends]

"""Parts of the boundary: their markers, and integration over them."""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.errors import InputError
from forchheimer.fem.cells import holds_everywhere
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.extrusion import columns_of, has_blocks
from forchheimer.mesh.geometry import marked_facets

#: One of the mesh's boundary markers, or several. An extruded mesh has "top" and "bottom" too.
Boundary = int | str | Markers


def markers_of(boundary: Boundary) -> Markers:
    return boundary if isinstance(boundary, tuple) else (boundary,)


def boundary_measure(mesh: fd.MeshGeometry, boundary: Boundary, degree: int) -> Any:
    """The measure ds on these boundaries. Firedrake has three of them on an extruded mesh."""
    markers = markers_of(boundary)
    numbered = tuple(int(marker) for marker in markers if not isinstance(marker, str))
    ends = {"top": fd.ds_t, "bottom": fd.ds_b}
    measures = [ends[marker] for marker in markers if marker in ends]
    if numbered:
        measures.append((fd.ds_v if mesh.extruded else fd.ds)(numbered))
    return reduce(operator.add, (ds(domain=mesh, degree=degree) for ds in measures))


def require_boundary(mesh: fd.MeshGeometry, boundary: Boundary) -> None:
    """Raise `InputError` unless these markers lie on the mesh's boundary."""
    known = _boundary_markers(mesh)
    for marker in markers_of(boundary):
        if marker not in known:
            raise InputError(f"the mesh has no boundary {marker!r}: its markers are {known}")
        if isinstance(marker, str) or has_blocks(mesh):
            continue
        is_outside = np.isin(marked_facets(mesh, marker), mesh.exterior_facets.facets)
        if not holds_everywhere(mesh, is_outside):
            raise InputError(
                f"marker {marker} lies inside the mesh, so it is no boundary: for a wall, give"
                " the mesh a slit there, or use a case file"
            )


def _boundary_markers(mesh: fd.MeshGeometry) -> list[int | str]:
    if has_blocks(mesh):
        return list(columns_of(mesh).blocks.boundaries)
    ends = ["bottom", "top"] if mesh.extruded and not mesh.extruded_periodic else []
    return [*sorted(int(marker) for marker in mesh.exterior_facets.unique_markers), *ends]

"""Integrals over marked parts of a mesh, which count each facet or cell once."""

from __future__ import annotations

import operator
from functools import reduce

import firedrake as fd
from pyadjoint import stop_annotating
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_space
from forchheimer.fem.nodes import nodes_on
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.markers import Boundary, markers_of, overlapping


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


def region_integral(
    mesh: fd.MeshGeometry, integrand: Expr, markers: Markers, degree: int | None = None
) -> fd.Form:
    """∫ integrand dx. Firedrake would integrate over a cell once for each of its markers."""
    counts, numbers = fd.Function(space := broken_space(mesh)), tuple(map(int, markers))
    with stop_annotating():
        for marker in numbers:
            counts += fd.Function(space).interpolate(1, subset=mesh.cell_subset(marker))
    return integrand / counts * fd.dx(numbers, domain=mesh, degree=degree)

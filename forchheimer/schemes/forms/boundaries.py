"""Given pressures, flow rates and mean pressures on boundaries, from the weak form."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import no_annotations
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import total
from forchheimer.fem.nodes import nodes_on
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.markers import inside_and_cut, markers_of
from forchheimer.physics.integrals import boundary_integral, marker_counts
from forchheimer.physics.weak_form import WeakForm, link_degree


def largest_given_pressures(weak_form: WeakForm, space: Any) -> Array:
    """The largest pressure that a boundary gives each node, or else -∞."""
    largest = np.full(space.node_set.size, -np.inf)
    for _, condition in weak_form.pressure_conditions(space):
        nodes = condition.nodes[condition.nodes < len(largest)]
        largest[nodes] = np.maximum(largest[nodes], condition.function_arg.dat.data_ro[nodes])
    return largest


def boundary_flow(
    weak_form: WeakForm,
    space: Any,
    velocity: fd.Function,
    markers: Markers,
    from_links: Array | float,
) -> Any:
    """The outward flow, as docs/explanation/method.md defines it. On a tape, an `AdjFloat`."""
    problem, degree = weak_form.problem, weak_form.problem.quadrature_degree
    outward = fd.dot(velocity, fd.FacetNormal(problem.mesh))
    terms, diverted = [], 0.0
    for name, flow in weak_form.link_flows.items():
        if (link := problem.links[name]).region is None:
            part, is_chosen = _common(problem.mesh, markers, link.markers)
            terms += (
                [weak_form.on_boundary(is_chosen * flow, part, link_degree(problem))]
                if part
                else []
            )
    for at, flux in problem.fluxes.items():
        part, is_chosen = _common(problem.mesh, markers, markers_of(at))
        if part:
            terms.append(weak_form.on_boundary(is_chosen * flux, part, degree))
    for whole in (problem.pressure_markers, *problem.rate_markers):
        part, is_chosen = _common(problem.mesh, markers, whole)
        if part:
            share = _share_of_area(space, part, is_chosen, whole)
            terms.append(weak_form.mass(velocity, share))
            diverted += total(problem.mesh, share.dat.data_ro * from_links)
            if len(part) < len(whole) or isinstance(is_chosen, Expr):
                terms.append(weak_form.on_boundary(is_chosen * outward, part, degree))
                terms.append(weak_form.on_boundary(-outward * share, whole, degree))
    form = sum(terms, fd.Form([]))
    return 0.0 if form.empty() else fd.assemble(form) + diverted


def boundary_mean(weak_form: WeakForm, pressure: fd.Function, markers: Markers) -> Any:
    """The mean pressure by area. The axis has none, and there the mean is by length."""
    if not (area := weak_form.area(markers)) > 0:
        weak_form = WeakForm(replace(weak_form.problem, axisymmetric=False), weak_form.degree)
        if not (area := weak_form.area(markers)) > 0:
            raise InputError(
                "the mean pressure on interior facets needs the built-in law's kernels"
            )
    degree = weak_form.problem.quadrature_degree
    return fd.assemble(weak_form.on_boundary(pressure, markers, degree)) / area


def _common(mesh: fd.MeshGeometry, chosen: Markers, markers: Markers) -> tuple[Markers, Any]:
    """The `markers` that have `chosen` facets, and a factor that is 1 on just those facets."""
    inside, cut = inside_and_cut(mesh, markers, chosen)
    return inside + cut, fd.min_value(marker_counts(mesh, chosen), 1) if cut else 1


@no_annotations
def _share_of_area(space: Any, part: Markers, is_chosen: Any, whole: Markers) -> fd.Function:
    """At each node of `whole`, the share of its facets that are chosen. It is zero elsewhere."""
    square = fd.TrialFunction(space) * fd.TestFunction(space)
    # On a facet, ∫ q² is a fixed multiple of the area. ∫ q would be zero at some nodes.
    own, every = (
        fd.assemble(boundary_integral(space.mesh(), x, at, 4), diagonal=True).dat.data_ro
        for x, at in ((is_chosen * square, part), (square, whole))
    )
    share, is_on = fd.Function(space), nodes_on(space, part)
    share.dat.data_wo[is_on] = own[is_on] / every[is_on]
    return share

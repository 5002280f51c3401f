"""Given pressures, flow rates and mean pressures on boundaries, from the weak form."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import no_annotations

from forchheimer.arrays import Array
from forchheimer.fem.cells import total
from forchheimer.fem.nodes import nodes_on
from forchheimer.mesh.entities import Markers
from forchheimer.physics.boundaries import boundary_measure, markers_of
from forchheimer.physics.weak_form import WeakForm


def largest_given_pressures(weak_form: WeakForm, space: Any) -> Array:
    """At each node, and -∞ where none is given. Two boundaries that meet may disagree."""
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
    into_links: Array | float,
) -> Any:
    """The outward flow, as docs/explanation/method.md defines it. On a tape, an `AdjFloat`."""
    problem, degree = weak_form.problem, weak_form.problem.quadrature_degree
    outward = fd.dot(velocity, fd.FacetNormal(problem.mesh))
    # A total rate is what is being computed here, so it must not be taken from the residual.
    without_rates = WeakForm(replace(problem, rates={}), weak_form.degree)
    terms, diverted = [], 0.0
    for at, flux in problem.fluxes.items():
        if part := _common(markers, markers_of(at)):
            terms.append(weak_form.on_boundary(flux, part, degree))
    for whole in (problem.pressure_markers, *problem.rate_markers):
        if part := _common(markers, whole):
            share = _share_of_area(space, part, whole)
            terms.append(without_rates.mass(velocity, share))
            diverted += total(problem.mesh, share.dat.data_ro * into_links)
            if len(part) < len(whole):
                terms.append(weak_form.on_boundary(outward, part, degree))
                terms.append(weak_form.on_boundary(-outward * share, whole, degree))
    form = sum(terms, fd.Form([]))
    return 0.0 if form.empty() else fd.assemble(form) - diverted


def boundary_mean(weak_form: WeakForm, pressure: fd.Function, markers: Markers) -> Any:
    """By area. The axis has none, and there the mean is by length."""
    if not (area := weak_form.area(markers)) > 0:
        weak_form = WeakForm(replace(weak_form.problem, axisymmetric=False), weak_form.degree)
        area = weak_form.area(markers)
    degree = weak_form.problem.quadrature_degree
    return fd.assemble(weak_form.on_boundary(pressure, markers, degree)) / area


def _common(these: Markers, those: Markers) -> Markers:
    return tuple(marker for marker in those if marker in these)


@no_annotations
def _share_of_area(space: Any, part: Markers, whole: Markers) -> fd.Function:
    """At each node of `whole`, the share of its facets that `part` has. It is zero elsewhere."""
    square = fd.TrialFunction(space) * fd.TestFunction(space)
    # On a facet, ∫ q² is a fixed multiple of the area. ∫ q would be zero at some nodes.
    own, every = (
        fd.assemble(square * boundary_measure(space.mesh(), at, 4), diagonal=True).dat.data_ro
        for at in (part, whole)
    )
    share, is_on = fd.Function(space), nodes_on(space, part)
    share.dat.data_wo[is_on] = own[is_on] / every[is_on]
    return share

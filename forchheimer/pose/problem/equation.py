"""States a case's equation, μ K⁻¹ u + ρ β_F |u| u + ∇P = ρ f, as a `Problem`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays.matrices import inverse_rows
from forchheimer.case.changes import Revision
from forchheimer.case.schema_types import ERGUN
from forchheimer.case.values.amounts import Amount
from forchheimer.case.values.parsing import Value
from forchheimer.fem.cells import cell_field
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.markers import Boundary
from forchheimer.physics.drag import DragLaw
from forchheimer.physics.problem import Problem
from forchheimer.pose.load import Case
from forchheimer.pose.materials import Zone, ergun
from forchheimer.pose.problem.fields import Fields
from forchheimer.pose.problem.levels import given_pressure, total_rate
from forchheimer.pose.problem.links import posed_links

# Under a water table, a negative pressure stands for the air, as above a boundary's own head.
_IN_THE_AIR = -1e10


def pose(case: Case, mesh: fd.MeshGeometry, degree: int = 1) -> Revision[Problem]:
    """The problem, and how it differs from the case.

    A compressible fluid's is for its pseudo-pressure, and its mass flux over a reference density.
    A plane problem is for one metre of the thickness.
    """
    settings, fluid, field = case.settings, case.fluid, Fields(mesh, case.geometry.bounds)
    pressures: dict[Boundary, Expr] = {}
    fluxes: dict[Boundary, Expr] = {}
    rates: dict[Boundary, float] = {}
    for name, section in settings.boundary.items():
        markers = case.boundaries[name].markers
        if section.is_link:
            continue
        if section.level is not None:
            pressures[markers] = given_pressure(section, case, field)
        elif section.seepage:
            pressures[markers] = field(_IN_THE_AIR)
        elif section.flux is not None:
            fluxes[markers] = _by_volume(section.flux, case, field)
        elif section.total:
            rates[markers] = total_rate(section.total, case)
    force = settings.source.force
    problem = Problem(
        mesh,
        law=_law(case, field),
        force=field(fluid.density) * fd.as_vector([field(f) for f in force]) if force else None,
        source=_with_recharge(_source(case, field), case, field),
        pressures=pressures,
        fluxes=fluxes,
        rates=rates,
        degree=degree,
        axisymmetric=settings.mesh.axisymmetric,
        rate_gradient=[fluid.density * f for f in force or () if settings.has_uniform_weight],
    )
    if links := posed_links(case, problem, field):
        problem = replace(problem, links=links)
    return Revision(problem, field.changes)


def rain_on(case: Case, mesh: fd.MeshGeometry) -> dict[Markers, Expr]:
    """The flux on each boundary that is also open to the air. A `Problem` has only the latter."""
    field, sections = Fields(mesh, case.geometry.bounds), case.settings.boundary.items()
    return {
        case.boundaries[name].markers: _by_volume(section.flux, case, field)
        for name, section in sections
        if section.seepage and section.flux
    }


def _law(case: Case, field: Fields) -> DragLaw:
    """R = μ K⁻¹ and c = ρ β_F."""
    viscosity, density = field(case.fluid.viscosity), field(case.fluid.density)
    inverses, coefficients = zip(*(_material(zone, field) for zone in case.zones), strict=True)
    by_zone = partial(field.by_region, [zone.markers for zone in case.zones])
    return DragLaw(
        resistance=by_zone([viscosity * inverse for inverse in _alike(inverses)]),
        inertia=by_zone([density * beta for beta in _alike(coefficients)]),
    )


def _by_volume(amount: Amount, case: Case, field: Fields) -> Expr:
    factor = case.fluid.volume_of(amount.measure)
    if isinstance(amount.value, float):
        return field(factor * amount.value)
    return factor * field(amount.value)


def _with_recharge(source: Expr, case: Case, field: Fields) -> Expr:
    recharge = case.settings.source.recharge
    return source + _by_volume(recharge, case, field) / case.depth if recharge.value else source


def _source(case: Case, field: Fields) -> Expr:
    """A region's source replaces the one of the whole mesh. Those at points are added."""
    source = _by_volume(case.settings.source.rate, case, field)
    if regions := [x for x in case.sources if x.spot is None]:
        values = {marker: source for zone in case.zones for marker in zone.markers}
        for marker in {marker for x in regions for marker in x.markers}:
            own = [_by_volume(x.rate, case, field) for x in regions if marker in x.markers]
            values[marker] = sum(own[1:], own[0])
        source = field.by_region([(marker,) for marker in values], list(values.values()))
    if len(regions) == len(case.sources):
        return source
    mesh, origin = field.cells.mesh, case.geometry.bounds.mean(axis=0)
    levels, slopes = np.zeros(len(field.cells)), np.zeros((len(field.cells), len(origin)))
    for x in case.sources:
        if x.spot and isinstance(x.rate.value, float):
            cells = field.marked_cells(x.markers)
            mean = x.rate.value * case.fluid.volume_of(x.rate.measure)
            levels[cells] += mean * (1 + x.spot.slope @ (origin - x.spot.centre))
            slopes[cells] += mean * x.spot.slope
    offset = fd.SpatialCoordinate(mesh) - fd.Constant(origin)
    return source + cell_field(mesh, levels) + fd.dot(cell_field(mesh, slopes), offset)


def _material(zone: Zone, field: Fields) -> tuple[Expr, Expr]:
    """K⁻¹ and β_F."""
    if ERGUN in (zone.permeability, zone.forchheimer):
        assert zone.porosity is not None and zone.particle_diameter is not None
        grains = zone.porosity, zone.sphericity, zone.particle_diameter
        inverse, coefficient = ergun(*map(field, grains))
    # The scheme averages 1/k over a cell.
    if isinstance(zone.permeability, list):
        inverse = _inverse_matrix(zone.permeability, field)
    elif zone.permeability != ERGUN:
        inverse = 1 / field(zone.permeability, harmonic=True)
    if isinstance(zone.forchheimer, list):
        coefficient = fd.as_matrix([[field(x) for x in row] for row in zone.forchheimer])
    elif zone.forchheimer != ERGUN:
        coefficient = field(zone.forchheimer)
    return inverse, coefficient


def _alike(coefficients: Sequence[Expr]) -> Sequence[Expr]:
    """If one region has a matrix, the scalars of the others become matrices too."""
    if not (shape := max(x.ufl_shape for x in coefficients)):
        return coefficients
    return [x if x.ufl_shape else x * fd.Identity(shape[0]) for x in coefficients]


def _inverse_matrix(rows: list[list[Value]], field: Fields) -> Expr:
    axes = range(len(rows))
    if any(rows[i][j] != 0 for i in axes for j in axes if i != j):
        entries = [[field(rows[i][j], harmonic=i == j) for j in axes] for i in axes]
        return fd.as_matrix(inverse_rows(entries))
    diagonal = [1 / field(rows[i][i], harmonic=True) for i in axes]
    return fd.as_matrix([[diagonal[i] if i == j else 0 for j in axes] for i in axes])

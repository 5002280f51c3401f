"""States a case's equation, μ K⁻¹ u + ρ β_F |u| u + ∇P = ρ f, as a `Problem`."""

from __future__ import annotations

from collections.abc import Sequence

import firedrake as fd
from ufl.checks import is_cellwise_constant
from ufl.core.expr import Expr

from forchheimer.case.load import Case
from forchheimer.case.materials import Zone
from forchheimer.case.schema import ERGUN
from forchheimer.case.values import Value
from forchheimer.fem.cells import broken_space
from forchheimer.model.problem import Boundary, Problem
from forchheimer.study.fields import Fields


def pose(case: Case, mesh: fd.MeshGeometry) -> tuple[Problem, list[str]]:
    """The problem, and the names of the grids that it has only as cell means."""
    settings, field = case.settings, Fields(mesh, case.geometry.bounds)
    viscosity, density = field(settings.fluid.viscosity), field(settings.fluid.density)
    inverses, coefficients = zip(*(_material(zone, field) for zone in case.zones), strict=True)
    if any(inverse.ufl_shape for inverse in inverses):
        identity = fd.Identity(case.geometry.dimension)
        inverses = tuple(x if x.ufl_shape else x * identity for x in inverses)
    pressures: dict[Boundary, Expr] = {}
    fluxes: dict[Boundary, Expr] = {}
    for name, section in settings.boundary.items():
        if section.pressure is not None:
            pressures[case.boundaries[name].markers] = field(section.pressure)
        else:
            fluxes[case.boundaries[name].markers] = field(section.flux)
    force = settings.source.force
    problem = Problem(
        mesh,
        resistance=_by_zone(mesh, case.zones, [viscosity * inverse for inverse in inverses]),
        inertia=_by_zone(mesh, case.zones, [density * beta for beta in coefficients]),
        force=density * fd.as_vector([field(f) for f in force]) if force else None,
        source=field(settings.source.rate),
        pressures=pressures,
        fluxes=fluxes,
    )
    return problem, sorted(field.averaged | case.straddled)


def _material(zone: Zone, field: Fields) -> tuple[Expr, Expr]:
    """K⁻¹ and β_F."""
    if ERGUN in (zone.permeability, zone.forchheimer):
        assert zone.porosity is not None and zone.particle_diameter is not None
        # Ergun: Δp/L = 150 μ (1 - ε)² u / (ε³ d²) + 1.75 ρ (1 - ε) u² / (ε³ d), with d = φ d_p.
        porosity = field(zone.porosity)
        diameter = field(zone.sphericity) * field(zone.particle_diameter)
        inverse = 150 * (1 - porosity) ** 2 / (porosity**3 * diameter**2)
        coefficient = 1.75 * (1 - porosity) / (porosity**3 * diameter)
    # The scheme averages 1/k over a cell.
    if isinstance(zone.permeability, list):
        inverse = _inverse_matrix(zone.permeability, field)
    elif zone.permeability != ERGUN:
        inverse = 1 / field(zone.permeability, harmonic=True)
    if zone.forchheimer != ERGUN:
        coefficient = field(zone.forchheimer)
    return inverse, coefficient


def _inverse_matrix(rows: list[list[Value]], field: Fields) -> Expr:
    axes = range(len(rows))
    if any(rows[i][j] != 0 for i in axes for j in axes if i != j):
        return fd.inv(
            fd.as_matrix([[field(rows[i][j], harmonic=i == j) for j in axes] for i in axes])
        )
    diagonal = [1 / field(rows[i][i], harmonic=True) for i in axes]
    return fd.as_matrix([[diagonal[i] if i == j else 0 for j in axes] for i in axes])


def _by_zone(mesh: fd.MeshGeometry, zones: Sequence[Zone], values: Sequence[Expr]) -> Expr:
    """One field that has each zone's value in its cells."""

    def fill(target: fd.Function, zone: Zone, value: Expr) -> fd.Function:
        for subset in map(mesh.cell_subset, zone.markers) if len(zones) > 1 else [None]:
            target.interpolate(value, subset=subset)
        return target

    combined = stepwise = fd.Function(broken_space(mesh, values[0].ufl_shape))
    for zone, value in zip(zones, values, strict=True):
        if is_cellwise_constant(value):
            fill(stepwise, zone, value)
        elif len(zones) == 1:
            return value
        else:
            inside = fill(fd.Function(broken_space(mesh)), zone, fd.Constant(1))
            combined = fd.conditional(inside > 0.5, value, combined)
    return combined

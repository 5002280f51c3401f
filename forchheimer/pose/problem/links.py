"""States a case's leaky boundaries, screens, wells, leakage and fractures as `Link`s."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import firedrake as fd
import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.case.schema_places import (
    BoundarySection,
    FractureSection,
    LeakageSection,
    WellSection,
)
from forchheimer.fem.cells import total
from forchheimer.mesh.entities import Entities
from forchheimer.physics.fractures import Fracture
from forchheimer.physics.links import Link
from forchheimer.physics.problem import Problem
from forchheimer.physics.wells import wall, well
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.domain.hollows import Hollow
from forchheimer.pose.geometry import boundary_markers, leaky_markers
from forchheimer.pose.link_checks import is_river
from forchheimer.pose.load import Case
from forchheimer.pose.problem.fields import Fields
from forchheimer.pose.problem.levels import (
    given_pressure,
    hydrostatic,
    mean_place,
    pressure_at,
    total_rate,
    well_datum,
)
from forchheimer.pose.wells.planning import Well
from forchheimer.pose.wells.slots import Slot
from forchheimer.quadrature.sampler import Sampler


def link_name(part: str, name: str) -> str:
    """A well and a boundary may have the same name."""
    return f"{'boundary' if part == 'boundaries' else part.removesuffix('s')}.{name}"


def posed_links(case: Case, medium: Problem, field: Fields) -> dict[str, Link]:
    """`medium` has the rock's coefficients."""
    links = {
        link_name("boundaries", name): _on_facets(name, section, case, medium, field)
        for name, section in case.settings.boundary.items()
        if section.is_link
    }
    for name in case.wells:
        link = _in_rock(name, case, medium, _d_factor(name, case, medium, field))
        links[link_name("wells", name)] = link
    for name, leakage in case.settings.leakage.items():
        links[link_name("leakages", name)] = _through_aquitard(leakage, case, field)
    for name, fracture in case.settings.fracture.items():
        links[link_name("fractures", name)] = _along_facets(name, fracture, case, field)
    return links


def with_inertia_times(
    factor: Expr, in_wells: Mapping[str, Expr], case: Case, problem: Problem
) -> Problem:
    """Each well's link has its own factor. A D-factor is for the pseudo-pressure, and has none."""
    rock = {link_name("wells", name): _in_rock(name, case, problem) for name in case.wells}

    def scaled(name: str, link: Link) -> Link:
        added = (in_wells.get(name, factor) - 1) * rock.get(name, link).inertia
        return replace(link, inertia=link.inertia + added)

    links = {name: scaled(name, link) for name, link in problem.links.items()}
    return replace(problem, inertia=factor * problem.inertia, links=links)


def _on_facets(
    name: str, section: BoundarySection, case: Case, medium: Problem, field: Fields
) -> Link:
    """Δp = resistance u·n + ρ K |u·n| u·n / 2."""
    markers, resistance = case.boundaries[name].markers, field(section.resistance or 0.0)
    if section.conductance is not None:
        assert case.heads
        resistance = field(case.heads.weight) / field(section.conductance)
        if is_river(case.settings, case.geometry, markers) and not section.is_per_length:
            resistance *= field(case.depth)  # a plain number is for each unit of length too
    inertia = field(case.fluid.density) * field(section.loss_coefficient or 0.0) / 2
    link = Link(boundary=markers, resistance=resistance, inertia=inertia)
    if section.is_screen:
        return link
    if section.pressure is not None or not isinstance(section.head, float | None):
        return replace(link, pressure=given_pressure(section, case, field))
    # One head, or a rate: outside stands a body of fluid at rest. Its pressure is for the middle.
    middle = mean_place(field.cells.boundary(markers), medium)
    return _with_outside(link, section, case, middle, field)


def _through_aquitard(section: LeakageSection, case: Case, field: Fields) -> Link:
    """The flux Δh / c leaves each unit of plan, and so the whole thickness of the layer."""
    assert case.heads
    return Link(
        region=leaky_markers(section.region, case.geometry),
        resistance=field(case.heads.weight * case.depth) * field(section.resistance),
        pressure=given_pressure(section, case, field),
    )


def _along_facets(name: str, section: FractureSection, case: Case, field: Fields) -> Link:
    """The filling obeys the rock's law, for the velocity q / w."""
    aperture = field(section.aperture)
    permeability = aperture**2 / 12 if section.permeability is None else field(section.permeability)
    return Fracture(
        boundary=boundary_markers(name, case.geometry),
        resistance=field(case.fluid.viscosity) / (permeability * aperture),
        inertia=field(case.fluid.density) * field(section.forchheimer) / aperture**2,
    )


def _in_rock(name: str, case: Case, medium: Problem, d_factor: Expr | float = 0.0) -> Link:
    section, placed = case.settings.well[name], case.wells[name]
    field, shape = Fields(medium.mesh, case.geometry.bounds), placed.shape

    def in_plan(coefficient: Expr) -> Expr:
        """Along the block's axes. A scalar where that will do, for then one path is enough."""
        if not (coefficient.ufl_shape and isinstance(shape, Cuboid)):
            return plan_mean(coefficient, placed)
        if shape.axes is not None:
            axes = ufl.as_matrix(shape.axes.tolist())
            coefficient = axes.T * coefficient * axes
        difference = abs(coefficient[0, 0] - coefficient[1, 1])
        varies = Sampler(field.cells.region(placed.markers), [difference]).total(2) > 0
        return coefficient if varies else coefficient[0, 0]

    law = {"resistance": in_plan(medium.resistance), "inertia": in_plan(medium.inertia)}
    law |= {"skin": section.skin + placed.added_skin, "d_factor": d_factor}
    if isinstance(shape, Hollow):
        girth = _girth(field.cells.boundary(placed.markers), shape.at)
        link = wall(placed.markers, radius=shape.radius, bore=section.radius, girth=girth, **law)
    elif isinstance(shape, Slot):
        # Its skin is that of a bore whose wall is as long.
        girth = total(medium.mesh, field.cells.boundary(placed.markers).volumes)
        radius = girth / (2 * math.pi)
        link = wall(placed.markers, radius=radius, bore=radius, girth=girth, **law)
    else:
        sides = shape.sides[:2].tolist()
        link = well(placed.markers, sides=sides, radius=section.radius, pressure=0.0, **law)
    return _with_outside(link, section, case, well_datum(name, case), field)


def _girth(facets: Entities, centre: Array) -> float:
    """2π ∫ ds / ∫ dθ, for the polygon that stands for a bore, or for a part of one.

    That is not quite 2π r, and the loss in a skin or a D-factor would err by the difference.
    """
    points, weights = facets.rule(6)
    offsets = np.einsum("xcn,cp->pnx", facets.corners()[:2], points) - centre
    turns = np.abs(np.vecdot(offsets, facets.normals()[:2].T)) / np.vecdot(offsets, offsets)
    area, angle = (total(facets.mesh, x * facets.volumes) for x in (1.0, weights @ turns))
    return 2 * math.pi * area / angle


def plan_mean(coefficient: Expr, placed: Well) -> Expr:
    """The geometric mean of a coefficient's principal values across a well."""
    if not coefficient.ufl_shape:
        return coefficient
    i, j = placed.axis.order[:2]
    return ufl.sqrt(coefficient[i, i] * coefficient[j, j] - coefficient[i, j] ** 2)


def _with_outside(
    link: Link, section: BoundarySection | WellSection, case: Case, datum: Array, field: Fields
) -> Link:
    """The pressure outside is that at the `datum`, and hydrostatic from there."""
    offset = 0.0
    if case.settings.has_force and case.settings.has_uniform_weight:
        offset = hydrostatic(case, fd.SpatialCoordinate(field.cells.mesh) - fd.Constant(datum))
    if section.total:
        return replace(link, pressure=None, rate=total_rate(section.total, case), offset=offset)
    return replace(link, pressure=pressure_at(datum, section, case), offset=offset)


def _d_factor(name: str, case: Case, medium: Problem, field: Fields) -> Expr | float:
    """The D-factor for the rate over a unit of length. The case's is for the whole well's rate.

    A link sees only its own flow. So each height is taken to carry the share of the whole that it
    has of ∫ k dz.
    """
    given, placed = case.settings.well[name].d_factor, case.wells[name]
    if not given.value:
        return 0.0
    resistance = plan_mean(medium.resistance, placed)
    select = field.cells.region if isinstance(placed.shape, Cuboid) else field.cells.boundary
    # A mean holds for the whole well, even if only a part of it lies in the model.
    integral, size = (
        Sampler(select(placed.markers), [x]).total(8) for x in (1 / resistance, ufl.as_ufl(1))
    )
    length = case.depth * placed.length * integral / size * resistance
    return given.value / case.fluid.volume_of(given.measure) * length

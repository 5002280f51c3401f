"""The pressures, heads and total rates that a case gives, as the solver takes them."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.case.schema_places import BoundarySection, LeakageSection, WellSection
from forchheimer.case.values.amounts import Amount
from forchheimer.mesh.entities import Entities
from forchheimer.physics.problem import Problem
from forchheimer.pose.load import Case
from forchheimer.pose.problem.fields import Fields
from forchheimer.schemes.data import mean_over


def given_pressure(section: BoundarySection | LeakageSection, case: Case, field: Fields) -> Expr:
    """The potential where a section gives a pressure or a head."""
    weight = case.heads.weight if case.heads and section.head is not None else 1.0
    given = section.pressure if section.head is None else section.head
    if section.head is not None and case.settings.has_force:
        return weight * field(given) + hydrostatic(case, fd.SpatialCoordinate(field.cells.mesh))
    if isinstance(given, float):
        return field(case.fluid.potential(weight * given))
    revision = case.fluid.potential_of_field(weight * field(given))
    field.changes += revision.changes
    return revision.subject


def pressure_at(point: Array, section: BoundarySection | WellSection, case: Case) -> float:
    """The potential at one point, for a pressure or a head that is one number."""
    if section.head is None:
        assert section.pressure is not None
        return case.fluid.potential(section.pressure)
    assert case.heads
    return case.fluid.potential(float(case.heads.weight * section.head + hydrostatic(case, point)))


def total_rate(amount: Amount, case: Case) -> float:
    assert isinstance(amount.value, float)
    return amount.value * case.fluid.volume_of(amount.measure) / case.depth


def hydrostatic(case: Case, place: Any) -> Any:
    """ρ f·x, for a uniform weight. `place` is a point, or a UFL vector."""
    force = case.settings.source.force or ()
    return sum((case.fluid.density * f * place[k] for k, f in enumerate(force) if f), 0.0)


def well_datum(name: str, case: Case) -> Array:
    """Where a well's pressure is stated. By default that is the top of its open part."""
    section, layers = case.settings.well[name], case.wells[name].layers
    if not len(layers):
        return np.array(section.at)
    if not (axis := case.wells[name].axis).is_upright:
        x, y, z = axis.in_mesh(np.r_[axis.at, layers[0]])
        return np.array([x, y, z if section.datum is None else section.datum])
    is_depth = (case.settings.source.force or [0, 0, 0])[2] > 0
    top = layers[0] if is_depth else layers[-1]
    return np.array([*section.at, top if section.datum is None else section.datum])


def mean_place(entities: Entities, problem: Problem) -> Array:
    """The centroid of some facets or cells."""
    return np.array([mean_over(problem, entities, x) for x in fd.SpatialCoordinate(problem.mesh)])

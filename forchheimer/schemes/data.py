"""A problem's data, copied once, and ready to be integrated with nothing overlooked."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl import classes
from ufl.checks import is_cellwise_constant
from ufl.core.expr import Expr

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.bernstein import lattice
from forchheimer.errors import InputError
from forchheimer.fem.cells import holds_everywhere, largest, smallest, total
from forchheimer.mesh.coordinates import cells_of
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.linear_fields import from_moments, kept_positive, to_nodes
from forchheimer.mesh.markers import markers_of
from forchheimer.physics.drag import CustomLaw, SampledLaw
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.sampler import Batch, Sampler
from forchheimer.quadrature.subdivision import STEEPEST

#: Some facets or cells, or the markers of facets of the boundary.
Facets = Entities | Markers


class SampledData:
    """The source and the fluxes include the thickness of an axisymmetric section."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.cells = cells = cells_of(problem.mesh)
        coefficients = problem.law.coefficients.values()
        divisors = [x for coefficient in coefficients for x in _divisors(coefficient)]
        if problem.axisymmetric:
            divisors += _radius_if_steep(cells)
        #: The law's coefficients, and then the force.
        self.medium = Sampler(cells, [*coefficients, problem.force], divisors)
        self.source = Sampler(cells, [problem.thickness * problem.source])
        self.pressures = [self.on(markers_of(at), p) for at, p in problem.pressures.items()]
        self.fluxes = [
            self.on(markers_of(at), problem.thickness * g) for at, g in problem.fluxes.items()
        ]

    def facets(self, at: Facets) -> Entities:
        return at if isinstance(at, Entities) else self.cells.boundary(at)

    def on(self, at: Facets, field: Expr) -> Sampler:
        return Sampler(self.facets(at), [ufl.as_ufl(field)])

    def area(self, at: Facets) -> float:
        facets = self.facets(at)
        means = self.thickness(facets).coefficients.mean(axis=0)
        return total(self.problem.mesh, facets.volumes * means)

    def spread(self, at: Facets, rate: float) -> Sampler:
        """An even flux with this total."""
        return self.on(at, self.problem.thickness * (rate / self.area(at)))

    def given_outflow(self, markers: Markers) -> float:
        """The flow out through those of these boundaries that have a given flux."""
        degree = self.problem.quadrature_degree
        return sum((x.total(degree, x.entities.have(markers)) for x in self.fluxes), 0.0)

    def planes(self, others: Sequence[Sampler] = ()) -> Array:
        """[cell, corner]: an affine function on whose zeros the data jump or kink, or NaN."""
        planes = np.full(self.cells.vertices.T.shape, np.nan)
        for sampler in (*others, *self.pressures, *self.fluxes, self.source, self.medium):
            (roots, levels), entities = sampler.subdivision.planes, sampler.entities
            roots, levels = roots[~np.isnan(levels[0])], levels[:, ~np.isnan(levels[0])]
            if entities.sides is None:
                planes[np.arange(len(planes))[entities.cells][roots]] = levels.T
            else:
                cells, sides = entities.cells[roots], entities.sides[roots]
                for side in np.unique(sides):  # a cell can have several
                    planes[cells[sides == side]] = np.insert(
                        levels.T[sides == side], side, np.nan, 1
                    )
        return planes

    def thickness(self, entities: Entities) -> Polynomial:
        return thickness_on(self.problem, entities)

    def projected_medium(self) -> tuple[Any, Array]:
        """The law and the force, with the projections of their data at the velocity's nodes."""
        *coefficients, force = self._projected(self.problem.degree - 1)
        if self.problem.degree > 1:
            coefficients = list(map(kept_positive, coefficients))
        law = self.problem.law.sampled(coefficients)
        require_coefficients(self.problem.mesh, law, force, self.cells.place_of_largest)
        return law, force

    def _projected(self, order: int) -> list[Array]:
        """The means or the linear L² projections of the `medium`, as [*shape, node, cell]."""
        medium, cells, fields = self.medium, self.cells, len(self.problem.law.coefficients) + 1
        count = cells.corner_count if order else 1
        if medium.formula.is_cellwise_constant or cells.is_multilinear:
            values = medium.at(Points(EVERY, lattice(cells.corner_count, 0)))
            return [np.broadcast_to(x, (*x.shape[:-2], count, len(cells))) for x in values]
        shapes = medium.formula.shapes[:fields]
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])

        def stacked(batch: Batch) -> Any:
            rows = (x.reshape(-1, *x.shape[-2:]) for x in batch.values)
            return np.concatenate(
                [np.broadcast_to(x, (len(x), *batch.weights.shape)) for x in rows]
            )

        moments = medium.moments(stacked, self.problem.quadrature_degree, order, (ends[-1],))
        rows = to_nodes(from_moments(moments, cells.volumes)) if order else moments / cells.volumes
        for row, operand in enumerate(
            x for output in medium.formula.outputs[:fields] for x in output
        ):
            if isinstance(operand, float):
                rows[row] = operand  # without the round-off of a sum
        parts = zip(np.split(rows, ends[:-1]), shapes, strict=True)
        return [x.reshape(*shape, count, len(cells)) for x, shape in parts]


def require_coefficients(
    mesh: fd.MeshGeometry, law: SampledLaw | CustomLaw, force: Array, place: Callable[[Array], str]
) -> None:
    """Refuses a law or a force that has no solution. `place` names a value's largest cell."""
    is_force_finite = np.asarray(np.isfinite(force).all(axis=0)), "the force must be finite"
    for holds, message in (*law.requirements(), is_force_finite):
        if not holds_everywhere(mesh, holds):
            raise InputError(
                f"{message}, and is not near {place(np.where(holds.all(axis=0), 0.0, 1.0))}"
            )


def mean_over(problem: Problem, entities: Entities, field: Expr) -> float:
    """The mean over some facets or cells. The axis has no area, and there it is by length."""
    for weight in (problem.thickness, ufl.as_ufl(1)):
        if (size := Sampler(entities, [weight]).total(3)) > 0:
            break
    return Sampler(entities, [weight * field]).total(3) / size


def thickness_on(problem: Problem, entities: Entities) -> Polynomial:
    if not problem.axisymmetric:
        return Polynomial(0, np.broadcast_to(1.0, (1, len(entities))))
    return Polynomial(1, 2 * np.pi * entities.points[0, entities.vertices].clip(0))


def _radius_if_steep(cells: Entities) -> list[Expr]:
    """Beside a thin well, the velocity has a peak like 1 / x. On the axis it has none."""
    radii = cells.points[0, cells.vertices]
    is_off_axis = radii > 1e-12 * largest(cells.mesh, radii)
    inner = np.where(is_off_axis, radii, np.inf).min(axis=0)
    if not largest(cells.mesh, radii.max(axis=0) / inner) > STEEPEST:
        return []
    return [ufl.max_value(ufl.SpatialCoordinate(cells.mesh)[0], smallest(cells.mesh, inner))]


def _divisors(coefficient: Expr) -> list[Expr]:
    """Scalars of which one comes near zero wherever a coefficient's least eigenvalue does."""
    if not coefficient.ufl_shape:
        return [coefficient]
    # Of a fixed matrix times a scalar, the determinant has a needlessly wide enclosure.
    if isinstance(coefficient, classes.ComponentTensor):
        entry = coefficient.ufl_operands[0]
        varying = [x for x in entry.ufl_operands if not is_cellwise_constant(x)]
        if isinstance(entry, classes.Product) and not any(x.ufl_free_indices for x in varying):
            return varying
    return [*(coefficient[i, i] for i in range(coefficient.ufl_shape[0])), ufl.det(coefficient)]

"""One path of a link on a mesh. Its flow q is an unknown at each point of a quadrature rule."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.checks import is_cellwise_constant

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import holds_everywhere, largest, total
from forchheimer.fem.coupling import Coupling
from forchheimer.mesh.coordinates import cells_of
from forchheimer.mesh.twins import Twins
from forchheimer.physics.drag import SampledLaw
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import (
    Points,
    Polynomial,
    basis,
    from_lattice,
    lattice_nodes,
)
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.data import thickness_on


class DiscreteLink:
    """Its elements are facets or cells, and an array has an entry for each of its points.

    In the notation of the medium, the link's law is A(q) + "∇p" = f, with one component. The
    "gradient" is minus the drop D p to the far end, and the force is minus the given pressure.
    """

    def __init__(
        self, name: str, path: int, problem: Problem, space: Any, terminal: int | None
    ) -> None:
        self.name, self.stated, self._degree = name, problem.links[name], problem.degree
        link, cells = self.stated, cells_of(problem.mesh)
        self.is_in_cells = link.region is not None
        select = cells.region if self.is_in_cells else cells.boundary
        self.entities = entities = select(link.markers)
        twins = Twins(entities) if link.is_screen else None
        self.coupling = Coupling(lattice_nodes(space, entities), twins, terminal)
        thickness = thickness_on(problem, entities)
        #: Each side of a screen carries half of its flow, so that neither side is singled out.
        self.thickness = Polynomial(thickness.degree, thickness.coefficients / (2 if twins else 1))
        resistance, inertia = link.paths[path]
        fields = [resistance, inertia, ufl.as_vector([-link.given_pressure])]
        divisors = [] if is_cellwise_constant(resistance) else [resistance]
        #: a, b and f.
        self.sampler = Sampler(entities, fields, divisors)

        elements, barycentric, weights, values = _points(self.sampler, 2 * problem.degree + 2)
        #: The element that each point lies in, and its place there, as [corner, point].
        self.elements, self.barycentric = elements, barycentric
        self.weights = weights * self.at_points(self.thickness)
        self.law, self.given_pressure = SampledLaw(values[:1], values[1:2]), -values[2]
        #: [node, point]: the pressure's basis functions.
        self._functions = self._to_bernstein.T @ basis(barycentric, self._degree)
        self._check()
        #: Of the given pressure alone, without the offset.
        self.outside = None if link.pressure is None else Sampler(entities, [link.pressure])

    def drop(self, near: Array, at_terminals: Array, given: Array | float = 0.0) -> Array:
        """D p - given at the points, from the [node, element] values of p."""
        differences = self.coupling.differences(near, at_terminals)[:, self.elements]
        level = differences[0]  # taken apart, so that a large pressure costs no digits
        return np.asarray(level - given + (self._functions * (differences - level)).sum(axis=0))

    def drop_polynomial(self, near: Array, at_terminals: Array) -> Polynomial:
        differences = self.coupling.differences(near, at_terminals)
        level = differences[0]
        return Polynomial(self._degree, level + self._to_bernstein @ (differences - level))

    def near(self, function: fd.Function) -> Array:
        return np.asarray(function.dat.data_ro_with_halos[self.coupling.nodes])

    def at_points(self, polynomial: Polynomial) -> Array:
        functions = basis(self.barycentric, polynomial.degree)
        return np.asarray((functions * polynomial.coefficients[:, self.elements]).sum(axis=0))

    def integrals(self, values: Array) -> Array:
        """[..., element], from [..., point]."""
        rows = (values * self.weights).reshape(int(np.prod(values.shape[:-1])), -1)
        sums = [np.bincount(self.elements, row, len(self.entities)) for row in rows]
        return np.reshape(sums, (*values.shape[:-1], len(self.entities))).astype(float)

    def total(self, values: Array | float) -> float:
        """The integral over all ranks."""
        return total(self.entities.mesh, values * self.weights)

    def tested(self, values: Array) -> Array:
        """[node, element]: ∫ v φ for each basis function φ of the pressure."""
        return self.integrals(values * self._functions)

    def mass_matrices(self, coefficient: Array) -> Array:
        """[node, node, element]: ∫ coefficient φ φ."""
        return self.integrals(coefficient * self._functions * self._functions[:, None])

    def mean_given_pressure(self) -> float:
        """Without the offset. A constant is returned as it is."""
        assert self.outside
        values = self.outside.at(Points(self.elements, self.barycentric[:, None]))[0][0]
        level = largest(self.entities.mesh, values)
        return level + self.total(values - level) / self.total(1.0)

    def drag(self, flow: Array) -> Array:
        """a q + b |q| q."""
        return np.asarray(self.law.drag(flow[None, None])[0, 0])

    def derivative(self, flow: Array) -> Array:
        """a + 2 b |q|."""
        return np.asarray(self.law.derivative(flow[None, None])[0, 0, 0])

    def flow_under(self, drop: Array) -> Array:
        """The q that has this drag."""
        with np.errstate(all="ignore"):  # with a = 0, no drop gives 0 / 0
            return np.nan_to_num(self.law.inverse(drop[None, None], drop[None, None])[0, 0])

    @property
    def _to_bernstein(self) -> Array:
        return from_lattice(self.entities.corner_count, self._degree)

    def _check(self) -> None:
        if not self.total(1.0) > 0:
            lacks = f"cells with the marker {self.stated.region!r}" if self.is_in_cells else "area"
            raise InputError(f"the link {self.name!r} has no {lacks}")
        a, b = self.law.resistance[0], self.law.inertia[0]
        for holds, requirement in (
            (np.isfinite(a + b + self.given_pressure), "finite data"),
            ((a >= 0) & (b >= 0), "a resistance and an inertia that are not negative"),
            (a + b > 0, "a resistance or an inertia"),
        ):
            if not holds_everywhere(self.entities.mesh, holds):
                faults = np.bincount(self.elements, ~holds, len(self.entities)).astype(float)
                place = self.entities.place_of_largest(faults)
                raise InputError(f"the link {self.name!r} needs {requirement}, as near {place}")


def _points(sampler: Sampler, degree: int) -> tuple[Any, Array, Array, Array]:
    """A rule that misses no feature of the data: elements, places, weights and the data there."""
    corners, numbers = sampler.entities.corner_count, np.arange(len(sampler.entities))
    columns = [np.empty((corners + 5, 0))]
    for batch in sampler.batches(degree):
        places = batch.barycentric.reshape(corners, len(batch.weights), -1)
        resistance, inertia, force = batch.values
        rows = numbers[batch.roots], *places, batch.weights, resistance, inertia, force[0]
        columns.append(np.reshape(np.broadcast_arrays(*rows), (len(rows), -1)))
    table = np.hstack(columns)
    return table[0].astype(int), table[1:-4], table[-4], table[-3:]

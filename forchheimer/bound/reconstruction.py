"""A Raviart-Thomas velocity σ that conserves mass exactly and nearly obeys the drag law."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.bound.constant_flows import ConstantFlows
from forchheimer.bound.linear_flows import LinearFlows
from forchheimer.fem.cells import Array, broken_space, by_cell, count_cells
from forchheimer.fem.linear_fields import from_moments, is_well_positive, to_nodes
from forchheimer.fem.matrices import least_eigenvalue, size, times
from forchheimer.fem.simplices import EVERY, chunks
from forchheimer.model.sampled_law import SampledLaw
from forchheimer.sampling.polynomials import Points, Polynomial, gradient_of, lattice, nodes_of
from forchheimer.sampling.sampler import the_field
from forchheimer.scheme.discrete import Discretisation
from forchheimer.scheme.step import Iterate

# For iterative solvers, by the degree of σ·n.
_TOLERANCES = 1e-7, 1e-9
# In 3D, linear flows cost ten times as much as constant ones.
_MOST_TETRAHEDRA = 100_000


class Reconstruction:
    """A copy of an iterate, and its σ: one Newton step from τ = A⁻¹(f - ∇p_h).

    div σ and σ·n are the L² projections of b and g onto linear functions. How near σ is to τ
    decides how sharp a bound is, never whether it holds.
    """

    def __init__(self, state: Iterate) -> None:
        self.discrete = discrete = state.discrete
        data, degree = discrete.data, discrete.problem.quadrature_degree
        self.velocity = state.velocity.copy(deepcopy=True)
        self.pressure = state.pressure.copy(deepcopy=True)
        self.velocity_field = Polynomial(discrete.problem.degree - 1, by_cell(self.velocity))
        self.gradient = gradient_of(self.pressure, data.cells)
        self.thickness = data.thickness(data.cells)
        order = 0 if _is_large_and_plain(discrete) else 1
        weight, push = self._linearised(order)
        mean = weight.mean(axis=2, keepdims=True)
        #: Of each cell's drag per velocity, over the thickness: the least and the largest.
        self.stiffness = np.vstack([least_eigenvalue(mean), size(mean)])
        self.stiffness /= self.thickness.coefficients.mean(axis=0)
        self.equilibrate = (ConstantFlows, LinearFlows)[order](discrete, weight)
        del weight, mean  # the facets' system is about to need the room
        #: ∫ b λ, [corner, cell].
        self.source = data.source.moments(the_field, degree, 1)
        given = self.equilibrate.boundary_flows([*data.fluxes, *data.rates], degree)
        self.flux = self.equilibrate(push, self.source, given, _TOLERANCES[order])

    @property
    def is_stepwise(self) -> bool:
        """Whether σ, ∇p_h and the data are all constant on each cell."""
        fields = self.flux.field, self.gradient, self.thickness
        return self.discrete.data.medium.formula.is_stepwise and not any(x.degree for x in fields)

    def as_function(self) -> fd.Function:
        """σ without the thickness."""
        problem = self.discrete.problem
        degree = 2 if problem.axisymmetric else self.flux.field.degree
        space = broken_space(problem.mesh, (problem.dimension,), degree)
        function = fd.Function(space, name="conservative velocity")
        by_cell(function, function.dat.data_wo)[:] = self.flux_at(Points(EVERY, nodes_of(space)))
        return function

    def flux_at(self, points: Points) -> Array:
        """The same at some points. On the axis, it is taken from just beside it."""
        if self.discrete.problem.axisymmetric:
            points = Points(points.roots, (1 - 3e-6) * points.barycentric + 1e-6)
        return np.asarray(self.flux.field.at(points) / self.thickness.at(points))

    def _linearised(self, order: int) -> tuple[Array, Array]:
        """A'(τ) and A'(τ) τ at each cell's centre or, for order 1, its nodes."""
        cells, medium = self.discrete.data.cells, self.discrete.data.medium
        dimension = cells.dimension

        def both(points: Points, values: list[Array]) -> Array:
            law = SampledLaw(*values[:2])
            target = law.inverse(
                values[2] - self.gradient.at(points), self.velocity_field.at(points)
            )
            weight = law.derivative(target)
            return np.concatenate([weight, times(weight, target)[None]])

        if medium.formula.is_stepwise:
            places = to_nodes(np.eye(dimension + 1)) if order else lattice(dimension + 1, 0)
            found = np.empty((dimension + 1, dimension, places.shape[1], len(cells)))
            for at in chunks(len(cells)):
                nodes = Points(at, places)
                found[..., at] = both(nodes, medium.at(nodes))
        else:
            shape = dimension + 1, dimension
            moments = medium.moments(lambda x: both(x, x.values), 5, order, shape)
            found = to_nodes(from_moments(moments, cells.sizes))
            found = np.where(is_well_positive(found[:-1]), found, found.mean(-2, keepdims=True))
        return found[:-1], found[-1].copy()  # a view would keep the weights alive


def _is_large_and_plain(discrete: Discretisation) -> bool:
    problem, data = discrete.problem, discrete.data
    return (
        (problem.dimension, problem.degree) == (3, 1)
        and count_cells(problem.mesh) > _MOST_TETRAHEDRA
        and all(x.formula.is_stepwise for x in (data.source, *data.fluxes))
    )

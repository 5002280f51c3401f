"""The result of a solve, and the quantities that engineers ask of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import firedrake as fd
import numpy as np

from forchheimer.fem.cells import Array, at_nodes, count_cells, count_vertices, total
from forchheimer.fem.matrices import dot, length, times
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.model.problem import Boundary, Problem, markers_of
from forchheimer.sampling.polynomials import facet_nodes
from forchheimer.scheme.step import Iterate


@dataclass(eq=False)
class Solution(Iterate):
    """A `velocity` and a `pressure`, with the stopping rule's measure at each step."""

    converged: bool
    history: tuple[float, ...]

    @classmethod
    def copy_of(cls, state: Iterate, *, converged: bool, history: Sequence[float]) -> Solution:
        return cls(
            state.discrete,
            state.velocity.copy(deepcopy=True),
            state.pressure.copy(deepcopy=True),
            state.drive.copy(deepcopy=True),
            state.velocity_change.copy(deepcopy=True),
            state.gradient_change.copy(deepcopy=True),
            fd.Constant(float(state.damping)),
            state.iterations,
            converged,
            tuple(history),
        )

    @property
    def problem(self) -> Problem:
        return self.discrete.problem

    @property
    def cells(self) -> int:
        return count_cells(self.problem.mesh)

    @property
    def vertices(self) -> int:
        return count_vertices(self.problem.mesh)

    def flow_rate(self, boundary: Boundary) -> float:
        """The outward flow. Over the whole boundary, these add up to the source.

        On a pressure boundary it is the residual of the mass equation at the boundary's nodes;
        the integral of u_h·n would not balance.
        """
        problem, markers = self.problem, set(markers_of(boundary))
        problem.require_boundary(boundary)
        rate = self.discrete.data.given_outflow(tuple(markers))
        for whole in (problem.pressure_markers, *problem.rate_markers):
            if shared := tuple(markers.intersection(whole)):
                rate += self._share_of_outflow(shared, whole)
        return rate

    def mean_pressure(self, boundary: Boundary) -> float:
        self.problem.require_boundary(boundary)
        return self.discrete.data.mean(markers_of(boundary), self.pressure)

    def inertial_share(self) -> float:
        """The part of the dissipated power ∫ A(u)·u that the term c |u|³ takes."""
        law, weights = self.discrete.sampled_law, self.discrete.weights
        resistance, inertia, velocity = law.resistance, law.inertia, at_nodes(self.velocity)
        inertial = total(self.problem.mesh, weights * inertia * length(velocity) ** 3)
        viscous = total(self.problem.mesh, weights * dot(times(resistance, velocity), velocity))
        return inertial / (inertial + viscous) if inertial > 0 else 0.0

    def _share_of_outflow(self, part: tuple[int, ...], whole: tuple[int, ...]) -> float:
        """Boundaries that meet at a node share its residual by u_h·n, and the rest by area."""
        pieces, mesh = self.discrete.pieces, self.problem.mesh
        is_on = pieces.on(part)
        if not pieces.touch(part, tuple(set(whole) - set(part))):
            return total(mesh, self._residual[is_on])
        (outflow, area), (all_outflow, all_area) = self._at_nodes(part), self._at_nodes(whole)
        beyond = (self._residual - all_outflow)[is_on]
        return total(mesh, outflow[is_on] + area[is_on] / all_area[is_on] * beyond)

    def _at_nodes(self, markers: tuple[int, ...]) -> tuple[Array, Array]:
        """∫ u_h·n q for each basis function q, and the size of the facets at its node."""
        discrete, problem = self.discrete, self.problem
        flux = problem.thickness * fd.dot(self.velocity, fd.FacetNormal(problem.mesh))
        sampler = discrete.data.on(markers, flux)
        nodes = facet_nodes(discrete.pressure_space, sampler.simplices)
        sizes = np.broadcast_to(sampler.simplices.sizes, nodes.shape)
        area = summed_over_ranks(discrete.pressure_space, nodes, sizes)
        return discrete.tested([sampler], 4), area

    @cached_property
    def _residual(self) -> Array:
        """The outflow at each node that the given fluxes do not account for."""
        discrete = self.discrete
        spread = discrete.tested(discrete.data.rates, self.problem.quadrature_degree)
        return discrete.outflow(at_nodes(self.velocity)) - discrete.load + spread

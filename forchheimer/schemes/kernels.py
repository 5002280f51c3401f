"""What the schemes on simplices and on blocks share: the discrete problem from array kernels.

It is an optimisation of forms/, and the tests hold it to that. It needs less time and memory on
large meshes. The law's coefficients and the force act through their projections. Integrals have one
point for each of the velocity's nodes, so the momentum equation holds point by point.
"""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol, Self

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.bernstein import lattice
from forchheimer.arrays.matrices import dot, inverted, length, times
from forchheimer.fem.cells import holds_everywhere, total
from forchheimer.fem.nodes import largest_over_ranks, summed_over_ranks, with_halo
from forchheimer.fem.presets import Options
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.linear_fields import to_nodes
from forchheimer.mesh.markers import inside_and_cut
from forchheimer.physics.algebra import magnitude_power
from forchheimer.physics.drag import SampledLaw
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, Polynomial, assembled, lattice_nodes
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.schemes.conductor import Mobility
from forchheimer.schemes.data import mean_over
from forchheimer.schemes.discretisation import Discretisation, RockFlow
from forchheimer.schemes.gradient import Gradient
from forchheimer.schemes.pressure_system import PressureSystem


class DarcyFlow(Protocol):
    """Linear flow in the rock, which follows the pressure and stores no velocity."""

    @property
    def driving_force(self) -> Polynomial: ...

    @property
    def velocity(self) -> Polynomial: ...

    def restart(self, force: Array, pressure: Array) -> None:
        """Forms f - ∇p_h anew, for a `force` that is constant on each cell."""

    def follow(self, pressure_change: Array) -> tuple[float, float]:
        """Returns the L³ norms of the change of u_h and of the new u_h."""


class KernelDiscretisation(Discretisation):
    """`system` may be that of another problem with the same mesh, degree and kinds of boundary."""

    def __init__(
        self, problem: Problem, preset: str, options: Options, system: PressureSystem | None = None
    ) -> None:
        super().__init__(problem, preset, options)
        data, cells = self.data, self.data.cells
        self._gradient = self._make_gradient()
        self.sampler, self.thickness = data.medium, data.thickness(cells)
        thickness = to_nodes(self.thickness.coefficients)
        if problem.degree == 1:
            thickness = thickness.mean(axis=0)
        nodes = self.velocity_space.cell_node_map().arity
        #: [node, cell], of the quadrature rule.
        self.weights = np.broadcast_to(thickness * cells.volumes / nodes, (nodes, len(cells)))
        self.law, self.force = data.projected_medium()
        unseen = sum(total(self.mesh, x.unseen()) for x in (data.source, *data.fluxes))
        self._impose(self._largest_given_pressures(), self._speed_under_force(), unseen)
        if system:
            vars(self)["system"] = system

    @abstractmethod
    def _make_gradient(self) -> Gradient: ...

    def with_own_system(self) -> Self:
        """A copy that makes its own matrix and linear solver, when it first needs them."""
        other = copy.copy(self)
        vars(other).pop("system", None)
        return other

    def drag(self, flow: Array) -> Array:
        return self.law.drag(flow)

    def inertial_drag(self, flow: Array) -> Array:
        return self.law.inertial_drag(flow)

    def as_velocity(self, force: Array, velocity: Array) -> Array:
        return times(inverted(self.law.secant(velocity)), force)

    def gradient(self, pressure: Array, terminals: Array) -> Array:
        return self._gradient(with_halo(self.pressure_space, pressure))

    def outflow(self, velocity: Array) -> Array:
        return self._gradient.transposed(velocity, self.weights)

    def outflow_of(self, velocity: Polynomial) -> Array:
        """The `outflow` of a velocity that is given on each cell."""
        return self.outflow(velocity.at_nodes())

    def outflow_under(self, mobility: Mobility, force: Polynomial) -> Array:
        """The same for the velocity M f, where M is a result of `linearise`."""
        return self.outflow(mobility(force.at_nodes()))

    @cached_property
    def is_linear(self) -> bool:
        """Whether the rock's law is known to be linear, on all ranks."""
        is_linear = isinstance(self.law, SampledLaw) and self.law.is_linear
        return holds_everywhere(self.mesh, np.array(is_linear))

    def darcy_flow(self) -> DarcyFlow | None:
        """The rock's flow in a form that stores no velocity, if the scheme and the law have one."""
        return None

    def inner(self, a: Array, b: Array) -> float:
        return total(self.mesh, self.weights * dot(a, b))

    def norm(self, values: Array, exponent: float) -> float:
        powers = magnitude_power(values, exponent)
        integral = total(self.mesh, powers @ self.data.cells.volumes) / len(powers)
        return float(integral ** (1 / exponent))

    def assemble_load(self, degree: int) -> Array:
        return self.tested(self.data.fluxes, degree) - self.tested([self.data.source], degree)

    def flow_rate(self, flow: RockFlow, markers: Markers, from_links: Array | float) -> float:
        problem, rate = self.problem, self.data.given_outflow(markers)
        for whole in (problem.pressure_markers, *problem.rate_markers):
            if any(inside_and_cut(self.mesh, whole, markers)):
                rate += self._share_of_outflow(flow, markers, whole, from_links)
        return rate

    def mean_pressure(self, pressure: fd.Function, markers: Markers) -> float:
        return mean_over(self.problem, self.data.facets(markers), pressure)

    def area(self, markers: Markers) -> float:
        return self.data.area(markers)

    def gradient_noise(self, pressure: fd.Function) -> Array:
        level = np.abs(pressure.dat.data_ro_with_halos[self._gradient.functions]).max(axis=0)
        return np.asarray(level * self._gradient.steepest)

    @cached_property
    def node_volumes(self) -> Array:
        volume = Sampler(self.data.cells, [self.problem.thickness])
        return self.tested([volume], self.problem.degree + 1)

    def tested(self, samplers: Sequence[Sampler], degree: int) -> Array:
        """∫ v q for each basis function q of the pressure, summed over the samplers' fields v."""
        vector = np.zeros(self.pressure_space.node_set.size)
        for sampler in samplers:
            if not sampler.formula.is_zero:
                moments = sampler.moments(the_field, degree, self.problem.degree)
                vector += assembled(self.pressure_space, sampler.entities, moments)
        return vector

    def _largest_given_pressures(self) -> Array:
        space = self.pressure_space
        pressures = np.full(space.node_set.size, -np.inf)
        points = Points(EVERY, lattice(self.data.cells.side_corners.shape[1], self.problem.degree))
        for sampler in self.data.pressures:
            nodes = lattice_nodes(space, sampler.entities)
            values = np.broadcast_to(sampler.at(points)[0], nodes.shape)
            self._require(np.isfinite(values), "the boundary pressures must be finite")
            pressures = np.maximum(pressures, largest_over_ranks(space, nodes, values))
        return pressures

    def _speed_under_force(self) -> float:
        """About the mean speed that the force alone would drive."""
        if not (self.has_force and self.pieces.floating.any()):
            return 0.0
        speeds, volumes = (
            length(self.law.inverse(self.force, 0 * self.force)),
            self.data.cells.volumes,
        )
        return total(self.mesh, speeds.mean(axis=0) * volumes) / total(self.mesh, volumes)

    def _share_of_outflow(
        self, flow: RockFlow, markers: Markers, whole: Markers, from_links: Array | float
    ) -> float:
        """The flow out through those facets of the boundary `whole` that have these markers.

        Facets that meet at a node share its residual by u_h·n, and what is left by area.
        """
        residual = flow.outflow - self.load + from_links
        facets = self.data.facets(whole)
        part = facets.where(facets.have(markers))
        area, whole_area = self._area_at_nodes(part), self._area_at_nodes(facets)
        is_on = area > 0
        shares = area[is_on] / whole_area[is_on]
        if holds_everywhere(self.mesh, shares == 1):
            return total(self.mesh, residual[is_on])
        outward = self.problem.thickness * fd.dot(flow.velocity, fd.FacetNormal(self.mesh))
        outflow, whole_outflow = (
            self.tested([self.data.on(x, outward)], 4) for x in (part, facets)
        )
        return total(self.mesh, outflow[is_on] + shares * (residual - whole_outflow)[is_on])

    def _area_at_nodes(self, facets: Entities) -> Array:
        """At each of the pressure's nodes, the area of those of these facets that it lies on."""
        nodes = lattice_nodes(self.pressure_space, facets)
        areas = np.broadcast_to(facets.volumes, nodes.shape)
        return summed_over_ranks(self.pressure_space, nodes, areas)

"""The equilibrated flux σ, which conserves mass exactly and nearly obeys the drag law."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import least_eigenvalue
from forchheimer.certify.flows import Flow
from forchheimer.physics.convexity import Uncertainty
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.verified import DEGREE
from forchheimer.schemes.choice import on_kernels
from forchheimer.schemes.given import GivenData
from forchheimer.solver.iterate import Iterate


class Reconstruction:
    """A copy of an iterate, and its σ: the solution of (23) with H = A'(τ) and y = A'(τ) τ.

    That is one Newton step from τ = A⁻¹(f - G p_h). div σ and σ·n are the L² projections of b and g
    onto linear functions. How near σ is to τ decides how sharp a bound is, never whether it holds.
    """

    def __init__(self, state: Iterate, uncertainty: Uncertainty) -> None:
        self.discrete = discrete = on_kernels(state.discrete)
        self.pressure, self.terminals = state.pressure.copy(deepcopy=True), state.terminals
        self.largest_link_drop = discrete.largest_in_links(state.link_drops)
        #: u_h, as a polynomial on each cell.
        self.velocity = state.velocity_field()
        gradients = [x.gradient_field(self.pressure, self.terminals) for x in discrete.conductors]

        self.equilibrate, weight, force = discrete.equilibrator(self.velocity, gradients[0])
        #: τ at the points of each conductor of links.
        self.link_flows = self._attach_links(gradients[1:], weight)
        del weight  # the equilibration's matrix is about to need the room

        self.given = given = GivenData(discrete, self.pressure)
        self.flux = self.equilibrate(
            force,
            source=given.source.moments,
            given_flows=self.equilibrate.boundary_flows(given.outflows, DEGREE),
            tolerance=self.equilibrate.tolerance,
            targets=self.link_flows,
            rates=discrete.rates,
        )
        defects = discrete.defects(given, self.pressure, self.equilibrate)
        #: Why the data keep the bounds from being guaranteed.
        self.caveats = defects.caveats
        fluxes = self.flux.field, *self.flux.in_links
        #: One for each conductor.
        self.flows = [
            Flow(
                conductor.sampler,
                conductor.thickness,
                flux,
                gradient,
                uncertainty.on(conductor.sampler.entities.cells),
                sizes,
                is_link=conductor is not discrete,
            )
            for conductor, flux, gradient, sizes in zip(
                discrete.conductors, fluxes, gradients, defects.sizes, strict=True
            )
        ]

    def on_cells(self, parts: list[Array]) -> Array:
        """Each cell's sum of values on the elements of all conductors."""
        sums = np.array(parts[0])
        for links, part in zip(self.discrete.links, parts[1:], strict=True):
            np.add.at(sums, links.entities.cells, part)
        return sums

    def as_function(self) -> fd.Function:
        """σ without the thickness."""
        function = self.discrete.flux_function(self.flux.field, self.flux_at)
        function.rename("conservative velocity")
        return function

    def flux_at(self, points: Points) -> Array:
        """σ at some points, without the thickness. On the axis, it is taken from just beside it."""
        if self.discrete.problem.axisymmetric:
            points = Points(points.roots, (1 - 3e-6) * points.barycentric + 1e-6)
        return np.asarray(self.flux.field.at(points) / self.discrete.thickness.at(points))

    def _attach_links(self, gradients: list[Polynomial], weight: Array) -> list[Array]:
        """Gives the equilibration the links' H, beside the rock's `weight`. Returns their τ."""
        if not self.discrete.links:
            return []
        targets, mobilities = [], 1 / least_eigenvalue(weight).min(axis=0)
        for links, gradient in zip(self.discrete.links, gradients, strict=True):
            targets.append(target := links.flow_under(links.force - links.at_points(gradient)))
            self.equilibrate.attach(links, links.integrals(links.conductance(target, mobilities)))
        return targets

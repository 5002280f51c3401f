"""The result of a solve, and the quantities that engineers ask of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.mesh.markers import Boundary, markers_of
from forchheimer.schemes.conductor import Conductor
from forchheimer.schemes.data import mean_over
from forchheimer.schemes.links import Links
from forchheimer.solver.iterate import Iterate, no_derivative
from forchheimer.solver.observations import Crossing, region_pressure


@dataclass(eq=False)
class Solution(Iterate):
    """The last `Iterate` of a solve, with the quantities that follow from it.

    - `problem`: The problem as it was given.
    - `velocity`, `pressure`: The discrete u_h and p_h, as Firedrake functions.
    - `iterations`: The number of steps that were taken.
    - `converged`: Whether the stopping rule was met.
    - `history`: The stopping rule's measure at each step.
    """

    converged: bool
    history: tuple[float, ...] = field(repr=False)

    @classmethod
    def copy_of(cls, state: Iterate, *, converged: bool, history: Sequence[float]) -> Solution:
        fields = vars(state).items()
        copies = {key: x.copy(deepcopy=True) for key, x in fields if isinstance(x, fd.Function)}
        return cls(**vars(state) | copies, converged=converged, history=tuple(history))

    def flow_rate(self, boundary: Boundary) -> float:
        """The outward flow through the facets with these markers. It is negative at an inlet.

        Over the whole boundary, these add up to the source. On a pressure boundary it is the
        residual of the mass equation at the boundary's nodes; the integral of u_h·n would not
        balance.
        """
        self.problem.require_boundary(boundary)
        markers, rate = markers_of(boundary), 0.0
        for links, flow in zip(self.discrete.links, self.link_flows, strict=True):
            if links.has_outside and not links.is_in_cells:
                rate += links.inner(flow, links.entities.have(markers)[links.elements])
        from_links = self.discrete.with_links(0 * self.discrete.load, self.link_flows)[0]
        return self.discrete.flow_rate(self, markers, from_links) + rate

    @cached_property
    def outflow(self) -> Array:
        """∫ u_h·∇q for each basis function q of the pressure."""
        return self.discrete.outflow(self.discrete.values(self.velocity))

    def mean_pressure(self, boundary: Boundary) -> float:
        """The mean of p_h over the boundary with these markers."""
        self.problem.require_boundary(boundary)
        return self.discrete.mean_pressure(self.pressure, markers_of(boundary))

    def link_flow_rate(self, name: str) -> float:
        """The flow out of the medium through the link of this name. Injection is negative."""
        if (rate := self.discrete.problem.link_with_outside(name).rate) is not None:
            return float(rate)
        return sum(links.inner(flow, 1.0) for links, flow in self.flows_in(name))

    def link_pressure(self, name: str) -> float:
        """The pressure outside a link, without its offset. One that is given is averaged."""
        problem = self.discrete.problem
        if (link := problem.link_with_outside(name)).pressure is None:
            return float(self.terminals[problem.link_terminals[name]])
        if isinstance(link.pressure, fd.Constant):
            return float(link.pressure)
        return mean_over(problem, link.elements(self.discrete.data.cells), link.pressure)

    def flows_in(self, name: str) -> Iterator[tuple[Links, Array]]:
        """Each conductor that has a path of this link, with the flow in that link alone."""
        for links, flow in zip(self.discrete.links, self.link_flows, strict=True):
            if name in links.names:
                yield links, flow * links.belong_to([name])[links.elements]

    def region_pressure(self, region: int | tuple[int, ...]) -> float:
        """The mean pressure over the cells with these markers."""
        return region_pressure(self.problem, self.pressure, markers_of(region))

    def flow_across(self, facets: int | tuple[int, ...], direction: Sequence[float]) -> float:
        """The flow along `direction` across the interior facets or the slit with these markers."""
        return Crossing(self.discrete, markers_of(facets), direction).flow(self)

    @no_derivative
    def inertial_share(self) -> float:
        """The part of the dissipated power ∫ A(u)·u that c |u|³ takes, and b |q|³ in links."""
        return inertial_share(list(zip(self.discrete.conductors, self.flows(), strict=True)))

    def inertial_shares(self) -> Array:
        """The same part of the power in each cell."""
        velocity = self.discrete.values(self.velocity)
        inertial, power = (
            np.einsum("xpn,xpn->n", drag(velocity), velocity)
            for drag in (self.discrete.inertial_drag, self.discrete.drag)
        )
        return np.asarray(inertial / np.maximum(power, 1e-300))


def inertial_share(flows: Sequence[tuple[Conductor, Array]]) -> float:
    """The part of the power that is lost in some conductors which the nonlinear drag takes."""
    inertial = sum(conductor.inner(conductor.inertial_drag(q), q) for conductor, q in flows)
    return inertial and inertial / sum(x.inner(x.drag(q), q) for x, q in flows)

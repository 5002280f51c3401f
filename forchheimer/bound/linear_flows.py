"""The Raviart-Thomas velocity whose normal part is linear on each facet.

On each cell it is a linear field, plus a bubble that carries the slope of the source. Its flows
are σ·n |F| / d at each corner of each facet F.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.bound.equilibration import Equilibrator
from forchheimer.fem.cells import Array, largest
from forchheimer.fem.linear_fields import from_moments, inset, to_corners, to_nodes
from forchheimer.fem.matrices import inverted, times
from forchheimer.fem.nodes import largest_over_ranks, summed_over_ranks
from forchheimer.fem.simplices import chunks, other_corners
from forchheimer.sampling.polynomials import Points, Polynomial, exponents
from forchheimer.sampling.sampler import Sampler, the_field
from forchheimer.scheme.discrete import Discretisation


class LinearFlows(Equilibrator):
    """B is the `weight` at each cell's nodes."""

    def __init__(self, discrete: Discretisation, weight: Array) -> None:
        super().__init__(discrete, 1)
        cells, dimension = self._cells, discrete.problem.dimension
        # Each flow belongs to a side of its cell, and to a corner.
        self._side = np.arange(dimension + 1).repeat(dimension)
        self._corner = other_corners(dimension).ravel()
        self._mobility, self._insets = inverted(weight), np.full(len(cells), inset(dimension))
        self._on_axis = np.zeros((dimension + 1, len(cells)), dtype=bool)
        if discrete.problem.axisymmetric:
            self._turn_about_the_axis(weight)
        #: Each cell's flows under a uniform multiplier.
        self._outflows = np.empty(self._nodes.shape)
        for at in chunks(len(cells)):
            self._outflows[:, at] = -self._flows(self._push(np.ones((len(self._side), 1)), at), at)

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        found, dimension = np.zeros(self._space.node_set.size), self._cells.dimension
        for sampler in samplers:
            facets = sampler.simplices
            flows = from_moments(sampler.moments(the_field, degree, 1), dimension)
            places = dimension * facets.sides + np.arange(dimension)[:, None]
            on_axis = self._on_axis[self._corner[places], facets.cells]
            flows = np.where(on_axis, 0, np.where(on_axis.any(axis=0), flows.sum(axis=0), flows))
            found += summed_over_ranks(self._space, self._nodes[places, facets.cells], flows)
        return found

    def _unjoined(self, push: Array, source: Array, at: slice) -> Array:
        push = np.broadcast_to(push, (len(push), *source.shape))
        push = np.where(self._insets[at] == 0, to_corners(push), push)
        aside: Any = 0
        if np.ptp(source, axis=0).any():
            nodes = Points(slice(None), to_nodes(np.eye(len(source))))
            aside = Polynomial(2, self._bubbles(source, at)).at(nodes) * (self._insets[at] > 0)
        return self._conserving(self._flows(push, at, aside), source.sum(axis=0), at)

    def _lowered(self, flows: Array, multipliers: Array, source: Array, at: slice) -> Array:
        changed = flows + self._flows(self._push(multipliers, at), at)
        return self._conserving(changed, source.sum(axis=0), at)

    def _turn_about_the_axis(self, weight: Array) -> None:
        """On the axis σ must vanish, so cells that touch it have their nodes at the corners."""
        thickness = self._discrete.data.thickness(self._cells).coefficients
        self._on_axis = thickness <= 1e-12 * largest(self._discrete.mesh, thickness)
        self._idle = (
            largest_over_ranks(self._space, self._nodes, self._on_axis[self._corner] * 1.0) > 0
        )
        touches = self._on_axis.any(axis=0)
        self._insets[touches] = 0
        at_corners = inverted(weight.mean(axis=2, keepdims=True)) * thickness * ~self._on_axis
        self._mobility = np.where(touches, at_corners, self._mobility * to_nodes(thickness))

    def _flows(self, push: Array, at: slice, aside: Any = 0) -> Array:
        velocity = to_corners(times(self._mobility[..., at], push) - aside, self._insets[at])
        outward = np.einsum("xfn,xan->fan", self._gradients[..., at], velocity)
        return np.asarray(-self._cells.sizes[at] * outward[self._side, self._corner])

    def _push(self, multipliers: Array, at: slice) -> Array:
        gradients = self._gradients[..., at]
        table = np.zeros((gradients.shape[1], *gradients.shape[1:]))
        table[self._side, self._corner] = multipliers
        at_corners = np.einsum("xfn,fan->xan", gradients, table)
        return np.asarray(len(table) * to_corners(at_corners, self._insets[at]))

    def _conserving(self, flows: Array, source: Array, at: slice) -> Array:
        outflows = self._outflows[:, at]
        return np.asarray(flows + outflows * ((source - flows.sum(axis=0)) / outflows.sum(axis=0)))

    def _matrices(self, at: slice) -> Array:
        gradients, share = self._gradients[..., at], self._insets[at]
        driven = np.einsum("xygn,yhn->xghn", self._mobility[..., at], gradients)
        pairs = np.einsum("xfn,xghn->gfhn", gradients, driven)
        count, side, corner = len(pairs), self._side, self._corner
        own = pairs[corner[:, None], side[:, None], side]
        found = (share**2 * pairs.sum(axis=0))[side[:, None], side]
        found -= share * (own + own.swapaxes(0, 1))
        shared = corner[:, None] == corner
        found[shared] += own[shared]
        found *= count * self._cells.sizes[at] / (1 - count * share) ** 2
        outflows = self._outflows[:, at]
        return np.asarray(found - outflows[:, None] * (outflows / outflows.sum(axis=0)))

    def _field(self, flows: Array, source: Array) -> Polynomial:
        cells, count = self._cells, self._cells.dimension + 1
        linear = np.zeros((cells.dimension, count, len(cells)))
        for at in chunks(len(cells)):
            corners = cells.corners(at)
            for flow, side, corner in zip(flows, self._side, self._corner, strict=True):
                linear[:, corner, at] += flow[at] * (corners[:, corner] - corners[:, side])
        linear /= cells.sizes
        if not largest(cells.mesh, np.ptp(source, axis=0)) > 0:
            return Polynomial(1, linear)
        raised = np.array(exponents(count, 2)) / 2 @ linear
        return Polynomial(2, raised + self._bubbles(source, slice(None)))

    def _bubbles(self, source: Array, at: slice) -> Array:
        """Σ β_a λ_a (x - x_a) crosses no facet, and has the divergence (d + 1) Σ β_a λ_a."""
        slopes = from_moments(source - source.mean(axis=0), self._cells.sizes[at]) / len(source)
        corners = self._cells.corners(at)
        a, b = np.triu_indices(len(slopes))
        return np.asarray((corners[:, b] - corners[:, a]) * (slopes[a] - slopes[b]) / 2)

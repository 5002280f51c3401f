"""The lowest-order Raviart-Thomas velocity: one flow through each facet."""

from __future__ import annotations

import numpy as np

from forchheimer.bound.equilibration import Equilibrator
from forchheimer.fem.cells import Array, largest
from forchheimer.fem.matrices import dot, inverted, times
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.fem.simplices import chunks
from forchheimer.sampling.polynomials import Polynomial
from forchheimer.sampling.sampler import Sampler, the_field
from forchheimer.scheme.discrete import Discretisation


class ConstantFlows(Equilibrator):
    """For a b that is constant on each cell, and a g on each facet. So is the `weight`, B."""

    def __init__(self, discrete: Discretisation, weight: Array) -> None:
        super().__init__(discrete, 0)
        self._mobility = inverted(weight)

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        found = np.zeros(self._space.node_set.size)
        for sampler in samplers:
            nodes = self._nodes[sampler.simplices.sides, sampler.simplices.cells]
            found += summed_over_ranks(self._space, nodes, sampler.integrate(the_field, degree))
        return found

    def _unjoined(self, push: Array, source: Array, at: slice) -> Array:
        velocity = times(self._mobility[..., at], push)
        return np.asarray(dot(self._areas(at), velocity) + source.mean(axis=0))

    def _lowered(self, flows: Array, multipliers: Array, source: Array, at: slice) -> Array:
        gradient = (self._areas(at) * multipliers).sum(axis=1, keepdims=True) / self._cells.sizes[
            at
        ]
        flows = flows - dot(self._areas(at), times(self._mobility[..., at], gradient))
        return np.asarray(flows + (source.mean(axis=0) - flows.mean(axis=0)))

    def _matrices(self, at: slice) -> Array:
        areas = self._areas(at)
        driven = times(self._mobility[..., at], areas) / self._cells.sizes[at]
        return np.asarray(np.einsum("xan,xbn->abn", areas, driven))

    def _field(self, flows: Array, source: Array) -> Polynomial:
        """Σ F_a (x - x_a) / (d |K|), which is constant where there is no source."""
        cells, degree = self._cells, int(largest(self._discrete.mesh, np.abs(source)) > 0)
        found = np.empty((cells.dimension, 1 + degree * cells.dimension, len(cells)))
        for at in chunks(len(cells)):
            offsets = cells.corners(at) - cells.corners(at).mean(axis=1, keepdims=True)
            found[..., at] = -(offsets * flows[:, at]).sum(axis=1, keepdims=True)
            if degree:
                found[..., at] += offsets * source[:, at].sum(axis=0)
        return Polynomial(degree, found / (cells.dimension * cells.sizes))

    def _areas(self, at: slice) -> Array:
        """[axis, side, cell]: each facet's outward normal times its size."""
        return np.asarray(-self._cells.dimension * self._cells.sizes[at] * self._gradients[..., at])

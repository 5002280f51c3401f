"""The lowest-order Raviart-Thomas field, which has one flow through each facet."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.arrays.matrices import dot, inverted, times
from forchheimer.fem.cells import largest
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links
from forchheimer.schemes.simplices.hybridised import Hybridised


class LowestOrder(Hybridised):
    """For a b that is constant on each cell, and a g on each facet. So is the `weight`, H."""

    def __init__(self, discrete: KernelDiscretisation, weight: Array) -> None:
        super().__init__(discrete, 0)
        self._mobility = inverted(weight)

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        flows = np.zeros(self._space.node_set.size)
        for sampler in samplers:
            nodes = self._nodes[sampler.entities.sides, sampler.entities.cells]
            flows += summed_over_ranks(self._space, nodes, sampler.integrate(the_field, degree))
        return flows

    def _beside(self, link: Links) -> tuple[Any, Array, Array | None]:
        elements = link.entities
        nodes = self._nodes[:, elements.cells]
        if not link.is_in_cells:
            nodes = self._nodes[elements.sides, elements.cells][None]
        return nodes, np.full((len(nodes), *elements.vertices.shape), 1 / len(nodes)), None

    def _free_flows(self, force: Array, source: Array, at: slice) -> Array:
        """Equation (26): a·H⁻¹y, and an equal share of ∫ b for each facet."""
        velocity = times(self._mobility[..., at], force)
        return np.asarray(dot(self._area_vectors(at), velocity) + source.mean(axis=0))

    def _corrected(self, flows: Array, multipliers: Array, source: Array, at: slice) -> Array:
        """By (26), S μ is the flow that the gradient Σ μ a / |K| drives."""
        areas = self._area_vectors(at)
        gradient = (areas * multipliers).sum(axis=1, keepdims=True) / self._cells.volumes[at]
        flows = flows - dot(areas, times(self._mobility[..., at], gradient))
        return np.asarray(flows + (source.mean(axis=0) - flows.mean(axis=0)))

    def _cell_matrices(self, at: slice) -> Array:
        """Equation (26): a·H⁻¹a / |K| for each pair of facets."""
        areas = self._area_vectors(at)
        velocities = times(self._mobility[..., at], areas) / self._cells.volumes[at]
        return np.asarray(np.einsum("xfn,xgn->fgn", areas, velocities))

    def _field(self, flows: Array, source: Array) -> Polynomial:
        """Equation (27), about the cell's centre. It is constant where there is no source."""
        cells, degree = self._cells, int(largest(self._discrete.mesh, np.abs(source)) > 0)
        values = np.empty((cells.dimension, 1 + degree * cells.dimension, len(cells)))
        for at in chunks(len(cells)):
            from_centre = cells.corners(at) - cells.corners(at).mean(axis=1, keepdims=True)
            values[..., at] = -(from_centre * flows[:, at]).sum(axis=1, keepdims=True)
            if degree:
                values[..., at] += from_centre * source[:, at].sum(axis=0)
        return Polynomial(degree, values / (cells.dimension * cells.volumes))

    def _area_vectors(self, at: slice) -> Array:
        """a = -d |K| ∇λ, as [axis, side, cell]: each facet's outward normal times its area."""
        cells = self._cells
        return np.asarray(-cells.dimension * cells.volumes[at] * self._gradients[..., at])

"""The Raviart-Thomas field whose normal part is linear on each facet.

On each cell it is a linear field, plus a bubble that carries the slope of the source. It has a
flow for each corner of each facet, which (28) defines.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import EVERY, Array, chunks
from forchheimer.arrays.bernstein import exponents
from forchheimer.arrays.matrices import inverted, times
from forchheimer.fem.cells import largest
from forchheimer.fem.nodes import largest_over_ranks, summed_over_ranks
from forchheimer.mesh.linear_fields import from_moments, inset, to_corners, to_nodes
from forchheimer.mesh.triangulation import other_corners
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links
from forchheimer.schemes.simplices.hybridised import Hybridised


class FirstOrder(Hybridised):
    """The `weight` is H at the nodes of each cell's quadrature rule."""

    tolerance = 1e-9

    def __init__(self, discrete: KernelDiscretisation, weight: Array) -> None:
        super().__init__(discrete, 1)
        cells, dimension = self._cells, discrete.problem.dimension
        #: For each flow: the side f and the corner i that it belongs to.
        self._side = np.arange(dimension + 1).repeat(dimension)
        self._corner = other_corners(dimension).ravel()
        self._mobility = inverted(weight)
        #: θ, which places each cell's nodes. It is 0 where they are at the corners.
        self._insets = np.full(len(cells), inset(dimension))
        self._is_on_axis = np.zeros((dimension + 1, len(cells)), dtype=bool)
        if discrete.problem.axisymmetric:
            self._turn_about_the_axis(weight)
        #: k in (30): each cell's flows under a unit pressure inside it.
        self._unit_flows = np.empty(self._nodes.shape)
        for at in chunks(len(cells)):
            force = self._force_of(np.ones((len(self._side), 1)), at)
            self._unit_flows[:, at] = -self._flows_under(force, at)

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        given, dimension = np.zeros(self._space.node_set.size), self._cells.dimension
        for sampler in samplers:
            facets = sampler.entities
            flows = from_moments(sampler.moments(the_field, degree, 1), dimension)
            places = dimension * facets.sides + np.arange(dimension)[:, None]
            # A corner on the axis has no flow, so the facet's other corner takes it all.
            is_on_axis = self._is_on_axis[self._corner[places], facets.cells]
            flows = np.where(is_on_axis.any(axis=0), flows.sum(axis=0), flows) * ~is_on_axis
            given += summed_over_ranks(self._space, self._nodes[places, facets.cells], flows)
        return given

    def _beside(self, link: Links) -> tuple[Any, Array, Array | None]:
        """A facet's flows are its link's. A cell shares out its well's as (30) does."""
        elements, count = link.entities, link.entities.dimension + 1
        if link.is_in_cells:
            unit_flows = self._unit_flows[:, None, elements.cells]
            shares = np.repeat(unit_flows / unit_flows.sum(axis=0), count, axis=1)
            return self._nodes[:, elements.cells], shares, np.ones(elements.vertices.shape)
        places = count * elements.sides + np.arange(count)[:, None]
        is_open = 1.0 - self._is_on_axis[self._corner[places], elements.cells]
        return self._nodes[places, elements.cells], np.eye(count)[..., None] * is_open, is_open

    def _free_flows(self, force: Array, source: Array, at: slice) -> Array:
        """Equation (29) with μ = 0, and then (30)."""
        force = np.broadcast_to(force, (len(force), *source.shape))
        force = np.where(self._insets[at] == 0, to_corners(force), force)
        bubble: Any = 0
        if np.ptp(source, axis=0).any():
            nodes = Points(EVERY, to_nodes(np.eye(len(source))))
            bubble = Polynomial(2, self._bubbles(source, at)).at(nodes) * (self._insets[at] > 0)
        return self._conserving(self._flows_under(force, at, bubble), source, at)

    def _corrected(self, flows: Array, multipliers: Array, source: Array, at: slice) -> Array:
        """The part of (29) that μ drives, and then (30)."""
        change = self._flows_under(self._force_of(multipliers, at), at)
        return self._conserving(flows + change, source, at)

    def _force_of(self, multipliers: Array, at: slice) -> Array:
        """The term in μ of (29), at the nodes."""
        gradients = self._gradients[..., at]
        by_side_and_corner = np.zeros((gradients.shape[1], *gradients.shape[1:]))
        by_side_and_corner[self._side, self._corner] = multipliers
        at_corners = np.einsum("xfn,fin->xin", gradients, by_side_and_corner)
        # The matrix T is symmetric, so its transpose is applied by `to_corners` too.
        return np.asarray(gradients.shape[1] * to_corners(at_corners, self._insets[at]))

    def _flows_under(self, force: Array, at: slice, bubble: Any = 0) -> Array:
        """The flows (28) of the linear field that is H⁻¹ force - bubble at the nodes."""
        at_nodes = times(self._mobility[..., at], force) - bubble
        at_corners = to_corners(at_nodes, self._insets[at])
        inward = np.einsum("xfn,xin->fin", self._gradients[..., at], at_corners)
        return np.asarray(-self._cells.volumes[at] * inward[self._side, self._corner])

    def _conserving(self, flows: Array, source: Array, at: slice) -> Array:
        """Equation (30): adds the pressure inside the cell with which the flows add up to ∫ b."""
        unit_flows = self._unit_flows[:, at]
        pressure = (source.sum(axis=0) - flows.sum(axis=0)) / unit_flows.sum(axis=0)
        return np.asarray(flows + unit_flows * pressure)

    def _cell_matrices(self, at: slice) -> Array:
        """Equation (31), with the product of the two T written out to spare the zeros."""
        gradients, theta = self._gradients[..., at], self._insets[at]
        corners, side, corner = gradients.shape[1], self._side, self._corner
        velocities = np.einsum("xyqn,ygn->xqgn", self._mobility[..., at], gradients)
        # [node, side, side, cell]: ∇λ_f·H⁻¹∇λ_g.
        products = np.einsum("xfn,xqgn->qfgn", gradients, velocities)
        at_own_corner = products[corner[:, None], side[:, None], side]
        matrix = (theta**2 * products.sum(axis=0))[side[:, None], side]
        matrix -= theta * (at_own_corner + at_own_corner.swapaxes(0, 1))
        is_same_corner = corner[:, None] == corner
        matrix[is_same_corner] += at_own_corner[is_same_corner]
        matrix *= corners * self._cells.volumes[at] / (1 - corners * theta) ** 2
        unit_flows = self._unit_flows[:, at]
        return np.asarray(matrix - unit_flows[:, None] * (unit_flows / unit_flows.sum(axis=0)))

    def _field(self, flows: Array, source: Array) -> Polynomial:
        """The linear field from the second half of (28), plus the bubble (32)."""
        cells, count = self._cells, self._cells.dimension + 1
        linear = np.zeros((cells.dimension, count, len(cells)))
        for at in chunks(len(cells)):
            corners = cells.corners(at)
            for flow, side, corner in zip(flows, self._side, self._corner, strict=True):
                linear[:, corner, at] += flow[at] * (corners[:, corner] - corners[:, side])
        linear /= cells.volumes
        if not largest(cells.mesh, np.ptp(source, axis=0)) > 0:
            return Polynomial(1, linear)
        as_quadratic = np.array(exponents(count, 2)) / 2 @ linear
        return Polynomial(2, as_quadratic + self._bubbles(source, EVERY))

    def _bubbles(self, source: Array, at: slice) -> Array:
        """Equation (32), as coefficients of Bernstein's basis."""
        volumes, corners = self._cells.volumes[at], self._cells.corners(at)
        beta = from_moments(source - source.mean(axis=0), volumes) / len(source)
        i, j = np.triu_indices(len(beta))
        return np.asarray((corners[:, j] - corners[:, i]) * (beta[i] - beta[j]) / 2)

    def _turn_about_the_axis(self, weight: Array) -> None:
        """On the axis the field must vanish, so cells that touch it have nodes at their corners."""
        thickness = self._discrete.thickness.coefficients
        self._is_on_axis = thickness <= 1e-12 * largest(self._discrete.mesh, thickness)
        has_no_flow = self._is_on_axis[self._corner].astype(float)
        self._idle = largest_over_ranks(self._space, self._nodes, has_no_flow) > 0
        touches = self._is_on_axis.any(axis=0)
        self._insets[touches] = 0
        at_corners = inverted(weight.mean(axis=2, keepdims=True)) * thickness * ~self._is_on_axis
        self._mobility = np.where(touches, at_corners, self._mobility * to_nodes(thickness))

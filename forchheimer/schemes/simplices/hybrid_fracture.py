"""A fracture in the hybridised problem (23), by (39).

On each facet its flow τ is a Raviart-Thomas field of the first order, whose divergence takes up the
jump in the rock's σ·n. The rock's multipliers μ on that facet enforce this. The *ridges* are the
sides of those facets: points in a plane, and edges in a solid. Each corner of each ridge has one
more multiplier ν, which makes the flows into it add up to zero, however many fractures meet there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.bernstein import basis, exponents, from_lattice, lattice
from forchheimer.fem.coupling import Coupling
from forchheimer.fem.nodes import nodes_on, with_halo
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.geometry import simplex_rule
from forchheimer.mesh.triangulation import other_corners
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Polynomial, lattice_nodes
from forchheimer.schemes.links import Links
from forchheimer.schemes.simplices.hybrid_link import HybridLink


class _Reference(NamedTuple):
    """The basis v on the reference simplex. On a facet F with the edges E, τ = E v / |F|."""

    #: [function, axis, coefficient], in Bernstein's basis of degree 2.
    coefficients: Array
    #: [corner, function]: the divergence there, times an equal share of the facet.
    exchange: Array
    #: [corner of a ridge, function]: the outward flux there, times an equal share of the ridge.
    outflow: Array
    #: [axis, axis, function, function]: the mean of each product of components.
    products: Array


@cache
def _reference(dimension: int) -> _Reference:
    """The functions are λ_i e_j and ξ_j ξ, for the coordinates ξ and the unit vectors e."""
    corners, units = dimension + 1, np.eye(dimension)
    slopes = np.vstack([-np.ones(dimension), units])

    def values_at(points: Array) -> Array:
        linear = np.einsum("ip,ja->ijap", points, units).reshape(-1, dimension, points.shape[1])
        return np.concatenate([linear, points[1:, None] * points[1:]])

    exchange = np.hstack([np.tile(slopes.ravel(), (corners, 1)), corners * np.eye(corners)[:, 1:]])
    inward = np.einsum("fai,ka->kif", values_at(np.eye(corners)), slopes)
    outflow = -inward[np.arange(corners).repeat(dimension), other_corners(dimension).ravel()]
    points, weights = simplex_rule(dimension, 4)
    products = np.einsum("fap,gbp,p->abfg", values_at(points), values_at(points), weights)
    coefficients = values_at(lattice(corners, 2)) @ from_lattice(corners, 2).T
    return _Reference(coefficients, exchange / corners, outflow, products)


@dataclass(frozen=True, eq=False)
class HybridFracture(HybridLink):
    """Its flows are the coefficients of τ in the reference basis."""

    #: [function, function, facet]: the inverse of ∫ τ·τ.
    inverse_mass: Array

    @classmethod
    def of(cls, link: Links, conductance: Array, nodes: Indices, ridges: Indices) -> HybridFracture:
        """The μ of each facet are at the `nodes`, and its ν are the terminals `ridges`.

        Only differences of the multipliers drive a flow. Those taken are from the first μ to each
        ν, and from each other μ to the first ν.
        """
        facets, reference = link.entities, _reference(link.entities.dimension)
        shares = np.vstack([reference.outflow, reference.exchange[1:]])
        shares[0] -= reference.exchange[1:].sum(axis=0)
        coupling = Coupling(
            np.vstack([nodes[:1].repeat(len(ridges), axis=0), nodes[1:]]),
            np.vstack([ridges, ridges[:1].repeat(len(nodes) - 1, axis=0)]),
        )
        edges = _scaled_edges(facets)
        means = np.einsum("xan,xbn,abfg->nfg", edges, edges, reference.products)
        inverse = np.linalg.inv(means).T / facets.volumes
        conductances = inverse * conductance / facets.volumes
        return cls(link, coupling, shares[..., None], conductances, None, inverse)

    def flows_of(self, target: Array) -> Array:
        link, coefficients = self.link, _reference(self.link.entities.dimension).coefficients
        along = np.einsum("xap,xp->ap", _scaled_edges(link.entities)[..., link.elements], target)
        products = np.einsum("fap,ap->fp", coefficients @ basis(link.barycentric, 2), along)
        return np.asarray(np.einsum("fgn,gn->fn", self.inverse_mass, link.integrals(products)))

    def field(self, flows: Array) -> Polynomial:
        facets = self.link.entities
        along = np.einsum("fac,fn->acn", _reference(facets.dimension).coefficients, flows)
        return Polynomial(2, np.einsum("xan,acn->xcn", _scaled_edges(facets), along))


def _scaled_edges(facets: Entities) -> Array:
    """E / |F|, as [axis, edge, facet]."""
    corners = facets.corners()
    return np.asarray((corners[:, 1:] - corners[:, :1]) / facets.volumes)


def ridge_terminals(problem: Problem, fractures: Sequence[Links]) -> tuple[list[Indices], int]:
    """For each conductor, the terminal of each ν as [corner of a ridge, facet], and their count.

    A ridge on a boundary with a given pressure has none, which is -1. One on a boundary with a
    total rate has that boundary's. The others follow the problem's own terminals.
    """
    mesh, corners = problem.mesh, problem.dimension
    space, own = fd.FunctionSpace(mesh, "CG", 2), other_corners(corners - 1)
    # Each ν is named by two nodes of that space: the middle of its ridge, and its own corner.
    places, units = exponents(corners, 2), np.eye(corners, dtype=int)
    middles = [places.index(tuple(units[x[0]] + units[x[-1]])) for x in own for _ in x]
    ends = [places.index(tuple(2 * units[corner])) for corner in own.ravel()]
    is_free, of_nodes = -2, np.full(space.node_set.size, -2.0)
    for terminal, markers in enumerate((problem.pressure_markers, *problem.rate_markers), -1):
        of_nodes[nodes_on(space, markers)] = terminal
    nodes = [lattice_nodes(space, x.entities) for x in fractures]
    given = [with_halo(space, of_nodes)[x[middles]].astype(int) for x in nodes]
    numbers = space.dof_dset.lgmap.indices.astype(np.int64)
    names = [numbers[x[middles]] * space.dim() + numbers[x[ends]] for x in nodes]
    on_rank = np.concatenate([x[y == is_free] for x, y in zip(names, given, strict=True)])
    every, first = np.unique(np.concatenate(mesh.comm.allgather(on_rank))), len(problem.total_rates)
    pairs = zip(names, given, strict=True)
    return [np.where(y == is_free, first + every.searchsorted(x), y) for x, y in pairs], len(every)

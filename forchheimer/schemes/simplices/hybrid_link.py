"""A link in the hybridised problem (23), by (35).

Its flow τ is linear on each element, and is held as a flow G for each corner: the value there,
times the thickness and an equal share of the element's size.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array
from forchheimer.fem.coupling import Coupling
from forchheimer.mesh.linear_fields import from_moments
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.links import Links


@dataclass(frozen=True, eq=False)
class HybridLink:
    link: Links
    #: To the multipliers on the element's facets.
    coupling: Coupling
    #: [node, corner, element]: the share of each G that is taken from each of those nodes.
    shares: Array
    #: [corner, corner, element]: the G that differences of the multipliers at the corners drive.
    conductances: Array
    #: [corner, element]: where G may differ from 0. None if τ is constant on each element.
    is_open: Array | None

    def flows_of(self, target: Array) -> Array:
        """G⁰: the projection of a flow that is given at the link's points."""
        moments = self.link.integrals(target * self.link.barycentric)
        if self.is_open is None:
            return np.broadcast_to(moments.mean(axis=0), moments.shape).copy()
        flows = from_moments(moments, len(moments))
        # A corner on the axis has no flow, so the facet's other corner takes it all.
        return np.where(self.is_open.all(axis=0), flows, flows.sum(axis=0) * self.is_open)

    def driven(self, multipliers: Array, at_terminals: Array) -> Array:
        """G - G⁰, by (35)."""
        differences = self.coupling.differences(multipliers[self.coupling.nodes], at_terminals)
        return np.asarray(np.einsum("ijn,kjn,kn->in", self.conductances, self.shares, differences))

    def taken(self, flows: Array) -> Array:
        """What these flows take from each multiplier's node, as [node, element]."""
        return np.asarray(np.einsum("kin,in->kn", self.shares, flows))

    def matrices(self) -> Array:
        """The link's part in the matrix of (25), as [node, node, element]."""
        return np.asarray(
            np.einsum("kin,ijn,ljn->kln", self.shares, self.conductances, self.shares)
        )

    def field(self, flows: Array) -> Polynomial:
        """τ times the thickness, as a vector of one component."""
        return Polynomial(1, (flows * len(flows) / self.link.entities.volumes)[None])


def to_moments(flows: Array) -> Array:
    """∫ τ λ, for the barycentric coordinates λ."""
    return np.asarray((flows + flows.sum(axis=0)) / (len(flows) + 1))

"""The mass equation of Alt's model on linear simplices, with the falling water upwinded.

With the dryness g and the mobility M, the flux is u = M (f - ∇p) - g M f. The last term carries
water straight down, so it needs upwinding. On a cell, take the flows of free fall into its corners,
Fᵢ = ∫ M f·∇φᵢ. Each corner that gives off water withholds the share g of it, and the corners that
receive water go short in proportion. This is the N scheme of residual distribution.
"""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import inverted, times
from forchheimer.fem.nodes import summed_over_ranks, with_halo
from forchheimer.mesh.geometry import Simplices
from forchheimer.quadrature.polynomials import lattice_nodes
from forchheimer.schemes.kernels import KernelDiscretisation


class FreeFall:
    """The flows at one iterate. M is frozen at the velocity that each cell would have if wet.

    `guess` is near that velocity. A matrix is [corner, corner, cell], and says how the flow into
    the first corner falls as an unknown at the second one grows.
    """

    def __init__(
        self, discrete: KernelDiscretisation, pressure: Array, dryness: Array, guess: Array
    ) -> None:
        self._space, cells = discrete.pressure_space, discrete.data.cells
        assert isinstance(cells, Simplices)
        self._nodes, slopes = lattice_nodes(self._space, cells), discrete.weights * cells.gradients
        self.driving_force = discrete.force - discrete.gradient(pressure, discrete.rates)
        self.wet_velocity = discrete.law.inverse(self.driving_force, guess)
        mobility = inverted(discrete.law.secant(self.wet_velocity))
        self.by_pressure = np.einsum("xin,xjn->ijn", slopes, times(mobility, cells.gradients))
        #: At each node, the flow that leaves it for each unit of its own pressure.
        self.conductances = self._summed(np.einsum("iin->in", self.by_pressure))

        fall, if_wet = (times(mobility, x) for x in (discrete.force, self.driving_force))
        falling = (fall * slopes).sum(axis=0)
        given_off, received = falling.clip(max=0), falling.clip(min=0)
        shares = given_off / given_off.sum(axis=0)
        self.by_dryness = np.eye(len(shares))[..., None] * given_off + received[:, None] * shares

        g = self.at_corners(dryness)
        withheld = (self.by_dryness * g).sum(axis=1)
        #: ∫ u·∇q for each basis function q, which is the flow that arrives at its node.
        self.inflow = self._summed((if_wet * slopes).sum(axis=0) - withheld)
        #: u, with the dryness of the corners that give off water.
        self.velocity = if_wet - (shares * g).sum(axis=0) * fall

    def at_corners(self, values: Array) -> Array:
        return np.asarray(with_halo(self._space, values)[self._nodes])

    def _summed(self, at_corners: Array) -> Array:
        return summed_over_ranks(self._space, self._nodes, at_corners)

"""Darcy flow in rock whose axes are those of the blocks, with no velocity stored.

Each component of ∇p_h is constant along its own axis, so its 24 values in a cell are the slopes
along 12 edges. The force f - ∇p_h has as few, and u_h is that force times a diagonal mobility.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Selection, chunks, picked
from forchheimer.fem.nodes import with_halo
from forchheimer.mesh.hexahedra import EDGES, Hexahedra
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.blocks.gradient import TrilinearGradient


@dataclass(frozen=True, eq=False, kw_only=True)
class _Scaled(Polynomial):
    #: [row, cell]: what the stored rows are multiplied by, in groups of equal size.
    factors: Array

    def distinct(self, some: Selection) -> Array:
        factors = picked(self.factors, some)
        return picked(self.stored, some) * factors.repeat(len(self.stored) // len(factors), axis=0)


class EdgeFlow:
    """A `DarcyFlow`. The `mobility` is the diagonal of R⁻¹, as [axis, cell]."""

    def __init__(self, gradient: TrilinearGradient, cells: Hexahedra, mobility: Array) -> None:
        self._gradient, self._cells = gradient, cells
        self._along_edges = np.zeros((12, len(cells)))
        #: f - ∇p_h and u_h. Both follow each change.
        self.driving_force = Polynomial(1, self._along_edges, EDGES)
        self.velocity = _Scaled(1, self._along_edges, EDGES, factors=mobility)

    def restart(self, force: Array, pressure: Array) -> None:
        self._along_edges.reshape(3, 4, -1)[:] = force
        self.follow(pressure)

    def follow(self, pressure_change: Array) -> tuple[float, float]:
        """The norms are taken by a rule on the edges."""
        values, cubes = with_halo(self._gradient.space, pressure_change), np.zeros(2)
        for at in chunks(len(self._cells), 2048):
            slopes = self._gradient.along_edges(values, at)
            self._along_edges[:, at] -= slopes
            mobility = self.velocity.factors[:, None, at]
            for number, force in enumerate((slopes, self._along_edges[:, at])):
                speeds = np.abs(mobility * force.reshape(3, 4, -1)).reshape(12, -1)
                cubes[number] += (speeds * speeds * speeds).sum(axis=0) @ self._cells.volumes[at]
        change, speed = np.cbrt(self._cells.mesh.comm.allreduce(cubes) / 4)
        return float(change), float(speed)

"""The best value that a solve on blocks can give without a certificate.

In rough rock the trilinear pressure lets too much fluid through, and the two-point flux too little,
by about as much. Every answer is linear in the solution, so it is read from the mean of the two.
"""

from __future__ import annotations

from functools import cached_property

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.physics.convexity import Uncertainty
from forchheimer.quadrature.polynomials import assembled
from forchheimer.schemes.scheme import Scheme
from forchheimer.solver.solution import Solution
from forchheimer.solver.step import add_to_pressure


class Blend(Solution):
    """Halfway from a solution to its equilibrated flux σ, whose pressure is p_h + μ."""

    discrete: Scheme

    def __init__(self, solution: Solution) -> None:
        reconstruction = Reconstruction(solution, Uncertainty())
        reconstruction.equilibrate.release()
        self._solution, self._flux = solution, reconstruction.flux
        self.problem, self.discrete = solution.problem, reconstruction.discrete
        self.pressure, self.terminals = reconstruction.pressure, solution.terminals
        in_links = zip(self.discrete.links, solution.link_flows, self._flux.in_links, strict=True)
        self.link_flows = [(flow + links.at_points(other)) / 2 for links, flow, other in in_links]
        assert self._flux.multipliers
        in_cells, at_terminals = self._flux.multipliers
        add_to_pressure(self, self._at_nodes(in_cells, at_terminals) / 2, at_terminals / 2)

    @cached_property
    def outflow(self) -> Array:
        return (self._solution.outflow + self.discrete.outflow_of(self._flux.field)) / 2

    @cached_property
    def velocity(self) -> fd.Function:
        fields = self._solution.velocity_field(), self._flux.field
        return self.discrete.as_function(np.add(*(x.at_nodes() for x in fields)) / 2)

    def _at_nodes(self, in_cells: Array, at_terminals: Array) -> Array:
        """The mean of μ around each node, unless its pressure is given or is a terminal's."""
        cells, pieces = self.discrete.data.cells, self.discrete.pieces
        sums, volumes = (
            assembled(self.discrete.pressure_space, cells, np.broadcast_to(x, cells.vertices.shape))
            for x in (cells.volumes * in_cells[: len(cells)], cells.volumes)
        )
        means = np.divide(sums, volumes, out=sums, where=volumes > 0)
        is_tied = pieces.tied_to >= 0
        means[is_tied] = at_terminals[pieces.tied_to[is_tied]]
        return np.where(pieces.fixed, 0.0, means)

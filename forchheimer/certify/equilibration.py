"""Solves (23): the Raviart-Thomas field that conserves mass and is nearest to a given one.

The problem is hybridised. On each cell the field is fixed by its flows F through the facets, which
are given by (24) in terms of multipliers μ on the facets. The multipliers make the flows of
neighbouring cells agree, and are the only unknowns that are solved for. All fields include the
thickness.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.certify.facet_system import FacetSystem
from forchheimer.fem.cells import count_cells, total
from forchheimer.fem.garbage import free_garbage
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.assembly.kernels import KernelDiscretisation

_MOST_SOLVES = 4


@dataclass(frozen=True, eq=False)
class EquilibratedFlux:
    field: Polynomial
    #: The sum of what it fails to conserve, which the linear solver has left.
    mass_defect: float
    #: Through the whole domain.
    typical_flow: float


class Equilibrator(ABC):
    """For fields whose normal part has this `degree` on each facet."""

    def __init__(self, discrete: KernelDiscretisation, degree: int) -> None:
        self._discrete, self._cells = discrete, discrete.data.cells
        #: ∇λ, for the barycentric coordinates λ.
        self._gradients = self._cells.gradients
        self._space = fd.FunctionSpace(discrete.mesh, "HDiv Trace", degree)
        #: [flow, cell]: the multiplier that belongs to each flow.
        self._nodes = self._space.cell_node_map().values.T
        #: The nodes that have no flow.
        self._idle: Any = False

    def __call__(
        self, force: Array, source: Array, given_flows: Array, tolerance: float
    ) -> EquilibratedFlux:
        """`force` is the y of (23), and `source` holds ∫ b λ as [corner, cell].

        Equation (25) is solved for a correction, until the flows agree or stop improving.
        """
        mesh, cells = self._discrete.mesh, self._cells
        flows = np.empty(self._nodes.shape)
        for at in chunks(len(cells)):
            flows[:, at] = self._free_flows(force[..., at], source[:, at], at)
        cells_across, previous_defect = count_cells(mesh) ** (1 / cells.dimension), np.inf
        for solves in range(_MOST_SOLVES + 1):
            jumps = summed_over_ranks(self._space, self._nodes, flows) - given_flows
            defect, imbalance = self._system.measure(jumps)
            typical_flow = total(mesh, np.abs(flows)) / cells_across
            aim = typical_flow * (1e-13 if self._system.is_direct else tolerance)
            if defect <= aim or not defect < previous_defect / 10 or solves == _MOST_SOLVES:
                break
            multipliers, previous_defect = self._system.solve(jumps, aim / defect / 10), defect
            for at in chunks(len(cells)):
                on_cells = multipliers[self._nodes[:, at]]
                on_cells -= on_cells[-1].copy()  # a constant changes no flow, and would cost digits
                flows[:, at] = self._corrected(flows[:, at], on_cells, source[:, at], at)
        return EquilibratedFlux(self._field(flows, source), defect + imbalance, typical_flow)

    def release(self) -> None:
        vars(self).pop("_system", None)
        free_garbage(self._discrete.mesh)

    @cached_property
    def _system(self) -> FacetSystem:
        return FacetSystem(self._discrete.problem, self._space, self._idle, self._cell_matrices)

    @abstractmethod
    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        """The flows of the projections of these outward fluxes: the right side of (25)."""

    @abstractmethod
    def _free_flows(self, force: Array, source: Array, at: slice) -> Array:
        """F⁰ in (24): the flows that each cell has where the multipliers are zero."""

    @abstractmethod
    def _corrected(self, flows: Array, multipliers: Array, source: Array, at: slice) -> Array:
        """F - S μ, as in (24), with its sum restored to ∫ b so that round-off loses no mass."""

    @abstractmethod
    def _cell_matrices(self, at: slice) -> Array:
        """S in (24), as [flow, multiplier, cell]."""

    @abstractmethod
    def _field(self, flows: Array, source: Array) -> Polynomial:
        """The field that has these flows and this source."""

"""Finds the Raviart-Thomas velocity that conserves mass and is nearest to a given one.

On each cell it is fixed by its `flows` through the facets. They are made continuous by
multipliers, the only unknowns that are solved for. All fields include the thickness.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.bound.facet_system import FacetSystem
from forchheimer.fem.cells import Array, count_cells, total
from forchheimer.fem.garbage import free_garbage
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.fem.simplices import chunks
from forchheimer.sampling.polynomials import Polynomial
from forchheimer.sampling.sampler import Sampler
from forchheimer.scheme.discrete import Discretisation

_MOST_SOLVES = 4


@dataclass(frozen=True, eq=False)
class Flux:
    field: Polynomial
    #: The sum of what it fails to conserve, and a typical flow through the domain.
    defect: float
    scale: float


class Equilibrator(ABC):
    """Minimises ∫ σ·Bσ / 2 - push·σ, with a σ·n of this `degree` on each facet."""

    def __init__(self, discrete: Discretisation, degree: int) -> None:
        self._discrete, self._cells = discrete, discrete.data.cells
        self._gradients = self._cells.gradients
        self._space = fd.FunctionSpace(discrete.mesh, "HDiv Trace", degree)
        #: [flow, cell]
        self._nodes = self._space.cell_node_map().values.T
        #: The nodes that have no flow.
        self._idle: Any = False

    def __call__(self, push: Array, source: Array, given: Array, tolerance: float) -> Flux:
        """`source` holds ∫ b λ, [corner, cell]; `given` comes from `boundary_flows`."""
        mesh, cells = self._discrete.mesh, self._cells
        flows = np.empty(self._nodes.shape)
        for at in chunks(len(cells)):
            flows[:, at] = self._unjoined(push[..., at], source[:, at], at)
        across, previous = count_cells(mesh) ** (1 / cells.dimension), np.inf
        for solves in range(_MOST_SOLVES + 1):
            jumps = summed_over_ranks(self._space, self._nodes, flows) - given
            defect, imbalance = self._system.measure(jumps)
            scale = total(mesh, np.abs(flows)) / across
            aim = scale * (1e-13 if self._system.is_direct else tolerance)
            if defect <= aim or not defect < previous / 10 or solves == _MOST_SOLVES:
                break
            multipliers, previous = self._system.solve(jumps, aim / defect / 10), defect
            for at in chunks(len(cells)):
                local = multipliers[self._nodes[:, at]]
                flows[:, at] = self._lowered(flows[:, at], local - local[-1], source[:, at], at)
        return Flux(self._field(flows, source), defect + imbalance, scale)

    def release(self) -> None:
        vars(self).pop("_system", None)
        free_garbage(self._discrete.mesh)

    @cached_property
    def _system(self) -> FacetSystem:
        return FacetSystem(self._discrete, self._space, self._idle, self._matrices)

    @abstractmethod
    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        """The flows of the projections of these outward fluxes."""

    @abstractmethod
    def _unjoined(self, push: Array, source: Array, at: slice) -> Array:
        """The flows that each cell would have on its own."""

    @abstractmethod
    def _lowered(self, flows: Array, multipliers: Array, source: Array, at: slice) -> Array:
        """What these multipliers leave of the flows."""

    @abstractmethod
    def _matrices(self, at: slice) -> Array:
        """[flow, multiplier, cell]: by how much each multiplier lowers each flow."""

    @abstractmethod
    def _field(self, flows: Array, source: Array) -> Polynomial: ...

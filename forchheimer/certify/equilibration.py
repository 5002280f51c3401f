"""Solves (23): the Raviart-Thomas field that conserves mass and is nearest to a given one.

The problem is hybridised. On each cell the field is fixed by its flows F through the facets, which
are given by (24) in terms of multipliers μ on the facets. The multipliers make the flows of
neighbouring cells agree, and are the only unknowns that are solved for. All fields include the
thickness. A link takes flows of its own from the multipliers beside it: see hybrid_link.py.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.certify.facet_system import FacetSystem
from forchheimer.certify.hybrid_link import HybridLink, to_moments
from forchheimer.fem.cells import count_cells, total
from forchheimer.fem.coupling import withdrawn
from forchheimer.fem.garbage import free_garbage
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.assembly.kernels import KernelDiscretisation
from forchheimer.solver.links.link import DiscreteLink

_MOST_SOLVES = 4


@dataclass(frozen=True, eq=False)
class EquilibratedFlux:
    field: Polynomial
    #: The sum of what it fails to conserve, which the linear solver has left.
    mass_defect: float
    #: Through the whole domain.
    typical_flow: float
    #: τ in each link.
    in_links: Sequence[Polynomial] = ()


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
        self._links: list[HybridLink] = []

    def attach(self, link: DiscreteLink, conductance: Array) -> None:
        """`conductance` is the integral of 1 / H over each of the link's elements."""
        nodes, shares, is_open = self._beside(link)
        count = shares.shape[1]
        # Equation (35). A constant drives equal flows at all corners.
        conductances = np.full((count, count, 1), 1 / count**2) * conductance
        if is_open is not None and not link.is_in_cells:
            whole = ((count + 1) * np.eye(count)[..., None] - 1) / count
            on_axis = is_open * is_open[:, None]
            conductances = np.where(is_open.all(axis=0), whole, on_axis) * conductance
        coupling = replace(link.coupling, nodes=nodes)
        self._links.append(HybridLink(link, coupling, shares, conductances, is_open))

    def __call__(
        self,
        force: Array,
        source: Array,
        given_flows: Array,
        tolerance: float,
        targets: Array | float = 0.0,
        rates: Array | float = 0.0,
    ) -> EquilibratedFlux:
        """`force` is the y of (23), and `source` holds ∫ b λ as [corner, cell].

        The links' flows are to be near the `targets` at their points, and to add up to the `rates`
        at terminals. Equation (25) is solved for a correction, until the flows agree or stop
        improving.
        """
        mesh, cells, links = self._discrete.mesh, self._cells, self._links
        at_points = self._discrete.links.each(targets + 0 * self._discrete.links.weights)
        link_flows = [x.flows_of(target) for x, (_, target) in zip(links, at_points, strict=True)]
        # A well's total in each cell is still to be found, but its slope is kept.
        inner_source = self._less_wells(source, [x - x.mean(axis=0) for x in link_flows])
        flows = np.empty(self._nodes.shape)
        for at in chunks(len(cells)):
            flows[:, at] = self._free_flows(force[..., at], inner_source[:, at], at)
        cells_across, previous_defect = count_cells(mesh) ** (1 / cells.dimension), np.inf
        for solves in range(_MOST_SOLVES + 1):
            taken = [x.taken(own) for x, own in zip(links, link_flows, strict=True)]
            from_nodes, from_terminals = withdrawn(self._space, [x.coupling for x in links], taken)
            jumps = summed_over_ranks(self._space, self._nodes, flows) - given_flows - from_nodes
            at_terminals = -from_terminals - rates
            defect, imbalance = self._system.measure(jumps, at_terminals)
            typical_flow = total(mesh, np.abs(flows)) / cells_across
            typical_flow += sum(total(mesh, np.abs(own)) for own in link_flows)
            aim = typical_flow * (1e-13 if self._system.is_direct else tolerance)
            if defect <= aim or not defect < previous_defect / 10 or solves == _MOST_SOLVES:
                break
            multipliers, at_terminals = self._system.solve(jumps, at_terminals, aim / defect / 10)
            previous_defect = defect
            for at in chunks(len(cells)):
                on_cells = multipliers[self._nodes[:, at]]
                on_cells -= on_cells[-1].copy()  # a constant changes no flow, and would cost digits
                flows[:, at] = self._corrected(flows[:, at], on_cells, inner_source[:, at], at)
            for link, own in zip(links, link_flows, strict=True):
                own += link.driven(multipliers, at_terminals)
        for well, own in zip(self._discrete.links, taken, strict=True):
            if well.is_in_cells:
                flows[:, well.simplices.cells] -= own
        field = self._field(flows, self._less_wells(source, link_flows))
        in_links = [x.field(own) for x, own in zip(links, link_flows, strict=True)]
        return EquilibratedFlux(field, defect + imbalance, typical_flow, in_links)

    def _less_wells(self, source: Array, link_flows: list[Array]) -> Array:
        """The moments of b - τ."""
        pairs = zip(self._discrete.links, link_flows, strict=True)
        wells = [(x.simplices.cells, own) for x, own in pairs if x.is_in_cells]
        source = np.array(source) if wells else source
        for cells, flows in wells:
            source[:, cells] -= to_moments(flows)
        return source

    def release(self) -> None:
        vars(self).pop("_system", None)
        free_garbage(self._discrete.mesh)

    @cached_property
    def _system(self) -> FacetSystem:
        problem = self._discrete.problem
        return FacetSystem(problem, self._space, self._idle, self._cell_matrices, self._links)

    @abstractmethod
    def _beside(self, link: DiscreteLink) -> tuple[Any, Array, Array | None]:
        """The nodes of its multipliers, and the `shares` and `is_open` of a `HybridLink`."""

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

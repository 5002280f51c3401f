"""Solves (23) on simplices, in its hybridised form.

On each cell the field is fixed by its flows F through the facets, which are given by (24) in terms
of multipliers μ on the facets. The multipliers make the flows of neighbouring cells agree, and are
the only unknowns that are solved for. A link takes flows of its own from the multipliers beside
it: see hybrid_link.py and hybrid_fracture.py.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Indices, chunks
from forchheimer.fem.cells import count_cells, total
from forchheimer.fem.coupling import withdrawn
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.geometry import Simplices
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.equilibration import EquilibratedFlux, Equilibrator
from forchheimer.schemes.fractures import Fractures
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links
from forchheimer.schemes.simplices.facet_system import FacetSystem
from forchheimer.schemes.simplices.hybrid_fracture import HybridFracture, ridge_terminals
from forchheimer.schemes.simplices.hybrid_link import HybridLink, to_moments


class Hybridised(Equilibrator):
    """For fields whose normal part has this `degree` on each facet."""

    def __init__(self, discrete: KernelDiscretisation, degree: int) -> None:
        super().__init__(discrete)
        assert isinstance(discrete.data.cells, Simplices)
        self._cells = discrete.data.cells
        #: ∇λ, for the barycentric coordinates λ.
        self._gradients = self._cells.gradients
        self._space = fd.FunctionSpace(discrete.mesh, "HDiv Trace", degree)
        #: [flow, cell]: the multiplier that belongs to each flow.
        self._nodes = self._space.cell_node_map().values.T
        #: The nodes that have no flow.
        self._idle: Any = False
        self._links: list[HybridLink] = []
        #: The terminals of each conductor of fractures, and how many they add to the problem's.
        fractures = [x for x in discrete.links if isinstance(x, Fractures)]
        ridges, self._added = ridge_terminals(discrete.problem, fractures) if fractures else ([], 0)
        self._ridges: dict[Links, Indices] = dict(zip(fractures, ridges, strict=True))

    def attach(self, link: Links, conductance: Array) -> None:
        nodes, shares, is_open = self._beside(link)
        if link in self._ridges:
            self._links.append(HybridFracture.of(link, conductance, nodes, self._ridges[link]))
            return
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
        targets: Sequence[Array],
        rates: Array,
    ) -> EquilibratedFlux:
        mesh, cells, links = self._discrete.mesh, self._cells, self._links
        rates = np.r_[rates, np.zeros(self._added)]
        link_flows = [x.flows_of(target) for x, target in zip(links, targets, strict=True)]
        # A well's total in each cell is still to be found, but its slope is kept.
        inner_source = self._less_wells(source, [x - x.mean(axis=0) for x in link_flows])
        flows = np.empty(self._nodes.shape)
        for at in chunks(len(cells)):
            flows[:, at] = self._free_flows(force[..., at], inner_source[:, at], at)
        cells_across = count_cells(mesh) ** (1 / cells.dimension)

        def imbalance() -> tuple[Array, Array, float]:
            taken = [x.taken(own) for x, own in zip(links, link_flows, strict=True)]
            from_nodes, from_terminals = withdrawn(
                self._space, [x.coupling for x in links], taken, len(rates)
            )
            jumps = summed_over_ranks(self._space, self._nodes, flows) - given_flows - from_nodes
            typical_flow = total(mesh, np.abs(flows)) / cells_across
            typical_flow += sum(total(mesh, np.abs(own)) for own in link_flows)
            return jumps, -from_terminals - rates, typical_flow

        def correct(multipliers: Array, at_terminals: Array) -> None:
            for at in chunks(len(cells)):
                on_cells = multipliers[self._nodes[:, at]]
                on_cells -= on_cells[-1].copy()  # a constant changes no flow, and would cost digits
                flows[:, at] = self._corrected(flows[:, at], on_cells, inner_source[:, at], at)
            for link, own in zip(links, link_flows, strict=True):
                own += link.driven(multipliers, at_terminals)

        defect, typical_flow = self._balance.restore(imbalance, correct, tolerance)
        for hybrid, own in zip(links, link_flows, strict=True):
            if hybrid.link.is_in_cells:
                np.subtract.at(flows.T, hybrid.link.entities.cells, hybrid.taken(own).T)
        field = self._field(flows, self._less_wells(source, link_flows))
        in_links = [x.field(own) for x, own in zip(links, link_flows, strict=True)]
        return EquilibratedFlux(field, defect, typical_flow, in_links)

    def _less_wells(self, source: Array, link_flows: list[Array]) -> Array:
        """The moments of b - τ."""
        pairs = zip(self._discrete.links, link_flows, strict=True)
        wells = [(x.entities.cells, own) for x, own in pairs if x.is_in_cells]
        source = np.array(source) if wells else source
        for cells, flows in wells:
            np.subtract.at(source.T, cells, to_moments(flows).T)
        return source

    def _assemble(self) -> FacetSystem:
        problem, terminals = self._discrete.problem, len(self._discrete.rates) + self._added
        return FacetSystem(
            problem, self._space, self._idle, self._cell_matrices, self._links, terminals
        )

    @abstractmethod
    def _beside(self, link: Links) -> tuple[Any, Array, Array | None]:
        """The nodes of its multipliers, and the `shares` and `is_open` of a `HybridLink`."""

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

"""Solves (23) on a mesh of blocks, for the Raviart-Thomas field of the lowest order.

That field has one flow through each face. With the diagonal of H and the trapezoidal rule, (23)
couples no face to another, and becomes the two-point scheme. Each pass solves that scheme for the
residual (37) of the true problem.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.arrays.matrices import times
from forchheimer.certify.balance import Balance
from forchheimer.certify.equilibration import EquilibratedFlux, Equilibrator
from forchheimer.certify.finite_volumes import Connection, FiniteVolumes, Flows
from forchheimer.fem.cells import total
from forchheimer.mesh.hexahedra import ENDS, SIDE_AXES
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.solver.assembly.blocks import BlockDiscretisation
from forchheimer.solver.links.link import DiscreteLink

# On real rock the second pass narrows an interval by 4%, and a third by less than 1%. Only the last
# one has to conserve mass.
_FIRST_TOLERANCE = 1e-2
#: [side, 1]: the sign of each side's outward normal.
_SIGNS = np.tile([-1.0, 1.0], 3)[:, None]
#: [axis, moment, corner]: for the means of y and of ξ y, in a cell where ξ goes from -1 to 1.
_MOMENTS = np.stack([np.ones(ENDS.shape), (2 * ENDS - 1) / 3], axis=1) / 8


def moments_of(at_corners: Array) -> Array:
    """[axis, moment, cell]: all that (37) needs of a trilinear y."""
    return _MOMENTS @ at_corners


class TwoPoint(Equilibrator):
    """The `weight` H is constant on each cell, as b is. So is g on each face."""

    def __init__(self, discrete: BlockDiscretisation, weight: Array) -> None:
        super().__init__(discrete)
        self._cells = cells = discrete.cells
        self._weight, self._diagonal = weight, np.einsum("aapn->an", weight)
        self._volumes = FiniteVolumes(cells, self._diagonal)
        rated = enumerate(discrete.problem.rate_markers, len(discrete.links.rates))
        #: The boundaries with a given pressure, and then each that has a total rate.
        self._boundaries = [
            Connection(cells.boundary(discrete.problem.pressure_markers)),
            *(Connection(cells.boundary(markers), terminal) for terminal, markers in rated),
        ]
        self._volumes.connections += self._boundaries

    def attach(self, link: DiscreteLink, conductance: Array) -> None:
        connection = Connection(link.entities, link.coupling.terminal, 1 / conductance)
        self._volumes.connections.append(connection)

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        """[side, cell]"""
        flows = np.zeros((6, len(self._cells)))
        for sampler in samplers:
            facets = sampler.entities
            flows[facets.sides, facets.cells] += sampler.integrate(the_field, degree)
        return flows

    def as_force(self, field: Polynomial) -> Array:
        force = np.empty((3, 2, len(self._cells)))
        for at in chunks(len(self._cells), 2048):
            force[..., at] = moments_of(field.on(at))
        return force

    def __call__(
        self,
        force: Array,
        source: Array,
        given_flows: Array,
        tolerance: float,
        targets: Array | float = 0.0,
        rates: Array | float = 0.0,
    ) -> EquilibratedFlux:
        volumes, links = self._volumes, self._discrete.links
        # Through a boundary that has a total rate, only the total is given.
        totals = [total(self._cells.mesh, x.on_faces(given_flows)) for x in self._boundaries[1:]]
        flows = Flows(given_flows.copy(), [np.zeros(len(x.entities)) for x in volumes.connections])
        for x in self._boundaries:
            flows.faces[x.entities.sides, x.entities.cells] = 0
        aims: list[Array | float] = [0.0] * len(self._boundaries)
        aims += [link.integrals(own) for link, own in links.each(targets + 0 * links.weights)]
        rates = np.r_[rates + 0 * links.rates, totals]
        imbalance = partial(volumes.imbalance, flows, source.sum(axis=0), rates)

        for own_tolerance in (_FIRST_TOLERANCE, tolerance):
            residuals = self._residuals(flows.faces, force)
            along_connections = [
                x.resistances * (aim - own) + x.on_faces(residuals)
                for x, aim, own in zip(volumes.connections, aims, flows.connections, strict=True)
            ]
            residuals -= volumes.beyond(residuals)
            volumes.drive(flows, residuals, along_connections)
            del residuals  # multigrid is about to need the room
            defect, typical_flow = self._balance.restore(
                imbalance, partial(volumes.correct, flows), own_tolerance
            )

        in_links = [
            Polynomial(0, (own / link.entities.volumes)[None, None])
            for link, own in zip(links, flows.connections[len(self._boundaries) :], strict=True)
        ]
        return EquilibratedFlux(self._field(flows.faces), defect, typical_flow, in_links)

    def _residuals(self, flows: Array, force: Array) -> Array:
        """Equation (37), as [side, cell]."""
        cells, residuals = self._cells, np.empty(flows.shape)
        for at in chunks(len(cells), 4096):
            low, high = (flows[end::2, at] / cells.areas[:, at] for end in (0, 1))
            even = force[:, 0, at] - times(self._weight[..., at], (high - low)[:, None] / 2)[:, 0]
            odd = force[:, 1, at] - self._diagonal[:, at] * (high + low) / 6
            half_widths = cells.widths[SIDE_AXES, at] / 2
            residuals[:, at] = half_widths * (_SIGNS * even[SIDE_AXES] + odd[SIDE_AXES])
        return residuals

    def _field(self, flows: Array) -> Polynomial:
        """Each component is linear along its own axis, and constant along the others."""
        on_sides = _SIGNS * flows / self._cells.areas[SIDE_AXES]
        return Polynomial(1, on_sides, rows=2 * np.arange(3)[:, None] + ENDS)

    def _assemble(self) -> Balance:
        return self._volumes.assemble()

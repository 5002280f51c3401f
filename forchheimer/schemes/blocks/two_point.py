"""Solves (23) on a mesh of blocks, for the Raviart-Thomas field of the lowest order.

That field has one flow through each face. With the diagonal of H and the trapezoidal rule, (23)
couples no face to another, and becomes the two-point scheme. Each pass solves that scheme for the
residual (37) of the true problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.arrays.matrices import times
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.hexahedra import ENDS, SIDE_AXES, Hexahedra
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.schemes.balance import Balance
from forchheimer.schemes.blocks.finite_volumes import Connection, FiniteVolumes, Flows
from forchheimer.schemes.equilibration import EquilibratedFlux, Equilibrator
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links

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

    def __init__(self, discrete: KernelDiscretisation, cells: Hexahedra, weight: Array) -> None:
        super().__init__(discrete)
        self._cells, self._weight, self._diagonal = cells, weight, np.einsum("aapn->an", weight)
        self._volumes = FiniteVolumes(cells, self._diagonal, len(discrete.rates))
        problem = discrete.problem
        parts = [cells.boundary(x) for x in (problem.pressure_markers, *problem.rate_markers)]
        terminals = np.repeat(np.arange(len(parts)) - 1, [len(part) for part in parts])
        #: The faces that have a given pressure, or a total rate.
        self._boundary = Connection(Entities.joined(parts), terminals)
        self._volumes.connections.append(self._boundary)

    def attach(self, link: Links, conductance: Array) -> None:
        connection = Connection(link.entities, link.coupling.terminals, 1 / conductance)
        self._volumes.connections.append(connection)

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        """The flows are through each face, as [side, cell]."""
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
        targets: Sequence[Array],
        rates: Array,
    ) -> EquilibratedFlux:
        volumes, links, boundary = self._volumes, self._discrete.links, self._boundary
        # Where a boundary has a terminal, only the total of the given flows counts.
        totals = np.bincount(boundary.terminals + 1, boundary.on_faces(given_flows), len(rates) + 1)
        rates = rates + self._cells.mesh.comm.allreduce(totals[1:].astype(float))
        flows = Flows(given_flows.copy(), [np.zeros(len(x.entities)) for x in volumes.connections])
        flows.faces[boundary.entities.sides, boundary.entities.cells] = 0
        aims: list[Any] = [0.0, *(x.integrals(own) for x, own in zip(links, targets, strict=True))]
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
            for link, own in zip(links, flows.connections[1:], strict=True)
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

"""Solves (23) on a mesh of blocks, for the Raviart-Thomas field of the lowest order.

That field has one flow through each face. With the diagonal of H and the trapezoidal rule, (23)
couples no face to another, and becomes the two-point scheme. Each pass solves that scheme for the
residual (37) of the true problem. Where H is far from diagonal, it preconditions conjugate
gradients.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.arrays.matrices import inverted, times
from forchheimer.fem.cells import largest
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.hexahedra import ENDS, SIDE_AXES, Hexahedra
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.schemes.balance import Balance
from forchheimer.schemes.blocks.finite_volumes import Connection, FiniteVolumes, Flows, Multipliers
from forchheimer.schemes.equilibration import EquilibratedFlux, Equilibrator
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links

# On real rock the second pass narrows an interval by 4%, and a third by less than 1%. Only the last
# one has to conserve mass.
_FIRST_TOLERANCE = 1e-2
# One more pass is enough once the residual that it could remove is this share of all that is left.
_REMOVABLE, _MOST_STEPS = 0.25, 200
_ROUND_OFF = 1e-10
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
        multipliers = volumes.no_multipliers()
        restore = partial(self._restore, flows, multipliers, source.sum(axis=0), rates)
        descent = partial(self._descent, flows, multipliers, force, aims)

        flows.add(descent()[0])
        restore(_FIRST_TOLERANCE)
        step, is_last = descent()
        if not is_last:
            restore(tolerance)
            step = self._conjugate_gradients(flows, multipliers, descent, tolerance)
        flows.add(step)
        del step
        defect, typical_flow = restore(tolerance)

        in_links = [
            Polynomial(0, (own / link.entities.volumes)[None, None])
            for link, own in zip(links, flows.connections[1:], strict=True)
        ]
        pressures = multipliers.in_cells, multipliers.at_terminals
        return EquilibratedFlux(self._field(flows.faces), defect, typical_flow, in_links, pressures)

    def _restore(
        self, flows: Flows, multipliers: Multipliers, source: Any, rates: Array, tolerance: float
    ) -> tuple[float, float]:
        """Makes the flows conserve mass, and adds the multipliers that do that to those given."""

        def correct(in_cells: Array, at_terminals: Array) -> None:
            flows.add(self._volumes.pushed_by(Multipliers(in_cells, at_terminals)))
            multipliers.in_cells += in_cells
            multipliers.at_terminals += at_terminals

        imbalance = partial(self._volumes.imbalance, flows, source, rates)
        return self._balance.restore(imbalance, correct, tolerance)

    def _descent(
        self, flows: Flows, multipliers: Multipliers, force: Array, aims: Sequence[Any]
    ) -> tuple[Flows, bool]:
        """The flows that the residual and the multipliers drive, and whether those are small."""
        volumes, residuals = self._volumes, self._residuals(flows.faces, force)
        in_links = zip(volumes.connections, aims, flows.connections, strict=True)
        step = volumes.driven_by(
            residuals, [x.resistances * (aim - own) for x, aim, own in in_links]
        )
        left = volumes.power_under(residuals)
        del residuals
        step.add(volumes.pushed_by(multipliers))
        removable = volumes.power(step, step)
        allowed = _REMOVABLE * left + _ROUND_OFF**2 * volumes.power(flows, flows)
        return step, not self._turning * removable > allowed

    def _conjugate_gradients(
        self,
        flows: Flows,
        multipliers: Multipliers,
        descent: Callable[[], tuple[Flows, bool]],
        tolerance: float,
    ) -> Flows:
        """Moves flows that conserve mass towards the solution, and returns their last `descent`."""
        volumes, no_force = self._volumes, np.broadcast_to(0.0, (3, 2, len(self._cells)))
        direction, last_power = None, 0.0
        for _ in range(_MOST_STEPS):
            step, is_last = descent()
            if is_last:
                return step
            self._restore(step, multipliers, 0.0, 0 * multipliers.at_terminals, tolerance)
            if not (power := volumes.power(step, step)) > 0:
                break
            if direction:
                step.add(direction, power / last_power)
            direction, last_power = step, power
            in_links = zip(volumes.connections, step.connections, strict=True)
            resisted = volumes.driven_by(
                -self._residuals(step.faces, no_force), [x.resistances * own for x, own in in_links]
            )
            flows.add(direction, power / volumes.power(direction, resisted))
        return descent()[0]

    @cached_property
    def _turning(self) -> float:
        """About how many times less H can resist a flow than its diagonal does."""
        weights = (self._weight[..., at] for at in chunks(len(self._cells)))
        most = [np.einsum("aapn,aapn->n", x, inverted(x)).max() for x in weights]
        return largest(self._cells.mesh, np.array([3.0, *most])) / 3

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

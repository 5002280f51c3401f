"""Solves (23) on a mesh of blocks, by two-point finite volumes.

The field is Raviart-Thomas of the lowest order: it has one flow F through each face. With the
diagonal of H and the trapezoidal rule, (23) couples a face to no other. Each half of a cell is then
a resistor, by (37), and the only unknown of a cell is a multiplier μ at its centre. All that joins
a cell to the outside is a `Connection`.
"""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import times
from forchheimer.certify.balance import Balance
from forchheimer.certify.equilibration import EquilibratedFlux, Equilibrator
from forchheimer.fem.cells import broken_space, cell_field, total
from forchheimer.fem.coupling import Coupling, coupling_matrix, withdrawn
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.linear_fields import to_nodes
from forchheimer.fem.nodes import with_halo
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import preset_options
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.hexahedra import ENDS
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.solver.assembly.blocks import BlockDiscretisation
from forchheimer.solver.links.link import DiscreteLink

#: [side, 1]: the sign of each side's outward normal, and for each side its axis.
_SIGNS, _AXES = np.tile([-1.0, 1.0], 3)[:, None], np.arange(6) // 2
#: [axis, node]: the coordinates ξ of the Gauss points, in a cell that goes from -1 to 1.
_GAUSS_POINTS = to_nodes(2.0 * ENDS.T - 1).T
import os

PASSES = int(os.environ.get("PASSES", 2))


def two_point_form(conductances: fd.Function) -> fd.Form:
    """Σ T [μ] [ν] over the interior faces, for functions that are constant on each cell.

    `conductances` has, along each axis, that of half a cell for a unit of area. T is that of two
    halves in series.
    """
    mesh = conductances.function_space().mesh()
    space, normal = broken_space(mesh), fd.FacetNormal(mesh)
    across = sum(conductances[axis] * normal[axis] ** 2 for axis in range(3))
    in_series = across("+") * across("-") / fd.max_value(2 * fd.avg(across), 1e-300)
    faces = fd.dS_h(mesh, degree=0) + fd.dS_v(mesh, degree=0)
    return in_series * fd.jump(fd.TrialFunction(space)) * fd.jump(fd.TestFunction(space)) * faces


@dataclass(frozen=True, eq=False)
class Connection:
    """From some cells to a given pressure or to a terminal: a boundary, a link, or both."""

    entities: Entities
    terminal: int | None
    #: For each entity: that of the link, and that of the link and half of the cell in series.
    link_resistances: Array | float
    resistances: Array

    @property
    def coupling(self) -> Coupling:
        return Coupling(self.entities.cells[None], terminal=self.terminal)


class TwoPoint(Equilibrator):
    """The `weight` H is constant on each cell, as b is. So is g on each face."""

    def __init__(self, discrete: BlockDiscretisation, weight: Array) -> None:
        self._discrete, self._cells, self._weight = discrete, discrete.cells, weight
        self._space, cells = broken_space(discrete.mesh), discrete.cells
        self._neighbours = cells.neighbours()
        #: [axis, cell]
        self._areas = cells.widths.prod(axis=0) / cells.widths
        self._diagonal = np.einsum("aapn->an", weight)
        #: [side, cell]: the ρ of (37), and the T of each face that has a cell beyond it.
        self._halves = (cells.widths * self._diagonal / (2 * self._areas))[_AXES]
        self._transmissibilities = (self._neighbours >= 0) / (
            self._halves + self._beyond(self._halves)
        )
        problem, first = discrete.problem, len(discrete.links.rates)
        self._rated = [
            self._connection(cells.boundary(markers), terminal, 0.0)
            for terminal, markers in enumerate(problem.rate_markers, first)
        ]
        self._held = self._connection(cells.boundary(problem.pressure_markers), None, 0.0)
        self._links: list[Connection] = []

    def attach(self, link: DiscreteLink, conductance: Array) -> None:
        self._links.append(self._connection(link.entities, link.coupling.terminal, 1 / conductance))

    def boundary_flows(self, samplers: list[Sampler], degree: int) -> Array:
        """[side, cell]"""
        flows = np.zeros(self._halves.shape)
        for sampler in samplers:
            flows[sampler.entities.sides, sampler.entities.cells] += sampler.integrate(
                the_field, degree
            )
        return flows

    def __call__(
        self,
        force: Array,
        source: Array,
        given_flows: Array,
        tolerance: float,
        targets: Array | float = 0.0,
        rates: Array | float = 0.0,
    ) -> EquilibratedFlux:
        mesh, links, source = self._discrete.mesh, self._discrete.links, source.sum(axis=0)
        # Through a boundary that has a total rate, only the total is given.
        totals = [total(mesh, given_flows[x.entities.sides, x.entities.cells]) for x in self._rated]
        rates, flows = np.r_[rates + 0 * links.rates, totals], given_flows.copy()
        for x in (self._held, *self._rated):
            flows[x.entities.sides, x.entities.cells] = 0
        in_links = [link.integrals(own) for link, own in links.each(targets + 0 * links.weights)]
        aims = [*in_links, *(0.0 for _ in (self._held, *self._rated))]
        state = _Flows(flows, [np.zeros(len(x.entities)) for x in self._connections])
        mean, slope = force.mean(axis=1), np.einsum("ap,apn->an", _GAUSS_POINTS / 8, force)
        for number in range(PASSES):
            pushes = self._pushes(state.faces, mean, slope)
            in_connections = [
                x.link_resistances * (aim - own) + self._beside(x, pushes)
                for x, aim, own in zip(self._connections, aims, state.connections, strict=True)
            ]
            self._add(state, pushes - self._beyond(pushes), in_connections)
            defect, typical_flow = self._conserve(
                state, source, rates, tolerance if number == PASSES - 1 else 1e-3
            )
        fields = [
            Polynomial(0, (own / x.entities.volumes)[None, None])
            for x, own in zip(self._links, state.connections, strict=False)
        ]
        return EquilibratedFlux(self._field(state.faces), defect, typical_flow, fields)

    def _conserve(self, state, source, rates, tolerance):
        mesh, couplings = self._discrete.mesh, [x.coupling for x in self._connections]
        cells_across = self._cells.blocks.counts.prod() ** (1 / 3)

        def imbalance():
            in_wells = [
                own * (x.entities.sides is None)
                for x, own in zip(self._connections, state.connections)
            ]
            from_cells = withdrawn(self._space, couplings, [x[None] for x in in_wells])[0]
            from_terminals = withdrawn(
                self._space, couplings, [x[None] for x in state.connections]
            )[1]
            typical_flow = total(mesh, np.abs(state.faces)) / cells_across
            typical_flow += sum(total(mesh, np.abs(own)) for own in in_wells)
            return (
                source - state.faces.sum(axis=0) - from_cells,
                -from_terminals - rates,
                typical_flow,
            )

        def correct(multipliers, at_terminals):
            drops = multipliers[: len(self._cells)] - multipliers[self._neighbours]
            self._add(
                state,
                drops,
                [x.differences(multipliers[x.nodes], at_terminals)[0] for x in couplings],
            )

        return self._balance.restore(imbalance, correct, tolerance)

    def _add(self, state, across_faces, in_connections):
        state.faces += self._transmissibilities * across_faces
        for x, own, push in zip(self._connections, state.connections, in_connections, strict=True):
            own += push / x.resistances
            if x.entities.sides is not None:
                state.faces[x.entities.sides, x.entities.cells] += push / x.resistances

    def _pushes(self, flows: Array, mean: Array, slope: Array) -> Array:
        """[side, cell]: ∫ (y - H σ)·φ, where φ has a unit flow out through that side alone."""
        low, high = flows[0::2] / self._areas, flows[1::2] / self._areas
        mean = mean - times(self._weight, (high - low)[:, None] / 2)[:, 0]
        slope = slope - self._diagonal * (high + low) / 6
        return np.asarray(self._cells.widths[_AXES] / 2 * (_SIGNS * mean[_AXES] + slope[_AXES]))

    def _field(self, flows: Array) -> Polynomial:
        """Each component is linear along its own axis."""
        along = _SIGNS * flows / self._areas[_AXES]
        return Polynomial(1, along[2 * np.arange(3)[:, None] + ENDS])

    def _beyond(self, values: Array) -> Array:
        """[side, cell]: the value that the cell beyond each side has for that face."""
        seen = [with_halo(self._space, row) for row in values]
        return np.array([seen[side ^ 1][self._neighbours[side]] for side in range(6)])

    def _beside(self, connection: Connection, values: Array) -> Array | float:
        entities = connection.entities
        return 0.0 if entities.sides is None else values[entities.sides, entities.cells]

    def _connection(
        self, entities: Entities, terminal: int | None, own: Array | float
    ) -> Connection:
        half = 0.0 if entities.sides is None else self._halves[entities.sides, entities.cells]
        return Connection(entities, terminal, own, np.asarray(own + half))

    @property
    def _connections(self) -> list[Connection]:
        return [*self._links, self._held, *self._rated]

    def _assemble(self) -> Balance:
        cells, mesh = self._cells, self._discrete.mesh
        couplings = [x.coupling for x in self._connections]
        balance = Balance(self._space, Pieces(self._space, (), couplings=couplings))
        conductances = 2 * cells.is_active / (cells.widths * self._diagonal)
        whole = fd.assemble(two_point_form(cell_field(mesh, conductances.T))).petscmat
        matrix = balance.unknowns.restricted(whole)
        whole.destroy()
        blocks = [1 / x.resistances[None, None] for x in self._connections]
        added = coupling_matrix(balance.unknowns, couplings, blocks)
        matrix.axpy(1, added, fd.PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
        options = preset_options("auto", self._space.dim(), 3, mesh.comm.size)
        options.update(eval(os.environ.get("TP", "{}")))
        balance.solver = LinearSolver(matrix, options)
        balance.is_direct = options["pc_type"] == "cholesky"
        return balance


@dataclass(eq=False)
class _Flows:
    #: [side, cell], outward.
    faces: Array
    #: Through each entity of each connection.
    connections: list[Array]

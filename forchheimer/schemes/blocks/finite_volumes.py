"""Two-point finite volumes on a mesh of blocks: the network of resistances (38).

Each half of a cell resists the flow through one face. The only unknown of a cell is a multiplier μ
at its centre. All that joins a cell to the outside is a `Connection`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Indices, chunks
from forchheimer.fem.cells import broken_space, total
from forchheimer.fem.coupling import Coupling, coupling_matrix, withdrawn
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.nodes import with_halo
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import preset_options
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.hexahedra import SIDE_AXES, Hexahedra
from forchheimer.schemes.balance import Balance


@dataclass(frozen=True, eq=False)
class Connection:
    """From some cells, or through some faces, to a given pressure or else to a terminal."""

    entities: Entities
    #: For each entity, the number of its terminal, or -1.
    terminals: Indices
    #: The resistance of a link, for the whole of each entity.
    resistances: Array | float = 0.0

    @property
    def coupling(self) -> Coupling:
        return Coupling(self.entities.cells[None], self.terminals)

    @property
    def is_in_cells(self) -> bool:
        return self.entities.sides is None

    def on_faces(self, values: Array) -> Array:
        """Some [side, cell] values on the connection's faces. In cells they are zero."""
        if self.is_in_cells:
            return np.zeros(len(self.entities))
        return np.asarray(values[self.entities.sides, self.entities.cells])


@dataclass(eq=False)
class Flows:
    #: [side, cell], outward.
    faces: Array
    #: Out through each entity of each connection.
    connections: list[Array]

    def add(self, other: Flows, factor: float = 1.0) -> None:
        for own, added in zip(
            [self.faces, *self.connections], [other.faces, *other.connections], strict=True
        ):
            own += added if factor == 1 else factor * added


@dataclass(eq=False)
class Multipliers:
    """The μ of each cell, with those of the halo, and of each terminal."""

    in_cells: Array
    at_terminals: Array


class FiniteVolumes:
    """`resistivities` has the diagonal of H, as [axis, cell]."""

    def __init__(self, cells: Hexahedra, resistivities: Array, terminals: int) -> None:
        self._cells, self._space = cells, broken_space(cells.mesh)
        self._neighbours, self._terminals = cells.neighbours(), terminals
        #: [side, cell]: the ρ of (38), and the T of each face that has a cell beyond it.
        self._halves = (cells.widths * resistivities / (2 * cells.areas))[SIDE_AXES]
        in_series = self._halves + self.beyond(self._halves)
        self._transmissibilities = (self._neighbours >= 0) / in_series
        self.connections: list[Connection] = []

    def beyond(self, values: Array) -> Array:
        """[side, cell]: the value that the cell beyond each side has for the same face."""
        seen = np.empty(values.shape)
        for side, neighbours in enumerate(self._neighbours):
            seen[side] = with_halo(self._space, values[side ^ 1])[neighbours]
        return seen

    def no_multipliers(self) -> Multipliers:
        return Multipliers(
            with_halo(self._space, np.zeros(len(self._cells))), np.zeros(self._terminals)
        )

    def driven_by(self, in_halves: Array, in_links: Sequence[Array]) -> Flows:
        """The flows under a drop in pressure from each centre to each face, and along each link."""
        pairs = zip(self.connections, in_links, strict=True)
        along = [drop + x.on_faces(in_halves) for x, drop in pairs]
        across = self.beyond(in_halves)
        return self._flows(np.subtract(in_halves, across, out=across), along)

    def pushed_by(self, multipliers: Multipliers) -> Flows:
        """The flows under the differences of some multipliers."""
        in_cells, couplings = multipliers.in_cells, (x.coupling for x in self.connections)
        along = [x.differences(in_cells[x.nodes], multipliers.at_terminals)[0] for x in couplings]
        across = in_cells[self._neighbours]
        return self._flows(np.subtract(in_cells[: len(self._cells)], across, out=across), along)

    def power(self, a: Flows, b: Flows) -> float:
        """Σ ρ a b over all resistances."""
        in_links = zip(self.connections, a.connections, b.connections, strict=True)
        on_rank = np.einsum("sn,sn,sn->", self._halves, a.faces, b.faces)
        on_rank += sum((x.resistances * one * other).sum() for x, one, other in in_links)
        return float(self._cells.mesh.comm.allreduce(on_rank))

    def power_under(self, in_halves: Array) -> float:
        """Σ drop² / ρ over the halves of the active cells, as if each had its own ends."""
        powers = sum(drop * drop / half for drop, half in zip(in_halves, self._halves, strict=True))
        return total(self._cells.mesh, np.where(self._cells.is_active, powers, 0.0))

    def imbalance(self, flows: Flows, source: Array, rates: Array) -> tuple[Array, Array, float]:
        """What is not conserved in each cell and at each terminal, and a typical flow."""
        mesh, couplings = self._cells.mesh, [x.coupling for x in self.connections]
        taken = [x[None] for x in flows.connections]
        from_terminals = withdrawn(self._space, couplings, taken, self._terminals)[1]
        left_over = source - flows.faces.sum(axis=0)
        typical_flow = total(mesh, np.abs(flows.faces)) / np.cbrt(self._cells.blocks.counts.prod())
        for connection, own in zip(self.connections, flows.connections, strict=True):
            if connection.is_in_cells:
                np.subtract.at(left_over, connection.entities.cells, own)
                typical_flow += total(mesh, np.abs(own))
        return left_over, -from_terminals - rates, float(typical_flow)

    def assemble(self) -> Balance:
        """The system for the multipliers."""
        mesh, couplings = self._cells.mesh, [x.coupling for x in self.connections]
        balance = Balance(self._space, Pieces(self._space, (), (), self._terminals, couplings))
        numbers, matrix = balance.unknowns.numbers, balance.unknowns.banded_matrix(7)
        for at in chunks(len(self._cells)):
            neighbours, across = self._neighbours[:, at], self._transmissibilities[:, at]
            columns = np.vstack([numbers[at], np.where(neighbours >= 0, numbers[neighbours], -1)])
            values = np.vstack([across.sum(axis=0), -across])
            matrix.setValuesRCV(numbers[at, None], columns.T.copy(), values.T.copy())
        matrix.assemble()
        entries = [1 / self._in_series(x)[None, None] for x in self.connections]
        added = coupling_matrix(balance.unknowns, couplings, entries)
        matrix.axpy(1, added, fd.PETSc.Mat.Structure.DIFFERENT_NONZERO_PATTERN)
        options = preset_options("auto", self._space.dim(), 3, mesh.comm.size)
        balance.solver = LinearSolver(matrix, options)
        balance.is_direct = options["pc_type"] == "cholesky"
        return balance

    def _flows(self, across_faces: Array, along_connections: Sequence[Array]) -> Flows:
        """The flows that these drops drive. The first array is overwritten."""
        across_faces *= self._transmissibilities
        flows = Flows(across_faces, [])
        for x, drop in zip(self.connections, along_connections, strict=True):
            flows.connections.append(own := drop / self._in_series(x))
            if not x.is_in_cells:
                flows.faces[x.entities.sides, x.entities.cells] += own
        return flows

    def _in_series(self, connection: Connection) -> Array:
        return connection.resistances + connection.on_faces(self._halves)

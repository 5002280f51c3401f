"""Numbers the unknowns that remain when some nodes are held and some are tied together."""

from __future__ import annotations

from typing import Any

import numpy as np
from firedrake import PETSc

from forchheimer.arrays import Array
from forchheimer.fem.nodes import with_halo


class Unknowns:
    """`is_held` and `groups` have an entry for each of this rank's nodes; -1 is no group.

    The first unknowns are the `terminals` of coupling.py, which belong to no node.
    """

    def __init__(self, space: Any, is_held: Any, groups: Any, terminals: int = 0) -> None:
        self._comm = comm = space.mesh().comm
        self.terminals = terminals
        is_tied = (groups >= 0) & ~is_held
        is_free = ~(is_held | is_tied)
        present = np.unique(np.concatenate(comm.allgather(np.unique(groups[is_tied]))))
        shared = terminals + len(present) if comm.rank == 0 else 0
        self._are_nodes = not (terminals or len(present))
        #: How many this rank owns. The first rank has the terminals and the tied ones.
        self.count = int(is_free.sum()) + shared
        first = sum(comm.allgather(self.count)[: comm.rank]) + shared
        numbers = np.where(is_free, first + is_free.cumsum() - 1, -1)
        numbers[is_tied] = terminals + present.searchsorted(groups[is_tied])
        #: The global number of each node, halo included, or -1 where it is held.
        self.numbers = with_halo(space, numbers).astype(PETSc.IntType)
        starts = np.r_[0, (~is_held).cumsum()].astype(PETSc.IntType)
        columns = numbers[~is_held].astype(PETSc.IntType)
        #: Takes the unknowns to the nodes.
        self.spread = PETSc.Mat().createAIJ(
            ((len(numbers), None), (self.count, None)),
            csr=(starts, columns, np.ones(len(columns))),
            comm=comm,
        )
        self._unknowns, self._nodal = self.spread.createVecs()

    def gathered(self, nodal: Array | float, at_terminals: Array | float = 0.0) -> PETSc.Vec:
        """The sum of the entries that belong to each unknown. The next call overwrites it."""
        self._nodal.array[:] = nodal
        self.spread.multTranspose(self._nodal, self._unknowns)
        if self._comm.rank == 0:
            self._unknowns.array[: self.terminals] = at_terminals
        return self._unknowns

    def at_nodes(self, unknowns: PETSc.Vec) -> Array:
        self.spread.mult(unknowns, self._nodal)
        return np.array(self._nodal.array_r)

    def at_terminals(self, unknowns: PETSc.Vec) -> Array:
        """The same on every rank."""
        values = np.array(unknowns.array_r[: self.terminals])
        return np.asarray(self._comm.bcast(values)) if self.terminals else values

    def restricted(self, whole: PETSc.Mat) -> PETSc.Mat:
        """The matrix of the unknowns, from that of all nodes."""
        if self._are_nodes:  # then picking rows and columns is enough, and is faster
            columns = self.spread.getValuesCSR()[0]
            kept = np.flatnonzero(np.diff(columns)) + whole.getOwnershipRange()[0]
            rows = PETSc.IS().createGeneral(kept.astype(PETSc.IntType), comm=whole.comm)
            return whole.createSubMatrix(rows, rows)
        product = whole.ptap(self.spread)
        matrix = product.copy()
        product.destroy()  # with it goes its workspace, which is larger than the matrix
        return matrix

    def matrix(self, rows: Any, columns: Any) -> PETSc.Mat:
        """PETSc works out once where these entries go, and passes over negative numbers."""
        matrix = PETSc.Mat().create(self.spread.comm)
        matrix.setSizes([(self.count, None)] * 2)
        matrix.setType("aij")
        matrix.setPreallocationCOO(rows, columns)
        return matrix

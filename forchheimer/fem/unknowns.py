"""Numbers the unknowns that remain when some nodes are held and some are tied together."""

from __future__ import annotations

from typing import Any

import numpy as np
from firedrake import PETSc

from forchheimer.arrays import Array
from forchheimer.fem.nodes import with_halo


class Unknowns:
    """`is_held` and `tied_to` have an entry for each of this rank's nodes.

    The first unknowns are the `terminals` of coupling.py. `tied_to` has the terminal whose value a
    node takes, or -1. A terminal is held if all the nodes that are tied to it are.
    """

    def __init__(self, space: Any, is_held: Any, tied_to: Any, terminals: int) -> None:
        self._comm = comm = space.mesh().comm
        is_tied, is_free = (tied_to >= 0) & ~is_held, (tied_to < 0) & ~is_held
        every, moving = (
            comm.allreduce(np.bincount(tied_to[x], minlength=terminals))
            for x in (tied_to >= 0, is_tied)
        )
        #: The terminals that are not held.
        self._terminals = np.flatnonzero((every == 0) | (moving > 0))
        #: The global number of each terminal, or -1 where it is held.
        self.terminal_numbers = np.full(terminals, -1)
        self.terminal_numbers[self._terminals] = np.arange(len(self._terminals))
        shared = len(self._terminals) if comm.rank == 0 else 0
        #: How many this rank owns. The first rank has the terminals.
        self.count = int(is_free.sum()) + shared
        first = sum(comm.allgather(self.count)[: comm.rank]) + shared
        numbers = np.where(is_free, first + is_free.cumsum() - 1, -1)
        numbers[is_tied] = self.terminal_numbers[tied_to[is_tied]]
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
            every = np.broadcast_to(at_terminals, self.terminal_numbers.shape)
            self._unknowns.array[: len(self._terminals)] += every[self._terminals]
        return self._unknowns

    def at_nodes(self, unknowns: PETSc.Vec) -> Array:
        self.spread.mult(unknowns, self._nodal)
        return np.array(self._nodal.array_r)

    def at_terminals(self, unknowns: PETSc.Vec) -> Array:
        """The values of all terminals, on every rank."""
        values = np.zeros(len(self.terminal_numbers))
        if count := len(self._terminals):
            values[self._terminals] = self._comm.bcast(np.array(unknowns.array_r[:count]))
        return values

    def banded_matrix(self, neighbours: int) -> PETSc.Mat:
        """An empty matrix, for a space in which a node is coupled to at most so many nodes.

        Unlike `matrix`, it needs no list of all entries, which takes several times its own memory.
        """
        nodes = self.gathered(1.0).array_r
        lengths = (
            np.minimum(neighbours * nodes, columns)
            for columns in (self.count, self._unknowns.size - self.count)
        )
        return self.matrix_with(*lengths)

    def matrix_with(self, own: Array, others: Array) -> PETSc.Mat:
        """An empty matrix, whose rows have so many entries in this rank's columns and in others."""
        # With empty arrays, a rank would skip the allocation, and the others would wait for it.
        lengths = [x.astype(PETSc.IntType) if self.count else 0 for x in (own, others)]
        return PETSc.Mat().createAIJ([(self.count, None)] * 2, nnz=lengths, comm=self.spread.comm)

    def matrix(self, rows: Any, columns: Any) -> PETSc.Mat:
        """PETSc works out once where these entries go, and passes over negative numbers."""
        matrix = PETSc.Mat().create(self.spread.comm)
        matrix.setSizes([(self.count, None)] * 2)
        matrix.setType("aij")
        matrix.setPreallocationCOO(rows, columns)
        return matrix

"""The matrix of ∫ M ∇p·∇q, with the terms of any links, and its solver."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from firedrake import PETSc

from forchheimer.arrays import Array
from forchheimer.fem.coupling import Coupling, coupling_matrix
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.presets import Options
from forchheimer.fem.unknowns import Unknowns


class PressureSystem:
    """Solutions vanish at the held nodes, and are constant on each boundary with a total rate."""

    def __init__(
        self,
        unknowns: Unknowns,
        matrix: PETSc.Mat,
        options: Options,
        *,
        symmetric: bool = True,
    ) -> None:
        #: The `matrix` is the medium's. It may be empty until `restrict` makes it.
        self.unknowns, self.matrix = unknowns, matrix
        self._operator, self._options, self._is_symmetric = matrix, options, symmetric
        self._solution = unknowns.spread.createVecRight()
        #: Lets the assembly see that the matrix is the one that it needs.
        self.assembled_for: object = None

    def restrict(self, whole: PETSc.Mat) -> None:
        """Takes the medium's matrix from one on all nodes."""
        restricted = self.unknowns.restricted(whole)
        if not self.matrix:
            self.matrix = self._operator = restricted
        else:
            restricted.copy(self.matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
            restricted.destroy()

    @cached_property
    def linear_solver(self) -> LinearSolver:
        return LinearSolver(self._operator, self._options, symmetric=self._is_symmetric)

    def couple(self, couplings: Sequence[Coupling], blocks: Sequence[Array]) -> None:
        """From now on, solves with the medium's present matrix plus that of these couplings."""
        links, structure = coupling_matrix(self.unknowns, couplings, blocks), PETSc.Mat.Structure
        if self._operator is self.matrix:
            self._operator = self.matrix.copy()
            self._operator.axpy(1, links, structure.DIFFERENT_NONZERO_PATTERN)
        else:
            self._operator.zeroEntries()
            for term in (self.matrix, links):
                self._operator.axpy(1, term, structure.SUBSET_NONZERO_PATTERN)
        links.destroy()

    def solve(self, at_nodes: Array, at_terminals: Array, tolerance: float) -> tuple[Array, Array]:
        """The solution at the nodes and at the terminals, for a right side at both."""
        unknowns, solver = self.unknowns, self.linear_solver
        if self._solution.size:
            solver.solve(unknowns.gathered(at_nodes, at_terminals), self._solution, tolerance)
        return unknowns.at_nodes(self._solution), unknowns.at_terminals(self._solution)

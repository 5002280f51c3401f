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
    """Solutions vanish at the held nodes, and are constant on each boundary with a total rate.

    The `matrices` are the medium's. The first is the true one. A second is a sparser one that is
    like it, from which the preconditioner is made.
    """

    def __init__(
        self,
        unknowns: Unknowns,
        matrices: Sequence[PETSc.Mat],
        options: Options,
        *,
        symmetric: bool = True,
    ) -> None:
        self.unknowns, self.matrices = unknowns, matrices
        self._operators, self._options, self._is_symmetric = matrices, options, symmetric
        self._solution = unknowns.spread.createVecRight()
        #: Lets the assembly see that the matrix is the one that it needs.
        self.assembled_for: object = None

    @cached_property
    def linear_solver(self) -> LinearSolver:
        matrix, like = self._operators[0], self._operators[-1]
        return LinearSolver(matrix, self._options, like=like, symmetric=self._is_symmetric)

    def couple(self, couplings: Sequence[Coupling], blocks: Sequence[Array]) -> None:
        """From now on, solves with the medium's present matrix plus that of these couplings."""
        links, structure = coupling_matrix(self.unknowns, couplings, blocks), PETSc.Mat.Structure
        if self._operators is self.matrices:
            self._operators = [matrix.copy() for matrix in self.matrices]
            for operator in self._operators:
                operator.axpy(1, links, structure.DIFFERENT_NONZERO_PATTERN)
        else:
            for operator, matrix in zip(self._operators, self.matrices, strict=True):
                operator.zeroEntries()
                for term in (matrix, links):
                    operator.axpy(1, term, structure.SUBSET_NONZERO_PATTERN)
        links.destroy()

    def solve(self, at_nodes: Array, at_terminals: Array, tolerance: float) -> tuple[Array, Array]:
        """The solution at the nodes and at the terminals, for a right side at both."""
        unknowns, solver = self.unknowns, self.linear_solver
        if self._solution.size:
            solver.solve(unknowns.gathered(at_nodes, at_terminals), self._solution, tolerance)
        return unknowns.at_nodes(self._solution), unknowns.at_terminals(self._solution)

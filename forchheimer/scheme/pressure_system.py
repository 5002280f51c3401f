"""The matrix of ∫ M ∇p·∇q, and its solver."""

from __future__ import annotations

import numpy as np
from firedrake import PETSc

from forchheimer.fem.cells import Array
from forchheimer.fem.gradient import Gradient
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import Options
from forchheimer.fem.unknowns import Unknowns


class PressureSystem:
    """Solutions vanish at the held nodes, and are constant on each boundary with a total rate."""

    def __init__(self, gradient: Gradient, pieces: Pieces, options: Options) -> None:
        self._unknowns = unknowns = Unknowns(gradient.space, pieces.is_held, pieces.groups)
        numbers = unknowns.numbers[gradient.functions.T]
        count = numbers.shape[1]
        self._matrix = PETSc.Mat().create(unknowns.spread.comm)
        self._matrix.setSizes([(unknowns.count, None)] * 2)
        self._matrix.setType("aij")
        # PETSc works out once where each cell's entries go, and passes over negative numbers.
        self._matrix.setPreallocationCOO(numbers.repeat(count), np.tile(numbers, count).ravel())
        self._solution = self._matrix.createVecRight()
        self.linear_solver = LinearSolver(self._matrix, options)
        #: How often the matrix has changed.
        self.assemblies = 0

    def assemble(self, stiffness: Array) -> None:
        """From each cell's matrix."""
        self._matrix.setValuesCOO(stiffness.ravel(), PETSc.InsertMode.INSERT_VALUES)
        self.assemblies += 1

    def solve(self, load: Array, tolerance: float) -> Array:
        if self._solution.size:
            self.linear_solver.solve(self._unknowns.gathered(load), self._solution, tolerance)
        return self._unknowns.at_nodes(self._solution)

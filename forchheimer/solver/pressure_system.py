"""The matrix of ∫ M ∇p·∇q, and its solver."""

from __future__ import annotations

from firedrake import PETSc

from forchheimer.arrays import Array
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.presets import Options
from forchheimer.fem.unknowns import Unknowns


class PressureSystem:
    """Solutions vanish at the held nodes, and are constant on each boundary with a total rate."""

    def __init__(
        self, unknowns: Unknowns, matrix: PETSc.Mat, options: Options, *, symmetric: bool = True
    ) -> None:
        self.unknowns, self.matrix = unknowns, matrix
        self.linear_solver = LinearSolver(matrix, options, symmetric=symmetric)
        self._solution = matrix.createVecRight()

    def solve(self, load: Array, tolerance: float) -> Array:
        if self._solution.size:
            self.linear_solver.solve(self.unknowns.gathered(load), self._solution, tolerance)
        return self.unknowns.at_nodes(self._solution)

"""The matrix of ∫ M ∇p·∇q, and its solver."""

from __future__ import annotations

import firedrake as fd
from firedrake import dot, grad
from firedrake.assemble import get_assembler
from ufl.core.expr import Expr

from forchheimer.fem.cells import Array
from forchheimer.fem.linear import LinearSolver, Options
from forchheimer.fem.unknowns import Unknowns
from forchheimer.scheme.discrete import Discretisation


class PressureSystem:
    """Solutions vanish at the held nodes, and are constant on each boundary with a total rate."""

    def __init__(self, discrete: Discretisation, mobility: Expr, options: Options) -> None:
        space, self._pieces = discrete.pressure_space, discrete.pieces
        trial, test = fd.TrialFunction(space), fd.TestFunction(space)
        stiffness = discrete.integral(dot(mobility * grad(trial), grad(test)))
        self._assembler = get_assembler(stiffness, bcs=self._pieces.conditions, mat_type="aij")
        self._matrix = self._assembler.allocate()
        self._rhs, self._solution = self._matrix.petscmat.createVecs()
        self._unknowns, self._operator = None, self._matrix.petscmat
        if discrete.problem.rates:
            self._unknowns = Unknowns(space, self._pieces.is_held, self._pieces.groups)
            self._operator = self._matrix.petscmat.ptap(self._unknowns.spread)
            self._solution = self._operator.createVecRight()
        self.linear_solver = LinearSolver(self._operator, options)

    def assemble(self) -> None:
        self._assembler.assemble(tensor=self._matrix)
        if self._unknowns:
            self._matrix.petscmat.ptap(self._unknowns.spread, result=self._operator)

    def solve(self, load: Array, tolerance: float) -> Array:
        if self._unknowns:
            self.linear_solver.solve(self._unknowns.gathered(load), self._solution, tolerance)
            return self._unknowns.at_nodes(self._solution)
        is_free = ~self._pieces.is_held
        self._rhs.array[:] = is_free * load
        self.linear_solver.solve(self._rhs, self._solution, tolerance)
        return is_free * self._solution.array_r  # multigrid leaves the held ones only nearly zero

"""Finds the multipliers that make some flows conserve mass, and measures what is left."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from firedrake import PETSc

from forchheimer.arrays import Array
from forchheimer.fem.cells import total
from forchheimer.fem.linear import LinearSolver
from forchheimer.fem.nodes import with_halo
from forchheimer.fem.pieces import Pieces

#: The share of the typical flow that a guaranteed flux may fail to conserve.
LARGEST_DEFECT = 1e-6
_MOST_SOLVES = 4


class Balance:
    """A symmetric positive definite system, with one equation for each node and each terminal."""

    solver: LinearSolver

    def __init__(self, space: Any, pieces: Pieces, idle: Any = False) -> None:
        self._space, self._pieces, self.unknowns = space, pieces, pieces.unknowns()
        self._is_active = 1.0 * (pieces.is_active & np.logical_not(idle))
        self.is_direct = False

    def restore(
        self,
        imbalance: Callable[[], tuple[Array, Array, float]],
        correct: Callable[[Array, Array], None],
        tolerance: float,
    ) -> tuple[float, float]:
        """Corrects the flows until they balance or stop improving.

        `imbalance` gives what is not conserved at the nodes and the terminals, and a typical flow.
        `correct` takes multipliers at the nodes, halo included, and at the terminals. The result is
        the sum of what is still not conserved, and the typical flow.
        """
        previous_defect = np.inf
        for solves in range(_MOST_SOLVES + 1):
            at_nodes, at_terminals, typical_flow = imbalance()
            excess = self._excess(at_nodes, at_terminals)
            load = self.unknowns.gathered(at_nodes - excess, at_terminals)
            defect = float(load.norm(PETSc.NormType.N1))
            aim = typical_flow * (max(1e-6 * tolerance, 1e-13) if self.is_direct else tolerance)
            # Where the flows nearly cancel, one correction may only clear the round-off of the
            # last. So a slow one ends nothing while the defect would cost the guarantee.
            is_too_large = LARGEST_DEFECT * typical_flow < defect < np.inf
            is_worth_solving = is_too_large or defect < previous_defect / 10
            if defect <= aim or not is_worth_solving or solves == _MOST_SOLVES:
                break
            solution, previous_defect = load.duplicate(), defect
            self._solve(load, solution, max(aim / defect / 10, 1e-10))
            multipliers = with_halo(self._space, self.unknowns.at_nodes(solution))
            correct(multipliers, self.unknowns.at_terminals(solution))
            solution.destroy()  # under MPI, PETSc would keep it until asked
        return defect + total(self._space.mesh(), np.abs(excess)), typical_flow

    def _solve(self, load: PETSc.Vec, solution: PETSc.Vec, tolerance: float) -> None:
        self.solver.solve(load, solution, tolerance)

    def _excess(self, at_nodes: Array, at_terminals: Array) -> Array:
        """What no multipliers can remove: quadrature can unbalance b and g in a floating piece."""
        if not self._pieces.floating.any():
            return np.zeros_like(at_nodes)
        means = self._pieces.floating_means(at_nodes, self._is_active, at_terminals)
        return np.asarray(means[self._pieces.labels] * self._is_active)

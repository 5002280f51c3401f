"""The stop η^L ≤ γ η^D as α grows to the theorems' threshold, and a repair of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from forchheimer import Balanced, ConvergenceError, Damped, Solver
from replication.numerics.cases import unit_mesh, vortex
from replication.numerics.constants import measure_constants
from replication.numerics.measures import norm


def run(
    n: int, beta: float, gamma: float, alphas: Sequence[float], max_steps: int
) -> dict[str, Any]:
    exact = vortex(unit_mesh(2, n), beta)
    solver, constants = Solver(exact.problem), measure_constants(exact.problem, n)
    converged_error = norm(exact.velocity - solver.solve().velocity, 2)

    def stopped(alpha: float, tolerance: float, limit: int) -> tuple[int | None, float | None]:
        """The steps, and the velocity's L² error over that of the converged solution."""
        try:
            end = solver.solve(Damped(alpha), stop=Balanced(tolerance), max_iterations=limit)
        except ConvergenceError:
            return None, None
        return end.iterations, norm(exact.velocity - end.velocity, 2) / converged_error

    rows, threshold = [], max(constants.alpha_star, constants.alpha_star_star)
    for alpha in sorted({*alphas, threshold}):
        row: dict[str, Any] = {"alpha": alpha}
        row["steps"], row["error_ratio"] = stopped(alpha, gamma, max_steps)
        # η^L (α + K_m) / K_m ≤ γ η^D is the same rule with a smaller γ.
        weight = (alpha + constants.least) / constants.least
        # To converge takes about `weight` steps. A run that cannot is only watched for a while.
        limit = row["steps_allowed"] = max_steps if weight < max_steps else max(max_steps // 10, 1)
        row["steps_weighted"], row["error_ratio_weighted"] = stopped(alpha, gamma / weight, limit)
        rows.append(row)
    return {"rows": rows, "threshold": threshold}

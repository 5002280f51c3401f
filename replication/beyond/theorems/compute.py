"""Both sides of the a priori estimate, the upper bounds and the local lower bounds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from forchheimer import Solver, solve_adaptively
from replication.numerics.cases import smooth, unit_mesh
from replication.numerics.faults import with_more_inertia
from replication.numerics.inequalities import sides
from replication.numerics.readings import AS_PRINTED
from replication.numerics.runs import solve_balanced


def run(
    dimension: int,
    refinement: str,
    n: Sequence[int],
    beta: float,
    alpha: float,
    gamma: float,
    max_iterations: int,
) -> dict[str, Any]:
    solve = partial(
        solve_balanced,
        reading=AS_PRINTED,
        alpha=alpha,
        gamma=gamma,
        max_iterations=max_iterations,
        solver=Solver,
    )
    if refinement == "uniform":
        solutions = (solve(smooth(unit_mesh(dimension, size), beta).problem) for size in n)
    else:
        levels = solve_adaptively(
            lambda mesh: smooth(mesh, beta).problem,
            unit_mesh(dimension, n[0]),
            strategy="reconciled",
            solve=solve,
            max_vertices=(n[-1] + 1) ** dimension,
            # Refinement spreads much further in 3D, and a trend needs several meshes.
            fraction=0.5 if dimension == 2 else 0.25,
        )
        solutions = (level.solution for level in levels)
    controlled = n[:3] if (dimension, refinement) == (2, "uniform") else ()
    faulty = (solve(with_more_inertia(smooth(unit_mesh(2, x), beta).problem)) for x in controlled)
    return {
        key: [sides(solution, smooth(solution.problem.mesh, beta)) for solution in group]
        for key, group in (("rows", solutions), ("control", faulty))
    }

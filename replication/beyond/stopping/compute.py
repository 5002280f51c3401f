"""The stop η^L ≤ γ η^D: the steps that it saves, and the accuracy that it loses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from forchheimer import Balanced, Converged, Damped, Solver
from replication.numerics.cases import smooth, unit_mesh, vortex
from replication.numerics.readings import Reading, in_both_readings
from replication.numerics.runs import Run, whole

_CONVERGED = Converged(1e-8)


def run(
    case: str,
    dimension: int,
    n: int,
    beta: float,
    alpha: float,
    gammas: Sequence[float],
    max_iterations: int,
) -> dict[str, Any]:
    mesh = unit_mesh(dimension, n)
    exact = vortex(mesh, beta) if case == "vortex" else smooth(mesh, beta)
    solver, to_err_l = Solver(exact.problem), Run()
    solve = partial(solver.solve, Damped(alpha), max_iterations=max_iterations)
    list(to_err_l.follow(solver, Damped(alpha), "darcy", max_iterations))

    converged = solve(stop=_CONVERGED)
    least_error = exact.errors(converged).total

    def columns(gamma: float, reading: Reading) -> dict[str, Any]:
        solution = solve(stop=Balanced(gamma, total=reading.name))
        return {
            "steps": solution.iterations,
            "excess": exact.errors(solution).total / least_error - 1,
            "steps_to_err_l": whole(to_err_l.count(reading)),
        }

    about = {"steps_to_converge": converged.iterations}
    rows = [{"gamma": x, **about, **in_both_readings(partial(columns, x))} for x in gammas]
    return {"tolerance": _CONVERGED.tolerance, "rows": rows}

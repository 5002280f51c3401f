"""Tables 1-4: the steps on the vortex for each α. The controls double β, or start wrongly."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import firedrake as fd

from forchheimer import Damped, Exact, Iterate, Newton, solve
from replication.numerics.cases import unit_mesh, vortex, with_mean_force
from replication.numerics.cellwise import speed
from replication.numerics.readings import in_both_readings
from replication.numerics.runs import Run, Start, paper_solver


def sweep(
    exact: Exact,
    methods: Sequence[Damped | Newton],
    start: Start | fd.Function,
    max_iterations: int,
) -> Iterator[tuple[dict[str, Any], Iterate | None]]:
    """A row for each method, with its last state if it stopped under both readings."""
    solver = paper_solver(with_mean_force(exact).problem)
    for method in methods:
        row: dict[str, Any] = {"alpha": method.damping if isinstance(method, Damped) else None}
        row |= in_both_readings(lambda _: {"iterations": None, "log10_err": None})
        states = []
        for reading, state in Run().follow(solver, method, start, max_iterations):
            row["iterations" + reading.suffix] = state.iterations
            row["log10_err" + reading.suffix] = math.log10(reading.of(exact.errors(state)))
            states.append(state)
        yield row, states[-1] if len(states) == 2 else None


def run(
    n: int, beta: float, start: Start, alphas: Sequence[float], max_iterations: int
) -> dict[str, Any]:
    mesh = unit_mesh(2, n)

    def rows(inertia: float, dampings: Sequence[float], first: Any) -> list[dict[str, Any]]:
        methods = [Damped(alpha) for alpha in dampings]
        return [row for row, _ in sweep(vortex(mesh, inertia), methods, first, max_iterations)]

    table = rows(beta, alphas, start)
    steps = {row["alpha"]: row["iterations"] for row in table if row["iterations"]}
    quick = [alpha for alpha in steps if steps[alpha] <= 1.5 * min(steps.values())]
    problem, wrong_start = with_mean_force(vortex(mesh, beta)).problem, []
    if start == "darcy":
        backwards = solve(replace(problem, inertia=0.0, force=-problem.force)).velocity
        wrong_start = rows(beta, quick, backwards)
    return {
        "rows": table,
        "control": rows(2 * beta, quick, start),
        "wrong_start": wrong_start,
        "largest_speed": float(speed(solve(problem).velocity.dat.data_ro).max()),
    }

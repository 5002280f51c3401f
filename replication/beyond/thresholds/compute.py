"""The sufficient dampings α* and α**, beside the α that works. Here μ = ρ = 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from forchheimer import Solver
from replication.numerics.cases import smooth, unit_mesh
from replication.numerics.constants import measure_constants
from replication.numerics.readings import RECONCILED
from replication.numerics.runs import Trials, whole
from replication.numerics.search import golden_section


def run(dimension: int, n: Sequence[int], beta: float, max_iterations: int) -> dict[str, Any]:
    rows = []
    for size in n:
        problem = smooth(unit_mesh(dimension, size), beta).problem
        constants, solver = measure_constants(problem, size), Solver(problem)
        alphas = "alpha_star", "alpha_star_star", "remarked_floor"
        row = asdict(constants) | {name: getattr(constants, name) for name in alphas}
        rows.append({"n": size, **row, **_in_practice(solver, beta, max_iterations)})
    return {"rows": rows}


def _in_practice(solver: Solver, beta: float, max_iterations: int) -> dict[str, Any]:
    undamped = Trials(solver, "zero", max_iterations).count(0.0, RECONCILED)
    trials = Trials(solver, "zero", max_iterations)
    best = golden_section(lambda a: trials.count(a, RECONCILED), beta / 1000, 100 * beta, 0.05)
    return {
        "alpha_best": best,
        "iterations_best": whole(trials.count(best, RECONCILED)),
        "iterations_undamped": whole(undamped),
    }

"""Table 5: the α that needs the fewest steps, on each mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from forchheimer import Solver
from replication.numerics.cases import smooth, unit_mesh, vortex, with_mean_force
from replication.numerics.readings import READINGS, RECONCILED
from replication.numerics.runs import Start, Trials, paper_solver, whole
from replication.numerics.search import least_interval


def run(
    case: str,
    n: Sequence[int],
    beta: float,
    start: Start,
    bracket: Sequence[float],
    resolution: float,
    max_iterations: int,
    alphas_published: Sequence[float | None],
) -> dict[str, Any]:
    """The search on the first mesh covers the bracket. Each later one begins where the last ended.

    The `case` "smooth" is the control: another problem, which the coarsest mesh resolves.
    """
    rows: list[dict[str, Any]] = []
    for size, alpha in zip(n, alphas_published, strict=True):
        exact = (vortex if case == "vortex" else smooth)(unit_mesh(2, size), beta)
        problem = with_mean_force(exact).problem
        # The many trials use the array kernels, which give the same iterates sooner.
        trials = Trials(Solver(problem), start, max_iterations)
        row: dict[str, Any] = {"n": size, "h": math.sqrt(2) / size}
        # As printed, a run takes longer, and so gives both counts.
        for reading in reversed(READINGS):
            guess = rows[-1]["alpha_min" + reading.suffix] if rows else None
            cost = partial(trials.count, reading=reading)
            found = least_interval(cost, bracket[0], bracket[1], resolution, guess)
            values = (*found, (found[0] + found[1]) / 2) if found else (None,) * 4
            names = "alpha_low", "alpha_high", "iterations", "alpha_min"
            row |= {name + reading.suffix: x for name, x in zip(names, values, strict=True)}
        # Only now, so that the published value cannot steer the search.
        steps = alpha and whole(
            Trials(paper_solver(problem), start, max_iterations).count(alpha, RECONCILED)
        )
        rows.append(row | {"alpha_published": alpha, "iterations_at_published": steps})
    return {"rows": rows}

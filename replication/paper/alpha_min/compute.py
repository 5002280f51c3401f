"""Table 5: the α that needs the fewest steps, on one mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from replication.numerics.cases import smooth, unit_mesh, vortex, with_mean_force
from replication.numerics.readings import AS_PRINTED, RECONCILED, Reading, in_both_readings
from replication.numerics.runs import Start, Trials, paper_solver, whole
from replication.numerics.search import least_interval

# On a fine mesh the search begins where it ends on this one, which costs little.
_GUIDING_N = 40


def run(
    n: int,
    beta: float,
    start: Start,
    bracket: Sequence[float],
    resolution: float,
    max_iterations: int,
    alpha_published: float | None = None,
    case: str = "vortex",
) -> dict[str, Any]:
    """The `case` "smooth" is the control: another problem, which the coarsest mesh resolves."""

    def trials_on(size: int) -> Trials:
        exact = (vortex if case == "vortex" else smooth)(unit_mesh(2, size), beta)
        return Trials(paper_solver(with_mean_force(exact).problem), start, max_iterations)

    def search(on: Trials, reading: Reading, guess: float | None = None) -> dict[str, Any]:
        cost = partial(on.count, reading=reading)
        optimum = least_interval(cost, bracket[0], bracket[1], resolution, guess)
        low, high, count = optimum or (None, None, None)
        middle = (optimum[0] + optimum[1]) / 2 if optimum else None
        return {"alpha_low": low, "alpha_high": high, "alpha_min": middle, "iterations": count}

    trials, optimum = trials_on(n), {}
    coarse = trials_on(_GUIDING_N) if n >= 2 * _GUIDING_N else None
    # As printed, a run takes longer, and so gives both counts.
    for reading in (AS_PRINTED, RECONCILED):
        guess = search(coarse, reading)["alpha_min"] if coarse else None
        optimum[reading] = search(trials, reading, guess)
    row = {"n": n, "h": math.sqrt(2) / n, **in_both_readings(optimum.__getitem__)}
    # Only now, so that the published value cannot steer the search.
    alpha = row["alpha_published"] = alpha_published
    row["iterations_at_published"] = alpha and whole(trials.count(alpha, RECONCILED))
    return {"rows": [row]}

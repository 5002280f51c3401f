"""Table 5: the α that needs the fewest steps, on one mesh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from forchheimer import Solver
from replication.cases import smooth, unit_mesh, vortex
from replication.published import published
from replication.readings import RECONCILED, Reading, in_both_readings
from replication.runs import Start, Trials, whole
from replication.search import least_interval


def run(
    n: int,
    beta: float,
    start: Start,
    bracket: Sequence[float],
    resolution: float,
    max_iterations: int,
    case: str = "vortex",
) -> dict[str, Any]:
    """The `case` "smooth" is the control: another problem, which the coarsest mesh resolves."""
    exact = (vortex if case == "vortex" else smooth)(unit_mesh(2, n), beta)
    trials = Trials(Solver(exact.problem), start, max_iterations)

    def search(reading: Reading) -> dict[str, Any]:
        found = least_interval(
            lambda alpha: trials.count(alpha, reading), bracket[0], bracket[1], resolution
        )
        low, high, count = found or (None, None, None)
        middle = (found[0] + found[1]) / 2 if found else None
        return {"alpha_low": low, "alpha_high": high, "alpha_min": middle, "iterations": count}

    row = {"n": n, "h": math.sqrt(2) / n, **in_both_readings(search), "runs": len(trials.runs)}
    # Only now, so that the published value cannot steer the search.
    alpha = next(
        (x["alpha_min"] for x in published("alpha_min", n=n, beta=beta, start=start)), None
    )
    row["alpha_published"] = alpha
    row["iterations_at_published"] = alpha and whole(trials.count(alpha, RECONCILED))
    return {"rows": [row]}

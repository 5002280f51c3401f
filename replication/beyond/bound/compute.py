"""The guaranteed bound against the true error, on the vortex."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from forchheimer import Exact, Iterate, error_bound, solve
from replication.numerics.cases import unit_mesh, vortex
from replication.numerics.measures import norm


def bound_and_error(state: Iterate, exact: Exact) -> dict[str, Any]:
    bound, difference = error_bound(state), exact.velocity - state.velocity
    return {
        "velocity_error_l2": norm(difference, 2),
        "velocity_bound_l2": bound.velocity_l2,
        "velocity_error_l3": norm(difference, 3),
        "velocity_estimate_l3": bound.estimate_l3,
        "guaranteed": bound.guaranteed,
    }


def run(n: Sequence[int], beta: float) -> dict[str, Any]:
    cases = ((size, vortex(unit_mesh(2, size), beta)) for size in n)
    return {"rows": [{"n": size, **bound_and_error(solve(x.problem), x)} for size, x in cases]}

"""The rate at which the paper's iteration contracts near the solution, for any α ≥ 0."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from forchheimer import Converged, Damped, Problem, Solver
from replication.numerics.cases import posed_members, unit_mesh, vortex, with_mean_force
from replication.numerics.cellwise import Cellwise, speed
from replication.numerics.damping import contraction_bound
from replication.numerics.faults import SlowSpeed

_STEPS = 100
#: The start's distance from the solution, and the step below which round-off would show.
_DISTURBANCE, _SMALLEST_STEP = 1e-6, 1e-10


def run(
    n: Sequence[int], beta: float, alphas: Sequence[float], family: dict[str, Any]
) -> dict[str, Any]:
    rows = []
    for size in n:
        problem = with_mean_force(vortex(unit_mesh(2, size), beta)).problem
        rows += [{"member": "vortex", "n": size, **row} for row in _rates(problem, alphas)]
    for name, member, size, problem in posed_members(**family):
        rates = _rates(problem, [0, member.least + member.beta])
        rows += [{"member": name, "n": size, **row} for row in rates]
    return {"rows": rows}


def _rates(problem: Problem, alphas: Sequence[float]) -> Iterator[dict[str, float]]:
    """The steps obey the error's recursion, and unlike the error they are known to full accuracy.

    The norm is that of the step's matrix, ‖v‖² = ∫ (α + K⁻¹ + β |u_h|) v·v.
    """
    solver, cells = Solver(problem), Cellwise(problem)
    start = solver.solve(stop=Converged(1e-10)).velocity
    speeds = speed(start.dat.data_ro)
    noise = np.random.default_rng(0).normal(size=start.dat.data_ro.shape)
    # On each cell, a disturbance that is this small barely changes the step's matrix.
    scale = np.minimum(speeds + cells.least / cells.beta, speeds.max())
    start.dat.data[:] += _DISTURBANCE * scale[:, None] * noise

    def largest_factor(method: Damped) -> float:
        weight, sizes = method.damping + cells.beta * speeds, []
        # The first step also removes the disturbance's divergence.
        steps = solver.iterate(method, start, linear_tolerance=1e-10)
        for state in itertools.islice(steps, 1, _STEPS):
            step = state.velocity_change.dat.data_ro
            sizes.append(np.mean(weight * speed(step) ** 2 + cells.viscous_power(step)) ** 0.5)
            if not _SMALLEST_STEP < speed(step).max() / speeds.max() < 10 * _DISTURBANCE:
                break
        return float(max((b / a for a, b in itertools.pairwise(sizes)), default=0))

    about = {"least": cells.least, "beta": cells.beta, "largest_speed": float(speeds.max())}
    for alpha in alphas:
        yield about | {
            "alpha": alpha,
            "bound": max(contraction_bound(alpha, **about)),
            "factor": largest_factor(Damped(alpha)),
            "factor_with_fault": largest_factor(SlowSpeed(alpha)),
        }

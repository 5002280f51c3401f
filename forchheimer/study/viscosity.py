"""A real gas's viscosity changes with the pressure. In its equation, that scales the inertia."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import firedrake as fd
import numpy as np

from forchheimer.case.changes import Change
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import largest
from forchheimer.physics.problem import Problem
from forchheimer.solver.solution import Solution
from forchheimer.study.pose_links import with_inertia_times

FROZEN = Change(
    "withdraws",
    "the inertial drag takes the gas's viscosity at the computed pressures; for a guarantee, give"
    " fluid.viscosity",
)
_MOST_PASSES = 50


def scales_the_inertia(case: Case) -> bool:
    gas = case.fluid.gas
    return bool(gas and not gas.has_one_viscosity and has_inertia(case))


def has_inertia(case: Case) -> bool:
    """In the rock, or in a loss coefficient."""
    losses = (section.loss_coefficient for section in case.settings.boundary.values())
    return any(zone.forchheimer != 0 for zone in case.zones) or any(losses)


def settled(
    solution: Solution,
    case: Case,
    solve: Callable[[Problem, Solution], Solution],
    tolerance: float,
) -> Solution:
    """Solves again, with μ₀/μ from the last pressure, until that ratio stays as it is."""
    problem, history, gas = solution.problem, solution.history, case.fluid.gas
    assert gas
    ratio = fd.Function(solution.pressure.function_space())
    ratio.dat.data_wo[:] = 1
    for _ in range(_MOST_PASSES):
        pressures = gas.pressure(solution.pressure.dat.data_ro)
        new_ratio = gas.viscosity(gas.reference) / gas.viscosity(pressures)
        if (
            change := largest(problem.mesh, np.abs(new_ratio / ratio.dat.data_ro - 1))
        ) <= tolerance:
            return replace(solution, history=history, iterations=len(history))
        ratio.dat.data_wo[:] = new_ratio
        solution = solve(with_inertia_times(ratio, case, problem), solution)
        history += solution.history
    raise ConvergenceError(
        f"not converged after {_MOST_PASSES} passes: the gas's viscosity still changes by"
        f" {change:.2e}. Give fluid.viscosity",
        replace(solution, converged=False, history=history, iterations=len(history)),
    )

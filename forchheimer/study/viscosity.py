"""A real gas's viscosity changes with the pressure. In its equation, that scales the inertia."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import firedrake as fd
import numpy as np

from forchheimer.case.changes import Change
from forchheimer.case.fluids.gas import Compressible
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import largest
from forchheimer.physics.problem import Problem
from forchheimer.solver.solution import Solution

FROZEN = Change(
    "withdraws",
    "the inertial drag takes the gas's viscosity at the computed pressures; for a guarantee, give"
    " fluid.viscosity",
)
_MOST_PASSES = 50


def scales_the_inertia(case: Case) -> bool:
    gas = case.fluid.gas
    return bool(gas and not gas.has_one_viscosity and any(x.forchheimer != 0 for x in case.zones))


def settled(
    solution: Solution,
    gas: Compressible,
    solve: Callable[[Problem, Solution], Solution],
    tolerance: float,
) -> Solution:
    """Solves again, with μ₀/μ from the last pressure, until that ratio stays as it is."""
    problem, history = solution.problem, solution.history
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
        solution = solve(replace(problem, inertia=ratio * problem.inertia), solution)
        history += solution.history
    raise ConvergenceError(
        f"not converged after {_MOST_PASSES} passes: the gas's viscosity still changes by"
        f" {change:.2e}. Give fluid.viscosity",
        replace(solution, converged=False, history=history, iterations=len(history)),
    )

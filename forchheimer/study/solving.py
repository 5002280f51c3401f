"""Solves a case's problem with the case's own settings."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import firedrake as fd

from forchheimer.errors import InputWarning
from forchheimer.fem.cells import total
from forchheimer.mesh.coordinates import cells_of
from forchheimer.physics.problem import Problem
from forchheimer.pose.load import Case
from forchheimer.pose.problem.equation import rain_on
from forchheimer.pose.problem.fields import cell_means_of
from forchheimer.solver.methods import Damped, Method, Newton
from forchheimer.solver.seepage.iteration import solve_seepage
from forchheimer.solver.solution import Solution
from forchheimer.solver.solver import Solver
from forchheimer.solver.start import Start
from forchheimer.solver.stopping import Converged
from forchheimer.study.fluids import fluid_of


def solve_posed(
    case: Case,
    problem: Problem,
    monitor: Callable[[int, float], None],
    start: Start = "darcy",
    like: Solution | None = None,
) -> Solution:
    """`like` lends its matrix. The fluid may solve again, and may refuse the solution."""
    settings = case.settings.solver

    def solve(problem: Problem, start: Start, like: Solution | None) -> Solution:
        return Solver(problem, preset=settings.preset, options=settings.options, like=like).solve(
            _method(case, problem.mesh),
            start=start,
            stop=Converged(settings.tolerance),
            max_iterations=settings.max_iterations,
            monitor=monitor,
        )

    fluid = fluid_of(case)
    if case.settings.has_free_surface:
        guess, rain = start if isinstance(start, fd.Function) else None, rain_on(case, problem.mesh)
        limits = settings.tolerance, settings.max_iterations
        solution: Solution = solve_seepage(problem, rain, guess, *limits, monitor)
    else:
        solution = fluid.settled(
            solve(problem, start, like), lambda updated, last: solve(updated, last.velocity, last)
        )
    fluid.check(solution)
    return solution


@contextmanager
def warnings_kept(kept: list[str]) -> Iterator[None]:
    """Adds each `InputWarning` to a list, since a case's warnings belong in its summary."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            yield
        finally:
            kept += [str(x.message) for x in caught if x.category is InputWarning]


def _method(case: Case, mesh: fd.MeshGeometry) -> Method:
    if case.settings.solver.method == "newton":
        return Newton()
    if (alpha := case.settings.solver.alpha) == "auto":
        return Damped("auto")
    # The paper's α belongs to the equation divided by the density.
    cells = cells_of(mesh)
    densities = cell_means_of(case.fluid.density, cells, case.geometry.bounds)
    mass = total(mesh, densities * cells.volumes)
    return Damped(alpha * mass / total(mesh, cells.volumes))

"""Several solves on one mesh: a curve's points, a sweep's rows, or a calibration's trials."""

from __future__ import annotations

from collections.abc import Callable

import firedrake as fd

from forchheimer.physics.problem import Problem
from forchheimer.pose.load import Case
from forchheimer.solver.solution import Solution
from forchheimer.solver.start import Start
from forchheimer.study.solving import solve_posed


class Series:
    """Each solution lends its matrix and linear solver to the next, if their conditions allow."""

    def __init__(self, mesh: fd.MeshGeometry) -> None:
        self.mesh = mesh
        self._lenders: dict[str, Solution] = {}

    def solve(
        self, case: Case, problem: Problem, monitor: Callable[[int, float], None], start: Start
    ) -> Solution:
        """A problem on another mesh, such as a refined one, is solved alone."""
        if problem.mesh is not self.mesh:
            return solve_posed(case, problem, monitor, start)
        layout = _layout(case, problem)
        like, self._lenders = self._lenders.get(layout), {}
        self._lenders[layout] = solve_posed(case, problem, monitor, start, like)
        return self._lenders[layout]


def _layout(case: Case, problem: Problem) -> str:
    """All that decides the unknowns, the pattern of the matrix and its solver."""
    links = [(type(x), x.boundary, x.region, x.has_outside) for x in problem.links.values()]
    conditions = problem.pressure_markers, problem.rate_markers, problem.link_terminals, links
    return repr(
        (problem.degree, conditions, case.settings.solver.preset, case.settings.solver.options)
    )

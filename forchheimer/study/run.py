"""Solves a case, adaptively if it asks for that."""

from __future__ import annotations

from collections.abc import Callable

from pyadjoint import stop_annotating

from forchheimer.adapt.loop import adaptive_levels
from forchheimer.adapt.tolerance import ToTolerance
from forchheimer.case.load import Case
from forchheimer.study.accuracy import solve_to_accuracy
from forchheimer.study.case_run import CaseRun
from forchheimer.study.curved import GapEffect
from forchheimer.study.result import Result

_DEFAULT_TOLERANCE = 0.05


def solve_case(case: Case, progress: Callable[[str], None] = lambda message: None) -> Result:
    """Solve a case. `progress` receives lines of text as the work goes on.

    A run that does not converge raises `ConvergenceError`, whose `result` is marked as such.
    """
    with stop_annotating():  # a case has nothing to differentiate by
        return solve_run(CaseRun(case, progress, GapEffect.of(case, progress)))


def solve_run(run: CaseRun) -> Result:
    settings, adapt = run.case.settings, run.case.settings.adapt
    mesh = run.build_mesh()
    if accuracy := settings.solver.accuracy:
        return solve_to_accuracy(run, mesh, accuracy)
    if adapt is None:
        return run.result(run.assess(run.solve(0, run.pose(mesh))))
    has_limit = adapt.model_fields_set & {"tolerance", "max_vertices"}
    aim = ToTolerance(adapt.tolerance if has_limit else _DEFAULT_TOLERANCE, adapt.strategy)
    for level in adaptive_levels(run.solve_level, mesh, aim, adapt.max_vertices):
        last = run.assess(level, intervals=level.stopped_by is not None)
    return run.result(last)

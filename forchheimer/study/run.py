"""Solves a case, adaptively if it asks for that."""

from __future__ import annotations

from collections.abc import Callable

from forchheimer.adapt.loop import Level, solve_adaptively
from forchheimer.case.load import Case
from forchheimer.study.accuracy import solve_to_accuracy
from forchheimer.study.levels import Levels
from forchheimer.study.meshing import build_mesh
from forchheimer.study.result import Result

_DEFAULT_TOLERANCE = 0.05


def solve_case(case: Case, progress: Callable[[str], None] = lambda message: None) -> Result:
    """Solve, or raise `ConvergenceError`. Its `result` is marked as not converged."""
    levels, adapt = Levels(case, progress), case.settings.adapt
    progress("building the mesh")
    mesh = build_mesh(case.geometry)
    if accuracy := case.settings.solver.accuracy:
        return solve_to_accuracy(levels, mesh, accuracy)
    if adapt is None:
        level = Level(0, levels.solve(levels.pose(mesh)))
        return levels.result(level, *levels.record(level))
    limits = dict(adapt)
    if not adapt.model_fields_set & {"tolerance", "max_vertices"}:
        limits["tolerance"] = _DEFAULT_TOLERANCE
    for level in solve_adaptively(levels.pose, mesh, solve=levels.solve, **limits):
        found = levels.record(level, intervals=level.stopped_by is not None)
    return levels.result(level, *found)

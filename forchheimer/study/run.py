"""Solves a case, adaptively if it asks for that."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import firedrake as fd

from forchheimer.adapt.loop import Level, solve_adaptively
from forchheimer.bound.error_bound import ErrorBound
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import count_cells
from forchheimer.model.problem import Problem
from forchheimer.output.folder import write_folder
from forchheimer.output.summary import level_record, summarise
from forchheimer.scheme.iteration import Damped, Method, Newton, solve
from forchheimer.scheme.solution import Solution
from forchheimer.scheme.stopping import Converged
from forchheimer.study.fields import Fields
from forchheimer.study.meshing import build_mesh
from forchheimer.study.pose import pose

_DEFAULT_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Result:
    """A case's solution on its last mesh, its error bound, and the contents of summary.json."""

    solution: Solution
    bound: ErrorBound | None
    summary: dict[str, Any]

    def write(self, folder: str | os.PathLike[str], *, plots: bool = True) -> None:
        """Write summary.json, VTK files and plots. An earlier result stays until they are whole."""
        write_folder(Path(folder), self.solution, self.bound, self.summary, plots=plots)


def solve_case(case: Case, progress: Callable[[str], None] = lambda message: None) -> Result:
    """Solve, or raise `ConvergenceError`. Its `result` is marked as not converged."""
    run = _Run(case, progress)
    progress("building the mesh")
    mesh, adapt = build_mesh(case.geometry), case.settings.adapt
    if adapt is None:
        return run.result(Level(0, run.solve(run.pose(mesh))))
    limits = dict(adapt)
    if not adapt.model_fields_set & {"tolerance", "max_vertices"}:
        limits["tolerance"] = _DEFAULT_TOLERANCE
    for level in solve_adaptively(run.pose, mesh, solve=run.solve, **limits):
        result = run.result(level)
    return result


class _Run:
    def __init__(self, case: Case, progress: Callable[[str], None]) -> None:
        self._case, self._progress = case, progress
        self._levels: list[dict[str, Any]] = []
        self._averaged: list[str] = []

    def pose(self, mesh: fd.MeshGeometry) -> Problem:
        self._progress(f"solving on {count_cells(mesh):,} cells")
        problem, self._averaged = pose(self._case, mesh)
        return problem

    def solve(self, problem: Problem) -> Solution:
        settings = self._case.settings.solver

        def monitor(step: int, measure: float) -> None:
            if step <= 20 or step % 100 == 0:
                self._progress(f"  step {step}: {measure:.1e}")

        try:
            return solve(
                problem,
                self._method(problem.mesh),
                stop=Converged(settings.tolerance),
                max_iterations=settings.max_iterations,
                monitor=monitor,
                preset=settings.preset,
                options=settings.options,
            )
        except ConvergenceError as error:
            error.result = self.result(Level(len(self._levels), error.solution))
            raise

    def result(self, level: Level) -> Result:
        solution, bound = level.solution, None
        if solution.converged and self._case.settings.solver.bound:
            self._progress("bounding the error")
            averaged = (f"cells straddle blocks of the grid {name}" for name in self._averaged)
            bound = replace(level.bound, caveats=(*level.bound.caveats, *averaged))
            self._progress(f"  error estimate: {bound.relative:.2%}")
        self._levels.append(level_record(solution, bound))
        settings = self._case.settings
        summary = summarise(
            solution,
            bound,
            settings.solver.method,
            {name: group.markers for name, group in self._case.boundaries.items()},
            list(self._levels),
            {"stopped_by": level.stopped_by} if settings.adapt else None,
        )
        return Result(solution, bound, summary)

    def _method(self, mesh: fd.MeshGeometry) -> Method:
        settings = self._case.settings
        if settings.solver.method == "newton":
            return Newton()
        # The paper's α belongs to the equation divided by the density.
        density = Fields(mesh, self._case.geometry.bounds)(settings.fluid.density)
        measure = fd.dx(mesh, degree=2)
        mean_density = fd.assemble(density * measure) / fd.assemble(1 * measure)
        return Damped(settings.solver.alpha * mean_density)

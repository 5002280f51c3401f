"""Poses, solves and sums up a case on one mesh after another."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import firedrake as fd

from forchheimer.adapt.loop import Level
from forchheimer.bound.error_bound import ErrorBound
from forchheimer.bound.readings import Reading, read, shares
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError, InputWarning
from forchheimer.fem.cells import count_cells, total
from forchheimer.fem.simplices import Simplices
from forchheimer.model.problem import Problem
from forchheimer.output.progress import Status
from forchheimer.output.summary import level_record, summarise
from forchheimer.scheme.iteration import Damped, Method, Newton, Solver, Start
from forchheimer.scheme.solution import Solution
from forchheimer.scheme.stopping import Converged
from forchheimer.study import phase, viscosity
from forchheimer.study.answers import answers, in_true_pressures, stated
from forchheimer.study.fields import cell_means_of
from forchheimer.study.pose import pose
from forchheimer.study.result import Result
from forchheimer.study.shown_fields import shown_fields


class Levels:
    """Keeps a record of each mesh, and the warnings."""

    def __init__(self, case: Case, progress: Callable[[str], None]) -> None:
        self.case, self._progress = case, progress
        self.degree = case.settings.solver.degree or 1
        self.records: list[dict[str, Any]] = []
        self.warnings = list(case.warnings)
        self._averaged: list[str] = []
        self._measure = 1.0

    def progress(self, text: str) -> None:
        """The share that is done is how far, in logarithms, a measure has come to its goal."""
        solver, adapt = self.case.settings.solver, self.case.settings.adapt
        first, last, goal = 1.0, self._measure, solver.tolerance
        if solver.accuracy or adapt:
            key = "half_width" if solver.accuracy else "estimate"
            found = [x[key] for x in self.records if x[key]] or [1.0]
            first, last = found[0], min(found)
            goal = solver.accuracy or (adapt and adapt.tolerance) or 1e-3
        done = math.log(first / last) / math.log(first / goal) if goal < last < first else 0.0
        self._progress(Status(text, 1.0 if last <= goal else done))

    def pose(self, mesh: fd.MeshGeometry) -> Problem:
        self.progress(f"solving on {count_cells(mesh):,} cells")
        problem, self._averaged = pose(self.case, mesh, self.degree)
        return problem

    def solve(
        self, problem: Problem, start: Start = "darcy", like: Solution | None = None
    ) -> Solution:
        """`like` lends its matrix."""
        fluid, tolerance = self.case.fluid, self.case.settings.solver.tolerance
        try:
            with self._warnings_kept():
                solution = self._solve(problem, start, like)
                if fluid.gas and viscosity.scales_the_inertia(self.case):
                    solution = viscosity.settled(
                        solution, fluid.gas, lambda p, x: self._solve(p, x.velocity, x), tolerance
                    )
        except ConvergenceError as error:
            level = Level(len(self.records), error.solution)
            error.result = self.result(level, *self.record(level))
            raise
        phase.require_one_phase(solution, fluid)
        return solution

    def _solve(self, problem: Problem, start: Start, like: Solution | None) -> Solution:
        settings = self.case.settings.solver

        def monitor(step: int, measure: float) -> None:
            self._measure = measure
            if step <= 20 or step % 100 == 0:
                self.progress(f"  step {step}: {measure:.1e}")

        return Solver(problem, preset=settings.preset, options=settings.options, like=like).solve(
            self._method(problem.mesh),
            start=start,
            stop=Converged(settings.tolerance),
            max_iterations=settings.max_iterations,
            monitor=monitor,
        )

    def record(
        self, level: Level, *, intervals: bool = True
    ) -> tuple[ErrorBound | None, list[Reading]]:
        solution, bound = level.solution, None
        if solution.converged and self.case.settings.solver.bound:
            self.progress("bounding the error")
            caveats = [f"cells straddle blocks of the grid {name}" for name in self._averaged]
            caveats += [viscosity.CAVEAT] * viscosity.scales_the_inertia(self.case)
            caveats += phase.liquid_caveats(solution, self.case)
            bound = level.bound.doubted(caveats)
            self.progress(f"  error estimate: {bound.relative:.2%}")
        boundaries = {name: group.markers for name, group in self.case.boundaries.items()}
        readings = read(solution, bound, boundaries) if intervals else []
        readings = phase.within_one_phase(readings, self.case.fluid)
        if readings and self.case.fluid.gas:
            readings = in_true_pressures(readings, self.case.fluid.gas)
        if bound:
            # So that `guaranteed` speaks for every interval.
            caveats = [
                c for x in readings if x.interval and x.is_bounded for c in x.interval.caveats
            ]
            bound = bound.doubted(caveats)
            bound.release()
        computed = {stated(x, self.case): share for x, share in shares(readings).items()}
        self.records.append(level_record(solution, bound, computed))
        return bound, readings

    def result(self, level: Level, bound: ErrorBound | None, readings: list[Reading]) -> Result:
        settings, solution = self.case.settings, level.solution
        adapt = {"stopped_by": level.stopped_by, "accuracy": settings.solver.accuracy}
        too_fast = phase.describe_speed(solution, self.case.fluid) if solution.converged else []
        summary = summarise(
            solution,
            bound,
            answers(readings, self.case, solution),
            settings.solver.method,
            self.case.fluid.described(),
            self.records[level.number],
            adapt | {"levels": self.records} if settings.adapt or adapt["accuracy"] else None,
            self.warnings + too_fast,
        )
        fields = partial(shown_fields, self.case, solution, bound, readings)
        return Result(solution, bound, summary, fields, self.case.units)

    def _method(self, mesh: fd.MeshGeometry) -> Method:
        settings = self.case.settings.solver
        if settings.method == "newton":
            return Newton()
        # The paper's α belongs to the equation divided by the density.
        cells = Simplices.of(mesh)
        densities = cell_means_of(self.case.fluid.density, cells, self.case.geometry.bounds)
        mass = total(mesh, densities * cells.sizes)
        return Damped(settings.alpha * mass / total(mesh, cells.sizes))

    @contextmanager
    def _warnings_kept(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                yield
            finally:
                self.warnings += [str(x.message) for x in caught if x.category is InputWarning]

"""Poses, solves and sums up a case on one mesh after another."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.adapt.loop import Level
from forchheimer.bound.error_bound import ErrorBound
from forchheimer.bound.readings import Reading, read
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError, InputWarning
from forchheimer.fem.cells import Array, count_cells, total
from forchheimer.fem.matrices import inverted
from forchheimer.fem.simplices import Simplices
from forchheimer.model.problem import Problem
from forchheimer.output.summary import level_record, summarise
from forchheimer.sampling.sampler import Sampler, the_field
from forchheimer.scheme.iteration import Damped, Method, Newton, Start, solve
from forchheimer.scheme.solution import Solution
from forchheimer.scheme.stopping import Converged
from forchheimer.study.fields import Fields
from forchheimer.study.pose import pose
from forchheimer.study.result import Result


class Levels:
    """Keeps a record of each mesh, and the warnings."""

    def __init__(self, case: Case, progress: Callable[[str], None]) -> None:
        self.case, self.progress = case, progress
        self.degree = case.settings.solver.degree or 1
        self.records: list[dict[str, Any]] = []
        self.warnings = list(case.warnings)
        self._averaged: list[str] = []

    def pose(self, mesh: fd.MeshGeometry) -> Problem:
        self.progress(f"solving on {count_cells(mesh):,} cells")
        problem, self._averaged = pose(self.case, mesh)
        return replace(problem, degree=self.degree) if self.degree > 1 else problem

    def solve(self, problem: Problem, start: Start = "darcy") -> Solution:
        settings = self.case.settings.solver

        def monitor(step: int, measure: float) -> None:
            if step <= 20 or step % 100 == 0:
                self.progress(f"  step {step}: {measure:.1e}")

        try:
            with self._warnings_kept():
                return solve(
                    problem,
                    self._method(problem.mesh),
                    start=start,
                    stop=Converged(settings.tolerance),
                    max_iterations=settings.max_iterations,
                    monitor=monitor,
                    preset=settings.preset,
                    options=settings.options,
                )
        except ConvergenceError as error:
            level = Level(len(self.records), error.solution)
            error.result = self.result(level, *self.record(level))
            raise

    def record(
        self, level: Level, *, intervals: bool = True
    ) -> tuple[ErrorBound | None, list[Reading]]:
        solution, bound = level.solution, None
        if solution.converged and self.case.settings.solver.bound:
            self.progress("bounding the error")
            averaged = (f"cells straddle blocks of the grid {name}" for name in self._averaged)
            bound = replace(level.bound, caveats=(*level.bound.caveats, *averaged))
            self.progress(f"  error estimate: {bound.relative:.2%}")
        boundaries = {name: group.markers for name, group in self.case.boundaries.items()}
        readings = read(solution, bound, boundaries) if intervals else []
        if bound:
            # So that `guaranteed` speaks for every interval.
            caveats = [
                c for x in readings if x.interval and x.is_bounded for c in x.interval.caveats
            ]
            bound = replace(bound, caveats=tuple(dict.fromkeys((*bound.caveats, *caveats))))
            bound.release()
        self.records.append(level_record(solution, bound, readings))
        return bound, readings

    def result(self, level: Level, bound: ErrorBound | None, readings: list[Reading]) -> Result:
        settings, solution = self.case.settings, level.solution
        adapt = {"stopped_by": level.stopped_by, "accuracy": settings.solver.accuracy}
        summary = summarise(
            solution,
            bound,
            readings,
            settings.solver.method,
            self.records[level.number],
            adapt | {"levels": self.records} if settings.adapt or adapt["accuracy"] else None,
            self.warnings,
        )
        return Result(solution, bound, summary, partial(self._cell_fields, solution, readings))

    def _cell_fields(self, solution: Solution, readings: list[Reading]) -> dict[str, Array]:
        mobility = inverted(solution.discrete.sampled_law.resistance.mean(axis=-2, keepdims=True))
        viscosity = self._cell_means(solution.discrete.data.cells, "viscosity")
        fields = {"permeability": viscosity * mobility[..., 0, :]}
        for x in readings:
            if x.interval and x.interval.parts is not None:
                name = f"width of {' + '.join(x.names)} {x.kind.replace('_', ' ')}"
                fields[name] = x.interval.parts.dat.data_ro**2
        return fields

    def _cell_means(self, cells: Simplices, key: str) -> Array:
        """Of one of the fluid's properties."""
        value = getattr(self.case.settings.fluid, key)
        if isinstance(value, float):
            return np.full(len(cells), value)
        field = Fields(cells.mesh, self.case.geometry.bounds)(value)
        return np.asarray(Sampler(cells, [field]).integrate(the_field, 2) / cells.sizes)

    def _method(self, mesh: fd.MeshGeometry) -> Method:
        settings = self.case.settings.solver
        if settings.method == "newton":
            return Newton()
        # The paper's α belongs to the equation divided by the density.
        cells = Simplices.of(mesh)
        mass = total(mesh, self._cell_means(cells, "density") * cells.sizes)
        return Damped(settings.alpha * mass / total(mesh, cells.sizes))

    @contextmanager
    def _warnings_kept(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                yield
            finally:
                self.warnings += [str(x.message) for x in caught if x.category is InputWarning]

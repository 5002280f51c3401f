"""One run of a case: its levels so far, its warnings, and the result that they make."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import firedrake as fd

from forchheimer.adapt.accuracy import ToAccuracy, refiner_for
from forchheimer.adapt.loop import Level, Refinement, Stop
from forchheimer.adapt.surface import ToSettle
from forchheimer.case.changes import Change
from forchheimer.certify.error_bound import bound_with_uncertainty
from forchheimer.certify.quantities import Quantity
from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import count_cells
from forchheimer.mesh.building import build_mesh
from forchheimer.output.summary import AdaptRecord, Entry, LevelRecord, StopRecord
from forchheimer.physics.problem import Problem
from forchheimer.pose.load import Case
from forchheimer.pose.problem.equation import pose
from forchheimer.solver.start import Start
from forchheimer.study.assessment import Assessment, assess
from forchheimer.study.budget import check_cost, shortcuts
from forchheimer.study.curved import GapEffect
from forchheimer.study.fluids import fluid_of
from forchheimer.study.paths.travel import trace_paths
from forchheimer.study.progress import Progress
from forchheimer.study.result import Result
from forchheimer.study.series import Series
from forchheimer.study.solving import solve_posed, warnings_kept
from forchheimer.study.summary import summarise


class CaseRun:
    """A `series` brings its first mesh, and shares the solver on it with other runs."""

    def __init__(
        self,
        case: Case,
        report: Callable[[str], None],
        gap: GapEffect | None,
        series: Series | None = None,
    ) -> None:
        self.series = series
        self.case, self.progress = case, Progress(case.settings, report)
        self.degree = 1
        self.warnings = [*case.warnings, *shortcuts(case)]
        self._records: list[LevelRecord] = []
        self._posing: Sequence[Change] = []
        self._gap = gap

    def build_mesh(self) -> fd.MeshGeometry:
        if self.series:
            return self.series.mesh
        self.progress("building the mesh")
        check_cost(self.case)
        return build_mesh(self.case.cells)

    def pose(self, mesh: fd.MeshGeometry) -> Problem:
        self.progress(f"solving on {count_cells(mesh):,} cells")
        posed = pose(self.case, mesh, self.degree)
        self._posing = posed.changes
        return posed.subject

    def solve_level(self, number: int, refinement: Refinement) -> Level:
        return self.solve(number, self.pose(refinement.mesh), refinement.start)

    def solve(self, number: int, problem: Problem, start: Start = "darcy") -> Level:
        """A `ConvergenceError` is given a result, which is marked as not converged."""
        solve = self.series.solve if self.series else solve_posed
        try:
            with warnings_kept(self.warnings):
                solution = solve(self.case, problem, self.progress.after_step, start)
        except ConvergenceError as error:
            result = self.result(self.assess(Level(number, error.solution)))
            raise ConvergenceError(str(error), error.solution, result) from None
        level = Level(number, solution)
        if self.case.settings.solver.bound:
            self._bound(level)
        return level

    def aim(
        self,
        mesh: fd.MeshGeometry,
        accuracy: float,
        quantities: Callable[[Level], list[list[Quantity]]],
        max_vertices: int,
    ) -> ToAccuracy | ToSettle:
        return ToAccuracy(refiner_for(mesh), accuracy, quantities, max_vertices)

    def _bound(self, level: Level) -> None:
        self.progress("bounding the error")
        uncertainty = fluid_of(self.case).uncertainty(level.solution)
        level.bound = bound_with_uncertainty(level.solution, uncertainty, reuse_matrix=True)
        self.progress(f"  error estimate: {level.bound.relative:.2%}")

    def _assessment(self, level: Level, *, intervals: bool, only_goals: bool) -> Assessment:
        return assess(
            self.case, level, self._posing, self._gap, intervals=intervals, only_goals=only_goals
        )

    def assess(
        self, level: Level, *, intervals: bool = True, only_goals: bool = False
    ) -> Assessment:
        assessment = self._assessment(level, intervals=intervals, only_goals=only_goals)
        self._records.append(assessment.record)
        self.progress.after_level(assessment.record)
        return assessment

    def completed(self, kept: Assessment) -> Assessment:
        """Add the intervals of the quantities that were not goals."""
        if self.case.goals and self.case.settings.solver.intervals == "all":
            self.progress("bounding the other quantities")
        return assess(self.case, kept.level, kept.posing, self._gap)

    def stop_record(self, stop: Stop | None) -> StopRecord | None:
        """What the mesh was refined for, and what ended that. None if it was kept as given."""
        settings = self.case.settings
        if not (settings.accuracy or settings.adapt):
            return None
        is_required = settings.required_accuracy is not None
        return StopRecord(stopped_by=stop, accuracy=settings.accuracy, required=is_required)

    def result(
        self, kept: Assessment, stop: Stop | None = None, width_from: Entry | None = None
    ) -> Result:
        stopped = self.stop_record(stop)
        adapt = stopped and AdaptRecord(**stopped, width_from=width_from, levels=self._records)
        # A result that is marked as interrupted is saved on every mesh, so it must be cheap.
        paths = (
            {} if stop == "interrupt" else trace_paths(self.case, kept.level.solution, kept.bound)
        )
        entries = {name: x.entry for name, x in paths.items()}
        return Result(
            solution=kept.level.solution,
            bound=kept.bound,
            summary=summarise(self.case, kept, adapt, self.warnings, entries),
            _case=self.case,
            _quantities=kept.quantities,
            _tables={f"paths/{name}.csv": x.table for name, x in paths.items() if x.table},
        )

"""Solves a case at several multiples of its rate or pressure drop, on one mesh and one matrix."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import firedrake as fd
from pyadjoint import no_annotations

from forchheimer.adapt.loop import Refinement, Stop
from forchheimer.errors import ConvergenceError, InputError, OutOfRangeError
from forchheimer.mesh.triangulation import Group
from forchheimer.output.progress import Status
from forchheimer.output.terminal import is_noted
from forchheimer.pose.flow_path import FlowEnd, FlowPath
from forchheimer.pose.load import Case
from forchheimer.pose.problem.links import link_name
from forchheimer.solver.solution import Solution
from forchheimer.solver.start import Start
from forchheimer.study.assessment import Assessment
from forchheimer.study.budget import degree_for, small_budget, vertex_budget
from forchheimer.study.case_run import CaseRun
from forchheimer.study.curve_law import Point, summarise_curve
from forchheimer.study.curved import GapEffect
from forchheimer.study.fluids.suction import require_no_suction
from forchheimer.study.forcing import Forcing
from forchheimer.study.open_flow import open_flow
from forchheimer.study.refining import refine_to
from forchheimer.study.run import solve_run
from forchheimer.study.series import Series

_LEAST_SHARE = 0.1
# Each save fits all the points so far, so a long curve is not saved after every one.
_MOST_SAVES = 20


@no_annotations
def trace_curve(
    case: Case,
    flow_path: FlowPath,
    factors: Sequence[float],
    progress: Callable[[str], None],
    keep: Callable[[dict[str, Any]], None],
) -> dict[str, Any]:
    """The contents of curve.json. `factors` ascend. `keep` receives the best curve so far."""
    gap = GapEffect.of(case, progress)
    may_drain = case.settings.has_force and not case.settings.medium.saturated
    run = CaseRun(_for_a_curve(case, flow_path), progress, gap)
    tracer = _Tracer(run, flow_path, factors, keep, may_drain=may_drain)
    if case.settings.adapt and not case.settings.accuracy:
        result = solve_run(CaseRun(case, progress, gap))
        assert result.summary["adapt"]
        mesh, stop = result.solution.problem.mesh, cast(Stop, result.summary["adapt"]["stopped_by"])
    else:
        mesh, stop = run.build_mesh(), None
    run.degree = degree_for(run.case, mesh)
    curve = tracer.trace(mesh, stop, progress)
    point = next(iter(tracer.best.points.values()))
    if case.fluid.gas and point.held is point.inlet:
        progress("finding the open flow")
        outlet = next(end for end in flow_path.ends if end.name == point.outlet.name)
        try:
            curve |= open_flow(CaseRun(case, progress, gap), outlet)
        except (OutOfRangeError, ConvergenceError) as error:
            curve["warnings"].append(f"No open flow is given, because into a vacuum {error}.")
    return curve


def _for_a_curve(case: Case, flow_path: FlowPath) -> Case:
    """The case with the two ends' flows and pressures as goals. `_Tracer` looks for suction."""
    medium = case.settings.medium.model_copy(update={"saturated": True})
    case = replace(case, settings=case.settings.model_copy(update={"medium": medium}))
    ends = {end.name: Group(0, end.name, end.markers) for end in flow_path.ends if end.markers}
    goals = {(end.part, end.name, end.kind) for end in flow_path.ends}
    goals |= {(end.part, end.name, "flow_rate") for end in flow_path.ends}
    boundaries = {**case.boundaries, **ends}
    return replace(case, boundaries=boundaries, observations={}, drops={}, goals=frozenset(goals))


@dataclass(eq=False)
class _OnOneMesh:
    forcing: Forcing
    series: Series
    #: By factor.
    points: dict[float, Point] = field(default_factory=dict)
    #: That of the point that was solved last.
    last: Assessment | None = None

    @property
    def solution(self) -> Solution:
        assert self.last
        return self.last.level.solution


class _Tracer:
    """The mesh is refined for both ends of the curve at once. The other points then use it."""

    def __init__(
        self,
        run: CaseRun,
        flow_path: FlowPath,
        factors: Sequence[float],
        keep: Callable[[dict[str, Any]], None],
        *,
        may_drain: bool,
    ) -> None:
        self.run, self._flow_path, self._factors, self._keep = run, flow_path, list(factors), keep
        # Suction at a lower rate than the case's own comes only from which end we hold.
        self._drains_from = 1.0 if may_drain else math.inf
        #: The factors, beside the largest, that the mesh must serve.
        self._watched = [factors[0], *[1.0] * may_drain]
        #: Why the curve ends before the largest factor that was asked for.
        self._cut_short: list[str] = []

    def trace(
        self, mesh: fd.MeshGeometry, stop: Stop | None, progress: Callable[[str], None]
    ) -> dict[str, Any]:
        """`stop` is what ended any refinement that the mesh has had."""
        accuracy = self.run.case.settings.accuracy
        while True:
            if accuracy:
                stop = self._refine(mesh, accuracy)
                mesh = self.best.solution.problem.mesh
            else:
                self._on_best(self._at_ends(0, Refinement(mesh)), None)
            for number, factor in enumerate(self._factors):
                text = f"factor {factor:.4g}, {number + 1} of {len(self._factors)}"
                progress(Status(text, number / len(self._factors)))
                if factor not in self.best.points:
                    self._add(self.best, factor)
                    if number % math.ceil(len(self._factors) / _MOST_SAVES) == 0:
                        self._keep(self._curve("interrupt"))
            widest = max(self.best.points.values(), key=lambda point: point.half_width)
            is_served = widest.factor in (*self._watched, self._factors[-1])
            if not accuracy or stop != "tolerance" or is_served or widest.half_width <= accuracy:
                return self._curve(stop)
            self._watched.append(widest.factor)

    def _refine(self, mesh: fd.MeshGeometry, accuracy: float) -> Stop:
        """Returns what ended the work on the accuracy of the points."""
        case, how = self.run.case, (self._at_ends, self._on_best)
        # The drop has the errors of both ends, if neither has a given pressure.
        aim = accuracy / max(1, sum(not end.has_pressure for end in self._flow_path.ends))
        stop = refine_to(aim, vertex_budget(case), self.run, mesh, *how)[1]
        # b is found from the inertial part of the drop, which needs the same accuracy. That is
        # sought within a small budget, and b's interval says what came of it.
        top, budget = self.best.solution, min(vertex_budget(case), small_budget(case))
        share, width = top.inertial_share(), max(x.half_width for x in self.best.points.values())
        finer_aim = aim * max(share, _LEAST_SHARE)
        if stop == "tolerance" and share > accuracy and width > finer_aim and top.vertices < budget:
            refine_to(finer_aim, budget, self.run, top.problem.mesh, *how)
        return stop

    def _at_ends(self, number: int, refinement: Refinement) -> list[Assessment]:
        problem = self.run.pose(refinement.mesh)
        self._latest = _OnOneMesh(
            Forcing(self.run.case, self._flow_path, problem), Series(refinement.mesh)
        )
        flows = [self._add(self._latest, factor) for factor in self._watched]
        while True:
            try:
                return [*flows, self._add(self._latest, self._factors[-1], refinement.start)]
            except OutOfRangeError as error:
                if len(self._factors) == 2:
                    raise InputError(f"{error}, or lower --from") from None
                factor = self._factors.pop()
                self._cut_short = [
                    f"The curve ends before the factor {factor:.4g}: {error.__cause__}."
                ]

    def _on_best(self, flows: list[Assessment], stop: Stop | None) -> None:
        self.best = self._latest
        self._keep(self._curve("interrupt"))

    def _add(self, on_mesh: _OnOneMesh, factor: float, start: Start = "darcy") -> Assessment:
        self.run.series = on_mesh.series
        try:
            level = self.run.solve(0, on_mesh.forcing.times(factor), start)
            if factor >= self._drains_from:
                require_no_suction(level.solution, self.run.case.fluid)
        except OutOfRangeError as error:
            raise OutOfRangeError(f"at the factor {factor:.4g}, {error}") from error
        except ConvergenceError as error:
            raise ConvergenceError(f"at the factor {factor:.4g}, {error}", error.solution) from None
        _require_a_way(level.solution, self._flow_path)
        on_mesh.last = self.run.assess(level, only_goals=True)
        on_mesh.points[factor] = on_mesh.forcing.point(factor, on_mesh.last)
        return on_mesh.last

    def _curve(self, stop: Stop | None) -> dict[str, Any]:
        run, last = self.run, self.best.last
        assert last
        points = [self.best.points[x] for x in self._factors if x in self.best.points]
        has_bound = run.case.settings.solver.bound
        notes = [x.text for x in last.changes if is_noted(x.effect, has_bound=has_bound)]
        warnings = [*run.warnings, *self._cut_short, *notes]
        return summarise_curve(run.case, self._flow_path, points, warnings) | {
            "cells": self.best.solution.cells,
            "scheme": self.best.solution.discrete.name,
            "degree": run.degree,
            "complete": stop != "interrupt",
            "adapt": run.stop_record(stop),
        }


def _require_a_way(solution: Solution, flow_path: FlowPath) -> None:
    pieces, (one, other) = solution.discrete.pieces, flow_path.ends

    def reaches(end: FlowEnd) -> Any:
        """Whether the end has nodes in each piece of the mesh."""
        if not end.is_link:
            return pieces.sums(1.0 * pieces.on(end.markers)) > 0
        links, _ = next(solution.flows_in(name := link_name(end.part, end.name)))
        return pieces.largest(links.coupling.nodes[:, links.belong_to([name])], 1.0) > 0

    if not (reaches(one) & reaches(other)).any():
        raise InputError(
            f"no fluid can pass between {one.name} and {other.name}: no cells join them"
        )

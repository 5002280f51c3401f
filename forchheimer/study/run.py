"""Solves a case: to an accuracy, to a tolerance on the velocity, or on its own mesh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict

import firedrake as fd
from pyadjoint import stop_annotating

from forchheimer.adapt.accuracy import refiner_for
from forchheimer.adapt.loop import Refinement, Stop, adaptive_levels
from forchheimer.adapt.stalling import spots_of
from forchheimer.adapt.tolerance import ToTolerance
from forchheimer.certify.quantities import relative_widths
from forchheimer.errors import require_type
from forchheimer.fem.cells import count_vertices
from forchheimer.output.summary import Entry
from forchheimer.pose.load import Case
from forchheimer.study.answers import spoken
from forchheimer.study.assessment import Assessment
from forchheimer.study.budget import degree_for, vertex_budget
from forchheimer.study.case_run import CaseRun
from forchheimer.study.curved import GapEffect
from forchheimer.study.refining import refine_to
from forchheimer.study.result import Result
from forchheimer.study.seepage import SeepageRun
from forchheimer.study.series import Series

_DEFAULT_TOLERANCE = 0.05

Keep = Callable[[Result], None] | None


def solve_case(
    case: Case, progress: Callable[[str], None] = lambda message: None, *, keep: Keep = None
) -> Result:
    """Solve a case. `progress` receives lines of text as the work goes on.

    While there is more to do, `keep` receives each better result, which is marked as interrupted.
    A run that does not converge raises `ConvergenceError`, whose `result` is marked as such.
    """
    require_type("case", case, Case, "what load_case returns")
    with stop_annotating():  # a case has nothing to differentiate by
        return solve_run(run_of(case, progress, GapEffect.of(case, progress)), keep)


def run_of(
    case: Case, progress: Callable[[str], None], gap: GapEffect | None, series: Series | None = None
) -> CaseRun:
    return (SeepageRun if case.settings.has_free_surface else CaseRun)(case, progress, gap, series)


def solve_run(run: CaseRun, keep: Keep = None) -> Result:
    settings, adapt = run.case.settings, run.case.settings.adapt
    mesh = run.build_mesh()
    run.degree = degree_for(run.case, mesh)
    if settings.accuracy:
        return _to_accuracy(run, mesh, settings.accuracy, keep)
    if adapt is None:
        return run.result(run.assess(run.solve(0, run.pose(mesh))))
    has_limit = adapt.model_fields_set & {"tolerance", "max_vertices"}
    aim = ToTolerance(adapt.tolerance if has_limit else _DEFAULT_TOLERANCE, adapt.strategy)
    for level in adaptive_levels(run.solve_level, mesh, aim, adapt.max_vertices):
        last = run.assess(level, intervals=level.stopped_by is not None)
        if keep and not level.stopped_by:
            keep(run.result(last, "interrupt"))
    return run.result(last, level.stopped_by)


def _to_accuracy(run: CaseRun, mesh: fd.MeshGeometry, accuracy: float, keep: Keep) -> Result:
    # What is no goal needs an interval only on the last mesh, which a large one is from the start.
    may_refine = count_vertices(mesh) < (budget := vertex_budget(run.case))

    def assess(number: int, refinement: Refinement) -> list[Assessment]:
        return [run.assess(run.solve_level(number, refinement), only_goals=may_refine)]

    def keep_while_busy(best: list[Assessment], stop: Stop | None) -> None:
        if keep and (not stop or (may_refine and run.case.goals)):
            keep(run.result(best[0], "interrupt"))

    (kept,), stop = refine_to(accuracy, budget, run, mesh, assess, keep_while_busy)
    if may_refine and stop != "interrupt":
        kept = run.completed(kept)
    has_tried = may_refine or run.case.settings.required_accuracy
    is_short = has_tried and stop not in ("tolerance", "interrupt")
    rates = [x for x in kept.quantities if x.is_rate and x.is_goal is not False]
    if stop == "tolerance" and not all(x.ends for x in rates):
        stop = "no_interval"
    return run.result(kept, stop, _width_from(kept, run.case) if is_short else None)


def _width_from(kept: Assessment, case: Case) -> Entry | None:
    """For the summary: the widest interval, and the places that make it so."""
    if not (kept.bound and (widths := relative_widths(kept.quantities))):
        return None
    widest = max(widths, key=widths.__getitem__)
    spots = [
        asdict(spot) for spot in spots_of(widest, refiner_for(kept.level.solution.problem.mesh))
    ]
    return {"boundaries": widest.names, "kind": spoken(widest, case).kind, "places": spots}

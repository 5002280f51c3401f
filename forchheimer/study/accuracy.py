"""Solves a case to an accuracy, and keeps the best level in case the run is stopped."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import firedrake as fd

from forchheimer.adapt.accuracy import ToAccuracy
from forchheimer.adapt.loop import Level, adaptive_levels
from forchheimer.adapt.stalling import spots_of
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity, relative_widths
from forchheimer.errors import ConvergenceError, LinearSolveError
from forchheimer.fem.cells import count_vertices
from forchheimer.readers import limits
from forchheimer.study.answers import spoken
from forchheimer.study.assessment import Assessment
from forchheimer.study.case_run import CaseRun
from forchheimer.study.result import Result

# By dimension. Either takes a few gigabytes at degree 2.
_MOST_VERTICES = {2: 400_000, 3: 60_000}


def solve_to_accuracy(run: CaseRun, mesh: fd.MeshGeometry, accuracy: float) -> Result:
    """Whatever stops it after the first mesh, the best result so far is returned."""
    settings, most = run.case.settings, _MOST_VERTICES[mesh.geometric_dimension]
    if run.case.blocks:
        most = limits.VERTICES  # their memory is predicted
    else:
        run.degree = settings.solver.degree or (2 if count_vertices(mesh) <= most else 1)
    if settings.adapt and "max_vertices" in settings.adapt.model_fields_set:
        most = settings.adapt.max_vertices
    best: Assessment | None = None
    last: Assessment | None = None

    def assess(level: Level) -> tuple[ErrorBound, list[Quantity]]:
        nonlocal best, last
        last = run.assess(level, only_goals=True)
        best = min(last, best or last, key=_badness)
        run.progress(f"  widest interval: ±{100 * _badness(last)[1]:.3g}%")
        assert last.bound is not None
        return last.bound, last.quantities

    try:
        aim = ToAccuracy(accuracy, assess, most)
        for level in adaptive_levels(run.solve_level, mesh, aim, most):
            stop = level.stopped_by
        if stop == "max_vertices" and aim.lacks_memory:
            stop = "memory"
    except (KeyboardInterrupt, ConvergenceError, LinearSolveError, MemoryError) as error:
        if best is None:
            raise
        stop = "interrupt" if isinstance(error, KeyboardInterrupt) else "failure"
        if stop == "failure":
            run.warnings.append(f"a finer mesh failed: {str(error) or 'out of memory'}")
    kept = last if stop == "tolerance" else best
    assert kept is not None
    kept = run.completed(kept) if run.case.goals else kept
    if stop == "round_off" and any(change.effect == "widens" for change in kept.changes):
        stop = "stalled"  # what refinement cannot remove is that widening
    kept.level.stopped_by = stop
    run.warnings += [
        f"the accuracy does not cover the {x.kind.replace('_', ' ')} of {' + '.join(x.names)}"
        for x in kept.quantities
        if not x.is_bounded and x.is_goal is None
    ]
    return run.result(kept, None if stop in ("tolerance", "interrupt") else _width_from(kept, run))


def _width_from(kept: Assessment, run: CaseRun) -> dict[str, Any] | None:
    """For the summary: the widest interval, and the places that make it so."""
    if not (widths := relative_widths(kept.quantities)):
        return None
    widest = max(widths, key=widths.__getitem__)
    spots = [asdict(spot) for spot in spots_of(widest)]
    return {"boundaries": widest.names, "kind": spoken(widest, run.case).kind, "places": spots}


def _badness(assessment: Assessment) -> tuple[bool, float]:
    """A guarantee counts first, and then the widest interval."""
    is_guaranteed = assessment.bound is not None and assessment.bound.guaranteed
    return not is_guaranteed, assessment.record["half_width"] or 0.0

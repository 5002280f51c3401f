"""Refines a case's mesh to its accuracy, and keeps the best level in case the run is stopped."""

from __future__ import annotations

from collections.abc import Callable

import firedrake as fd

from forchheimer.adapt.loop import Level, Refinement, Stop, adaptive_levels
from forchheimer.errors import ConvergenceError, LinearSolveError
from forchheimer.study.assessment import Assessment
from forchheimer.study.case_run import CaseRun


def refine_to(
    accuracy: float,
    max_vertices: int,
    run: CaseRun,
    mesh: fd.MeshGeometry,
    assess: Callable[[int, Refinement], list[Assessment]],
    keep: Callable[[list[Assessment], Stop | None], None],
) -> tuple[list[Assessment], Stop]:
    """The best level, and what ended the run. After the first mesh, no mishap loses that level.

    `assess` solves each flow on a mesh. The last flow is the first guess on the next mesh. `keep`
    receives each level that is the best so far, and the reason to stop there, if there is one.
    """
    best: list[Assessment] = []
    last: list[Assessment] = []

    def solve(number: int, refinement: Refinement) -> Level:
        last[:] = assess(number, refinement)
        run.progress(f"  widest interval: ±{100 * _badness(last)[1]:.3g}%")
        return last[-1].level

    aim = run.aim(mesh, accuracy, lambda _: [x.quantities for x in last], max_vertices)
    try:
        for level in adaptive_levels(solve, mesh, aim, max_vertices):
            stop = level.stopped_by
            # An estimate from successive meshes is outdated by the next, even by a wider one.
            is_final = stop == "tolerance" or not last[-1].bound
            if not best or is_final or _badness(last) <= _badness(best):
                keep(best := list(last), stop)
    except (KeyboardInterrupt, ConvergenceError, LinearSolveError, MemoryError) as error:
        if not last:
            raise
        stop = "interrupt" if isinstance(error, KeyboardInterrupt) else "failure"
        if stop == "failure":
            run.warnings.append(f"a finer mesh failed: {str(error) or 'out of memory'}")
        if not best:
            keep(best := list(last), stop)
    if stop == "max_vertices" and aim.lacks_memory:
        stop = "memory"
    if stop == "round_off" and any(change.effect != "exact" for change in best[-1].changes):
        stop = "stalled"  # what refinement cannot remove is what those changes add
    assert stop
    return best, stop


def _badness(flows: list[Assessment]) -> tuple[bool, float]:
    """A guarantee counts first, and then the widest interval."""
    is_guaranteed = all(x.bound and x.bound.guaranteed for x in flows)
    return not is_guaranteed, max(x.record["half_width"] or 0.0 for x in flows)

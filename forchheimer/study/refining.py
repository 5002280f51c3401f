"""Refines a case's mesh to its accuracy, and keeps the best level in case the run is stopped."""

from __future__ import annotations

from collections.abc import Callable

import firedrake as fd

from forchheimer.adapt.accuracy import ToAccuracy, refiner_for
from forchheimer.adapt.loop import Level, Refinement, Stop, adaptive_levels
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError, LinearSolveError
from forchheimer.fem.cells import count_vertices
from forchheimer.readers import limits
from forchheimer.study.assessment import Assessment
from forchheimer.study.case_run import CaseRun

# The most vertices, by the kind of cell. The first two take a few gigabytes at degree 2. The
# memory of blocks is predicted instead.
_IF_REQUIRED = {"triangles": 400_000, "tetrahedra": 60_000, "blocks": limits.VERTICES}
# The same for the default accuracy, where each takes some seconds with up to so many goals.
_BY_DEFAULT, _FEW_GOALS = {"triangles": 20_000, "tetrahedra": 5_000, "blocks": 10_000}, 4


def vertex_budget(case: Case) -> int:
    """The most vertices that a mesh may be refined to, for the case's accuracy."""
    adapt = case.settings.adapt
    if adapt and "max_vertices" in adapt.model_fields_set:
        return adapt.max_vertices
    return _usual_budget(case)


def small_budget(case: Case) -> int:
    """For what nobody asked for. Each goal costs a solve on every mesh."""
    own = _BY_DEFAULT[_kind_of_cell(case)] * _FEW_GOALS // max(len(case.goals), _FEW_GOALS)
    return own + min(max(case.added_vertices, 0), _BY_DEFAULT[_kind_of_cell(case)])


def degree_for(case: Case, mesh: fd.MeshGeometry) -> int:
    """Degree 2 reaches an accuracy much sooner, unless the mesh is large to begin with."""
    vertices = count_vertices(mesh)
    # The cells that are graded towards wells need it most, so those count only if they are many.
    is_small = vertices < _usual_budget(case) or (
        vertices - case.added_vertices < _usual_budget(case)
        and vertices < 4 * _BY_DEFAULT[_kind_of_cell(case)]
    )
    is_refined = case.settings.accuracy and is_small
    return case.settings.solver.degree or (2 if is_refined and not case.blocks else 1)


def _usual_budget(case: Case) -> int:
    is_required = case.settings.required_accuracy
    return _IF_REQUIRED[_kind_of_cell(case)] if is_required else small_budget(case)


def _kind_of_cell(case: Case) -> str:
    return "blocks" if case.blocks else ("triangles", "tetrahedra")[case.geometry.dimension - 2]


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

    aim = ToAccuracy(
        refiner_for(mesh), accuracy, lambda _: [x.quantities for x in last], max_vertices
    )
    try:
        for level in adaptive_levels(solve, mesh, aim, max_vertices):
            stop = level.stopped_by
            if not best or stop == "tolerance" or _badness(last) <= _badness(best):
                keep(best := list(last), stop)
    except (KeyboardInterrupt, ConvergenceError, LinearSolveError, MemoryError) as error:
        if not last:
            raise
        stop = "interrupt" if isinstance(error, KeyboardInterrupt) else "failure"
        if stop == "failure":
            run.warnings.append(f"a finer mesh failed: {str(error) or 'out of memory'}")
        if not best:
            keep(best := list(last), stop)
    if stop == "max_vertices" and aim.refiner.lacks_memory:
        stop = "memory"
    if stop == "round_off" and any(change.effect != "exact" for change in best[-1].changes):
        stop = "stalled"  # what refinement cannot remove is what those changes add
    assert stop
    return best, stop


def _badness(flows: list[Assessment]) -> tuple[bool, float]:
    """A guarantee counts first, and then the widest interval."""
    is_guaranteed = all(x.bound and x.bound.guaranteed for x in flows)
    return not is_guaranteed, max(x.record["half_width"] or 0.0 for x in flows)

"""Refines a case's mesh until its intervals are narrow enough."""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd

from forchheimer.adapt.loop import Level, Stop
from forchheimer.adapt.narrowing import aligned, narrower, reducible
from forchheimer.bound.error_bound import ErrorBound
from forchheimer.bound.readings import Reading, shares
from forchheimer.errors import ConvergenceError, LinearSolveError
from forchheimer.fem.cells import count_vertices
from forchheimer.fem.garbage import free_garbage
from forchheimer.scheme.iteration import Start
from forchheimer.study.levels import Levels
from forchheimer.study.result import Result

# By dimension. Either takes a few gigabytes at degree 2.
_MOST_VERTICES = {2: 400_000, 3: 60_000}
_MOST_LEVELS, _MOST_CUTS = 100, 20


@dataclass(frozen=True, eq=False)
class _Attempt:
    level: Level
    bound: ErrorBound
    readings: list[Reading]

    @property
    def rank(self) -> tuple[bool, float]:
        """The lower, the better."""
        return not self.bound.guaranteed, max(shares(self.readings).values(), default=0)


def solve_to_accuracy(levels: Levels, mesh: fd.MeshGeometry, accuracy: float) -> Result:
    """Whatever stops it after the first mesh, the best result so far is returned."""
    settings, most = levels.case.settings, _MOST_VERTICES[mesh.geometric_dimension]
    levels.degree = settings.solver.degree or (2 if count_vertices(mesh) <= most else 1)
    if settings.adapt and "max_vertices" in settings.adapt.model_fields_set:
        most = settings.adapt.max_vertices
    best = last = _attempt(levels, mesh, "darcy")
    is_final, cuts = False, 0
    try:
        while True:
            stop, velocity = _verdict(last, accuracy), None
            # A mesh that follows the data's jumps may also earn the guarantee.
            if (not stop or not last.bound.guaranteed) and cuts < _MOST_CUTS:
                velocity, cuts = aligned(last.level.solution, most), cuts + 1
            if velocity is None:
                if stop:
                    break
                excess = {x: s / accuracy for x, s in shares(last.readings).items() if s > accuracy}
                if is_final or not (found := narrower(last.level.solution, excess, most)):
                    stop = "max_vertices"
                    break
                velocity, is_final = found
            last = _attempt(levels, velocity.function_space().mesh(), velocity)
            best = min(last, best, key=lambda attempt: attempt.rank)
            free_garbage(mesh)
    except KeyboardInterrupt:
        stop = "interrupt"
    except (ConvergenceError, LinearSolveError, MemoryError) as error:
        stop = "failure"
        levels.warnings.append(f"a finer mesh failed: {str(error) or 'out of memory'}")
    kept = last if stop == "tolerance" else best
    kept.level.stopped_by = stop
    levels.warnings += [
        f"the accuracy does not cover the {x.kind.replace('_', ' ')} of {' + '.join(x.names)}"
        for x in kept.readings
        if not x.is_bounded
    ]
    return levels.result(kept.level, kept.bound, kept.readings)


def _attempt(levels: Levels, mesh: fd.MeshGeometry, start: Start) -> _Attempt:
    level = Level(len(levels.records), levels.solve(levels.pose(mesh), start))
    bound, readings = levels.record(level)
    assert bound is not None
    attempt = _Attempt(level, bound, readings)
    levels.progress(f"  widest interval: ±{100 * attempt.rank[1]:.3g}%")
    return attempt


def _verdict(attempt: _Attempt, accuracy: float) -> Stop | None:
    too_wide = [x for x, share in shares(attempt.readings).items() if share > accuracy]
    # Fluid at rest has no flow rate to be a share of.
    if not too_wide or (
        attempt.bound.relative == 0 and not any(x.kind == "mean_pressure" for x in too_wide)
    ):
        return "tolerance"
    if all(reducible(x) < 0.1 for x in too_wide):
        return "round_off"
    return "max_levels" if attempt.level.number + 1 >= _MOST_LEVELS else None

"""Solves a case at several multiples of its rate or pressure drop, on one mesh and one matrix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyadjoint import no_annotations

from forchheimer.case.flow_path import FlowEnd, FlowPath
from forchheimer.case.load import Case
from forchheimer.errors import ConvergenceError, InputError
from forchheimer.mesh.triangulation import Group
from forchheimer.output.progress import Status
from forchheimer.output.terminal import is_noted, stop_text
from forchheimer.solver.solution import Solution
from forchheimer.study.case_run import CaseRun
from forchheimer.study.curve_law import Point, summarise_curve
from forchheimer.study.curved import GapEffect
from forchheimer.study.forcing import Forcing
from forchheimer.study.phase import PhaseError, describe_limits
from forchheimer.study.pose_links import link_name
from forchheimer.study.run import solve_run


@no_annotations
def trace_curve(
    case: Case, flow_path: FlowPath, factors: Sequence[float], progress: Callable[[str], None]
) -> dict[str, Any]:
    """The contents of curve.json. `factors` ascend. Adaptivity is for the case as it is given."""
    gap = GapEffect.of(case, progress)
    run, adapt = CaseRun(case, lambda message: None, gap), None
    if case.settings.solver.accuracy or case.settings.adapt:
        result = solve_run(CaseRun(case, progress, gap))
        mesh, run.degree = result.solution.problem.mesh, result.solution.problem.degree
        adapt = {key: result.summary["adapt"][key] for key in ("stopped_by", "accuracy")}
        if adapt["stopped_by"] != "tolerance":
            run.warnings.append(f"Adaptivity stopped early: {stop_text(adapt)}.")
    else:
        mesh = CaseRun(case, progress, gap).build_mesh()
    forcing = Forcing(case, flow_path, run.pose(mesh))
    # The other boundaries would each cost an adjoint problem.
    ends = {end.name: Group(0, end.name, end.markers) for end in flow_path.ends if end.markers}
    run.case = replace(case, boundaries=ends, observations={}, goals=frozenset())
    points: list[Point] = []
    solution: Solution | None = None
    for number, factor in enumerate(factors):
        progress(
            Status(f"factor {factor:.4g}, {number + 1} of {len(factors)}", number / len(factors))
        )
        try:
            level = run.solve(number, forcing.times(factor), like=solution)
            solution = level.solution
            _require_a_way(solution, flow_path)
            points.append(forcing.point(factor, assessment := run.assess(level)))
        except PhaseError as error:
            if len(points) < 2:
                raise InputError(f"at the factor {factor:.4g}, {error}, or lower --from") from None
            run.warnings.append(f"The curve ends before the factor {factor:.4g}: {error}.")
            break
        except ConvergenceError as error:
            raise ConvergenceError(f"at the factor {factor:.4g}, {error}", error.solution) from None
    assert solution
    warnings = run.warnings + describe_limits(solution, case)
    has_bound = case.settings.solver.bound
    warnings += [x.text for x in assessment.changes if is_noted(x.effect, has_bound=has_bound)]
    about = {"cells": solution.cells, "degree": run.degree, "adapt": adapt}
    return summarise_curve(case, flow_path, points, warnings) | about


def _require_a_way(solution: Solution, flow_path: FlowPath) -> None:
    pieces, (one, other) = solution.discrete.pieces, flow_path.ends

    def reached(end: FlowEnd) -> Any:
        if end.owner == "boundaries":
            return np.flatnonzero(pieces.sums(1.0 * pieces.on(end.markers)))
        link = solution.discrete.links.with_an_outside(link_name(end.owner, end.name))
        return pieces.reached_by(link.coupling)

    if not np.isin(reached(one), reached(other)).any():
        raise InputError(
            f"no fluid can pass between {one.name} and {other.name}: no cells join them"
        )

"""The contents of summary.json. Keys may be added; none is removed or changes its meaning."""

from __future__ import annotations

import math
from typing import Any

import firedrake as fd

from forchheimer import __version__
from forchheimer.bound.gap import ErrorBound
from forchheimer.case.load import Case
from forchheimer.solution import Solution

FORMAT_VERSION = 1


def level_record(solution: Solution, bound: ErrorBound | None) -> dict[str, Any]:
    return {
        "iterations": solution.iterations,
        "cells": solution.cells,
        "vertices": solution.vertices,
        "estimate": bound and bound.relative,
    }


def summarise(
    case: Case,
    solution: Solution,
    bound: ErrorBound | None,
    levels: list[dict[str, Any]],
    stopped_by: str | None,
) -> dict[str, Any]:
    problem, settings = solution.problem, case.settings
    source = problem.source * fd.dx(problem.mesh, degree=problem.quadrature_degree)
    summary = {
        "format_version": FORMAT_VERSION,
        "forchheimer_version": __version__,
        "converged": solution.converged,
        "method": settings.solver.method,
        "dimension": problem.dimension,
        **levels[-1],
        "bound": bound
        and {
            "guaranteed": bound.guaranteed,
            "caveats": list(bound.caveats),
            "velocity_l2": bound.velocity_l2,
            "velocity_drag": bound.velocity_drag,
        },
        "inertial_share": solution.inertial_share(),
        "total_source": float(fd.assemble(source)),
        "boundaries": {
            name: {
                "flow_rate": solution.flow_rate(group.markers),
                "mean_pressure": solution.mean_pressure(group.markers),
            }
            for name, group in case.boundaries.items()
        },
        "history": list(solution.history),
        "adapt": settings.adapt and {"stopped_by": stopped_by, "levels": levels},
    }
    return dict(_as_json(summary))


def _as_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

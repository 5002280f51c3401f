"""The contents of summary.json. Keys may be added; none is removed or changes its meaning."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import firedrake as fd

from forchheimer.bound.error_bound import ErrorBound
from forchheimer.model.problem import Boundary
from forchheimer.scheme.solution import Solution
from forchheimer.version import __version__

FORMAT_VERSION = 1


def level_record(solution: Solution, bound: ErrorBound | None) -> dict[str, Any]:
    return {
        "iterations": solution.iterations,
        "cells": solution.cells,
        "vertices": solution.vertices,
        "estimate": bound and bound.relative,
    }


def summarise(
    solution: Solution,
    bound: ErrorBound | None,
    method: str,
    boundaries: Mapping[str, Boundary],
    levels: list[dict[str, Any]],
    adapt: dict[str, Any] | None,
) -> dict[str, Any]:
    problem = solution.problem
    source = problem.source * fd.dx(problem.mesh, degree=problem.quadrature_degree)
    summary = {
        "format_version": FORMAT_VERSION,
        "forchheimer_version": __version__,
        "converged": solution.converged,
        "method": method,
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
                "flow_rate": solution.flow_rate(boundary),
                "mean_pressure": solution.mean_pressure(boundary),
            }
            for name, boundary in boundaries.items()
        },
        "history": list(solution.history),
        "adapt": adapt and {**adapt, "levels": levels},
    }
    return dict(_as_json(summary))


def _as_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

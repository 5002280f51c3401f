"""The contents of summary.json. Keys may be added; none is removed or changes its meaning."""

from __future__ import annotations

import math
from typing import Any

from forchheimer.bound.error_bound import ErrorBound
from forchheimer.bound.readings import Reading, shares
from forchheimer.scheme.solution import Solution
from forchheimer.version import __version__

FORMAT_VERSION = 1
_OF_THE_KEPT_LEVEL = ("iterations", "cells", "vertices", "estimate", "half_width")


def level_record(
    solution: Solution, bound: ErrorBound | None, readings: list[Reading]
) -> dict[str, Any]:
    computed = shares(readings)
    return {
        "iterations": solution.iterations,
        "cells": solution.cells,
        "vertices": solution.vertices,
        "estimate": bound and bound.relative,
        "half_width": max(computed.values(), default=None),
        "intervals": [
            {"boundaries": list(x.names), "kind": x.kind, "value": x.value, "interval": _ends(x)}
            for x in computed
        ],
    }


def summarise(
    solution: Solution,
    bound: ErrorBound | None,
    readings: list[Reading],
    method: str,
    record: dict[str, Any],
    adapt: dict[str, Any] | None,
    warnings: list[str],
) -> dict[str, Any]:
    problem = solution.problem
    summary = {
        "format_version": FORMAT_VERSION,
        "forchheimer_version": __version__,
        "converged": solution.converged,
        "method": method,
        "dimension": problem.dimension,
        "degree": problem.degree,
        **{key: record[key] for key in _OF_THE_KEPT_LEVEL},
        "bound": bound
        and {
            "guaranteed": bound.guaranteed,
            "caveats": list(bound.caveats),
            "velocity_l2": bound.velocity_l2,
            "velocity_drag": bound.velocity_drag,
        },
        "inertial_share": solution.inertial_share(),
        "total_source": solution.discrete.data.source.total(problem.quadrature_degree),
        "boundaries": _boundaries([x for x in readings if len(x.names) == 1], bound),
        "joint_flow_rates": [
            {"boundaries": list(x.names), "flow_rate": x.value, "flow_rate_interval": _ends(x)}
            for x in readings
            if len(x.names) > 1
        ],
        "warnings": list(dict.fromkeys(warnings)),
        "history": list(solution.history),
        "adapt": adapt,
    }
    return dict(_as_json(summary))


def _ends(reading: Reading) -> list[float] | None:
    interval = reading.interval
    return [interval.low, interval.high] if interval and reading.is_bounded else None


def _boundaries(readings: list[Reading], bound: ErrorBound | None) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for x in readings:
        entry = found.setdefault(x.names[0], {})
        entry |= {x.kind: x.value, f"{x.kind}_interval": _ends(x)}
        if bound and x.interval and not x.is_bounded:
            own = [c for c in x.interval.caveats if c not in bound.caveats] or bound.caveats
            what = x.kind.replace("_", " ")
            entry.setdefault("caveats", []).extend(f"no interval for the {what}: {c}" for c in own)
    return found


def _as_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

"""The contents of summary.json. Keys may be added; none is removed or changes its meaning."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from forchheimer.certify.error_bound import ErrorBound
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.output.units import PARTS
from forchheimer.solver.solution import Solution
from forchheimer.version import __version__

FORMAT_VERSION = 1
_OF_THE_KEPT_LEVEL = ("iterations", "cells", "vertices", "estimate", "half_width")


@dataclass(frozen=True, eq=False)
class Answer:
    #: One name, or several boundaries whose rates are added.
    names: tuple[str, ...]
    #: Its key in the summary.
    kind: str
    #: The middle of its `ends`, if it has those. NaN if there is no such number.
    value: float
    ends: tuple[float, float] | None
    #: Why it has no interval.
    caveats: tuple[str, ...] = ()
    #: The part of the summary that it is in.
    part: str = "boundaries"


def level_record(
    solution: Solution, bound: ErrorBound | None, computed: Mapping[Answer, float]
) -> dict[str, Any]:
    """`computed` has the half-widths that refinement can narrow, each over its scale."""
    return {
        "iterations": solution.iterations,
        "cells": solution.cells,
        "vertices": solution.vertices,
        "estimate": bound and bound.relative,
        "half_width": max(computed.values(), default=None),
        "intervals": [
            {
                "boundaries": list(x.names),
                "kind": x.kind,
                "value": x.value,
                "interval": x.ends,
                "of": x.part,
            }
            for x in computed
        ],
    }


def summarise(
    solution: Solution,
    bound: ErrorBound | None,
    answers: list[Answer],
    details: Mapping[tuple[str, str], dict[str, Any]],
    thickness: float | None,
    method: str,
    fluid: dict[str, Any],
    record: dict[str, Any],
    adapt: dict[str, Any] | None,
    warnings: list[str],
    changes: list[dict[str, str]],
) -> dict[str, Any]:
    problem = solution.problem
    density = fluid["density"]
    source = (thickness or 1) * solution.discrete.data.source.total(problem.quadrature_degree)
    entries = {part: _entries([x for x in answers if x.part == part], bound) for part in PARTS}
    summary = {
        "format_version": FORMAT_VERSION,
        "forchheimer_version": __version__,
        "converged": solution.converged,
        "method": method,
        "dimension": problem.dimension,
        "axisymmetric": problem.axisymmetric,
        "thickness": thickness,
        "scheme": "blocks" if has_blocks(problem.mesh) else "simplices",
        "degree": problem.degree,
        "fluid": fluid,
        **{key: record[key] for key in _OF_THE_KEPT_LEVEL},
        "bound": bound
        and {
            "guaranteed": bound.guaranteed,
            "caveats": list(bound.caveats),
            "velocity_l2": bound.velocity_l2,
            "velocity_drag": bound.velocity_drag,
        },
        "inertial_share": solution.inertial_share(),
        "total_source": None if fluid["is_gas"] else source,
        "total_mass_source": density and density * source,
        **{
            part: {
                names[0]: entry | details.get((part, names[0]), {})
                for names, entry in entries[part].items()
                if len(names) == 1
            }
            for part in PARTS
        },
        "joint_flow_rates": [
            {"boundaries": names} | entry
            for names, entry in entries["boundaries"].items()
            if len(names) > 1
        ],
        "warnings": list(dict.fromkeys(warnings)),
        "changes": changes,
        "history": list(solution.history),
        "adapt": adapt,
    }
    return dict(_as_json(summary))


def _entries(
    answers: list[Answer], bound: ErrorBound | None
) -> dict[tuple[str, ...], dict[str, Any]]:
    entries: dict[tuple[str, ...], dict[str, Any]] = {}
    for x in answers:
        entry = entries.setdefault(x.names, {})
        entry |= {x.kind: x.value, f"{x.kind}_interval": x.ends}
        lacks = "value" if math.isnan(x.value) else "interval" if bound else None
        if lacks and x.caveats:
            own = [c for c in x.caveats if not bound or c not in bound.caveats] or x.caveats
            what = x.kind.replace("_", " ")
            entry.setdefault("caveats", []).extend(f"no {lacks} for the {what}: {c}" for c in own)
    return entries


def _as_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

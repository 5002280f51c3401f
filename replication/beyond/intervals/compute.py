"""Intervals for a mean pressure on the vortex and a flow rate through a rock, mesh by mesh."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import firedrake as fd

from forchheimer import Interval, Solution, error_bound, refine, solve
from replication.numerics.cases import rock, unit_mesh, vortex

_RIGHT = 2
_MARKED_SHARE = 0.7


def run(
    case: str, degree: int, refinement: str, n: int, beta: float, seed: int, max_cells: int
) -> dict[str, Any]:
    """The first mesh has n × n squares, and the rock as many blocks."""

    def pose(mesh: fd.MeshGeometry) -> Any:
        problem = vortex(mesh, beta).problem if case == "vortex" else rock(mesh, beta, n, seed)
        return replace(problem, degree=degree)

    def on_the_right(solution: Solution) -> Interval:
        bound = error_bound(solution)
        return bound.mean_pressure(_RIGHT) if case == "vortex" else bound.flow_rate(_RIGHT)

    mesh, rows = unit_mesh(2, n), []
    while mesh.num_cells() <= max_cells:
        solution = solve(pose(mesh))
        interval = on_the_right(solution)
        ends = {"low": interval.low, "high": interval.high, "half_width": interval.half_width}
        rows.append({"cells": solution.cells, **ends, "certified": interval.certified})
        is_uniform = refinement == "uniform"
        mesh = unit_mesh(2, n << len(rows)) if is_uniform else refine(interval.parts, _MARKED_SHARE)
    return {"rows": rows}

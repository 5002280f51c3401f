"""Table 6, Figures 1 and 2: adaptive remeshing on the vortex."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer import (
    Level,
    Remesher,
    Solution,
    data_oscillation,
    error_indicators,
    solve_adaptively,
)
from replication.cases import Exact, unit_mesh, vortex
from replication.measures import DEGREE, error, outline
from replication.readings import RECONCILED, Reading, in_both_readings
from replication.runs import solve_balanced


def run(
    n: int,
    beta: float,
    alpha: float,
    gamma: float,
    vertices: Sequence[int],
    uniform_n: Sequence[int],
    max_iterations: int,
) -> dict[str, Any]:
    solve = partial(solve_balanced, alpha=alpha, gamma=gamma, max_iterations=max_iterations)
    remesher = Remesher([(0, 0), (1, 0), (1, 1), (0, 1)])

    def pose(mesh: fd.MeshGeometry) -> Exact:
        return vortex(mesh, beta, DEGREE)

    def remesh(level: Level) -> fd.MeshGeometry:
        parts = error_indicators(level.solution, project_force=False).parts
        return remesher.adapted(parts, vertices=vertices[level.number])

    def row(solution: Solution) -> dict[str, Any]:
        exact = pose(solution.problem.mesh)

        def columns(reading: Reading) -> dict[str, Any]:
            stopped = solution if reading is RECONCILED else solve(solution.problem, reading)
            return _effectivity(stopped, exact, reading)

        oscillation = float(np.linalg.norm(data_oscillation(solution)[0]))
        values = in_both_readings(columns)
        share = oscillation / values["eta_d"]
        return {"vertices": solution.vertices, **values, "oscillation_share": share}

    rows, meshes = [], []
    for level in solve_adaptively(
        lambda mesh: pose(mesh).problem,
        unit_mesh(2, n),
        strategy=remesh,
        solve=partial(solve, reading=RECONCILED),
        max_levels=len(vertices) + 1,
        max_vertices=10 * max(vertices),
    ):
        rows.append({"level": level.number, **row(level.solution)})
        meshes.append(outline(level.solution.problem.mesh) if level.number <= 4 else None)
    uniform = [row(solve(pose(unit_mesh(2, size)).problem, RECONCILED)) for size in uniform_n]
    return {"rows": rows, "uniform": uniform, "meshes": meshes[:5]}


def _effectivity(solution: Solution, exact: Exact, reading: Reading) -> dict[str, Any]:
    found = error_indicators(solution, project_force=reading.project_force)
    eta_d, err = found.discretisation_total(reading.sum_norms), error(solution, exact)
    return {
        "effectivity": (found.linearisation_total + eta_d) / (err.velocity + err.gradient),
        "eta_d": eta_d,
        "err": reading.of(err),
        "iterations": solution.iterations,
    }

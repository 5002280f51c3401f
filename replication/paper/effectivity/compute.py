"""Table 6, Figures 1 and 2: adaptive remeshing on the vortex."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer import (
    Problem,
    Remesher,
    Solution,
    convergence_table,
    data_oscillation,
    error_indicators,
)
from replication.numerics.cases import unit_mesh, vortex
from replication.numerics.measures import DEGREE, density_near, outline
from replication.numerics.readings import AS_PRINTED, RECONCILED, Reading, in_both_readings
from replication.numerics.remeshed import Distortion, follow_indicators, jitter, reversed_ranks
from replication.numerics.runs import solve_balanced

# This disc holds 99.9% of the vortex's kinetic energy.
_CENTRE, _RADIUS = (0.5, 0.5), 0.3
_LAST_DRAWN_LEVEL = 4


def run(
    n: int,
    beta: float,
    alpha: float,
    gamma: float,
    vertices: Sequence[int],
    uniform_n: Sequence[int],
    repeats: int,
    repeated_levels: int,
    max_iterations: int,
) -> dict[str, Any]:
    solve = partial(solve_balanced, alpha=alpha, gamma=gamma, max_iterations=max_iterations)

    def pose(mesh: fd.MeshGeometry) -> Problem:
        return vortex(mesh, beta, DEGREE).problem

    def adapted(
        reading: Reading, levels: int | None = None, distort: Distortion | None = None
    ) -> Iterator[Solution]:
        remesher = Remesher([(0, 0), (1, 0), (1, 1), (0, 1)])
        aims = [{"vertices": count} for count in vertices[:levels]]
        return follow_indicators(pose, solve, reading, remesher, unit_mesh(2, n), aims, distort)

    def in_own_reading(reading: Reading, *options: Any) -> list[dict[str, Any]]:
        return [_sizes(x) | _errors(x, beta, reading) for x in adapted(reading, *options)]

    def row(solution: Solution) -> dict[str, Any]:
        def columns(reading: Reading) -> dict[str, Any]:
            stopped = solution if reading is RECONCILED else solve(solution.problem, reading)
            return _errors(stopped, beta, reading)

        oscillation = float(np.linalg.norm(data_oscillation(solution)[0]))
        values = in_both_readings(columns)
        return _sizes(solution) | values | {"oscillation_share": oscillation / values["eta_d"]}

    rows, meshes, doubled = [], [], vortex(unit_mesh(2, n), 2 * beta, DEGREE)
    for level, solution in enumerate(adapted(RECONCILED)):
        rows.append({"level": level, **row(solution)})
        if level <= _LAST_DRAWN_LEVEL:
            meshes.append(outline(solution.problem.mesh))
    return {
        "rows": rows,
        "meshes": meshes,
        "uniform": [row(solve(pose(unit_mesh(2, size)), RECONCILED)) for size in uniform_n],
        "as_printed": in_own_reading(AS_PRINTED),
        "control": in_own_reading(AS_PRINTED, 2, reversed_ranks),
        "doubled": _errors(solve(doubled.problem, RECONCILED), 2 * beta, RECONCILED),
        "repeats": [
            {"repeat": seed, "level": level, **row}
            for seed in range(repeats)
            for level, row in enumerate(in_own_reading(RECONCILED, repeated_levels, jitter(seed)))
        ],
    }


def _sizes(solution: Solution) -> dict[str, Any]:
    density = density_near(solution.problem.mesh, _CENTRE, _RADIUS)
    return {"vertices": solution.vertices, "vortex_density": density}


def _errors(solution: Solution, beta: float, reading: Reading) -> dict[str, Any]:
    exact = partial(vortex, beta=beta, degree=DEGREE)
    row = convergence_table(exact, [solution], total=reading.name).iloc[0]
    in_cubes = error_indicators(solution, total="cubes").discretisation_total()
    err = exact(solution.problem.mesh).errors(solution)
    return {
        "effectivity": row.effectivity,
        "effectivity_in_cubes": (row.eta_l + in_cubes) / row.error,
        "eta_d": row.eta_d,
        "err": reading.of(err),
        "err_velocity": err.velocity / err.velocity_size,
    }

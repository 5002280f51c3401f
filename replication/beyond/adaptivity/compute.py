"""The true velocity error under uniform refinement, the paper's indicator and the bound's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import firedrake as fd

from forchheimer import Remesher, Solution, solve, solve_adaptively
from replication.numerics.cases import L_SHAPE, corner, unit_mesh, vortex
from replication.numerics.measures import norm

_FIRST_N = 10
# On the vortex, uniform meshes go on to this many times the vertices, to reach the same errors.
_UNIFORM_REACH = 6


def run(
    case: str, strategy: str, beta: float, fraction: float, max_vertices: int
) -> dict[str, Any]:
    pose: Callable[[fd.MeshGeometry, float], Any] = vortex if case == "vortex" else corner

    solutions: Iterator[Solution]
    if (case, strategy) == ("vortex", "uniform"):
        largest = math.isqrt(_UNIFORM_REACH * max_vertices)
        sizes = sorted(largest >> k for k in range(12) if largest >> k >= _FIRST_N)
        solutions = (solve(vortex(unit_mesh(2, n), beta).problem) for n in sizes)
    else:
        levels = solve_adaptively(
            lambda mesh: pose(mesh, beta).problem,
            unit_mesh(2, _FIRST_N) if case == "vortex" else Remesher(L_SHAPE).uniform(vertices=60),
            strategy="as_printed" if strategy == "paper_as_printed" else strategy,
            fraction=fraction,
            max_vertices=max_vertices,
        )
        solutions = (level.solution for level in levels)

    rows = []
    for solution in solutions:
        mesh = solution.problem.mesh
        difference = pose(mesh, beta).velocity - solution.velocity
        errors = {"velocity_l2": norm(difference, 2), "velocity_l3": norm(difference, 3)}
        rows.append({"vertices": solution.vertices, **errors})
    return {"rows": rows}

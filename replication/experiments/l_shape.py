"""Figures 3-10: adaptive remeshing on a polygon with a reentrant corner."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer import Level, Remesher, Solution, error_indicators, solve_adaptively
from replication.cases import driven_polygon
from replication.measures import last_change, outline
from replication.readings import RECONCILED, Reading, in_both_readings
from replication.runs import solve_balanced

# "Near" a corner: within this share of the polygon's width.
_NEAR = 0.05


def run(
    polygon: Sequence[Sequence[float]],
    jump: float,
    beta: float,
    alpha: float,
    gamma: float,
    triangles: Sequence[int],
    max_iterations: int,
) -> dict[str, Any]:
    solve = partial(solve_balanced, alpha=alpha, gamma=gamma, max_iterations=max_iterations)
    pose = partial(driven_polygon, beta=beta, jump=jump)
    width = float(np.ptp(polygon, axis=0).max())
    remesher = Remesher(polygon, cuts=[jump], largest_size=0.15 * width)
    corners = reentrant_corners(polygon)

    def remesh(level: Level) -> fd.MeshGeometry:
        parts = error_indicators(level.solution, project_force=False).parts
        return remesher.adapted(parts, cells=triangles[level.number + 1])

    def row(solution: Solution) -> dict[str, Any]:
        def columns(reading: Reading) -> dict[str, Any]:
            stopped = solution if reading is RECONCILED else solve(solution.problem, reading)
            found = error_indicators(stopped, project_force=reading.project_force)
            sizes = last_change(stopped)
            size = sizes.velocity_size + sizes.gradient_size
            return {"e_tot": found.discretisation_total(reading.sum_norms) / size if size else 0.0}

        return {
            "triangles": solution.cells,
            "vertices": solution.vertices,
            **in_both_readings(columns),
            "corner_density": _density_near(solution.problem.mesh, corners, _NEAR * width),
        }

    rows, meshes = [], []
    for level in solve_adaptively(
        pose,
        remesher.uniform(cells=triangles[0]),
        strategy=remesh,
        solve=partial(solve, reading=RECONCILED),
        max_levels=len(triangles),
        max_vertices=10 * max(triangles),
    ):
        rows.append(row(level.solution))
        meshes.append(outline(level.solution.problem.mesh))
    uniform = [row(solve(pose(remesher.uniform(cells=count)), RECONCILED)) for count in triangles]
    return {
        "rows": rows,
        "uniform": uniform,
        "meshes": meshes,
        "corners": corners,
        "velocity": level.solution.velocity.dat.data_ro.tolist(),
        "pressure": level.solution.pressure.dat.data_ro.tolist(),
    }


def reentrant_corners(polygon: Sequence[Sequence[float]]) -> list[list[float]]:
    points = np.array(polygon, dtype=float) @ [1, 1j]
    turns = np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)))
    return [[z.real, z.imag] for z in points[turns * np.sign(turns.sum()) < -1e-9].tolist()]


def _density_near(mesh: fd.MeshGeometry, corners: list[list[float]], reach: float) -> float | None:
    """Triangles per area near the corners, over that of the whole mesh."""
    points = mesh.coordinates.dat.data_ro[mesh.coordinates.cell_node_map().values]
    areas = np.abs(np.linalg.det(points[:, 1:] - points[:, :1]))
    offsets = points.mean(axis=1)[:, None] - np.reshape(corners, (-1, 2))
    near = (np.linalg.norm(offsets, axis=2) < reach).any(axis=1)
    return float(areas.mean() / areas[near].mean()) if near.any() else None

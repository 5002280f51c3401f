"""Figures 3-10: adaptive remeshing on a polygon with a reentrant corner.

Mesh edges follow the jump of f, so f_h = f and both readings refine by the same indicator.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from forchheimer import Solution, error_indicators
from replication.numerics.measures import density_near, last_change, outline
from replication.numerics.readings import RECONCILED, Reading, in_both_readings
from replication.numerics.remeshed import reversed_ranks
from replication.numerics.second_case import SecondCase

# "Near" a corner: within this share of the polygon's width.
_NEAR = 0.05


def run(**settings: Any) -> dict[str, Any]:
    case = SecondCase(**settings)
    corners = reentrant_corners(case.polygon)

    def row(solution: Solution) -> dict[str, Any]:
        def columns(reading: Reading) -> dict[str, Any]:
            stopped = solution if reading is RECONCILED else case.solve(solution.problem, reading)
            indicators = error_indicators(stopped, total=reading.name)
            sizes = last_change(stopped)
            size = sizes.velocity_size + sizes.gradient_size
            return {"e_tot": indicators.discretisation_total() / size if size else 0.0}

        mesh = solution.problem.mesh
        return {
            "triangles": solution.cells,
            "vertices": solution.vertices,
            **in_both_readings(columns),
            "corner_density": density_near(mesh, corners, _NEAR * case.width) if corners else None,
        }

    solutions = list(case.adapted())
    even = (case.remesher().uniform(cells=count) for count in case.triangles)
    return {
        "rows": [{"aim": aim, **row(x)} for aim, x in zip(case.triangles, solutions, strict=True)],
        "uniform": [row(case.solve(case.pose(mesh), RECONCILED)) for mesh in even],
        "control": list(map(row, case.adapted(1, reversed_ranks))),
        "meshes": [outline(solution.problem.mesh) for solution in solutions],
        "corners": corners,
        "velocity": solutions[-1].velocity.dat.data_ro.tolist(),
        "pressure": solutions[-1].pressure.dat.data_ro.tolist(),
    }


def reentrant_corners(polygon: Sequence[Sequence[float]]) -> list[list[float]]:
    points = np.array(polygon, dtype=float) @ [1, 1j]
    turns = np.angle((np.roll(points, -1) - points) / (points - np.roll(points, 1)))
    return [[z.real, z.imag] for z in points[turns * np.sign(turns.sum()) < -1e-9].tolist()]

"""The area of each boundary, and the force ∫ p n ds with which the fluid presses on it."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import EVERY
from forchheimer.fem.cells import total
from forchheimer.output.summary import Entry
from forchheimer.pose.load import Case
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids import fluid_of


def force_on(name: str, entry: Entry, case: Case, solution: Solution) -> Entry:
    """More keys for a boundary's `entry` in the summary. With the mean pressure p̄,

        F = p̄ ∫ n ds + ∫ (p - p̄) n ds.

    The first term takes the reported p̄. On a flat boundary the second is zero, and so F has the
    interval of p̄. On any other it is an estimate, from the discrete pressure.
    """
    data, markers = solution.discrete.data, case.boundaries[name].markers
    # In plan under a water table, the wet area is unknown. A river has no side that is outward.
    if case.fluid.layer or set(markers) & set(case.geometry.sections):
        return {}
    facets, mesh = data.cells.boundary(markers), solution.problem.mesh
    on_facet, weights = facets.rule(6)
    points = Points(EVERY, on_facet)
    areas = case.depth * data.thickness(facets).at(points) * np.outer(weights, facets.volumes)
    pressures = fluid_of(case).pressure_of(Polynomial.of(solution.pressure, facets).at(points))
    normal, force = (
        np.array([total(mesh, x * areas * component) for component in facets.normals()])
        for x in (1.0, pressures)
    )
    area = total(mesh, areas)
    is_flat = np.linalg.norm(normal) >= (1 - 1e-12) * area
    normal[np.abs(normal) < 1e-12 * area] = 0
    if case.settings.mesh.axisymmetric:  # the radial parts cancel around the axis
        normal[0] = force[0] = 0
    intervals: list[list[float] | None] = [None] * len(force)
    if (ends := entry.get("mean_pressure_interval")) and is_flat:
        force = entry["mean_pressure"] * normal + 0.0
        intervals = (np.sort(np.outer(normal, ends)) + 0.0).tolist()
    elif ends:
        force += (entry["mean_pressure"] - total(mesh, areas * pressures) / area) * normal
    found = {"area": area, "force": force.tolist()}
    for axis, value, interval in zip("xyz", force.tolist(), intervals, strict=False):
        found |= {f"force_{axis}": value, f"force_{axis}_interval": interval}
    return found

"""The pressure at a point, and over a square that the cells follow only nearly."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from forchheimer.arrays import EVERY, Array
from forchheimer.case.domain.observations import Observation
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.intervals import Interval
from forchheimer.fem.cells import cell_field, largest, smallest, total
from forchheimer.mesh.entities import Entities
from forchheimer.physics.drag import SampledLaw
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.observations import mean_over
from forchheimer.solver.solution import Solution


class AtAPoint:
    """With K for the cells that touch the point x, and e = p - p_h,

        p(x) = mean_K p + (p_h(x) - mean_K p_h) + (e(x) - mean_K e).

    The first term is certified, and the second is known. The third is estimated from the residual
    A(σ) - f + ∇p_h, which stands for -∇e. It counts as the share of K, so refinement removes it.
    """

    def __init__(self, point: Array, solution: Solution) -> None:
        self._point, self._solution = point, solution
        self.cells, self._weights = solution.discrete.data.cells.touching(point)

    def __call__(self, source: Solution | ErrorBound) -> float | Interval:
        """The value of a solution, or the interval of its bound."""
        solution, cells, mesh = self._solution, self.cells, self.cells.mesh
        at_point = Polynomial.of(solution.pressure, cells).at(Points(EVERY, self._weights[:, None]))
        # On a screen, this is the mean of its two sides.
        value = total(mesh, cells.volumes * at_point) / total(mesh, cells.volumes)
        if isinstance(source, Solution):
            return value
        mean = source.mean_over(cells)
        if mean.parts is None:
            return mean
        shift = value - mean_over(solution.problem, solution.pressure, cells)
        doubts = self._doubts(source)
        margin, squares = largest(mesh, doubts), mean.parts.dat.data_ro**2
        squares[cells.cells] += margin * doubts / (total(mesh, doubts) or 1)
        parts = cell_field(mesh, np.sqrt(squares), "indicator")
        return replace(mean, low=mean.low + shift, high=mean.high + shift, parts=parts).widened(
            margin
        )

    def _doubts(self, bound: ErrorBound) -> Array:
        """For each cell: half the most that a residual at its corners adds on the way to one."""
        solution, cells = self._solution, self.cells
        # Just inside the corners, so that data which jump between cells are taken from this one.
        count, problem = cells.corner_count, solution.problem
        corners = 0.99 * np.eye(count) + 0.01 / count
        here = Points(EVERY, corners)
        law = SampledLaw(*Sampler(cells, [problem.resistance, problem.inertia]).at(here))
        residuals = law.drag(bound.flux_at(Points(cells.cells, corners)))
        residuals = residuals - Polynomial.of(solution.driving_force, cells).at(here)
        ways = cells.corners() - self._point[:, None, None]
        return np.asarray(np.abs(np.einsum("xin,xjn->ijn", residuals, ways)).max(axis=(0, 1)) / 2)


def over_cells(
    x: Observation, solution: Solution, source: Solution | ErrorBound
) -> float | Interval:
    """The mean pressure. Cells that miss a share of a square move it by that share of its range."""
    mean = source.region_pressure(x.markers)
    if not (isinstance(mean, Interval) and x.misfit):
        return mean
    cells: Entities = solution.discrete.data.cells.region(x.markers)
    values = Polynomial.of(solution.pressure, cells).coefficients
    return mean.widened(x.misfit * (largest(cells.mesh, values) - smallest(cells.mesh, values)))

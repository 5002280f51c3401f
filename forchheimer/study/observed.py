"""The pressure at a point, and over a square that the cells follow only nearly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from forchheimer.arrays import EVERY, Array
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.intervals import Interval
from forchheimer.fem.cells import cell_field, largest, smallest, total
from forchheimer.mesh.entities import Entities
from forchheimer.pose.domain.observations import Observation
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.sampler import Sampler
from forchheimer.schemes.data import mean_over
from forchheimer.solver.solution import Solution

# A cell whose pressure is this many times too far from the point's lies behind a barrier.
_STEEPER = 4


class AtAPoint:
    """For some cells K around the point x, and with e = p - p_h,

        p(x) = mean_K p + (p_h(x) - mean_K p_h) + (e(x) - mean_K e).

    The first term is certified, and the second is known. The third is estimated from the residual
    A(σ) - f + ∇p_h, which stands for -∇e. It counts in the cells' shares, so refinement removes it.
    K does not shrink as the mesh is refined, or its adjoint would never be resolved.

    Where cubes would cut too many blocks, the mean over each takes the place of the value at x.
    """

    def __init__(self, observation: Observation, solution: Solution) -> None:
        assert observation.place and observation.around
        corners, mesh = observation.place.corners, solution.problem.mesh
        self._point, self._around, self._solution = (
            corners.mean(axis=0),
            observation.around,
            solution,
        )
        self._touching, weights, volumes = solution.discrete.data.cells.touching(*corners)
        self._pressure = Polynomial.of(solution.pressure, self._touching)
        # On a screen, this is the mean of its two sides.
        at_point = self._pressure.at(Points(EVERY, weights[:, None]))
        self._value = total(mesh, volumes * at_point) / total(mesh, volumes)

    def __call__(self, source: Solution | ErrorBound) -> float | Interval:
        """The value of a solution, or the interval of its bound."""
        if isinstance(source, Solution):
            return self._value
        cells, nearness = self._cells()
        mean, mesh = source.mean_over(cells), cells.mesh
        if mean.parts is None or not math.isfinite(mean.half_width):
            return mean
        shift = self._value - mean_over(self._solution.problem, cells, self._solution.pressure)
        doubts = nearness * self._doubts(cells, source)
        margin, squares = largest(mesh, doubts), mean.parts.dat.data_ro**2
        squares[cells.cells] += margin * doubts**2 / (total(mesh, doubts**2) or 1)
        parts = cell_field(mesh, np.sqrt(squares), "indicator")
        low, high = mean.low + shift - margin, mean.high + shift + margin
        return replace(mean, low=low, high=high, parts=parts)

    def _cells(self) -> tuple[Entities, Array]:
        """K, and for each cell how far its error reaches the point: (its size / its distance)ᵈ."""
        every, sides = self._solution.discrete.data.cells, self._around.sides
        centres = np.array([x[every.vertices].mean(axis=0) for x in every.points]).T
        chosen = np.union1d(self._around.cells_in(centres), self._touching.cells)
        cells, mesh = every.subset(chosen), every.mesh
        # Distances are in units of the cuboid's sides, since cells may be flat.
        distances = np.abs((centres[chosen] - self._point) / sides).max(axis=1)
        is_touching = np.isin(chosen, self._touching.cells)
        reach = largest(mesh, np.abs((self._touching.corners().T - self._point) / sides))
        rise = largest(mesh, np.abs(self._pressure.coefficients - self._value))
        means = Polynomial.of(self._solution.pressure, cells).coefficients.mean(axis=0)
        is_alike = np.abs(means - self._value) <= _STEEPER * rise * (1 + distances / reach)
        kept = np.flatnonzero(is_touching | (is_alike & (cells.volumes > 0)))
        shares = cells.volumes / (sides.prod() * (2 * distances) ** len(sides) + 1e-300)
        return cells.subset(kept), np.where(is_touching, 1, shares.clip(max=1))[kept]

    def _doubts(self, cells: Entities, bound: ErrorBound) -> Array:
        """For each cell: the most that a residual at a corner adds on half of the way across."""
        # Just inside the corners, so that data which jump between cells are taken from this one.
        count, solution = cells.corner_count, self._solution
        corners = 0.99 * np.eye(count) + 0.01 / count
        here, problem = Points(EVERY, corners), solution.problem
        law = problem.law.sampled(Sampler(cells, [*problem.law.coefficients.values()]).at(here))
        residuals = law.drag(bound.flux_at(Points(cells.cells, corners)))
        residuals = residuals - solution.force_field().at(Points(cells.cells, corners))
        ways = cells.corners() - cells.corners().mean(axis=1, keepdims=True)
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

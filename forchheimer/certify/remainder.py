"""The most that the unknown error e = u - σ can add to a goal functional, point by point."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import dot, inverted, is_positive, length, norm_bound, times
from forchheimer.certify.flows import Flow, PointValues
from forchheimer.physics.algebra import plus
from forchheimer.physics.convexity import MONOTONICITY
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Batch


class Remainder:
    """The function ρ of (11), for an adjoint solution (w, z)."""

    def __init__(self, at: PointValues, adjoint_gradient: Array, adjoint_flux: Array) -> None:
        self.at = at
        #: ∇w, z and |z|.
        self.adjoint_gradient, self.adjoint_flux = adjoint_gradient, adjoint_flux
        self.adjoint_speed = length(adjoint_flux)
        #: s = ∇w - A'(σ) z, by (9).
        self.adjoint_residual = adjoint_gradient - at.law.change(at.flux, adjoint_flux)
        self.growth = at.growth(adjoint_flux)

    def __call__(self, sign: int, multiplier: float) -> Array:
        """At least ±(e·s - N(e)·z) less λ times the integrand of (20), whatever e is."""
        at = self.at
        slope = sign * self.adjoint_residual - multiplier * at.residual
        # By (17) and (20), this much may be added to the slope, in any direction.
        slack = at.derivative_slack * self.adjoint_speed
        slack = slack + multiplier * (at.residual_slack + at.defect_slope)
        if at.is_unresolved:  # W is then only a sample
            bound = self._cubic_bound(slope, slack, multiplier)
        elif at.law.is_linear:  # (12) is then exact
            bound = self._quadratic_bound(slope, slack, multiplier)
        else:
            bound = self._cubic_bound(slope, slack, multiplier)
            if at.weight.ndim > 2:  # for a scalar W, (12) is never the smaller
                bound = np.minimum(bound, self._quadratic_bound(slope, slack, multiplier))
        return np.asarray(bound + multiplier * at.defect_offset)

    def _quadratic_bound(self, slope: Array, slack: Array, multiplier: float) -> Array:
        """Equation (12), or infinity where its matrix is not positive definite."""
        matrix = plus(multiplier * self.at.weight, -self.at.curvature(self.adjoint_flux))
        inverse = inverted(matrix)
        root = np.sqrt(dot(slope, times(inverse, slope))) + slack * np.sqrt(norm_bound(inverse))
        if np.ndim(defect := self.at.defect):
            root = root + multiplier * defect * np.sqrt(self.at.of_resistance(inverse))
        return np.where(is_positive(matrix) & (root >= 0), root**2 / 4, np.inf)

    def _cubic_bound(self, slope: Array, slack: Array, multiplier: float) -> Array:
        """Equation (13)."""
        at, growth = self.at, self.growth
        return supremum(
            slope=at.dual_length(slope, slack + multiplier * at.defect * at.most_resistance),
            quadratic=multiplier * (growth.resistance - growth.defect_curvature) - growth.curvature,
            cubic=multiplier * growth.inertia,
            knee=MONOTONICITY * growth.speed,
        )


def supremum(slope: Any, quadratic: Any, cubic: Any, knee: Any) -> Array:
    """The supremum in (13), of slope t - quadratic t² - cubic t² max(knee, t / 2) for t ≥ 0."""
    junction = 2 * knee

    # Up to the junction it is a parabola, which is largest at its vertex or at the junction.
    curvature = quadratic + cubic * knee
    t = np.where(2 * curvature * junction > slope, slope / (2 * curvature), junction)
    before = t * (slope - curvature * t)

    # Beyond it, the derivative is slope - 2 quadratic t - 1.5 cubic t². Of the two formulas for
    # its positive root, each avoids cancellation for one sign of `quadratic`.
    radical = np.sqrt(quadratic**2 + 1.5 * cubic * slope)
    t = np.where(
        quadratic > 0, slope / (quadratic + radical), (radical - quadratic) / (1.5 * cubic)
    )
    t = np.maximum(t, junction)
    beyond = t * (slope - t * (quadratic + cubic * t / 2))
    return np.asarray(np.maximum(before, beyond))


def remainder_at(flow: Flow, adjoint: tuple[Polynomial, Polynomial], batch: Batch) -> Remainder:
    """`adjoint` has ∇w and z in this conductor."""
    at, (gradient, flux) = PointValues(flow, batch), adjoint
    return Remainder(at, gradient.at(batch), flux.at(batch) / at.thickness)

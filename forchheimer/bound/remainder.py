"""The most that the unknown error e = u - σ can add to a quantity, point by point."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.bound.local import MONOTONICITY, Local
from forchheimer.fem.cells import Array
from forchheimer.fem.matrices import dot, inverted, is_positive, length, shifted, times


class Remainder:
    """For an adjoint pair: the gradient of its pressure w, and its velocity z."""

    def __init__(self, local: Local, gradient: Array, velocity: Array) -> None:
        self.local = local
        #: s = ∇w - A'(σ) z, and |z|.
        self.misfit = gradient - local.law.change(local.flux, velocity)
        self.speed = length(velocity)
        #: c |z|, which bounds N(e)·z / |e|².
        self.curvature = local.most_inertia * self.speed

    def __call__(self, sign: int, multiplier: float) -> Array:
        """At least ±(e·s - N(e)·z) - λ ((A(u) - A(σ))·e + r·e), whatever e is."""
        local = self.local
        slope = sign * self.misfit - multiplier * local.residual
        slack = local.tangent_slack * self.speed + multiplier * local.residual_slack
        found = peak(
            length(slope) + slack,
            multiplier * local.least_resistance - self.curvature,
            multiplier * local.least_inertia,
            MONOTONICITY * local.speed,
        )
        if local.weight.ndim == 2 or local.is_doubtful:
            return found
        form = shifted(multiplier * local.weight, -self.curvature)
        square = dot(slope, times(inverted(form), slope)) / 4
        return np.where(is_positive(form) & (square >= 0), np.minimum(found, square), found)


def peak(slope: Any, quadratic: Any, cubic: Any, knee: Any) -> Array:
    """The supremum over t ≥ 0 of slope t - quadratic t² - cubic t² max(knee, t / 2)."""
    end, curvature = 2 * knee, quadratic + cubic * knee
    below = np.where(2 * curvature * end > slope, slope / (2 * curvature), end)
    root = np.sqrt(quadratic**2 + 1.5 * cubic * slope)
    above = np.where(quadratic > 0, slope / (quadratic + root), (root - quadratic) / (1.5 * cubic))
    above = np.maximum(above, end)
    return np.asarray(
        np.maximum(
            below * (slope - curvature * below),
            above * (slope - above * (quadratic + cubic * above / 2)),
        )
    )

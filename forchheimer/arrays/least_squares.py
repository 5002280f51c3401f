"""Weighted linear least squares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from forchheimer.arrays import Array

# A scatter or a singular value that is below this share is round-off.
_ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class Regression:
    """The coefficients, of any sign, that minimise χ² = Σ ((terms · θ - values) / scales)²."""

    best: Array
    #: F, as [coefficient, direction]. With errors the size of the scales, the covariance is F Fᵀ.
    factor: Array
    chi_squared: float
    freedom: int
    #: The size of the errors that the residuals show, as a multiple of the scales.
    scatter: float

    def student_radius(self, confidence: float) -> float:
        """The half-width of Student's interval is this times the norm of a row of F."""
        return float(special.stdtrit(self.freedom, (1 + confidence) / 2) * self.scatter)


def regress(terms: Array, values: Array, scales: Array) -> Regression:
    weighted, targets = terms / scales[:, None], values / scales
    norms = np.linalg.norm(weighted, axis=0)
    left, singular, right = np.linalg.svd(weighted / norms, full_matrices=False)
    # A pseudo-inverse would report no error at all in a direction that the data do not fix.
    factor = right.T / np.maximum(singular, _ROUND_OFF) / norms[:, None]
    projections = left.T @ targets
    chi_squared = float(np.sum((targets - left @ projections) ** 2))
    freedom = len(terms) - terms.shape[1]
    scatter = max(np.sqrt(chi_squared / (freedom or 1)), _ROUND_OFF * np.abs(targets).max())
    return Regression(factor @ projections, factor, chi_squared, freedom, float(scatter))


def regress_nonnegative(terms: Array, values: Array, scales: Array) -> Array:
    """The coefficients that minimise χ², among those that are not negative."""
    weighted = terms / scales[:, None]
    norms = np.linalg.norm(weighted, axis=0)
    return np.asarray(optimize.nnls(weighted / norms, values / scales)[0] / norms)


def best_of_one_sign(terms: Array, values: Array) -> Array:
    """Coefficients that are not negative, for the least relative error.

    The weights come from the fit: those from the measurements would favour the low ones.
    """
    scales = values
    for _ in range(200):
        best = regress_nonnegative(terms, values, scales)
        if np.allclose(terms @ best, scales, rtol=1e-13, atol=0):
            break
        scales = np.sqrt(scales * (terms @ best))
    return best

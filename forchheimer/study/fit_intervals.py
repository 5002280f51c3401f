"""Confidence intervals for k, β_F and the slip factor b.

They are the projections of the region χ²(θ) ≤ χ²(best) + r², which are Student's intervals if the
law is linear. The coefficients may have either sign there, since holding one at zero would hide
its uncertainty from the others. Each interval is then cut to the physical range, and extended to
its estimate, which comes from the fit that does keep the signs.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from forchheimer.arrays import Array, Mask
from forchheimer.study.fit_estimate import Estimate, linearise
from forchheimer.study.fit_models import GasModel, slip_law
from forchheimer.study.least_squares import Regression, regress, regress_nonnegative

CONFIDENCE = 0.95
# The shares a₂ / (a₁ + a₂) of slip about which the law is made linear, and the reach of each.
_SHARES, _REACH = np.linspace(0, 1, 9), 1 / 16


def _sphere(count: int) -> Array:
    """Evenly spread unit vectors, as columns, on Fibonacci's spiral."""
    heights, angles = np.linspace(-1, 1, count), np.pi * (3 - np.sqrt(5)) * np.arange(count)
    radii = np.sqrt(1 - heights**2)
    return np.array([radii * np.cos(angles), radii * np.sin(angles), heights])


# These points reach 99.9% of an ellipsoid's width in any direction.
_SPHERE = _sphere(5000)


@dataclass(frozen=True)
class Parameter:
    """Any of the three numbers may be infinite."""

    value: float
    low: float
    high: float


def is_smoother_than_stated(regression: Regression) -> bool:
    """Would errors the size of the scales leave so small a χ² less than once in 1,000 tests?"""
    return bool(special.chdtr(regression.freedom, regression.chi_squared) < 1e-3)


def confidence_radius(regression: Regression, *, has_stated_errors: bool) -> float:
    """The r of the region.

    It comes from the residuals even if the errors are stated, as in Hartung and Knapp's method,
    because that corrects for an estimated relative error. But data that have been smoothed show
    no error, and then the stated one holds.
    """
    if has_stated_errors and is_smoother_than_stated(regression):
        return float(special.ndtri((1 + CONFIDENCE) / 2))
    return regression.student_radius(CONFIDENCE)


def region_without_slip(regression: Regression, radius: float) -> Array:
    """The least and the greatest of each coefficient, as two columns."""
    margins = radius * np.linalg.norm(regression.factor, axis=1)
    return regression.best[:, None] + np.outer(margins, [-1, 1])


def region_with_slip(
    model: GasModel, gradients: Array, fit: Estimate, regression: Regression, radius: float
) -> Array:
    """Points that outline the region, as columns.

    Slip and inertia bend the curve alike, so the region may be curved or in two parts. To the
    ellipsoid about the estimate, this adds a slice of the one about each other share of slip.
    """
    parts = [regression.best[:, None] + radius * regression.factor @ _SPHERE]
    for share, local in _along_the_slip(model, gradients, fit):
        if (room := regression.chi_squared + radius**2 - local.chi_squared) > 0:
            points = local.best[:, None] + np.sqrt(room) * local.factor @ _SPHERE
            parts.append(points[:, _is_near(points, share)])
    return np.hstack(parts)


def without_slip(coefficients: Array, region: Array) -> dict[str, Parameter]:
    """The parameters, by their keys in fit.json."""
    resistance, inertia = np.column_stack([coefficients, region])
    with np.errstate(divide="ignore"):
        permeability = np.where(resistance > 0, 1 / resistance, np.inf)
    return _ranges(permeability=permeability, forchheimer=inertia.clip(0))


def with_slip(coefficients: Array, region: Array, reference: float) -> dict[str, Parameter]:
    """The same, where `reference` is the slip law's P₀."""
    first, second, inertia = np.column_stack([coefficients, region])
    permeability, slip = slip_law(first, second, reference)
    return _ranges(permeability=permeability, forchheimer=inertia.clip(0), slip_factor=slip)


def _ranges(**samples: Array) -> dict[str, Parameter]:
    """The first sample of each is its estimate, so that lies in its interval."""
    return {
        key: Parameter(float(values[0]), float(values.min()), float(values.max()))
        for key, values in samples.items()
    }


def _along_the_slip(
    model: GasModel, gradients: Array, fit: Estimate
) -> Iterator[tuple[float, Regression]]:
    """For each share of slip but the estimate's, the linear problem about the best fit with it."""
    resistance_and_inertia = np.array([fit.coefficients[:2].sum(), fit.coefficients[2]])
    for share in _SHARES[~_is_near(fit.coefficients, _SHARES)]:
        basis = np.array([[1 - share, 0], [share, 0], [0, 1]])
        _, terms, values = linearise(model, basis @ resistance_and_inertia, gradients, fit.fitted)
        best = regress_nonnegative(terms @ basis, values, fit.scales)
        if best[0] > 0:
            _, terms, values = linearise(model, basis @ best, gradients, fit.fitted)
            yield share, regress(terms, values, fit.scales)


def _is_near(coefficients: Array, share: Array | float) -> Mask:
    resistance = coefficients[0] + coefficients[1]
    return np.asarray(np.abs(coefficients[1] - share * resistance) < _REACH * resistance)

"""Confidence intervals for k, β_F and the slip factor b.

They are the projections of the region χ²(θ) ≤ χ²(best) + r², which are Student's intervals if the
law is linear. The coefficients may have either sign there, since holding one at zero would hide
its uncertainty from the others. Each interval is then cut to the physical range, and extended to
its estimate, which comes from the fit that does keep the signs.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.arrays.error_models import RULED_OUT, ErrorModel
from forchheimer.arrays.least_squares import Regression, regress_nonnegative
from forchheimer.fit.regression.estimate import Estimate, linearise
from forchheimer.fit.regression.models import Model, slip_law
from forchheimer.fit.result import Parameter
from forchheimer.fit.tables.measurements import Measurements

# The shares a₂ / (a₁ + a₂) of slip about which the law is made linear, and the reach of each.
_SHARES, _REACH = np.linspace(0, 1, 9), 1 / 16


def _sphere(count: int) -> Array:
    """Evenly spread unit vectors, as columns, on Fibonacci's spiral."""
    heights, angles = np.linspace(-1, 1, count), np.pi * (3 - np.sqrt(5)) * np.arange(count)
    radii = np.sqrt(1 - heights**2)
    return np.array([radii * np.cos(angles), radii * np.sin(angles), heights])


# These points reach 99.9% of an ellipsoid's width in any direction.
_SPHERE = _sphere(5000)


def confidence_region(
    model: Model, data: Measurements, fit: Estimate, candidates: list[ErrorModel], is_smooth: bool
) -> Array:
    """Points that outline the region, as columns. It is the union of those of the `candidates`."""
    parts = []
    for errors in (x for x in candidates if x.deviance < RULED_OUT):
        regression = errors.regress(fit.terms, fit.values)
        radius = errors.radius(regression, is_smooth=is_smooth)
        if len(fit.coefficients) == 2:
            margins = radius * np.linalg.norm(regression.factor, axis=1)
            parts.append(regression.best[:, None] + np.outer(margins, [-1, 1]))
            continue
        # Slip and inertia bend the curve alike, so the region may be curved or in two parts. To
        # the ellipsoid about the estimate, add a slice of the one about each other share of slip.
        parts.append(regression.best[:, None] + radius * regression.factor @ _SPHERE)
        for share, local in _along_the_slip(model, data.gradients, fit, errors):
            if (room := regression.chi_squared + radius**2 - local.chi_squared) > 0:
                points = local.best[:, None] + np.sqrt(room) * local.factor @ _SPHERE
                parts.append(points[:, _is_near(points, share)])
    return np.hstack(parts)


def without_slip(coefficients: Array, region: Array) -> dict[str, Parameter]:
    """k and β_F with their intervals, by their keys in fit.json, from θ = (1/k, β_F)."""
    resistance, inertia = np.column_stack([coefficients, region])
    with np.errstate(divide="ignore"):
        permeability = np.where(resistance > 0, 1 / resistance, np.inf)
    return _ranges(permeability=permeability, forchheimer=_not_negative(inertia))


def with_slip(coefficients: Array, region: Array, reference: float) -> dict[str, Parameter]:
    """k, β_F and b with their intervals, from θ = (a₁, a₂, β_F). `reference` is the law's P₀."""
    first, second, inertia = np.column_stack([coefficients, region])
    permeability, slip = slip_law(first, second, reference)
    return _ranges(permeability=permeability, forchheimer=_not_negative(inertia), slip_factor=slip)


def _not_negative(samples: Array) -> Array:
    """If the whole region is negative, no data show that the value is exactly 0.

    Its interval is then as wide as it would be about an estimate of 0.
    """
    region = samples[1:]
    return np.r_[samples.clip(0), [np.ptp(region) / 2] if region.max() < 0 else []]


def _ranges(**samples: Array) -> dict[str, Parameter]:
    """The first sample of each is its estimate, so that lies in its interval."""
    return {
        key: Parameter(float(values[0]), float(values.min()), float(values.max()))
        for key, values in samples.items()
    }


def _along_the_slip(
    model: Model, gradients: Array, fit: Estimate, errors: ErrorModel
) -> Iterator[tuple[float, Regression]]:
    """For each share of slip but the estimate's, the linear problem about the best fit with it."""
    resistance_and_inertia = np.array([fit.coefficients[:2].sum(), fit.coefficients[2]])
    for share in _SHARES[~_is_near(fit.coefficients, _SHARES)]:
        basis = np.array([[1 - share, 0], [share, 0], [0, 1]])
        _, terms, values = linearise(model, basis @ resistance_and_inertia, gradients, fit.fitted)
        best = regress_nonnegative(terms @ basis, values, errors.scales)
        if best[0] > 0:
            _, terms, values = linearise(model, basis @ best, gradients, fit.fitted)
            yield share, errors.regress(terms, values)


def _is_near(coefficients: Array, share: Array | float) -> Mask:
    resistance = coefficients[0] + coefficients[1]
    return np.asarray(np.abs(coefficients[1] - share * resistance) < _REACH * resistance)

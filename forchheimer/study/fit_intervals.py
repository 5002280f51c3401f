"""Confidence intervals for k, β_F and the slip factor b.

They are Student's, for the fit in which the coefficients may have either sign. Holding one at zero
would hide its uncertainty from the others. Each interval is then cut to the physical range, and
extended to its estimate, which comes from the fit that does keep the signs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from forchheimer.arrays import Array
from forchheimer.study.fit_models import slip_law
from forchheimer.study.least_squares import Regression

CONFIDENCE = 0.95
_ANGLES = np.linspace(0, 2 * np.pi, 1440, endpoint=False)


@dataclass(frozen=True)
class Parameter:
    """Any of the three numbers may be infinite."""

    value: float
    low: float
    high: float


def is_smoother_than_stated(regression: Regression) -> bool:
    """Would errors the size of the scales leave so small a χ² less than once in 1,000 tests?"""
    return bool(special.chdtr(regression.freedom, regression.chi_squared) < 1e-3)


def confidence_region(regression: Regression, *, has_stated_errors: bool) -> Array:
    """The semi-axes of the ellipsoid about the best fit whose projections are the intervals.

    Its size comes from the residuals even if the errors are stated, as Hartung and Knapp propose,
    because that corrects for an estimated relative error. But data that have been smoothed show no
    error, and then the stated one holds.
    """
    if has_stated_errors and is_smoother_than_stated(regression):
        return np.asarray(special.ndtri((1 + CONFIDENCE) / 2) * regression.factor)
    return regression.semi_axes(CONFIDENCE)


def parameters(
    coefficients: Array, centre: Array, semi_axes: Array, reference: float | None
) -> dict[str, Parameter]:
    """By their keys in fit.json. `reference` is the slip law's P₀, or None if there is no slip."""
    margins = np.linalg.norm(semi_axes, axis=1)
    # Column 0 is the estimate, and the others are the two ends.
    extremes = np.column_stack([coefficients, centre - margins, centre + margins]).clip(0)
    if reference is None:
        with np.errstate(divide="ignore"):
            samples = {"permeability": 1 / np.abs(extremes[0])}
    else:
        # k and b depend only on (a₁, a₂), and are extreme on the outline of the ellipse there.
        directions, lengths, _ = np.linalg.svd(semi_axes[:2], full_matrices=False)
        outline = centre[:2, None] + (directions * lengths) @ [np.cos(_ANGLES), np.sin(_ANGLES)]
        first, second = np.column_stack([coefficients[:2], outline])
        permeability, slip = slip_law(first, second, reference)
        samples = {"permeability": permeability, "slip_factor": slip}
    samples["forchheimer"] = extremes[-1]
    return {
        key: Parameter(float(values[0]), float(values.min()), float(values.max()))
        for key, values in samples.items()
    }

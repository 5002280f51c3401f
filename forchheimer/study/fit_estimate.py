"""The coefficients that fit best, where the gradient g at the flow u has the variance

    σ² = e² + (f u ∂g/∂u)² + (s g)².

The user may state the gauge's error e and the flow meter's f. The residuals show s.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from forchheimer.arrays import Array
from forchheimer.case.laboratory.measurements import Measurements
from forchheimer.study.fit_models import Model
from forchheimer.study.least_squares import best_of_one_sign, regress, regress_nonnegative

_MOST_STEPS = 200
_FULL_STEPS = 10


@dataclass(frozen=True, eq=False)
class Estimate:
    #: None of them is negative.
    coefficients: Array
    #: The gradients that they give.
    fitted: Array
    #: Near the estimate, the fit is the linear problem terms · θ ≈ values.
    terms: Array
    values: Array
    #: The standard deviation of each measurement. With no stated error, only its ratios are known.
    scales: Array


def estimate(model: Model, data: Measurements, *, with_slip: bool) -> Estimate:
    """The Gauss-Newton method, with weights that follow the fitted gradients."""
    fitted = np.hypot(data.gradients, data.gauge_error)
    coefficients = best_of_one_sign(model.terms(fitted), fitted)
    if with_slip:
        coefficients = np.insert(coefficients, 1, 0.0)
    for step in range(_MOST_STEPS):
        fitted, terms = model.predict(coefficients, fitted)
        values = data.gradients - fitted + terms @ coefficients
        scales = fitted
        if data.has_stated_errors:
            # The viscous drag grows as u and the inertial as u², so u ∂g/∂u counts that twice.
            by_flow = terms @ coefficients + terms[:, -1] * coefficients[-1]
            stated = np.hypot(data.gauge_error, data.flow_error * by_flow)
            scales = _with_relative_error(stated, data.relative_error or 0.0, terms, values, fitted)
        current = Estimate(coefficients, fitted, terms, values, scales)
        better = regress_nonnegative(terms, values, scales)
        if (np.abs(terms) @ np.abs(better - coefficients) <= 1e-10 * fitted).all():
            break
        # Shorter steps end a cycle between two fits, and avoid a sample that has no drag.
        length = 1.0 if step < _FULL_STEPS and better.any() else min(0.5, _FULL_STEPS / (step + 1))
        coefficients = (1 - length) * coefficients + length * better
    return current


def _with_relative_error(
    stated: Array, least: float, terms: Array, values: Array, fitted: Array
) -> Array:
    """σ, with the smallest s from `least` up that brings χ² down to the degrees of freedom.

    That is the estimator of Paule and Mandel.
    """

    def scales(relative: float) -> Array:
        return np.asarray(np.hypot(stated, relative * fitted))

    def excess(relative: float) -> float:
        regression = regress(terms, values, scales(relative))
        return regression.chi_squared / regression.freedom - 1

    if excess(least) <= 0:
        return scales(least)
    # This s would explain the residuals twice over, with no help from the stated errors.
    most = 2 * regress(terms, values, fitted).scatter
    return scales(optimize.brentq(excess, least, most, xtol=1e-300, rtol=1e-12, disp=False))

"""The coefficients that fit best, where the gradient g at the flow u has the variance

    σ² = e² + (f u ∂g/∂u)² + (s g)².

The user may state the gauge's error e and the flow meter's f. The residuals show s.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from forchheimer.arrays import Array
from forchheimer.arrays.least_squares import best_of_one_sign, regress, regress_nonnegative
from forchheimer.fit.regression.models import Model
from forchheimer.fit.tables.measurements import Measurements

_MOST_STEPS = 200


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


def estimate(
    model: Model, data: Measurements, *, with_slip: bool, added: Array | float = 0.0
) -> Estimate:
    """The Gauss-Newton method, with weights that follow the fitted gradients.

    `added` is a further error of each measurement, on the scale of the others.
    """
    fitted = np.hypot(data.gradients, data.gauge_error)
    coefficients = best_of_one_sign(model.terms(fitted), fitted)
    if with_slip:
        coefficients = np.insert(coefficients, 1, 0.0)
    length, last_move = 1.0, np.zeros_like(coefficients)
    for _ in range(_MOST_STEPS):
        fitted, terms, values = linearise(model, coefficients, data.gradients, fitted)
        scales = fitted
        if data.has_stated_errors:
            # The viscous drag grows as u and the inertial as u², so u ∂g/∂u counts that twice.
            by_flow = terms @ coefficients + terms[:, -1] * coefficients[-1]
            stated = np.hypot(data.gauge_error, data.flow_error * by_flow)
            scales = _with_relative_error(stated, data.relative_error or 0.0, terms, values, fitted)
        scales = np.hypot(scales, added)
        current = Estimate(coefficients, fitted, terms, values, scales)
        better = regress_nonnegative(terms, values, scales)
        # The change that each coefficient would make in the gradients.
        move = (np.abs(terms) / fitted[:, None]).max(axis=0) * (better - coefficients)
        # Where slip and inertia are nearly alike, whole steps jump to and fro across the best fit.
        overshoots = move @ last_move < -0.5 * last_move @ last_move or not better.any()
        length, last_move = length / 4 if overshoots else min(1.0, 1.5 * length), move
        if length * np.abs(move).sum() <= 1e-10:
            break
        coefficients = (1 - length) * coefficients + length * better
    return current


def linearise(
    model: Model, coefficients: Array, gradients: Array, guess: Array
) -> tuple[Array, Array, Array]:
    """The `fitted`, `terms` and `values` of an `Estimate`, for the measured `gradients`."""
    fitted, terms = model.predict(coefficients, guess)
    return fitted, terms, gradients - fitted + terms @ coefficients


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

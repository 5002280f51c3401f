"""The errors of measurement that a test's residuals leave possible, beyond those that are stated.

A gauge's error is the same at every drop, and a relative one grows with it. A few residuals hardly
tell the two apart, so the intervals allow for every mixture that they do not rule out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from forchheimer.arrays import Array
from forchheimer.arrays.least_squares import Regression, regress
from forchheimer.fit.regression.estimate import Estimate
from forchheimer.fit.tables.measurements import Measurements

#: A mixture is ruled out if its deviance is this much above the least, which is a test at 5%.
RULED_OUT = float(special.chdtri(1, 0.05))
# Residuals below this share of the reading come from rounding, and not from a gauge.
_ROUNDING = 1e-6
_MIXTURES = 10


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """One mixture of a constant error and a relative one."""

    #: The standard deviation of each measurement, up to a common factor.
    scales: Array
    #: That of the offset that has been taken from every drop, as the readings at no flow give it.
    #: It is infinite if the fit has found the offset, and None if there is none.
    offset_scale: float | None
    #: The part of `scales` that the user has not stated.
    added: Array | float = 0.0
    #: How much less likely than the best these errors are, as -2 log of the ratio.
    deviance: float = 0.0

    def regress(self, terms: Array, values: Array) -> Regression:
        """The regression under these errors. Any offset is fitted too, but is not in the result."""
        if self.offset_scale is None:
            return regress(terms, values, self.scales)
        whole = self.regress_with_offset(terms, values)
        square_factor = np.transpose(np.linalg.qr(whole.factor[:-1].T)[1])
        return replace(whole, best=whole.best[:-1], factor=square_factor)

    def regress_with_offset(self, terms: Array, values: Array) -> Regression:
        terms, scales = np.column_stack([terms, np.ones(len(terms))]), self.scales
        if self.offset_scale is not None and self.offset_scale < math.inf:
            terms = np.vstack([terms, np.eye(terms.shape[1])[-1]])
            values, scales = np.r_[values, 0], np.r_[scales, self.offset_scale]
        return regress(terms, values, scales)


def is_smoother_than_stated(fit: Estimate, data: Measurements) -> bool:
    """Would the stated errors leave so small a χ² less than once in 1,000 tests?"""
    regression = regress(fit.terms, fit.values, fit.scales)
    return bool(
        data.has_stated_errors and special.chdtr(regression.freedom, regression.chi_squared) < 1e-3
    )


def mixtures(fit: Estimate, data: Measurements) -> list[ErrorModel]:
    """The errors of `fit`, and then those with more and more of the kind that is not stated."""

    def with_added(added: Array | float, constant: float) -> ErrorModel:
        scales = np.hypot(fit.scales, added)
        if data.zero_readings is None:
            return ErrorModel(scales, None, added)
        # Under a relative error alone, a reading at no flow is exact.
        of_reading = max(math.hypot(data.gauge_error, constant), _ROUNDING * scales.min())
        count = data.zero_readings
        return ErrorModel(scales, of_reading / math.sqrt(count) if count else math.inf, added)

    own = with_added(0.0, 0.0)
    relative_scatter = own.regress(fit.terms, fit.values).scatter * fit.scales / fit.fitted
    are_all_stated = data.gauge_error and data.relative_error is not None
    if are_all_stated or is_smoother_than_stated(fit, data) or relative_scatter.max() < _ROUNDING:
        return [own]
    shape = fit.fitted if data.gauge_error else np.ones_like(fit.fitted)
    ratios = fit.scales / shape
    sizes = np.geomspace(ratios.min() / 2, 3 * ratios.max(), _MIXTURES)
    candidates = [own, *(with_added(x * shape, 0.0 if data.gauge_error else x) for x in sizes)]
    deviances = np.array([_deviance(errors, fit) for errors in candidates])
    excesses = (deviances - deviances.min()).tolist()
    return [replace(errors, deviance=x) for errors, x in zip(candidates, excesses, strict=True)]


def likeliest(candidates: list[ErrorModel]) -> ErrorModel:
    return min(candidates, key=lambda errors: errors.deviance)


def _deviance(errors: ErrorModel, fit: Estimate) -> float:
    """-2 log of the restricted likelihood, for scales σ of unknown common size:

    (n - p) log χ² + Σ log σ² - log det(F Fᵀ).
    """
    if errors.offset_scale is None:
        trial, scales = errors.regress(fit.terms, fit.values), errors.scales
    else:
        trial = errors.regress_with_offset(fit.terms, fit.values)
        scales = np.r_[errors.scales, errors.offset_scale]
    logs = trial.freedom * np.log(trial.scatter) + np.log(scales[scales < math.inf]).sum()
    return float(2 * (logs - np.linalg.slogdet(trial.factor)[1]))

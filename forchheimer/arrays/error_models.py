"""Models of the errors of measurement, and how far the residuals of a fit rule each one out.

A gauge's error is the same at every reading, and a relative one grows with it. A few residuals
hardly tell the two apart, so an interval allows for every mixture that they do not rule out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from forchheimer.arrays import Array
from forchheimer.arrays.least_squares import Regression, regress

CONFIDENCE = 0.95
#: A mixture is ruled out if its deviance is this much above the least, which is a test at 5%.
RULED_OUT = float(special.chdtri(1, 0.05))


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """One mixture of a constant error and a relative one."""

    #: The standard deviation of each measurement, up to a common factor.
    scales: Array
    #: That of the offset that has been taken from every drop, as the readings at no flow give it.
    #: It is infinite if the fit has found the offset, and None if there is none.
    offset_scale: float | None = None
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

    def radius(
        self, regression: Regression, *, is_smooth: bool, ruled_out: float = RULED_OUT
    ) -> float:
        """The r of the confidence region χ² ≤ χ²(best) + r², for a regression under these errors.

        It comes from the residuals even if the errors are stated, as in Hartung and Knapp's method.
        It shrinks as the deviance grows, as in a profile likelihood. But data that are smooth show
        no error, and then the stated one holds.
        """
        if is_smooth:
            return float(special.ndtri((1 + CONFIDENCE) / 2))
        return regression.student_radius(CONFIDENCE) * math.sqrt(1 - self.deviance / ruled_out)


def is_too_smooth(regression: Regression) -> bool:
    """Would errors of the size of its scales leave so small a χ² less than once in 1,000 tests?"""
    return not special.chdtr(regression.freedom, regression.chi_squared) >= 1e-3


def compared(candidates: list[ErrorModel], terms: Array, values: Array) -> list[ErrorModel]:
    """The same models with their deviances, for the linear problem terms · θ ≈ values."""
    deviances = np.array([_deviance(errors, terms, values) for errors in candidates])
    excesses = (deviances - deviances.min()).tolist()
    return [replace(errors, deviance=x) for errors, x in zip(candidates, excesses, strict=True)]


def likeliest(candidates: list[ErrorModel]) -> ErrorModel:
    return min(candidates, key=lambda errors: errors.deviance)


def _deviance(errors: ErrorModel, terms: Array, values: Array) -> float:
    """-2 log of the restricted likelihood, for scales σ of unknown common size:

    (n - p) log χ² + Σ log σ² - log det(F Fᵀ).
    """
    if errors.offset_scale is None:
        trial, scales = errors.regress(terms, values), errors.scales
    else:
        trial = errors.regress_with_offset(terms, values)
        scales = np.r_[errors.scales, errors.offset_scale]
    logs = trial.freedom * np.log(trial.scatter) + np.log(scales[scales < math.inf]).sum()
    return float(2 * (logs - np.linalg.slogdet(trial.factor)[1]))

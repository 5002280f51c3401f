"""What the data of a fit cannot fix, and what its residuals say against the law or the errors."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from forchheimer.arrays import Array
from forchheimer.case.laboratory.measurements import Measurements
from forchheimer.study.fit_estimate import Estimate
from forchheimer.study.fit_intervals import Parameter, is_smoother_than_stated
from forchheimer.study.fit_models import GasModel
from forchheimer.study.least_squares import Regression, regress

# With fewer degrees of freedom, the residuals hardly tell a relative error from the gauge's.
_ENOUGH_TO_SPLIT_ERRORS = 20
# A slip that changes the permeability by less than this share is known to be small.
_SMALL_SLIP = 0.05
# Residuals below this share of the reading come from rounding, and not from a gauge.
_ROUNDING = 1e-6


def unfixed_coefficients(region: Array) -> list[str]:
    """Of 1/k and β_F, from the confidence region. With slip, a₁ + a₂ stands for 1/k."""
    warnings = []
    for values, name, limit, speed in (
        (region[:-1].sum(axis=0), "k", "infinite", "lower"),
        (region[-1], "β_F", "0", "higher"),
    ):
        if values.max() < 0:
            warnings.append(
                f"The best fit has a negative {name}, beyond the scatter: the data do not follow"
                " the law, and no interval can be trusted. Check the columns, and the gauge's zero."
            )
        elif values.min() <= 0:
            warnings.append(
                f"The data do not fix {name}: within their scatter it may be {limit}. Measure at"
                f" {speed} velocities."
            )
    return warnings


def unfixed_slip(slip: Parameter, lowest_pressure: float) -> list[str]:
    remedy = "Measure at several outlet pressures, with slow flows among them."
    if slip.high == 0:
        return [
            "The best fit has a negative slip factor, beyond the scatter, so it is taken as 0. The"
            " permeability seems to rise with the pressure: look for a leak past the sample."
        ]
    if slip.low == 0 and slip.high < _SMALL_SLIP * lowest_pressure:
        return ["The data show no slip: leave out --klinkenberg for narrower intervals."]
    if slip.low == 0 and slip.high == math.inf:
        return [
            "The data cannot tell the slip from the other terms at all. The estimates are those"
            f" with no slip, and the intervals allow for any. {remedy}"
        ]
    if slip.low == 0 or slip.high == math.inf:
        doubt = "there may be no slip" if slip.low == 0 else "slip may carry all the flow"
        return [
            f"The data cannot tell the slip from the other terms: within their scatter {doubt}."
            f" {remedy}"
        ]
    return []


def trend(fit: Estimate, velocities: Array) -> list[str]:
    """A warning if a constant or a cubic term would explain more than chance can."""
    extras = np.ones_like(velocities), fit.terms[:, -1] * velocities
    if len(set(velocities)) > 2 and any(_improves(fit, extra, 0.999) for extra in extras):
        return [
            "The residuals follow a trend, so the intervals may be too narrow. Look for an"
            " offset in the gauge, a change in the sample, or a change of regime."
        ]
    return []


def neglected_slip(fit: Estimate, model: GasModel) -> list[str]:
    """For a fit without slip: a warning if more of it would explain more than chance can."""
    _, terms = model.predict(np.insert(fit.coefficients, 1, 0.0), fit.fitted)
    if _improves(fit, terms[:, 1] - terms[:, 0], 0.99) > 0:
        return [
            "The permeability falls as the pressure rises, as slip makes it: try --klinkenberg."
        ]
    return []


def neglected_acceleration(model: GasModel) -> list[str]:
    outlets = model.gas.outlet_pressures
    # At one temperature, sound travels at about √(P/ρ).
    mach = (model.velocities / np.sqrt(outlets / model.gas.properties(outlets)[1])).max()
    if mach <= 0.1:
        return []
    return [
        f"The superficial velocity at the outlet reaches {mach:.2g} of the speed of sound. The law"
        " leaves out the gas's acceleration and cooling, so β_F may be too large."
    ]


def doubtful_errors(fit: Estimate, regression: Regression, data: Measurements) -> list[str]:
    warnings = []
    if not _gauge_explains(fit, data.gauge_error) and _has_constant_error(fit, regression):
        remedy = "Check the value of" if data.gauge_error else "Give that error in"
        warnings.append(
            "The small drops scatter more than the fit allows for, as they do if the gauge's error"
            f" is a share of its full scale. The intervals may be too narrow. {remedy}"
            " --gauge-error."
        )
    if data.has_stated_errors and is_smoother_than_stated(regression):
        warnings.append(
            "The residuals are too small for the stated errors, which the intervals then use."
            " Give standard deviations: the limit on a data sheet is often two or three of them."
        )
    elif (
        data.gauge_error
        and data.relative_error is None
        and regression.freedom < _ENOUGH_TO_SPLIT_ERRORS
    ):
        warnings.append(
            "So few points hardly show whether there is a relative error beside the gauge's. If"
            " there is, the intervals may be too narrow: give it, or 0, in --relative-error."
        )
    return warnings


def _improves(fit: Estimate, extra: Array, confidence: float) -> int:
    """The sign of the coefficient of one more term, or 0 if Student's test does not need it."""
    if len(extra) <= len(fit.coefficients) + 1 or not extra.any():
        return 0
    extra = extra / np.abs(extra / fit.scales).max()  # its square might underflow
    regression = regress(np.column_stack([fit.terms, extra]), fit.values, fit.scales)
    margin = regression.student_radius(confidence) * np.linalg.norm(regression.factor[-1])
    return int(np.sign(regression.best[-1])) if abs(regression.best[-1]) > margin else 0


def _gauge_explains(fit: Estimate, gauge_error: float) -> bool:
    """Whether that error alone would leave residuals as large, once in 100 tests or more."""
    if not gauge_error:
        return False
    alone = regress(fit.terms, fit.values, np.full_like(fit.values, gauge_error))
    return bool(special.chdtrc(alone.freedom, alone.chi_squared) > 0.01)


def _has_constant_error(fit: Estimate, regression: Regression) -> bool:
    """Whether adding a constant to every variance makes the residuals much more likely.

    For the scales σ, of unknown common size, -2 log of the restricted likelihood is
    (n - p) log χ² + Σ log σ² - log det(F Fᵀ). The test is one-sided, at about 2.5%.
    """

    def deviance(scales: Array) -> float:
        trial = regress(fit.terms, fit.values, scales)
        logs = trial.freedom * np.log(trial.scatter) + np.log(scales).sum()
        return float(2 * (logs - np.linalg.slogdet(trial.factor)[1]))

    if (regression.scatter * fit.scales / fit.fitted).max() < _ROUNDING:
        return False
    constants = np.geomspace(fit.scales.min(), 10 * fit.scales.max(), 8)
    best = min(deviance(np.hypot(fit.scales, constant)) for constant in constants)
    return bool(deviance(fit.scales) - best > special.chdtri(1, 0.05))

"""The errors of measurement that a test's residuals leave possible, beyond the stated ones."""

from __future__ import annotations

import math

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.error_models import ErrorModel, compared, is_too_smooth
from forchheimer.arrays.least_squares import regress
from forchheimer.fit.regression.estimate import Estimate
from forchheimer.fit.tables.measurements import Measurements

# Residuals below this share of the reading come from rounding, and not from a gauge.
_ROUNDING = 1e-6
_MIXTURES = 10


def is_smoother_than_stated(fit: Estimate, data: Measurements) -> bool:
    return bool(data.has_stated_errors) and is_too_smooth(
        regress(fit.terms, fit.values, fit.scales)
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
    return compared(candidates, fit.terms, fit.values)

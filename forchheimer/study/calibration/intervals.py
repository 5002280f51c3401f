"""Confidence intervals for the variables of a calibration.

For a linear model they are Student's, joined over the errors that the residuals leave possible, as
in `forchheimer fit`. A wide one then follows the profile of χ², because the model is not linear.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy import optimize, special

from forchheimer.arrays import Array
from forchheimer.arrays.error_models import CONFIDENCE, ErrorModel, compared, is_too_smooth
from forchheimer.arrays.least_squares import regress
from forchheimer.study.calibration.fitting import best_fit
from forchheimer.study.calibration.model import Datum, Model
from forchheimer.study.calibration.parameters import FURTHEST

#: The deviance that rules a mixture out, in a test at 1%. A field test has so few residuals that
#: with the 5% of `forchheimer fit`, some intervals would hold only 91 times in 100.
RULED_OUT = float(special.chdtri(1, 0.01))
# The relative error of the largest measurement, as a multiple of the constant one.
_MIXTURES = np.geomspace(0.5, 100, 8)
# Over so small a change of the variables, any model is linear.
_NARROW = 0.03


def mixtures(ranges: Array, signals: Array, jacobian: Array, misses: Array) -> list[ErrorModel]:
    """One constant error for each kind of result, and then more and more of a relative one."""
    candidates = [ErrorModel(np.hypot(ranges, x * signals)) for x in (0, *_MIXTURES)]
    return compared(candidates, jacobian, misses) if misses.any() else candidates[:1]


def linear_margins(
    candidates: list[ErrorModel], jacobian: Array, misses: Array, *, are_stated: bool
) -> Array:
    """[(below, above), variable]: how far the union of the intervals reaches from the estimate."""
    reaches = []
    for errors in (x for x in candidates if x.deviance < RULED_OUT):
        regression = errors.regress(jacobian, misses)
        is_smooth = are_stated and is_too_smooth(regression)
        radius = errors.radius(regression, is_smooth=is_smooth, ruled_out=RULED_OUT)
        margins = radius * np.linalg.norm(regression.factor, axis=1)
        reaches.append([margins - regression.best, margins + regression.best])
    return np.asarray(np.max(reaches, axis=0).clip(0))


def rounding_margins(data: list[Datum], gains: Array) -> Array:
    """The half-widths that the rounding of the readings alone gives. Their residuals may hide it.

    The last digit is the finest that any reading in the same unit has.
    """
    places: dict[str, int] = {}
    for x in data:
        digits = np.format_float_positional(x.run.measurements[x.heading]).partition(".")[2]
        places[x.result.unit] = max(places.get(x.result.unit, 0), len(digits))
    steps = np.array([x.result.scale * 0.1 ** places[x.result.unit] for x in data])
    deviations = np.linalg.norm(gains * steps, axis=1) / math.sqrt(12)
    return np.asarray(special.ndtri((1 + CONFIDENCE) / 2) * deviations)


def profiled(model: Model, x: Array, jacobian: Array, scales: Array, margins: Array) -> Array:
    """[(low, high), variable]: where the least χ² has risen as much as a linear model's would."""
    ends = x + np.array([[-1], [1]]) * margins
    if margins.max() > _NARROW:
        for side, number in np.ndindex(ends.shape):
            sign, profile = 2 * side - 1, _Profile(model, x, jacobian, scales, number)
            ends[side, number] = x[number] + sign * profile.reach(
                sign, float(margins[side, number])
            )
    lowest = [0 if own.kind == "not negative" else -math.inf for own in model.parameters]
    return np.asarray(ends.clip(lowest))


class _Profile:
    """The least χ² for each value of one variable."""

    def __init__(self, model: Model, x: Array, jacobian: Array, scales: Array, number: int) -> None:
        self._model, self._x, self._scales, self._number = model, x, scales, number
        self._others = [k for k in range(len(x)) if k != number]
        self._terms = jacobian[:, self._others] / scales[:, None]
        regression = regress(jacobian, model.measured - model(x), scales)
        covariances = regression.factor @ regression.factor[number]
        self._least, self._variance = regression.chi_squared, covariances[number]
        #: How the variables move along it, if the model is linear.
        self._direction = covariances / self._variance

    def reach(self, sign: int, margin: float) -> float:
        """How far the interval goes on one side. It is infinite if χ² never rises enough."""
        rise = margin**2 / self._variance
        bound = self._model.parameters[self._number].bounds[sign > 0]
        furthest = min(FURTHEST, abs(bound - self._x[self._number]))

        @cache
        def excess(distance: float) -> float:
            gain = self._at(sign * distance, rise) - self._least if distance else 0
            return math.sqrt(min(max(gain, 0) / rise, 100)) - 1

        inside, outside = 0.0, min(margin, 1.0, furthest)
        if abs(excess(outside)) < 0.1:
            return outside / (1 + excess(outside))
        while excess(outside) < 0:
            if outside == furthest:
                return math.inf
            inside, outside = outside, min(2 * outside, furthest)
        return float(optimize.brentq(excess, inside, outside, rtol=0.02))

    def _at(self, offset: float, rise: float) -> float:
        """It is infinite where the case cannot be solved."""
        model, bounds = self._model, np.array([x.bounds for x in self._model.parameters]).T
        point = (self._x + offset * self._direction).clip(bounds[0] + 1e-6, bounds[1] - 1e-6)
        residuals = (model(point) - model.measured) / self._scales
        if np.isnan(residuals).any():
            return math.inf
        # What a step of the other variables would remove. If that is much, they are fitted again.
        removable = self._terms @ np.linalg.lstsq(self._terms, residuals)[0]
        if removable @ removable < 0.5 * rise:
            return float(residuals @ residuals - removable @ removable)
        point = best_fit(model, self._scales, point, self._others)
        return float(np.sum(((model(point) - model.measured) / self._scales) ** 2))

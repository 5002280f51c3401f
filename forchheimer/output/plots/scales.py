"""The scales of a picture. That of colour is logarithmic where a linear one would show little."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import FuncNorm, LogNorm, Normalize

from forchheimer.arrays import Array

# A linear scale fails if three quarters of the picture take less than this share of it.
_CROWDED = 0.15
_MOST_DECADES = 6
_MOST_SLENDER = 6


def drawn_shape(shape: float) -> float:
    """A picture's height over its width, for that of what it shows."""
    return float(np.clip(shape, 1 / _MOST_SLENDER, _MOST_SLENDER))


def positive_scale(values: Array, areas: Array) -> Normalize:
    """For a value in each polygon."""
    (least, most), top = _quantiles(values, areas, (0.02, 0.75)), values.max()
    if most < _CROWDED * top:
        return LogNorm(max(least, top / 10**_MOST_DECADES), top)
    return Normalize(0, top or 1)


def pressure_scale(values: Array, areas: Array) -> tuple[Normalize, list[float]]:
    """For [polygon, corner]. A log scale is of the distance from one end, and has its own ticks."""
    low, high = values.min(), values.max()
    if high - low <= 1e-9 * abs(high):
        return Normalize(low - (margin := 1e-3 * abs(high) or 1), high + margin), []
    for end, sign in ((high, -1), (low, 1)):
        distances = sign * (values.mean(axis=1) - end)
        near, most = _quantiles(distances, areas, (0.25, 0.75))
        if most < _CROWDED * (high - low):
            return _from_one_end(end, sign, max(near, 1e-4 * (high - low)), low, high)
    return Normalize(low, high), []


def _from_one_end(
    end: float, sign: int, step: float, low: float, high: float
) -> tuple[Normalize, list[float]]:
    def forward(values: Array | float) -> Array:
        return np.asarray(np.arcsinh((values - end) / step))

    def inverse(places: Array) -> Array:
        return np.asarray(end + step * np.sinh(places))

    marks = inverse(np.linspace(forward(low), forward(high), 7))[::sign]
    # Each is rounded to about a tenth of the way to its neighbour.
    gaps = np.abs(np.diff(marks, prepend=marks[1]))
    ticks = [round(x, int(0.7 - np.log10(gap) // 1)) for x, gap in zip(marks, gaps, strict=True)]
    return FuncNorm((forward, inverse), low, high), [x for x in ticks if low <= x <= high]


def _quantiles(values: Array, areas: Array, shares: tuple[float, ...]) -> Array:
    return np.quantile(values, shares, weights=areas, method="inverted_cdf")

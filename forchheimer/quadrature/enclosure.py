"""Interval arithmetic on many simplices at once, which also tracks what samples could miss.

A range alone cannot tell a gentle slope from a thin spike. So each value also carries its `band`:
roughly, how many e-folds or radians it goes through on the simplex. A quadrature rule sees a
value of low band. Where the band is too high, or a condition is undecided, the whole range counts
as `rough`, and later operations carry that amplitude along.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

_WIDEST_BAND = 6.0
# Within that band, no elementary function is steeper than this many times its mean slope.
_STEEPEST = 25.0


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Each field is a number, or an array with an entry for each simplex."""

    low: Any
    high: Any
    #: The value is within this of one that samples see.
    rough: Any = 0.0
    band: Any = 0.0
    #: The values at the corners, [corner, simplex], where it is affine. NaN where it is not.
    corners: Any = np.nan
    #: The magnitude of the terms that made `corners`, which sets their round-off.
    terms: Any = 0.0

    @classmethod
    def constant(cls, value: Any) -> Enclosure:
        return cls(value, value, corners=value, terms=np.abs(value))

    @classmethod
    def hull(cls, controls: Any, terms: Any, *, is_affine: bool) -> Enclosure:
        """Encloses a polynomial with these Bernstein coefficients, [coefficient, simplex]."""
        enclosure = cls(controls.min(axis=0), controls.max(axis=0))
        band = enclosure.width / np.maximum(enclosure.most, 1e-300)
        corners = controls if is_affine else np.nan
        return replace(enclosure, band=np.minimum(band, 1), corners=corners, terms=terms)

    @property
    def width(self) -> Any:
        return self.high - self.low

    @property
    def most(self) -> Any:
        """The largest absolute value."""
        return np.maximum(-self.low, self.high)

    @property
    def least(self) -> Any:
        """The least absolute value."""
        return np.maximum(np.maximum(self.low, -self.high), 0)


def settled(low: Any, high: Any, rough: Any, band: Any, *affine: Any) -> Enclosure:
    """The result of an operation, with too high a band turned into roughness."""
    low, high = np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN could be anything
    width, is_seen = np.fmin(high - low, np.inf), band <= _WIDEST_BAND
    rough = np.where(is_seen, np.fmin(rough, width), width)
    return Enclosure(low, high, rough, np.where(is_seen, band, 0), *affine)


def add(a: Enclosure, b: Enclosure) -> Enclosure:
    low, high, corners = a.low + b.low, a.high + b.high, a.corners + b.corners
    if np.ndim(corners) == 2:
        low, high = np.fmax(low, corners.min(axis=0)), np.fmin(high, corners.max(axis=0))
    band = np.maximum(a.band, b.band)
    return Enclosure(low, high, a.rough + b.rough, band, corners, a.terms + b.terms)


def multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    if a is b:
        return power(a, Enclosure.constant(2.0))
    ends = a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high
    # fmin and fmax pass over 0 × ∞.
    low = np.fmin(np.fmin(*ends[:2]), np.fmin(*ends[2:]))
    high = np.fmax(np.fmax(*ends[:2]), np.fmax(*ends[2:]))
    rough = np.fmax(a.rough * b.most, 0) + np.fmax(b.rough * a.most, 0)
    corners: Any = np.nan
    if np.ndim(a.corners) == 2 or np.ndim(b.corners) == 2:
        corners = np.where((a.width == 0) | (b.width == 0), a.corners * b.corners, np.nan)
    elif np.all(low == high):
        corners = low
    return settled(low, high, rough, a.band + b.band, corners, a.terms * b.terms)


def subtract(a: Enclosure, b: Enclosure) -> Enclosure:
    return add(a, Enclosure(-b.high, -b.low, b.rough, b.band, -b.corners, b.terms))


def divide(a: Enclosure, b: Enclosure) -> Enclosure:
    return multiply(a, power(b, Enclosure.constant(-1.0)))


def power(a: Enclosure, exponent: Enclosure) -> Enclosure:
    n = exponent.low
    if np.ndim(n) or n != exponent.high:
        return exponential(np.exp)(multiply(exponent, logarithm(a)))
    if n == 1:
        return a
    if n % 1:
        a = clipped(a, 0, np.inf)
    if n > 0 and n % 1 == 0:
        ends = (a.least, a.most) if n % 2 == 0 else (a.low, a.high)
        return composed(a, ends[0] ** n, ends[1] ** n, n * a.band)
    ends, is_pole = (np.power(a.low, n), np.power(a.high, n)), (a.low < 0) & (a.high >= 0)
    low, high = np.minimum(*ends), np.maximum(*ends)
    low, high = np.where(is_pole, -np.inf, low), np.where(is_pole, np.inf, high)
    return composed(a, low, high, 2 * max(abs(n), 0.5) * e_folds(a))


def logarithm(a: Enclosure) -> Enclosure:
    a = clipped(a, 0, np.inf)
    return composed(a, np.log(a.low), np.log(a.high), e_folds(a))


def exponential(function: Callable[[Any], Any], rate: float = 1) -> Callable[..., Enclosure]:
    """For a rising function that changes its character over a length of 1 / `rate`."""
    return lambda a: composed(a, function(a.low), function(a.high), rate * a.width)


def composed(a: Enclosure, low: Any, high: Any, band: Any) -> Enclosure:
    """A smooth function of `a`, from its range and its own band."""
    share = np.where(a.rough > 0, np.fmin(_STEEPEST * a.rough / a.width, 1), 0)
    rough = np.where(share > 0, share * (high - low), 0)
    affine = (low, np.abs(low)) if np.all(low == high) else ()
    return settled(low, high, rough, np.maximum(a.band, band), *affine)


def e_folds(a: Enclosure) -> Any:
    return np.where(a.width == 0, 0, np.log(a.most / a.least))


def clipped(a: Enclosure, low: float, high: float) -> Enclosure:
    """Ranges are too wide as a rule, and may reach outside a function's domain."""
    return replace(a, low=np.clip(a.low, low, high), high=np.clip(a.high, low, high))

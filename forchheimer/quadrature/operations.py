"""Each operation of a formula, on numbers and on enclosures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from forchheimer.quadrature.enclosure import (
    Enclosure,
    add,
    clipped,
    composed,
    divide,
    e_folds,
    exponential,
    logarithm,
    multiply,
    power,
    settled,
    subtract,
)

Algebra = dict[str, Callable[..., Any]]

_ROUND_OFF = 16 * np.finfo(float).eps
_COMPARISONS = {"lt": np.less, "le": np.less_equal, "eq": np.equal, "ne": np.not_equal}


def _erf(value: Any) -> Any:
    from scipy.special import erf

    return erf(value)


#: By UFL's names for them.
NUMBERS: Algebra = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp")},
    **{name: getattr(np, name) for name in ("asin", "acos", "atan", "atan2", "sqrt", "abs")},
    **_COMPARISONS,
    "sum": np.add,
    "product": np.multiply,
    "division": np.divide,
    "power": lambda base, exponent: np.asarray(base) ** exponent,
    "ln": np.log,
    "erf": _erf,
    "min_value": np.minimum,
    "max_value": np.maximum,
    "and_condition": np.logical_and,
    "or_condition": np.logical_or,
    "not_condition": np.logical_not,
    "conditional": np.where,
}


class Enclosures:
    """The operations on enclosures. A condition is 1 where it holds, and 0 where it does not."""

    def __init__(self, snapped: Callable[[Any], Any] = lambda level: level) -> None:
        #: May put corners on a condition's plane, by setting their levels to zero.
        self._snapped = snapped
        #: [corner, simplex]: the first affine function whose sign a condition turned on, or NaN.
        self.level: Any = np.nan
        zero, one = Enclosure.constant(0.0), Enclosure.constant(1.0)
        sine = partial(_wave, crest=np.pi / 2)
        self.algebra: Algebra = {
            **{name: partial(self._compare, test) for name, test in _COMPARISONS.items()},
            "sum": add,
            "product": multiply,
            "division": divide,
            "power": power,
            "sqrt": lambda a: power(a, Enclosure.constant(0.5)),
            "ln": logarithm,
            "exp": exponential(np.exp),
            "sinh": exponential(np.sinh),
            "cosh": lambda a: composed(a, np.cosh(a.least), np.cosh(a.most), a.width),
            "tanh": exponential(np.tanh, 2),
            "erf": exponential(_erf, 2),
            "sin": sine,
            "cos": _wave,
            "tan": lambda a: divide(sine(a), _wave(a)),
            "asin": _arcsine,
            "acos": lambda a: subtract(Enclosure.constant(np.pi / 2), _arcsine(a)),
            "atan": lambda a: _angle(a, one),
            "atan2": _angle,
            "abs": lambda a: self._extreme(np.maximum, a, subtract(zero, a)),
            "min_value": partial(self._extreme, np.minimum),
            "max_value": partial(self._extreme, np.maximum),
            "and_condition": lambda a, b: Enclosure(a.low * b.low, a.high * b.high),
            "or_condition": lambda a, b: Enclosure(np.fmax(a.low, b.low), np.fmax(a.high, b.high)),
            "not_condition": lambda a: Enclosure(1 - a.high, 1 - a.low),
            "conditional": _choose,
        }

    def _compare(self, test: Any, a: Enclosure, b: Enclosure) -> Enclosure:
        """Decided unless a - b changes sign. What holds only on the simplex's rim has no weight."""
        gap = subtract(a, b)
        low, high = gap.low, gap.high
        if np.ndim(gap.corners) == 2:
            level = np.where(np.abs(gap.corners) <= _ROUND_OFF * gap.terms, 0, gap.corners)
            level = self._snapped(level)
            is_affine, least, most = ~np.isnan(level[0]), level.min(axis=0), level.max(axis=0)
            is_signed = is_affine & (least < most)
            low, high = np.where(is_signed, least, low), np.where(is_signed, most, high)
            is_first = (least < 0) & (most > 0) & np.isnan(np.atleast_2d(self.level)[0])
            self.level = np.where(is_first, level, self.level)
        is_decided = (low >= 0) | (high <= 0)
        holds = test(low + high, 0) * 1.0
        return Enclosure(np.where(is_decided, holds, 0), np.where(is_decided, holds, 1))

    def _extreme(self, pick: Any, a: Enclosure, b: Enclosure) -> Enclosure:
        is_a = self._compare(np.less if pick is np.minimum else np.greater, a, b)
        chosen, low, high = _choose(is_a, a, b), pick(a.low, b.low), pick(a.high, b.high)
        return replace(chosen, low=low, high=high, rough=np.fmin(chosen.rough, high - low))


def _choose(condition: Enclosure, a: Enclosure, b: Enclosure) -> Enclosure:
    either = settled(np.minimum(a.low, b.low), np.maximum(a.high, b.high), 0, np.inf)
    is_a, is_b = condition.low == 1, condition.high == 0

    def chosen(name: str) -> Any:
        first, second, both = (getattr(value, name) for value in (a, b, either))
        return np.where(is_a, first, np.where(is_b, second, both))

    return Enclosure(*(chosen(field.name) for field in fields(Enclosure)))


def _wave(a: Enclosure, crest: float = 0.0) -> Enclosure:
    """cos(a - crest)."""
    low, high = a.low - crest, a.high - crest

    def passes(phase: float) -> Any:
        return np.ceil((low - phase) / (2 * np.pi)) <= np.floor((high - phase) / (2 * np.pi))

    ends = np.cos(low), np.cos(high)
    least = np.where(passes(np.pi), -1, np.minimum(*ends))
    return composed(a, least, np.where(passes(0), 1, np.maximum(*ends)), a.width)


def _arcsine(a: Enclosure) -> Enclosure:
    a = clipped(a, -1, 1)
    band = e_folds(Enclosure(1 - a.most, 1 - a.least))
    return composed(a, np.asin(a.low), np.asin(a.high), band)


def _angle(y: Enclosure, x: Enclosure) -> Enclosure:
    """atan2(y, x), which jumps across the negative x axis."""
    ends = np.array(
        np.broadcast_arrays(*(np.atan2(b, a) for a in (x.low, x.high) for b in (y.low, y.high)))
    )
    jumps = (x.low < 0) & (y.low < 0) & (y.high >= 0)
    low, high = np.where(jumps, -np.pi, ends.min(axis=0)), np.where(jumps, np.pi, ends.max(axis=0))
    distance = np.hypot(x.least, y.least)
    band = np.where(jumps, np.inf, 2 * np.hypot(x.width, y.width) / distance)
    rough = np.where(x.rough + y.rough > 0, np.hypot(x.rough, y.rough) / distance, 0)
    return settled(low, high, rough, np.maximum(band, np.maximum(x.band, y.band)))

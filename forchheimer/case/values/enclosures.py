"""What a formula is on the whole of each simplex, by interval arithmetic and not by samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.case.values.expressions import ARITIES, Expression
from forchheimer.quadrature.enclosure import Enclosure, add, divide, multiply, power, subtract
from forchheimer.quadrature.operations import Enclosures

_MOST_BISECTIONS, _MOST_PIECES = 24, 200_000


@dataclass(frozen=True, eq=False)
class Verdict:
    """On each simplex, whether something is proven to hold everywhere, or nowhere."""

    always: Mask
    never: Mask
    #: [simplex, corner]: where it is undecided, an affine function on whose sign it turns, or NaN.
    levels: Array

    @property
    def is_undecided(self) -> Mask:
        return ~(self.always | self.never)


#: Takes [simplex, corner, axis].
Test = Callable[[Array], Verdict]


def holds(condition: Expression, corners: Array, snapped: Any = np.asarray) -> Verdict:
    """Whether the condition holds on each simplex.

    `snapped` may put corners on the plane of a comparison, as in `Enclosures`.
    """
    low, high, levels = _enclosed(condition, corners, Enclosures(snapped))
    return _verdict(low == 1, high == 0, levels)


def vanish(formulas: list[Expression], corners: Array) -> Verdict:
    """Whether all the formulas are zero, on each simplex."""
    low, high, levels = zip(*(_enclosed(x, corners, Enclosures()) for x in formulas), strict=True)
    always = np.all([(a == 0) & (b == 0) for a, b in zip(low, high, strict=True)], axis=0)
    never = np.any([(a > 0) | (b < 0) for a, b in zip(low, high, strict=True)], axis=0)
    first = np.isnan(levels)[..., 0].argmin(axis=0)
    return _verdict(always, never, np.array(levels)[first, np.arange(len(corners))])


def extremes(formula: Expression, corners: Array) -> tuple[Array, Array]:
    """The least and the greatest that the formula can be, on each simplex."""
    return _enclosed(formula, corners, Enclosures())[:2]


def settled(test: Test, corners: Array) -> tuple[Mask, Mask]:
    """The simplices on which the test is proven to hold everywhere, and nowhere.

    It bisects the others, because enclosures are sharper on small pieces.
    """
    count, roots = len(corners), np.arange(len(corners))
    may_hold, may_fail = np.zeros((2, count), dtype=bool)
    for bisections_left in reversed(range(_MOST_BISECTIONS)):
        verdict = test(corners)
        may_hold[roots[verdict.always]] = may_fail[roots[verdict.never]] = True
        is_open = verdict.is_undecided & ~(may_hold & may_fail)[roots]
        corners, roots = corners[is_open], roots[is_open]
        if not bisections_left or not 0 < len(roots) <= _MOST_PIECES:
            break
        corners, roots = _bisected(corners), np.tile(roots, 2)
    may_hold[roots] = may_fail[roots] = True
    return ~may_fail, ~may_hold


def _bisected(corners: Array) -> Array:
    first, second = np.triu_indices(corners.shape[1], 1)
    longest = np.linalg.norm(corners[:, first] - corners[:, second], axis=2).argmax(axis=1)
    each, halves = np.arange(len(corners)), np.array([corners, corners])
    middles = (corners[each, first[longest]] + corners[each, second[longest]]) / 2
    halves[0, each, first[longest]] = halves[1, each, second[longest]] = middles
    return np.concatenate(halves)


def _verdict(always: Mask, never: Mask, levels: Array) -> Verdict:
    return Verdict(always, never, np.where((always | never)[:, None], np.nan, levels))


def _enclosed(formula: Expression, corners: Array, rules: Enclosures) -> tuple[Array, Array, Array]:
    """A formula's least and greatest values, and the levels of its first undecided plane."""
    algebra = rules.algebra
    by_name = {name: algebra.get(name) for name in (*ARITIES, "lt", "le")} | {
        "gt": lambda a, b: algebra["lt"](b, a),
        "ge": lambda a, b: algebra["le"](b, a),
        "log": algebra["ln"],
        "log10": lambda a: divide(algebra["ln"](a), Enclosure.constant(np.log(10))),
        "min": algebra["min_value"],
        "max": algebra["max_value"],
        "and": algebra["and_condition"],
        "or": algebra["or_condition"],
        "if": algebra["conditional"],
    }
    coordinates = [
        _Operand(Enclosure.hull(x, np.abs(x).max(axis=0), is_affine=True)) for x in corners.T
    ]
    with np.errstate(all="ignore"):
        value = formula.build(coordinates, {name: _lifted(x) for name, x in by_name.items()})
    low, high = (np.broadcast_to(x, len(corners)) for x in (value.range.low, value.range.high))
    return low, high, np.broadcast_to(rules.level, corners.shape[1::-1]).T


def _lifted(operation: Any, *, reflected: bool = False) -> Callable[..., _Operand]:
    """An operation on enclosures, as one on operands and numbers."""

    def lifted(*operands: Any) -> _Operand:
        ranges = [
            x.range if isinstance(x, _Operand) else Enclosure.constant(np.float64(x))
            for x in operands
        ]
        return _Operand(operation(*(ranges[::-1] if reflected else ranges)))

    return lifted


@dataclass(frozen=True, eq=False)
class _Operand:
    """An enclosure with Python's operators, which are how a formula does its arithmetic."""

    range: Enclosure

    __add__ = __radd__ = _lifted(add)
    __mul__ = __rmul__ = _lifted(multiply)
    __sub__, __rsub__ = _lifted(subtract), _lifted(subtract, reflected=True)
    __truediv__, __rtruediv__ = _lifted(divide), _lifted(divide, reflected=True)
    __pow__, __rpow__ = _lifted(power), _lifted(power, reflected=True)
    __neg__ = _lifted(lambda a: subtract(Enclosure.constant(0.0), a))

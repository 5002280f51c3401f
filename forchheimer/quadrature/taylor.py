"""Bounds on a formula's Taylor coefficients, which say how near it is to a polynomial.

On a simplex, M_k is at least |Dᵏv(x)[y - z]| / k! for all its points x, y and z. So v is within M_k
of its Taylor polynomial of degree k - 1. The series Σ M_k tᵏ is a majorant in Cauchy's sense: the
bounds of a sum, a product or a composition follow from adding, multiplying or composing series.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from math import comb, factorial, prod
from typing import Any

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.quadrature.enclosure import Enclosure
from forchheimer.quadrature.formula import Formula
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.operations import Algebra, Enclosures
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.subdivision import enclosed

#: The last k for which M_k is bounded.
ORDER = 8
_ORDERS = range(1, ORDER + 1)

#: M_1, M_2 and so on. Those that are left out are zero.
Series = Sequence[Any]


@dataclass(frozen=True, eq=False)
class Majorant:
    enclosure: Enclosure
    series: Series = ()


@dataclass(frozen=True, eq=False)
class TaylorBounds:
    """Bounds on the Taylor terms of one scalar, with an entry for each fragment."""

    low: Array
    high: Array
    #: [k - 1, fragment]: M_k, which is infinite where the derivative may not exist.
    series: Array


def taylor_bounds(formula: Formula, fragments: Fragments) -> TaylorBounds:
    """Bounds the Taylor terms of the formula's first expression."""
    rows = np.zeros((2 + ORDER, len(fragments)))
    for at in chunks(len(fragments)):
        terminal = partial(_of_polynomial, fragments=fragments[at])
        value = formula.run(_majorants(), _constant, terminal)[0][0]
        for k, row in enumerate((value.enclosure.low, value.enclosure.high, *value.series)):
            rows[k, at] = row
    return TaylorBounds(rows[0], rows[1], rows[2:])


def _constant(number: Any) -> Majorant:
    return Majorant(Enclosure.constant(np.float64(number)))


def _of_polynomial(polynomial: Polynomial, fragments: Fragments) -> Majorant:
    """A polynomial's k-th derivative is a mean of k-th differences of its coefficients."""
    hull, degree = enclosed(polynomial, fragments), polynomial.degree
    return Majorant(hull, [comb(degree, k) * 2 ** (k - 1) * hull.width for k in _ORDERS[:degree]])


def _sum(a: Series, b: Series) -> Series:
    return [x + y for x, y in zip_longest(a, b, fillvalue=0.0)]


def _product(a: Series, b: Series) -> Series:
    """The product of two series that both start at M_0. The result starts at M_1."""
    # fmax takes 0 × ∞ as 0: a factor that is constant has no slope to pass on.
    return [
        sum(np.fmax(a[j] * b[k - j], 0) for j in range(len(a)) if 0 <= k - j < len(b))
        for k in _ORDERS[: len(a) + len(b) - 2]
    ]


def _composed(inner: Series, derivatives: Series) -> Series:
    """φ(v) by Horner's rule. `derivatives` bound |φ⁽ᵏ⁾| / k! on the range of v, from k = 1."""
    series: Series = []
    for derivative in reversed(derivatives if inner else ()):
        series = _product([np.fmin(derivative, np.inf), *series], [0.0, *inner])
    return series


def _of_power(a: Enclosure, exponent: float) -> Series:
    binomials = [abs(prod(exponent - j for j in range(k))) / factorial(k) for k in _ORDERS]
    return [
        binomial * np.maximum(np.power(a.least, exponent - k), np.power(a.most, exponent - k))
        for k, binomial in zip(_ORDERS, binomials, strict=True)
        if binomial
    ]


def _of_tanh(a: Enclosure) -> Series:
    """Cauchy's estimate. Within π/4 of the real axis, |tanh z| ≤ 1 and |tanh z - 1| ≤ 2 |e⁻²ᶻ|."""
    radius = np.pi / 4
    return [np.minimum(1, 2 * np.exp(2 * (radius - a.least))) / radius**k for k in _ORDERS]


def _of_erf(a: Enclosure) -> Series:
    """Cauchy's estimate for the derivative, on circles of radius 1."""
    return [2 / np.sqrt(np.pi) * np.exp(1 - np.maximum(a.least - 1, 0) ** 2) / k for k in _ORDERS]


def _near_a_pole(distance: Any) -> Series:
    """For a function whose derivative is majorised by 1 / (distance - t), as that of ln is."""
    return [1 / (k * np.maximum(distance, 0.0) ** k) for k in _ORDERS]


def _all_at_most(bound: Any) -> Series:
    return [bound / factorial(k) for k in _ORDERS]


#: For each function of one variable: bounds on |φ⁽ᵏ⁾| / k!, from the range of its argument.
_DERIVATIVES: dict[str, Callable[[Enclosure], Series]] = {
    "exp": lambda a: _all_at_most(np.exp(a.high)),
    "sqrt": partial(_of_power, exponent=0.5),
    "ln": lambda a: _near_a_pole(a.low),
    "atan": lambda a: _near_a_pole(np.hypot(1, a.least)),
    "tanh": _of_tanh,
    "erf": _of_erf,
    **dict.fromkeys(("sin", "cos"), lambda a: _all_at_most(1.0)),
    **dict.fromkeys(("sinh", "cosh"), lambda a: _all_at_most(np.cosh(a.most))),
    **dict.fromkeys(("asin", "acos"), lambda a: _near_a_pole(1 - a.most)),
}


def _chosen(condition: Enclosure, a: Series, b: Series, *, is_continuous: bool) -> Series:
    """Where the condition is undecided there is a jump, or a kink that still has a slope."""
    is_a, is_b = condition.low == 1, condition.high == 0
    count = max(len(a), len(b)) if np.all(is_a | is_b) else ORDER
    zeros = [0.0] * count
    return [
        np.select([is_a, is_b], [x, y], np.maximum(x, y) if is_continuous and k == 1 else np.inf)
        for k, x, y in zip(_ORDERS, _sum(a, zeros), _sum(b, zeros), strict=False)
    ]


def _majorants() -> Algebra:
    """Each operation of a formula: its enclosure, and beside it the rule for its series."""
    ranges = Enclosures().algebra

    def with_series(name: str, rule: Callable[..., Series]) -> Callable[..., Majorant]:
        return lambda *x: Majorant(ranges[name](*(y.enclosure for y in x)), rule(*x))

    def function(name: str, a: Majorant) -> Series:
        return _composed(a.series, _DERIVATIVES[name](a.enclosure))

    def product(a: Majorant, b: Majorant) -> Series:
        return _product([a.enclosure.most, *a.series], [b.enclosure.most, *b.series])

    def quotient(a: Majorant, b: Majorant) -> Series:
        return product(a, algebra["power"](b, _constant(-1)))

    def power(a: Majorant, exponent: Majorant) -> Series:
        if np.ndim(exponent.enclosure.low):
            return function("exp", algebra["product"](exponent, algebra["ln"](a)))
        return _composed(a.series, _of_power(a.enclosure, float(exponent.enclosure.low)))

    def angle(y: Majorant, x: Majorant) -> Series:
        """atan2(y, x) is the imaginary part of ln(x + iy), and jumps on the negative x axis."""
        jumps = ranges["atan2"](y.enclosure, x.enclosure).width >= 2 * np.pi
        distance = np.where(jumps, 0, np.hypot(x.enclosure.least, y.enclosure.least))
        return _composed(_sum(x.series, y.series), _near_a_pole(distance))

    def least(a: Majorant, b: Majorant) -> Series:
        is_less = ranges["lt"](a.enclosure, b.enclosure)
        return _chosen(is_less, a.series, b.series, is_continuous=True)

    def greatest(a: Majorant, b: Majorant) -> Series:
        is_less = ranges["lt"](a.enclosure, b.enclosure)
        return _chosen(is_less, b.series, a.series, is_continuous=True)

    rules: dict[str, Callable[..., Series]] = {
        **dict.fromkeys(ranges, lambda *conditions: ()),
        **{name: partial(function, name) for name in _DERIVATIVES},
        "sum": lambda a, b: _sum(a.series, b.series),
        "product": product,
        "division": quotient,
        "power": power,
        "tan": lambda a: quotient(algebra["sin"](a), algebra["cos"](a)),
        "atan2": angle,
        "abs": lambda a: greatest(a, algebra["product"](_constant(-1), a)),
        "min_value": least,
        "max_value": greatest,
        "conditional": lambda c, a, b: _chosen(
            c.enclosure, a.series, b.series, is_continuous=False
        ),
    }
    algebra = {name: with_series(name, rule) for name, rule in rules.items()}
    return algebra

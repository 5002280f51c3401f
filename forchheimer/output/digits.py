"""Intervals in print, with only the digits that mean something."""

from __future__ import annotations

from decimal import ROUND_CEILING, Decimal

_MOST_DIGITS = 6


def interval_text(low: float, high: float) -> str:
    """As (8.43 ± 0.08)e-4. It is rounded outward, so it holds all that the interval does."""
    if low == high:
        return f"{low:.{_MOST_DIGITS}g}"
    first, last = Decimal(low), Decimal(high)
    middle, half = (first + last) / 2, (last - first) / 2
    leading = max(abs(middle), half).adjusted()
    # One digit of the half-width, or two where rounding it up would add too much.
    place = max((half / 3).adjusted(), leading + 1 - _MOST_DIGITS)
    step = Decimal(1).scaleb(place)
    middle = middle.quantize(step)
    middle = middle or abs(middle)  # not -0
    half = max(last - middle, middle - first).quantize(step, ROUND_CEILING)
    if -2 <= leading <= 5:
        return f"{middle:f} ± {half:f}"
    return f"({middle.scaleb(-leading):f} ± {half.scaleb(-leading):f})e{leading}"


def supported_text(value: float, error: float) -> str:
    """A value with its error, which is left out if it is beyond the digits that are shown."""
    if error <= 10.0**-_MOST_DIGITS * abs(value) / 2:
        return f"{value:.{_MOST_DIGITS}g}"
    return interval_text(value - error, value + error)

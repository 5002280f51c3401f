"""Exact line search along a Newton step δu that conserves mass.

The slope s(t) = ∫ (A(u + t δu) + ∇p - f)·δu is the derivative of the energy along the step. It
rises with t for any monotone law, so it has one root. Newton's equation gives s'(0) = -s(0).
"""

from __future__ import annotations

import math
from collections.abc import Callable

# Where the quadratic drag dominates, Newton's step covers half of an overshoot.
_LONGEST_STEP = 2.0
_MOST_TRIALS = 60


def best_length(slope_at: Callable[[float], float]) -> float:
    """The root t of the slope, to four digits."""
    initial, length = slope_at(0), 1.0
    if not -math.inf < initial < 0:
        return length  # round-off or overflow hides the slope
    while not (slope := slope_at(length)) < math.inf and length > 1e-200:
        length *= 1e-10  # a law that has no linear part overshoots so far that it overflows
    if abs(slope) < -1e-4 * initial:
        return length
    low, high = 0.0, _LONGEST_STEP
    for _ in range(_MOST_TRIALS):
        low, high = (length, high) if slope < 0 else (low, length)
        root = min(_root_of_model(length, slope / -initial), _LONGEST_STEP)
        if abs(root - length) <= 1e-4 * length:
            return root
        length = root if low < root <= high else math.sqrt(low * high) or high / 2
        slope = slope_at(length)
    return length


def _root_of_model(length: float, slope: float) -> float:
    """Of the parabola -1 + t + a t² that has this `slope` at `length`, or else of the chord.

    For Forchheimer's law the slope is nearly such a parabola, so that even a tiny root takes only
    a few trials.
    """
    if (excess := slope + 1 - length) > 0:
        return 2 / (1 + math.hypot(1, 2 * math.sqrt(excess) / length))
    return length / (slope + 1) if slope > -1 else math.inf

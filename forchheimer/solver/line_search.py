"""Line searches along a step δu that conserves mass.

The slope s(t) = ∫ (A(u + t δu) + ∇p - f)·δu is the derivative of the energy along the step. It
rises with t for any monotone law, so it has one root, and s(0) = -∫ J δu·δu is negative.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

# Where the quadratic drag dominates, Newton's step covers half of an overshoot.
_LONGEST_STEP = 2.0
_MOST_TRIALS = 60
#: The share of the predicted fall in the energy that a halved step must achieve.
_LEAST_FALL = 0.1

#: s(t).
Slope = Callable[[float], float]


def halved_length(slope_at: Slope) -> float:
    """The first of 1, 1/2, 1/4, ... that meets Armijo's rule, E(u + t δu) - E(u) ≤ t s(0) / 10.

    A difference of two energies would be lost in round-off, and a user's law need not have an
    energy. But s rises, so its mean at the ends of the step's four quarters, times t, is an upper
    bound on that difference. Near the solution, the rule for α passes this test with t = 1.
    """
    slope_at, length = cache(slope_at), 1.0
    if not -math.inf < (initial := slope_at(0)) < 0:
        return length  # round-off or overflow hides the slope
    while not sum(slope_at(length * k / 4) for k in (1, 2, 3, 4)) / 4 <= _LEAST_FALL * initial:
        length /= 2
    return length


def best_length(slope_at: Slope) -> float:
    """The root t of the slope, to four digits, along Newton's step, where s'(0) = -s(0)."""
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
    """The root of the parabola -1 + t + a t² with this `slope` at `length`, or of the chord.

    For Forchheimer's law the slope is nearly such a parabola, so that even a tiny root takes only
    a few trials.
    """
    if (excess := slope + 1 - length) > 0:
        return 2 / (1 + math.hypot(1, 2 * math.sqrt(excess) / length))
    return length / (slope + 1) if slope > -1 else math.inf

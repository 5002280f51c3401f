"""Searches for the damping α that needs the fewest steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from numpy.polynomial import Polynomial

_GOLDEN = (math.sqrt(5) - 1) / 2
#: Shares of α: how closely the best one is sought, and how far from a guess it is sought first.
_ACCURACY, _NEAR = 0.02, 0.08


def smooth_count(history: Sequence[float], tolerance: float) -> float:
    """When the measure crosses the tolerance, between steps. Rounded up, it is the count."""
    for step, measure in enumerate(history):
        if measure < tolerance:
            before = history[step - 1] if step else math.inf
            if measure == 0 or before == math.inf:
                return step + 1.0
            return step + max(math.log(before / tolerance) / math.log(before / measure), 1e-9)
    return math.inf


def golden_section(
    cost: Callable[[float], float], low: float, high: float, accuracy: float
) -> float:
    """The minimiser over log α, to a relative `accuracy`.

    Written out, because a cost may be infinite: a run is given up once it cannot be the best.
    """
    low, high = math.log(low), math.log(high)
    # Too much damping is slow but sure, so the upper point goes first.
    best = low + _GOLDEN * (high - low)
    least = cost(math.exp(best))
    while high - low > accuracy:
        trial = low + high - best
        if (value := cost(math.exp(trial))) < least:
            best, least, trial = trial, value, best
        low, high = (trial, high) if trial < best else (low, trial)
    return math.exp(best)


def least_interval(
    cost: Callable[[float], float],
    low: float,
    high: float,
    resolution: float,
    guess: float | None = None,
) -> tuple[float, float, int] | None:
    """The ends of the interval of multiples of `resolution` where ⌈cost⌉ is least, and that count.

    The cost is taken to fall and then rise. None if it is nowhere finite. A `guess` saves time.
    Each cost takes a whole run, so parabolas through the known ones say where to try next.
    """
    first = math.ceil(low / resolution)
    last = max(first, math.floor(high / resolution))
    counts: dict[int, float] = {}

    def at(alpha: float) -> float:
        index = min(max(round(alpha / resolution), first), last)
        counts[index] = cost(index * resolution)
        return counts[index]

    if guess:
        for share in (1, 1 - _NEAR, 1 + _NEAR):
            at(share * guess)
    if not counts or min(counts, key=counts.__getitem__) in (min(counts), max(counts)):
        golden_section(at, low, high, _NEAR)
    while min(counts.values()) < math.inf:
        best = min(counts, key=counts.__getitem__)
        least = math.ceil(counts[best])
        inside = [index for index, count in counts.items() if count <= least]
        lowest, highest = min(inside), max(inside)
        below = max((index for index in counts if index < lowest), default=first - 1)
        above = min((index for index in counts if index > highest), default=last + 1)
        bottom = _crossing(_parabola(counts, best).deriv(), below, above)
        if abs(bottom / best - 1) > _ACCURACY and bottom not in counts:
            at(resolution * bottom)
        elif lowest - below > 1:
            at(resolution * _crossing(_parabola(counts, lowest) - least, below, lowest))
        elif above - highest > 1:
            at(resolution * _crossing(_parabola(counts, highest) - least, highest, above))
        else:
            return lowest * resolution, highest * resolution, least
    return None


def _parabola(counts: dict[int, float], index: int) -> Polynomial:
    """Through the three finite counts that are nearest to this index."""
    finite = (x for x, count in counts.items() if count < math.inf)
    nearest = sorted(finite, key=lambda x: abs(x - index))[:3]
    return Polynomial.fit(nearest, [counts[x] for x in nearest], len(nearest) - 1, (0, index))


def _crossing(curve: Polynomial, left: int, right: int) -> int:
    """The index strictly between these two that is nearest to a zero, or else their middle."""
    zeros = (x.real for x in map(complex, curve.roots()) if not x.imag and left <= x.real <= right)
    return min(max(round(next(zeros, (left + right) / 2)), left + 1), right - 1)

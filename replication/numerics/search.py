"""Searches for the damping α that needs the fewest steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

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
    """
    first = math.ceil(low / resolution)
    last = max(first, math.floor(high / resolution))
    counts: dict[int, float] = {}

    def at(alpha: float) -> float:
        index = min(max(round(alpha / resolution), first), last)
        counts[index] = cost(index * resolution)
        return counts[index]

    if guess:
        golden_section(at, guess / (1 + _NEAR), guess * (1 + _NEAR), _ACCURACY)
    if not _brackets_least(counts):
        golden_section(at, low, high, _ACCURACY)
    while min(counts.values()) < math.inf:
        least = math.ceil(min(counts.values()))
        inside = [index for index, count in counts.items() if count <= least]
        lowest, highest = min(inside), max(inside)
        below = max((index for index in counts if index < lowest), default=first - 1)
        above = min((index for index in counts if index > highest), default=last + 1)
        if lowest - below > 1:
            at(resolution * _towards_edge(counts, lowest, below, least))
        elif above - highest > 1:
            at(resolution * _towards_edge(counts, highest, above, least))
        else:
            return lowest * resolution, highest * resolution, least
    return None


def _brackets_least(counts: dict[int, float]) -> bool:
    return bool(counts) and min(counts[min(counts)], counts[max(counts)]) > min(counts.values())


def _towards_edge(counts: dict[int, float], inner: int, outer: int, least: int) -> int:
    """The index to try next, strictly between one that has the least count and one that has not."""
    gap = abs(outer - inner)
    if outer not in counts:
        steps = _NEAR * inner / 2
    elif counts[outer] > least + 3:  # too far for a chord to tell
        steps = gap / 2
    else:
        steps = gap * (least - counts[inner]) / (counts[outer] - counts[inner])
    return inner + min(math.floor(steps) + 1, gap - 1) * (1 if outer > inner else -1)

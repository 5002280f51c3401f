"""Searches for the damping α that needs the fewest steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

_GOLDEN = (math.sqrt(5) - 1) / 2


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
    cost: Callable[[float], float], low: float, high: float, resolution: float
) -> tuple[float, float, int] | None:
    """The ends of the interval of multiples of `resolution` where ⌈cost⌉ is least, and that count.

    The cost is taken to fall and then rise. None if it is nowhere finite.
    """
    counts: dict[int, float] = {}

    def at(index: int) -> float:
        counts[index] = cost(index * resolution)
        return counts[index]

    first = math.ceil(low / resolution)
    last = max(first, math.floor(high / resolution))
    golden_section(lambda x: at(min(max(round(x / resolution), first), last)), low, high, 0.02)
    while min(counts.values()) < math.inf:
        least = math.ceil(min(counts.values()))
        inside = [index for index, count in counts.items() if count <= least]
        lowest, highest = min(inside), max(inside)
        below = max((index for index in counts if index < lowest), default=first - 1)
        above = min((index for index in counts if index > highest), default=last + 1)
        if lowest - below > 1:
            at((below + lowest) // 2)
        elif above - highest > 1:
            at((highest + above) // 2)
        else:
            return lowest * resolution, highest * resolution, least
    return None

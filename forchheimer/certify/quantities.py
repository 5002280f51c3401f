"""The quantities of interest of a solution, each with its interval."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from operator import methodcaller
from typing import Any, Literal

from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.intervals import Interval
from forchheimer.solver.solution import Solution

#: "outsides" has the pressures outside leaky boundaries.
Owner = Literal["boundaries", "outsides", "wells", "observations"]
Kind = Literal["flow_rate", "mean_pressure"]

# A flow rate that is named as a goal is its own scale, down to this share of the largest.
_LEAST_OWN_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class Target:
    """A quantity that is wanted."""

    owner: Owner
    #: One name, or several boundaries whose flow rates are added.
    names: tuple[str, ...]
    kind: Kind
    #: Takes a `Solution` to its value, and an `ErrorBound` to its interval.
    ask: Callable[[Any], Any]
    #: The hydrostatic part of a pressure, if it is not to count in the scale.
    datum: float = 0.0
    #: Those of a boundary's flow rate.
    markers: tuple[int, ...] = ()
    #: Whether an accuracy applies to it. None where no goals are named, and it applies to all.
    is_goal: bool | None = None


@dataclass(frozen=True, eq=False)
class Quantity:
    owner: Owner
    names: tuple[str, ...]
    kind: Kind
    #: That of the discrete solution.
    value: float
    interval: Interval | None
    datum: float = 0.0
    is_goal: bool | None = None

    @property
    def key(self) -> tuple[str, tuple[str, ...], str]:
        """The same on every mesh."""
        return self.owner, self.names, self.kind

    @property
    def part(self) -> str:
        """The part of the summary that it is in."""
        return self.owner.replace("outsides", "boundaries")

    @property
    def is_bounded(self) -> bool:
        return self.interval is not None and math.isfinite(self.interval.half_width)

    @property
    def has_no_interval(self) -> bool:
        """Whether it was sought, and no finer mesh would give one."""
        return self.interval is not None and not self.is_bounded and self.interval.parts is None

    @property
    def best(self) -> float:
        return self.interval.middle if self.interval and self.is_bounded else self.value

    def times(self, factor: float) -> Quantity:
        """For a positive factor."""
        interval = self.interval
        if factor != 1 and interval and self.is_bounded:
            interval = interval.moved_to(factor * interval.low, factor * interval.high)
        return replace(self, value=factor * self.value, interval=interval)


def quantities_of(
    solution: Solution, bound: ErrorBound | None, targets: Sequence[Target], *, only_goals: bool
) -> list[Quantity]:
    """Pressure boundaries that touch have no intervals of their own, so their sums are added."""

    def quantity(x: Target) -> Quantity:
        is_skipped = bound is None or (only_goals and x.is_goal is False)
        interval = None if is_skipped else x.ask(bound)
        return Quantity(x.owner, x.names, x.kind, x.ask(solution), interval, x.datum, x.is_goal)

    quantities = list(map(quantity, targets))
    pairs = zip(targets, quantities, strict=True)
    unbounded = [target for target, x in pairs if target.markers and x.has_no_interval]
    return quantities + list(map(quantity, _touching(solution, unbounded)))


def scales_of(quantities: list[Quantity]) -> dict[str, float]:
    """By kind: the largest flow rate, and the largest difference of mean pressures."""
    flows, pressures = (
        [
            # What is no goal gets an interval only at the end, which must not move the scale.
            (x.value if x.is_goal is False else x.best) - x.datum
            for x in quantities
            if x.kind == kind and len(x.names) == 1
        ]
        for kind in ("flow_rate", "mean_pressure")
    )
    return {
        "flow_rate": max(map(abs, flows), default=0),
        "mean_pressure": max(pressures, default=0) - min(pressures, default=0),
    }


def relative_widths(quantities: list[Quantity]) -> dict[Quantity, float]:
    """The half-widths that refinement can narrow and is to narrow, each over its scale, up to 1."""
    scales = scales_of(quantities)

    def scale(x: Quantity) -> float:
        if x.is_goal and x.kind == "flow_rate":
            return max(abs(x.best), _LEAST_OWN_SCALE * scales[x.kind])
        return scales[x.kind]

    return {
        x: min(x.interval.half_width / max(scale(x), 1e-300), 1.0)
        for x in quantities
        if x.interval and x.interval.parts is not None and x.is_goal is not False
    }


def _touching(solution: Solution, flows: list[Target]) -> list[Target]:
    """The sum over each set of pressure boundaries that hang together."""
    given = set(solution.problem.pressure_markers)
    by_name = {x.names[0]: x for x in flows if given.issuperset(x.markers)}
    sets = {name: {name} for name in by_name}
    for a, b in combinations(sets, 2):
        if solution.discrete.pieces.touch(by_name[a].markers, by_name[b].markers):
            joined = sets[a] | sets[b]
            sets |= dict.fromkeys(joined, joined)
    ordered = (tuple(name for name in sets if name in names) for names in sets.values())
    sums = []
    for names in (names for names in dict.fromkeys(ordered) if len(names) > 1):
        markers = tuple(sorted({marker for name in names for marker in by_name[name].markers}))
        ask = methodcaller("flow_rate", markers)
        sums.append(replace(by_name[names[0]], names=names, ask=ask, markers=markers))
    return sums

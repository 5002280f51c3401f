"""The quantities of interest of a solution, each with its interval."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.intervals import Interval
from forchheimer.solver.solution import Solution

Boundaries = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Quantity:
    #: One boundary, or several whose flow rates are added.
    names: tuple[str, ...]
    kind: Literal["flow_rate", "mean_pressure"]
    #: That of the discrete solution.
    value: float
    interval: Interval | None

    @property
    def is_bounded(self) -> bool:
        return self.interval is not None and math.isfinite(self.interval.half_width)

    @property
    def best(self) -> float:
        return self.interval.middle if self.interval and self.is_bounded else self.value


def quantities_of(
    solution: Solution, bound: ErrorBound | None, boundaries: Boundaries
) -> list[Quantity]:
    def quantity(names: tuple[str, ...], kind: Literal["flow_rate", "mean_pressure"]) -> Quantity:
        markers = tuple(sorted({marker for name in names for marker in boundaries[name]}))
        interval = getattr(bound, kind)(markers) if bound else None
        return Quantity(names, kind, getattr(solution, kind)(markers), interval)

    flows = [quantity((name,), "flow_rate") for name in boundaries]
    unbounded = {x.names[0]: boundaries[x.names[0]] for x in flows if bound and not x.is_bounded}
    return [
        *flows,
        *(quantity(names, "flow_rate") for names in _touching(solution, unbounded)),
        *(quantity((name,), "mean_pressure") for name in boundaries),
    ]


def scales_of(quantities: list[Quantity]) -> dict[str, float]:
    """By kind: the largest flow rate, and the largest difference of mean pressures."""
    flows, pressures = (
        [x.best for x in quantities if x.kind == kind and len(x.names) == 1]
        for kind in ("flow_rate", "mean_pressure")
    )
    return {
        "flow_rate": max(map(abs, flows), default=0),
        "mean_pressure": max(pressures, default=0) - min(pressures, default=0),
    }


def relative_widths(quantities: list[Quantity]) -> dict[Quantity, float]:
    """The half-widths that refinement can narrow, each over the scale of its kind."""
    scales = scales_of(quantities)
    return {
        x: x.interval.half_width / max(scales[x.kind], x.interval.half_width, 1e-300)
        for x in quantities
        if x.interval and x.is_bounded and x.interval.parts is not None
    }


def _touching(solution: Solution, boundaries: Boundaries) -> list[tuple[str, ...]]:
    """The sets of pressure boundaries that hang together."""
    given = set(solution.problem.pressure_markers)
    sets = {name: {name} for name, markers in boundaries.items() if given.issuperset(markers)}
    for a, b in combinations(sets, 2):
        if solution.discrete.pieces.touch(boundaries[a], boundaries[b]):
            joined = sets[a] | sets[b]
            sets |= dict.fromkeys(joined, joined)
    ordered = (tuple(name for name in sets if name in names) for names in sets.values())
    return [names for names in dict.fromkeys(ordered) if len(names) > 1]

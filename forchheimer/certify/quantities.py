"""One answer with its interval, and the scales against which a width is judged."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from forchheimer.certify.intervals import Interval

# A drop, or a flow rate that is a goal, is its own scale, down to this share of the largest.
_LEAST_OWN_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class Quantity:
    """Adaptivity, the terminal and the summary all work on these."""

    #: Where the summary has it: the part, the name of its owner there, and its key.
    part: str
    #: One name, or those of several boundaries whose flow rates are added.
    names: tuple[str, ...]
    kind: str
    #: The discrete solution's own value. It is NaN if there is no such number.
    value: float
    #: None if none was sought. One that is infinite has caveats that say why.
    interval: Interval | None
    #: The hydrostatic part of a pressure, which does not count in the scale.
    datum: float = 0.0
    #: Whether an accuracy applies to it. None where no goals are named, and it applies to all.
    is_goal: bool | None = None

    @property
    def key(self) -> tuple[str, tuple[str, ...], str]:
        """What stays the same from one mesh to the next."""
        return self.part, self.names, self.kind

    @property
    def is_rate(self) -> bool:
        """Any other quantity is a pressure, a head or a height."""
        return self.kind.endswith("rate")

    @property
    def is_drop(self) -> bool:
        """Whether it is the difference of two pressures or heads."""
        return self.kind.endswith("drop")

    @property
    def ends(self) -> tuple[float, float] | None:
        """The ends of its interval, if both are finite."""
        if self.interval is None or not math.isfinite(self.interval.half_width):
            return None
        return self.interval.low, self.interval.high

    @property
    def is_computed(self) -> bool:
        """Whether it has ends that depend on the mesh, unlike those of a value that is given."""
        return bool(self.interval and self.ends and self.interval.parts is not None)

    @property
    def has_no_interval(self) -> bool:
        """Whether one was sought, and no finer mesh would give one."""
        return self.interval is not None and not self.ends and self.interval.parts is None

    @property
    def best(self) -> float:
        """The value to report."""
        return self.interval.middle if self.interval and self.ends else self.value

    def widened(self, margin: float) -> Quantity:
        return replace(self, interval=self.interval and self.interval.widened(margin))

    def amplified(self, gain: float, margin: float) -> Quantity:
        """If it is computed, its half-width is multiplied by the `gain`, and gets the `margin`."""
        if not (self.interval and self.is_computed):
            return self
        middle, half = self.interval.middle, gain * self.interval.half_width
        interval = self.interval.moved_to(middle - half, middle + half)
        return replace(self, interval=interval.widened(margin))

    def times(self, factor: float) -> Quantity:
        """The same quantity in another unit. The factor must be positive."""
        interval = self.interval
        if factor != 1 and interval and self.ends:
            interval = interval.moved_to(factor * interval.low, factor * interval.high)
        return replace(self, value=factor * self.value, interval=interval)

    def restated(self, kind: str, value: float, ends: Sequence[float] | None) -> Quantity:
        """Another quantity of the same owner, which follows from this one."""
        interval = Interval(ends[0], ends[1]) if ends else None
        return replace(self, kind=kind, value=value, interval=interval)


class Scales(NamedTuple):
    #: The largest flow rate, and the largest difference of pressures.
    rate: float
    pressure: float
    #: The scale of a height, where there is one.
    length: float = 0.0

    def of(self, quantity: Quantity) -> float:
        if quantity.kind.endswith("height"):
            return self.length
        return self.rate if quantity.is_rate else self.pressure


def scales_of(quantities: list[Quantity]) -> Scales:
    rates, pressures = (
        [
            # What is no goal gets an interval only at the end, which must not move the scale.
            (x.value if x.is_goal is False else x.best) - x.datum
            for x in quantities
            if x.is_rate == is_rate and len(x.names) == 1 and not x.is_drop
        ]
        for is_rate in (True, False)
    )
    drop = max(pressures, default=0) - min(pressures, default=0)
    return Scales(max(map(abs, rates), default=0), drop)


def relative_widths(
    quantities: list[Quantity], scales: Scales | None = None
) -> dict[Quantity, float]:
    """The half-widths that refinement can narrow and is to narrow, each over its scale, up to 1."""
    scales = scales or scales_of(quantities)

    def scale(x: Quantity) -> float:
        if x.is_drop or (x.is_goal and x.is_rate):
            return max(abs(x.best - x.datum), _LEAST_OWN_SCALE * scales.of(x))
        return scales.of(x)

    return {
        x: min(x.interval.half_width / max(scale(x), 1e-300), 1.0)
        for x in quantities
        if x.interval and x.interval.parts is not None and x.is_goal is not False
    }

"""The drop in pressure between two places. Its interval is the difference of theirs."""

from __future__ import annotations

import math
from dataclasses import replace

from forchheimer.certify.intervals import Interval
from forchheimer.certify.quantities import Quantity
from forchheimer.pose.load import Case
from forchheimer.study.fluids import fluid_of

_IS_DRY = Interval(-math.inf, math.inf, ("an end lies above the water table, wholly or in part",))


def with_drops(quantities: list[Quantity], case: Case) -> list[Quantity]:
    """The `quantities` are in true pressures. A dry place has none among them."""
    fluid, by_key = fluid_of(case), {x.key: x for x in quantities}
    drops = []
    for name, ends in case.drops.items():
        is_goal = ("observations", name, "pressure_drop") in case.goals if case.goals else None
        drop = Quantity("observations", (name,), "pressure_drop", math.nan, _IS_DRY, 0.0, is_goal)
        first, second = (by_key.get((part, (end,), kind)) for part, end, kind in ends)
        if first and second:
            drop = replace(
                drop,
                kind="effective_" * (fluid.is_a_mean(first) or fluid.is_a_mean(second)) + drop.kind,
                value=first.value - second.value,
                interval=first.interval
                and second.interval
                and first.interval.less(second.interval),
                datum=first.datum - second.datum,
            )
        drops.append(drop)
    return quantities + drops

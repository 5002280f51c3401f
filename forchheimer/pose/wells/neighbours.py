"""The other wells near a well, as obstacles to its block or its bore."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import WellSection
from forchheimer.errors import InputError
from forchheimer.pose.domain.axis import Axis
from forchheimer.pose.wells.surroundings import Obstacle, around


def effective_radius(section: WellSection) -> float:
    """A negative skin acts as a wider bore."""
    return section.radius * math.exp(min(max(-section.skin, 0), 20))


def other_wells(
    name: str, axes: Mapping[str, Axis], settings: CaseFile, stretch: float
) -> list[Obstacle]:
    """The nearest wells, as obstacles about half-way, so that no two blocks or bores overlap.

    A block's sides are in the ratio of the square of the rock's `stretch`.
    """
    own, halfways = axes[name], {}
    for other, axis in axes.items():
        if other != name and (offset := _offset(own, axis)) is not None:
            radii = [effective_radius(settings.well[x]) for x in (name, other)]
            if math.hypot(*offset) < 1.01 * sum(radii):
                raise InputError(
                    f"its bore, with any negative skin, overlaps well.{other}: move it"
                )
            halfways[other] = offset * (radii[0] / sum(radii))
    nearest = min((math.hypot(*x) for x in halfways.values()), default=0)
    farthest = 1.5 * max(stretch, 1 / stretch) ** 2 * nearest
    return [
        replace(around(f"well.{other}", own.at + offset, 0), may_cross=False)
        for other, offset in halfways.items()
        if math.hypot(*offset) <= farthest
    ]


def _offset(own: Axis, other: Axis) -> Array | None:
    """In a well's plan, the way to another. None if that only goes on from it, in line."""
    if other.order == own.order:
        is_level = other.open[0] < own.open[1] and other.open[1] > own.open[0]
        return other.at - own.at if is_level else None
    ends, (low, high) = other.ends[:, own.order], own.ends[:, own.order]
    gaps = np.maximum(ends[0] - high, 0) - np.maximum(low - ends[1], 0)
    # One that passes beyond an end counts as if it were as far away to the side.
    return np.array([np.linalg.norm(gaps), 0]) if gaps[2] else gaps[:2]

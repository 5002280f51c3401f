"""What the numbers in a grid file stand for: labels, logarithms and the like, or no data."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError

# No quantity of ours is this large in any usual unit, while 1e21, 1e30 and 3.4e38 are all common
# marks for missing data. The margin allows for single precision.
_HUGE = 0.999e21
# Other common marks. The first is GSLIB's, and the last two are those of 16-bit rasters and SGeMS.
_NEGATIVE_MARKS = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.25,
    -999.9,
    -999.99,
    -9999,
    -99999,
    -999999,
    -32768,
    -9966699,
)
_MOST_LABELS_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Coding:
    """A grid's keys `values`, `expression`, `no_data` and `scaled`."""

    #: By label: its value in SI.
    labels: dict[float, float] | None = None
    #: Takes the file's numbers to values in the grid's unit.
    transform: Callable[[Array], Array] | None = None
    no_data: float | None = None
    #: Whether the case says that every number is a true value, however much it looks like a mark.
    is_complete: bool = False
    #: Whether the labels or the transform are for a raster's numbers after its scale and offset.
    is_scaled: bool | None = None

    def suspects(self, numbers: Array, active: Mask) -> Mask:
        """The active blocks whose numbers look like marks for missing data."""
        if self.is_complete or self.labels is not None:
            return np.zeros_like(active)
        suspects = active & (np.isnan(numbers) | ((np.abs(numbers) > _HUGE) & ~np.isinf(numbers)))
        others = numbers[active & ~suspects]
        for mark in _NEGATIVE_MARKS:
            # A field of pressures may pass through such a number, but then others lie near it.
            is_near = (others < mark / 2) & (others > 2 * mark)
            if is_near.any() and matches(others[is_near], mark).all():
                suspects |= active & matches(numbers, mark)
        return suspects

    def unscaled(self, stored: Array, scale: float, offset: float) -> Array:
        """The numbers to decode, where a raster's true ones are scale · stored + offset."""
        numbers = scale * stored + offset
        if self.is_scaled is False:
            return stored
        if self.is_scaled or (scale, offset) == (1, 0) or not (self.labels or self.transform):
            return numbers
        # An expression that spells out the scale is not meant to apply it twice.
        if self.transform and np.allclose(self.transform(stored), numbers, rtol=1e-9, atol=0):
            return stored
        raise InputError(
            f"it stores its numbers with a scale of {scale:g} and an offset of {offset:g}. Add"
            " scaled = true to the grid if its `expression` or `values` are for the numbers that a"
            " map shows, or scaled = false if they are for the stored ones"
        )

    def decode(self, numbers: Array) -> Array:
        """The values that a flat array of numbers stands for."""
        if self.labels is not None:
            return _look_up(self.labels, numbers)
        if self.transform is None:
            return numbers
        values = self.transform(numbers)
        if not (is_finite := np.isfinite(values)).all():
            raise InputError(
                f"`expression` is not finite for its number {numbers[is_finite.argmin()]:g}:"
                " correct the expression, or give that number as `no_data`"
            )
        return values


def matches(numbers: Array, number: float) -> Mask:
    """Which of `numbers` are `number`, even after a passage through single precision?"""
    if math.isnan(number):
        return np.isnan(numbers)
    if number.is_integer() and abs(number) <= 2**24:  # single precision holds these exactly
        return np.asarray(numbers == number)
    # A huge mark is often written with few digits, as -3.4e38 for the lowest number of that type.
    tolerance = 1e-3 if abs(number) > _HUGE else float(np.finfo(np.float32).eps)
    with np.errstate(over="ignore"):
        return np.isclose(numbers, number, rtol=tolerance, atol=0)


def _look_up(labels: dict[float, float], numbers: Array) -> Array:
    distinct, indices = np.unique(numbers, return_inverse=True)
    values = np.full(len(distinct), np.nan)
    for label, value in labels.items():
        values[matches(distinct, label)] = value
    if len(missing := distinct[np.isnan(values)]):
        shown = ", ".join(f"{label:.9g}" for label in missing[:_MOST_LABELS_SHOWN])
        raise InputError(
            f"`values` has no entry for its label{'s' * (len(missing) > 1)} {shown}"
            f"{', ...' * (len(missing) > _MOST_LABELS_SHOWN)}: add each one, or give `no_data` for"
            " a label that marks inactive blocks"
        )
    return np.asarray(values[indices])

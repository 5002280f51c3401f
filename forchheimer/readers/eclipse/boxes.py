"""The boxes of blocks to which keywords apply."""

from __future__ import annotations

import re

from forchheimer.errors import InputError, counted

#: The ranges of K, J and I, which index an array.
Box = tuple[slice, ...]


def whole_box(counts: tuple[int, ...]) -> Box:
    return tuple(slice(0, count) for count in counts[::-1])


def parse_box(items: list[str | None], current: Box, counts: tuple[int, ...]) -> Box:
    """The box of a record, as OPM reads it.

    With no index it is the `current` one. Otherwise an index that is left out is the grid's end.
    """
    if not any(items):
        return current
    if len(items) > 6 or not all(re.fullmatch("[0-9]{1,9}", item) for item in items if item):
        raise InputError(
            "a box is six whole numbers, I1 I2 J1 J2 K1 K2. Check that a slash ends each"
            " record, and one more a list of records"
        )
    items, box = [*items, *[None] * 6], []
    for axis, count in enumerate(counts):
        first, last = int(items[2 * axis] or 1), int(items[2 * axis + 1] or count)
        if not 1 <= first <= last <= count:
            raise InputError(
                f"{'IJK'[axis]} goes from {first} to {last}, but `shape` has"
                f" {counted(count, 'block')} that way"
            )
        box.append(slice(first - 1, last))
    return tuple(box[::-1])

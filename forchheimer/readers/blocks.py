"""What a reader finds in a grid file."""

from __future__ import annotations

from dataclasses import dataclass, field

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError


@dataclass(frozen=True, eq=False)
class Blocks:
    #: In the file's order and unit: flat, or with the file's rows.
    values: Array
    #: By the file's axis, from the fastest: the blocks' widths, where it gives them.
    widths: dict[int, Array] = field(default_factory=dict)
    #: In the order of `values`.
    inactive: Mask | None = None
    #: The Eclipse keyword. It is empty for bare values, and None in other formats.
    keyword: str | None = None
    warnings: tuple[str, ...] = ()


def wrong_length(length: int, count: int) -> InputError:
    return InputError(f"it has {length} values, but `shape` needs {count}: correct one of them")

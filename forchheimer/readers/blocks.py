"""What a reader finds in a grid file."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError
from forchheimer.readers import limits

#: The units that the sizes of blocks may have, in metres.
LENGTH_UNITS = {
    "metres": 1.0,
    "feet": 0.3048,
    "centimetres": 0.01,
    "millimetres": 0.001,
    "kilometres": 1000.0,
}


@dataclass(frozen=True, eq=False)
class Blocks:
    """The file's axes are numbered from the one along which its values run fastest."""

    #: In the file's order and unit: flat, or with the file's rows.
    values: Array
    #: The number of blocks along each of the file's axes, if it says.
    counts: tuple[int, ...] | None = None
    #: The file's axes that run toward lower coordinates, unless the case gives `axes`.
    downward: tuple[int, ...] = ()
    #: By the file's axis: the blocks' widths, where it gives them.
    widths: dict[int, Array] = field(default_factory=dict)
    #: What the widths are instead, if the file may be a vertical section as well as a layer.
    section_widths: dict[int, Array] = field(default_factory=dict)
    #: The units that the widths may be in. There is one if the file says which.
    length_units: tuple[str, ...] = tuple(LENGTH_UNITS)
    #: In the order of `values`.
    inactive: Mask | None = None
    #: The number that marks blocks without data, if the file names one.
    no_data: float | None = None
    #: If the file stores its values scaled: the expression in `value` that recovers them.
    unscaling: str | None = None
    #: The Eclipse keyword. It is empty for bare values, and None in other formats.
    keyword: str | None = None
    #: The file's permeability keywords whose values are not these.
    other_permeabilities: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Warnings about the directions of the axes, which a case settles by giving `axes`.
    doubts: tuple[str, ...] = ()


def by(counts: tuple[int, ...]) -> str:
    return " by ".join(map(str, counts))


def require_within_limit(counts: tuple[int, ...], subject: str = "it") -> None:
    if (count := math.prod(counts)) > limits.GRID_VALUES:
        raise InputError(f"{subject} has {count:,} values, and the limit is {limits.GRID_VALUES:,}")


def wrong_length(length: int, count: int) -> InputError:
    return InputError(f"it has {length} values, but `shape` needs {count}: correct one of them")


def missing_shape() -> InputError:
    return InputError(
        "it does not say how its values are laid out: give `shape`, the numbers of blocks along x,"
        " y and z, as [100, 20]"
    )

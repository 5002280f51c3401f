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


@dataclass(frozen=True, eq=False, kw_only=True)
class GridFacts:
    """What a file says of its blocks, beside their values.

    A `GridFile` has these by the file's own axes, and a case's `Grid` has them by x, y and z.
    """

    #: By axis: the blocks' widths, in the file's unit, where it gives them.
    widths: dict[int, Array] = field(default_factory=dict)
    #: What the widths are instead, if the file may be a vertical section as well as a layer.
    section_widths: dict[int, Array] = field(default_factory=dict)
    #: The units that the widths may be in, each in metres. There is one if the file says which,
    #: and none if the case stretches the grid over the mesh.
    length_units: dict[str, float] = field(default_factory=LENGTH_UNITS.copy)
    #: By axis: the lowest coordinate of a raster that has a position.
    corner: dict[int, float] = field(default_factory=dict)
    #: The code of the coordinate system of that position, if it has one.
    epsg: int | None = None
    #: In the order of the values: the blocks that hold no fluid. It may be None if there are none.
    inactive: Mask | None = None
    #: The unit that the file names for its true numbers.
    unit: str | None = None
    #: The Eclipse keyword that was read. It is empty for bare values, and None in other formats.
    keyword: str | None = None
    #: The file's permeability keywords that have other values.
    other_permeabilities: tuple[str, ...] = ()
    #: By axis: Eclipse's X, Y or Z. It is YZ where the file does not say which.
    directions: dict[int, str] = field(default_factory=dict)
    #: What was assumed in reading the file.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class GridFile(GridFacts):
    """The file's axes are numbered from the one along which its values run fastest."""

    #: In the file's order and unit: flat, or with the file's rows.
    values: Array
    #: The number of blocks along each of the file's axes, if it says.
    counts: tuple[int, ...] | None = None
    #: The file's axes that run toward lower coordinates, unless the case gives `axes`.
    downward: tuple[int, ...] = ()
    #: Whether its rows are those of a table, which people lay out as a map or as a matrix.
    is_sheet: bool = False
    #: Whether its last axis counts the pages of an image, which have no top or bottom.
    is_stack: bool = False
    #: The number that marks blocks without data, if the file names one.
    no_data: float | None = None
    #: The scale and the offset that take the stored numbers to the true ones.
    scaling: tuple[float, float] = (1.0, 0.0)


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

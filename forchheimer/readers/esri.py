"""ESRI ASCII rasters: a header of names and numbers, then the rows from north to south."""

from __future__ import annotations

import math
import re

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.blocks import Blocks, by, require_within_limit
from forchheimer.readers.numbers import parse_number

# GDAL writes dx and dy in place of cellsize for cells that are not square.
_NAMES = "ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|dx|dy|nodata_value"
_ENTRY = re.compile(rf"\s*({_NAMES})[ \t]+(\S+)", re.IGNORECASE)


def is_esri(text: str) -> bool:
    return bool(_header(text)[0].keys() & {"ncols", "nrows"})


def read_esri(text: str) -> Blocks:
    header, end = _header(text)
    counts = _count(header, "ncols"), _count(header, "nrows")
    require_within_limit(counts)
    sizes = [_number(header, name if name in header else "cellsize") for name in ("dx", "dy")]
    if not all(0 < size < math.inf for size in sizes):
        raise InputError("the cell size in its header must be positive")
    values = _values(text[end:], first_line=text.count("\n", 0, end) + 1)
    if len(values) != math.prod(counts):
        raise InputError(
            f"its header has {by(counts)} cells, but it has {len(values)} values: export it again"
        )
    return Blocks(
        values,
        counts,
        downward=(1,),
        widths={axis: np.full(counts[axis], size) for axis, size in enumerate(sizes)},
        no_data=_number(header, "nodata_value") if "nodata_value" in header else None,
    )


def _header(text: str) -> tuple[dict[str, str], int]:
    """The entries, by their names in lower case, and where in the text they end."""
    header: dict[str, str] = {}
    end = 0
    while (entry := _ENTRY.match(text, end)) and entry[1].lower() not in header:
        header[entry[1].lower()], end = entry[2], entry.end()
    return header, end


def _number(header: dict[str, str], name: str) -> float:
    if (number := parse_number(header.get(name, "").replace(",", "."))) is None:
        raise InputError(f"its header gives no number for {name}: add one")
    return number


def _count(header: dict[str, str], name: str) -> int:
    if not (number := _number(header, name)).is_integer() or number < 1:
        raise InputError(f"{name} is {header[name][:30]}, and must be a positive whole number")
    return int(number)


def _values(text: str, first_line: int) -> Array:
    """The format lets lines break anywhere, so they need not be the rows."""
    # Blanks separate the values, so in a file without points a comma is a decimal mark.
    mark = "." if "." in text else ","
    lines = [np.empty(0)]
    for number, line in enumerate(text.split("\n"), first_line):
        values = [parse_number(word) for word in line.replace(mark, ".").split()]
        if None in values:
            word = line.split()[values.index(None)]
            raise InputError(f"line {number}: {word[:30]!r} is not a number")
        lines.append(np.array(values, dtype=float))
    return np.concatenate(lines)

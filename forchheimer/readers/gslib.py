"""GSLIB's simplified Geo-EAS files: a title, the number of columns, their names, then rows."""

from __future__ import annotations

import re

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.numbers import parse_number
from forchheimer.readers.text import suggest

# Some programs add the grid's size to the number of columns.
_START = re.compile(r"\s*?[^\n]*\n[ \t]*([1-9]\d{0,2})(?:[ \t][^\n/*]*)?\n(?=[ \t\"']*[^\W\d])")
_MISSING = 1e21


def is_gslib(text: str) -> bool:
    if not (start := _START.match(text)):
        return False
    lines = text[start.end() : start.end() + 100_000].split("\n")[: int(start[1]) + 1]
    is_row = [parse_number((line.split() or [""])[0]) is not None for line in lines]
    # In an Eclipse file, a keyword is followed by a slash somewhere.
    return not any(is_row[:-1]) and is_row[-1] and "/" not in text[-200:].split(lines[-2])[-1]


def read_gslib(text: str, column: str | None) -> Array:
    """One column, which may be left out if there is no other. Missing values are NaN."""
    start = _START.match(text)
    assert start
    width, lines = int(start[1]), text[start.end() :].split("\n")
    index = _column([line.strip(" \t\"'") for line in lines[:width]], column)
    values = []
    for number, line in enumerate(lines[width:], start[0].count("\n") + width + 1):
        if not (fields := line.replace(", ", " ").split()):
            continue
        if len(fields) != width:
            raise InputError(f"line {number} has {len(fields)} values, for {width} column(s)")
        if (value := parse_number(fields[index])) is None:
            raise InputError(f"line {number}: {fields[index][:30]!r} is not a number")
        values.append(value if abs(value) < _MISSING else np.nan)
    return np.array(values)


def _column(names: list[str], column: str | None) -> int:
    if column is None:
        if len(names) > 1:
            raise InputError(f"it has several columns ({', '.join(names)}): name one in `keyword`")
        return 0
    # A description may follow the name.
    wanted = column.strip().casefold()
    for known in (names, [re.split(r"[\s(\[:,]", name)[0] for name in names]):
        if len(matching := [n for n, name in enumerate(known) if name.casefold() == wanted]) == 1:
            return matching[0]
    problem = "several columns" if matching else "no column"
    raise InputError(f"it has {problem} {column!r}. {suggest(column, names)}")

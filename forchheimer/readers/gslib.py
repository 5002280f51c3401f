"""GSLIB's simplified Geo-EAS files: a title, the number of columns, their names, then rows."""

from __future__ import annotations

import math
import re

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError, counted
from forchheimer.readers.grid_file import GridFile, by
from forchheimer.readers.numbers import parse_number
from forchheimer.readers.text import find_column

# Some programs add the grid's size to the number of columns.
_START = re.compile(
    r"\s*?(?P<title>[^\n]*)\n[ \t]*(?P<columns>[1-9]\d{0,2})(?P<grid>[ \t][^\n/*]*)?\n"
    r"(?=[ \t\"']*[^\W\d])"
)
_COUNT = r"([1-9]\d{0,8})"
_COUNTS = re.compile(rf"\s*{_COUNT}\s+{_COUNT}(?:\s+{_COUNT})?(?!\S)")
# SGeMS writes a title such as "grid (100x130x30)".
_COUNTS_IN_BRACKETS = re.compile(rf"\({_COUNT} ?x ?{_COUNT} ?x ?{_COUNT}\)")


def is_gslib(text: str) -> bool:
    if not (start := _START.match(text)):
        return False
    lines = text[start.end() : start.end() + 100_000].split("\n")[: int(start["columns"]) + 1]
    is_row = [parse_number((line.split() or [""])[0]) is not None for line in lines]
    # In an Eclipse file, a keyword is followed by a slash somewhere.
    return not any(is_row[:-1]) and is_row[-1] and "/" not in text[-200:].split(lines[-2])[-1]


def read_gslib(text: str, column: str | None) -> GridFile:
    """The values of one column, whose name may be left out if there is no other."""
    start = _START.match(text)
    assert start
    width, lines = int(start["columns"]), text[start.end() :].split("\n")
    index = _column([line.strip(" \t\"'") for line in lines[:width]], column)
    values = []
    for number, line in enumerate(lines[width:], start[0].count("\n") + width + 1):
        if not (fields := line.replace(", ", " ").split()):
            continue
        if len(fields) != width:
            raise InputError(
                f"line {number} has {counted(len(fields), 'value')}, for {counted(width, 'column')}"
            )
        if (value := parse_number(fields[index])) is None:
            raise InputError(f"line {number}: {fields[index][:30]!r} is not a number")
        values.append(value)
    if not (stated := _COUNTS.match(start["grid"] or "")):
        return GridFile(np.array(values), _counts_in_title(start["title"], len(values)))
    counts = _counts(stated)
    if len(values) != math.prod(counts):
        realisations, extra = divmod(len(values), math.prod(counts))
        remedy = "correct one of them" if extra else f"keep one of its {realisations} realisations"
        raise InputError(
            f"its header has {by(counts)} blocks, but it has {len(values)} values: {remedy}"
        )
    return GridFile(np.array(values), counts, widths=_widths(start["grid"].split(), counts))


def _counts(match: re.Match[str]) -> tuple[int, ...]:
    return tuple(int(count) for count in match.groups() if count)


def _counts_in_title(title: str, length: int) -> tuple[int, ...] | None:
    """A title is free text, so its numbers are taken for a size only if they fit the values."""
    match = _COUNTS.match(title) or _COUNTS_IN_BRACKETS.search(title)
    return _counts(match) if match and math.prod(_counts(match)) == length else None


def _widths(fields: list[str], counts: tuple[int, ...]) -> dict[int, Array]:
    """GSLIB's programs write three counts, the first block's centre, and then three widths."""
    sizes = [parse_number(field) or 0.0 for field in fields[6:9]]
    if len(sizes) != len(counts) or not all(0 < size < math.inf for size in sizes):
        return {}
    # The width across a single layer is a placeholder. So are widths that are all 1, which
    # programs write when they do not know the grid.
    meant = {axis: size for axis, size in enumerate(sizes) if counts[axis] > 1}
    if set(meant.values()) == {1.0}:
        return {}
    return {axis: np.full(counts[axis], size) for axis, size in meant.items()}


def _column(names: list[str], column: str | None) -> int:
    if column is None:
        if len(names) > 1:
            raise InputError(f"it has several columns ({', '.join(names)}): name one in `keyword`")
        return 0
    # A description may follow the name.
    return find_column(column, names, [re.split(r"[\s(\[:,]", name)[0] for name in names])

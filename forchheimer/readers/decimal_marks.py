"""The numbers of a table, whose decimal mark is a point or a comma, and may group thousands."""

from __future__ import annotations

import re

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.numbers import parse_number
from forchheimer.readers.spreadsheet import Row

_NAMES = {".": "point", ",": "comma"}
# Spaces of any width and apostrophes only ever group digits.
_SPACES = str.maketrans(dict.fromkeys("\xa0\u2009\u202f'’", " "))
# Groups of three, or of two before the last as in India, and then any decimals.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ .,])(?:(?:\d{3}\1)*|(?:\d\d\1)+)\d{3}(?:[.,]\d*)?")


def read_number(field: str, decimal_mark: str) -> float | None:
    """For example, "1 209,88" and "1.209,88" are 1209.88 if the decimal mark is a comma."""
    field = field.translate(_SPACES)
    if (grouped := _GROUPED.fullmatch(field)) and grouped[1] != decimal_mark:
        whole, mark, decimals = field.partition(decimal_mark)
        if re.fullmatch(rf"[-+]?\d+(?:[{grouped[1]}]\d\d\d?)+(?<=\d{{3}})", whole):
            field = whole.replace(grouped[1], "") + mark + decimals
    if any(mark in field for mark in _NAMES if mark != decimal_mark):
        return None
    return parse_number(field.replace(",", "."))


def read_numbers(rows: list[Row], delimiter: str) -> tuple[Array, list[str]]:
    """The values, with the one decimal mark that suits every field, and any warning."""
    fields = [(line, field) for line, row in rows for field in row]
    values = {mark: [read_number(field, mark) for _, field in fields] for mark in _NAMES}
    # The first field that only this mark can read, and the first that the two read differently.
    needs: dict[str, tuple[int, str]] = {}
    ambiguous = None
    for (line, field), by_point, by_comma in zip(fields, *values.values(), strict=True):
        if by_point is None and by_comma is None:
            raise InputError(f"line {line}: {field[:30]!r} is not a number")
        if by_point is None or by_comma is None:
            needs.setdefault("," if by_point is None else ".", (line, field[:30]))
        elif not ambiguous and ("." in field or "," in field):
            ambiguous = line, field
    if len(needs) == 2:
        raise InputError(
            "line {}: {!r} has a decimal comma, but {!r} on line {} has a decimal point: use one"
            " decimal mark".format(*needs[","], *needs["."][::-1])
        )
    mark, warnings = next(iter(needs), "."), []
    if ambiguous:
        line, field = ambiguous
        used = "," if "," in field else "."
        if not needs and not _marks_decimals(mark := used, rows, delimiter):
            raise InputError(
                f"line {line}: the {_NAMES[used]} in {field!r} may mark decimals or thousands:"
                " save the numbers with no thousands separator, and not with three decimals"
            )
        if used != mark:
            warnings.append(
                f"The {_NAMES[used]} in {field!r} on line {line} is read as a thousands separator,"
                f" because {needs[mark][1]!r} has a decimal {_NAMES[mark]}."
            )
    return np.reshape(np.array(values[mark], dtype=float), (len(rows), -1)), warnings


def _marks_decimals(mark: str, rows: list[Row], delimiter: str) -> bool:
    """Whether custom settles it, in a table where three digits follow every mark."""
    columns = list(zip(*(row for _, row in rows), strict=True))
    other = "," if mark == "." else "."
    if any(other in field for column in columns for field in column):
        return False
    if delimiter == ",":
        return mark == "."
    # A column with 850 and 1.700 looks like thousands, and one with 1.700 and 3.400 does not.
    is_mixed = any(
        any(mark in field for field in column)
        and any(re.fullmatch(r"[-+]?[1-9]\d*", field) for field in column)
        for column in columns
    )
    return not is_mixed and (mark == "." or delimiter == ";")

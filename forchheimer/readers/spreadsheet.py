"""CSV as spreadsheets save it: titles, a header, commas or semicolons, points or commas."""

from __future__ import annotations

import csv
import re

import numpy as np
from numpy.typing import NDArray

from forchheimer.errors import InputError
from forchheimer.readers.numbers import SPREADSHEET_ERROR, parse_number
from forchheimer.readers.text import suggest

Row = tuple[int, list[str]]

COMMENT = re.compile(rf'[ "]*(?:(?!{SPREADSHEET_ERROR})#|--|//|sep=)')


def read_csv(text: str, column: str | None, count: int) -> NDArray[np.float64]:
    """The table of values, or one named column of it. `count` values are expected."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"') and not COMMENT.match(line)
    ]
    if not lines:
        raise InputError("it has no values")
    middle = lines[(3 * len(lines)) // 4][1]  # neither a title nor a footer
    delimiter = next((mark for mark in ";\t|," if mark in middle), None)
    if delimiter is None and len(middle.split()) > 1:
        delimiter = " "
    header, rows = _split(lines, delimiter or ";", column)
    if delimiter == "," and _is_one_column(header, rows, count):
        header, rows = _split(lines, ";", column)
    if column is not None and header:
        rows = _select(header, rows, column)
    elif len(rows) == count and any(len(fields) > 1 for _, fields in rows) and header:
        named = [name for name in header if name]
        if len(named) != 1:
            raise InputError(f"it has several columns ({', '.join(named)}): name one in `keyword`")
        rows = _select(header, rows, named[0])
    if delimiter != ";":
        require_no_thousands(rows)
    return parse_numbers(rows)


def _split(
    lines: list[tuple[int, str]], delimiter: str, column: str | None
) -> tuple[list[str], list[Row]]:
    """The header, and the lines from the first with numbers on.

    Of the lines before those, the header is the one that names `column`, or else the last.
    """
    records = [(number, split_fields(number, line, delimiter)) for number, line in lines]
    header: list[str] = []
    for index, (_, fields) in enumerate(records):
        is_number = list(map(stands_for_a_number, fields))
        # A row of the table may hold labels, or a bad value, beside its numbers.
        if all(is_number) or (any(is_number) and len(fields) == len(records[-1][1])):
            return header, records[index:]
        if column is None or column.strip().casefold() not in map(str.casefold, header):
            header = fields
    return header, []


def stands_for_a_number(field: str) -> bool:
    is_error = re.fullmatch(SPREADSHEET_ERROR, field)
    return bool(is_error) or parse_number(re.sub("[.,]", "", field)) is not None


def split_fields(number: int, line: str, delimiter: str) -> list[str]:
    try:
        record = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    fields = [field.strip() for field in record]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_one_column(header: list[str], rows: list[Row], count: int) -> bool:
    """Is 1,5 one number here? Only if that, and not two, gives the expected count."""
    return (
        len(header) < 2
        and len(rows) == count
        and all(re.fullmatch(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?", ",".join(f)) for _, f in rows)
    )


def _select(header: list[str], rows: list[Row], column: str) -> list[Row]:
    names = [name.casefold() for name in header]
    if (occurrences := names.count(column.strip().casefold())) != 1:
        problem = "several columns" if occurrences else "no column"
        raise InputError(f"it has {problem} {column!r}. {suggest(column, header)}")
    index = names.index(column.strip().casefold())
    for number, fields in rows:
        if len(fields) > len(header):
            raise InputError(
                f"line {number} has more fields than the header: with decimal commas,"
                " separate the fields by semicolons"
            )
    return [(number, fields[index : index + 1] or [""]) for number, fields in rows]


def require_no_thousands(rows: list[Row]) -> None:
    with_commas = [(number, field) for number, fields in rows for field in fields if "," in field]
    if with_commas and all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", x) for _, x in with_commas):
        number, field = with_commas[0]
        raise InputError(
            f"line {number}: the comma in {field!r} may mark decimals or thousands: use decimal"
            " points, and no thousands separator"
        )


def parse_numbers(rows: list[Row]) -> NDArray[np.float64]:
    has_points = any("." in field for _, fields in rows for field in fields)
    values = []
    # A table that starts further right than the first column.
    while rows and all(fields[1:] and not fields[0] for _, fields in rows):
        rows = [(number, fields[1:]) for number, fields in rows]
    for number, fields in rows:
        for field in fields:
            if has_points and "," in field:
                raise InputError(
                    f"line {number}: {field[:30]!r} has a comma, in a file that also has points:"
                    " use one decimal mark, and no thousands separator"
                )
            if (value := parse_number(field.replace(",", "."))) is None:
                raise InputError(f"line {number}: {field[:30]!r} is not a number")
            values.append(value)
    widths = {len(fields) for _, fields in rows}
    return np.reshape(values, (len(rows), -1) if len(widths) == 1 else -1)

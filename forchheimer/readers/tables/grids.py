"""A grid in a table: a block of numbers, or one column, after any titles and headings."""

from __future__ import annotations

import re

from forchheimer.errors import InputError
from forchheimer.readers.grid_file import GridFile
from forchheimer.readers.tables.decimal_marks import read_numbers
from forchheimer.readers.tables.sheets import COMMENT, DELIMITERS, Row, Sheet, is_number, split_text
from forchheimer.readers.text import find_column


def grid_in_text(text: str, column: str | None, count: int) -> GridFile:
    """The table of values, or one named column of it. `count` values are expected."""
    lines = [line for line in text.split("\n") if line.strip(' \t,;"') and not COMMENT.match(line)]
    typical = lines[(3 * len(lines)) // 4].strip(" ") if lines else ""  # no title, and no footer
    sheet = split_text(text, next((mark for mark in DELIMITERS if mark in typical), ""))
    if sheet.delimiter == "," and _is_one_column(*_header_and_body(sheet, column), count):
        sheet = split_text(text, ";")
    return grid_in_sheet(sheet, column, count)


def grid_in_sheet(sheet: Sheet, column: str | None, count: int) -> GridFile:
    if sheet.hidden:
        raise InputError(f"row {sheet.hidden[0]} is hidden or filtered out: show it, or delete it")
    header, rows = _header_and_body(sheet, column)
    if not rows:
        raise InputError("it has no values")
    if column is None and header and len(rows) == count and any(x[1:] for _, x in rows):
        column, *others = filter(None, header)
        if others:
            raise InputError(f"it has several columns ({', '.join(header)}): name one in `keyword`")
    if column is not None and header:
        rows = _select(header, rows, column)
    # A table that starts further right than the first column.
    while all(fields[1:] and not fields[0] for _, fields in rows):
        rows = [(line, fields[1:]) for line, fields in rows]
    fields = [(line, field) for line, row in rows for field in row]
    (values,), warnings = read_numbers([fields], sheet.delimiter)
    shape = (len(rows), -1) if len({len(row) for _, row in rows}) == 1 else (-1,)
    return GridFile(values.reshape(shape), is_sheet=True, warnings=tuple(warnings))


def _header_and_body(sheet: Sheet, column: str | None) -> tuple[list[str], list[Row]]:
    """The body starts at the first row with numbers.

    Of the rows before that, the header is the one that names `column`, or else the last.
    """
    rows = [row for row in sheet.rows if not COMMENT.match(row[1][0])]
    header: list[str] = []
    for index, (_, fields) in enumerate(rows):
        numbers = list(map(is_number, fields))
        # A row of the table may hold labels, or a bad value, beside its numbers.
        if all(numbers) or (any(numbers) and len(fields) == len(rows[-1][1])):
            return header, rows[index:]
        if column is None or column.strip().casefold() not in map(str.casefold, header):
            header = fields
    return header, []


def _is_one_column(header: list[str], rows: list[Row], count: int) -> bool:
    """Is 1,5 one number here? Only if that, and not two, gives the expected count."""
    return (
        len(header) < 2
        and len(rows) == count
        and all(re.fullmatch(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?", ",".join(f)) for _, f in rows)
    )


def _select(header: list[str], rows: list[Row], column: str) -> list[Row]:
    index = find_column(column, header)
    if long := [line for line, fields in rows if len(fields) > len(header)]:
        raise InputError(
            f"line {long[0]} has more fields than the header: with decimal commas, separate the"
            " fields by semicolons"
        )
    return [(line, fields[index:][:1] or [""]) for line, fields in rows]

"""A table with a row for each run. Its cells may be numbers, text or empty."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.tables.decimal_marks import read_numbers
from forchheimer.readers.tables.headed import lines_left_out, split_heading, with_unit
from forchheimer.readers.tables.sheets import COMMENT, DELIMITERS, Row, Sheet, is_number, split_text
from forchheimer.readers.tables.workbooks import is_workbook, read_workbook
from forchheimer.readers.text import decode, read_bytes

_MOST_LINES_BEFORE_THE_HEADINGS = 50
_DOTTED = re.compile(r"[^,;|\t\[\]]+\.\w[\w -]*")
_NOT_MEASURED = re.compile(r"(?i)-+|#?n/?a|nan")

#: Whether the name in a heading is one that the caller knows, or looks like one.
NameTest = Callable[[str], bool]


@dataclass(frozen=True)
class RunTable:
    headings: list[str]
    #: Each has a field for every heading.
    rows: list[Row]
    #: By line and column: the value of each field that is a number, under a dotted heading.
    numbers: dict[tuple[int, int], float]
    warnings: list[str]


def read_runs(path: Path, sheet_name: str | None, is_known: NameTest) -> RunTable:
    data = read_bytes(path, limits.TABLE_BYTES)
    with about(str(path)):
        sheet, start = _headed_sheet(data, sheet_name, is_known)
        first, *others = sheet.rows[start][1]
        headings = [first.lstrip("# "), *others]
        rows = [x for x in sheet.rows[start + 1 :] if not COMMENT.match(x[1][0])]
        if len(rows) > limits.RUNS or len(headings) > limits.TABLE_COLUMNS:
            raise InputError(
                f"the limit is {limits.RUNS:,} rows and {limits.TABLE_COLUMNS} columns: divide it"
            )
        for line in (line for line, fields in rows if len(fields) > len(headings)):
            raise InputError(
                f"line {line} has more fields than the headings: put a value that has commas in"
                " quotes, or separate the fields by semicolons"
            )
        rows = [(line, fields + [""] * (len(headings) - len(fields))) for line, fields in rows]
        dotted = [n for n, heading in enumerate(headings) if _is_dotted(heading)]
        if _has_units([[fields[n] for n in dotted] for _, fields in rows[:2]]):
            units = rows.pop(0)[1]
            headings = [with_unit(*x) for x in zip_longest(headings, units, fillvalue="")]
        if not rows:
            raise InputError("it has no rows under its headings: add one for each run")
        cells = [(line, n, fields[n]) for line, fields in rows for n in dotted]
        cells = [x for x in cells if is_number(x[2]) and not is_blank(x[2])]
        values, warnings = read_numbers([[(line, x) for line, _, x in cells]], sheet.delimiter)
    numbers = {(line, n): x for (line, n, _), x in zip(cells, values[0].tolist(), strict=True)}
    warnings += lines_left_out(sheet.hidden, "hidden or filtered out")
    return RunTable(headings, rows, numbers, warnings)


def is_blank(field: str) -> bool:
    """Whether a field says that there is no measurement."""
    return not field or bool(_NOT_MEASURED.fullmatch(field))


def _headed_sheet(data: bytes, name: str | None, is_known: NameTest) -> tuple[Sheet, int]:
    """The sheet and the row with the most headings. Only the right delimiter gives them all."""
    if is_book := is_workbook(data):
        sheets = read_workbook(data, name)
    elif name is not None:
        raise InputError("it is not a workbook: leave --sheet out")
    else:
        text = decode(data)
        sheets = [split_text(text, x) for x in (*DELIMITERS, "") if x in text]

    def merit(sheet: Sheet, start: int) -> tuple[int, int, int]:
        fields = sheet.rows[start][1]
        dotted = [split_heading(x.lstrip("# "))[0] for x in fields if _is_dotted(x)]
        overlong = sum(len(x) > len(fields) for _, x in sheet.rows[start:][: limits.RUNS])
        return sum(map(is_known, dotted)), len(dotted), -overlong

    starts = range(_MOST_LINES_BEFORE_THE_HEADINGS)
    places = [(sheet, start) for sheet in sheets for start in starts[: len(sheet.rows)]]
    if not places:
        raise InputError("it is empty: give it a row of headings, and a row for each run")
    if is_book and len(names := {x.name for x, start in places if merit(x, start)[0]}) > 1:
        raise InputError(f"it has several tables: name one of {sorted(names)} in --sheet")
    return max(places, key=lambda place: merit(*place))


def _is_dotted(heading: str) -> bool:
    name = split_heading(heading)[0]
    return bool(_DOTTED.fullmatch(name)) and not re.match(r"[-+\d.]+(?:[eE]-?\d+)?(?: |$)", name)


def _has_units(rows: list[list[str]]) -> bool:
    """Whether the first of two rows has no values, and has text above a number."""
    if len(rows) < 2 or any(re.match(r"[-+.]?\d(?!/)", x) for x in rows[0]):
        return False
    return any(text and is_number(below) for text, below in zip(*rows, strict=True))

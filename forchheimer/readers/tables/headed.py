"""A table of measurements as people save it: titles, headings with units, rows, and notes."""

from __future__ import annotations

import itertools
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from forchheimer.arrays import Array
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.tables.decimal_marks import read_numbers
from forchheimer.readers.tables.sheets import COMMENT, DELIMITERS, Row, Sheet, is_number, split_text
from forchheimer.readers.tables.workbooks import is_workbook, read_workbook
from forchheimer.readers.text import decode, read_bytes

#: Says whether a row has the headings that the caller looks for.
HeadingTest = Callable[[list[str]], bool]

_MOST_LINES_BEFORE_THE_HEADINGS = 200
_SUMMARY = re.compile(r"(?i)\W*(total|sum|mean|average|avg|median|std\w*|min|max|count)\b")
_RATIO = re.compile(r"[A-Za-z]/[A-Za-z]{1,3}\b(?<![Nn]/[Aa])")


@dataclass(frozen=True)
class Table:
    #: With the unit in brackets, if that is in a row of its own.
    headings: list[str]
    rows: list[Row]
    sheet: Sheet

    def columns(self, indices: list[int]) -> tuple[Array, list[int], list[str]]:
        """The numbers in these columns, the line of each row, and warnings of rows left out."""
        kept, left_out = [], []
        for line, fields in self.rows:
            chosen = [fields[index] if index < len(fields) else "" for index in indices]
            if _SUMMARY.match(next(filter(None, fields))) or not any(map(_has_a_digit, chosen)):
                left_out.append(line)
            else:
                kept.append((line, fields, chosen))
        self._require_aligned([(line, fields) for line, fields, _ in kept])
        left_out = sorted(left_out + [line for line, _, chosen in kept if not all(chosen)])
        whole = [(line, chosen) for line, _, chosen in kept if all(chosen)]
        if not whole:
            raise InputError("it has no row with numbers under those headings")
        quantities = [[(line, row[n]) for line, row in whole] for n in range(len(indices))]
        values, warnings = read_numbers(quantities, self.sheet.delimiter)
        warnings += lines_left_out(left_out, "no whole measurement")
        warnings += lines_left_out(self.sheet.hidden, "hidden or filtered out")
        return values.T, [line for line, _ in whole], warnings

    def _require_aligned(self, rows: list[Row]) -> None:
        """A comma or a space inside a number shifts the fields. A note after them does not."""
        width = len(self.headings)
        long = [(line, fields) for line, fields in rows if len(fields) > width]
        if self.sheet.delimiter not in (",", " ") or not long:
            return
        usual = statistics.median_low(sum(map(is_number, fields)) for _, fields in rows)
        for line, fields in long:
            if any(map(is_number, fields[width:])) or sum(map(is_number, fields)) > usual:
                raise InputError(
                    f"line {line} has more fields than the headings: with decimal commas or"
                    " thousands separators, separate the fields by semicolons"
                )


def lines_left_out(lines: Sequence[int], reason: str) -> list[str]:
    numbers = ", ".join(map(str, lines[:10])) + ", ..." * (len(lines) > 10)
    subject = f"Lines {numbers} are" if lines[1:] else f"Line {numbers} is"
    return [f"{subject} left out: {reason}."] if lines else []


def read_tables(path: Path, sheet_name: str | None, are_headings: HeadingTest) -> list[Table]:
    """From each sheet, the first rows of numbers under headings that the caller accepts."""
    data = read_bytes(path, limits.TABLE_BYTES)
    with about(str(path)):
        if is_workbook(data):
            sheets = read_workbook(data, sheet_name)
            return [table for sheet in sheets for table in _first_in([sheet], are_headings)]
        if sheet_name is not None:
            raise InputError("it is not a workbook: leave --sheet out")
        text = decode(data)
        # Only the right delimiter gives the headings.
        return _first_in((split_text(text, x) for x in DELIMITERS if x in text), are_headings)


def _first_in(sheets: Iterable[Sheet], are_headings: HeadingTest) -> list[Table]:
    tables = (table for sheet in sheets for table in _tables(sheet, are_headings))
    return list(itertools.islice(tables, 1))


def _tables(sheet: Sheet, are_headings: HeadingTest) -> Iterator[Table]:
    """The headings may be in a comment, and a row of units may follow them."""
    for start, (_, (name, *names)) in enumerate(sheet.rows[:_MOST_LINES_BEFORE_THE_HEADINGS]):
        headings = [name.lstrip("# "), *names]
        if sum(1 for name in headings if name and not is_number(name)) < 2:
            continue
        rows = (row for row in sheet.rows[start + 1 :] if not COMMENT.match(row[1][0]))
        first = next(rows, (0, []))
        if _may_be_units(first[1]) and not are_headings(first[1]):
            pairs = itertools.zip_longest(headings, first[1], fillvalue="")
            headings = [with_unit(name, unit) for name, unit in pairs]
            first = next(rows, (0, []))
        if any(map(is_number, first[1])) and are_headings(headings):
            yield Table(headings, [first, *rows], sheet)


def _may_be_units(fields: list[str]) -> bool:
    """The unit of a ratio may be written as 1."""
    numbers = [field for field in fields if is_number(field)]
    return not numbers or (set(numbers) == {"1"} and any(map(_RATIO.search, fields)))


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and the unit that follows it in square or round brackets, if there is one."""
    match = re.fullmatch(r"([^\[]*)\[(.*)\]|([^(]*)\((.*)\)", heading.strip())
    name, unit = [x for x in match.groups() if x is not None] if match else (heading, "")
    return name.strip(), "" if unit.strip() in ("-", "1") else unit.strip()


def with_unit(name: str, unit: str) -> str:
    if unit[:1] + unit[-1:] in ("()", "[]"):
        unit = unit[1:-1]
    return f"{name} [{unit}]" if unit.strip("-") else name


def _has_a_digit(field: str) -> bool:
    return is_number(field) or bool(re.match(r"[-+.,<>~ ]*\d", field))

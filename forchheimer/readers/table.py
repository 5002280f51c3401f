"""A table of measurements as people save it: titles, headings with units, rows, and notes."""

from __future__ import annotations

import itertools
import re
import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.decimal_marks import read_numbers
from forchheimer.readers.spreadsheet import COMMENT, Row, split_fields, stands_for_a_number

#: Says whether a row has the headings that the caller looks for.
HeadingTest = Callable[[list[str]], bool]

_DELIMITERS = ";\t|, "
_MOST_LINES_BEFORE_THE_HEADINGS = 200
_SUMMARY = re.compile(r"(?i)\W*(total|sum|mean|average|avg|median|std\w*|min|max|count)\b")
_RATIO = re.compile(r"[A-Za-z]/[A-Za-z]{1,3}\b(?<![Nn]/[Aa])")
# As East Asian keyboards type digits and brackets.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


@dataclass(frozen=True)
class Table:
    #: With the unit in brackets, if that is in a row of its own.
    headings: list[str]
    rows: list[Row]
    #: It is empty for a sheet of a workbook.
    delimiter: str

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
            hint = "" if self.delimiter else ". If they are formulas, open the workbook and save it"
            raise InputError(f"it has no row with numbers under those headings{hint}")
        values, warnings = read_numbers(whole, self.delimiter)
        if left_out:
            lines = ", ".join(map(str, left_out[:10])) + ", ..." * (len(left_out) > 10)
            warnings.append(
                f"Line {lines} holds no whole measurement, and is left out."
                if len(left_out) == 1
                else f"Lines {lines} hold no whole measurement, and are left out."
            )
        return values, [line for line, _ in whole], warnings

    def _require_aligned(self, rows: list[Row]) -> None:
        """A comma or a space inside a number shifts the fields. A note after them does not."""
        width = len(self.headings)
        long = [(line, fields) for line, fields in rows if len(fields) > width]
        if self.delimiter not in (",", " ") or not long:
            return
        usual = statistics.median_low(sum(map(_is_number, fields)) for _, fields in rows)
        for line, fields in long:
            if any(map(_is_number, fields[width:])) or sum(map(_is_number, fields)) > usual:
                raise InputError(
                    f"line {line} has more fields than the headings: with decimal commas or"
                    " thousands separators, separate the fields by semicolons"
                )


def table_in_text(text: str, are_headings: HeadingTest) -> Table | None:
    """The first rows of numbers that come under headings which the caller accepts."""
    numbered = enumerate(text.translate(_FULL_WIDTH).split("\n"), 1)
    lines = [(n, line) for n, line in numbered if line.strip(' \t,;"|')]
    top = lines[:_MOST_LINES_BEFORE_THE_HEADINGS]
    for delimiter, (start, (number, line)) in itertools.product(_DELIMITERS, enumerate(top)):
        rows = (
            (n, fields)
            for n, text in itertools.islice(lines, start + 1, None)
            if not COMMENT.match(text) and (fields := _split(n, text, delimiter))
        )
        headings = _split(number, line.lstrip("# "), delimiter)
        if table := _under(headings, rows, delimiter, are_headings):
            return table
    return None


def table_in_sheet(rows: list[Row], are_headings: HeadingTest) -> Table | None:
    """The same, where the fields are already apart."""
    rows = [(n, [field.translate(_FULL_WIDTH) for field in fields]) for n, fields in rows]
    for start, (_, headings) in enumerate(rows[:_MOST_LINES_BEFORE_THE_HEADINGS]):
        if table := _under(headings, itertools.islice(rows, start + 1, None), "", are_headings):
            return table
    return None


def _under(
    headings: list[str], below: Iterable[Row], delimiter: str, are_headings: HeadingTest
) -> Table | None:
    """The table, if these are its headings. A row of units may come first."""
    if sum(1 for name in headings if name and not _is_number(name)) < 2:
        return None
    rows = iter(below)
    first = next(rows, (0, []))
    if _may_be_units(first[1]) and not are_headings(first[1]):
        pairs = itertools.zip_longest(headings, first[1], fillvalue="")
        headings = [_with_unit(name, unit) for name, unit in pairs]
        first = next(rows, (0, []))
    if any(map(_is_number, first[1])) and are_headings(headings):
        return Table(headings, [first, *rows], delimiter)
    return None


def _split(number: int, line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # A unit in brackets belongs to the name before it.
        parts = re.split(r"\s{2,}", line.strip())
        if len(parts) == 1 or any(map(stands_for_a_number, line.split())):
            parts = re.split(r"\s+(?![\s(\[])", line.strip())
        return parts
    if delimiter == "|" and not line.strip(" |:-"):
        return []
    return split_fields(number, line, delimiter)


def _may_be_units(fields: list[str]) -> bool:
    """The unit of a ratio may be written as 1."""
    numbers = [field for field in fields if _is_number(field)]
    return not numbers or (set(numbers) == {"1"} and any(map(_RATIO.search, fields)))


def _with_unit(name: str, unit: str) -> str:
    if unit[:1] + unit[-1:] in ("()", "[]"):
        unit = unit[1:-1]
    return f"{name} [{unit}]" if unit.strip("-") else name


def _is_number(field: str) -> bool:
    return stands_for_a_number(re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", field))


def _has_a_digit(field: str) -> bool:
    return stands_for_a_number(field) or bool(re.match(r"[-+.,<>~ ]*\d", field))

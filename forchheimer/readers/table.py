"""A table of measurements as people save it: titles, headings with units, rows, and notes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.spreadsheet import (
    COMMENT,
    Row,
    parse_numbers,
    require_no_thousands,
    split_fields,
    stands_for_a_number,
)

_DELIMITERS = ";\t|, "
_MOST_LINES_BEFORE_THE_HEADINGS = 200
_SUMMARY = re.compile(r"(?i)\W*(total|sum|mean|average|avg|median|std\w*|min|max|count)\b")


@dataclass(frozen=True)
class Table:
    #: With the unit in brackets, if that is in a row of its own.
    headings: list[str]
    rows: list[Row]
    delimiter: str

    def columns(self, indices: list[int]) -> tuple[Array, list[int], list[str]]:
        """The numbers in these columns, the line of each row, and warnings of rows left out."""
        kept, left_out = [], []
        for line, fields in self.rows:
            chosen = [fields[index] if index < len(fields) else "" for index in indices]
            if _SUMMARY.match(next(filter(None, fields))) or not any(map(_has_a_digit, chosen)):
                left_out.append(line)
            elif len(fields) > len(self.headings) and self.delimiter in ", ":
                raise InputError(
                    f"line {line} has more fields than the headings: with decimal commas or"
                    " thousands separators, separate the fields by semicolons"
                )
            elif not all(chosen):
                left_out.append(line)
            else:
                kept.append((line, chosen))
        if not kept:
            raise InputError("it has no row with numbers under those headings")
        if self.delimiter != ";":
            require_no_thousands(kept)
        lines = ", ".join(map(str, left_out[:10])) + ", ..." * (len(left_out) > 10)
        warnings = [f"Line(s) {lines} hold no whole measurement, and are left out."]
        return parse_numbers(kept), [line for line, _ in kept], warnings if left_out else []


def read_table(text: str, are_headings: Callable[[list[str]], bool]) -> Table | None:
    """The first rows of numbers that come under headings which the caller accepts."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"|')]
    top = lines[:_MOST_LINES_BEFORE_THE_HEADINGS]
    for delimiter, (start, (number, line)) in itertools.product(_DELIMITERS, enumerate(top)):
        headings = _split(number, line.lstrip("# "), delimiter)
        if len(headings) < 2 or any(map(stands_for_a_number, headings)):
            continue
        rows = (
            (n, fields)
            for n, text in itertools.islice(lines, start + 1, None)
            if not COMMENT.match(text) and (fields := _split(n, text, delimiter))
        )
        first = next(rows, (0, []))
        if not any(map(stands_for_a_number, first[1])) and not are_headings(first[1]):
            pairs = itertools.zip_longest(headings, first[1], fillvalue="")
            headings = [_with_unit(name, unit) for name, unit in pairs]
            first = next(rows, (0, []))
        if any(map(stands_for_a_number, first[1])) and are_headings(headings):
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


def _with_unit(name: str, unit: str) -> str:
    if unit[:1] + unit[-1:] in ("()", "[]"):
        unit = unit[1:-1]
    return f"{name} [{unit}]" if unit.strip("-") else name


def _has_a_digit(field: str) -> bool:
    return stands_for_a_number(field) or bool(re.match(r"[-+.,<>~ ]*\d", field))

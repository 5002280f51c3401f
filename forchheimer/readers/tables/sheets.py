"""Rows of fields, and how delimited text is split into them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass

from forchheimer.errors import InputError
from forchheimer.readers.numbers import SPREADSHEET_ERROR, parse_number

#: The number of a line, and its fields.
Row = tuple[int, list[str]]

#: A later one may also stand inside the fields that an earlier one separates.
DELIMITERS = ";\t|, "
COMMENT = re.compile(rf'[ "]*(?:(?!{SPREADSHEET_ERROR})#|--|//|sep=)')
# As East Asian keyboards type digits and brackets.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


@dataclass(frozen=True)
class Sheet:
    #: None is empty, or ends in an empty field.
    rows: list[Row]
    #: It is empty for a single column, and for a sheet of a workbook.
    delimiter: str = ""
    name: str = ""
    #: The lines that a workbook does not show. They are not among the rows.
    hidden: tuple[int, ...] = ()


def split_text(text: str, delimiter: str) -> Sheet:
    lines = text.split("\n")
    if delimiter == " ":
        return Sheet(tidy_rows(enumerate(map(_split_at_blanks, lines), 1)), delimiter)
    dialect = csv.reader((), delimiter=delimiter or ";", skipinitialspace=True).dialect
    try:
        # A field in quotes may have several lines, as a wrapped heading does.
        reader = csv.reader((f"{line}\n" for line in lines), dialect, strict=True)
        records = [(reader.line_num, fields) for fields in reader]
    except csv.Error:
        # A stray quote in a title or a note must not swallow the lines after it.
        try:
            records = [(n, next(csv.reader([line], dialect))) for n, line in enumerate(lines, 1)]
        except csv.Error as error:
            raise InputError(f"it is no table ({error}): save it as CSV") from None
    return Sheet(tidy_rows(records), delimiter)


def tidy_rows(records: Iterable[Row]) -> list[Row]:
    rows = []
    for line, record in records:
        fields = [" ".join(field.split()).translate(_FULL_WIDTH) for field in record]
        while fields and not fields[-1]:
            fields.pop()
        # This also leaves out the rule under the headings of a Markdown table.
        if any(field.strip("-:,;") for field in fields):
            rows.append((line, fields))
    return rows


def is_number(field: str) -> bool:
    """Whether a field is a number, with any decimal mark and grouping, or a spreadsheet's error."""
    digits = re.sub(r"[.,]|(?<=\d)[\s'’](?=\d{3})", "", field)
    return parse_number(digits) is not None or bool(re.fullmatch(SPREADSHEET_ERROR, field))


def _split_at_blanks(line: str) -> list[str]:
    """Headings may have single blanks inside them, and a unit in brackets belongs to its name."""
    line = re.sub(r"^# +", "#", line.strip()).replace('"', "")
    parts = re.split(r"\s{2,}", line)
    if len(parts) == 1 or any(map(is_number, line.split())):
        return re.split(r"\s+(?![\s(\[])", line)
    return parts

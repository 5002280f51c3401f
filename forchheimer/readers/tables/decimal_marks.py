"""The numbers of a table, whose decimal mark is a point or a comma, and may group thousands."""

from __future__ import annotations

import re

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.numbers import parse_number

#: The fields of one quantity, each with the number of its line.
Fields = list[tuple[int, str]]

#: Stands for a formula that a workbook has saved without its value.
UNCALCULATED = "#UNCALCULATED!"
_NAMES = {".": "point", ",": "comma"}
# Groups of three, or of two before the last as in India, and then any decimals. Blanks and
# apostrophes only ever group digits.
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9]\d{0,2}(?P<separator>[ '’.,])(?:(?:\d{3}\2)*|(?:\d\d\2)+)\d{3})"
    r"(?P<decimals>(?!\2)[.,]\d*)?"
)


def read_numbers(quantities: list[Fields], delimiter: str) -> tuple[Array, list[str]]:
    """A row of values for each quantity, with the one decimal mark that suits every field.

    A warning names a mark that is read as a thousands separator.
    """
    readings = []
    # The first field that only this mark can read, and the first that the two read differently.
    needs: dict[str, tuple[int, str]] = {}
    ambiguous = None
    for line, field in (entry for fields in quantities for entry in fields):
        by_point, by_comma = _readings(field)
        if by_point is None and by_comma is None:
            raise _no_number(line, field)
        if by_point is None or by_comma is None:
            needs.setdefault("," if by_point is None else ".", (line, field[:30]))
        elif not ambiguous and ("." in field or "," in field):
            ambiguous = line, field
        readings.append((by_point, by_comma))
    if len(needs) == 2:
        raise InputError(
            "line {}: {!r} has a decimal comma, but {!r} on line {} has a decimal point: use one"
            " decimal mark".format(*needs[","], *needs["."][::-1])
        )
    mark, warnings = next(iter(needs), "."), []
    if ambiguous:
        line, field = ambiguous
        used = "," if "," in field else "."
        if not needs and not _marks_decimals(mark := used, quantities, delimiter):
            raise InputError(
                f"line {line}: the {_NAMES[used]} in {field!r} may mark decimals or thousands:"
                " save the numbers with no thousands separator, and not with three decimals"
            )
        if used != mark:
            warnings.append(
                f"The {_NAMES[used]} in {field!r} on line {line} is read as a thousands separator,"
                f" because {needs[mark][1]!r} has a decimal {_NAMES[mark]}."
            )
    values = np.array([pair[mark == ","] for pair in readings], dtype=float)
    return values.reshape(len(quantities), -1), warnings


def _readings(field: str) -> tuple[float | None, float | None]:
    """A field's value with a decimal point, and with a decimal comma. None is no number."""
    as_decimal = parse_number(field.replace(",", "."))
    readings = {
        ".": None if "," in field else as_decimal,
        ",": None if "." in field else as_decimal,
    }
    if grouped := _GROUPED.fullmatch(field):
        whole, separator, decimals = grouped.groups("")
        for mark in set(decimals[:1] or _NAMES) - {separator}:
            readings[mark] = float(f"{whole.replace(separator, '')}.{decimals[1:]}")
    return readings["."], readings[","]


def _marks_decimals(mark: str, quantities: list[Fields], delimiter: str) -> bool:
    """Whether `mark` is by custom the decimal one, in a table where three digits always follow."""
    other = "," if mark == "." else "."
    if any(other in field for fields in quantities for _, field in fields):
        return False
    # 850 beside 1.700 looks like thousands, and 1.700 beside 3.400 does not.
    is_mixed = delimiter != "," and any(
        any(mark in field for _, field in fields)
        and any(re.fullmatch(r"[-+]?[1-9]\d*", field) for _, field in fields)
        for fields in quantities
    )
    # Spreadsheets separate fields by semicolons where the comma marks decimals.
    return not is_mixed and mark == ("," if delimiter == ";" else ".")


def _no_number(line: int, field: str) -> InputError:
    if field == UNCALCULATED:
        return InputError(
            f"line {line} has a formula that has not been calculated, so no value is saved with it:"
            " open the workbook in a spreadsheet program, recalculate it, and save it"
        )
    return InputError(f"line {line}: {field[:30]!r} is not a number")

"""The sheets of an .xlsx, .xls or .ods workbook, as calamine reads them."""

from __future__ import annotations

import io
from decimal import Decimal
from typing import Any

from forchheimer.errors import InputError
from forchheimer.readers.libraries import library
from forchheimer.readers.tables.decimal_marks import UNCALCULATED
from forchheimer.readers.tables.sheets import Sheet, tidy_rows
from forchheimer.readers.tables.surveys import ZIP, Survey, survey_sheets

_LONGEST_TEXT = 200


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, name: str | None = None) -> list[Sheet]:
    """The sheet of that name, or else every visible one. A formula gives its saved value."""
    calamine = library("python_calamine", "python-calamine")
    try:
        surveys = survey_sheets(data)
        book = calamine.load_workbook(io.BytesIO(data))
        titles = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (
                sheet.name.strip().casefold() == name.strip().casefold()
                if name
                else sheet.visible == calamine.SheetVisibleEnum.Visible
            )
        ]
        if not titles:
            known = ", ".join(repr(title[:40]) for title in book.sheet_names[:20])
            raise InputError(f"it has no sheet {name or 'that shows'!r}: name one of {known}")
        return [_sheet(book, title, surveys[title]) for title in titles]
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and calamine raise many types
        raise InputError(
            f"it is no workbook, or a damaged or encrypted one ({str(error)[:100]}): save the sheet"
            " as CSV, or as .xlsx with no password"
        ) from None


def _sheet(book: Any, title: str, survey: Survey) -> Sheet:
    survey.require_small()
    cells = book.get_sheet_by_name(title, load_merged_cells=False).to_python(
        skip_empty_area=False, preserve_errors=True
    )
    records = {line: list(map(_text, row)) for line, row in enumerate(cells, 1)}
    for line, column in survey.uncalculated:
        fields = records.setdefault(line, [])
        fields += [""] * (column - len(fields))
        fields[column - 1] = UNCALCULATED
    rows = tidy_rows(sorted(records.items()))
    hidden = tuple(line for line, _ in rows if line in survey.hidden)
    return Sheet([row for row in rows if row[0] not in survey.hidden], "", title, hidden)


def _text(cell: Any) -> str:
    if not isinstance(cell, float):
        # An error such as #DIV/0! has its text as its value.
        return str(getattr(cell, "value", cell))[:_LONGEST_TEXT].replace("\u2212", "-")
    # 1.125 becomes 1125e-3: with no point, it cannot be taken for a number with thousands.
    sign, digits, exponent = Decimal(repr(cell).removesuffix(".0")).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}".removesuffix("e0")

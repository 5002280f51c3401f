"""The sheets of an .xlsx workbook, as rows of text."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.spreadsheet import Row

_LONGEST_TEXT = 200


def is_workbook(data: bytes) -> bool:
    """Also true of .xls, .ods and encrypted workbooks, which `read_sheets` refuses by name."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, name: str | None) -> dict[str, list[Row]]:
    """The sheet of that name, or else every visible one. A formula gives its saved value."""
    import openpyxl

    try:
        _require_small(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no values
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            return _rows(_chosen(book.worksheets, name))
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl raise many types
        raise InputError(
            "it is a damaged or encrypted workbook, or one in another format such as .xls or .ods:"
            " save the sheet as CSV or as .xlsx"
        ) from None


def _require_small(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile unpacks no more than a part declares.
        parts = archive.infolist()
        if (size := sum(part.file_size for part in parts)) > limits.TABLE_BYTES:
            raise InputError(
                f"it unpacks to {size:,} bytes, and the limit is {limits.TABLE_BYTES:,}: copy the"
                " measurements to a new workbook, or save the sheet as CSV"
            )
        for part in parts:
            with archive.open(part) as stream:
                content = stream.read(part.file_size)
            # Entities would expand the text again, and no spreadsheet program writes them.
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError("it defines XML entities: save it again, or save the sheet as CSV")


def _chosen(sheets: list[Any], name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    named = [sheet for sheet in sheets if sheet.title.strip().casefold() == name.strip().casefold()]
    if not named:
        titles = ", ".join(repr(sheet.title[:40]) for sheet in sheets[:20])
        raise InputError(f"it has no sheet {name!r}: name one of {titles}")
    return named


def _rows(sheets: list[Any]) -> dict[str, list[Row]]:
    contents: dict[str, list[Row]] = {}
    remaining = limits.WORKBOOK_ROWS
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare them wrongly
        rows = contents[sheet.title] = []
        cell_rows = sheet.iter_rows(max_col=limits.TABLE_COLUMNS, values_only=True)
        for number, cells in enumerate(cell_rows, 1):
            if (remaining := remaining - 1) < 0:
                raise InputError(
                    f"it has more than {limits.WORKBOOK_ROWS:,} rows, which is the limit:"
                    " name one sheet in --sheet, or copy the measurements to a new workbook"
                )
            if cells.count(None) < len(cells):
                fields = ["" if cell is None else _text(cell) for cell in cells]
                while fields and not fields[-1]:
                    fields.pop()
                rows += [(number, fields)] if fields else []
    return contents


def _text(cell: Any) -> str:
    if isinstance(cell, float) and math.isfinite(cell):
        # 1.125 becomes 1125e-3: with no point, it cannot be taken for a number with thousands.
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return " ".join(str(cell)[:_LONGEST_TEXT].replace("\u2212", "-").split())

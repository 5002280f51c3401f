"""What calamine does not tell of a sheet: its hidden rows, its stale formulas, and its size."""

from __future__ import annotations

import io
import posixpath
import re
from dataclasses import dataclass, field
from functools import reduce
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.libraries import library

ZIP = b"PK\x03\x04"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class Survey:
    """Rows and columns are counted from 1."""

    hidden: set[int] = field(default_factory=set)
    #: The row and the column of each formula that has no value saved with it.
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    #: The last row and the last column that hold anything.
    height: int = 0
    width: int = 0

    def require_small(self) -> None:
        """calamine allocates the whole rectangle, however few of its cells are used."""
        rows, cells = limits.WORKBOOK_ROWS, limits.WORKBOOK_CELLS
        if self.height > rows or self.height * self.width > cells:
            raise InputError(
                f"a sheet has more than {rows:,} rows or {cells:,} cells, which is the limit: name"
                " another in --sheet, or copy the measurements to a new workbook"
            )


def survey_sheets(data: bytes) -> dict[str, Survey]:
    """The survey of each sheet of a workbook, by its name."""
    if not data.startswith(ZIP):
        book = library("xlrd").open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        return {
            x.name: Survey(
                {n + 1 for n in x.rowinfo_map if x.rowinfo_map[n].hidden}, [], x.nrows, x.ncols
            )
            for x in book.sheets()
        }
    archive = ZipFile(io.BytesIO(data))
    # zipfile unpacks no more than a part declares.
    if (size := sum(part.file_size for part in archive.infolist())) > limits.TABLE_BYTES:
        raise InputError(
            f"it unpacks to {size:,} bytes, and the limit is {limits.TABLE_BYTES:,}: copy the"
            " measurements to a new workbook, or save the sheet as CSV"
        )
    parts = {name: archive.read(name) for name in archive.namelist()}
    # Entities would expand the text again, and no spreadsheet program writes them.
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for part in parts.values()):
        raise InputError("it defines XML entities: save it again, or save the sheet as CSV")
    if "xl/workbook.bin" in parts:
        raise InputError("the hidden rows of an .xlsb workbook cannot be told: save it as .xlsx")
    if "content.xml" in parts:
        tables = fromstring(parts["content.xml"]).iter(f"{_TABLE}table")
        return {table.attrib[f"{_TABLE}name"]: _survey_ods(table) for table in tables}
    book, links = (
        fromstring(parts[f"xl/{x}"]) for x in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    paths = {x.get("Id"): posixpath.join("/xl", x.attrib["Target"])[1:] for x in links}
    is_stale = any(x.get("fullCalcOnLoad") in ("1", "true") for x in book.iterfind("{*}calcPr"))
    return {
        sheet.attrib["name"]: _survey_xlsx(fromstring(parts[paths[link]]), is_stale)
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _survey_xlsx(sheet: Element, is_stale: bool) -> Survey:
    """`is_stale` says that the program that wrote the workbook calculates nothing."""
    survey, line, formulas = Survey(), 0, {}
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        line, column = int(row.get("r", line + 1)), 0
        if row.get("hidden") in ("1", "true"):
            survey.hidden.add(line)
        for cell in row:
            letters, digits = re.findall(r"^([A-Z]*)(\d*)", cell.get("r", "").upper())[0]
            column = reduce(lambda n, letter: 26 * n + ord(letter) - 64, letters, 0) or column + 1
            if len(cell):
                survey.height = max(survey.height, line, int(digits or 0))
                survey.width = max(survey.width, column)
            if cell.find("{*}f") is not None and cell.get("t") != "str":
                formulas[line, column] = cell.findtext("{*}v") or ""
    # Some such programs save a zero with every formula.
    blanks = {"", "0"} if is_stale and set(formulas.values()) <= {"", "0"} else {""}
    survey.uncalculated = [place for place, value in formulas.items() if value in blanks]
    return survey


def _survey_ods(table: Element) -> Survey:
    survey, line = Survey(), 0
    for row in table.iter(f"{_TABLE}table-row"):
        first, column = line + 1, 0
        line += int(row.get(f"{_TABLE}number-rows-repeated", 1))
        for cell in row:
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if len(cell) or any(key.endswith("}value-type") for key in cell.attrib):
                survey.height, survey.width = line, max(survey.width, column)
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            survey.hidden.update(range(first, min(line, limits.WORKBOOK_ROWS) + 1))
    return survey

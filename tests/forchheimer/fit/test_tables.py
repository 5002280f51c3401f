"""The tables that `fit` reads: gauge units, unused columns, thousands separators and workbooks."""

import datetime
import json
import re
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from typer.testing import CliRunner

from forchheimer.case.values.grid_files import read_grid
from forchheimer.cli import app

# With a length of 1 m, the gradients are the drops.
OPTIONS = ["--length", "1", "--area", "1", "--viscosity", "1 cP", "--density", "1000", "--json"]
PSI = 6894.757293168


@pytest.fixture
def run(tmp_path):
    def run(table, *options):
        if isinstance(table, str):
            (tmp_path / "data.csv").write_text(table)
            table = tmp_path / "data.csv"
        return CliRunner().invoke(app, ["fit", str(table), *OPTIONS, *options])

    return run


def read(result):
    assert result.exit_code == 0, result.output
    fit = json.loads(result.stdout)
    assert fit["velocity"] == pytest.approx([1, 2, 3])
    return fit["pressure_gradient"]


def drops(*fields, delimiter=";"):
    rows = [("u (m/s)", "dp (Pa)"), *zip("123", fields, strict=True)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("dp (psig)", PSI),
        ("DP_PSIG", PSI),
        ("pressure drop [barg]", 1e5),
        ("Δp / kPa(g)", 1e3),
        ("dp (bar g)", 1e5),
        ("dp (MPag)", 1e6),
        ("dp (psid)", PSI),
        ("gradient (psig/ft)", PSI / 0.3048),
    ],
)
def test_a_gauge_unit_will_do_for_a_difference(run, heading, unit):
    gradients = read(run(f"u (m/s),{heading}\n1,2\n2,5\n3,9\n"))
    assert gradients == pytest.approx([2 * unit, 5 * unit, 9 * unit])


def test_a_liquid_may_have_two_gauges(run):
    table = "u (m/s),P in (barg),P out (barg)\n1,2,0\n2,6,1\n3,9,0\n"
    assert read(run(table)) == pytest.approx([2e5, 5e5, 9e5])
    mixed = table.replace("out (barg)", "out (bara)").replace(",0\n", ",1\n").replace("6,1", "6,2")
    assert read(run(mixed, "--atmosphere", "1 bar")) == pytest.approx([2e5, 5e5, 9e5])


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("confining pressure (psig)", "800"),
        ("k (MD)", "3"),
        ("rate_MMbbl_per_d", "3"),
        ("cumulative (STB)", '"1,200"'),
        ("speed (rpm)", "1450"),
        ("V (mL)", "3"),
        ("V", "24"),
        ("pore velocity (m/s)", "7"),
        ("P in (psig)", "#N/A"),
        ("P out (blorp)", "x"),
        ("2024", "1"),
        ("", "checked"),
    ],
)
def test_a_column_that_is_not_used_does_not_stop_the_fit(run, heading, field):
    rows = [("Q (m3/s)", "dp (Pa)"), ("1", "2"), ("2", "5"), ("3", "9")]
    for pattern in ("{},{},{}\n", "{2},{0},{1}\n"):
        table = map(pattern.format, *zip(*rows, strict=True), [heading, *[field] * 3])
        assert read(run("".join(table))) == [2, 5, 9]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (drops("604,5", "1 209,88", "2 000"), [604.5, 1209.88, 2000]),
        (drops("604,5", "1\u202f209,88", "2\xa0000"), [604.5, 1209.88, 2000]),
        (drops("604,5", "1.209,88", "2.000"), [604.5, 1209.88, 2000]),
        (drops("604.5", "1'209.88", "2’000"), [604.5, 1209.88, 2000]),
        (drops("604", '"1,209.88"', '"2,000"', delimiter=","), [604, 1209.88, 2000]),
        (drops("600,000", "12,09,880", "2,000,000", delimiter="\t"), [6e5, 1209880, 2e6]),
        (drops("1,100", "2,300", "3,600"), [1.1, 2.3, 3.6]),
        (drops("1.100", "2.300", "4", delimiter=","), [1.1, 2.3, 4]),
        ("u (mm/s);dp (Pa)\n1 000;2 000\n2 000;5 000\n3 000;9 000\n", [2e3, 5e3, 9e3]),
    ],
)
def test_thousands_separators(run, table, expected):
    assert read(run(table)) == expected


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (drops("850", "1.700", "2.600"), "line 3: the point in '1.700' may mark decimals or"),
        (drops("850", "1,700", "2,600"), "line 3: the comma in '1,700' may mark decimals or"),
        (drops("1,100", "2,300", "3,600", delimiter="\t"), "may mark decimals or thousands"),
        (drops("1,5", "2.5", "4"), "'1,5' has a decimal comma, but '2.5' on line 3"),
        (drops("1", "12 34", "4"), "line 3: '12 34' is not a number"),
        (drops("1", "1.23.456,7", "1 234.567,8"), "line 4: '1 234.567,8' is not a number"),
        ("u (m/s),dp (Pa),note\n1,2,a\n2,5,b\n3,1,200,c\n", "line 4 has more fields"),
    ],
)
def test_ambiguous_numbers_are_refused(run, table, message):
    result = run(table)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


@pytest.fixture
def workbook(tmp_path):
    """Notes, then a test with a title, a row of units, dates and a number stored as text."""
    book = openpyxl.Workbook()
    book.active.append(["Notes", "none"])
    sheet, day = book.create_sheet("Run 1"), datetime.date(2024, 5, 1)
    for row in (
        ["Core 7"],
        [],
        [None, "Date", "Velocity", "Pressure\ndrop", "Ratio"],
        [None, None, "m/s", "Pa", 1],
        [None, day, 1, 1.125, "#DIV/0!"],
        [None, day, 2, 3, "=D6/C6"],
        [None, day, 3, "5,5"],
        [None, "Mean", 2, 3.2],
    ):
        sheet.append(row)
    sheet = book.create_sheet("Run 2")
    for row in (["u (m/s)", "dp (Pa)"], [1, 2], [2, 5], [3, 9]):
        sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


def test_a_workbook(run, workbook):
    assert read(result := run(workbook)) == [1.125, 3, 5.5]
    assert "'Run 1' is fitted" in result.stderr
    assert read(run(workbook, "--sheet", "run 2")) == [2, 5, 9]
    assert "it has no sheet 'Run 3'" in run(workbook, "--sheet", "Run 3").stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<sheetData>", b"<sheetData>" + b" " * 10**7, "it unpacks to"),
        (b'<row r="4"', b'<row r="99999999999"', "more than 100,000 rows"),
        (b'<c r="B4"', b'<c r="XFD90000"', "5,000,000 cells"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "XML entities"),
        (b"</sheetData>", b"", "damaged"),
    ],
    ids=["large", "sparse", "wide", "entities", "damaged"],
)
def test_a_workbook_that_cannot_be_read_is_refused(run, workbook, old, new, message):
    changed = workbook.with_name("changed.xlsx")
    with zipfile.ZipFile(workbook) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            content = content.replace(old, new) if name.endswith("sheet3.xml") else content
            target.writestr(name, content, zipfile.ZIP_DEFLATED)
    result = run(changed)
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr


ROWS = [["u (m/s)", "dp (Pa)"], [1, 2], [2, 77], [2, 5], [3, 9]]


def write_xlsx(path, rows, hidden=None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
            sheet.set_row(number, options={"hidden": number == hidden})


def write_strict(path, rows, hidden):
    """Strict Open XML differs in its namespaces, and no library here writes it."""
    write_xlsx(usual := path.with_name("usual.xlsx"), rows, hidden)
    with zipfile.ZipFile(usual) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            pattern = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            target.writestr(name, re.sub(pattern, rb"purl.oclc.org/ooxml/\1", source.read(name)))


def write_xls(path, rows, hidden):
    sheet = (book := xlwt.Workbook()).add_sheet("Run")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
        sheet.row(number).hidden = number == hidden
    book.save(path)


def write_ods(path, rows, hidden):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Run")
    sheet.addElement(table.TableRow(numberrowsrepeated=3))
    for number, row in enumerate(rows):
        sheet.addElement(
            line := table.TableRow(visibility="filter" if number == hidden else "visible")
        )
        for value in row:
            kind = {"valuetype": "float", "value": value} if number else {"valuetype": "string"}
            line.addElement(cell := table.TableCell(**kind))
            cell.addElement(text.P(text=str(value)))
    # As LibreOffice fills a sheet up.
    sheet.addElement(table.TableRow(numberrowsrepeated=1_048_000))
    book.spreadsheet.addElement(sheet)
    book.save(path)


@pytest.mark.parametrize(
    ("write", "suffix", "line"),
    [
        (write_xlsx, "xlsx", 3),
        (write_strict, "xlsx", 3),
        (write_xls, "xls", 3),
        (write_ods, "ods", 6),
    ],
)
def test_a_hidden_row_is_never_mixed_in(run, tmp_path, write, suffix, line):
    write(path := tmp_path / f"data.{suffix}", ROWS, hidden=2)
    assert read(result := run(path)) == [2, 5, 9]
    assert f"Line {line} is left out: hidden or filtered out." in result.stderr
    with pytest.raises(ValueError, match=f"row {line} is hidden"):
        read_grid(path, "dp (Pa)", (3,), 1.0)
    write(path, ROWS, hidden=None)
    assert read_grid(path, "dp (Pa)", (4,), 1.0).values.tolist() == [2, 77, 5, 9]


def test_formulas_that_no_program_has_calculated(run, tmp_path):
    rows, path = [ROWS[0], *([n, f"=A{n + 1}^2"] for n in (1, 2, 3))], tmp_path / "data.xlsx"
    write_xlsx(path, rows)
    assert "line 2 has a formula that has not been calculated" in run(path).stderr
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    assert "line 2 has a formula that has not been calculated" in run(path).stderr
    with xlsxwriter.Workbook(path) as book:
        (sheet := book.add_worksheet()).write_row(0, 0, ROWS[0])
        for n in range(4):
            sheet.write(n + 1, 0, n)
            sheet.write_formula(n + 1, 1, f"=A{n + 2}^2", value=n**2)
    assert read(run(path)) == [1, 4, 9]


@pytest.mark.parametrize("module", ["python_calamine", "xlrd"])
def test_a_missing_library_is_named(run, tmp_path, monkeypatch, module):
    write_xls(tmp_path / "data.xls", ROWS, None)
    monkeypatch.setitem(sys.modules, module, None)
    assert (
        f"package {module.replace('_', '-')}, which is missing" in run(tmp_path / "data.xls").stderr
    )

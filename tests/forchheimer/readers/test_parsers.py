"""Units, expressions and grid files."""

import math
import re
from pathlib import Path

import numpy as np
import pint
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

from forchheimer import InputError
from forchheimer.case.values.expressions import parse_expression
from forchheimer.case.values.grid_files import read_grid
from forchheimer.case.values.parsing import parse_value
from forchheimer.case.values.units import _registry
from forchheimer.readers.eclipse import read_eclipse
from forchheimer.readers.tables.grids import grid_in_text

numbers = st.floats(1e-30, 1e30)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("100 mD", "permeability", 9.869233e-14),
        ("100md", "permeability", 9.869233e-14),
        ("2 D", "permeability", 2 * 9.869233e-13),
        ("1e-21 m²", "permeability", 1e-21),
        ("3 µm2", "permeability", 3e-12),
        ("0.02 cP", "viscosity", 2e-5),
        ("1 mPa.s", "viscosity", 1e-3),
        ("1D-3 Pa s", "viscosity", 1e-3),
        ("1e-3 kg/(m*s)", "viscosity", 1e-3),
        ("1 g/cm3", "density", 1000),
        ("1000 kg m^-3", "density", 1000),
        ("14.5 psia", "pressure", 99973.98),
        ("-2.5 MPa", "pressure", -2.5e6),
        ("2500 ft", "length", 762),
        ("3.048 1/ft", "Forchheimer coefficient", 10),
        ("1e5 /m", "Forchheimer coefficient", 1e5),
        ("1e5 m⁻¹", "Forchheimer coefficient", 1e5),
        ("86.4 m/d", "flux", 1e-3),
        ("2 mbar", "pressure", 200),
        ("6 m/min", "flux", 0.1),
        ("16 lb/lbmol", "molar mass", 0.016),
        ("60 lpm", "flow rate", 1e-3),
        ("1 gpm", "flow rate", 6.309020e-5),
        ("1 CFM", "flow rate", 4.719474e-4),
        ("1 bpd", "flow rate", 1.8401307e-6),
        ("1 bbl/D", "flow rate", 1.8401307e-6),
        ("40 %", "fraction", 0.4),
        ("2 * pi", "length", 2 * math.pi),
        ("(1 + 2) * (3 - 1) km", "length", 6000),
        ("(2) if (1 < 2) else 3", "length", 2),
        ("1/4", "length", 0.25),
    ],
)
def test_units(text, kind, si):
    assert parse_value(text, kind, Path()) / si == pytest.approx(1, rel=1e-7)


def test_every_unit_has_the_size_that_pint_gives_it():
    ours, theirs = _registry(), pint.UnitRegistry()
    lines = (ROOT / "forchheimer/case/values/units.txt").read_text().splitlines()
    names = {line.split()[0] for line in lines if re.match(r"\w+ =", line)}
    names -= {"cp", "md", "Pas", "lbmol", "lpm", "gpm", "cfm", "bpd"}
    assert len(names) > 25
    for name in names:
        found = ours.Quantity(1.0, name).to_root_units()
        same = theirs.Quantity(1.0, "oil_barrel" if name == "barrel" else name).to_root_units()
        assert found.magnitude / same.magnitude == pytest.approx(1), name
        assert dict(found.dimensionality) == dict(same.dimensionality), name


formulas = st.recursive(
    st.sampled_from([("x", 0.3), ("Y", 0.8), ("2", 2.0), ("pi", math.pi)]),
    lambda inner: st.one_of(
        st.builds(lambda a, b: (f"({a[0]} - {b[0]})", a[1] - b[1]), inner, inner),
        st.builds(lambda a, b: (f"{a[0]} * {b[0]}", a[1] * b[1]), inner, inner),
        st.builds(lambda a: (f"(-({a[0]})^2)", -(a[1] ** 2)), inner),
        st.builds(lambda a: (f"atan({a[0]})", math.atan(a[1])), inner),
        st.builds(lambda a, b: (f"max({a[0]}, {b[0]})", max(a[1], b[1])), inner, inner),
        st.builds(
            lambda a, b: (f"({a[0]} if 0 < x < y and y > 1 else {b[0]})", b[1]), inner, inner
        ),
    ),
    max_leaves=8,
)


@given(formulas)
def test_an_expression_has_its_mathematical_value(formula):
    text, value = formula
    assert parse_expression(text).at(np.array([[0.3, 0.8]]))[0] == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "x.real",
        "[x][0]",
        "(lambda: 1)()",
        "sin(x, y)",
        "sin(x=1)",
        "'1'",
        "x < 1",
        "1 if x else 2",
        "9^9^9^9",
        "(-8)^(1/3)",
        "x / 0",
        "1,5",
        "1 m**9**9**9",
        "-" * 500 + "x",
        "x+" * 1000 + "x",
        "(" * 400 + "x" + ")" * 400,
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse_value(text, "length", Path())


@given(st.text("0123456789.,;*/^()-+ \n\"'eExyzmDPERM") | st.text())
def test_no_text_breaks_a_parser(text):
    for read in (
        lambda: parse_value(text, "length", Path()),
        lambda: grid_in_text(text, None, 2),
        lambda: read_eclipse(text, None, (2,), Path()),
    ):
        try:
            assert read() is not None
        except InputError as error:
            assert str(error)


@given(
    runs=st.lists(st.tuples(st.integers(1, 30), numbers), min_size=1, max_size=8),
    encoding=st.sampled_from(ENCODINGS),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    gap=st.sampled_from([" ", "\t", "\n", " -- 5 µm / s\n"]),
)
def test_eclipse_round_trip(tmp_path_factory, runs, encoding, newline, gap):
    tokens = [
        f"{n}*{value!r}".removeprefix("1*").replace("e", "D").removeprefix("0") for n, value in runs
    ]
    text = f"-- title\nNOECHO\npermx\n{gap.join(tokens)}/ done\nECHO\n"
    path = tmp_path_factory.getbasetemp() / "grid.inc"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    expected = [value for n, value in runs for _ in range(n)]
    assert read_grid(path, "PermX", (len(expected),), 1).values.tolist() == expected


@given(
    values=st.lists(numbers, min_size=6, max_size=6),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    layout=st.sampled_from(["table", "column", "named"]),
    preamble=st.sampled_from(["", "Field A, layer 2 (mD)\n\n", "# exported\n"]),
    encoding=st.sampled_from(ENCODINGS),
)
def test_csv_round_trip(tmp_path_factory, values, marks, layout, preamble, encoding):
    delimiter, point = marks
    cells = [repr(value).replace(".", point) for value in values]
    rows = {
        "table": [cells[:3], cells[3:]],
        "column": [["k"], *([cell] for cell in cells)],
        "named": [
            ["id", "K"],
            ["-", "mD"],
            *([f"b{index}", cell] for index, cell in enumerate(cells)),
        ],
    }[layout]
    path = tmp_path_factory.getbasetemp() / "grid.csv"
    path.write_bytes(
        (preamble + "".join(delimiter.join(row) + "\r\n" for row in rows)).encode(encoding)
    )
    grid = read_grid(path, "k" if layout == "named" else None, (3, 2), 1)
    assert grid.values.T.ravel().tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        "850;1.700,0;2,5\n4;5;6",
        '850,"1,700.0",2.5\n4,5,6',
        "850;1 700;2,5\n4;5;6",
        '"Field A\n"850 1700 2.5\n4 5 6',
        "| 850 | 1700 | 2.5 |\n|--|--|--|\n| 4 | 5 | 6 |",
    ],
)
def test_a_grid_has_the_numbers_of_any_other_table(tmp_path, text):
    (tmp_path / "k.csv").write_text(text)
    found = read_grid(tmp_path / "k.csv", None, (3, 2), 1).values
    assert found.T.tolist() == [[850, 1700, 2.5], [4, 5, 6]]


def test_x_varies_fastest_in_npy(tmp_path):
    np.save(tmp_path / "k.npy", np.asfortranarray([[1, 2, 3], [4, 5, 6]]))
    grid = read_grid(tmp_path / "k.npy", None, (3, 1, 2), 10)
    assert grid.at(np.array([[2.9, 0.1], [0.1, 0.9]]), np.array([[0, 0], [3, 1]])).tolist() == [
        30,
        40,
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("k.inc", "PERMX\n5*1 /", "5 values, but `shape` needs 6"),
        ("k.inc", "PERMX\n99999999999*1 /", "past the limit"),
        ("k.inc", "PERMX\n1 2\n3* 4 /", "line 3"),
        ("k.inc", "PERMX\n6*1 /\nPERMY\n6*2 /", "PERMX, PERMY"),
        ("k.inc", "PERMX\n6*1 /\nPERMX\n6*2 /", "2 times"),
        ("k.csv", "#DIV/0!,2,3\n4,5,6", "line 1: '#DIV/0!' is not a number"),
        ("k.csv", "k\n#N/A\n2\n3\n4\n5\n6", "line 2: '#N/A' is not a number"),
        ("k.csv", "1;2;3\n#WERT!;5;6", "line 2: '#WERT!' is not a number"),
        ("k.txt", "1 2 3\n#DIV/0! 5 6", "line 2: '#DIV/0!' is neither"),
        ("k.csv", "1,2\n3,4\n5,6", "transpose"),
        ("k.csv", "1;2;3\n4;;6", "line 2"),
        ("k.csv", "850;850;850\n1.700;1.700;1.700", "line 2: the point in '1.700' may mark"),
        ("k.csv", "850\t1.700\t9\n850\t1.700\t9", "line 1: the point in '1.700' may mark"),
        ("k.csv", "1.100;1.200;1.300\n1.700;1.700;1.700", "decimals or thousands"),
        ("k.csv", "1,5;2.5;3\n4;5;6", "use one decimal mark"),
        ("k.csv", "1\0,\0002\0", "UTF-16 with no byte-order mark"),
        ("k.vrt", "<VRTDataset/>", "it is XML"),
        ("k.csv", "a,b\n" + "1,2\n" * 6, "several columns"),
        ("k.csv", "n/a,2,3\n4,5,6", "line 1: 'n/a'"),
        ("k.csv", '"1,250",2,3\n4,5,6', "decimals or thousands"),
        ("k.csv", "", "no values"),
    ],
)
def test_an_ambiguous_grid_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message) as error:
        read_grid(tmp_path / name, None, (3, 2), 1)
    assert name in str(error.value)

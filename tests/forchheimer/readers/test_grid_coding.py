"""A grid's keys `values`, `expression` and `no_data`."""

import math

import numpy as np
import pytest
from helpers import column_speed

from forchheimer import InputError, load_case, solve_case
from forchheimer.case.values.amounts import parse_amount
from forchheimer.case.values.parsing import parse_value

MILLIDARCY = 9.869233e-16


@pytest.fixture
def table(tmp_path):
    def table(numbers, dtype=float, name="k.npy", **keys):
        np.save(tmp_path / name, np.array(numbers, dtype=dtype))
        return {"file": str(tmp_path / name), "shape": [len(numbers)]} | keys

    return table


@pytest.mark.parametrize(
    ("numbers", "keys", "millidarcies"),
    [
        ([0, 1, 0], {"values": {"0": "5 mD", "1": "0.5 D", "7": "1 D"}}, [5, 500, 5]),
        ([-1, 0.1], {"values": {-1: 5, "0.1": "2 D"}, "unit": "mD"}, [5, 2000]),
        ([-9999, 1e30], {"values": {"-9999": 0, "1e30": "1 mD"}}, [0, 1]),
        ([-1, 2], {"expression": "10^value", "unit": "mD"}, [0.1, 100]),
        ([0, 2], {"expression": "exp(Value) if value > 1 else 3", "unit": "mD"}, [3, math.e**2]),
    ],
)
def test_labels_and_expressions(table, tmp_path, numbers, keys, millidarcies):
    grid = parse_value(table(numbers, "f4", **keys), "permeability", tmp_path)
    assert grid.blocks(1) / MILLIDARCY == pytest.approx(millidarcies)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(
    ("stored", "no_data"),
    [(1e30, 1e30), (-9999, "-9999"), (-999.9, -999.9), (-3.4028234e38, -3.4e38), (np.nan, np.nan)],
)
@pytest.mark.parametrize("keys", [{}, {"expression": "value^2 / value"}, {"values": {1: 1, 2: 2}}])
def test_no_data_marks_inactive_blocks(table, tmp_path, dtype, stored, no_data, keys):
    grid = parse_value(table([1, 2, stored], dtype, no_data=no_data, **keys), "pressure", tmp_path)
    assert grid.inactive.tolist() == [False, False, True]
    assert grid.blocks(1)[:2].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("numbers", "keys", "message"),
    [
        ([1, 1e30], {}, r"1e\+30 \(value 2 of .*k.npy.*Add no_data = 1e\+30"),
        ([1, 1e30], {"no_data": -9999}, r"Add no_data = 1e\+30"),
        ([-12, -9999], {"expression": "10^value"}, "Add no_data = -9999 "),
        ([100, -99], {"expression": "1e-15 * value^2"}, "Add no_data = -99 "),
        ([1], {"stretch": "yes"}, "`stretch` must be true or false"),
        ([1], {"ignore": "PERMZ"}, "`ignore` must list"),
        ([1, np.nan], {}, "Add no_data = nan"),
        ([1, 3, 4], {"values": {"1": "5 mD"}}, "no entry for its labels 3, 4"),
        ([1], {"values": {"sand": "5 mD"}}, "labels must be distinct numbers"),
        ([1], {"values": {"1": {"5": "5 mD"}}}, "in quotes"),
        ([1], {"values": {"1": "5 Pa"}}, "`values`: 1: 'Pa' is a unit of"),
        ([1], {"values": {"1": "2*x"}}, "give a number"),
        ([1], {"values": [1]}, "give a table"),
        ([1], {"values": {"1": 1}, "no_data": 1}, "both `no_data` and a label"),
        ([1], {"values": {"1": 1}, "expression": "value"}, "not both"),
        ([1], {"expression": "x * value"}, "unknown name 'x'"),
        ([1], {"expression": "value.real"}, "not allowed"),
        ([1, 0], {"expression": "1 / value"}, "not finite for its number 0"),
        ([1], {"no_data": True}, "`no_data` must be one number"),
    ],
)
def test_refusals(table, column, numbers, keys, message):
    column["medium"]["permeability"] = table(numbers, "f4", **keys)
    with pytest.raises(InputError, match=f"medium.permeability: .*{message}"):
        load_case(column)


def test_a_pressure_is_taken_for_a_mark_only_if_it_stands_apart(table, column, tmp_path):
    for numbers, keys in (([-9999, -9000, 0], {}), ([-9999, 0], {"no_data": "none"})):
        assert parse_value(table(numbers, **keys), "pressure", tmp_path).blocks(1)[0] == -9999
    column["boundary"]["left"]["pressure"] = table([-9999, 0])
    with pytest.raises(InputError, match="Add no_data = -9999"):
        load_case(column)


def test_a_mark_does_no_harm_where_another_grid_has_no_fluid(table, column):
    column["medium"]["permeability"] = table([1e-10, 0], shape=[1, 2])
    column["medium"]["forchheimer"] = table([1e5, -9999], name="beta.npy", shape=[1, 2])
    assert "32 of 64 cells are left out" in " ".join(load_case(column).warnings)


def test_labels_do_not_mix_mass_and_volume(table, tmp_path):
    by_mass = table([1, 2], values={1: "2 kg/m^3/s", 2: "5 g/m^3/s", 3: 0})
    amount = parse_amount(by_mass, "rate", tmp_path)
    assert amount.measure.is_mass
    assert amount.value.values == pytest.approx([2, 0.005])
    for other in ("1 1/s", "0 1/s", 1):
        with pytest.raises(InputError, match="measure different things"):
            parse_amount(table([1, 2], values={1: "2 kg/m^3/s", 2: other}), "rate", tmp_path)


def test_flow_through_a_raster_of_facies(tmp_path, column):
    header = "ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\nNODATA_value -9999\n"
    (tmp_path / "facies.asc").write_text(header + "-9999 " * 4 + "\n1 2 1 2\n")
    labels = {"1": "1e-10 m^2", "2": "1e-11 m^2"}
    column["medium"]["permeability"] = {"file": str(tmp_path / "facies.asc"), "values": labels}
    outflow = solve_case(load_case(column)).summary["boundaries"]["right"]["flow_rate"]
    assert outflow == pytest.approx(0.5 * column_speed(1e5, (1e7 + 1e8) / 2, 1e8), rel=1e-6)

"""`forchheimer curve`, against closed forms."""

import csv
import json
import math
import re

import numpy as np
import pytest
from helpers import column_speed, write_case
from scipy.optimize import brentq
from typer.testing import CliRunner

from forchheimer.cli import app
from forchheimer.schemes.simplices import scheme

AIR = {"viscosity": 1.8e-5, "molar_mass": "29 g/mol", "temperature": 300}
RT = 8.31446261815324 / 0.029 * 300


@pytest.fixture
def run(tmp_path):
    def run(case, *options):
        words = ["curve", write_case(tmp_path / "case.toml", case), "--out", tmp_path, *options]
        return CliRunner().invoke(app, list(map(str, words)))

    return run


@pytest.fixture
def curve(tmp_path, run):
    def curve(case, *options):
        result = run(case, "--no-plots", "--points", 3, *options)
        assert result.exit_code == 0, result.output
        return json.loads((tmp_path / "curve.json").read_text())

    return curve


def assert_true_medium(found):
    assert [found["permeability"] / 1e-10, found["forchheimer"] / 1e5] == pytest.approx(
        [1, 1], rel=1e-6
    )


@pytest.mark.slow
def test_a_uniform_column_gives_its_coefficients_back_and_so_does_fit(
    tmp_path, run, column, monkeypatch
):
    made, system = [], scheme.PressureSystem
    monkeypatch.setattr(scheme, "PressureSystem", lambda *x: made.append(1) or system(*x))
    assert "OpenFOAM:          d = 1e+10 1/m²" in run(column).stdout
    found = json.loads((tmp_path / "curve.json").read_text())
    assert_true_medium(found)
    assert (found["guaranteed"], len(made)) == (True, 1)
    assert (found["linear"], found["quadratic"]) == pytest.approx((2e7, 2e8))
    assert list(found["fluent"].values()) == pytest.approx([1e10, 2e5])
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "curve.csv").read_text().splitlines()))
    assert [float(rows[k]["pressure_drop"]) for k in (0, 8)] == pytest.approx([2e3, 2e6])
    for row in rows:
        exact = column_speed(float(row["pressure_drop"]) / 2, 1e7, 1e8)
        assert float(row["flow_rate_low"]) <= exact <= float(row["flow_rate_high"])
    options = ["--length", "2", "--viscosity", "1 cP", "--density", "1000", "--json"]
    fit = CliRunner().invoke(app, ["fit", str(tmp_path / "curve.csv"), *options])
    assert_true_medium(json.loads(fit.stdout))


@pytest.mark.parametrize(
    "change",
    [
        {"boundary": {"top": {"flux": -0.01}, "bottom": {"pressure": "300 bar"}}},
        {"boundary": {"left": {"pressure": 1e5}, "right": {"mass_rate": 5}}},
        {"boundary": {"left": {"flux": -0.01}, "right": {"flux": 0.01}}},
        {
            "boundary": {"top": {"pressure": 0}, "bottom": {"pressure": 0}},
            "source": {"force": [0, -9.81]},
        },
        {
            "mesh": {"box": [0.1, 1], "cells": [2, 2], "axisymmetric": True},
            "boundary": {"bottom": {"flow_rate": "-1 L/s"}, "top": {"pressure": 0}},
        },
        {"mesh": {"box": [1, 2, 3], "cells": [1, 2, 2]}, "solver": {"bound": False}},
        {"fluid": AIR, "boundary": {"left": {"pressure": 3e5}, "right": {"pressure": 1e5}}},
    ],
)
def test_any_drive_gives_the_same_medium(curve, column, change):
    assert_true_medium(curve(column | change))


def test_a_gas_keeps_its_outlet_and_multiplies_the_true_drop(curve, column):
    column["boundary"] = {"left": {"pressure": 3e5}, "right": {"pressure": 1e5}}
    last = curve(column | {"fluid": AIR})["points"][-1]
    assert last["pressure_drop"] == pytest.approx(20e5)
    exact = column_speed((21e5**2 - 1e10) / (4 * RT), 1.8e5, 1e5)
    assert last["mass_rate_low"] <= exact <= last["mass_rate_high"]


def test_a_gas_wells_curve_ends_at_its_open_flow(curve, column):
    column["mesh"] = {"origin": [0.5, 0], "box": [4.5, 2], "cells": [24, 2], "axisymmetric": True}
    law = 1.8e5 * math.log(10) / (4 * math.pi), 1e5 * 1.8 / (4 * math.pi) ** 2
    most = column_speed(1e12 / (2 * RT), *law)
    column["boundary"] = {"left": {"mass_rate": most / 2}, "right": {"pressure": 1e6}}
    found = curve(column | {"fluid": AIR, "solver": {"degree": 2}}, "--from", 0.1)
    assert (found["inlet"], found["guaranteed"], "permeability" in found) == ("right", True, False)
    low, high = found["open_flow_mass_rate_interval"]
    assert low <= most <= high < 1.001 * low and low < found["open_flow_mass_rate"] < high
    assert "ends before the factor 10" in found["warnings"][0]
    for point in found["points"]:
        rate = point["mass_rate"]
        exact = 1e6 - math.sqrt(1e12 - 2 * RT * (law[0] * rate + law[1] * rate**2))
        assert point["pressure_drop_low"] <= exact <= point["pressure_drop_high"]


def test_a_gas_curve_tells_the_effective_pressure_from_the_mean(run, tmp_path, column):
    # Two sealed channels take the same flux, so their inlets have different pressures.
    column["medium"] = {"permeability": "1e-12 if y < 0.4 else (1e-10 if y > 0.6 else 0)"}
    column["boundary"] = {"left": {"flux": "-0.02 kg/m^2/s"}, "right": {"pressure": 1e5}}
    result = run(column | {"fluid": AIR}, "--from", 0.5, "--to", 1, "--points", 2)
    point = json.loads((tmp_path / "curve.json").read_text())["points"][-1]
    squares = 1e10 + 4 * RT * AIR["viscosity"] * 0.02 / np.array([1e-12, 1e-10])
    assert point["pressure_drop"] == pytest.approx(np.sqrt(squares).mean() - 1e5, rel=1e-8)
    assert point["pressure_drop_low"] is None
    ends = point["effective_pressure_drop_low"], point["effective_pressure_drop_high"]
    assert ends == pytest.approx([np.sqrt(squares.mean()) - 1e5] * 2, rel=1e-8)
    assert "effective pressure drop (Pa)" in result.stdout


def test_both_ends_and_b_meet_the_accuracy_on_a_coarse_mesh(curve, column):
    column["mesh"] = {"origin": [0.1, 0], "box": [99.9, 4], "cells": [20, 1], "axisymmetric": True}
    law = 1e7 * math.log(1000) / (8 * math.pi), 1e8 * (10 - 0.01) / (8 * math.pi) ** 2
    found = curve(column, "--to", 1)
    for point in found["points"]:
        low, high = point["flow_rate_low"], point["flow_rate_high"]
        assert low <= column_speed(point["pressure_drop"], *law) <= high <= 1.0202 * low
    for key, exact in zip(("linear", "quadratic"), law, strict=True):
        low, high = found[f"{key}_interval"]
        assert low <= exact <= high <= 1.05 * low


def test_a_mishap_in_the_first_refinement_keeps_the_curve(curve, column, monkeypatch):
    def without_memory(*_):
        raise MemoryError

    monkeypatch.setattr("forchheimer.adapt.splitting.Splitter.refined", without_memory)
    column["medium"]["permeability"] = "1e-10 * (1.01 + sin(30 * x * y))"
    found = curve(column)
    assert (found["adapt"]["stopped_by"], len(found["points"])) == ("failure", 3)


def test_a_coefficient_is_printed_with_its_doubt(run, column):
    column["medium"]["permeability"] = "1e-10 * (2 + sin(9 * x * y))"
    text = run(column, "--no-plots", "--accuracy", "off", "--points", 2).stdout
    assert re.search(r"k = \(\d\.\d{1,3} ± 0\.\d+\)e-10 m²", text), text


@pytest.mark.slow
def test_a_gas_near_its_critical_point_gives_its_medium_back(curve, column):
    column["fluid"], column["mesh"]["cells"] = {"name": "CO2", "temperature": 312}, [8, 1]
    column["medium"] = {"permeability": 2e-14, "forchheimer": 3e9}
    column["boundary"] = {"left": {"pressure": 75e5}, "right": {"pressure": 65e5}}
    found = curve(column)
    for key, exact in column["medium"].items():
        low, high = found[f"{key}_interval"]
        assert low <= exact <= high <= 1.04 * low


@pytest.mark.slow
def test_the_open_flow_of_a_real_gas_is_not_extrapolated(curve, column):
    from CoolProp.CoolProp import PropsSI

    pressures = (np.arange(2000) + 0.5) * 3e7 / 2000
    density, viscosity = (PropsSI(x, "P", pressures, "T", 340, "Methane") for x in "DV")
    most = brentq(
        lambda g: 3e7 * np.mean(density / (viscosity * g / 1e-14 + 1e9 * g**2)) - 2, 0.01, 9
    )
    column["fluid"], column["mesh"]["cells"] = {"name": "methane", "temperature": 340}, [8, 1]
    column["medium"] = {"permeability": 1e-14, "forchheimer": 1e9}
    column["boundary"] = {"left": {"pressure": 3e7}, "right": {"mass_rate": most / 100}}
    low, high = curve(column)["open_flow_mass_rate_interval"]
    assert low <= most <= high <= 1.0202 * low


def test_a_curve_ends_where_the_medium_would_drain(curve, run, column):
    column["source"], column["medium"] = {"force": [0, -9.81]}, {"permeability": "1 m/s"}
    column["boundary"] = {"left": {"head": 3}, "right": {"flow_rate": 0.5}}
    assert "before the factor 10: the medium is under suction" in curve(column)["warnings"][0]
    column["boundary"]["right"]["flow_rate"] = 1.2
    assert "at the factor 1, the medium is under suction" in run(column).stderr


def test_layers_in_parallel_do_not_follow_the_law(curve, column):
    column["medium"]["permeability"] = "1e-8 if y < 0.25 else 1e-11"
    found = curve(column, "--points", 5)
    assert found["misfit"] > 0.1 and "miss this curve" in found["warnings"][0]
    for point in found["points"]:
        fast, slow = (column_speed(point["pressure_drop"] / 2, r, 1e8) for r in (1e5, 1e8))
        assert point["flow_rate_low"] <= fast / 4 + 3 * slow / 4 <= point["flow_rate_high"]


@pytest.mark.parametrize(
    ("change", "options", "status", "message"),
    [
        ({}, ["--from", 0], 2, "--from must be less than --to"),
        ({}, ["--to", "nan"], 2, "--from must be less than --to"),
        ({}, ["--points", 1], 2, "--points must be between 2 and 1,000"),
        ({"medium": {"permeability": "0 if abs(x - 1) < 0.25 else 1e-12"}}, [], 2, "no cells join"),
        ({"source": {"rate": 1}}, [], 2, "no one flow rate"),
        ({"boundary": {"left": {"pressure": 1}, "top": {"pressure": 0}}}, [], 2, "is infinite"),
        ({"source": {"force": [0, "x"]}}, [], 2, "uniform"),
        ({"boundary": {"left": {"pressure": 1}}}, [], 2, "one inlet and one outlet"),
        (
            {"boundary": {"left": {"pressure": 1}, "right": {"flow_rate": 0}}},
            [],
            2,
            "nothing drives",
        ),
        (
            {"fluid": AIR, "boundary": {"left": {"pressure": 1e5}, "right": {"mass_rate": 100}}},
            [],
            2,
            "at the factor 0.01, the given pressures cannot drive",
        ),
        ({"solver": {"max_iterations": 1, "method": "damped"}}, [], 1, "0.01, not converged"),
    ],
)
def test_a_failure_names_its_cause_and_loses_nothing(
    tmp_path, run, column, change, options, status, message
):
    (tmp_path / "curve.json").write_text("earlier")
    result = run(column | change, *options)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
    assert (tmp_path / "curve.json").read_text() == "earlier"

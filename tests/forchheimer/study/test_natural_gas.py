"""Mixtures and tables of properties, against direct integration of CoolProp's values."""

import json
import math

import numpy as np
import pytest
from helpers import column_speed, holds, on_table, solved, write_case
from scipy import integrate, optimize
from typer.testing import CliRunner

from forchheimer import InputError, load_case
from forchheimer.cli import app

pytestmark = pytest.mark.slow

COMPOSITION = {"methane": 0.9, "ethane": 0.06, "nitrogen": 0.04}
MIXTURE = {"composition": COMPOSITION, "temperature": 360}
GAS_CONSTANT, PSI, FOOT = 8.31446261815324, 6894.757293168361, 0.3048


def of_the_gas(name, pressure, temperature=360):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(
        name, "P", pressure, "T", temperature, "Methane[0.9]&Ethane[0.06]&Nitrogen[0.04]"
    )


def integral(function, low=50e5, high=250e5):
    return integrate.fixed_quad(np.vectorize(function), low, high, n=20)[0]


@pytest.fixture
def core(column):
    column["medium"] = {"permeability": 1e-14, "forchheimer": 1e9}
    column["boundary"] = {"left": {"pressure": 250e5}, "right": {"pressure": 50e5}}
    return column


def write_table(path, columns, pressures=range(1, 302, 20)):
    def value(heading, pressure):
        density = of_the_gas("D", pressure)
        z = pressure * of_the_gas("M", pressure) / (density * GAS_CONSTANT * 360)
        return {"Z": z, "D": density, "V": 1e3 * of_the_gas("V", pressure)}[heading[0]]

    rows = ([x, *(value(heading, 1e5 * x) for heading in columns)] for x in pressures)
    path.write_text("\n".join(",".join(map(str, x)) for x in (["P [bar]", *columns], *rows)))
    return str(path)


def test_a_mixture_of_one_viscosity_is_certified(core):
    summary = solved(core | {"fluid": MIXTURE | {"viscosity": 2e-5}})
    exact = column_speed(integral(lambda p: of_the_gas("D", p)) / 2, 2e-5 / 1e-14, 1e9)
    assert holds(summary, summary["boundaries"]["right"], "mass_rate", exact, within=1e-4)


def test_a_mixture_and_its_tables_match_a_direct_integration(tmp_path, core):
    def length(flux):
        return integral(
            lambda p: of_the_gas("D", p) / (of_the_gas("V", p) * flux / 1e-14 + 1e9 * flux**2)
        )

    exact = optimize.brentq(lambda flux: length(flux) - 2, 0.01, 10)
    core["solver"] = {"accuracy": "0.02%"}
    low, high = solved(core | {"fluid": MIXTURE})["boundaries"]["right"]["mass_rate_interval"]
    assert low <= exact <= high
    with_z = {"molar_mass": of_the_gas("M", 1e5), "temperature": 360}
    for column, keys in (("Z", with_z), ("Density (kg/m3)", {})):
        fluid = {"table": write_table(tmp_path / "gas.csv", [column, "Viscosity [cP]"])} | keys
        rate = solved(core | {"fluid": fluid})["boundaries"]["right"]["mass_rate"]
        assert rate == pytest.approx(exact, rel=1e-3)


def test_a_table_of_a_liquid(tmp_path, core):
    (tmp_path / "oil.csv").write_text("p (bar);rho (kg/m3);mu (cP)\n300;800;4,0\n0;800;1,0\n")
    core["fluid"], core["medium"] = {"table": str(tmp_path / "oil.csv")}, {"permeability": 1e-14}
    summary, exact = solved(core), 800 * 1e-14 / 2 * 1e10 * math.log(3.5 / 1.5)
    assert holds(summary, summary["boundaries"]["right"], "mass_rate", exact, within=1e-4)


@pytest.mark.parametrize(
    ("fluid", "says"),
    [
        ({"composition": {"methane": 0.7, "ethane": 0.1}}, "add up to 0.8"),
        ({"composition": {"methane": 0.9, "ethan": 0.1}}, "ethane"),
        ({"composition": {"methane": 0.7, "n-hexane": 0.3}}, "condenses"),
        (
            {"composition": {"methane": 0.9, "H2S": 0.05, "CO2": 0.05}, "temperature": 300},
            "no sound viscosity",
        ),
        ({"table": "short.csv", "molar_mass": 0.018}, "has no rows"),
        ({"table": "z.csv", "molar_mass": 0.018}, "no viscosity"),
        ({"table": "z.csv", "viscosity": 2e-5}, "molar_mass"),
        ({"table": "z.csv", "name": "methane"}, "fluid"),
    ],
)
def test_a_gas_that_is_not_known_over_the_pressures_is_refused(tmp_path, core, fluid, says):
    write_table(tmp_path / "short.csv", ["Z", "Viscosity [cP]"], [1, 100, 200])
    write_table(tmp_path / "z.csv", ["Z"], [1, 100, 300])
    with pytest.raises(InputError, match=f"(?i){says}"):
        load_case(
            write_case(tmp_path / "case.toml", core | {"fluid": {"temperature": 360} | fluid})
        )


@pytest.fixture
def well():
    return {
        "mesh": {"box": ["2000 ft", "2000 ft"], "cells": [10, 10], "thickness": "50 ft"},
        "fluid": MIXTURE,
        "medium": {"permeability": "10 mD"},
        "boundary": {"all": {"pressure": "3000 psia"}},
        "well": {
            "w": {"at": ["1000 ft", "1000 ft"], "radius": "0.35 ft", "flow_rate": "5 MMscf/d"}
        },
    }


# The trade's Δm = 1422 T q (ln(r_e / r_w) + S + D q) / (k h), with q in Mscf/d and T in °R.
PER_SKIN, LOGARITHM = 1422 * 648 / (10 * 50), math.log(0.53935 * 2000 / 0.35)


def test_a_curve_has_the_a_and_b_of_the_trade(tmp_path, well):
    well["well"]["w"] |= {"skin": 2, "d_factor": "3e-4 d/Mscf"}
    case = str(write_case(tmp_path / "case.toml", well))
    outcome = CliRunner().invoke(app, ["curve", case, "--points", "3", "--no-plots"])
    law = json.loads((tmp_path / "case-result/curve.json").read_text())["deliverability"]["field"]
    assert law["linear"] == pytest.approx(PER_SKIN * (LOGARITHM + 2), rel=0.005)
    assert law["quadratic"] == pytest.approx(PER_SKIN * 3e-4, rel=0.005)
    assert "psi²/cP" in outcome.stdout


def test_a_multi_rate_test_gives_the_skin_and_the_d_factor(tmp_path, well):
    def pseudo_pressure_drop(psia):
        mobility = integral(
            lambda p: of_the_gas("D", p) / of_the_gas("V", p), psia * PSI, 3000 * PSI
        )
        return 2 * GAS_CONSTANT * 360 / of_the_gas("M", 1e5) * mobility * 1e-3 / PSI**2

    rows = ["well.w.mass_rate [Mscf/d], w.pressure [psia]"]
    for psia in (2800, 2400, 1800, 900):
        rate = column_speed(pseudo_pressure_drop(psia) / PER_SKIN, LOGARITHM + 4, 3e-4)
        rows.append(f"{rate}, {psia}")
    keys = "--vary", "well.w.skin", "--vary", "well.w.d_factor", "--no-plots"
    outcome, record = on_table(tmp_path, "calibrate", well, "\n".join(rows), *keys)
    assert outcome.exit_code == 0, outcome.output
    skin, d_factor = (x["as_written"] for x in record["parameters"].values())
    assert (skin["value"], d_factor["value"]) == pytest.approx((4, 3e-4), rel=0.01)
    assert d_factor["unit"] == "d/Mscf"

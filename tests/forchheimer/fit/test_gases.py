"""`forchheimer fit` for gases, against closed forms and the law integrated as an ODE."""

import json
from dataclasses import replace

import numpy as np
import pytest
from permeameter import AREA, ATM, FLUIDS, IDEAL, KELVINS, SAMPLE, csv, gas, slipping, water
from typer.testing import CliRunner

from forchheimer.cli import app

PSI = 6894.757293168
TEST = gas(6)
MASS, DROPS, INLETS = TEST.mass_fluxes * AREA, TEST.drops, ATM + TEST.drops
AT_1_ATM = ["--outlet-pressure", "1 atm"]


@pytest.fixture
def run(tmp_path):
    def run(table, *options, fluid="ideal"):
        (tmp_path / "data.csv").write_text(table if isinstance(table, str) else csv(table))
        given = SAMPLE | (FLUIDS[fluid] if fluid else {})
        words = [word for name, text in given.items() for word in (f"--{name}", text)]
        words = ["fit", tmp_path / "data.csv", "--json", *words, *options]
        return CliRunner().invoke(app, list(map(str, words)))

    return run


def assert_finds(result, experiment, within=1e-7):
    assert result.exit_code == 0, result.output
    fit = json.loads(result.stdout)
    for key in {"permeability", "forchheimer", "slip_factor"} & set(fit):
        assert fit[key] / getattr(experiment, key) == pytest.approx(1, rel=within)
    return " ".join(fit["warnings"])


def litres_per_minute(pressure, kelvins=KELVINS):
    return MASS / (IDEAL * pressure * KELVINS / kelvins) * 6e4


@pytest.mark.parametrize(
    ("flow", "options", "said"),
    [
        ({"mass flow (g/min)": MASS * 6e4}, [], ""),
        ({"G (kg/m2/s)": TEST.mass_fluxes}, [], ""),
        ({"Q (sccm)": 1e3 * litres_per_minute(ATM, 273.15)}, [], "0 °C"),
        ({"Air flow (SmL/min)": 1e3 * litres_per_minute(ATM, 273.15)}, [], "0 °C"),
        ({"flow_Sm3_per_h": 0.06 * litres_per_minute(ATM, 288.15)}, [], "15 °C"),
        ({"Q (L/min)": litres_per_minute(ATM)}, [], "at the outlet pressure"),
        ({"Q_in_L_min": litres_per_minute(INLETS)}, ["--volume-at", "inlet"], ""),
        ({"inlet flow (L/min)": litres_per_minute(INLETS)}, [], "at the inlet pressure"),
        ({"Q (L/min)": litres_per_minute(ATM + DROPS / 2)}, ["--volume-at", "Mean"], ""),
        ({"Q (L/min)": litres_per_minute(ATM + 2e5)}, ["--volume-at", "2 barg"], ""),
        ({"u (m/s)": TEST.mass_fluxes / (IDEAL * ATM)}, ["--volume-at", "outlet"], ""),
        ({"velocity": 1 + 0 * MASS, "mass_rate (kg/s)": MASS}, [], ""),
    ],
)
def test_masses_standard_volumes_and_flowing_volumes(run, flow, options, said):
    warnings = assert_finds(run(flow | {"dp (Pa)": DROPS}, *AT_1_ATM, *options), TEST)
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("pressures", "options", "said"),
    [
        ({"dp (psig)": DROPS / PSI}, ["--outlet-pressure", "0 psig"], "1 atm is added"),
        ({"dP/L (kPa/m)": DROPS / 50}, AT_1_ATM, ""),
        ({"P1 (psia)": INLETS / PSI, "P2 (atm)": 1 + 0 * MASS}, [], ""),
        (
            {"P_in_bar": INLETS / 1e5, "P_out_bar": 0 * MASS},
            ["--inlet-column", "P in (bar abs)", "--outlet-column", "P_out_barg"],
            "1 atm is added",
        ),
        ({"Pin (PSIG)": DROPS / PSI, "Pout kPa(g)": 0 * MASS}, [], "--atmosphere"),
        ({"upstream gauge pressure (kPa)": DROPS / 1e3}, AT_1_ATM, "--atmosphere"),
        ({"inlet [bar(g)]": INLETS / 1e5 - 0.9}, [*AT_1_ATM, "--atmosphere", "900 hPa"], ""),
        ({"dp (Pa)": DROPS, "inlet pressure (bara)": INLETS / 1e5}, [], ""),
        ({"dp (Pa)": -DROPS, "back pressure (Pa abs)": ATM + 0 * MASS}, [], ""),
        (
            {"A (bara)": INLETS / 1e5, "B (atm)": 1 + 0 * MASS, "dp (Pa)": 1 + 0 * MASS},
            ["--inlet-column", "a", "--outlet-column", "b"],
            "",
        ),
    ],
)
def test_any_two_of_the_inlet_the_outlet_and_the_drop(run, pressures, options, said):
    warnings = assert_finds(run({"mass rate (kg/s)": MASS} | pressures, *options), TEST)
    assert said in warnings if said else not warnings


@pytest.mark.parametrize("slip", [2e3, 5e4, 3e6])
def test_slip_and_inertia_together(run, slip):
    experiment = slipping(9, slip_factor=slip)
    table = experiment.table(np.random.default_rng(0))
    assert not assert_finds(run(table, "--klinkenberg"), experiment, within=1e-6)
    unasked = run(table)
    assert "slip factor b is fitted too" in assert_finds(unasked, experiment, within=1e-6)
    assert "slip_factor" in unasked.stdout


def test_a_wild_row_of_a_gas_is_not_taken_for_slip(run):
    table = {"mass rate (kg/s)": MASS, "dp (Pa)": DROPS * [1, 1, 10, 1, 1, 1]}
    assert "line 4 has 10 times the drop" in run(table, *AT_1_ATM).stderr


@pytest.mark.slow
def test_named_fluids(run):
    from CoolProp.CoolProp import PropsSI

    dense = slipping(9, fluid="CO2", back_pressures=(ATM, 5e6, 1e6))
    table = dense.table(np.random.default_rng(0))
    assert_finds(run(table, "--klinkenberg", fluid="CO2"), dense, within=1e-6)
    boiling = run({"mass rate (kg/s)": MASS, "dp (Pa)": 3 * DROPS}, *AT_1_ATM, fluid="CO2")
    assert (boiling.exit_code, "changes phase" in boiling.stderr) == (2, True)

    viscosity, density = (PropsSI(name, "P", ATM, "T", KELVINS, "water") for name in "VD")
    speeds = np.geomspace(1e-3, 0.1, 5)
    table = {
        "u (m/s)": speeds,
        "dp/L (Pa/m)": viscosity * speeds / 2e-10 + density * 3e5 * speeds**2,
    }
    assert_finds(run(table, "--fluid", "water", "--temperature", "20 C", fluid=None), water(5))


def test_a_fast_gas_is_warned_of(run):
    fast = replace(TEST, mass_fluxes=30 * TEST.mass_fluxes)
    assert "speed of sound" in assert_finds(run(fast.table(np.random.default_rng(0))), fast)


@pytest.mark.slow
def test_the_picture_is_written(run, tmp_path):
    table = slipping(9, full_scale=0.02).table(np.random.default_rng(0))
    result = run(table, "--klinkenberg", "--gauge-error", "2% of 25 bar", "--out", tmp_path)
    assert (tmp_path / "fit.json").read_text() == result.stdout
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


GOOD = "Q (L/min),dp (bar)\n1,1\n2,1.7\n3,2.3\n"
ENDS = "Q (sccm),P in (bara),P out (bara)\n1,2,1\n2,3,1\n3,4,1\n"


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (GOOD, [], "give --outlet-pressure"),
        (GOOD, ["--outlet-pressure", "0"], "must be above 0"),
        (GOOD, [*AT_1_ATM, "--density", "1.2"], "--density does not go with the others"),
        (GOOD, [*AT_1_ATM, "--molar-mass", "28"], 'write "28 g/mol"'),
        (GOOD, [*AT_1_ATM, "--temperature", "warm"], "--temperature: give kelvins"),
        (GOOD, [*AT_1_ATM, "--volume-at", "meter"], "--volume-at takes outlet, inlet, mean"),
        (GOOD, [*AT_1_ATM, "--klinkenberg"], "at least 4"),
        (GOOD, [*AT_1_ATM, "--gauge-error", "0.25% FS"], "give the full scale too"),
        (GOOD, [*AT_1_ATM, "--gauge-error", "2 kg"], "--gauge-error: 'kg' is a unit of"),
        (GOOD, [*AT_1_ATM, "--gauge-error", "1 MPa"], "above three times --gauge-error"),
        (GOOD, [*AT_1_ATM, "--relative-error", "1%"], "goes with --gauge-error"),
        (GOOD.replace("dp (bar)", "head (m)"), AT_1_ATM, "a head is for a liquid"),
        (GOOD.replace("Q", "standard flow"), AT_1_ATM, "which standard state"),
        (ENDS.replace(",1\n", ",0\n"), [], "such as psig"),
        (ENDS.replace(",1\n", ",9\n"), [], "not above the outlet's"),
        (ENDS.replace("bara", "bar"), [], "'P in (bar)' may be a gauge or an absolute pressure"),
        (ENDS.replace("out (bara", "out (psi"), [], "'P out (psi)' may be a gauge or an absolute"),
        (ENDS, ["--volume-at", "inlet"], "is not one"),
        (ENDS.replace("P out", "dp").replace(",1\n", ",3\n"), [], "leaves no pressure"),
        pytest.param(ENDS + "3,4,1\n" * 10_000, [], "the limit is 10,000", id="large"),
    ],
)
def test_bad_input_names_its_cause(run, table, options, message):
    result = run(table, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_what_is_for_a_gas_is_not_applied_to_a_liquid(run):
    assert "--klinkenberg is for a gas" in run(GOOD, "--klinkenberg", fluid="water").stderr
    assert "--outlet-pressure is not used" in run(GOOD, *AT_1_ATM, fluid="water").stderr
    assert "a standard volume is for a gas" in run(ENDS, fluid="water").stderr

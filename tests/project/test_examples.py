"""Each example, against the closed form or the correlation that the manual gives for it."""

import json
import math
import re
import shlex
import tomllib

import numpy as np
import pytest
from helpers import ROOT, column_speed, holds, read_vtk
from scipy import integrate, optimize, special
from typer.testing import CliRunner

from forchheimer import load_case, solve_case
from forchheimer.cli import app

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/how-to/examples.md").read_text()
FOOT, PSI, DARCY = 0.3048, 6894.757293168361, 1e-7 / 101325
CURVED = "flat facets follow the mesh's curves, and the effect of their gap is estimated"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the page's command that writes to a folder. Returns its JSON, and what it printed."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)

    def run(folder):
        command = re.search(rf"\./run forchheimer (.* --out {folder})\n", PAGE.replace("\\\n", ""))
        result = CliRunner().invoke(app, shlex.split(command[1]))
        assert result.exit_code == 0, result.output
        assert list((tmp_path / folder).glob("*.png"))
        return json.loads(next((tmp_path / folder).glob("*.json")).read_text()), result.stdout

    return run


def sections(name):
    return tomllib.loads((ROOT / "examples" / name).read_text())


def test_the_deliverability_of_a_gas_well(run):
    from CoolProp.CoolProp import PropsSI

    def density(pressure, fahrenheit=180):
        return PropsSI("D", "P", max(pressure, 1), "T", (fahrenheit + 459.67) / 1.8, "Methane")

    def potential(well):
        return integrate.quad(density, well, 3000 * PSI, epsrel=1e-12)[0]

    girth, inner, outer = 2 * math.pi * 50 * FOOT, 0.35 * FOOT, 1000 * FOOT
    a = 1.8e-5 * math.log(outer / inner) / (0.01 * DARCY * girth)
    b = 2e9 / FOOT * (1 / inner - 1 / outer) / girth**2
    rate = 20e6 * FOOT**3 / 86400 * density(101325, 60)
    well = optimize.brentq(lambda p: potential(p) - a * rate - b * rate**2, 1e5, 3000 * PSI)
    found = run("well-result")[0]
    assert holds(found, found["boundaries"]["well"], "mean_pressure", well, within=1e-4)
    most = column_speed(potential(0), a, b)
    assert run("well-curve")[0]["open_flow_mass_rate"] == pytest.approx(most, rel=1e-4)
    assert f"{well / PSI:.2f} psia" in PAGE and f"{20 * most / rate:.2f} MMscf/d" in PAGE


def test_the_step_drawdown_test(run):
    record, _ = run("step-result")
    truths, texts = (400, 3, 0.002), ("{:.0f} to {:.0f}", "{:.2f} to {:.2f}", "{:.5f} to {:.5f}")
    for found, truth, text in zip(record["parameters"].values(), truths, texts, strict=True):
        low, high = found["as_written"]["interval"]
        assert low < truth < high and text.format(low, high) in PAGE


def test_the_axisymmetric_bed_takes_more_than_ergun_gives_for_an_even_flow(run):
    flux, size = 30 / 3600 / (math.pi * 0.05**2), 0.85 * 2e-3
    drag = (150 * 1.8e-5 * 0.6 * flux / size + 1.75 * flux**2) * 0.6 / (0.4**3 * size)
    inlet = math.sqrt(101325**2 + 2 * 8.31446261815324 / 0.02896 * 293.15 * 0.15 * drag)
    even = sections("packed_bed/axisymmetric.toml")
    even["boundary"]["nozzle"]["where"] = "y < 1e-6"
    found = solve_case(load_case(even)).summary
    assert holds(found, found["boundaries"]["nozzle"], "mean_pressure", inlet, within=1e-9)
    assert f"{inlet / 100:.2f} mbar" in PAGE
    assert run("bed-result")[0]["boundaries"]["nozzle"]["mean_pressure_interval"][0] > inlet


def test_the_core_is_fitted_and_then_simulated(run):
    (fit, text), case = run("core-fit"), sections("core_test/case.toml")
    for key, truth in (("permeability", 40 * DARCY), ("forchheimer", 3e5)):
        assert fit[f"{key}_interval"][0] < truth < fit[f"{key}_interval"][1]
    assert tomllib.loads(text.partition("[medium]")[2]) == case["medium"]
    case["boundary"]["port"]["where"] = "y < 1e-6"
    even = solve_case(load_case(case)).summary["boundaries"]["port"]["mean_pressure"]
    assert even == pytest.approx(0.1 * fit["pressure_gradient"][-2], rel=0.02)
    assert f"{even / 1e3:.1f} kPa" in PAGE
    assert run("core-result")[0]["boundaries"]["port"]["mean_pressure_interval"][0] > even


def test_seepage_under_the_sheet_pile(run):
    modulus = math.sin(math.pi / 2 * 0.6)
    daily = 1.3 * 4 * special.ellipk(1 - modulus**2) / (2 * special.ellipk(modulus**2))
    found = run("wall-result")[0]
    assert holds(found, found["boundaries"]["downstream"], "flow_rate", daily / 86400, within=1e-3)
    assert f"{daily:.4f} m³/d" in PAGE


def test_the_plane_gas_well_matches_the_closed_form(run, tmp_path):
    resistance = 2e-5 / (2 * math.pi * 0.05 * DARCY) * math.log(100 / 0.1)
    inertia = 150e9 / (4 * math.pi**2) * (1 / 0.1 - 1 / 100)
    found = run("disc-result")[0]
    rate = found["boundaries"]["well"]["flow_rate"]
    assert rate == pytest.approx(exact := column_speed(20e5, resistance, inertia), rel=0.01)
    low, high = found["boundaries"]["well"]["flow_rate_interval"]
    assert low < exact < high
    assert found["boundaries"]["far"]["flow_rate"] == pytest.approx(-rate, rel=1e-8)
    pressure = read_vtk(tmp_path / "disc-result")["pressure"]
    assert (np.min(pressure), np.max(pressure)) == pytest.approx((180e5, 200e5))
    assert found["bound"]["caveats"] == [CURVED]


def test_the_3d_bed_loses_a_little_more_than_plug_flow_through_its_fine_part(run):
    found = run("column-result")[0]
    sides = found["boundaries"]
    assert sides["outlet"]["flow_rate"] == pytest.approx(-sides["inlet"]["flow_rate"], rel=1e-8)
    assert sides["outlet"]["flow_rate"] == pytest.approx(3 * math.pi * 0.02**2, rel=5e-4)
    speed = sides["outlet"]["flow_rate"] / (math.pi * 0.05**2)
    ergun = (150 * 1.8e-5 * 0.6 * speed / 2e-3 + 1.75 * 1.2 * speed**2) * 0.6 / (0.064 * 2e-3)
    assert 0.19 * ergun < sides["inlet"]["mean_pressure"] < 1.3 * 0.19 * ergun
    assert found["bound"]["caveats"] == [CURVED]


def test_the_heterogeneous_field_reaches_its_accuracy(run):
    found = run("rock-result")[0]
    assert (found["adapt"]["stopped_by"], found["bound"]["guaranteed"]) == ("tolerance", True)
    assert found["half_width"] <= 0.01
    flows = [side["mass_rate"] for side in found["boundaries"].values()]
    assert abs(sum(flows)) < 1e-8 * max(flows)


def test_the_heterogeneous_field_is_refined_to_a_bound_on_its_velocity(monkeypatch):
    monkeypatch.chdir(ROOT / "examples/heterogeneous")
    case = sections("heterogeneous/case.toml") | {"solver": {}, "adapt": {"tolerance": 0.05}}
    summary = solve_case(load_case(case)).summary
    assert (summary["adapt"]["stopped_by"], summary["bound"]["guaranteed"]) == ("tolerance", True)
    assert summary["estimate"] <= 0.05 < summary["adapt"]["levels"][0]["estimate"]


def test_the_pumped_aquifer_matches_a_cosine_series(run):
    side, transmissivity, leakiness, rain = 2100, 500, 0.5 * 20 / 500, 0.06 / 365.25

    def head(x, y):
        """To the right of the well."""
        k = np.arange(1, 300_000) * np.pi / side
        echo = (k - leakiness) / (k + leakiness)
        modes = np.exp(-k * (x - 350)) * (1 + echo * np.exp(-2 * k * 350))
        modes *= (1 + np.exp(-2 * k * (side - x))) / (1 - echo * np.exp(-2 * k * side)) / k
        drawdown = 1 / leakiness + 350 + modes @ (np.cos(k * y) * np.cos(k * 1050))
        mound = rain * (side / leakiness + x * (side - x / 2))
        return 30 + (mound - 1500 * drawdown / side) / transmissivity

    found, well, neighbour = run("aquifer-result")[0], head(350.15, 1050), head(750, 1350)
    assert holds(found, found["observations"]["neighbour"], "mean_head", neighbour, within=2e-4)
    assert holds(found, found["wells"]["supply"], "head", well, within=4e-4)
    assert f"{well:.3f} m and {neighbour:.3f} m" in PAGE


def test_the_layered_gas_well_delivers_about_what_its_layers_would_alone(run):
    from CoolProp.CoolProp import PropsSI

    def density(pressure, kelvins=363.15):
        return PropsSI("D", "P", pressure, "T", kelvins, "Methane")

    drive, standard = integrate.quad(density, 200e5, 250e5)[0], density(101325, 288.15)
    girth, reach, viscosity = 2 * math.pi * 8, 0.539353 * 550, 1.9e-5

    def rates(total):
        skin = 3 + 4e-6 * total * 86400 / standard
        return [
            column_speed(
                drive,
                viscosity * (math.log(reach / 0.1) + skin) / (k * DARCY / 1000 * girth),
                beta * (1 / 0.1 - 1 / reach) / girth**2,
            )
            for k, beta in ((5, 8e9), (60, 4e8), (15, 2e9))
        ]

    total = optimize.brentq(lambda total: sum(rates(total)) - total, 0, 100)
    well = run("layers-result")[0]["wells"]["producer"]
    assert well["mass_rate_interval"] == pytest.approx([total, total], rel=0.005)
    assert [x["share"] for x in well["layers"]] == pytest.approx(
        np.divide(rates(total), total), abs=0.01
    )
    assert f"gives {total * 86400 / standard / 1e6:.3f}e6" in PAGE


def test_inertia_halves_the_rate_of_the_fractured_gas_well(run):
    found, case = run("fracture-result")[0], sections("fractured_gas_well/case.toml")
    well = case.pop("well")["producer"]
    case["shape"]["bore"] = {"circle": {"at": well["at"], "radius": well["radius"]}}
    case["mesh"]["holes"], case["boundary"]["bore"] = "bore", {"pressure": well["pressure"]}

    def rate():
        summary = solve_case(load_case(case | {"solver": {"accuracy": "0.1%"}})).summary
        return summary["boundaries"]["bore"]["mass_rate"]

    assert holds(found, found["wells"]["producer"], "mass_rate", held_back := rate(), within=0.01)
    del case["fracture"]["propped"]["forchheimer"]
    assert rate() / held_back == pytest.approx(22.5 / 10.84, rel=0.01)


def test_the_rockfill_dam_is_the_case_of_its_tutorial():
    case = (ROOT / "examples/rockfill_dam/case.toml").read_text()
    assert case in (ROOT / "docs/tutorials/rockfill.md").read_text()

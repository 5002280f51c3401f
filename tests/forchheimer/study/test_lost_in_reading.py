"""Small cases in which a step between the files and the solver could change the answer."""

import math
from contextlib import nullcontext

import numpy as np
import pytest
from gmsh_meshes import meshed
from helpers import holds, write_case
from typer.testing import CliRunner

from forchheimer import InputError, load_case, solve_case
from forchheimer.cli import app
from forchheimer.output.terminal import summary_text

WATER = {"viscosity": "1 cP", "density": 1000}
ONE_PERCENT = {"accuracy": "1%"}


def solved(box, cells, permeability, boundary, **more):
    mesh = {"box": box, "cells": cells} if cells else box
    sections = {"mesh": mesh, "fluid": WATER, "medium": {"permeability": permeability}}
    return solve_case(load_case(sections | {"boundary": boundary} | more)).summary


def drop(pressure, inlet="left", outlet="right"):
    return {inlet: {"pressure": pressure}, outlet: {"pressure": 0}}


def reaches(summary, boundary, exact):
    assert summary["adapt"]["stopped_by"] == "tolerance" and summary["half_width"] <= 0.01
    return holds(summary, summary["boundaries"][boundary], "flow_rate", exact, within=0.01)


def test_a_fracture_in_sealed_rock_is_kept():
    rock = "2e-13 if y < 3 else (5e-9 if abs(y - 8.3) < 0.002 else 0)"
    summary = solved([20, 12], [20, 12], rock, drop("2 bar"), solver=ONE_PERCENT)
    width = (8.3 + 0.002) - (8.3 - 0.002)
    assert reaches(summary, "right", 1e7 * (3 * 2e-13 + width * 5e-9))


def test_a_winding_fracture_that_may_be_lost_withdraws_the_guarantee():
    rock = "2e-13 if y < 3 else (5e-9 if abs(y - 8.5 - sin(x) / 9) < 1e-4 else 0)"
    (caveat,) = solved([20, 12], [20, 12], rock, drop("2 bar"))["bound"]["caveats"]
    assert "may not be 0 throughout" in caveat


def test_a_slot_narrower_than_a_cell_is_kept():
    slots = {"where": "x < 1e-6 and (1 < y < 3 or 6.6 < y < 6.9)", "flux": "-2 mm/s"}
    boundary = {"slots": slots, "right": {"pressure": 0}}
    assert reaches(solved([8, 8], [8, 8], "100 D", boundary, solver=ONE_PERCENT), "right", 4.6e-3)


def test_a_smooth_flux_over_shale_is_certified():
    drain = {"where": "y < 1e-6 and x < 5", "pressure": 0}
    boundary = {"top": {"flux": "-1e-11 * exp(-x)"}, "drain": drain}
    summary = solved([10, 10], [4, 4], "1e-8 if y > 5 else 1e-20", boundary, solver=ONE_PERCENT)
    assert reaches(summary, "drain", -1e-11 * math.expm1(-10))


@pytest.mark.slow
def test_a_curve_that_is_listed_with_a_minus_sign_is_in_its_group(tmp_path):
    script = """
    Point(1) = {0, 0, 0}; Point(2) = {0, 0.5, 0}; Point(3) = {0, 1, 0};
    Point(4) = {2, 1, 0}; Point(5) = {2, 0, 0};
    Line(1) = {2, 1}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
    Curve Loop(1) = {-1, 2, 3, 4, 5}; Plane Surface(1) = {1};
    Physical Curve("inlet") = {-1, 2}; Physical Curve("outlet") = {4}; Physical Surface(1) = {-1};
    """
    summary = solved(meshed(tmp_path, script), None, 2e-12, drop("1 bar", "inlet", "outlet"))
    assert holds(summary, summary["boundaries"]["outlet"], "flow_rate", 1e-4, within=1e-9)


def test_a_vertical_permeability_that_is_not_read_is_named(tmp_path):
    (tmp_path / "k.inc").write_text("PERMX\n8*200 /\nPERMZ\n8*2 /\n")
    grid = {"file": str(tmp_path / "k.inc"), "shape": [2, 2, 2], "axes": "x y -z", "unit": "mD"}
    along, across = (grid | {"keyword": keyword} for keyword in ("PERMX", "PERMZ"))
    box = [10, 10, 10], [2, 2, 2]
    with pytest.raises(InputError, match="gives PERMZ other values than the case takes from PERMX"):
        solved(*box, along, drop("1 bar", "front", "back"))
    summary = solved(*box, [along, along, across], drop("1 bar", "front", "back"))
    assert summary["boundaries"]["back"]["flow_rate"] == pytest.approx(1.97385e-6, rel=1e-5)
    assert not summary["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
def test_a_round_pipe(tmp_path, order):
    script = f"""
    SetFactory("OpenCASCADE"); Cylinder(1) = {{0, 0, 0, 0.2, 0, 0, 0.05}};
    Physical Volume(1) = {{1}}; Mesh.ElementOrder = {order};
    """
    sections = {
        "mesh": meshed(tmp_path, script),
        "fluid": {"viscosity": 1.8e-5, "density": 1.2},
        "medium": {"permeability": "ergun", "forchheimer": "ergun"},
        "boundary": {"left": {"flow_rate": "-10 L/s"}, "right": {"pressure": 0}},
    }
    sections["medium"] |= {"porosity": 0.4, "particle_diameter": "4 mm"}
    summary, speed = solve_case(load_case(sections)).summary, 0.01 / (math.pi * 0.05**2)
    exact = 0.2 * (150 * 1.8e-5 * 0.6 / 4e-3 + 1.75 * 1.2 * speed) * speed * 0.6 / (0.064 * 4e-3)
    inlet, text = summary["boundaries"]["left"], summary_text(summary, {})
    assert not summary["bound"]["guaranteed"]
    if order == 2:
        assert inlet["mean_pressure"] == pytest.approx(exact, rel=2e-3)
        assert inlet["mean_pressure_interval"][0] < exact < inlet["mean_pressure_interval"][1]
        assert "Note: the intervals include that estimate" in text
    else:
        assert "appear to stand for a curve" in text
        estimate = float(text.partition("would change by about ")[2].partition("%")[0]) / 100
        assert estimate == pytest.approx(exact / inlet["mean_pressure"] - 1, rel=0.15)


@pytest.mark.slow
def test_a_named_liquid_has_its_properties_at_every_pressure():
    boundary = {"left": {"mass_rate": "-0.005 kg/s/m"}, "right": {"pressure": "1 bar"}}
    water = {"name": "water", "temperature": "20 degC"}
    summary = solved([0.1, 0.025], [8, 2], "1 mD", boundary, fluid=water)
    ends = summary["boundaries"]["left"]["mean_pressure_interval"]
    assert summary["bound"]["guaranteed"] and ends == pytest.approx([202.849e5] * 2, abs=50)


@pytest.mark.slow
def test_a_standard_volume_of_a_vapour_is_that_of_an_ideal_gas():
    boundary = {"left": {"flow_rate": "-0.1 Nm3/h"}, "right": {"pressure": "1 atm"}}
    pentane = {"name": "pentane", "temperature": "120 degC"}
    summary = solved([0.5, 0.1, 0.1], [4, 1, 1], 1e-8, boundary, fluid=pentane)
    assert summary["boundaries"]["right"]["mass_rate"] == pytest.approx(8.942e-5, rel=1e-4)


@pytest.mark.slow
def test_water_at_the_ice_point_and_steam():
    def fluid(name, temperature):
        boundary = {"left": {"pressure": "1.01 atm"}, "right": {"pressure": "1 atm"}}
        named = {"name": name, "temperature": temperature}
        return solved([1, 1], [1, 1], 1e-12, boundary, fluid=named)["fluid"]

    cold, steam = fluid("water", "0 degC"), fluid("Steam", "150 degC")
    assert (cold["density"], cold["viscosity"]) == pytest.approx((999.84, 1.792e-3), rel=2e-4)
    assert steam["is_gas"] and steam["density"] == pytest.approx(0.523, rel=2e-3)
    with pytest.raises(InputError, match=r"steam at 353\.15 K condenses"):
        fluid("steam", "80 degC")


@pytest.mark.parametrize("air", [0, 101325])
@pytest.mark.parametrize("level", [10, 30])
def test_a_dam_is_under_suction_unless_it_is_submerged(level, air):
    boundary = {
        side: {"where": f"y < {top}", "pressure": f"{air} + 9806.65 * ({top} - y)"}
        for side, top in (("left", level), ("right", level - 8))
    }
    with pytest.raises(InputError, match="is under suction") if level == 10 else nullcontext():
        solved([50, 12], [25, 6], "1e-5 m/s", boundary, source={"force": [0, -9.80665]})


@pytest.mark.slow
def test_brine_whose_density_varies_sideways_is_solved_and_drawn(tmp_path):
    """The mesh is so large that the conservative velocity is constant on each cell."""
    sections = {
        "mesh": {"box": [10] * 3, "cells": [26] * 3},
        "fluid": {"viscosity": "1 cP", "density": "1000 + 2.5 * x"},
        "medium": {"permeability": "10 D"},
        "boundary": {"back": {"pressure": 0}},
        "source": {"force": [0, 0, -9.81]},
    }
    result = solve_case(load_case(sections))
    result.write(tmp_path)
    summary = result.summary
    assert (tmp_path / "pressure.png").exists()
    # No fluid crosses any level, so the mean pressure is that of the mean weight.
    assert holds(summary, summary["boundaries"]["front"], "mean_pressure", 1012.5 * 98.1, 1e-5)


@pytest.mark.slow
def test_a_chequerboard_stops_early_and_names_its_corners(tmp_path):
    np.save(tmp_path / "k.npy", np.where(np.indices((4, 4)).sum(axis=0) % 2, 1e-11, 1e-15))
    grid, solver = {"file": str(tmp_path / "k.npy"), "shape": [4, 4]}, ONE_PERCENT
    summary = solved([1, 1], [16, 16], grid, drop(1e5), solver=solver)
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", 1e-5, within=10)
    assert summary["adapt"]["stopped_by"] == "stalled" and summary["vertices"] < 20_000
    corners = {(i / 4, j / 4) for i in (1, 2, 3) for j in (1, 2, 3)}
    assert {tuple(x["at"]) for x in summary["adapt"]["width_from"]["places"][:9]} == corners
    assert "comes from near (0." in summary_text(summary, {})


def test_touching_pressures_are_said_to_give_an_infinite_flow_rate():
    summary = solved([1, 1], [4, 4], 1e-12, drop(1e5, "left", "top"), solver=ONE_PERCENT)
    assert "so the flow rate between them is infinite" in summary_text(summary, {})
    assert summary["adapt"]["stopped_by"] == "stalled"


def test_an_accuracy_that_is_not_certified_is_called_an_estimate(tmp_path, column):
    column["source"] = {"regions": {"well": {"at": [1, 0.5], "total": 1e-3}}}
    case = str(write_case(tmp_path / "case.toml", column))
    options = "--accuracy", "5%", "--no-plots", "--out", str(tmp_path / "out")
    text = CliRunner().invoke(app, ["solve", case, *options]).stdout
    assert "the accuracy of 5% was reached by an estimate, which is not certified" in text


def test_a_step_that_withdraws_the_guarantee_is_shown_without_the_bound(column):
    column["boundary"]["left"]["where"] = "(y - 0.5)^2 < 0.1"
    summary = solve_case(load_case(column | {"solver": {"bound": False}})).summary
    assert "Note: boundary.left.where ends inside 2 facets," in summary_text(summary, {})


@pytest.mark.parametrize("anisotropy", [1e5, 1e8])
def test_a_rotated_tensor_of_extreme_anisotropy(anisotropy):
    axis = np.array([2.0, 1, 2]) / 3
    tensor = 1e-10 * (np.outer(axis, axis) * (1 - 1 / anisotropy) + np.eye(3) / anisotropy)
    velocity, pressure = tensor[:, 0] * 1e5 / 1e-3, {"pressure": "1e5 * (1 - x)"}
    boundary = {"left": pressure, "right": pressure}
    for speed, sides in zip(velocity[1:], (("bottom", "top"), ("front", "back")), strict=True):
        boundary |= {sides[0]: {"flux": -speed}, sides[1]: {"flux": speed}}
    summary = solved([1, 1, 1], [2, 2, 2], tensor.tolist(), boundary)
    assert holds(
        summary, summary["boundaries"]["right"], "flow_rate", velocity[0], 1e-12 * anisotropy
    )


@pytest.mark.parametrize(
    "unit", ["MBPD", "Mbbls/d", "Mlb/h", "Mft3/d", "MMft^3/d", "kft3/d", "Mm3/d", "nm3/h", "mt/h"]
)
def test_a_rate_whose_prefix_could_be_misread_is_refused(column, unit):
    key = "mass_rate" if unit in ("Mlb/h", "mt/h") else "flow_rate"
    column["boundary"]["left"] = {key: f"-1 {unit}"}
    with pytest.raises(InputError, match=r"is ambiguous|would be a"):
        load_case(column)


@pytest.mark.parametrize(("unit", "size"), [("mm3/s", 1e-9), ("ML/s", 1e3), ("nL/s", 1e-12)])
def test_a_prefix_that_has_one_meaning_is_read(column, unit, size):
    column["boundary"]["left"] = {"flow_rate": f"-1 {unit}/m"}
    assert load_case(column).settings.boundary["left"].flow_rate.value == pytest.approx(-size)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "is_exact"), [("water", True), ("CO2", False)])
def test_a_named_liquid_with_a_pressure_that_varies(name, is_exact):
    boundary = {"left": {"pressure": "(200 + 100 * y) bar"}, "right": {"pressure": "68 bar"}}
    summary = solved([1, 1], [4, 4], "1 mD", boundary, fluid={"name": name, "temperature": 300})
    assert summary["bound"]["guaranteed"] == is_exact
    low, high = summary["boundaries"]["left"]["mean_pressure_interval"]
    assert low < 250e5 < high

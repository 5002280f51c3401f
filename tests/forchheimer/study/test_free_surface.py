"""Sections and solids with a free surface, against Charny's discharge and other known answers."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from helpers import CAMPAIGN, printed_on, read_vtk, solved, write_case
from known_dams import GRAVITY, drawn_dam, rectangle
from typer.testing import CliRunner

from forchheimer import ConvergenceError, InputError, load_case, solve_case
from forchheimer.cli import app

K = 1e-4


def estimates(entry, key, exact, within):
    low, high = entry[f"{key}_interval"]
    return low <= exact <= high and abs(entry[key] - exact) <= within


@pytest.mark.parametrize(
    ("length", "upstream", "downstream", "exit_height"),
    [(10, 10, 2, 3.93959), (0.5, 1, 0.5, 0.662382)],
)
def test_a_rectangular_dam_has_charnys_discharge_and_polubarinova_kochinas_exit(
    length, upstream, downstream, exit_height
):
    summary = solved(rectangle(length, upstream, downstream))
    face, exact = summary["boundaries"]["right"], K * (upstream**2 - downstream**2) / (2 * length)
    assert estimates(face, "flow_rate", exact, within=1e-3 * exact)
    assert estimates(face, "exit_height", exit_height, within=0.01 * upstream)
    assert face["exit_point"] == pytest.approx([length, face["exit_height"]])
    assert summary["boundaries"]["left"]["exit_point"] is None
    assert not summary["bound"]["guaranteed"]


def test_rockfill_has_the_discharge_that_uniform_meshes_tend_to():
    face = solved(rectangle(20, 10, 2, conductivity=500, b=8.36))["boundaries"]["right"]
    assert estimates(face, "flow_rate", 1.4255, within=0.005 * 1.4255)


@pytest.mark.parametrize("core", [1e-2, 1e-6])
def test_charnys_formula_holds_for_upright_zones_that_are_anisotropic(core):
    shape = {"core": {"polygon": [[4, 0], [6, 0], [6, 10], [4, 10]]}}
    regions = {"core": {"permeability": f"{core * K} m/s"}}
    medium = {"permeability": [f"{K} m/s", f"{K / 5} m/s"], "regions": regions}
    case = rectangle(shape=shape, medium=medium)
    case["boundary"] = {"left": {"head": 9}, "right": {"seepage": True}}
    exact = K * 81 / 2 / (8 + 2 / core)
    assert estimates(solved(case)["boundaries"]["right"], "flow_rate", exact, within=0.01 * exact)


def test_a_well_has_dupuits_rate_and_a_seepage_face():
    mesh = {"box": [50, 12], "origin": [0.3, 0], "axisymmetric": True}
    case = rectangle(mesh=mesh, boundary={"left": {"head": 2}, "right": {"head": 10}})
    well, exact = solved(case)["boundaries"]["left"], math.pi * K * 96 / math.log(50.3 / 0.3)
    assert estimates(well, "flow_rate", exact, within=0.002 * exact)
    assert well["exit_height_interval"][0] > 5


def rained_on(**top):
    ditches = {"left": {"head": 3}, "right": {"head": 3}}
    return rectangle(mesh={"box": [50, 10]}, boundary=ditches | {"top": top})


def test_rain_falls_to_a_mound_and_a_dry_point_has_no_head():
    points = {"wet": {"at": [25, 1]}, "dry": {"at": [25, 8]}}
    points["across"] = {"plane": {"x": 10}, "direction": [-1, 0]}
    found = solved(rained_on(flux=-2e-6) | {"observation": points})["observations"]
    assert found["wet"]["mean_head"] == pytest.approx(math.sqrt(9 + 0.02 * 25**2), rel=0.01)
    assert estimates(found["across"], "flow_rate", 15 * 2e-6, within=3e-7)
    assert found["dry"]["mean_head"] is None
    assert "above the water table" in found["dry"]["caveats"][0]


def test_rain_that_floods_the_ground_runs_off_only_where_the_case_says_so():
    with pytest.raises(InputError, match=r"boundary.top: the water table rises .* \(2\d"):
        solved(rained_on(flux=-3e-5))
    forced, free = (
        solved(rained_on(flux=-3e-5, seepage=x))["boundaries"]["top"] for x in (False, True)
    )
    assert forced["flow_rate"] == pytest.approx(-1.5e-3)
    assert -1.1e-3 < free["flow_rate"] < -0.9e-3


def test_on_a_hill_the_rain_above_the_exit_point_soaks_in():
    shape = {"hill": {"polygon": [[0, 0], [100, 0], [100, 5], [0, 20]]}}
    shape["ground"] = {"line": [[100, 5], [0, 20]]}
    boundary = {"ground": {"flux": -1e-6, "seepage": True}}
    summary = solved(rectangle(mesh={"outline": "hill"}, shape=shape, boundary=boundary))
    ground = summary["boundaries"]["ground"]
    above = math.dist(ground["exit_point"], (0, 20))
    assert [ground["inflow"], ground["outflow"]] == pytest.approx([1e-6 * above] * 2, rel=0.01)
    assert summary["adapt"]["stopped_by"] == "tolerance"


def test_water_behind_a_full_cut_off_is_at_rest():
    boundary = {"left": {"head": 9}, "wall": {"flux": 0}, "right": {"seepage": True}}
    case = rectangle(shape={"wall": {"line": [[4, 0], [4, 10]]}}, boundary=boundary)
    for side in (solved(case)["boundaries"][name] for name in ("left", "right")):
        assert (side["flow_rate"], side["exit_point"]) == (0, None)


@pytest.mark.slow
@pytest.mark.drawn
def test_seeded_dams_converge_and_conserve_mass():
    """The first four make the steps cycle, if dry ground has too little suction."""
    steps = []
    for seed in range(min(CAMPAIGN, 200)) or (30, 93, 121, 147, 163, 50):
        summary = solved(drawn_dam(seed))
        rates = [side["flow_rate"] for side in summary["boundaries"].values()]
        assert summary["adapt"]["stopped_by"] != "failure", seed
        assert abs(sum(rates)) < 1e-4 * max(rates), seed
        assert summary["boundaries"]["up"]["exit_point"] is None, seed
        steps += [level["iterations"] for level in summary["adapt"]["levels"]]
    print(f"at most {max(steps)} steps on a mesh")


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2])
def test_an_extruded_dam_matches_its_section(tmp_path, ranks):
    mesh, source = {"box": [10, 2, 10], "cells": [6, 1, 6]}, {"force": [0, 0, -GRAVITY]}
    write_case(tmp_path / "case.toml", rectangle(mesh=mesh, source=source))
    text = printed_on(
        ranks, "-m", "forchheimer", "solve", "case.toml", "--out", "out", cwd=tmp_path
    )
    face = json.loads((tmp_path / "out/summary.json").read_text())["boundaries"]["right"]
    assert estimates(face, "flow_rate", 2 * 4.8 * K, within=2e-3 * 9.6 * K)
    assert estimates(face, "exit_height", 3.93959, within=0.2)
    assert "certified" not in text
    section = solve_case(load_case(rectangle())).solution.surface_points()
    table = pd.read_csv(tmp_path / "out/water_table.csv").query("x < 9.5")
    assert np.abs(table.z - np.interp(table.x, *section.T)).max() < 0.2


def test_the_command_writes_the_surface_and_never_says_certified(tmp_path):
    write_case(tmp_path / "dam.toml", rectangle())
    result = CliRunner().invoke(app, ["solve", str(tmp_path / "dam.toml"), "--accuracy", "2%"])
    assert result.exit_code == 0 and "estimate" in result.stdout
    assert "certified" not in result.stdout
    table = pd.read_csv(tmp_path / "dam-result/water_table.csv")
    assert table.iloc[[0, -1]].to_numpy() == pytest.approx(np.array([[0, 10], [10, 3.94]]), abs=0.1)
    # It lies above Dupuit's parabola.
    assert (table.y > np.sqrt(100 - 9.6 * table.x) - 0.02).all()
    fields = read_vtk(tmp_path / "dam-result")
    assert np.min(fields["pressure"]) == np.min(fields["saturation"]) == 0


def test_one_mesh_gives_no_estimate():
    face = solved(rectangle(solver={"accuracy": "off"}))["boundaries"]["right"]
    assert face["flow_rate_interval"] is None and "three successive meshes" in face["caveats"][0]


def test_steps_that_do_not_settle_say_where_and_leave_no_surface(tmp_path):
    with pytest.raises(ConvergenceError, match=r"not settled after 2 steps.* near \(") as caught:
        solved(rectangle(solver={"max_iterations": 2}))
    caught.value.result.write(tmp_path, plots=False)
    assert not caught.value.result.summary["converged"]
    assert not (tmp_path / "water_table.csv").exists()


def test_a_slope_that_is_left_out_is_refused_unless_it_is_said_to_be_sealed():
    shape = {"dam": {"polygon": [[0, 0], [30, 0], [10, 10], [0, 10]]}}
    shape["toe"] = {"line": [[30, 0], [28, 1]]}
    boundary = {"left": {"head": 9}, "toe": {"head": 1}}
    case = rectangle(mesh={"outline": "dam"}, shape=shape, boundary=boundary)
    with pytest.raises(InputError, match="sealed because no section names it"):
        solved(case)
    sealed, free = (
        solved(case | {"boundary": boundary | more})["boundaries"]["left"]["flow_rate"]
        for more in (
            {"all": {"flux": 0}},
            {"slope": {"seepage": True, "where": "y > 1 and x > 10"}},
        )
    )
    assert free < sealed < 0


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"source": {}}, "add gravity"),
        ({"water_table": {"base": 0}}, "the mesh has its own floor"),
        ({"water_table": None, "boundary": {"left": {"seepage": True}}}, "needs a section"),
        ({"water_table": None}, r"suction.*add \[water_table\]"),
        ({"boundary": {"left": {"pressure": 0}}}, "as `head`, or `seepage = true`"),
        ({"boundary": {"left": {"flow_rate": 1e-5}}}, "boundary.left.flow_rate: with a water"),
        ({"boundary": {"left": {"head": 5, "conductance": 1}}}, "draw it as a zone"),
        ({"well": {"w": {"at": [5, 5], "radius": 0.1, "head": 1}}}, "well.w.radius"),
        ({"boundary": {"left": {"head": -1}, "right": {"seepage": True}}}, "no water enters"),
        ({"boundary": {"left": {"head": 5}, "right": {"flux": 1e-5}}}, r"runs dry near \(9"),
        ({"boundary": {"top": {"flux": -1e-5}}}, "give a boundary a `head`"),
        ({"solver": {"degree": 2}}, "solver.degree"),
    ],
)
def test_what_the_model_cannot_do_is_refused(sections, message):
    with pytest.raises(InputError, match=message):
        solved(rectangle(**sections))

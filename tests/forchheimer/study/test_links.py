"""Leaky boundaries, screens, sections, heads and goals in case files, against closed forms."""

import json
import math

import numpy as np
import pytest
from helpers import NAMES, column_speed, holds, read_vtk, solved, strip, write_case, write_msh
from typer.testing import CliRunner

from forchheimer import InputError, load_case
from forchheimer.cli import app

# Of the column in conftest.py.
LINEAR, QUADRATIC, DROP, WEIGHT = 2e7, 2e8, 2e5, 9806.65


def command(tmp_path, case, *words):
    path = write_case(tmp_path / "case.toml", case)
    return CliRunner().invoke(app, [words[0], str(path), "--out", str(tmp_path), *words[1:]])


@pytest.fixture(params=[(2, 1), (2, 2), (3, 1), (3, 2)], ids="{0[0]}D, degree {0[1]}".format)
def any_column(column, request):
    dimension, degree = request.param
    column["mesh"] = {"box": [2, 1, 1][:dimension], "cells": [4, 2, 2][:dimension]}
    return column | {"solver": {"degree": degree}}


@pytest.mark.parametrize(("resistance", "loss"), [(3e7, 0), (3e7, 1e6), (0, 1e6)])
def test_a_column_with_a_leaky_end(any_column, resistance, loss):
    any_column["boundary"]["right"] |= {"resistance": resistance, "loss_coefficient": loss}
    speed = column_speed(DROP, LINEAR + resistance, QUADRATIC + 500 * loss)
    summary = solved(any_column)
    right = summary["boundaries"]["right"]
    assert holds(summary, right, "flow_rate", speed, within=1e-9)
    assert holds(summary, right, "mean_pressure", (resistance + 500 * loss * speed) * speed, 1e-9)
    assert right["outside_pressure_interval"] == [0, 0]


@pytest.mark.parametrize(("resistance", "loss"), [(3e7, 0), (3e7, 1e6), (0, 1e6)])
def test_a_column_with_a_screen_in_the_middle(any_column, resistance, loss):
    screen = {"plane": {"x": "110 cm"}, "resistance": resistance, "loss_coefficient": loss}
    any_column["boundary"]["screen"] = screen
    speed = column_speed(DROP, LINEAR + resistance, QUADRATIC + 500 * loss)
    summary = solved(any_column)
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", speed, within=1e-9)
    assert holds(summary, summary["observations"]["screen"], "flow_rate", speed, within=1e-9)
    assert summary["boundaries"]["screen"]["inflow"] == pytest.approx(speed)
    assert not summary["warnings"]


@pytest.mark.parametrize("permeability", [1e-14, 3e-13, 1e-11])
@pytest.mark.parametrize("place", [{"x": 0.4}, {"y": 0.5}, None], ids=["across", "along", "end"])
def test_a_loss_that_is_next_to_nothing_converges_and_is_certified(column, permeability, place):
    column["medium"] = {"permeability": permeability}
    column["boundary"] = {"left": {"pressure": 1.1e5}, "right": {"pressure": 1e5}}
    if place:
        column["boundary"]["plate"] = {"plane": place}
    column["boundary"]["plate" if place else "right"]["loss_coefficient"] = 2
    summary, is_crossed = solved(column), not (place and "y" in place)
    exact = column_speed(1e4, 2e-3 / permeability, 1000 * is_crossed)
    assert holds(summary, summary["boundaries"]["left"], "flow_rate", -exact, within=1e-6)
    assert summary["iterations"] < 6


def test_a_point_is_observed_far_from_the_origin(column):
    column["mesh"]["origin"] = [5e5, 5.4e6]
    column["observation"] = {"o": {"at": [5e5 + 0.7, 5.4e6 + 0.3]}}
    summary = solved(column)
    assert summary["observations"]["o"]["mean_pressure_interval"] == pytest.approx(
        [0.65 * DROP] * 2
    )


def test_a_leaky_rate_that_cannot_be_hydrostatic_is_refused(column):
    column["source"], column["fluid"]["density"] = {"force": [0, -9.81]}, "1000 + y"
    column["boundary"]["left"] = {"flow_rate": -0.01, "resistance": 3e7}
    with pytest.raises(InputError, match="one head, which needs a uniform"):
        load_case(column)


def test_a_leaky_boundary_with_a_rate_has_one_pressure_outside(column):
    column["boundary"]["left"] = {"flow_rate": -0.01, "resistance": 3e7}
    summary = solved(column)
    exact = (LINEAR + 3e7) * 0.01 + QUADRATIC * 1e-4
    assert holds(summary, summary["boundaries"]["left"], "outside_pressure", exact, 1e-9)


def test_a_leaky_boundary_has_an_interval_where_it_touches_a_given_pressure(column):
    column["boundary"]["top"] = {"pressure": 0, "resistance": 1e8}
    boundaries = solved(column | {"solver": {"accuracy": 0.01}})["boundaries"]
    ends = np.array([boundaries[name]["flow_rate_interval"] for name in ("left", "right", "top")])
    assert ends[:, 0].sum() < 0 < ends[:, 1].sum()
    assert ends[2, 0] > 0


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_partial_screen_lies_between_none_and_a_wall_and_is_refined_on_both_sides(
    column, dimension
):
    column["mesh"] = {"box": [2, 1, 1][:dimension], "cells": [4, 2, 2][:dimension]}
    column["solver"] = {"accuracy": 0.003 if dimension == 2 else 0.03}
    place, rates = {"plane": {"x": 0.9}, "where": "y < 0.6"}, []
    for condition in ({"resistance": 1e-3}, {"resistance": 3e7}, {"resistance": 1e18}, {"flux": 0}):
        column["boundary"]["plate"] = place | condition
        summary = solved(column)
        assert summary["bound"]["guaranteed"]
        rates.append(summary["boundaries"]["right"]["flow_rate_interval"])
    slight, middling, tight, wall = rates
    assert slight == pytest.approx([column_speed(DROP, LINEAR, QUADRATIC)] * 2, rel=1e-6)
    assert tight[1] < middling[0] < middling[1] < slight[0]
    assert max(tight[0], wall[0]) < min(tight[1], wall[1])


def test_a_screen_is_sealed_where_the_cells_behind_it_are_inactive(column):
    column["medium"] = {"permeability": "0 if x > 1 and y > 0.5 else 1e-10"}
    column["boundary"]["screen"] = {"plane": {"x": 1}, "resistance": 1e13}
    summary = solved(column)
    assert summary["bound"]["guaranteed"]
    assert summary["observations"]["screen"]["flow_rate"] == pytest.approx(0.5 * DROP / 1e13, 1e-4)


@pytest.fixture
def grouped(column, tmp_path):
    """With the regions sand and clay, the facets between them, and the lowest of those."""
    points, elements = strip()
    elements += [(13, [12 + j, 13 + j]) for j in range(3)] + [(14, [16, 17])]
    names = NAMES | {(1, 13): "contact", (1, 14): "stub"}
    return column | {"mesh": {"file": write_msh(tmp_path / "m.msh", points, elements, names)}}


def test_regions_and_interior_facets_are_observed(grouped):
    grouped["observation"] = {
        "clay": {},
        "contact": {"direction": [-1, 0.2]},
        "stub": {"direction": [1, 0]},
    }
    summary, speed = solved(grouped), column_speed(DROP, LINEAR, QUADRATIC)
    observed = summary["observations"]
    assert holds(summary, observed["clay"], "mean_pressure", DROP / 4, 1e-9)
    assert holds(summary, observed["contact"], "flow_rate", -speed, 1e-9)
    assert observed["stub"]["flow_rate"] == pytest.approx(speed / 3)
    assert observed["stub"]["flow_rate_interval"] is None
    assert "ends inside the domain" in observed["stub"]["caveats"][0]
    assert list(summary["boundaries"]) == ["left", "right"]
    assert not summary["warnings"]


def test_all_the_flow_passes_a_plane_that_a_wall_closes_in_part(column):
    column["boundary"]["pile"] = {"plane": {"x": 0.9}, "where": "y > 0.4", "flux": 0}
    column["observation"] = {"under": {"plane": {"x": 0.9}, "direction": [1, 0]}}
    summary = solved(column)
    assert "under" not in summary["boundaries"]
    under, right = summary["observations"]["under"], summary["boundaries"]["right"]
    assert under["flow_rate_interval"] == pytest.approx(right["flow_rate_interval"], rel=1e-3)


def test_a_screen_in_a_sealed_pocket_is_refused(column):
    column["medium"]["permeability"] = "0 if 0.2 < max(abs(x - 1), abs(y - 0.5)) < 0.3 else 1e-10"
    column["boundary"]["plate"] = {"plane": {"x": 1}, "where": "0.4 < y < 0.6", "resistance": 1}
    with pytest.raises(InputError, match="inactive or sealed off"):
        load_case(column)


def test_a_section_that_meets_a_given_pressure_is_only_estimated(column):
    column["observation"] = {"along": {"plane": {"y": 0.3}, "direction": [0, 1]}}
    along = solved(column)["observations"]["along"]
    assert along["flow_rate"] == pytest.approx(0, abs=1e-12)
    assert "touches a boundary with a given pressure" in along["caveats"][0]


@pytest.fixture
def aquifer(column):
    return column | {
        "mesh": {"box": [1000, 400], "cells": [5, 2], "thickness": "20 m"},
        "medium": {"permeability": "500 m^2/d"},
        "source": {"recharge": "1 mm/d"},
        "boundary": {"left": {"head": "100 ft", "conductance": "0.1 1/d"}},
        "observation": {"mid": {"plane": {"x": 300}, "direction": [-1, 0]}},
        "solver": {"degree": 2},
    }


def test_recharge_raises_a_parabola_behind_a_river_bed(aquifer, tmp_path):
    result = command(tmp_path, aquifer, "solve")
    summary = json.loads((tmp_path / "summary.json").read_text())
    bank = 30.48 + 1e-3 * 1000 / (20 * 0.1)
    assert holds(
        summary, summary["boundaries"]["right"], "mean_head", bank + 1e-3 * 1e6 / 1000, 1e-9
    )
    assert holds(summary, summary["observations"]["mid"], "flow_rate", 0.7 * 400 / 86400, 1e-9)
    assert summary["total_source"] == pytest.approx(400 / 86400)
    lines = [line.split() for line in result.stdout.splitlines()]
    assert ["left", "outside", "head", "100", "ft", "given"] in lines
    assert "m³/d" in lines[0]
    assert "pressure" not in result.stdout
    assert read_vtk(tmp_path)["head"].min() == pytest.approx(bank)


def test_a_head_includes_the_elevation(column):
    column["source"] = {"force": [0, -9.80665]}
    column["boundary"] = {"left": {"head": 30}, "right": {"head": 10, "conductance": 1e-3}}
    summary = solved(column)
    speed = column_speed(20 * WEIGHT, LINEAR + WEIGHT / 1e-3, QUADRATIC)
    right = summary["boundaries"]["right"]
    assert holds(summary, right, "mean_head", 10 + speed / 1e-3, 1e-9)
    assert right["outside_pressure"] == pytest.approx(9.5 * WEIGHT)
    assert summary["boundaries"]["left"]["mean_head_interval"] == [30, 30]


@pytest.mark.parametrize("force", [[0, 0], [0, -9.81]])
def test_equal_heads_leave_the_water_at_rest(column, force):
    column["source"] = {"force": force}
    column["boundary"] = {
        "left": {"head": 30.1, "conductance": 1e-3},
        "plate": {"plane": {"x": 0.5}, "loss_coefficient": 5},
    }
    column["well"] = {"w": {"at": [1.5, 0.5], "radius": 0.01, "head": 30.1}}
    summary = solved(column)
    assert summary["bound"]["guaranteed"]
    assert summary["wells"]["w"]["flow_rate_interval"] == pytest.approx([0, 0], abs=1e-12)
    assert summary["estimate"] == 0
    assert "inflow" not in summary["boundaries"]["left"]


def test_inflow_and_outflow_are_reported_where_there_are_both(column):
    """A wave of pressure outside drives the same wave of flow into a deep bed."""
    column["mesh"], column["solver"] = {"box": [1, 4], "cells": [8, 16]}, {"accuracy": 1e-4}
    column["medium"] = {"permeability": 1e-10}
    column["boundary"] = {"bottom": {"pressure": "1e4 * cos(pi * x)", "resistance": 1e7}}
    bottom = solved(column)["boundaries"]["bottom"]
    exact = 1e4 / (1e7 + 1e7 / math.pi) / math.pi
    assert (bottom["inflow"], bottom["outflow"]) == pytest.approx((exact, exact), rel=2e-3)
    assert bottom["mass_inflow"] == pytest.approx(1000 * bottom["inflow"])


def test_a_gas_is_certified_through_a_resistance_and_not_through_a_loss_coefficient(column):
    column["fluid"] = {"viscosity": 1e-3, "molar_mass": 0.029, "temperature": 300}
    column["boundary"]["right"] = {"pressure": 1e5, "resistance": 3e7}
    per_pascal = 0.029 / (8.31446261815324 * 300)
    drive, summary = per_pascal * (DROP**2 - 1e10) / 2, solved(column)
    exact = column_speed(drive, LINEAR + 3e7, 2e5)
    assert holds(summary, summary["boundaries"]["right"], "mass_rate", exact, 1e-9)
    column["boundary"]["right"]["loss_coefficient"] = 1e9
    summary = solved(column)
    assert "mean density" in summary["bound"]["caveats"][0]
    exact = column_speed(drive, LINEAR + 3e7, 2e5 + 5e8)
    assert summary["boundaries"]["right"]["mass_rate"] == pytest.approx(exact)


def test_the_curve_of_a_column_includes_its_links(column, tmp_path):
    column["source"] = {"force": [0, -9.80665]}
    column["boundary"] = {
        "left": {"head": 30, "resistance": 1e7},
        "screen": {"plane": {"x": 1}, "loss_coefficient": 1e6},
        "right": {"head": 10},
    }
    result = command(tmp_path, column, "curve", "--no-plots")
    assert "m of head" in result.stdout, result.output
    curve = json.loads((tmp_path / "curve.json").read_text())
    assert curve["guaranteed"]
    assert (curve["linear"], curve["quadratic"]) == pytest.approx((LINEAR + 1e7, QUADRATIC + 5e8))


@pytest.fixture
def rough(column):
    """The flow is simple, but the pressure on the top hangs on a tight lens."""
    lens = "1e-16 if y > 0.75 and 0.5 < x < 1.5 else 1e-10"
    return column | {"medium": {"permeability": lens}}


def test_a_goal_spares_the_refinement_that_other_quantities_need(rough, tmp_path):
    rough["boundary"]["lid"] = {"where": "y > 1 - 1e-6 and 0.5 < x < 0.6", "flux": -1e-7}
    cells = []
    for goals in (["--goal", "RIGHT.flow_rate"], []):
        result = command(tmp_path, rough, "solve", "--no-plots", "--accuracy", "0.3%", *goals)
        assert result.exit_code == 0, result.output
        summary = json.loads((tmp_path / "summary.json").read_text())
        low, high = summary["boundaries"]["right"]["flow_rate_interval"]
        assert high - low < 0.006 * high
        assert summary["boundaries"]["lid"]["mean_pressure_interval"]
        cells.append(summary["cells"])
    assert cells[0] < 0.8 * cells[1]


def test_a_small_rate_that_is_a_goal_is_its_own_scale(rough):
    rough["boundary"]["top"] = {"pressure": 0, "resistance": 1e9}
    rough["solver"] = {"accuracy": 1e-3, "goals": "boundaries.top.flow_rate"}
    low, high = solved(rough)["boundaries"]["top"]["flow_rate_interval"]
    assert high - low < 2e-3 * high


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--accuracy", "off", "--goal", "right.flow_rate"], "add --accuracy"),
        (["--accuracy", "1%", "--goal", "rihgt.flow_rate"], "Did you mean 'right.flow_rate'"),
        (["--accuracy", "1%", "--goal", "top.flow_rate"], "has no interval"),
    ],
)
def test_a_goal_that_cannot_be_met_is_refused(column, tmp_path, words, message):
    column["boundary"]["top"] = {"pressure": "1e5 * (2 - x)"}
    result = command(tmp_path, column, "solve", *words)
    assert result.exit_code == 2
    assert message in " ".join(result.output.split())


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"boundary": {"top": {"pressure": 0, "resistance": -1}}}, "it is -1, and must be zero or"),
        (
            {"boundary": {"top": {"pressure": 0, "resistance": "x - 1"}}},
            r"it is -0.75 at \(0.25, 1\)",
        ),
        ({"boundary": {"top": {"head": 0, "conductance": 0}}}, "must be positive"),
        ({"boundary": {"top": {"head": 0, "resistance": 0}}}, "nothing resists"),
        ({"boundary": {"top": {"head": 0, "resistance": "max(x - 1, 0)"}}}, "top: nothing resists"),
        ({"boundary": {"top": {"head": 0, "pressure": 0}}}, "give either `pressure`, `head`"),
        ({"boundary": {"top": {"flux": 1, "resistance": 1}}}, "has no effect on a given `flux`"),
        ({"boundary": {"top": {"head": 0, "resistance": 1, "conductance": 1}}}, "either `resist"),
        ({"boundary": {"top": {"resistance": 1}}}, "give the `pressure` or the `head` outside"),
        ({"boundary": {"s": {"plane": {"x": 3}, "resistance": 1}}}, "does not pass through"),
        ({"boundary": {"s": {"plane": {"z": 1}, "resistance": 1}}}, "the mesh is 2D"),
        ({"boundary": {"s": {"plane": "x = 1", "resistance": 1}}}, "give one coordinate"),
        ({"boundary": {"s": {"plane": {"x": 1}, "flux": 1}}}, "not on the boundary"),
        ({"observation": {"o": {"at": [3, 0.5]}}}, "lies in no cell"),
        ({"observation": {"o": {"at": [1, 0.5, 0]}}}, "2 coordinates"),
        ({"observation": {"o": {}}}, "no region of this name"),
        ({"observation": {"top": {"direction": [0, 1]}}}, "facets that two cells share"),
        ({"observation": {"o": {"plane": {"x": 1}, "direction": [0, 1]}}}, "runs along"),
        ({"source": {"recharge": "1 mm/d"}}, "mesh.thickness"),
        ({"medium": {"permeability": "5 m^2/d"}}, "needs mesh.thickness"),
        ({"mesh": {"box": [1, 1, 1], "cells": [1, 1, 1], "thickness": 1}}, "this one is 3D"),
        ({"fluid": {"density": "1000 + x"}, "boundary": {"top": {"head": 1}}}, "one `density`"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_cause(column, sections, message):
    for name, section in sections.items():
        column[name] = column.get(name, {}) | section
    with pytest.raises(InputError, match=message):
        load_case(column)

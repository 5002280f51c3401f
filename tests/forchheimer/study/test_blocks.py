"""Gridded cases on the block scheme, against closed forms and against the simplices."""

import json
import os
from dataclasses import replace

import numpy as np
import pytest
from firedrake import SpatialCoordinate, assemble, dx, tsfc_interface
from helpers import column_speed, holds, printed_on, read_vtk, write_case
from pyop2 import compilation
from typer.testing import CliRunner

from forchheimer import error_bound, load_case, solve, solve_case
from forchheimer.adapt import slicing
from forchheimer.adapt.loop import Level
from forchheimer.cli import app
from forchheimer.fem.cells import count_cells

SHAPE, BOX = (6, 5, 4), (60.0, 40.0, 8.0)
WEIGHT = {"force": [0, 0, -9.81]}
GAS = {"viscosity": 1.2e-5, "molar_mass": 0.016, "temperature": 300}
WELL = {"at": [33, 21], "radius": 0.1}


@pytest.fixture
def grid(tmp_path):
    """Saves values that are indexed [x, y, z], and gives them as a case does."""

    def saved(values, name="k", **keys):
        np.save(tmp_path / f"{name}.npy", values.T)
        file = str(tmp_path / f"{name}.npy")
        return {"file": file, "shape": list(values.shape), "axes": "x y z", **keys}

    return saved


def rough(shape=SHAPE, seed=0):
    return 1e-12 * np.exp(np.random.default_rng(seed).normal(0, 1, shape))


@pytest.fixture
def rock(grid):
    return {
        "mesh": {"box": list(BOX), "cells": list(SHAPE), "scheme": "blocks"},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": [grid(rough()), grid(rough()), grid(rough() / 9, "kz")]},
        "boundary": {"left": {"pressure": 3e5}, "right": {"pressure": 1e5}},
        "solver": {"accuracy": "off"},
    }


def solved(case, **mesh):
    return solve_case(load_case(case | {"mesh": case["mesh"] | mesh})).summary


def intervals(summary):
    """A force only repeats the interval of its mean pressure."""
    return {
        (part, name, key): (entry[key], *entry[f"{key}_interval"])
        for part in ("boundaries", "wells", "observations")
        for name, entry in summary[part].items()
        for key in entry
        if entry.get(f"{key}_interval") and not key.startswith("force")
    }


def with_holes(grid):
    values = rough()
    values[2, :3, 1:], values[4, 4], values[0, 0, 0] = 0, 0, 0
    return {"permeability": grid(values, "holes")}


def eclipse(folder):
    """Its blocks have unequal widths."""
    widths = [[4, 16, 5, 15, 10, 10], [2, 8, 10, 15, 5], [1, 3, 2, 2]]
    arrays = dict(zip(("DX", "DY", "DZ"), np.meshgrid(*widths, indexing="ij"), strict=True))
    lines = ["METRIC", "DIMENS", "6 5 4 /"]
    for key, values in (arrays | {"PERMX": 1e15 * rough()}).items():
        lines += [key, *map(str, values.T.ravel()), "/"]
    (folder / "rock.grdecl").write_text("\n".join(lines))
    return {"permeability": {"file": str(folder / "rock.grdecl"), "keyword": "PERMX", "unit": "mD"}}


FEATURES = {
    "inertia": lambda grid, _: {"medium": {"permeability": grid(rough()), "forchheimer": 2e11}},
    "inertia that depends on direction": lambda grid, _: {
        "medium": {"permeability": grid(rough()), "forchheimer": [1e11, 2e11, 4e11]}
    },
    "a full tensor": lambda *_: {
        "medium": {"permeability": [[2e-12, 1e-12, 0], [1e-12, 2e-12, 0], [0, 0, 1e-12]]}
    },
    "a gas": lambda grid, _: {
        "fluid": GAS,
        "medium": {"permeability": grid(rough()), "forchheimer": 1e10},
    },
    "a named liquid": lambda *_: {"fluid": {"name": "water", "temperature": 300}},
    "heads under gravity": lambda *_: {
        "source": WEIGHT,
        "boundary": {"left": {"head": 30}, "right": {"head": "20 + y / 10"}},
    },
    "unequal spacing": lambda _, folder: {"medium": eclipse(folder)},
    "inactive blocks": lambda grid, _: {
        "medium": with_holes(grid) | {"saturated": True},
        "source": WEIGHT,
    },
    "a source": lambda grid, _: {"source": {"rate": grid(1e5 * rough(seed=1), "b")}},
    "a rate": lambda *_: {"boundary": {"left": {"flow_rate": -1e-3}, "right": {"pressure": 0}}},
    "no given pressure": lambda grid, _: {
        "medium": with_holes(grid),
        "boundary": {"left": {"flow_rate": -1e-3}, "right": {"flux": 1e-3 / 320}},
    },
    "a part of a side": lambda *_: {
        "boundary": {
            "in": {"where": "x < 1e-6 and y < 16", "pressure": 1e5},
            "right": {"pressure": 0},
        }
    },
    "leaky boundaries": lambda *_: {
        "boundary": {
            "left": {"pressure": 3e5, "resistance": 1e10, "loss_coefficient": 1e12},
            "right": {"flow_rate": 1e-3, "resistance": 2e10},
        }
    },
    "wells": lambda grid, _: {
        "medium": with_holes(grid) | {"forchheimer": 1e9},
        "source": WEIGHT,
        "boundary": {},
        "well": {"one": WELL | {"head": 20}, "two": WELL | {"at": [7, 30], "flow_rate": -1e-3}},
    },
    "observations": lambda grid, _: {
        "medium": with_holes(grid),
        "well": {"one": WELL | {"pressure": 1e5}},
        "observation": {
            "probe": {"at": [12, 13, 3]},
            "section": {"plane": {"x": 20}, "direction": [-1, 0, 0]},
        },
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_every_interval_meets_that_of_the_simplices(feature, rock, grid, tmp_path):
    case = rock | FEATURES[feature](grid, tmp_path)
    finer = [2 * count for count in SHAPE]
    # A well's block starts as the grid's, so it is the same on both meshes.
    ours = solved(case, **({} if "observation" in case else {"cells": finer}))
    theirs = solved(case | {"solver": {"degree": 2, "accuracy": "off"}}, scheme="simplices")
    assert (ours["scheme"], theirs["scheme"]) == ("blocks", "simplices"), ours["warnings"]
    assert ours["bound"]["guaranteed"] and theirs["bound"]["guaranteed"]
    assert ours.keys() == theirs.keys() and intervals(ours).keys() == intervals(theirs).keys()
    for key, (value, low, high) in intervals(ours).items():
        _, other_low, other_high = intervals(theirs)[key]
        noise = 1e-12 * abs(value)
        assert low <= value <= high, key
        assert low - noise <= other_high and other_low <= high + noise, key
    assert ours["half_width"] < (0.5 if "observation" in case else 0.25)


def test_slabs_in_series_match_their_closed_form(rock, grid):
    slabs = rough((6, 1, 1))
    rock["medium"] = {"permeability": grid(slabs), "forchheimer": 1e11}
    summary = solved(rock)
    speed = column_speed(2e5 / 60, (1e-3 / slabs).mean(), 1e14)
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", 320 * speed, within=1e-9)


def test_a_curve_reuses_its_system_for_each_point(rock, grid, tmp_path):
    slabs = rough((6, 1, 1))
    rock["medium"] = {"permeability": grid(slabs), "forchheimer": 1e11}
    words = ["curve", str(write_case(tmp_path / "case.toml", rock)), "--points", "3", "--no-plots"]
    ran = CliRunner().invoke(app, [*words, "--out", str(tmp_path / "out")])
    assert ran.exit_code == 0, ran.output
    for point in json.loads((tmp_path / "out" / "curve.json").read_text())["points"]:
        speed = column_speed(point["pressure_drop"] / 60, (1e-3 / slabs).mean(), 1e14)
        assert point["flow_rate"] == pytest.approx(320 * speed, rel=1e-8)


def chequerboard(rock, grid):
    """It conducts as the geometric mean of its two permeabilities does."""
    squares = np.where(np.indices((4, 4, 1)).sum(axis=0) % 2, 4e-12, 0.25e-12)
    mesh = {"box": [40, 40, 8], "cells": [4, 4, 2], "scheme": "blocks"}
    solver = {"accuracy": "2%", "goals": ["right.flow_rate"]}
    return rock | {"mesh": mesh, "medium": {"permeability": grid(squares)}, "solver": solver}


def test_an_accuracy_cuts_only_across_the_edges_that_are_singular(rock, grid):
    result = solve_case(load_case(chequerboard(rock, grid)))
    summary = result.summary
    assert summary["adapt"]["stopped_by"] == "tolerance"
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", 1.6e-3, within=0.021)
    x, _, z = map(np.unique, result.solution.problem.mesh.coordinates.dat.data_ro.T)
    assert len(z) == 3
    assert x[np.diff(x).argmin()] == pytest.approx(np.round(x[np.diff(x).argmin()], -1), abs=0.1)


def test_without_a_bound_the_flow_is_better_than_the_discrete_one_and_has_a_warning(rock, grid):
    result = solve_case(load_case(chequerboard(rock, grid) | {"solver": {"bound": False}}))
    error = result.summary["boundaries"]["right"]["flow_rate"] - 1.6e-3
    assert abs(error) < (result.solution.flow_rate(2) - 1.6e-3) / 3
    assert "too much fluid" in result.summary["warnings"][0]


@pytest.mark.parametrize("feature", FEATURES)
def test_without_a_bound_the_values_are_near_the_middles_of_the_intervals(
    feature, rock, grid, tmp_path
):
    case = rock | FEATURES[feature](grid, tmp_path)
    unbounded = solved(case | {"solver": {"bound": False}})
    offsets = [
        abs(unbounded[part][name][key] - middle) / (high - low)
        for (part, name, key), (middle, low, high) in intervals(solved(case)).items()
        if high - low > 1e-9 * abs(middle) + 1e-15
    ]
    # The discrete solution's own flow rate lies at an end, which is an offset of 0.5.
    assert np.mean(offsets) < 0.2 and max(offsets) < 0.6


@pytest.mark.parametrize("feature", FEATURES)
def test_linear_flow_stores_no_velocity_and_equals_the_general_solve(feature, rock, grid, tmp_path):
    case = load_case(rock | FEATURES[feature](grid, tmp_path) | {"solver": {"bound": False}})
    problem = solve_case(case).solution.problem
    lean, general = solve(problem), solve(problem, start="zero")
    is_plain = general.inertial_share() == 0 and feature != "a full tensor"
    assert ("velocity" not in vars(lean)) == is_plain
    for name in ("pressure", "velocity", "driving_force"):
        ours, theirs = (getattr(x, name).dat.data_ro for x in (lean, general))
        is_active = np.abs(theirs) > 0 if name == "velocity" else slice(None)
        assert np.abs(ours - theirs)[is_active].max() <= 1e-7 * np.abs(theirs).max(), name
    assert lean.velocity_norms()[0] <= 1e-7 * lean.velocity_norms()[1]


def test_a_copy_of_a_linear_flow_is_certified_for_its_own_velocity(rock):
    solution = solve_case(load_case(rock)).solution
    bound, same = error_bound(solution), replace(solution, iterations=7)
    assert same.flow_rate(2) == pytest.approx(solution.flow_rate(2), rel=1e-12)
    assert error_bound(same).relative == pytest.approx(bound.relative, rel=1e-9)
    doubled = solution.velocity.copy(deepcopy=True)
    doubled.dat.data[:] *= 2
    assert error_bound(replace(solution, velocity=doubled)).velocity_drag > 2 * bound.velocity_drag


def test_layers_whose_tensors_are_turned_reach_their_accuracy(rock, grid):
    turn = grid(np.array([0.9e-12, -0.9e-12]).reshape(1, 1, 2), "kxy")
    rock["medium"] = {"permeability": [[1e-12, turn, 0], [turn, 1e-12, 0], [0, 0, 1e-12]]}
    rock["solver"] = {"accuracy": "2%", "goals": ["right.flow_rate"]}
    ours = solved(rock)
    theirs = solved(rock | {"solver": {"degree": 2, "accuracy": "off"}}, scheme="simplices")
    assert ours["adapt"]["stopped_by"] == "tolerance" and ours["bound"]["guaranteed"]
    low, high = theirs["boundaries"]["right"]["flow_rate_interval"]
    assert low <= ours["boundaries"]["right"]["flow_rate"] <= high


def test_a_finer_mesh_starts_from_the_same_velocity(rock, grid):
    rock["medium"]["forchheimer"] = 2e11
    result = solve_case(load_case(rock))
    level = Level(0, result.solution)
    finer = slicing.Slicer().refined(level, level.bound.parts.dat.data_ro**2, 1.5, 10**6)
    assert count_cells(finer.mesh) > 2 * np.prod(SHAPE)
    coarse, fine = (
        [
            assemble(u[i] * SpatialCoordinate(u.function_space().mesh())[j] * dx)
            for i in range(3)
            for j in range(3)
        ]
        for u in (result.solution.velocity, finer.start)
    )
    assert fine == pytest.approx(coarse, abs=1e-12 * max(coarse))


@pytest.mark.parametrize("goals", [[], ["top.mean_pressure"]])
def test_only_the_goals_get_intervals_if_that_is_asked(goals, rock):
    every = intervals(solved(rock))
    rock["solver"] |= {"intervals": "goals", "goals": goals}
    some = intervals(solved(rock))
    computed = {key[1:] for key, (_, low, high) in some.items() if low < high}
    rates = {(side, kind) for side in ("left", "right") for kind in ("flow_rate", "mass_rate")}
    assert computed == ({("top", "mean_pressure")} if goals else rates)
    assert ("boundaries", "left", "mean_pressure") in some
    for key, values in some.items():
        assert values == pytest.approx(every[key], rel=1e-9)


@pytest.mark.parametrize("limit", ["max_vertices", "memory"])
@pytest.mark.parametrize("most", [800, 2500, 8000])
def test_a_limit_stops_the_cuts_only_once_it_is_nearly_reached(
    limit, most, rock, grid, monkeypatch
):
    case = chequerboard(rock, grid)
    case["solver"]["accuracy"] = "0.001%"
    if limit == "memory":
        monkeypatch.setattr(slicing, "free_memory", lambda comm: most * slicing._BYTES_IF_LINEAR)
    else:
        case["adapt"] = {"max_vertices": most}
    summary = solved(case)
    assert summary["adapt"]["stopped_by"] == limit
    assert 0.8 * most < summary["vertices"] <= most
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", 1.6e-3, within=0.3)


def test_fluid_at_rest_among_inactive_blocks_is_seen_to_be(rock, grid):
    heads = {"left": {"head": 30}, "right": {"head": 30}}
    summary = solved(rock | {"medium": with_holes(grid), "source": WEIGHT, "boundary": heads})
    assert summary["estimate"] == 0
    assert holds(summary, summary["boundaries"]["top"], "mean_head", 30, within=1e-9)


def test_two_pressures_that_meet_withdraw_the_guarantee(rock):
    rock["boundary"]["top"] = {"pressure": 2e5}
    assert "two different pressures meet" in solved(rock)["bound"]["caveats"][0]


def test_only_a_rough_grid_gets_blocks_by_default(rock, grid):
    def scheme(values):
        mesh = {"box": list(BOX), "cells": [12, 12, 12]}
        case = load_case(rock | {"mesh": mesh, "medium": {"permeability": grid(values)}})
        return "blocks" if case.blocks else "simplices"

    assert scheme(rough((12, 12, 12))) == "blocks"
    assert scheme(rough((4, 4, 4))) == "simplices"
    assert scheme(rough((1, 1, 12)) * np.ones((12, 12, 1))) == "simplices"


MISFITS = {
    "no three-dimensional box": {
        "mesh": {"box": [1, 1], "cells": [2, 2], "scheme": "blocks"},
        "medium": {"permeability": 1e-12},
    },
    "degree 2": {"solver": {"degree": 2}},
    "[adapt]": {"adapt": {"tolerance": 0.5}},
    "medium.permeability is an expression": {"medium": {"permeability": "1e-12 * (1 + x)"}},
    "permeability is an expression": {
        "medium": {"permeability": "3e-12 if 10 < x < y < 40 else 1e-12"}
    },
    "boundary.left.pressure varies": {"boundary": {"left": {"pressure": "y * z"}}},
    "does not follow the faces": {
        "boundary": {"in": {"where": "x < 1e-6 and y + z < 13", "pressure": 1}}
    },
    "a wall or a screen": {
        "boundary": {"left": {"pressure": 1}, "plate": {"plane": {"x": 20}, "resistance": 1e9}}
    },
    "a source at a point": {"source": {"regions": {"spring": {"at": [5, 5, 5], "total": 1e-4}}}},
}


@pytest.mark.parametrize("reason", MISFITS)
def test_a_case_that_does_not_fit_says_why_it_gets_simplices(rock, reason):
    case = load_case(rock | MISFITS[reason])
    assert case.blocks is None
    assert any(reason in warning for warning in case.warnings), case.warnings


def test_cells_that_would_straddle_blocks_are_moved_onto_them(rock):
    rock["mesh"]["cells"] = [5, 5, 4]
    assert load_case(rock).blocks.markers.shape == SHAPE


def test_pieces_that_touch_only_at_an_edge_get_simplices(rock, grid):
    values = rough((1, 2, 2)) * np.eye(2)
    rock["mesh"]["cells"] = [2, 2, 2]
    case = load_case(rock | {"medium": {"permeability": grid(values)}})
    assert any("touch at an edge" in warning for warning in case.warnings)


def test_the_files_are_those_of_the_simplices_and_leave_out_inactive_blocks(rock, grid, tmp_path):
    rock["medium"] = with_holes(grid)
    for scheme in ("simplices", "blocks"):
        rock["mesh"]["scheme"] = scheme
        words = ["solve", str(write_case(tmp_path / "case.toml", rock)), "--out"]
        ran = CliRunner().invoke(app, [*words, str(tmp_path / scheme)])
        assert ran.exit_code == 0, ran.output
    assert "by the block scheme" in ran.output
    assert set(os.listdir(tmp_path / "blocks")) == set(os.listdir(tmp_path / "simplices"))
    ours, theirs = read_vtk(tmp_path / "blocks"), read_vtk(tmp_path / "simplices")
    assert ours.keys() == theirs.keys()
    assert 6 * len(ours["permeability"]) == len(theirs["permeability"])
    assert ours["pressure"][ours["points"][:, 0] == 0] == pytest.approx(3e5)


@pytest.mark.slow
def test_three_ranks_give_the_intervals_of_one(rock, grid, tmp_path):
    solver = {"accuracy": "5%", "goals": ["one.flow_rate"]}
    case = rock | FEATURES["observations"](grid, tmp_path) | {"solver": solver}
    path = write_case(tmp_path / "case.toml", case)
    printed_on(3, "-m", "forchheimer", "solve", path, "--out", tmp_path)
    three, one = json.loads((tmp_path / "summary.json").read_text()), solved(case)
    assert three["cells"] == one["cells"] > 4 * np.prod(SHAPE)
    for key, (value, low, high) in intervals(one).items():
        # Each rank draws its own cells to choose an interval's multipliers.
        expected = pytest.approx((value, low, high), rel=1e-9, abs=0.01 * (high - low) + 1e-15)
        assert intervals(three)[key] == expected, key


def test_new_data_and_a_new_mesh_compile_nothing(rock, grid, monkeypatch):
    def medium(seed, shape):
        values = grid(rough(shape, seed))
        return {"medium": {"permeability": values, "forchheimer": (1 + seed) * 1e11}}

    solved(rock | medium(0, SHAPE))
    monkeypatch.setattr(tsfc_interface, "tsfc_compile_form", None)
    monkeypatch.setattr(compilation, "_run", None)
    other = (
        rock | medium(1, (3, 2, 5)) | {"boundary": {"top": {"pressure": 7}, "front": {"flux": 1}}}
    )
    assert solved(other, cells=[3, 4, 5], box=[1, 2, 3])["scheme"] == "blocks"

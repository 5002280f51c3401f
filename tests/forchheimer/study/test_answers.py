"""Drops, forces and profiles against closed forms, and the order in which the terminal has them."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import column_speed, holds, solved, write_case
from scipy import special
from typer.testing import CliRunner

from forchheimer import InputError, load_case, solve_case
from forchheimer.cli import app

WEIGHT, ON_TWO = 9806.65, pytest.mark.parallel(2)


def printed(folder, case, *options):
    words = ["solve", str(write_case(folder / "case.toml", case)), "--out", str(folder), *options]
    outcome = CliRunner().invoke(app, words)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def profile(folder, name):
    return pd.read_csv(folder / f"profiles/{name}.csv")


@pytest.fixture
def slab():
    """A slab 10 m wide, on 10 m of soil, holds back 5 m of water."""
    return {
        "mesh": {"outline": "soil"},
        "shape": {
            "soil": {"polygon": [[-60, 0], [60, 0], [60, 10], [-60, 10]]},
            "upstream": {"line": [[-60, 10], [-5, 10]]},
            "slab": {"line": [[-5, 10], [5, 10]]},
            "downstream": {"line": [[5, 10], [60, 10]]},
        },
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": "1.3 m/d"},
        "source": {"force": [0, -9.80665]},
        "boundary": {"upstream": {"head": 16}, "downstream": {"head": 11}, "slab": {"flux": 0}},
    }


@pytest.mark.slow
def test_the_uplift_on_a_flat_slab(tmp_path, slab):
    summary = solved(slab)
    entry, exact = summary["boundaries"]["slab"], WEIGHT * 10 * 3.5
    sideways, (low, high) = entry["force_x_interval"], entry["force_y_interval"]
    assert (
        summary["bound"]["guaranteed"]
        and low <= exact <= high
        and high - low < 0.02 * 5 / 3.5 * exact
    )
    assert (sideways, entry["area"]) == ([0, 0], pytest.approx(10))
    # Conformal mapping gives the head along the slab as an elliptic integral.
    slab["observation"] = {"base": {"line": [[-5, 10], [5, 10]]}}
    text = printed(tmp_path, slab, "--goal", "slab.force")
    assert text.startswith("slab") and "force along y" in text
    base, modulus = profile(tmp_path, "base"), math.tanh(math.pi * 5 / 20)
    angles = np.arcsin((np.tanh(math.pi * base.x / 20) / modulus).clip(-1, 1))
    heads = 13.5 - 2.5 * special.ellipkinc(angles, modulus**2) / special.ellipk(modulus**2)
    assert np.abs(base["head"] - heads)[base.x.abs() < 4.9].max() < 0.01
    assert (tmp_path / "profiles/base.png").exists()


def test_still_water_presses_on_a_bent_wall_with_its_weight(slab):
    slab["shape"] = {
        "soil": {"polygon": [[0, 0], [4, 0], [4, 1], [3, 3], [0, 3]]},
        "lid": {"line": [[0, 3], [3, 3]]},
        "wall": {"line": [[4, 0], [4, 1], [3, 3]]},
    }
    slab["boundary"] = {"lid": {"head": 5}}
    entry = solved(slab)["boundaries"]["wall"]
    assert entry["force"] == pytest.approx([WEIGHT * 3 * 3.5, WEIGHT * 3], rel=1e-6)
    assert (entry["area"], entry["force_x_interval"]) == (pytest.approx(1 + math.sqrt(5)), None)


@pytest.mark.parametrize(
    ("mesh", "area"),
    [
        pytest.param({"box": [1, 2], "cells": [3, 4], "thickness": 3}, 3, marks=ON_TWO),
        ({"box": [1, 2], "cells": [3, 4], "axisymmetric": True}, math.pi),
        ({"box": [1, 2, 3], "cells": [2, 3, 2], "scheme": "simplices"}, 3),
        # One of the ranks has no unknowns.
        pytest.param({"box": [1, 2, 3], "cells": [2, 2, 3], "scheme": "blocks"}, 3, marks=ON_TWO),
    ],
    ids=["layer", "axisymmetric", "tetrahedra", "blocks"],
)
def test_the_drop_the_force_and_the_profile_of_a_column(shared_path, column, mesh, area):
    line = [point[: len(mesh["box"])] for point in ([0.2, 0, 0.7], [0.9, 2, 2.1])]
    column["mesh"] = mesh
    column["boundary"] = {"bottom": {"flux": -0.01}, "top": {"pressure": 3e4}}
    column["observation"] = {"bed": {"between": ["Bottom", "top"]}, "up": {"line": line}}
    result, gradient = solve_case(load_case(column)), 1e7 * 0.01 + 1e8 * 0.01**2
    summary = result.summary
    assert holds(summary, summary["observations"]["bed"], "pressure_drop", 2 * gradient, 0.01)
    floor = summary["boundaries"]["bottom"]
    low, high = floor["force_y_interval"]
    assert low <= -area * (3e4 + 2 * gradient) <= high and floor["area"] == pytest.approx(area)
    result.write(shared_path, plots=False)
    result.solution.problem.mesh.comm.barrier()
    up = profile(shared_path, "up")
    assert up.distance.iloc[-1] == pytest.approx(math.dist(*line))
    assert up.pressure.to_numpy() == pytest.approx(3e4 + gradient * (2 - up.y), rel=1e-5)
    assert up.gradient_y.to_numpy() == pytest.approx(-gradient, rel=1e-4)
    assert up.flux_y.to_numpy() == pytest.approx(0.01, rel=1e-4)


def test_a_gas_has_its_true_drop_and_profile(tmp_path, column):
    column["fluid"] = {"viscosity": 1.8e-5, "molar_mass": "29 g/mol", "temperature": 300}
    column["boundary"] = {"left": {"mass_rate": "-1 kg/s/m"}, "right": {"pressure": 1e5}}
    column["observation"] = {
        "bed": {"between": ["left", "right"]},
        "mid": {"line": [[0, 0.4], [2, 0.4]]},
    }
    scale = 8.31446261815324 * 300 / 0.029
    slope = 2 * scale * (1.8e5 + 1e5)
    summary = solved(column)
    exact = math.sqrt(1e10 + 2 * slope) - 1e5
    assert holds(summary, summary["observations"]["bed"], "pressure_drop", exact, within=0.01)
    printed(tmp_path, column, "--no-plots")
    mid = profile(tmp_path, "mid")
    pressures = np.sqrt(1e10 + slope * (2 - mid.x.to_numpy()))
    assert mid.pressure.to_numpy() == pytest.approx(pressures, rel=1e-5)
    assert mid.gradient.to_numpy() == pytest.approx(slope / 2 / pressures, rel=1e-3)
    assert mid.flux.to_numpy() == pytest.approx(scale / pressures, rel=1e-4)


def test_a_profile_has_both_sides_of_a_screen_and_nothing_outside(tmp_path, column):
    column["boundary"]["mesh"] = {"plane": {"x": 1}, "resistance": 2e7}
    column["observation"] = {"mid": {"line": [[-1, 0.4], [2, 0.4]]}}
    printed(tmp_path, column)
    mid, speed = profile(tmp_path, "mid"), column_speed(1e5, 2e7, 1e8)
    assert mid.pressure[mid.x < -1e-9].isna().all()
    before, after = mid.pressure[np.isclose(mid.x, 1)]
    assert before - after == pytest.approx(2e7 * speed, rel=1e-5)


def test_a_drop_to_a_well_is_a_drawdown_in_heads(column):
    column["mesh"] = {"box": [1000, 1000], "cells": [10, 10], "thickness": 20}
    column["medium"], column["boundary"] = {"permeability": "400 m2/d"}, {"all": {"head": 300}}
    column["well"] = {"w": {"at": [500, 500], "radius": 0.15, "flow_rate": "1000 m3/d"}}
    column["observation"] = {"p": {"at": [530, 500]}, "loss": {"between": ["p", "w"]}}
    summary, exact = solved(column), 1000 / (2 * math.pi * 400) * math.log(200)
    assert holds(summary, summary["observations"]["loss"], "head_drop", exact, within=0.01)


def test_the_terminal_leads_with_what_was_asked(tmp_path, column):
    plain = printed(tmp_path, column, "--no-plots")
    assert "bottom" in plain and "velocity" not in plain
    column["observation"] = {"probe": {"at": [0.7, 0.3]}}
    asked = printed(tmp_path, column, "--no-plots")
    assert asked.startswith("probe") and "bottom" not in asked
    assert printed(tmp_path, column, "--no-plots", "--goal", "top.mean_pressure").startswith("top")
    column["observation"] = {"mid": {"line": [[0, 0.4], [2, 0.4]]}}
    assert "the velocity is within" in printed(tmp_path, column, "--no-plots")


@pytest.mark.parametrize(
    ("observations", "says"),
    [
        ({"d": {"between": ["left", "rihgt"]}}, "'right'"),
        ({"d": {"between": ["left", "LEFT"]}}, "two different places"),
        ({"d": {"between": ["left"]}}, "observation.d.between"),
        ({"d": {"line": [[0, 5], [2, 5]]}}, "meets no cell"),
        ({"d": {"line": [[0, 0, 0], [2, 1, 0]]}}, "2 coordinates"),
        ({"../d": {"line": [[0, 0], [2, 1]]}}, "that of a file"),
        ({"d": {"line": [[0, 0], [2, 1]], "at": [1, 0.5]}}, "observation.d"),
    ],
)
def test_a_bad_observation_is_refused(column, observations, says):
    with pytest.raises(InputError, match=says):
        load_case(column | {"observation": observations})

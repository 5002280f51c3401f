"""Solving to an accuracy: what stops it, and what it keeps."""

import json
import signal
import subprocess
import sys

import pytest
from helpers import column_speed, holds, without_mpi, write_case

from forchheimer import LinearSolveError, load_case, solve_case

# The mean of 1 / k is 6e10.
EXACT = column_speed(1e5, 6e7, 1e8)


@pytest.fixture
def layered(column):
    column["medium"]["permeability"] = "1e-10 / (6 + 5 * sin(2 * pi * x))"
    return column


def solved(case, accuracy, progress=lambda message: None, **more):
    return solve_case(load_case(case | {"solver": {"accuracy": accuracy}} | more), progress).summary


@pytest.mark.parametrize("dimension", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_it_refines_until_the_intervals_are_narrow_enough(layered, dimension):
    layered["mesh"] = {"box": [2, 1, 1][:dimension], "cells": [4, 1, 1][:dimension]}
    found = solved(layered, "1%")
    levels = found["adapt"]["levels"]
    assert (found["adapt"]["stopped_by"], found["degree"]) == ("tolerance", 2)
    assert holds(found, found["boundaries"]["right"], "flow_rate", EXACT, 0.011)
    assert levels[-2]["half_width"] > 0.01 >= levels[-1]["half_width"]
    for level in levels:
        low, high = next(x["interval"] for x in level["intervals"] if x["boundaries"] == ["right"])
        assert low <= EXACT <= high


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_mesh_is_cut_along_a_thin_fracture(column, dimension):
    column["mesh"] = {"box": [2, 1, 1][:dimension], "cells": [3, 2, 2][:dimension]}
    column["medium"]["permeability"] = "1e-9 if abs(y - 0.37) < 5e-5 else 1e-15"
    speeds = [column_speed(1e5, 1e-3 / k, 1e8) for k in (1e-9, 1e-15)]
    found = solved(column, "0.1%")
    exact = 1e-4 * speeds[0] + (1 - 1e-4) * speeds[1]
    assert holds(found, found["boundaries"]["right"], "flow_rate", exact, 1e-3)
    assert found["cells"] < 1000


def test_the_mesh_is_cut_around_a_narrow_inlet_and_a_small_source(column):
    column["medium"]["forchheimer"] = 0
    column["boundary"]["left"] = {"flux": "-1 if abs(y - 0.37) < 5e-3 else 0"}
    column["source"] = {"rate": "100 if abs(x - 0.6) < 5e-3 and abs(y - 0.3) < 5e-3 else 0"}
    found = solved(column, "1%")
    assert holds(found, found["boundaries"]["left"], "mean_pressure", 1e5 * (2 + 1.4), 0.01)


def test_a_limit_keeps_the_best_result(layered):
    found = solved(layered, 1e-6, adapt={"max_vertices": 150})
    assert found["adapt"]["stopped_by"] == "max_vertices"
    assert 45 < found["vertices"] <= 150
    assert found["half_width"] == min(x["half_width"] for x in found["adapt"]["levels"])
    assert holds(found, found["boundaries"]["right"], "flow_rate", EXACT, 0.05)


@pytest.mark.parametrize(
    ("mishap", "stop"),
    [(KeyboardInterrupt, "interrupt"), (MemoryError, "failure"), (LinearSolveError, "failure")],
)
def test_a_mishap_on_a_finer_mesh_keeps_the_last_result(layered, mishap, stop):
    meshes = []

    def progress(message):
        meshes.extend([message] * message.startswith("solving"))
        if len(meshes) == 3:
            raise mishap

    found = solved(layered, 1e-6, progress)
    assert (found["adapt"]["stopped_by"], len(found["adapt"]["levels"])) == (stop, 2)
    assert holds(found, found["boundaries"]["right"], "flow_rate", EXACT, 0.05)


def test_fluid_at_rest_needs_no_finer_mesh(column):
    column |= {"source": {"force": [0, -9.81]}, "boundary": {"top": {"pressure": 0}}}
    found = solved(column, "1%")
    assert (found["adapt"]["stopped_by"], len(found["adapt"]["levels"])) == ("tolerance", 1)


@pytest.mark.slow
def test_a_signal_ends_the_command_with_its_best_result(layered, tmp_path):
    write_case(tmp_path / "case.toml", layered)
    command = [sys.executable, "-m", "forchheimer", "solve", "case.toml", "--no-plots"]
    pipes = {"stderr": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*command, "--accuracy", "1e-6"], cwd=tmp_path, env=without_mpi(), **pipes
    ) as run:
        meshes = (line for line in run.stderr if "solving on" in line)
        assert next(meshes) and next(meshes)
        run.send_signal(signal.SIGTERM)
        printed, complaints = run.communicate(timeout=120)
    assert run.returncode == 1
    assert "certified" in printed
    assert "Traceback" not in complaints
    summary = json.loads((tmp_path / "case-result/summary.json").read_text())
    assert summary["adapt"]["stopped_by"] == "interrupt"

"""A signal ends a command within seconds. It leaves a whole result, and no process."""

import json
import random
import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import CAMPAIGN, SHARING, column_speed, without_mpi, write_case

pytestmark = [pytest.mark.slow, pytest.mark.drawn]

TRIES = min(CAMPAIGN, 20) or 1
EXACT = column_speed(1e5, 6e7, 1e8)
ALL = [(x, y) for x in ("serial", "mpiexec", "ranks") for y in (signal.SIGINT, signal.SIGTERM)]
OTHERS = [("last rank", signal.SIGINT), ("serial", signal.SIGKILL)]


def interrupted(folder, command, target, number, delay):
    """The signal comes so long after the second mesh was begun. Returns the status and output."""
    words = [sys.executable, "-m", "forchheimer", command, "case.toml", "--accuracy", "1e-9"]
    launcher = [] if target == "serial" else ["mpiexec", "-n", "2"]
    pipes = {"stderr": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with psutil.Popen([*launcher, *words], cwd=folder, env=without_mpi() | SHARING, **pipes) as run:
        try:
            meshes = (line for line in run.stderr if "solving on" in line)
            assert next(meshes) and next(meshes)
            time.sleep(delay)
            children = run.children(recursive=True)
            for process in {"ranks": children, "last rank": children[-1:]}.get(target, [run]):
                process.send_signal(number)
            printed, complaints = run.communicate(timeout=30)
        finally:
            if run.poll() is None:
                run.terminate()
    alive = psutil.wait_procs(children, timeout=2)[1]
    assert not [x for x in alive if x.status() != psutil.STATUS_ZOMBIE]
    assert "Traceback" not in complaints
    return run.returncode, printed


def whole(folder, name):
    record = json.loads((folder / name).read_text())
    sizes = json.loads(next(folder.glob(".*-files")).read_text())
    assert {x: (folder / x).stat().st_size for x in sizes} == sizes
    assert record["adapt"]["stopped_by"] == "interrupt"
    return record


@pytest.fixture
def layered(tmp_path, column):
    column["medium"]["permeability"] = "1e-10 / (6 + 5 * sin(2 * pi * x))"
    write_case(tmp_path / "case.toml", column)
    return tmp_path / "case-result"


@pytest.mark.parametrize("seed", range(TRIES))
@pytest.mark.parametrize(("target", "number"), ALL + OTHERS if CAMPAIGN else ALL[1:5] + OTHERS[1:])
def test_a_solve_keeps_its_best_result(tmp_path, layered, target, number, seed):
    delay = 4 * seed / TRIES + random.Random(seed).uniform(0, 0.2)
    status, printed = interrupted(tmp_path, "solve", target, number, delay)
    summary = whole(layered, "summary.json")
    low, high = summary["boundaries"]["right"]["flow_rate_interval"]
    assert low <= EXACT <= high
    assert status != 0 and (layered / "solution.pvd").exists()
    if target == "serial" and number != signal.SIGKILL:
        assert (status, "certified" in printed) == (1, True)


def test_a_curve_keeps_its_ends(tmp_path, layered):
    status, printed = interrupted(tmp_path, "curve", "serial", signal.SIGINT, 0)
    curve = whole(layered, "curve.json")
    assert (status, curve["complete"], "certified" in printed) == (1, False, True)
    assert [x["factor"] for x in curve["points"]] == pytest.approx([0.01, 10])

"""A sweep is the same as a solve of each row, whatever happens to the other rows."""

import csv
import json
import signal
import subprocess
import sys
import time

import openpyxl
import psutil
import pytest
from helpers import SHARING, column_speed, holds, on_table, python, without_mpi, write_case
from typer.testing import CliRunner

from forchheimer.cli import app

DARCY = 1e-7 / 101325


@pytest.fixture
def nozzle(column):
    """Its corner needs refinement, which must leave the first mesh as it was for the next row."""
    column["boundary"]["left"]["where"] = "y < 0.5"
    return column


def rows_of(folder):
    with (folder / "out/sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers_in(tree):
    if isinstance(tree, dict | list):
        return [
            x for y in (tree.values() if isinstance(tree, dict) else tree) for x in numbers_in(y)
        ]
    return [tree] if isinstance(tree, int | float) else []


@pytest.mark.slow
def test_twenty_rows_equal_twenty_solves(tmp_path, nozzle):
    headings = "medium.permeability [D]", "mesh.box.x [m]", "boundary.left.flux [mm/s]"
    rows = [(10 + 7 * n, 2 + n // 8, -n if n % 5 == 4 else "") for n in range(20)]
    table = "\n".join(",".join(map(str, row)) for row in (headings, *rows))
    outcome, sweep = on_table(tmp_path, "sweep", nozzle, table)
    assert (outcome.exit_code, sweep["complete"]) == (0, True)
    assert any(len(run["adapt"]["levels"]) > 1 for run in sweep["runs"])
    for row, run in zip(rows, sweep["runs"], strict=True):
        words = ["solve", str(tmp_path / "case.toml"), "--no-plots"]
        for heading, value in zip(headings, row, strict=True):
            key, unit = heading.rstrip("]").split(" [")
            words += ["--set", f"{key}={value} {unit}"] * bool(value)
        assert CliRunner().invoke(app, words).exit_code == 0
        alone = json.loads((tmp_path / "case-result/summary.json").read_text())
        for key in ("boundaries", "cells", "iterations", "bound", "warnings"):
            assert numbers_in(run[key]) == pytest.approx(
                numbers_in(alone[key]), rel=1e-7, abs=1e-12
            )


TABLES = {
    "plain": "medium.permeability [D],boundary.left.pressure [bar]\n50.5,2\n200,\n",
    "German": "Test\n\nMedium.Permeability (D);BOUNDARY.LEFT.PRESSURE [bar]\n50,5;2\n;\n200;\n",
    "units below": "medium.permeability\tboundary.left.pressure\nD\tbar\n50.5\t2\n200\t2\n",
    "units in cells": "\ufeffname, medium.permeability\r\nfine, 50.5 D\r\ncoarse, 2e5 mD\r\n",
    "one column": "medium.permeability [D]\n50.5\n200",
    "one column with commas": "medium.permeability [D]\n50,5\n200",
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_row_holds_the_exact_rate(tmp_path, column, kind):
    outcome, sweep = on_table(tmp_path, "sweep", column, TABLES[kind])
    assert outcome.exit_code == 0, outcome.output
    for darcies, run, row in zip((50.5, 200), sweep["runs"], rows_of(tmp_path), strict=True):
        exact = column_speed(1e5, 1e-3 / (darcies * DARCY), 1e8)
        assert holds(run, run["boundaries"]["right"], "flow_rate", exact, within=0.01)
        low, high = (float(row[f"right.flow_rate_{x} [m^2/s]"]) for x in ("low", "high"))
        assert low <= exact <= high
        assert kind == "units in cells" or f"{darcies}" in row.values()


def test_a_workbook_with_a_title_and_a_hidden_row(tmp_path, column):
    book = openpyxl.Workbook()
    for row in (["Trial no. 3"], [], ["Remarks", "medium.permeability [D]"], ["a", 50.5], ["b", 7]):
        book.active.append(row)
    book.active.row_dimensions[5].hidden = True
    book.save(tmp_path / "runs.xlsx")
    outcome, sweep = on_table(tmp_path, "sweep", column, tmp_path / "runs.xlsx")
    assert [x["inputs"] for x in sweep["runs"]] == [
        {"Remarks": "a", "medium.permeability [D]": 50.5}
    ]
    assert "hidden" in outcome.stdout


def test_a_row_that_fails_is_marked_and_the_others_are_kept(tmp_path, column):
    column["boundary"]["left"]["where"] = "y < 0.5"
    table = "medium.permeability [D],solver.max_iterations\n100,\n-1,\n100,1\n200,\n"
    outcome, sweep = on_table(tmp_path, "sweep", column, table)
    assert outcome.exit_code == 1 and "2 of 4 rows failed" in outcome.stderr
    assert [run["converged"] for run in sweep["runs"]] == [True, False, False, True]
    assert "boundaries" not in sweep["runs"][2]
    rows = rows_of(tmp_path)
    assert [row["status"] for row in rows] == ["certified", "failed", "failed", "certified"]
    assert "positive" in rows[1]["error"] and not rows[2]["right.flow_rate [m^2/s]"]


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ("medium.permeabilty [D]\n1", "Did you mean 'medium.permeability'?"),
        ("permeability [D]\n1", "Did you mean 'medium.permeability'?"),
        ("medium.permeability [bar]\n1", "medium.permeability"),
        ("medium.permeability [D]\nhigh", "line 2: 'high' is not a number"),
        ("medium.permeability [D],rigth.flow_rate\n1,2", "Did you mean 'right.flow_rate'?"),
        ("boundary.lfet.pressure [bar]\n1", "lfet"),
        ("medium.permeability [D],Medium.Permeability [mD]\n1,2", "two columns"),
        ("medium.permeability [D]\n", "no rows"),
        ("", "empty"),
        ("medium.permeability [D]\n" + "1\n" * 10_001, "the limit is 10,000 rows"),
    ],
    ids=lambda x: x[:30],
)
def test_a_bad_table_is_refused_before_any_solve(tmp_path, column, monkeypatch, table, says):
    monkeypatch.delattr("forchheimer.study.runs.crew.Crew.each")
    outcome, sweep = on_table(tmp_path, "sweep", column, table)
    assert (outcome.exit_code, sweep) == (2, None)
    assert says in outcome.stderr


def test_text_stays_text(tmp_path, column):
    table = 'name,boundary.right.pressure [Pa]\n"=HYPERLINK(""x"")",-5\n\x1b[2J@x,1\n'
    outcome, sweep = on_table(tmp_path, "sweep", column, table)
    assert "\x1b" not in outcome.stdout
    assert sweep["runs"][0]["inputs"]["name"] == '=HYPERLINK("x")'
    first = rows_of(tmp_path)[0]
    assert (first["name"], first["boundary.right.pressure [Pa]"]) == ('\'=HYPERLINK("x")', "-5")


def test_a_row_is_solved_again_only_if_its_case_has_changed(tmp_path, column):
    column["medium"]["permeability"] = {"file": "k.csv", "shape": [2], "unit": "D"}
    table = "boundary.left.pressure [bar]\n1\n2\n"

    def reused(grid, table, *options):
        (tmp_path / "k.csv").write_text(grid)
        return on_table(tmp_path, "sweep", column, table, *options)[1]["reused"]

    assert reused("10,20", table) == 0
    assert reused("10,20", table + "3\n") == 2
    assert reused("10,30", table) == 0
    assert reused("10,30", table, "--accuracy", "2%") == 0
    assert reused("10,30", table, "--accuracy", "2%") == 2


COMMAND = "-m", "forchheimer", "sweep", "case.toml", "runs.csv"


def halfway(folder, case):
    """A sweep of 20 rows on two processes, once it has saved some."""
    write_case(folder / "case.toml", case)
    (folder / "runs.csv").write_text(
        "\n".join(["medium.permeability [D]", *map(str, range(5, 25))])
    )
    pipes = {"stderr": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    run = psutil.Popen([sys.executable, *COMMAND], cwd=folder, env=without_mpi(), **pipes)
    while run.poll() is None and not (folder / "case-result/sweep.json").exists():
        time.sleep(0.01)
    return run, run.children(recursive=True)


def saved(folder):
    return json.loads((folder / "case-result/sweep.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_killed_halfway_it_resumes(tmp_path, nozzle, number):
    run, children = halfway(tmp_path, nozzle)
    run.send_signal(number)
    assert "Traceback" not in run.communicate(timeout=30)[1]
    alive = psutil.wait_procs(children, timeout=5)[1]
    assert not [x for x in alive if x.status() != psutil.STATUS_ZOMBIE]
    part = saved(tmp_path)
    assert run.returncode and not part["complete"] and 0 < len(part["runs"]) < 20
    assert python(*COMMAND, cwd=tmp_path, env=without_mpi()).returncode == 0
    whole = saved(tmp_path)
    assert (whole["complete"], whole["reused"]) == (True, len(part["runs"]))
    rates = [x["boundaries"]["right"]["flow_rate"] for x in whole["runs"]]
    assert rates == sorted(set(rates)) and len(rates) == 20


@pytest.mark.slow
def test_it_goes_on_when_one_of_its_processes_is_killed(tmp_path, nozzle):
    run, children = halfway(tmp_path, nozzle)
    for worker in [x for x in children if "spawn_main" in " ".join(x.cmdline())][:1]:
        worker.kill()
    run.communicate(timeout=120)
    assert run.returncode == 0 and all(x["converged"] for x in saved(tmp_path)["runs"])


@pytest.mark.slow
def test_under_mpi_the_ranks_solve_each_row_together(tmp_path, column):
    write_case(tmp_path / "case.toml", column)
    (tmp_path / "runs.csv").write_text("medium.permeability\n1e-10\n-1\n2e-10")
    words = "mpiexec", "-n", "2", sys.executable, *COMMAND
    subprocess.run(
        words, cwd=tmp_path, env=without_mpi() | SHARING, capture_output=True, timeout=120
    )
    first, failed, last = saved(tmp_path)["runs"]
    assert failed["error"]
    for run, resistance in ((first, 1e7), (last, 5e6)):
        exact = column_speed(1e5, resistance, 1e8)
        assert holds(run, run["boundaries"]["right"], "flow_rate", exact, within=0.01)

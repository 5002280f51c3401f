import io
import json
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import ROOT, contents, python, without_mpi, write_case
from typer.testing import CliRunner

import forchheimer
from forchheimer.certify.quantities import Quantity
from forchheimer.cli import app
from forchheimer.cli.progress import progress_shown
from forchheimer.output.progress import Status


def solve(case, folder, *options):
    return CliRunner().invoke(app, ["solve", str(case), "--out", str(folder), *options])


@pytest.mark.parametrize(
    ("words", "status", "says"),
    [
        (["--help"], 0, "solve"),
        (["--version"], 0, forchheimer.__version__),
        (["solve", "none.toml"], 2, "none.toml does not exist"),
        (["solve", "broken.toml"], 2, "line 1"),
        (["solve", "unit.toml"], 2, "fluid.density"),
        (["solve", "good.toml", "--out", "good.toml/result"], 2, "is a file"),
    ],
)
def test_answers_without_importing_firedrake(tmp_path, column, words, status, says):
    (tmp_path / "broken.toml").write_text("density = 1000 kg\n")
    write_case(tmp_path / "good.toml", column)
    write_case(tmp_path / "unit.toml", column | {"fluid": {"viscosity": 1, "density": "1 m"}})
    run = python("-X", "importtime", "-m", "forchheimer", *words, cwd=tmp_path)
    assert run.returncode == status
    assert says in run.stdout + run.stderr
    assert "Traceback" not in run.stderr
    assert "| firedrake" not in " ".join(run.stderr.split())


@pytest.mark.slow
def test_a_solve_compiles_nothing_and_loads_only_what_it_needs(tmp_path, column):
    (tmp_path / "k.csv").write_text("1,2\n")
    column["medium"]["permeability"] = [{"file": "k.csv", "shape": [2], "unit": "D"}, "1e-12*(1+x)"]
    column["source"] = {"force": [0, -9.81], "regions": {"well": {"at": [1, 0.4], "total": 1e-5}}}
    write_case(tmp_path / "case.toml", column)
    caches = {f"{x}_CACHE_DIR": str(tmp_path / "cache") for x in ("PYOP2", "FIREDRAKE_TSFC_KERNEL")}
    words = "-X importtime -m forchheimer solve case.toml --no-plots --accuracy 1%"
    run = python(*words.split(), cwd=tmp_path, env=without_mpi() | caches)
    assert (run.returncode, "certified" in run.stdout) == (0, True), run.stderr[-2000:]
    assert not list(tmp_path.glob("cache/**/*.so"))
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}
    assert "firedrake" in loaded
    assert not loaded & {"CoolProp", "gmsh", "pandas", "rich"}
    # Firedrake itself imports matplotlib, so only our own use of it can be checked.
    assert "forchheimer.output.plots" not in run.stderr


@pytest.mark.slow
def test_profilers_report_on_a_command(tmp_path, column):
    write_case(tmp_path / "case.toml", column)
    words = "-m cProfile -m forchheimer solve case.toml --no-plots"
    run = python(*words.split(), cwd=tmp_path, env=without_mpi() | {"PETSC_OPTIONS": "-log_view"})
    assert "function calls" in run.stdout
    assert "KSPSolve" in run.stdout


@pytest.mark.slow
def test_a_closed_pipe_and_a_narrow_encoding_do_not_cost_the_result(tmp_path, column):
    words = ["-m", "forchheimer", "solve", write_case(tmp_path / "case.toml", column), "--no-plots"]
    options = {"cwd": tmp_path, "env": without_mpi() | {"PYTHONIOENCODING": "ascii"}}
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE, **options) as run:
        run.stdout.close()
    assert (run.returncode, (tmp_path / "case-result/summary.json").exists()) == (0, True)


def test_the_terminal_answers_in_the_cases_units(tmp_path, column):
    column["boundary"] = {"left": {"flux": "-864 m/d"}, "right": {"pressure": "1 bar"}}
    lines = solve(write_case(tmp_path / "case.toml", column), tmp_path, "--no-plots").stdout
    assert "left flow rate -864 m²/d given" in " ".join(lines.split())
    assert "left mean pressure 3.20000 ± 0.00001 bar certified" in " ".join(lines.split())
    left = json.loads((tmp_path / "summary.json").read_text())["boundaries"]["left"]
    assert (left["mean_pressure"], left["mass_rate"]) == pytest.approx((3.2e5, -10))
    column["units"] = {"pressure": "kPa", "rate": "t/h/m"}
    lines = solve(write_case(tmp_path / "case.toml", column), tmp_path, "--no-plots").stdout
    assert "-36 t/h/m" in lines and "100 kPa" in lines


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_is_a_bar_on_a_terminal_and_lines_in_a_log(monkeypatch, is_terminal):
    stream = io.StringIO()
    monkeypatch.setattr(stream, "isatty", lambda: is_terminal, raising=False)
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    with progress_shown(time.monotonic(), quiet=False) as progress:
        progress(Status("solving [b]", 0.5))
    assert "solving [b]" in stream.getvalue()
    assert ("━" in stream.getvalue(), "\x1b" in stream.getvalue()) == (is_terminal, is_terminal)


@pytest.mark.slow
def test_a_failed_run_keeps_the_earlier_result(tmp_path, column, monkeypatch):
    case, out = tmp_path / "case.toml", tmp_path / "out"
    column["source"] = {"rate": 0.05}
    assert solve(write_case(case, column), out).exit_code == 0
    earlier = contents(out)
    assert {"summary.json", "solution.pvd", "pressure.png", "mesh.png"} < earlier.keys()

    unbalanced = solve(write_case(case, column | {"boundary": {}}), out)
    assert (unbalanced.exit_code, contents(out)) == (2, earlier)
    assert "do not balance" in unbalanced.output

    breaking = {"options": {"pc_type": "none", "ksp_max_it": 1}}
    assert solve(write_case(case, column | {"solver": breaking}), out).exit_code == 1
    assert contents(out) == earlier

    with monkeypatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: out.read_text())
        assert solve(write_case(case, column), out).exit_code == 2
    assert contents(out) == earlier

    for _ in range(2):
        stalled = solve(write_case(case, column | {"solver": {"max_iterations": 1}}), out)
        assert stalled.exit_code == 1
        assert "not converged" in stalled.output
        assert json.loads((out / "summary.json").read_text())["converged"] is False
        assert not (out / "solution.pvd").exists()
        assert contents(out / "previous") == earlier


@pytest.mark.parametrize("folder", ["format_1", "format_1/5d39eca", "format_1/00ae8be"])
def test_a_stored_case_and_summary_of_format_1_still_hold(tmp_path, folder, monkeypatch):
    def assert_kept(stored, now):
        for key, value in stored.items():
            if isinstance(value, dict):
                assert_kept(value, now[key])
            elif key.endswith(("flow_rate", "mean_pressure", "format_version", "converged")):
                assert now[key] == pytest.approx(value, rel=1e-4 if has_a_well else 1e-6)
            else:
                assert type(now[key]) is type(value), key

    # The stored well had a wider block, whose index was 0.1% too high.
    has_a_well = folder.endswith("00ae8be")
    # The stored values are those of the discrete solution, and not the middles of intervals.
    monkeypatch.setattr(Quantity, "best", property(lambda x: x.value))
    stored = ROOT / "tests" / folder
    assert solve(stored / "case.toml", tmp_path, "--no-plots", "--quiet").exit_code == 0
    assert_kept(*(json.loads((x / "summary.json").read_text()) for x in (stored, tmp_path)))


def test_cases_of_one_name_have_a_folder_each(tmp_path, column, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        (tmp_path / name).mkdir()
        write_case(tmp_path / name / "case.toml", column)
        assert CliRunner().invoke(app, ["solve", f"{name}/case.toml", "--no-plots"]).exit_code == 0
    assert len(list(tmp_path.glob("[ab]/case-result/summary.json"))) == 2


@pytest.mark.slow
def test_a_full_output_does_not_cost_the_result(tmp_path, column):
    words = ["-m", "forchheimer", "solve", write_case(tmp_path / "case.toml", column), "--no-plots"]
    with Path("/dev/full").open("w") as full:
        options = {"stdout": full, "stderr": subprocess.PIPE, "env": without_mpi(), "text": True}
        run = subprocess.run([sys.executable, *words], **options)
    assert "cannot print the answer: No space" in run.stderr and "Traceback" not in run.stderr
    assert (tmp_path / "case-result/summary.json").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [[ROOT / "run", "forchheimer"], [sys.executable, "-m", "forchheimer"]]
)
def test_no_file_in_the_working_folder_is_run(tmp_path, column, command):
    (tmp_path / "firedrake").mkdir()
    for name in ("csv.py", "numpy.py", "firedrake/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit(9)")
    (tmp_path / "petscrc").write_text("-log_view :log.txt")
    words = ["solve", write_case(tmp_path / "case.toml", column), "--no-plots"]
    options = {"cwd": tmp_path, "env": without_mpi() | {"PYTHONIOENCODING": "ascii"}}
    run = subprocess.run([*command, *words], capture_output=True, text=True, **options)
    assert (run.returncode, (tmp_path / "log.txt").exists()) == (0, False), run.stderr
    assert "+/-" in run.stdout and "m^2/s" in run.stdout and "?" not in run.stdout
